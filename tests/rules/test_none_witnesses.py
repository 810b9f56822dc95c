"""Which tests vouch for a callee's `None`, and which helpers rule `None` out."""

import pytest

from pyflow import check_source

FIND = """
def find(rows, key):
    if key in rows:
        return rows[key]
    return None

def name_of(rows, key):
    return find(rows, key).name

def other(rows, key):
    row = find(rows, key)
"""


def codes(source, select=("FLW501", "FLW502")):
    return [finding.code for finding in check_source(source, select=list(select), lookups=False)]


@pytest.mark.parametrize("rest", ["if row: print(row)", "print(row)\n    return row is None"])
def test_a_caller_that_tests_the_result_is_a_witness(rest):
    assert codes(f"{FIND}    {rest}\n") == ["FLW502"]


@pytest.mark.parametrize(
    "rest", ["print(row)\n    row = rows.next\n    if row: print(row)", "print(row.parent)\n    if row: print(row)"]
)
def test_a_test_of_a_later_value_or_after_a_use_is_no_witness(rest):
    assert codes(f"{FIND}    {rest}\n") == []


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("for value in values:\n        if value is None:\n            raise ValueError(label)", []),
        ("if any(value is None for value in values):\n        raise ValueError(label)", []),
        ("assert None not in values", []),
        ("print(label, *values)", ["FLW502"]),
        ("if not label:\n        raise ValueError(values)", ["FLW502"]),
    ],
)
def test_a_helper_that_checks_its_varargs_is_a_guard(body, expected):
    caller = "def f(a, b):\n    x = None\n    if a:\n        x = b()\n    require('x', b, x)\n    return x.y\n"
    assert codes(f"def require(label, *values):\n    {body}\n{caller}") == expected

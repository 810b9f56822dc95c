"""A fix leaves no junk, hides no bug, and gives one value one name."""

from textwrap import indent

import pytest

from differential.junk import new_junk
from pyflow.engine.check import Checker
from pyflow.settings.options import Options
from support import ALL, cases, fix


def function(body):
    return "def f(g, u, n: int, s: str):\n" + indent(body, "    ") + "\n"


def after(body, *, is_unsafe, codes=ALL):
    result = fix(function(body), "example.py", codes, is_unsafe=is_unsafe)
    assert result.warnings == []
    return result.source


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ('x = f"Hello {u.name}"\ng()', "g()"),
        ("x = len(u)\ng()", "g()"),
        ("x = n // n\ng()", "g()"),
        ("x = u.size  # in bytes\ng()", "g()"),
        ("# why\nx = u.size\ng()", "# why\ng()"),
        ("if u:\n    x = 1\ng()", "g()"),
        ("if u.a:\n    g()\nelif u.b:\n    x = 1\ng()", "if u.a:\n    g()\ng()"),
        ("if u.a:\n    if u.b:\n        x = 1\ng()", "g()"),
        ("xs = []\nfor k in u:\n    xs.append(k)\ng()", "g()"),
        ("xs = []\nfor k in range(n):\n    xs.append(n)\n    g()", "for k in range(n):\n    g()"),
        ("x = [k for k in s]\ng()", "g()"),
        ("if n > 1:\n    x = 1\ng()", "g()"),
        ("if n:\n    return 1\n    g()\nreturn 2", "if n:\n    return 1\nreturn 2"),
        ("return 1\ng(1)\ng(2)\ng(3)\ng(4)", "return 1"),
    ],
)
def test_a_deletion_that_is_only_unsafe(body, expected):
    assert after(body, is_unsafe=False) == function(body)
    assert after(body, is_unsafe=True) == function(expected)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("x = 1  # why\ng()", "# why\ng()"),
        ("if n:\n    return 1\n    return\nreturn 2", "if n:\n    return 1\nreturn 2"),
        ('t = s\nreturn f"{t:>{n}}"', 'return f"{s:>{n}}"'),
    ],
)
def test_a_deletion_that_is_safe(body, expected):
    assert after(body, is_unsafe=False) == function(expected)


@pytest.mark.parametrize(
    "body",
    [
        "x = g().size",
        "x = [g(k) for k in u]",
        "x = u.get_name()",
        "x = int(s)",
        "# the size\nx = u.size\n\ng()",
        "if u is None:\n    u = {}\ng()",
        "if u:\n    x = 1\nelse:\n    g()",
        "for k in u:\n    x = k + 1\nreturn k",
        't = s\nreturn f"{t=}"',
        "return g(n - 1), g(n - 1)",
    ],
)
def test_there_is_no_fix(body):
    assert after(body, is_unsafe=True) == function(body)


def test_if_for_elif_gets_a_repair_and_no_safe_fix():
    body = 'if n < 1:\n    x = "a"\nif n < 9:\n    x = "b"\nelse:\n    x = "c"\nreturn x'
    (finding,) = Checker("example.py", Options(frozenset({"FLW101"}))).check(function(body))
    assert (finding.is_fixable, finding.repair_edits) == (False, ((4, 5, 4, 5, "el"),))
    assert finding.fix_assumption is None


def test_one_value_gets_one_name():
    source = after("g(n * 7, n * 7)\nn = len(s)\ng(n * 7, n * 7)", is_unsafe=True, codes={"FLW402"})
    assert source.count("n_times_7 = n * 7") == source.count("n * 7") == 2


def test_a_name_whose_old_value_is_still_read_is_not_taken():
    source = after("k = n * 7\nn = len(s)\ng(n * 7, n * 7, k)", is_unsafe=True, codes={"FLW402"})
    assert source.endswith("g(n_times_7, n_times_7, k)\n")


def test_a_fix_of_top_level_code_is_unsafe():
    source = "size = 1\nsize = 2\n"
    assert [fix(source, "a.py", ALL, is_unsafe=flag).source for flag in (False, True)] == [source, "size = 2\n"]


def test_the_command_lists_what_it_deleted(pyflow, write):
    write("a.py", function("x = 1 + 1\ng()"))
    assert "a.py:2: the fix for FLW102 deleted `x = 1 + 1`" in pyflow("fix").stderr


@pytest.mark.parametrize("path", [*cases("findings"), *cases("rewrites")], ids=lambda path: path.stem)
def test_unsafe_fixes_leave_no_junk(path):
    source = path.read_text("utf-8")
    assert new_junk(source, fix(source, "example.py", ALL, is_unsafe=True).source) == []


def test_junk_is_noticed():
    assert len(new_junk("x = len(u)\nif u: y = u.a\nz = u.b", "len(u)\nif u: pass\nu.b")) == 3

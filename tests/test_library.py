import dataclasses
import sys

import pytest

import pyflow
from pyflow import Finding, check_source
from pyflow.rules import RULES
from support import DEAD_STORE, run

EVERYTHING = """
def f(a, xs):
    a = 1
    b = 2
    b = None if xs else 3
    c = 0
    c = unread = a
    return b, c, [x / sum(xs) for x in xs]
"""


def codes(source, **options):
    return sorted(finding.code for finding in check_source(source, **options))


def test_the_public_names():
    released = "Analysis Block Direction Edge Event Finding Flow FlowGraph Graph Kind MayAnalysis MustAnalysis Solution"
    assert [getattr(pyflow, name).__name__ for name in pyflow.__all__] == [*released.split(), "check_source"]
    assert not hasattr(pyflow, "Checker")


def test_a_finding():
    (finding,) = check_source(DEAD_STORE, "shapes.py")
    assert isinstance(finding, Finding)
    assert dataclasses.asdict(finding) == {
        "code": "FLW101",
        "message": "Value assigned to `size` is overwritten on line 3 before it is read",
        "path": "shapes.py",
        "line": 2,
        "column": 5,
        "end_line": 2,
        "end_column": 9,
        "related": ({"message": "overwritten here", "line": 3, "column": 5, "end_line": 3, "end_column": 9},),
        "is_fixable": True,
        "fix_assumption": None,
    }


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "101 102 401"),
        ({"select": ["FLW"]}, "101 102 401"),
        ({"select": ["ALL"]}, "101 102 104 105 401"),
        ({"select": ["FLW1"]}, "101 102 104 105"),
        ({"select": "dead-default"}, "105"),
        ({"ignore": ["FLW1"]}, "401"),
        ({"select": ["FLW101"], "ignore": ["FLW1"]}, "101"),
        ({"select": ["FLW1"], "ignore": ["FLW1"]}, ""),
        ({"select": ["ALL"], "ignore": ["FLW10", "loop-invariant"]}, ""),
    ],
)
def test_selection(options, expected):
    assert codes(EVERYTHING, **options) == [f"FLW{number}" for number in expected.split()]


def test_an_unknown_rule_is_an_error():
    with pytest.raises(ValueError, match="Did you mean `dead-store`"):
        check_source("", select=["dead-stor"])


@pytest.mark.parametrize(
    ("source", "line", "column", "cause"),
    [
        ("x = 1\nprint 'é', x", 2, 1, "Missing parentheses"),
        ("é = (1,\n", 1, 5, "never closed"),
        ("if x:\n\tpass\n        pass\n", 3, 1, "tabs"),
        (b"x = 1\r\ny = '\xc3\xa9\xe9'", 2, 7, "byte 0xe9 as utf-8"),
        (b"\xef\xbb\xbfy = '\xe9'", 1, 6, "byte 0xe9 as utf-8"),
        (b"x = 1\n  \0", 2, 3, "null byte"),
        ("x = 1".encode("utf-16"), 1, 1, "UTF-16"),
        (b"# coding: nonesuch\n", 1, 1, "`nonesuch`"),
        (b"# coding: rot13\n", 1, 1, "`rot13`"),
        ("x = '\udc80'", 1, 6, "surrogate"),
    ],
)
def test_bad_input_gets_its_cause_and_position_whatever_is_selected(source, line, column, cause):
    (finding,) = check_source(source, select=["FLW401"])
    assert (finding.code, finding.line, finding.column) == ("FLW001", line, column)
    assert cause in finding.message
    assert check_source(source, ignore=["FLW001"]) == []


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("    g()\n" * 10_001, "10,000 statements"),
        ("    return " + "+".join("g" * 1_100), "1,000 levels"),
        ("    return " + "not " * 1_100 + "g", "1,000 levels"),
        ("    if g: pass\n" + "    elif g: pass\n" * 1_100, "1,000 levels"),
    ],
    ids=["statements", "sum", "not", "elif"],
)
def test_a_function_past_a_limit_is_skipped_and_the_rest_is_checked(body, cause):
    skipped, other = check_source(f"def big(g):\n{body}\n{DEAD_STORE}")
    assert (skipped.code, skipped.line, other.code) == ("FLW002", 1, "FLW101")
    assert cause in skipped.message


def test_what_a_skipped_function_mentions_counts_as_read():
    assert codes("def f():\n  x = 1\n  return lambda: " + "+".join("x" * 1_100)) == ["FLW002"]


@pytest.mark.parametrize("source", ["#" * 5_000_001, "x = " + "-" * 100_000 + "1"], ids=["size", "parser"])
def test_a_file_past_a_limit_is_skipped(source):
    assert codes(source) == ["FLW002"]


def test_code_just_within_the_limits_is_checked_and_the_recursion_limit_is_put_back():
    before = sys.getrecursionlimit()
    deep = "+".join("n" * 950)
    assert codes(f"def f(n: int, xs):\n  for x in xs:\n    k = {deep}\n    print(k)\n  y = {deep}") == [
        "FLW102",
        "FLW401",
    ]
    assert sys.getrecursionlimit() == before


def test_a_failure_in_a_rule_costs_only_that_function(monkeypatch):
    def check(facts):
        return [] if facts.function.name == "area" else 1 / 0

    monkeypatch.setattr(RULES["FLW204"], "check", check)
    failure, other = check_source("def f():\n  while f: pass\n" + DEAD_STORE)
    assert (failure.code, other.code) == ("FLW003", "FLW101")
    assert "`f` (ZeroDivisionError" in failure.message


def test_a_check_runs_none_of_the_code_and_imports_no_heavy_library(write, tmp_path):
    write("planted.py", "open('ran', 'w')")
    source = "import planted\nopen('ran', 'w')\n'\\d'\n" + DEAD_STORE
    script = (
        f"import sys, pyflow; print(len(pyflow.check_source({source!r})), {{'libcst', 'astroid'}} & set(sys.modules))"
    )
    done = run(sys.executable, "-W", "error", "-c", script, cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("1 set()\n", "")
    assert not (tmp_path / "ran").exists()

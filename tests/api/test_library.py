import dataclasses
import sys
from pathlib import Path

import pytest

import pyflow
from pyflow import Finding, FlowGraph, check_source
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
    assert [getattr(pyflow, name).__name__ for name in pyflow.__all__] == sorted(
        [*released.split(), "check_source", "Call", "Level", "Origin", "Report", "Trail", "assert_reports", "rule"]
    )
    assert not hasattr(pyflow, "Checker")


def test_a_finding():
    (finding,) = check_source(DEAD_STORE, "shapes.py")
    assert isinstance(finding, Finding)
    assert dataclasses.asdict(finding) == {
        "code": "FLW101",
        "level": pyflow.Level.NOTE,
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
        (b"# coding: nonesuch\n", 1, 1, "unknown encoding: nonesuch"),
        (b"# coding: rot13\n", 1, 1, "'rot13' is not a text encoding"),
        (b"\xef\xbb\xbf# coding: latin-1\n", 1, 1, "encoding problem"),
        (b"#\ry = '\xe9'", 2, 6, "invalid or missing encoding declaration"),
        (b"# coding: cp1252\n\ny = '\x81'", 3, 6, "byte 0x81 as cp1252"),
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


def test_a_path_serves_as_the_filename():
    assert check_source(DEAD_STORE, Path("a.py")) == check_source(DEAD_STORE, "a.py")


@pytest.fixture(params=["source", "bytecode"])
def graph_of(request):
    if request.param == "source":
        return FlowGraph.from_source
    return lambda source, name=None: FlowGraph.from_code(compile(source, "m.py", "exec"), name)


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("class C:\n  size: int\n  def f(self): pass", "C.f"),
        ("class E(Exception): pass\ndef f(a: int):\n  def inner(): pass", "f"),
        ("xs = [x for x in ()], (x for x in ()), lambda: 1\ndef f(): pass", "f"),
        ("class E: pass\nxs = [x for x in ()]", "<module>"),
        pytest.param(
            "type A = int\ntype B[T] = T\nclass C[T: int]:\n  def f[U: (int, str)](self): pass",
            "C.f",
            marks=pytest.mark.skipif(sys.version_info < (3, 12), reason="needs type parameters"),
        ),
    ],
)
def test_the_only_function_needs_no_name(graph_of, source, name):
    assert graph_of(source).name == graph_of(source, name).name == name


def test_a_line_from_the_first_decorator_to_the_def_tells_two_functions_apart(graph_of):
    source = "@a\n@b\ndef f(x):\n  return x\n@a\ndef f(y): pass"
    assert [graph_of(source, f"f:{line}").variables for line in (1, 2, 3, 5, 6)] == [["x"]] * 3 + [["y"]] * 2
    assert graph_of(source, "f:1").reaching_at(4) == {"x": {3}}
    with pytest.raises(ValueError, match=r"say which function: f:3, f:6$"):
        graph_of(source)


def test_a_column_tells_two_lambdas_apart(graph_of):
    source = "g(lambda x: 1, [lambda y: 2 for z in g])"
    with pytest.raises(ValueError, match=r"say which function: <lambda>:1:3, <lambda>:1:17$"):
        graph_of(source, "<lambda>:1")
    assert graph_of(source, "<lambda>:1:17").variables == ["y"]


def test_a_star_import_may_store_any_variable_of_a_module(graph_of):
    source = "x = 1\nfrom m import *\ny = 2\nprint(x, y)"
    assert graph_of(source).reaching_at(4) == {"x": {1, 2}, "y": {3}}
    assert FlowGraph.from_source(source).constants_at(4) == {"y": 2}


@pytest.mark.parametrize("change", ["x = 2", "del x"])
def test_a_modules_functions_may_rebind_its_variables(graph_of, change):
    source = f"x = 1\nclass C:\n  def g(): global x; {change}\nC.g()\nprint(x)"
    assert graph_of(source, "<module>").reaching_at(5)["x"] == {1, 2}
    assert FlowGraph.from_source(source, "<module>").constants_at(5) == {}


def test_a_modules_functions_may_read_its_variables(graph_of):
    graph = graph_of("x = y = 1\ng = lambda y: lambda: x + y\nx = 2\ng(0)()", "<module>")
    assert graph.live_at(2) == {"x"}
    assert [store.name for store in graph.dead_stores()] == ["y"]


def test_a_graph_too_deep_for_pythons_recursion_limit_answers_and_is_drawn():
    before, deep = sys.getrecursionlimit(), " + ".join("a" * 400)
    graph = FlowGraph.from_source(f"def f():\n  a = 1\n  b = {deep}\n  return b")
    assert graph.constants_at(4) == {"a": 1, "b": 400}
    assert deep in graph.available_at(4)
    assert "evaluate a + a," in graph.draw()
    assert sys.getrecursionlimit() == before


def test_an_integer_of_any_length_is_spelt(graph_of):
    before, source = (
        sys.get_int_max_str_digits(),
        f"def f(a: int):\n  x = 0x{'f' * 5_000}\n  y = a + 0x{'f' * 5_000}\n  a = y",
    )
    assert "store x" in graph_of(source).draw()
    graph = FlowGraph.from_source(source)
    assert "x=3980" in graph.draw("text", ["constants"])
    assert graph.available_at(4).pop().startswith("a + 3980")
    assert sys.get_int_max_str_digits() == before


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("name", ["iso-latin-1", "iso-latin-1-unix", "ISO_8859_1", "latin-1-dos", "cp1252"])
def test_a_coding_line_may_use_any_name_that_python_takes(name, line_end):
    source = f"#!/bin/python\n# -*- coding: {name} -*-\ndef f(g):\n  g('é'); x = 1\n".replace("\n", line_end)
    assert [(f.code, f.line, f.column) for f in check_source(source.encode("latin-1"))] == [("FLW102", 4, 11)]

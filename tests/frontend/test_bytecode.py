import importlib.util
import marshal
import os
import py_compile
import random
import sys
import warnings
from textwrap import dedent

import pytest

from differential.flow_programs import flow_program
from differential.observer import Observations
from pyflow import FlowGraph, check_source
from pyflow.frontend import bytecode
from pyflow.ir.verify import verify
from pyflow.system.isolation import ChildDiedError, in_child
from support import DEAD_STORE, cases, places


def compiled(source):
    with warnings.catch_warnings(action="ignore"):
        return compile(dedent(source), "m.py", "exec")


def dead(graph):
    return [(store.line, store.name) for store in graph.dead_stores() if store.line > 1]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("x = 1\nx = 2\nreturn x", [(2, "x")]),
        ("a, b = g(); c = a; d = c\nreturn d", [(2, "b")]),
        ("x = 1\ntry:\n  x = g()\nexcept E:\n  pass\nreturn x", []),
        ("x = 1\nwith g:\n  x = g()\nreturn x", []),
        ("try:\n  g()\nfinally:\n  x = 1\nreturn x", []),
        ("try:\n  g()\nexcept E as e:\n  g()", [(4, "e")]),
        ("x = 1\nxs = [x for x in g]\nreturn xs", [(2, "x")]),
        ("x = 1\ng([x for x in g])\nreturn x", []),
        ("x = 1\nx = 2\ng(lambda: x)\nx = 3", [(2, "x")]),
        ("async for x in g:\n  y = await x\n  yield x", [(3, "y")]),
        ("n = 0\ntry:\n  while True:\n    pass\nexcept KeyboardInterrupt:\n  g(n)", []),
        ("match g:\n  case [a, b] if a:\n    return a", [(3, "b")]),
    ],
)
def test_both_front_ends_find_the_same_dead_stores(body, expected):
    source = "async def f(g):\n" + "".join(f"  {line}\n" for line in body.split("\n"))
    assert dead(FlowGraph.from_code(compiled(source), "f")) == dead(FlowGraph.from_source(source)) == expected


def test_every_case_verifies():
    for case in (*cases("findings"), *cases("rewrites")):
        for function in bytecode.lower(compiled(case.read_text("utf-8"))).functions.values():
            verify(function)


def test_no_run_of_a_random_program_reads_a_store_that_is_dead_in_bytecode():
    count = 0
    for seed in range(150):
        source = flow_program(seed)
        read = {(name, place[0]) for name, place in filter(None, Observations(source, seed).stores_read) if place}
        stores = {(name, line) for line, name in dead(FlowGraph.from_code(compiled(source), "f"))}
        assert not stores & read, seed
        count += len(stores)
    assert count > 300


def test_a_live_function_or_method_is_taken_and_not_run():
    class Shape:
        def area(self, scale):
            size = scale.never_called()
            return size, self

    graph = FlowGraph.from_code(Shape().area)
    line = Shape.area.__code__.co_firstlineno
    assert (graph.live_at(line + 1), graph.reaching_at(line + 2)["size"]) == ({"scale", "self"}, {line + 1})
    with pytest.raises(TypeError, match="no bytecode"):
        FlowGraph.from_code(len)
    with pytest.raises(ValueError, match="bytecode does not have"):
        graph.available_at(line + 1)


def test_a_live_function_has_its_dotted_name():
    def outer():
        def inner():
            pass

    assert FlowGraph.from_code(FlowGraph.live_at).name == "FlowGraph.live_at"
    for name in ("inner", "outer.inner", "outer.<locals>.inner"):
        assert FlowGraph.from_code(outer, name).name == "test_a_live_function_has_its_dotted_name.outer.inner"


def test_only_bytecode_has_facts_on_a_continuation_line():
    source = "def f(g, x):\n  g(\n    x)"
    assert FlowGraph.from_code(compiled(source)).live_at(3) == {"x"}
    with pytest.raises(KeyError):
        FlowGraph.from_source(source).live_at(3)


@pytest.fixture
def pyc(write, tmp_path):
    def write_pyc(source):
        path = write("m.py", source)
        py_compile.compile(path, tmp_path / "m.pyc", doraise=True)
        path.unlink()
        return tmp_path / "m.pyc"

    return write_pyc


def test_a_pyc_is_checked_with_no_source(pyflow, pyc):
    quiet = """
        def quiet(g, shared):
            import os
            for index in g: pass
            a, b = g()
            a, b = a, g
            shared += [1]
            _ignored = held = g()
            g(a, held)
            held = None
            @g
            def helper(): pass
            default = 0
            default = g()
            return default
        def frame(g):
            x = 1
            return locals()
        def unused(g):
            x = g()
        open("ran", "w")
    """
    path = pyc(DEAD_STORE + dedent(quiet))
    assert places(pyflow("check", "m.pyc").stdout) == ["m.pyc:2:5: FLW101", "m.pyc:24:5: FLW102"]
    assert "store size" in pyflow("cfg", "m.pyc::area").stdout
    before = path.read_bytes()
    assert (pyflow("fix", "m.pyc", "--output-format", "full").returncode, path.read_bytes()) == (1, before)
    assert not path.with_name("ran").exists()


BINDINGS = """
async def loops(g):
    async for a in g: pass
    g([1 for b in g for c in [b] for d in [1]], (1 for e in g for f in (e,)), [1 async for h in g])
def patterns(g, other):
    match g or other:
        case str() as a: g()
        case 1 | 2 as b: g()
        case {**c} if g: g()
        case [*_, d]: g()
        case (1, e) | {1: e}: g()
        case f: g()
    with g:
        match g():
            case h: g()
def held(g):
    a = g()
    g(0xHUGE)
    a = None
async def reported(g):
    with g as a: pass  # expect
    async with g as b: pass  # expect
    c = await g  # expect
    d = g() if g else 0  # expect
    g([(e := 1)])  # expect
    f = g()  # expect
    f = None
    match g:
        case 1:
            h = [g]  # expect
""".replace("HUGE", "f" * 5_000)


def test_a_pyc_gets_the_reports_of_its_source(pyc):
    expected = [number for number, line in enumerate(BINDINGS.splitlines(), 1) if line.endswith("# expect")]
    for findings in (check_source(BINDINGS), check_source(pyc(BINDINGS).read_bytes(), "m.pyc")):
        assert [finding.line for finding in findings if finding.code < "FLW2"] == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a `.pyc`"),
        ((3413).to_bytes(2, "little") + b"\r\n" + bytes(40), "another Python"),
        ((3531 if sys.version_info[1] != 12 else 3571).to_bytes(2, "little") + b"\r\n", "from Python 3.1"),
        (importlib.util.MAGIC_NUMBER + bytes(12) + marshal.dumps("text"), "damaged"),
        (importlib.util.MAGIC_NUMBER + bytes(12) + marshal.dumps(compiled(DEAD_STORE))[:-20], "damaged"),
    ],
    ids=["empty", "old", "other", "text", "cut"],
)
def test_a_pyc_that_cannot_be_read_gets_its_cause(pyflow, write, content, cause):
    write("m.pyc", content)
    assert "FLW001" in (output := pyflow("check", "m.pyc").stdout) and cause in output


def test_random_damage_never_costs_the_other_files(pyflow, pyc, write):
    whole, chance = pyc(DEAD_STORE).read_bytes(), random.Random(0)
    for number in range(16):
        damaged = bytearray(whole)
        for _ in range(3):
            damaged[chance.randrange(16, len(whole))] = chance.randrange(256)
        write(f"d{number}.pyc", bytes(damaged))
    done = pyflow("check", "m.pyc", *(f"d{number}.pyc" for number in range(16)))
    assert "m.pyc:2:5: FLW101" in done.stdout
    assert "FLW001" in done.stdout and "FLW003" not in done.stdout


def test_a_child_that_crashes_is_an_error_and_no_more():
    with pytest.raises(ChildDiedError):
        in_child(os._exit, 139)


@pytest.mark.parametrize("value", ["None", "True", "False", "''", "-1", "0", "7", "()"])
def test_a_pyc_and_its_source_agree_on_each_common_constant(pyc, value):
    source = f"def f(self, g):\n  g(self)\n  self = {value}\ndef h(g):\n  x = {value}\n  x = g()\n  return x\n"
    rules = ["FLW101", "FLW102", "FLW105"]
    from_source, from_pyc = (
        [(finding.code, finding.line) for finding in check_source(content, name, select=rules)]
        for content, name in ((source, "m.py"), (pyc(source).read_bytes(), "m.pyc"))
    )
    assert from_pyc == from_source != []


@pytest.mark.skipif(sys.version_info < (3, 15), reason="needs Python 3.15")
def test_both_front_ends_read_lazy_imports_and_unpacking_in_comprehensions(pyc):
    source = dedent("""
        lazy import json
        lazy from sys import exit
        async def f(g):
            a, b, c, d = g()
            flat = g([*x for x in a])
            g({*x for x in b}, {**x async for x in c}, (*d for _ in g), json)
            exit()
            g()
    """)
    assert [(f.code, f.line) for f in check_source(source)] == [("FLW102", 6), ("FLW201", 9)]
    assert [(f.code, f.line) for f in check_source(pyc(source).read_bytes(), "m.pyc")] == [("FLW102", 6)]

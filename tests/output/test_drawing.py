import itertools
import json
import shutil
from xml.etree import ElementTree

import pytest

from differential.flow_programs import flow_program
from pyflow import FlowGraph
from pyflow.api.drawing import FORMATS, SHOWN
from pyflow.cli import cfg
from support import ROOT, run

SEARCH = ROOT / "examples" / "search.py"
HOSTILE = "def f(g):\n  x = '</script><img src=x onerror=alert(1)> &lt; \" \x1b[2J ${x} \\\\'\n  return g(x)\n"
SVG = "{http://www.w3.org/2000/svg}"


def test_text(pyflow, write):
    write("a.py", "class C:\n  def f(self, n):\n    while n:\n      n -= 1\n    return n\n")
    assert pyflow("cfg", "a.py::C.f", "--show", "live").stdout.split("\n\n")[2].splitlines() == [
        "B1:",
        "  live in: n",
        "  3  while n:",
        "    read n, test",
        "  live out: n",
        "  -> B2 (true), B3 (false)",
    ]


@pytest.mark.parametrize("frontend", ["ast", "bytecode"])
def test_json_has_each_analysis_from_either_front_end(pyflow, frontend):
    shown = [name for name in SHOWN if frontend == "ast" or name not in ("available", "very-busy", "constants")]
    done = pyflow("cfg", f"{SEARCH}::find", "--frontend", frontend, "--format", "json", "--show", ",".join(shown))
    document = json.loads(done.stdout)
    assert {name for block in document["blocks"] for name in block["before"]} == set(shown)
    assert {edge["flow"] for edge in document["edges"]} == {"", "true", "false"}


def test_the_command_offers_just_what_the_library_draws():
    assert (cfg._SHOWN.split(", "), list(cfg._FORMATS)) == (SHOWN, FORMATS)


@pytest.mark.parametrize(
    ("arguments", "format"),
    [("x.HTML", "html"), ("x.gv", "dot"), ("x.txt", "text"), ("x", "text"), ("x.png --format svg", "svg")],
)
def test_the_suffix_chooses_the_format(pyflow, tmp_path, arguments, format):
    pyflow("cfg", f"{SEARCH}::find", "-o", *arguments.split())
    expected = FlowGraph.from_source(SEARCH.read_bytes(), "find").draw(format)
    assert (tmp_path / arguments.split()[0]).read_text("utf-8") == f"{expected}\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a.py::totl"], "Did you mean `total`"),
        (["a.py::total"], "say which function: total:1, total:2"),
        (["a.py::total:2", "--show", "lives"], "Did you mean `live`"),
        (["b.py::f"], "No such file"),
        (["c.py"], "line 1: Cannot parse"),
        (["c.py", "--frontend", "bytecode"], "line 1: Cannot parse"),
        (["d.py", "--frontend", "bytecode"], "d.py: line 2: Cannot compile: 'break' outside loop\n"),
        (["a.py::total:1", "-o", "x.png"], "`.png` is not the suffix of a format"),
        (["a.py::total:1", "--frontend", "bytecode", "--show", "constants"], "bytecode does not have"),
    ],
)
def test_a_wrong_call_exits_2(pyflow, write, arguments, cause):
    write("a.py", "def total(): pass\ndef total(): pass")
    write("c.py", "def f(:")
    write("d.py", "def f():\n  break")
    done = pyflow("cfg", *arguments)
    assert (done.returncode, cause in done.stderr) == (2, True)


@pytest.mark.parametrize("seed", range(15))
def test_no_two_boxes_overlap(seed):
    graph = FlowGraph.from_source(flow_program(seed), "f")
    boxes = []
    for group in ElementTree.fromstring(graph.draw("svg", ["live"])).findall(f"{SVG}g[@class='block']"):
        x, y = map(int, group.get("transform")[len("translate(") : -1].split())
        boxes.append((x, y, x + int(group[0].get("width")), y + int(group[0].get("height"))))
    assert 2 <= len(boxes) <= len(graph.nodes) and min(box[0] for box in boxes) > 0
    assert not any(
        a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3] for a, b in itertools.combinations(boxes, 2)
    )


def texts_of(svg):
    return "".join(text.text or "" for text in ElementTree.fromstring(svg).iter(f"{SVG}text"))


def test_source_stays_text_in_svg():
    assert '</script><img src=x onerror=alert(1)> &lt; " \\x1b[2J' in texts_of(
        FlowGraph.from_source(HOSTILE).draw("svg")
    )


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_source_stays_text_when_graphviz_reads_the_dot(tmp_path):
    done = run("dot", "-Tsvg", cwd=tmp_path, stdin=FlowGraph.from_source(HOSTILE).draw("dot"))
    assert '</script><img src=x onerror=alert(1)> &lt; " \\x1b[2J' in texts_of(done.stdout)


def test_the_operations_under_a_handler_share_a_box():
    graph = FlowGraph.from_source("def f(g):\n  try:\n    g.load(g)\n  except:\n    pass")
    assert "read g, evaluate g.load, read g, call g.load" in (text := graph.draw())
    assert text.count("(exception)") == 1 < graph.draw("json").count('"exception"')


SLICED = """def f(rows, g):
    total = 0
    for row in rows:

        if row:
            last = row
        total += row
    g(lambda: total)
    g(last, [last for last in rows])
"""


def test_a_variables_slice_as_text_and_as_json(pyflow, write):
    write("a.py", SLICED)
    assert pyflow("cfg", "a.py", "--variable", "total").stdout.splitlines() == [
        "total in f",
        "",
        "2  total = 0",
        "     stored, and read on lines 7, 8",
        "7  total += row",
        "     read, and gets the value from lines 2, 7",
        "     stored, and read on lines 7, 8",
        "8  g(lambda: total)",
        "     read later by a closure, and gets the value from lines 2, 7",
        "",
        "Live at the statements on lines 3-9.",
    ]
    outer, inner = json.loads(pyflow("cfg", "a.py", "--variable", "last", "--format", "json").stdout)["variables"]
    assert outer["reads"] == [{"line": 9, "sources": [6], "may_be_unbound": True, "is_later": False}]
    assert inner["reads"] == [{"line": 9, "sources": [9], "may_be_unbound": False, "is_later": False}]
    for flags, cause in ((["totl"], "Did you mean `total`"), (["total", "--format", "dot"], "as text or JSON")):
        done = pyflow("cfg", "a.py", "--variable", *flags)
        assert (done.returncode, cause in done.stderr) == (2, True)


def test_a_closure_reads_only_what_it_does_not_hide_and_a_generator_reads_when_advanced():
    source = """def f(xs):
    k = 0
    def g():
        nonlocal k
        k += 1
        return lambda k: k
    items = (k for _ in xs)
    k = 2
    for _ in items:
        pass
    k = 3
"""
    (found,) = json.loads(FlowGraph.from_source(source, "f").draw("json", variable="k"))["variables"]
    assert ([read["line"] for read in found["reads"]], 9 in found["live"]) == ([5, 7], True)

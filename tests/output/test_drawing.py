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


@pytest.fixture
def open_page(tmp_path):
    """Any error in the page's script, any dialog and any request for something else fails the test."""
    browser_path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser_path is None:
        pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page, trouble = playwright.chromium.launch(executable_path=browser_path).new_page(), []
        for event in ("pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: request.is_navigation_request() or trouble.append(request))
        yield lambda name: page.goto((tmp_path / name).as_uri()) and page
    assert trouble == []


def test_the_page_in_a_browser(pyflow, write, open_page):
    def lines(kind):
        return [int(row.get_attribute("data-line")) for row in page.locator(f"#source tr.{kind}").all()]

    pyflow("cfg", f"{SEARCH}::find", "--show", "live,reaching", "-o", "find.html")
    page = open_page("find.html")
    page.select_option("#variable", "middle")
    assert (lines("live"), page.locator("#graph .block.live").count()) == ([6, 7, 9], 2)
    page.select_option("#variable", "low")
    page.click("#source tr[data-line='10']")
    assert lines("reaching") == [2, 7]

    page.select_option("#method", "round-robin")
    page.click("#next")
    assert page.locator("#graph .block.current").get_attribute("data-blocks") == "return"
    page.click("#finish")
    assert page.locator("#states tr").nth(1).inner_text().split("\t")[:2] == ["B1", "high, items, low, wanted"]
    page.select_option("#analysis", "reaching")
    assert page.inner_text("#progress").startswith("Visit 0 of")

    write("hostile.py", HOSTILE)
    pyflow("cfg", "hostile.py", "--frontend", "bytecode", "-o", "hostile.html")
    page = open_page("hostile.html")
    assert "</script><img src=x onerror=alert(1)> &lt;" in page.inner_text("#source")
    assert page.locator("img").count() == 0


def test_the_operations_under_a_handler_share_a_box():
    graph = FlowGraph.from_source("def f(g):\n  try:\n    g.load(g)\n  except:\n    pass")
    assert "read g, evaluate g.load, read g, call g.load" in (text := graph.draw())
    assert text.count("(exception)") == 1 < graph.draw("json").count('"exception"')

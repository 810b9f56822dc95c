"""The HTML page in real Chromium, on a generated function of 150 lines."""

import itertools
import json
import re
import shutil
from textwrap import dedent

import pytest

from differential.flow_programs import flow_program
from pyflow import FlowGraph
from support import cases

HEAD = """\
def work(
    source,
    limit=10,
):
    total = 0
    report = lambda: total
"""
PART = """\
    for item{n} in source.part({n}):
        if not item{n}:
            continue
        try:
            value{n} = source.load(
                item{n},
            )
        except KeyError:
            value{n} = None
        finally:
            source.release()
        while value{n} and limit:
            limit -= 1
            if limit == {n}:
                break
        total += 1
"""
TAIL = """\
    squares = [number * number for number in source]
    match limit:
        case 1:
            label = "one"
        case _:
            pass
    try:
        source.close()
    except:
        source.warn()
    source.send(label, squares)
    source.flush()
    source.flush()
    source.flush()
    return report
    source.never()
"""
SOURCE = HEAD + "".join(PART.format(n=n) for n in range(8)) + TAIL
LINES = SOURCE.splitlines()
TEXTBOOK = "def f(a, b):\n    x = a + b\n    y = a * b\n    while y > a + b:\n        a = a + 1\n        x = a + b\n"
HOSTILE = (
    "def f(g):\n  x = '</script><img src=x onerror=alert(1)> &lt; \" \x1b[2J ${x} \\\\'\n  x = g()\n  return g(x)\n"
)
WIDE, NARROW = (1280, 720), (390, 780)


def at(text):
    return next(number for number, line in enumerate(LINES, 1) if text in line)


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def drawn():
    assert len(LINES) == 150
    return FlowGraph.from_source(SOURCE).draw("html")


@pytest.fixture
def open_page(browser, drawn, write):
    """Any error in the page's script, any dialog and any request for something else fails the test."""
    page, trouble, names = browser.new_page(), [], itertools.count()
    page.set_default_timeout(20_000)
    for event in ("pageerror", "dialog"):
        page.on(event, lambda what: trouble.append(what))
    page.on("request", lambda request: request.is_navigation_request() or trouble.append(request))

    def go_to(html=drawn, size=WIDE):
        page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
        page.goto(write(f"{next(names)}.html", html).as_uri())
        return page

    yield go_to
    page.close()
    assert trouble == []


def marked(page, kind):
    return page.eval_on_selector_all(f".line.{kind}", "rows => rows.map(row => Number(row.dataset.line))")


def choose(page, line):
    page.click(f"#line-{line} .number")
    return page.inner_text("#answer")


def is_in_view(page, selector, within="body"):
    inner, outer = (page.locator(part).first.bounding_box() for part in (selector, within))
    return outer["y"] <= inner["y"] and inner["y"] + inner["height"] <= outer["y"] + outer["height"] + 1


def follow(page, name):
    page.click("[data-tab=variable]")
    page.select_option("#variable", label=name)


SMALLEST_TEXT = """Math.min(...[...document.body.querySelectorAll("*")]
    .filter(e => e.checkVisibility() && [...e.childNodes].some(n => n.nodeType === 3 && n.data.trim()))
    .map(e => parseFloat(getComputedStyle(e).fontSize)))"""
BOXES = "es => es.map(e => e.getBoundingClientRect()).map(b => [b.left, b.top, b.right, b.bottom])"


def overprints(page):
    """The labels that meet other text, and the stretches of gutter that arcs to different blocks share."""
    boxes = page.eval_on_selector_all(".tags > *, .code, .label", BOXES)
    found = [
        (a, b)
        for a, b in itertools.combinations(boxes, 2)
        if a[0] < b[2] - 0.5 and b[0] < a[2] - 0.5 and a[1] < b[3] - 0.5 and b[1] < a[3] - 0.5
    ]
    stretches = []
    for target, path in page.evaluate("arcs.map((g, i) => [data.arcs[i].target, g.firstChild.getAttribute('d')])"):
        if match := re.fullmatch(r"M\S+ (\S+)H(\S+)q.*V(\S+)q.*", path):
            start, x, end = map(float, match.groups())
            stretches += [(target, ("down", x), *sorted((start, end))), (target, ("across", start), 0, 1)]
    assert len(stretches) > 100
    pairs = itertools.combinations(stretches, 2)
    return found + [(a, b) for a, b in pairs if a[0] != b[0] and a[1] == b[1] and a[2] < b[3] and b[2] < a[3]]


@pytest.mark.parametrize("size", [WIDE, NARROW])
def test_all_of_the_source_can_be_read(open_page, size):
    page = open_page(size=size)
    shown = page.eval_on_selector_all(".group:not(.exit) .line", "rs => rs.map(r => r.children[2].textContent)")
    assert (shown, marked(page, "never")) == ([line.strip() for line in LINES], [150])
    assert page.evaluate("listing.scrollWidth <= listing.clientWidth && document.body.scrollWidth <= innerWidth")
    for control in ("[data-tab=findings]", "#findings button", "[data-tab=solver]"):
        page.click(control)
        assert (page.evaluate(SMALLEST_TEXT) >= 11, overprints(page)) == (True, [])


@pytest.mark.parametrize("size", [WIDE, NARROW])
def test_a_line_marks_its_block_a_block_its_lines_and_an_edge_can_be_followed(open_page, size):
    page, flush = open_page(size=size), at("source.send")
    assert f"lines {flush} to 149" in choose(page, flush + 1)
    assert marked(page, "in-block") == list(range(flush, 150))
    assert is_in_view(page, "#answer") and is_in_view(page, "[role=tablist]") and page.evaluate("scrollY") == 0
    page.click(f".block:has(#line-{at('load(')}) .label")
    assert marked(page, "in-block") == [11, 12, 13]
    page.click(f"#line-{at('if not item0')} .chip:has-text('false')")
    assert (marked(page, "chosen"), page.locator(".arc.lit").count()) == ([at("try:")], 1)
    choose(page, at("for item0"))
    page.click("#answer .way:has-text('exhausted')")
    assert marked(page, "chosen") == [at("for item1")] and is_in_view(page, ".line.chosen", "#listing")


def test_a_finding_lights_its_evidence_and_the_branch_that_skips_the_assignment(open_page):
    page, read, store = open_page(), at("source.send"), at('label = "one"')
    assert (marked(page, "found"), page.locator(".badge").all_inner_texts()) == ([read, 150], ["FLW302", "FLW201"])
    page.click("#findings button:has-text('label is unbound')")
    assert (marked(page, "found"), store in marked(page, "evidence")) == ([read], True)
    path = marked(page, "on-path")
    assert {at("case 1"), at("case _"), at("source.close"), read} <= set(path) and store not in path
    assert page.inner_text(f"#line-{at('case 1')} .chip.lit").startswith("no match")
    assert is_in_view(page, ".line.found", "#listing")


def test_the_path_to_a_finding_is_one_that_can_happen(open_page):
    source = "def f(a, b, g):\n  if a:\n    g()\n    g()\n  if b:\n    x = g()\n  if a:\n    return x\n"
    page = open_page(FlowGraph.from_source(source).draw("html"))
    page.click("#findings button")
    assert page.locator(".chip.lit").all_inner_texts()[-2:] == ["false → 7", "true → 8"]
    assert "false → 5" not in page.locator(".chip.lit").all_inner_texts()


def explained(open_page, source, name=None):
    """The page of a function, with its first finding chosen."""
    page = open_page(FlowGraph.from_source(dedent(source), name).draw("html"))
    page.click("#findings button")
    return page


def turns(page):
    return page.locator(".reason:visible .turn").all_inner_texts()


def test_an_exception_on_the_path_leaves_from_the_line_that_the_message_names(open_page):
    source = """\
        def f(connect):
            try:
                link = connect()
                link.send(1)
                link.send(2)
            finally:
                link.close()
        """
    page = explained(open_page, source)
    assert "when line 3 raises" in page.inner_text("#findings button")
    assert (turns(page), marked(page, "on-path")) == (["3 exception"], [1, 2, 3, 6, 7])
    assert (page.inner_text("#line-3 .chip.lit"), page.locator("#line-5 .chip:visible").count()) == ("exception → 6", 0)
    arc, row = (page.locator(part).bounding_box() for part in (".arc.exception.lit .way", "#line-3"))
    assert row["y"] < arc["y"] < row["y"] + row["height"]
    page.keyboard.press("Escape")
    assert [page.locator(f"#line-{line} .chip:visible").count() for line in (3, 5)] == [0, 1]
    assert "3-5 exception" in choose(page, 7)


PATHS = {
    "FLW603 to the return that it names": (
        """\
        def f(path, a, b):
            file = open(path)
            if not a:
                return 1
            if b:
                return 2
            file.close()
        """,
        "when line 6 returns",
        [1, 2, 3, 5, 6, 8],
    ),
    "FLW603 only as far as the store that replaces it": (
        """\
        def f(path, other):
            file = open(path)
            file.read()
            file = open(other)
            del path
            file.close()
        """,
        "when line 4 replaces it",
        [1, 2, 3, 4],
    ),
    "FLW204 round the loop": (
        """\
        def f(n: int, skip: int):
            while n > 0:
                if skip > 1:
                    continue
                n -= 1
        """,
        "the test on line 3 is true",
        [2, 3, 4],
    ),
    "FLW207 past the return": (
        """\
        def f(a, g) -> int:
            if not a:
                return 1
            if a:
                g.seen = True
            print(g)
        """,
        "This path returns None",
        [1, 2, 4, 5, 6],
    ),
    "FLW604 on to the next item": (
        """\
        def f(table: dict, stop):
            for key in table:
                del table[key]
                if stop(key):
                    break
                print(key)
        """,
        "changes size",
        [1, 2, 3, 4, 6],
    ),
}


@pytest.mark.parametrize(("source", "message", "lines"), PATHS.values(), ids=PATHS)
def test_each_rule_with_a_witness_draws_it(open_page, source, message, lines):
    page = explained(open_page, source)
    assert message in page.inner_text("#findings button")
    assert marked(page, "on-path") == lines


def test_a_path_that_no_rule_found_is_called_the_shortest(open_page):
    page = explained(open_page, "def f(a, g):\n  x = g()\n  if a:\n    g()\n  x = 2\n  return x\n")
    assert "The shortest way between them takes these branches: 3 false." in page.inner_text(".reason")


def test_evidence_says_which_part_of_a_test_it_means(open_page):
    page = explained(open_page, "def f(a, g):\n  if not a:\n    x = g()\n  return x\n")
    assert (turns(page), page.inner_text("#line-2 .note")) == (["2 false"], "a: when this is true")


def test_evidence_outside_the_function_is_quoted_and_is_no_link(open_page):
    source = """\
        try:
            import yaml  # <img src=x onerror=alert(1)> `
        except ImportError:
            print("no yaml")
        def load(text):
            return yaml.load(text)
        load("")
        print("loaded")
        """
    page = explained(open_page, source, "load")
    assert page.locator(".quoted").all_inner_texts() == ['load("")', "import yaml  # <img src=x onerror=alert(1)> `"]
    assert page.locator(".reason .jump, img").count() == 0
    assert "Its path is in the graph of <module>." in page.inner_text(".reason")
    page = explained(open_page, source, "<module>")
    assert (turns(page), marked(page, "on-path")) == (["2 exception", "3 match"], [1, 2, 3, 4, 5, 7])


def test_a_variable_shows_its_stores_its_readers_and_where_it_is_live(open_page):
    page = open_page()
    page.click("#line-11 .local:has-text('value0')")
    assert page.locator("#variable option:checked").inner_text() == "value0"
    assert (marked(page, "stored"), marked(page, "read"), marked(page, "linked")) == ([11, 15], [18], [18])
    assert marked(page, "live") == [16, 17, 18, 19, 20]
    assert "reads the value from lines 11, 15." in choose(page, 18) and marked(page, "linked") == [11, 15]
    assert page.locator("#variable-panel .legend span").all_inner_texts()[:3] == [
        "stored",
        "read",
        "live before the line",
    ]


def test_each_step_is_explained_and_drawn_as_it_stands(open_page):
    page = open_page(FlowGraph.from_source(TEXTBOOK).draw("html"))
    page.click("[data-tab=solver]")
    page.select_option("#analysis", "available")
    assert "assumes numbers in a, b and y" in page.inner_text("#assumption")
    for _ in range(3):
        page.click("#next")
    said = " ".join(page.inner_text("#step").split())
    assert "from B1 (line 4)" in said and "gen {a + b} kill {a * b, a + 1, y > a + b} out {a + b}" in said
    assert "Left to visit: return, B1." in said
    assert (marked(page, "visited"), marked(page, "sender")) == ([5, 6], [4])
    assert page.locator(".block:has(#line-4) .facts").first.inner_text() == "in: {a * b, a + b}"
    page.click("#finish")
    assert "Fixed point reached" in page.inner_text("#step")
    assert page.locator(".block:has(#line-4) .facts").first.inner_text() == "in: {a + b}"
    page.select_option("#analysis", "very-busy")
    page.click("#finish")
    assert page.locator(".block:has(#line-1) .facts").last.inner_text() == "out: {a + b, y > a + b}"


def test_all_four_analyses_reach_their_fixed_point_by_either_method(open_page):
    page = open_page()
    page.click("[data-tab=solver]")
    for analysis in ("live", "reaching", "available", "very-busy"):
        page.select_option("#analysis", analysis)
        answers = []
        for method in ("worklist", "round-robin"):
            page.select_option("#method", method)
            page.click("#change")
            assert "Left to visit" in page.inner_text("#step") and page.locator(".facts.unvisited").count()
            assert is_in_view(page, ".line.visited", "#listing") and is_in_view(page, "#next")
            page.click("#finish")
            assert "Fixed point reached" in page.inner_text("#step") and not page.locator(".facts.unvisited").count()
            answers.append(page.eval_on_selector_all(".facts", "rows => rows.map(row => row.textContent)"))
        assert answers[0] == answers[1]


def solving(open_page, source, analysis):
    page = open_page(FlowGraph.from_source(source).draw("html"))
    page.click("[data-tab=solver]")
    page.select_option("#analysis", analysis)
    return page


def accounts(page, control):
    """What the panel says after each click on a control, up to the fixed point."""
    page.evaluate("stepTo(0)")
    script = """button => {
        const said = [];
        while (button.ariaDisabled !== "true") {
            button.click();
            said.push(document.getElementById("step").innerText);
        }
        return said;
    }"""
    return page.eval_on_selector(control, script)


@pytest.mark.parametrize("method", ["worklist", "round-robin"])
def test_next_change_stops_at_every_change_and_nowhere_else(open_page, method):
    page = solving(open_page, "def f(n):\n  while n:\n    n -= 1\n  return n\n", "reaching")
    page.select_option("#method", method)
    *visits, last = accounts(page, "#next")
    stops = accounts(page, "#change")
    assert stops == [*(said for said in visits if said.count("is unchanged") < 2), last]
    assert any("B1 (line 2)\n\nIts in gains {n@3} from B2" in said for said in stops)


def test_each_block_that_is_visited_is_labelled_on_a_box(open_page):
    source = "def f(g):\n  with g() as rows:\n    for row in rows:\n      g(row)\n"
    page = solving(open_page, source, "live")
    labels = page.eval_on_selector_all(
        ".node, .label", "es => es.filter(e => e.checkVisibility()).map(e => e.innerText)"
    )
    visited = {re.search(r": (\w+)", said)[1] for said in accounts(page, "#next")}
    assert visited - set(labels) == {"return", "raise"}
    page.evaluate("stepTo(3)")
    name = re.search(r": (\w+) \(the cleanup of line 2\)", page.inner_text("#step"))[1]
    assert page.inner_text(".block:has(#line-2) .label") == page.inner_text(".node.visited") == name


def test_a_loop_in_one_box_has_facts_at_the_fixed_point(open_page):
    page = solving(open_page, "def f(n):\n  while True:\n    n += 1\n", "reaching")
    page.click("#finish")
    assert page.locator(".block:has(#line-2) .facts").all_inner_texts() == ["in: {n@1, n@3}", "out: {n@3}"]


def test_the_legend_gives_the_convention_that_kill_follows(open_page):
    page = solving(open_page, "def f(x):\n  x = x + 1\n  y = 1\n  return x\n", "live")
    assert "does not put back. x = x + 1 has x in gen, and not in kill." in page.inner_text("#convention")
    page = solving(open_page, "def f(x):\n  if x:\n    x = x + 1\n    y = 1\n", "live")
    assert any("gen {x} kill {y}" in " ".join(said.split()) for said in accounts(page, "#next"))


def test_a_list_that_is_cut_short_opens(open_page):
    tests = "".join(f"  if n == {n}:\n    return x{n}\n" for n in range(30))
    parameters = ", ".join(f"x{n}" for n in range(30))
    page = solving(open_page, f"def f(n, {parameters}):\n{tests}", "live")
    page.click("#finish")
    page.click("#step dd .more:has-text('and 7 more')")
    assert page.inner_text("#step dd").count("x") == 30
    page.keyboard.press("End")
    page.click("#answer .more:has-text('and 7 more')")
    assert (page.locator("#answer .way").count(), page.locator("#answer .more").count()) == (31, 0)
    page.locator("#answer .way").nth(-1).click()
    assert marked(page, "chosen") == [61]


@pytest.mark.parametrize("opening", ["if n:\n    g()\n  else", "try:\n    g()\n  finally"])
@pytest.mark.parametrize("loop", ["while g()", "for _ in n"])
def test_a_loop_jumps_back_to_its_head_and_not_to_the_keyword_above(open_page, opening, loop):
    page = open_page(FlowGraph.from_source(f"def f(n, g):\n  {opening}:\n    {loop}:\n      g()\n").draw("html"))
    page.click("#line-6 .chip:has-text('→ 5')")
    assert marked(page, "chosen") == [5]
    assert page.locator(".block.chosen .line").first.get_attribute("data-line") == "5"


def test_it_says_nothing_false(open_page):
    page = open_page()
    for line in (2, 12, at("except KeyError"), at("finally"), at("case 1"), at("case _"), at("except:")):
        assert choose(page, line).startswith(f"Line {line} is in B")
    assert choose(page, 150) == "No path reaches line 150."
    follow(page, "total")
    assert {at("source.flush"), at("return report")} <= set(marked(page, "live"))
    follow(page, f"number (only within line {at('squares =')})")
    assert "reads the value from" in (answer := choose(page, at("squares ="))) and "no value" not in answer
    follow(page, "limit")
    page.goto("about:blank")
    page.go_back()
    page.wait_for_timeout(100)
    picked = page.locator("#variable option:checked").inner_text()
    assert set(page.locator(".followed").all_inner_texts()) == {picked} - {"Choose a variable"}


def test_the_facts_beside_a_finally_cover_all_its_copies(open_page):
    source = "def f(g):\n  x = 1\n  try:\n    g()\n  finally:\n    print()\n  return x\n"
    page = open_page(FlowGraph.from_source(source).draw("html"))
    page.click("[data-tab=solver]")
    page.click("#finish")
    facts = [page.locator(f".block:has(#line-{line}) .facts").all_inner_texts() for line in (4, 6, 7)]
    assert facts == [["in: {g, x}", "out: {x}"], ["in: {x}", "out: {x}"], ["in: {x}", "out: {}"]]


def data_of(graph):
    return json.loads(re.search(r'application/json">(.*)</script>', graph.draw("html"))[1])


@pytest.mark.parametrize(
    ("body", "arcs"),
    [
        ("@n\n  def g(): pass\n  return g", ["1-5"]),
        ("while n: n -= 1\n  return n", ["1-2", "2-2 repeats", "2-3 false", "3-4"]),
        ("match n:\n    case 1 if n.x:\n      n()", ["1-4 true", "1-5 no match / false", "4-5"]),
    ],
)
def test_the_arcs_of_what_shares_a_line(body, arcs):
    data = data_of(FlowGraph.from_source(f"def f(n):\n  {body}\n"))
    first = [block["first"] for block in data["blocks"]]
    assert [f"{first[a['source']]}-{first[a['target']]} {a['label']}".strip() for a in data["arcs"]] == arcs


def test_dark_mode_and_the_keyboard(open_page):
    def brightness(of):
        return sum(map(int, re.findall(r"\d+", page.evaluate(f"getComputedStyle(document.body).{of}"))))

    page = open_page()
    assert brightness("backgroundColor") > 700 > 150 > brightness("color")
    page.emulate_media(color_scheme="dark")
    assert brightness("backgroundColor") < 150 < 600 < brightness("color")
    for key in ("Tab", "Tab", "Tab", "Enter", "Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert page.inner_text("#step").startswith("Visit 1 of")
    for key in ("Home", *["ArrowDown"] * 7, "ArrowUp"):
        page.keyboard.press(key)
    assert marked(page, "chosen") == [7]
    page.keyboard.press("ArrowRight")
    assert marked(page, "chosen") == [at("for item1")]
    follow(page, "limit")
    page.keyboard.press("Escape")
    assert marked(page, "chosen") == marked(page, "live") == []


def test_source_stays_text_and_the_flags_reach_the_page(pyflow, write, open_page, tmp_path):
    write("a.py", HOSTILE)
    write("pyproject.toml", "[tool.pyflow]\nignore = ['FLW101']")
    for frontend in ("ast", "bytecode"):
        flags = ("--frontend", frontend, "--variable", "x", "--show", "dominator", "--format", "html")
        page = open_page(pyflow("cfg", "a.py", *flags).stdout)
        assert "</script><img src=x onerror=alert(1)> &lt;" in page.inner_text("#listing")
        assert (page.locator("img, .badge").count(), marked(page, "stored")) == (0, [2, 3])
        assert "dominator: B0" in choose(page, 5)


@pytest.mark.parametrize(
    "source", [*map(flow_program, range(20)), *(p.read_text("utf-8") for p in cases("findings")[::12])]
)
def test_every_block_but_the_first_is_entered_and_every_line_is_there(source):
    for graph in FlowGraph.all_from_source(source):
        data = data_of(graph)
        assert {arc["target"] for arc in data["arcs"]} | {0} == set(range(len(data["blocks"])))
        for index in range(len(data["blocks"])):
            ways_in, ways_out = zip(*(node["ends"] for node in data["nodes"] if node["home"] == index), strict=True)
            assert any(ways_in) and any(ways_out)
        assert data["first"] + len(data["lines"]) > getattr(graph.node, "end_lineno", 0)

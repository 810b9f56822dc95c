"""An unsafe fix prints every assumption that it makes, and is withheld where the file contradicts one."""

import contextlib
import io
from textwrap import dedent, indent

import pytest

from pyflow.engine.check import Checker
from pyflow.settings.options import Options
from support import ALL, fix

IMPORTS = "import numpy as np\nimport pandas as pd\nimport torch\n"


def function(body, parameters="a, b, items", prelude=IMPORTS):
    return f"{dedent(prelude)}\ndef f({parameters}):\n{indent(body, '    ')}\n"


def loop(body, before="", **options):
    return function(f"{before}\nfor i in items:\n{indent(body, '    ')}".strip(), **options)


def unsafely_fixed(source, codes=ALL):
    result = fix(source, "example.py", codes, is_unsafe=True)
    assert result.warnings == []
    assert [finding for finding in result.remaining if finding.code.startswith("FLW0")] == []
    return result.source


def findings_in(source, code):
    return Checker("example.py", Options(frozenset({code, "FLW003"}))).check(source)


def printed_by(source):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(source, {"__name__": __name__})
    return output.getvalue()


@pytest.mark.parametrize(
    ("before", "change"),
    [
        ("", "np.dot(b, b, out=a)"),
        ("", "np.dot(b, b, a)"),
        ("", "np.cumsum(b, 0, None, a)"),
        ("", "b.sum(0, None, a)"),
        ("", "b.max(axis=0, out=a)"),
        ("", "np.add(b, b, a[i])"),
        ("", "np.clip(a[i], 0, 1, out=a[i])"),
        ("", "torch.max(b, 0, out=(a, b))"),
        ("", "np.median(a, overwrite_input=True)"),
        ("", "np.copyto(a[i], b)"),
        ("", "a[i].add_(1)"),
        ("", "a[i].fill(0)"),
        ("", "print(a.replace(i, 0, inplace=True))"),
        ("", "a['x'].fillna(i, inplace=True)"),
        ("", "a.partition(i)"),
        ("v = np.reshape(a, -1)", "v[i] = 0"),
        ("v = np.squeeze(a)", "v[i] = 0"),
        ("v = np.transpose(a)", "v[i] = 0"),
        ("v = np.asarray(a)", "v[i] = 0"),
        ("v = np.array(a, copy=False)", "v[i] = 0"),
        ("v = a.reshape(-1)", "v += 1"),
        ("v = a[1:]", "v -= 1"),
        ("v = np.dot(b, b, a)", "v[i] = 0"),
        ("a = np.reshape(b, -1)", "b[i] = 0"),
        ("a = b.ravel()", "b[i][0] = 0"),
        ("a = torch.from_numpy(b)", "b[i] = 0"),
        ("a = b['k']\nv = {**b}", "v['k'].append(i)"),
        ("a = b['k']\nv = dict(**b)", "v['k'].append(i)"),
        ("b = {'k': a}\nv = {**b, 'n': 1}", "v['k'].append(i)"),
        ("v, w = np.split(a, 2)", "v[i] = 0"),
        ("a = np.reshape(b, -1)", "b += 1"),
        ("options = {'out': a}", "np.cumsum(b, **options)"),
        ("options = {'to': a}", "b(**options)"),
        ("a = b['k']\nv = {}\nv.update(b)", "v['k'].append(i)"),
        ("v = dict(k=a)", "v['k'].append(i)"),
        ("import copy\na = b['k']\nv = copy.copy(b)", "v['k'].append(i)"),
    ],
)
def test_a_change_in_place_makes_an_expression_vary(before, change):
    assert findings_in(loop(f"{change}\nprint(i, np.sum(a))", before), "FLW401") == []
    assert findings_in(loop("print(i, np.sum(a))", before), "FLW401") != []


@pytest.mark.parametrize(
    "body",
    [
        "print(i, np.sum(a, 0, None, b))\nb[i] = 0",
        "yield np.dot(a, i, np.zeros(b))",
        "v = np.reshape(np.zeros(b), -1)\nv[i] = 1\nprint(v)",
        "v = np.zeros(b).reshape(-1)\nv[i] = 1\nprint(v)",
        "z = np.zeros(b)\nv = np.squeeze(z)\nv[i] = 1\nprint(z)",
        "z = np.zeros(b)\nnp.dot(a, i, z)\nyield np.transpose(z)",
        "for chunk in pd.read_csv(a, chunksize=9):\n    print(i, len(chunk))",
        "print(i, len(pd.read_csv(a, iterator=True)))",
        "print(i, np.load(handle))",
        "print(i, np.loadtxt(a.stream, max_rows=1))",
    ],
)
def test_a_buffer_a_view_or_a_reader_is_not_shared(body):
    assert findings_in(loop(body, parameters="a, b, items, handle"), "FLW401") == []


@pytest.mark.parametrize(
    "before", ["r = pd.read_csv(a, chunksize=9)", "import gzip\nr = gzip.open(a)", "r = a.open('rb')"]
)
def test_a_reader_is_used_up(before):
    assert findings_in(loop("print(i, list(r))", before), "FLW401") == []


@pytest.mark.parametrize(
    "statement",
    [
        "x = np.dot(a, b, items)",
        "x = np.cumsum(a, out=b)",
        "x = a.replace(1, 2, inplace=True)",
        "x = a.sum(0, None, b)",
    ],
)
def test_a_call_that_writes_keeps_running(statement):
    assert unsafely_fixed(function(f"{statement}\nprint()")) == function(f"{statement[4:]}\nprint()")


@pytest.mark.parametrize(
    "value",
    [
        "a.replace(b)",
        "a.join()",
        "a.join(5)",
        "a.copy(b)",
        "a.get(True, 1)",
        "a.title('Report')",
        "a.index(index='logs', body=b)",
        "requests.get(a, b)",
        "SFTPClient().get(a, b)",
        "client.translate(a)",
    ],
)
def test_a_method_is_not_taken_for_its_builtin_namesake(value):
    prelude = "import requests\nfrom remote import Client, SFTPClient"
    assert value in unsafely_fixed(function(f"x = {value}\nprint()", "a, b, client: Client", prelude))


@pytest.mark.parametrize("value", ["a()", "a.total()", "make_widget(a)", "Widget(a)", "double(a)", "a.settings()"])
@pytest.mark.parametrize("form", ["x = {}", "(x := {})"])
def test_no_bare_call_is_left_unless_it_has_effects(form, value):
    source = function(f"{form.format(value)}\nprint()", prelude="def double(n):\n    return n.twice()")
    assert unsafely_fixed(source) == source


@pytest.mark.parametrize(
    "value", ["a.send(b)", "write_report(a)", "a.pop()", "a.next_token()", "os.replace(a, b)", "remember(a)"]
)
def test_a_call_that_is_known_or_named_to_have_effects_is_left(value):
    prelude = "import os\nSEEN = []\ndef remember(n):\n    SEEN.append(n)\n    return n"
    source, expected = (function(f"{start}{value}\nprint()", prelude=prelude) for start in ("x = ", ""))
    assert unsafely_fixed(source) == expected


SEARCH = "for item in items:\n    if {}:\n        print(item)\n"
GROW = "for item in items:\n    if item not in known:\n        {}\n"
FOLLOW = "known.extend(items)\nfor old in known[:]:\n    item = old + 1\n    if item not in known:\n        {}\n"
SUM = "for item in items:\n    {}\n    print(sum(known))\n"
REGISTRY = "ALL = []\ndef add(n): ALL.append(n)\n"
COUNTER = """
class Counter:
    n = 0
    {}
        self.n += 1
        print(self.n)
        return self.n
"""


def program(parameters, body, call, prelude=""):
    return f"{function(body, parameters, prelude)}{call}\n"


CONTRADICTED = [
    *(
        program("items, skip: list", SEARCH.format(test), "f([1], [2]); f([1], globals().get('none'))")
        for test in (
            "skip is not None and item in skip",
            "not skip or item not in skip",
            "(item in skip if skip else True)",
        )
    ),
    program("items, skip: list, use", SEARCH.format("use and item in skip"), "f([1], None, False)"),
    program("items, skip: list = None", SEARCH.format("item in skip"), "f([])"),
    program("items, skip: list", SEARCH.format("item in skip"), "f([[1]], [[1]])"),
    program("items, skip: list[list[int]]", SEARCH.format("item in skip"), "f(eval('[[1]]'), eval('[[1]]'))"),
    program("items, skip: list", SEARCH.format("[item] in skip"), "f([1], [])"),
    program(
        "items, skip: list[Point]",
        SEARCH.format("item in skip"),
        "f(*eval('[[Point()]] * 2'))",
        "from dataclasses import dataclass\n@dataclass\nclass Point:\n    x = 0",
    ),
    program(
        "items, skip: list",
        SEARCH.format("item in skip"),
        "f([A()], [])",
        "class A:\n    def __eq__(self, o): return 1",
    ),
    program(
        "items, known: list",
        FOLLOW.format("add(item)"),
        "f([1, 1], ALL); print(ALL)",
        "ALL = []\ndef add(n): note(n)\ndef note(n): ALL.append(n)",
    ),
    program(
        "items, known: list",
        FOLLOW.format("ALL.append(item)"),
        "def g(xs): f([1, 1], xs)\ng(ALL); print(ALL)",
        "ALL = []",
    ),
    program("items, known: list, out", FOLLOW.format("out.append(item)"), "xs = []; f([1, 1], xs, xs); print(xs)"),
    program("items, known: list, add", FOLLOW.format("add(item)"), "xs = []; f([1, 1], xs, xs.append); print(xs)"),
    program(
        "items, known: list, add",
        FOLLOW.format("add(item)"),
        "xs = []; f([1, 1], xs, lambda n: xs.append(n)); print(xs)",
    ),
    program(
        "items, known: list, box",
        FOLLOW.format("box.note(item)"),
        "box = Box(); f([1, 1], box.all, box); print(box.all)",
        "class Box:\n    def __init__(self): self.all = []\n    def note(self, n): self.all.append(n)",
    ),
    program("items, known=ALL", SUM.format("add(item)"), "f([1, 2])", "ALL = []\ndef add(n): ALL.append(n)"),
    program(
        "items, known",
        SUM.format("add(item)"),
        "f([1, 2], ALL['a'])",
        "ALL = {'a': []}\ndef add(n): ALL['a'].append(n)",
    ),
    program("items, known", SUM.format("pass"), "f([1, 2], iter([1, 2]))"),
    program("items, known", SUM.format("pass"), "xs = (n for n in [1]); f([1, 2], xs)"),
    program("items", "known = get()\n" + SUM.format("add(item)"), "f([1, 2])", REGISTRY + "def get(): return ALL"),
    program(
        "items, known: list",
        FOLLOW.format("put(item)"),
        "f([1, 1], ALL); print(ALL)",
        "ALL = []\ndef to(xs, n): xs.append(n)\ndef put(n): to(ALL, n)",
    ),
    program(
        "items, known: list", FOLLOW.format("yield item"), "xs = []\nfor x in f([1, 1], xs): xs.append(x)\nprint(xs)"
    ),
    REGISTRY
    + dedent("""
        class Loader:
            def __init__(self, known):
                self.known = known
            def load(self, items):
                for item in items:
                    add(item)
                    print(sum(self.known))
        Loader(ALL).load([1, 2])
        """),
    program("items, sizes", "for item in items:\n    print(item, max(sizes))", "f([], [])"),
    program(
        "q, wait", "x = q.get(wait, 1)\nprint(q.qsize())", "q = Queue(); q.put(1); f(q, 1)", "from queue import Queue"
    ),
    program("d", "x = d[1]\nprint(d)", "f(defaultdict(list))", "from collections import defaultdict"),
    program("d", "x = d[1]\nprint(d)", "try: f({})\nexcept KeyError: print('missing')"),
    program("data", "x = data.decode()\nprint()", "try: f(b'\\xff')\nexcept Exception: print('bad')"),
    program("items, known=None", SUM.format("pass"), "f([])"),
    program("items, known, on", SUM.format("if not on: continue"), "f([1], None, False)"),
    program(
        "items, c",
        "for item in items:\n    k = c.ticket * 2\n    print(item, k)",
        "f([1, 2], Counter())",
        COUNTER.format("@property\n    def ticket(self):"),
    ),
    program("c", "x = c.ticket\nprint()", "f(Counter())", COUNTER.format("@property\n    def ticket(self):")),
    program(
        "c", "if c.ticket:\n    x = 1\nprint()", "f(Counter())", COUNTER.format("@property\n    def ticket(self):")
    ),
    program("c", "x = c + 1\nprint()", "f(Counter())", COUNTER.format("def __add__(self, other):")),
    program("c", "x = c[0]\nprint()", "f(Counter())", COUNTER.format("def __getitem__(self, key):")),
    program("c", "x = len(c)\nprint()", "f(Counter())", COUNTER.format("def __len__(self):")),
    program("c", "x = c.union(1, 2)\nprint()", "f(Counter())", COUNTER.format("def union(self, a, b):")),
    program("", "d = defaultdict(list)\nx = d[1]\nprint(d)", "f()", "from collections import defaultdict"),
    program("rows", "x = list(rows)\nprint()", "f(map(print, 'ab'))"),
    program("rows", "for row in rows:\n    x = row\nprint()", "f(map(print, 'ab'))"),
    program(
        "", "x = start()\nprint('in')", "f()", "class A:\n    def __del__(self): print('out')\ndef start(): return A()"
    ),
    program(
        "",
        "x = setup()\nprint(os.path.exists(NAMES[0]))",
        "f()",
        "import os, tempfile\nNAMES = []\ndef setup():\n"
        "    t = tempfile.NamedTemporaryFile()\n    NAMES.append(t.name)\n    return t",
    ),
]


@pytest.mark.parametrize("source", CONTRADICTED)
def test_no_fix_rests_on_what_the_file_contradicts(source):
    assert printed_by(unsafely_fixed(source)) == printed_by(source)


@pytest.mark.parametrize("source", [source for source in CONTRADICTED if "in known[:]" in source])
def test_a_list_that_may_grow_by_another_route_is_reported_with_no_fix(source):
    assert [finding.code for finding in findings_in(source, "FLW406")] == ["FLW406"]
    assert "set(known)" not in unsafely_fixed(source)


def test_a_list_that_nothing_changes_gets_a_set():
    source = program("items, known: list", FOLLOW.format("print(item)"), "f([1, 2], [])")
    fixed = unsafely_fixed(source)
    assert "set(known)" in fixed
    assert printed_by(fixed) == printed_by(source)


def test_no_set_is_suggested_for_unhashable_items():
    (finding,) = findings_in(function("return [a for a in rows if [a] in rows]", "rows: list"), "FLW406")
    assert "set" not in finding.message


@pytest.mark.parametrize(
    ("code", "source", "assumptions"),
    [
        (
            "FLW406",
            program("items, old, out", "known = sorted(old)\n" + GROW.format("out.append(item)"), "f([1], [2], [])"),
            ["are hashable", "even if the loop never searches it", "nothing changes it"],
        ),
        (
            "FLW401",
            program("items, known", SUM.format("add(item)"), "f([1], [2])", "ALL = []\ndef add(n): ALL.append(n)"),
            ["has no effects", "even if the loop never runs it", "nothing changes or uses up `known`"],
        ),
        ("FLW401", loop("print(i, np.load(a))"), ["uses up `a`", "nothing changes the files"]),
        (
            "FLW401",
            program("items, known=None", "if known is None:\n    known = []\n" + SUM.format("pass"), "f([1])"),
            ["has no effects"],
        ),
    ],
)
def test_a_fix_prints_each_assumption(code, source, assumptions):
    (finding,) = findings_in(source, code)
    assert [text for text in assumptions if text not in finding.fix_assumption] == []

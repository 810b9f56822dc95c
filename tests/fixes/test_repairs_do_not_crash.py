"""A repair never turns a program that ran into one that crashes. Each program here runs, and gets a report."""

from textwrap import dedent

import pytest

from pyflow.engine.check import Checker
from pyflow.settings.options import Options


def function(body, call="f([3, 1, 2])", prelude=""):
    lines = "".join(f"    {line}\n" for line in body.splitlines())
    return f"{dedent(prelude)}\ndef f(items):\n{lines}{call}\n".replace("\nf(", "\nresult = f(")


def coroutine(body, main="await f([3, 1, 2])"):
    prelude = "import asyncio\nasync def fetch(value):\n    return value\n"
    call = f"async def main():\n    {main}\nasyncio.run(main())"
    return function(body, call, prelude).replace("def f(", "async def f(")


TWICE = "\nreturn sum(it), sum(it)"
KEPT = "kept = []\nfor i in items:\n{}\nreturn [g() for g in kept]"
WITHHELD = {
    "FLW106": [
        function("name = 'ab'\nname.startswith('a')\nreturn name.upper()"),
        function("name = 'a b'\nname.split()\nreturn name.upper()"),
        function("name = 'ab'\nname.find('a')\nreturn name.upper()"),
        function("sep = ','\nsep.join(['a'])\nreturn sep"),
        function("text = '{}'\nfor item in ['{x}', 'b']:\n    text.format(item)"),
        function("text = '%s'\nfor item in items:\n    text % item"),
        function("n = len(items)\nn / 2\nreturn range(n)"),
        function("n = items[0]\nn * 0.5\nreturn range(n)"),
        function("pair = (1, 2)\npair + (3,)\na, b = pair\nreturn a, b"),
        function("n = 2\nn * 'a'\nreturn range(n)"),
        function(
            "start, end = items\nend - start\nreturn end.year", "f([date.min, date.max])", "from datetime import date"
        ),
        function("sorted(items)\nreturn items['a']", "f({'a': 1})"),
        function("sorted(items)\nreturn items.keys()", "f({'a': 1})"),
        function("sorted(items)\nreturn items", "f({'a': 1})['a']"),
        function("seen = {1}\nsorted(seen)\nseen.add(2)\nreturn seen"),
        function("math.sqrt(items)\nreturn range(items)", "f(4)", "import math"),
        function("size(items)\nreturn items[0]", prelude="def size(xs):\n    return len(xs)"),
        function("items.name.strip()", "f(Path('a'))", "from pathlib import Path"),
        "class A:\n    @property\n    def name(self):\n        return 'a'\n"
        "    def f(self):\n        self.name.strip()\nA().f()",
    ],
    "FLW107": [
        function("if items:\n    DeprecationWarning('old')\nreturn 1"),
        function("if items:\n    return ValueError('no')\nreturn 1", "print(isinstance(f([1]), Exception))"),
        function(
            "if items:\n    return Bad\nreturn 1", prelude="class Bad(Exception):\n    def __init__(self, why): pass"
        ),
        function("if not items:\n    from replies import NotFoundError\n    NotFoundError()\nreturn 1"),
    ],
    "FLW601": [
        function("it = csv.reader(['a', 'b'])\nnext(it)\nreturn list(it), list(it)", prelude="import csv"),
        function("it = csv.reader(['a'])\nreturn list(it), list(it), it.line_num", prelude="import csv"),
        function("it = (k for k in items)\nboth = sum(it), sum(it)\nit.close()\nreturn both"),
        function("it = iter(items)\nskip(it)" + TWICE, prelude="def skip(rows):\n    next(rows)"),
        function("it = iter(items)\nprint(sum(it), sum(it))\nreturn it", "next(f([1]), 0)"),
        function("it = iter(items)\nprint(*it)\nif list(it):\n    raise ValueError"),
        function("it = other = iter(items)\nnext(other)" + TWICE),
        function("next(it := iter(items))" + TWICE),
        function("it = iter(items)\ndef skip():\n    next(it)\nskip()" + TWICE),
        function("it = (k * scale for k in items)\nscale = 2" + TWICE),
        function("table = {}\nit = (table[k] for k in items)\ntable.update({1: 1, 2: 2, 3: 3})" + TWICE),
        function("n = items.count(0)\nit = (k / n for k in items)\nif not n:\n    return 0" + TWICE),
        function("it = map(int, items)\ntry:\n    return sum(it), sum(it)\nexcept ValueError:\n    return 0", "f('a')"),
        function(
            "seen = {0: 0}\nit = (seen[k] for k in range(3))\nfor v in it:\n    seen[v + 1] = v + 1\nreturn list(it)"
        ),
        function(
            "it = groupby(items)\nfor _, group in it:\n    next(group)\nreturn list(it)",
            prelude="from itertools import groupby",
        ),
    ],
    "FLW603": [
        function(
            "t = tempfile.NamedTemporaryFile()\nt.write(b'a')\npath = t.name\nreturn os.stat(path)",
            prelude="import os, tempfile",
        ),
        function(
            "log = open(os.devnull)\nlog.read()\nnumber = log.fileno()\nreturn os.fstat(number)", prelude="import os"
        ),
        function(
            "r, w = os.pipe()\nout = os.fdopen(w, 'w')\nout.write('a')\nos.write(w, b'b')\nos.close(r)",
            prelude="import os",
        ),
    ],
    "FLW604": [
        function("for k in items:\n    items.remove(items[-1])\n    items.index(k)", "f([1, 2, 3, 4])"),
        function(
            "for k in items:\n    if k == 3:\n        items.remove(k)\n"
            "        items.remove(1)\n    if k == 1:\n        items.remove(k)"
        ),
        function(
            "for k in items:\n    for bad in (3, 5):\n        if k % bad == 0:\n            items.remove(k)",
            "f([3, 15])",
        ),
        function(
            "for k in items:\n    if k % 3 == 0:\n        items.remove(k)\n    if k % 5 == 0:\n        items.remove(k)",
            "f([3, 15])",
        ),
    ],
    "FLW605": [
        function("return [g(i=1) for g in [lambda **kw: (i, kw['i']) for i in items]]"),
        function(KEPT.format("    kept.append(lambda: x)\n    x = i")),
        function("x = None\n" + KEPT.format("    kept.append(lambda: x + 1)\n    x = i")),
        function(KEPT.format("    if i < 3:\n        x = i\n    kept.append(lambda: x)")),
        "kept = []\nfor i in (1, 2):\n    def g():\n        global i\n        return i\n    kept.append(g)",
    ],
    "FLW606": [
        coroutine("return sum(k for k in items if fetch(k))"),
        coroutine("if not items:\n    return 0\nreturn fetch(5)", "await (await f([1]))"),
        coroutine("if not items:\n    return 0\nreturn fetch(5)", "later = await f([1]); await later"),
    ],
}
OFFERED = [
    ("FLW106", function("name = ' a'\nname.strip()\nreturn name.upper()"), "name = name.strip()"),
    ("FLW106", function("name = '{}'\nname.format(1)\nreturn name"), "name = name.format(1)"),
    (
        "FLW106",
        "class A:\n    def f(self):\n        self.name = ' a'\n        self.name.strip()\nA().f()",
        "self.name = self",
    ),
    ("FLW601", function("list = 1\nit = map(abs, items)\nreturn sum(it), sum(it), list"), "[*map(abs, items)]"),
    ("FLW601", function("it = (k for k in items)" + TWICE, prelude="def list(): pass"), "[*(k for k in items)]"),
    (
        "FLW603",
        function("t = tempfile.NamedTemporaryFile()\nt.write(b'a')\nos.stat(t.name)", prelude="import os, tempfile"),
        "        os.stat",
    ),
    ("FLW603", function("log = open(os.devnull)\nlog.read()\nlog.isatty()", prelude="import os"), "        log.isatty"),
    ("FLW604", function("list = items\nfor k in list:\n    list.remove(k)"), "in [*list]:"),
    (
        "FLW604",
        function("for k in items:\n    if k > 2:\n        items.remove(k)\n    elif k:\n        items.remove(k)"),
        "list(items)",
    ),
    (
        "FLW605",
        function(
            "for i in items:\n    Signal().connect(lambda: items[i - 1])",
            prelude="class Signal:\n    def connect(self, slot): slot()",
        ),
        "lambda *, i=i:",
    ),
    (
        "FLW605",
        "kept = []\nfor size in (1, 2):\n    n = size\n    kept.append(lambda size=size: size + n)",
        "lambda size=size, n=n:",
    ),
]


def findings_in(source, code):
    return Checker("a.py", Options(frozenset({code, "FLW001", "FLW003"}))).check(source)


def repaired(source, finding):
    lines = source.splitlines(keepends=True)
    for line, column, end_line, end_column, text in reversed(finding.repair_edits):
        start, end = (sum(map(len, lines[: row - 1])) + at - 1 for row, at in ((line, column), (end_line, end_column)))
        source = source[:start] + text + source[end:]
    return source


pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::RuntimeWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


@pytest.mark.parametrize(("code", "source"), [(code, each) for code, sources in WITHHELD.items() for each in sources])
def test_there_is_no_repair_that_could_crash(code, source):
    exec(source, {})
    findings = findings_in(source, code)
    assert {(finding.code, finding.repair_title) for finding in findings} == {(code, "")}


@pytest.mark.parametrize(("code", "source", "expected"), OFFERED)
def test_a_repaired_program_still_runs(code, source, expected):
    exec(source, {})
    (finding,) = findings_in(source, code)
    result = repaired(source, finding)
    assert expected in result
    exec(result, {})
    assert findings_in(result, code) == []


@pytest.mark.parametrize(
    "closure",
    [
        "kept.append(lambda i=i: i)",
        "kept.append(lambda *, i=i: [i for _ in 'a'])",
        "kept.append(lambda j=i: [i for i in range(j)])",
        "def g(i=i):\n        return lambda: i\n    kept.append(g)",
    ],
)
def test_a_default_binds_the_variable_at_top_level_too(closure):
    assert findings_in(f"kept = []\nfor i in range(3):\n    {closure}\n", "FLW605") == []

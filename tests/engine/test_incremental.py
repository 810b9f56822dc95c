"""After an edit, the editor's check analyses few functions, and finds just what a fresh check does."""

import ast
import random
import re
from contextlib import suppress

import pytest

from pyflow.engine.check import Checker
from pyflow.engine.incremental.memory import Memory
from pyflow.project.resolver import Lookups
from pyflow.settings.options import Options
from random_edits import edited
from support import ALL, cases

SOURCE = """\
import math
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shapes import Shape

SEEN = []


def fail(text):
    print(text)


def give_up():
    fail("no")


def parse(text):
    if text:
        number = int(text)
    else:
        give_up()
    return number


def find(rows):
    return rows[0]


def first_name(rows):
    return find(rows).name


def _label(row, style=None):
    return style.apply(row)


def show(row):
    return _label(row, row.style)


def note(row):
    print(row)


def shares(rows):
    for row in rows:
        note(row / sum(SEEN))


def roots(n: int, xs: tuple[int, ...]):
    size = len(xs)
    size = math.floor(n)
    for x in xs:
        print(x * max(xs), size)


def ping(n):
    return pong(n)


def pong(n):
    return n


class Guard:
    def __exit__(self, *error):
        return False

    def __init__(self):
        self.rows = self.make()

    def make(self):
        return []

    def fill(self):
        rows = self.rows.append(1)
        return rows.copy()


def guarded(g):
    with Guard():
        value = g()
    return value
"""
CHECKER = Checker("module.py", Options(ALL | {"FLW004"}))


def gist(findings):
    return [
        (finding.code, finding.level, finding.function, finding.fix_title, finding.fix_assumption)
        for finding in findings
    ]


@pytest.mark.parametrize(
    ("old", "new", "checked"),
    [
        ("    print(text)\n", "    sys.exit(text)\n", ["", "fail", "give_up", "parse"]),
        (
            "    return rows[0]\n",
            "    if rows.count:\n        return rows[0]\n    return None\n",
            ["find", "first_name"],
        ),
        ("_label(row, row.style)", "_label(row)", ["_label", "show"]),
        ("def note(row):", "async def note(row):", ["note"]),
        ("    return n\n", "    return ping(n)\n", ["", "ping", "pong"]),
        ("self.rows = self.make()", "self.rows = []", None),
        ("    print(row)\n", "    print(Shape)\n", ["", "note"]),
        ("    print(row)\n", "    SEEN.append(row)\n", None),
        ("    print(row)\n", "    print(sys._getframe(1).f_locals)\n", None),
        ("return False", "return True", None),
        ("    print(row)\n", "    print(row)\n    max_xs = 1\n", None),
        ("SEEN = []", "SEEN = iter([1])", None),
    ],
)
def test_an_edit_reaches_the_functions_that_rest_on_it(old, new, checked):
    memory, after = Memory(), SOURCE.replace(old, new)
    first = memory.check(CHECKER, SOURCE)
    second = memory.check(CHECKER, after)
    assert second == CHECKER.check(after)
    assert gist(first) != gist(second)
    # A hoist's new name depends on every word in the file, so these two are checked whenever a word comes or goes.
    assert checked is None or {*memory.checked} - {"roots", "shares"} == {*checked}
    assert memory.check(CHECKER, SOURCE) == first


FIND = "def find(rows):\n    if rows.count:\n        return rows[0]\n    return «0|None»\n"
SHARES = "def shares(rows, f):\n    for row in rows:\n        f(row / sum(SEEN))\n"
FAR_EDITS = {
    "annotation": "def get(x) -> «list|object»:\n    return x.n\ndef f(x):\n    return get(x).append(1).size\n",
    "f-string": FIND + "print(f'{find(input()).name}')\n",
    "ligature": FIND + "print(\ufb01nd(input()).name)\n",
    "default": FIND + "R = input()\ndef f(name=find(R).name):\n    return name\n",
    "decorator": FIND + "R = input()\n@find(R).route\ndef f():\n    pass\n",
    "lambda in a default": "SEEN = []\ndef f(add=lambda: «SEEN.append(1)|1»):\n    return add\n" + SHARES,
    "order": "«def g():\n    pass\n|»def f(x=g):\n    pass\n«|def g():\n    pass\n»",
    "indent": "if input():\n    print()\n«|    »def f(): pass\nf()\n",
    "taken decorator": "@wrap(\n    1)\n«|def g():\n    pass\n»async def job():\n    pass\ndef f():\n    job()\n",
    "callee": "class A:\n    def _m(self, s=None):\n        return s.x\nclass B:\n    def _m(self, s=1):\n"
    "        return s\ndef f():\n    return «A|B»()._m()\n",
    "receiver": "async def job():\n    pass\nclass A:\n    def set(self, other):\n        «self|other».go = job\n"
    "    def f(self):\n        self.go()\n",
    "held result": "def rows():\n    «return [1]|yield 1»\nclass A:\n    def set(self):\n        self.it = rows()\n"
    "    def f(self, ys):\n        for y in ys:\n            print(y, sum(self.it))\n",
    "local class": "class A:\n    def set(self):\n        class H:\n            «|async »def go(self):\n"
    "                print()\n        self.h = H()\n    def f(self):\n        self.h.go()\n",
    "factory of a factory": "class B:\n    async def go(self):\n        print()\ndef make():\n    return «B|dict»()\n"
    "def build():\n    return make()\ndef f():\n    build().go()\n",
    "annotated attribute": "class B:\n    async def go(self):\n        print()\nclass A:\n    def set(self, b):\n"
    "        self.b«|: B» = b\n    def f(self):\n        self.b.go()\n",
    "call": "def g():\n    print(X)\ndef main():\n    print(g«|()»)\nmain()\nX = 1\n",
    "del": "import sys\ndef g():\n    global sys\n    «pass|del sys»\ndef f():\n    sys.exit()\n    print()\n",
    "default left out": "def title(book=None):\n    return book.title\ndef g(a):\n    return title(«a|»)\n",
    "result tested": "def find(k):\n    if k.ok:\n        return k\n    return None\n"
    "def use(a):\n    return find(a).name\ndef g(a):\n    return «|not »find(a)\n",
    "constant passed": "def f(mode):\n    if mode == 'a':\n        x = 1\n    return x\ndef g():\n    f(«'a'|'b'»)\n",
    "needs a value": "def use(x):\n    print(x«|.name»)\ndef f():\n    use(None)\n",
    "guard": "def check(x):\n    if x«| is None»:\n        raise ValueError\n"
    "def f(c):\n    x = g() if c else None\n    check(x)\n    return x.name\n",
    "assigned by a helper": "class A:\n    def reset(self):\n        self.link = «''|None»\n"
    "    def f(self):\n        self.reset()\n        self.link.strip()\n",
    "property": "class A:\n    @property\n    def link(self):\n        return self.«other|_link»\n"
    "    def f(self):\n        self._link = None\n        self.link.strip()\n",
    "drained by a helper": "def total(xs):\n    return «id|sum»(xs)\n"
    "def f(ys):\n    it = iter(ys)\n    return total(it), max(it)\n",
    "comment": "if isinstance(input(), int):«|\n    # for mypy»\n    print()\nelse:\n    print()\n",
    "blank line in a string": "if input():\n    print('''a\n«|\n»b''')\nelse:\n    print('''a\nb''')\n",
    "blank line after a backslash": "class A:\n    x = 1 + \\\n«|\n»        2\n",
}


@pytest.mark.parametrize("both", FAR_EDITS.values(), ids=FAR_EDITS)
def test_an_edit_that_changes_a_finding_elsewhere(both):
    old, new = (re.sub(r"«([^|]*)\|([^»]*)»", side, both) for side in (r"\1", r"\2"))
    assert gist(CHECKER.check(old)) != gist(CHECKER.check(new))
    memory = Memory()
    assert [memory.check(CHECKER, source) for source in (old, new, old)] == list(map(CHECKER.check, (old, new, old)))


def test_an_edit_that_others_cannot_see_checks_one_function_and_moves_the_other_findings():
    memory, after = Memory(), SOURCE.replace("    print(text)\n", "    print(text)\n\n    print(text)\n")
    assert len(memory.check(CHECKER, SOURCE)) > 2
    assert [f.code for f in memory.check(CHECKER, after.replace("(text)", "(text", 1))] == ["FLW001"]
    assert (memory.check(CHECKER, after), memory.checked) == (CHECKER.check(after), ["fail"])


def test_a_change_to_an_imported_module_is_noticed(write):
    memory, source = Memory(), "from helpers import save\ndef run():\n    save()\n"
    for keyword, codes in (("def", []), ("async def", ["FLW606"])):
        path = write("helpers.py", f"{keyword} save():\n    print()\n").with_name("a.py")
        assert [finding.code for finding in memory.check(Checker(str(path), lookups=Lookups()), source)] == codes


def is_valid(source):
    with suppress(SyntaxError):
        return bool(ast.parse(source))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(10))
def test_random_edits(seed):
    chance, memory, sizes = random.Random(seed), Memory(), []
    source = (
        SOURCE
        if seed % 2
        else chance.choice([p for p in cases("findings") if p.stat().st_size > 1500]).read_text("utf-8")
    )
    for _ in range(30):
        after = edited(source, chance)
        assert memory.check(CHECKER, after) == CHECKER.check(after), after
        if is_valid(after):
            source = after
            sizes.append(len(memory.checked))
    assert min(sizes) < max(sizes)

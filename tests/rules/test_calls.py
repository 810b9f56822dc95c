"""FLW701 and FLW703: against real calls, across modules, after an edit, and their messages and repairs."""

import ast
import inspect
import random
import re

import pytest

from pyflow import check_source
from pyflow.engine.check import Checker
from pyflow.engine.incremental.memory import Memory
from pyflow.project.resolver import Lookups
from pyflow.settings.options import Options

CODES = ["FLW701", "FLW703"]
NAMES = ["p", "q", "r", "s", "t"]
WAYS = {
    "function": ("def g({}): pass", "g"),
    "constructor": ("class A:\n def __init__(self, {}): pass", "A"),
    "method": ("class A:\n def g(self, {}): pass\nclass B(A): pass", "B().g"),
    "unbound method": ("class A:\n def g(self, {}): pass", "A.g"),
    "class method": ("class A:\n @classmethod\n def g(cls, {}): pass", "A.g"),
    "static method": ("class A:\n @staticmethod\n def g({}): pass", "A().g"),
    "instance": ("class A:\n def __call__(self, {}): pass", "A()"),
}


def random_parameters(chance):
    names = chance.sample(NAMES, chance.randint(0, 5))
    count = chance.randint(0, len(names))
    required = chance.randint(0, count)
    parts = [name if at < required else f"{name}=0" for at, name in enumerate(names[:count])]
    if parts and chance.random() < 0.4:
        parts.insert(chance.randint(1, count), "/")
    if chance.random() < 0.25:
        parts.append("*rest")
    elif names[count:]:
        parts.append("*")
    parts += [name + chance.choice(["", "=0"]) for name in names[count:]]
    return ", ".join([*parts, "**more"] if chance.random() < 0.25 else parts)


def succeeds(function, positional, keywords):
    try:
        function(*positional, **keywords)
    except TypeError:
        return False
    return True


@pytest.mark.parametrize("way", WAYS)
def test_just_the_calls_that_raise_are_reported(way):
    chance, (template, callee), outcomes = random.Random(way), WAYS[way], set()
    for _ in range(40):
        definition, namespace = template.format(random_parameters(chance)), {}
        exec(definition, namespace)
        function, lines, failing = eval(callee, namespace), definition.split("\n"), []
        for _ in range(20):
            positional = [0] * chance.randint(0, 4)
            keywords = dict.fromkeys(chance.sample([*NAMES, "self"], chance.randint(0, 3)), 0)
            lines.append(f"lambda: {callee}({', '.join([*map(str, positional), *(f'{name}=0' for name in keywords)])})")
            runs = succeeds(function, positional, keywords)
            outcomes.add(runs)
            if not runs:
                failing.append(len(lines))
            # `bind` forgets a bound `self`, and in some versions mistakes a keyword named like a positional-only one.
            if "self" not in keywords and "/" not in definition:
                assert succeeds(inspect.signature(function).bind, positional, keywords) == runs
        source = "\n".join(lines)
        assert [finding.line for finding in check_source(source, select=CODES, lookups=False)] == failing, source
    assert outcomes == {True, False}


PROJECT = {
    "pyproject.toml": "",
    "shop/__init__.py": "from .tickets import Ticket as Pass, price\nfrom .tickets import *\n",
    "shop/tickets.py": """\
from dataclasses import dataclass
from typing import NamedTuple

def price(seat, /, count=1, *, member=False):
    return seat, count, member

class Till:
    def ring(self, amount): pass

class Ticket:
    def __init__(self, seat):
        self.till = Till()
    def refund(self): pass
    def upgrade(self): pass
    def stamp(self): pass
    @classmethod
    def free(cls, seat): pass
    @staticmethod
    def tax(amount): pass

class Season(Ticket): pass

@dataclass
class Seat:
    row: int

class Row(NamedTuple):
    number: int

def till():
    return Till()

TILL = Till()
""",
    "shop/extras.py": "from shop import Pass\nclass Flexible(Pass):\n    def upgrade(self, level=1): pass\n"
    "def patch(ticket):\n    ticket.stamp = print\n",
    "shop/fast.py": "def total(prices, start): pass\n",
    "shop/sums.py": "def total(prices): pass\nfrom .fast import *\n",
}
USER = """\
import shop.tickets
from shop import Pass, Season, price, sums
from . import tickets as module
from .tickets import TILL, Row, Seat, till

class Group(Season):
    def __init__(self):
        super().__init__()  # expect
        Pass.__init__(self, 1)
    def renew(self):
        Pass.__init__(self)  # expect
    def cancel(self):
        self.refund(1)  # expect
        self.till.ring()  # expect
        self.till.ring(1)
        self.tax(1, 2)  # expect
        self.tax(1)

def sell(ticket: Pass):
    from shop.tickets import Till
    price()  # expect
    lambda: price(seat=1)  # expect
    shop.tickets.price(1, 2, True)  # expect
    module.price(1, 2, member=True)
    Season()  # expect
    Season.free()  # expect
    Season.free(1)
    lambda: TILL.ring()  # expect
    lambda: Till().ring()  # expect
    lambda: till().ring()  # expect
    ticket.refund(1)
    ticket.upgrade(1)
    Pass(1).upgrade(1)  # expect
    ticket.stamp(1)
    sums.total([], 0)
    return Seat(1), Row(1)

def quote(seat, count=1):
    return price(seat)  # expect
"""


def checked(write, source, files=PROJECT):
    for name, content in files.items():
        write(name, content)
    path = write("shop/user.py", source)
    return Checker(str(path), Options(frozenset(CODES)), lookups=Lookups()).check(source)


def test_callees_are_followed_across_modules(write):
    expected = [number for number, line in enumerate(USER.split("\n"), 1) if line.endswith("# expect")]
    assert [finding.line for finding in checked(write, USER)] == expected


def test_a_signature_from_another_module_is_in_the_message(write):
    (finding,) = checked(write, "from shop import price\nprice(1, membre=True)\n")
    assert finding.message == "`price(seat, /, count=…, *, member=…)` has no parameter `membre`; did you mean `member`?"


@pytest.mark.parametrize(
    ("other", "is_reported"),
    [
        ("from shop.user import quote\nquote(1, 2)\n", True),
        ("from shop.user import quote\nprint(key=quote)\n", False),
        ("from shop import user\nHOOKS = [user.quote]\n", False),
        ("from shop.user import quote\n__all__ = ['quote']\n", True),
    ],
)
def test_a_function_that_another_module_passes_on_has_a_given_signature(write, other, is_reported):
    source = "from shop import price\ndef quote(seat, count=1):\n    return price(seat)\n"
    assert bool(checked(write, source, PROJECT | {"shop/other.py": other})) == is_reported


HEAD = "def g(width, height=0, *, depth=0, mode=None):\n    return width, height, depth, mode\n"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("g()", "`g` is called without `width`"),
        ("g(1, 2, 3)", "`g` takes at most 2 positional arguments, but is given 3"),
        ("g(1, width=2)", "`g` is given `width` both by position and by keyword"),
        ("g(1, size=2, tint=3)", "`g` has no parameter `size` or `tint`"),
        ("g(height, width)", "`height` and `width` are passed to each other's parameters of `g`"),
    ],
)
def test_messages(call, message):
    (finding,) = check_source(HEAD + call, select=CODES)
    assert (finding.message, [related.line for related in finding.related]) == (message, [1])


def repaired(source):
    (finding,) = Checker("a.py", Options(frozenset(CODES))).check(source)
    lines = source.split("\n")
    for line, column, _, end_column, text in reversed(finding.repair_edits):
        lines[line - 1] = lines[line - 1][: column - 1] + text + lines[line - 1][end_column - 1 :]
    return "\n".join(lines) if finding.repair_title else None


@pytest.mark.parametrize(
    ("parameters", "before", "after"),
    [
        ("", "g('é', heigth = 2)", "g('é', height = 2)"),
        ("", "g(1, 2, heigth=2)", None),
        ("width, height", "g((height), width)", "g((width), height)"),
        ("height=1", "g(1)", "g(1, height=height)"),
        ("height=1, depth=1", "g(1,)", "g(1, height=height, depth=depth,)"),
        ("height=1", "g(width=(1  # :)\n    )\n    )", "g(width=(1  # :)\n    ), height=height\n    )"),
        ("height=1", "g(n for n in 'é')", "g((n for n in 'é'), height=height)"),
        ("mode=None", "g(1)", "g(1, mode=mode)"),
        ("height=None", "g(1)", None),
    ],
)
def test_repairs(parameters, before, after):
    template = HEAD + f"def f({parameters}):\n    return "
    result = repaired(template + before)
    assert result == (after and template + after)
    if result:
        assert ast.parse(result) and check_source(result, select=CODES) == []


DROPS = HEAD + "class A:\n    def _f(self, depth=0):\n        return g(1)\n"
METHOD = "class A:\n    def m(self): pass\nclass B:\n    def m(self, x): pass\n"
FAR_EDITS = {
    "signature": "def g(«|x»): pass\ndef f():\n    g()\n",
    "constructor": "class A:\n    def __init__(self«|, x»): pass\ndef f():\n    A()\n",
    "passed on": HEAD + "def f(depth=0):\n    return g(1)\ndef h():\n    print(f«(1)|»)\n",
    "local passed on": DROPS + "    def h(self):\n        print(self._f«(1)|»)\n",
    "called": DROPS + "    def h(self):\n        print(«|self._f(1)»)\n",
    "used by the callee": "def g(size=0):\n    print(«size|»)\ndef f(size=1):\n    g()\n",
    "sibling": HEAD + "def f(depth=0):\n    return g(1)\ndef h(depth=0):\n    print(«depth|»)\n",
    "replaced": METHOD + "def f():\n    A().m(1)\ndef h(a):\n    a.«n|m» = print\n",
    "override": "class A:\n    def m(self): pass\n    def f(self):\n        self.m(1)\n"
    "class B(A):\n    def «n|m»(self, x): pass\n",
    "result": METHOD + "def make():\n    return «A|B»()\ndef f():\n    make().m()\n",
    "local override": "class B: pass\nclass A:\n    def m(self): pass\n    def f(self):\n        self.m(1)\n"
    "def h():\n    class C(«B|A»):\n        def m(self, x): pass\n",
    "held": METHOD + "class C:\n    def set(self):\n        self.x = «A|B»()\n    def f(self):\n        self.x.m()\n",
}


@pytest.mark.parametrize("both", FAR_EDITS.values(), ids=FAR_EDITS)
def test_an_edit_that_changes_a_finding_elsewhere(both):
    checker, memory = Checker("a.py", Options(frozenset(CODES))), Memory()
    old, new = (re.sub(r"«([^|]*)\|([^»]*)»", side, both) for side in (r"\1", r"\2"))
    assert len(checker.check(old)) != len(checker.check(new))
    assert [memory.check(checker, source) for source in (old, new, old)] == list(map(checker.check, (old, new, old)))


@pytest.mark.parametrize(("parameters", "is_reported"), [("seat, count=1", False), ("seat, count=1, tax=0", True)])
def test_a_namesake_in_another_module_shares_its_signature(write, parameters, is_reported):
    source = "from shop import price\ndef quote(seat, count=1):\n    return price(seat)\n"
    other = f"def quote({parameters}):\n    return seat * count\n"
    assert bool(checked(write, source, PROJECT | {"shop/other.py": other})) == is_reported

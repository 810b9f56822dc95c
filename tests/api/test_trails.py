"""Where a value can come from. Each group of cases has the flows, and the correct code that looks most like them."""

import ast
import json

import pytest

import pyflow
from pyflow import FlowGraph
from pyflow.engine.check import Checker, Coverage
from pyflow.rules import RULES
from pyflow.settings.options import Options


def is_source(origin):
    return origin.name in ("builtins.input", "flask.request")


def is_clean(origin):
    return origin.name == "shlex.quote"


def printed(call):
    return call.arguments if call.name == "builtins.print" else ()


@pyflow.rule("TTT101", "printed-input")
def printed_input(graph):
    for trail in graph.trails(is_source, printed, is_clean):
        yield pyflow.Report(trail.place, "Input is printed", trail.steps)


def check(source, modules=None):
    """`#!` marks a line that is reported."""
    pyflow.assert_reports(printed_input, source.replace("#!", "# expect: TTT101"), modules)


CASES = {}
CASES["variables"] = """
def copies(c):
    a = b = input()
    d: str = b
    print(d)  #!
    print(e := a)  #!
    print(e)  #!
    if c:
        a = "x"
    print(a)  #!
    a = "x"
    print(a)

def both_branches(c):
    a = input()
    if c:
        a = "x"
    else:
        a = "y"
    print(a)

def augmented():
    a = "x"
    print(a)
    a += input()
    a += "y"
    print(a)  #!

def many_rounds(rows):
    a = b = c = d = ""
    for _ in rows:
        print(a)  #!
        a, b, c, d = b, c, d, input()

def handlers():
    a = input()
    try:
        work()
        a = "x"
    finally:
        print(a)  #!
    print(a)

def unreachable():
    return
    print(input())
"""
CASES["targets"] = """
def unpacking():
    a, b = input(), "x"
    print(a)  #!
    print(b)
    pair = "x", ("y", input())
    c, (d, e) = pair
    print(c, d)
    print(e)  #!
    f, *g = input().split()
    print(f)  #!
    print(g[0])  #!
    h, *i = "x", input()
    print(h)
    print(i)  #!

def loops():
    for word in input().split():
        print(word)  #!
    for name, value in [("a", input())]:
        print(name)
        print(value)  #!
    for index, word in enumerate(input()):
        print(index)
        print(word)  #!
    for name, word in zip(NAMES, input()):
        print(name)
        print(word)  #!

async def others(stream):
    with open(input()) as file, open("x") as plain:
        print(file.read())  #!
        print(plain.read())
    async for chunk in stream(input()):
        print(await chunk)  #!
    match input().split():
        case [verb, *rest]:
            print(verb)  #!
            print(rest)  #!
"""
CASES["expressions"] = """
import shlex
from shlex import quote

def f(c):
    a = input()
    print("x" + a)  #!
    print("%s" % (a,))  #!
    print(f"{a!r:>9}")  #!
    print("{x}".format(x=a))  #!
    print(" ".join(["x", a]))  #!
    print(a.strip()[1:].lower())  #!
    print(unknown(a).field)  #!
    print(a if c else "x")  #!
    print(c or a)  #!
    print(*a)  #!
    print("x" if a else "y", a == "x", not a, len(a), a and "given")
    print(TABLE[a], TABLE.get(a, "x"))
    print(TABLE.get("x", a))  #!
    print(quote(a), f"{shlex.quote(a + 'x')}", " ".join(map(quote, a)), [quote(w) for w in a])
    print(quote(a) + a)  #!
    print(" ".join(map(str, a)))  #!
    print(list(map(lambda w: w + "x", a)))  #!
    print(list(map(lambda w: "x", a)))
"""
CASES["containers"] = """
import io

def displays():
    a = input()
    d = {"k": a, "plain": "x"}
    print(d)  #!
    print(d["k"])  #!
    print(d["plain"], d.get("plain"), ", ".join(d), list(d.keys()), [k for k, v in d.items()])
    print([v for k, v in d.items()])  #!
    print(*d.values())  #!
    print({**d, "k": "***"}, dict(d, k="***"), dict(k=a, j="x")["j"], ["x", a][0])
    print({**d, "j": "***"})  #!
    print(dict([("k", a)])["k"])  #!
    print(list({a: 1}))  #!
    print({w: 1 for w in a})  #!
    print("".join(w for part in a for w in part))  #!
    print(["?" for w in a], [w for w in NAMES if w in a])

def growing(c):
    parts = ["x"]
    alias = parts
    print(parts)
    if c:
        alias.append(input())
    print(parts)  #!
    parts.clear()
    print(parts)
    parts.extend(input())
    print(parts[3])  #!
    parts = []
    print(parts)

def twins():
    first, second = list(), list()
    first.append(input())
    print(second)

def rounds(rows):
    kept = []
    for row in rows:
        fresh = []
        print(fresh)
        print(kept)  #!
        fresh.append(input())
        kept += fresh

def items(c, key):
    d = {}
    d["a"] = input()
    d["b"] = "x"
    print(d["b"])
    print(d[key])  #!
    if c:
        d["a"] = "x"
    print(d)  #!
    d["a"] = "***"
    print(d, d["a"])
    d.update(c=input())
    print(d["c"])  #!
    del d["c"]
    print(d)
    d.setdefault("rows", []).append(input())
    print(d["rows"])  #!
    print(d["b"])
    d.pop("rows")
    d[key] = input()
    print(list(d))
    print(d["z"])  #!

def redacted(c):
    if c:
        d = {"k": input()}
        safe = d.copy()
        safe["k"] = "***"
        print(d)  #!
    else:
        safe = {}
    print(safe)

def in_place(rows):
    words = alias = []
    text = copy = "x"
    alias += [input()]
    copy += input()
    print(words)  #!
    print(text)
    for row in rows:
        print(row["k"])
        row["k"] = input()
    print(rows)  #!
    first = second = []
    second += ["x"]
    second.append(input())
    print(first)  #!

def moved():
    words = ["x", input()]
    words.pop(0)
    print(words[0])  #!
    out = io.StringIO()
    out.write(input())
    print(out.getvalue())  #!
"""
CASES["attributes"] = """
from dataclasses import dataclass
from typing import NamedTuple

def stores(job, other, c):
    job.name = input()
    job.inner.parts.append(input())
    print(job.name)  #!
    print(job.inner.parts)  #!
    print(getattr(job, "name"))  #!
    print(job.size, other.name, job.inner.size)
    old = job.name
    if c:
        job.name = "x"
    else:
        job.name = "y"
    print(job.name)
    print(old)  #!
    job.name += input()
    print(job.name)  #!
    setattr(other, "name", input())
    print(other.name)  #!

def either(a, b, c):
    a.name = input()
    chosen = a if c else b
    chosen.name = "x"
    print(chosen.name)
    print(a.name)  #!

@dataclass
class Point:
    x: str
    y: str

class Pair(NamedTuple):
    left: str
    right: str

class Base:
    def __init__(self, text):
        self.text, self.kind = text, "x"

    @property
    def shown(self):
        return self.text

    def show(self):
        print(self.text)

class Note(Base):
    def __init__(self, text):
        super().__init__(text)
        self.lines = []

    def add(self, line):
        self.lines.append(line)
        return self

def objects():
    point = Point("x", input())
    print(point.x)
    print(point.y)  #!
    left, right = Pair("x", right=input())
    print(left)
    print(right)  #!
    note = Note(input())
    print(note.kind, note.lines, Note("x").text)
    print(note.text)  #!
    print(note.shown)  #!
    note.show()  #!
    Note("x").show()
    note.add(input())
    print(note.lines)  #!
    print(Note("x").add(input()).lines)  #!

class Session:
    def __init__(self):
        self.token = input()
        self.name = "x"

    def report(self):
        print(self.name)
        print(self.token)  #!

    def main(self):
        self.report()
        show(self.token)  #!
        self.token = "x"
        print(self.token)

class Renewed(Session):
    def again(self):
        self.report()

class Loaded(Base):
    def load(self):
        self.text = input()

    def main(self):
        self.show()  #!

def show(text):
    print(text)
"""
CASES["helpers"] = """
import contextlib, shlex

def same(x): return x
def second(x, y="x", *, z=""): return y
def masked(x): return "***"
def quoted(x): return shlex.quote(x)
def ask(): return input()
def pair(x): return "x", x
def spread(*args, **kwargs): return args[1], kwargs["k"]
def fill(rows, x): rows.append(x)
def countdown(x, n): return countdown(x, n - 1) if n else x
def words():
    yield from input()

@contextlib.contextmanager
def asking():
    yield input()

class Prompt:
    def __enter__(self): return input()
    def render(self, x): raise NotImplementedError
    @staticmethod
    def static(x, y): return x
    @classmethod
    def made(cls, x, y): return x

def results(prompt: Prompt):
    a = input()
    print(same(same(a)))  #!
    print(same("x"), masked(a), quoted(a), second(a), second(a, z=a), pair(a)[0], spread(a, "x", k="x", j=a))
    print(second("x", y=a))  #!
    print(second(*["x", a]))  #!
    print(second(**{"y": a}))  #!
    print(spread("x", a))  #!
    print(spread(k=a))  #!
    print(ask())  #!
    print(countdown(a, 3))  #!
    print(next(words()))  #!
    print(prompt.render(a))  #!
    print(prompt.static(a, "x"))  #!
    print(Prompt.made(a, "x"))  #!
    print(prompt.static("x", a), Prompt.made("x", a))
    rows, plain = [], []
    fill(rows, a)
    fill(plain, "x")
    print(rows)  #!
    print(plain)
    with asking() as b, Prompt() as c:
        print(b)  #!
        print(c)  #!

def show(x, y=""): print(x)
def relay(y, n): return relay(y, n - 1) if n else show(f"{y}")
def show_quoted(x): print(shlex.quote(x))
def show_name(row): print(row["name"])
def show_later(x):
    def inner(): print(x)
    inner()
def on_its_own():
    print(ask())  #!

def sinks():
    a = input()
    show(a)  #!
    relay(a, 3)  #!
    show_name({"name": a})  #!
    show_later(a)  #!
    show("x", a), show_quoted(a), show_name({"name": "x", "other": a}), on_its_own()
"""
CASES["scopes"] = """
import shlex

TOKEN = input()
HIDDEN = input()
HIDDEN = "x"
LATE = None
ROWS = []
ROWS.append(input())
print(TOKEN)  #!

class Settings:
    key = input()
    name = "x"

def load():
    global LATE
    LATE = input()

def reset():
    global LATE
    LATE = "x"
    print(LATE)

def uses(default=TOKEN):
    print(TOKEN)  #!
    print(LATE)  #!
    print(ROWS)  #!
    print(Settings.key)  #!
    print(HIDDEN, Settings.name)
    return default

def rebinding():
    a = "x"
    def ask():
        nonlocal a
        a = input()
    ask()
    print(a)  #!

def closures():
    a = b = input()
    b = shlex.quote(b)
    def inner():
        print(a)  #!
        print(b)
    twice = lambda x: x * 2
    print(twice(a))  #!
    print(uses())  #!
    print(uses("x"))
"""


@pytest.mark.parametrize("name", CASES)
def test_a_value_is_followed(name):
    check(CASES[name])


MODULES = {
    "shop/__init__.py": "from .text import same",
    "shop/text.py": "def same(x):\n    return x\n\ndef masked(x):\n    return '***'\n",
    "shop/forms.py": "from flask import request\nfrom . import text\nTOKEN = input()\nNAME = 'x'\n"
    "def ask():\n    return text.same(input())\n",
    "shop/screen.py": "class Screen:\n    def show(self, x):\n        print(x)\n\nscreen = Screen()\n",
    "shop/broken.py": "def same(x:\n",
}


def test_a_value_is_followed_through_other_modules():
    source = """
import shop.forms
from shop import broken, forms, same, text
from shop.forms import NAME, TOKEN, request
from shop.screen import Screen, screen

class Window(Screen):
    def greet(self):
        self.show(input())  #!
        self.show("x")

def f():
    print(same(input()))  #!
    print(forms.ask())  #!
    print(TOKEN)  #!
    print(shop.forms.TOKEN)  #!
    print(request.args)  #!
    print(broken.same(input()))  #!
    screen.show(forms.ask())  #!
    print(text.masked(input()), same("x"), NAME, forms.NAME)
"""
    check(source, MODULES)


def test_a_trail_to_an_expression_has_its_source_and_its_steps():
    source = "def same(x):\n    return x\n\ndef f(a):\n    rows = []\n    rows.append(same(a))\n    return rows\n"
    graph = FlowGraph.from_source(source, "f")
    (trail,) = graph.trails_to(graph.node.body[-1].value, lambda origin: origin.name == "a")
    assert (type(trail.source.node), trail.source.call, trail.sink, trail.line) == (ast.arg, None, None, 4)
    assert [(node.lineno, label) for node, label in trail.steps] == [
        (4, "read here"),
        (6, "passed to `same`"),
        (2, "returned here"),
        (6, "the result of `same`"),
        (6, "stored in `rows`"),
    ]


def test_helpers_that_each_call_the_next_twice_are_searched_once():
    helpers = "".join(f"def h{n}(x):\n    return h{n + 1}(x) + h{n + 1}(x + 'y')\n" for n in range(40))
    check(f"{helpers}def h40(x):\n    print(x)\n    return x\nh0(input())  #!\nprint(h0(input()))  #!\nh0('x')")


def test_stores_to_other_attributes_do_not_multiply_the_search(monkeypatch):
    monkeypatch.setattr("pyflow.api.trails.search._MAX_GOALS", 300)
    calls = "".join(f"    step{n}(job)\n    job.other{n} = 0\n" for n in range(12))
    steps = "".join(f"def step{n}(job):\n{calls}" for n in range(12))
    check(f"{steps}def f(job):\n    fill(job)\n{calls}    print(job.name)  #!\ndef fill(job): job.name = input()")


def test_a_search_that_is_cut_short_counts_as_too_many_paths(monkeypatch):
    monkeypatch.setitem(RULES._loaded.rules, "TTT101", printed_input)
    checker, source = Checker("a.py", Options(frozenset({"TTT101"}))), "a = input()\nb = a\nprint(b)"
    assert checker.checked(source).coverage is Coverage.WHOLE
    monkeypatch.setattr("pyflow.api.trails.search._MAX_GOALS", 2)
    assert checker.checked(source) == ([], Coverage.OVER_BUDGET)


def test_in_a_notebook_the_evidence_stays_in_the_cell(monkeypatch):
    monkeypatch.setitem(RULES._loaded.rules, "TTT101", printed_input)
    sources = ["def ask():\n    return input()\n", "x = 1\n", "def f():\n    a = ask()\n    print(a)\n"]
    cells = [{"cell_type": "code", "source": source} for source in sources]
    notebook = json.dumps({"nbformat": 4, "metadata": {}, "cells": cells})
    (finding,) = pyflow.check_source(notebook, "a.ipynb", select="TTT101")
    assert (finding.line, [step.line for step in finding.related]) == (3, [2, 2])


def test_a_wrong_question_is_refused_by_name():
    first, second = FlowGraph.all_from_source("def f(): print(input())")
    (call, _) = second.calls
    with pytest.raises(ValueError, match=r"`input\(\)` is not in `<module>`"):
        first.trails_to(call.node, is_source)
    with pytest.raises(TypeError, match="to an `ast` expression, not to `Call`"):
        second.trails_to(call, is_source)
    with pytest.raises(TypeError, match="a sink must give the operands"):
        second.trails(is_source, lambda call: call.name == "builtins.print")
    with pytest.raises(TypeError, match="must be a function"):
        second.trails({"builtins.input"}, printed)
    with pytest.raises(ValueError, match="bytecode"):
        FlowGraph.from_code(printed).trails(is_source, printed)


def test_a_report_cannot_be_placed_in_another_module():
    @pyflow.rule("TTT101", "misplaced")
    def misplaced(graph):
        return [pyflow.Report(graph.callee_of(call).node, "Here") for call in graph.calls]

    with pytest.raises(ValueError, match=r"must be in the checked file, not in `text\.py`"):
        pyflow.assert_reports(misplaced, "from shop import same\nsame(1)", MODULES)

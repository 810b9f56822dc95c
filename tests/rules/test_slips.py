"""A dead store or dead code that may be the only sign of a bug is never deleted unasked."""

from textwrap import dedent

import pytest

from pyflow.engine.check import Checker
from pyflow.settings.options import Options
from support import ALL, fix

METHOD = """class Heater:
    limit = 1
    def __init__(self): self._on = False
    def run(self, g, rate):
        {}
        g()
"""


def only_finding(source, path="example.py"):
    (finding,) = Checker(path, Options(frozenset({"FLW101", "FLW102", "FLW103", "FLW201"}))).check(dedent(source))
    return finding


def repaired(source):
    lines = source.splitlines(keepends=True)
    ((line, column, _, end_column, text),) = only_finding(source).repair_edits
    lines[line - 1] = lines[line - 1][: column - 1] + text + lines[line - 1][end_column - 1 :]
    return "".join(lines)


@pytest.mark.parametrize(
    ("source", "old", "new"),
    [
        (METHOD.format("limit = 2"), "limit = 2", "self.limit = 2"),
        (METHOD.format("on = True"), "on = True", "self._on = True"),
        (METHOD.format("_on = True"), "_on = True", "self._on = True"),
        (METHOD.format("rate = rate"), "rate = rate", "self.rate = rate"),
        ("class A:\n    size: int\nclass B(A):\n    def f(self):\n        size = 1\n", "size = 1", "self.size = 1"),
        (
            "_ready = False\ndef f():\n    'Doc.'\n    _ready = True\n",
            "    _ready = T",
            "    global _ready\n    _ready = T",
        ),
        ("def f(g):\n\tn = 0\n\tdef h():\n\t\tn = 1\n\tg(h, n)\n", "\t\tn", "\t\tnonlocal n\n\t\tn"),
        ("def f(g, received):\n    recieved = 1\n    g(received)\n", "recieved", "received"),
        ("def f(g, max_size):\n    maxSize = 1\n    g(max_size)\n", "maxSize", "max_size"),
    ],
)
def test_a_slip_with_a_repair_has_no_fix(source, old, new):
    assert fix(source, "example.py", ALL, is_unsafe=True).source == source
    assert repaired(source) == source.replace(old, new)
    compile(repaired(source), "example.py", "exec")


@pytest.mark.parametrize(
    ("source", "doubt"),
    [
        ("def f(g, rows):\n    row = 1\n    g(rows)", "`rows` may be meant"),
        ("def f(g, xmin):\n    ymin = 1\n    g(xmin)", "`xmin` may be meant"),
        ("def f(g, u):\n    rows = 1\n    g(u.rows)", "line 3 reads `u.rows` in its place"),
        ("def f(g):\n    if g:\n        a = 1\n        b = a + 1\n    g()", "its branch does nothing else"),
        ("def f(g):\n    try: g()\n    except OSError: failed = 1", "its branch does nothing else"),
        ("def f():\n    total = 1", "the function does nothing else"),
        ("def f(g):\n    for n in range(3):\n        g(n)\n        n = 5", "target of the loop on line 2"),
        ("def test_it(g):\n    expected = 3\n    g()", "the test asserts nothing of it"),
        ("import json\ndef f(g):\n    json = 1\n    g()", "`global json` may be missing"),
        (METHOD.format("limit = 2; limit = g(); g(limit)"), "`self.limit` may be meant"),
        (
            "import ex\n@ex.config\ndef f(g):\n    def h():\n        x = 1\n        g()\n    g(h)",
            "`ex.config`",
        ),
        ("def f(g):\n    return 1\n    g()", "the code does something"),
    ],
)
def test_a_doubt_makes_the_deletion_unsafe(source, doubt):
    finding = only_finding(source, "test_example.py")
    assert not finding.is_fixable
    assert doubt in finding.fix_assumption


@pytest.mark.parametrize(
    "source",
    [
        "def f(g):\n    name = 'a'\n    g('Hello, {name}')",
        "def f(g):\n    name = 'a'\n    g('Hello, %(name)s')",
        "TEXT = 'Hello, $name'\ndef f(g):\n    name = 'a'\n    g(TEXT)",
        "def f(g):\n    keep = 'a'\n    g(where='name != keep')",
        "def f(g):\n    keep = 'a'\n    g('keep')",
        "# ruff: noqa: F841\ndef f(g):\n    size = 1\n    g()",
        "def f(g):\n    # pylint: disable=unused-variable\n    size = 1\n    g()",
        "def f(g):\n    size = 1\n    g()\n    size = 2  # noqa: F841\n    g()",
        "def f(g):\n    if g:\n        raise g\n        g()\n    g()",
        "def f(g):\n    if g:\n        raise g\n        return 1",
        "def f(g):\n    for x in g:\n        if x:\n            g()\n        continue\n        g(x)",
        "def f(g):\n    return 1\n    def __repr__(self): pass",
    ],
)
def test_no_fix_goes_against_the_file(source):
    finding = only_finding(source)
    assert (finding.is_fixable, finding.fix_assumption) == (False, None)


@pytest.mark.parametrize(
    "source",
    [
        "def f(g):\n    tries = 3\n    g('No tries are left')",
        "def f(g):\n    'Sets {tries}.'\n    tries = 3\n    g()",
        "def f(g, t1):\n    t2 = 3\n    g(t1)",
        "import functools\n@functools.cache\ndef f(g):\n    x = 3\n    g()",
        "class A:\n    @property\n    def f(self):\n        x = 3\n        self.g()",
        "def f(g):\n    x = 3\n    g('# noqa: F841')",
    ],
)
def test_a_leftover_keeps_its_safe_fix(source):
    assert only_finding(source).is_fixable


@pytest.mark.parametrize(
    "statement", ["_limit = 2", "_ = 2", "x = 2  # noqa: E501,F841", "x = 2  # pylint: disable=W0612"]
)
def test_a_store_that_is_meant_to_go_unread_is_not_reported(statement):
    assert Checker("example.py").check(METHOD.format(statement)) == []


def test_elif_is_no_repair_if_it_would_leave_a_variable_unbound():
    finding = only_finding("def f(a, b):\n  if a: x = 5\n  if b: x = 2; y = 2\n  else: x = 3; y = 3\n  return x, y")
    assert finding.message.endswith("looks meant for an `elif`")
    assert not finding.repair_edits

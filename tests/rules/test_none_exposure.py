"""The search that comes before the trace: it must see each way in which `None` travels, and each plain guard."""

import textwrap

import pytest

from pyflow import check_source
from pyflow.rules.none import suspects

CLASS = """
def is_missing(value):
    return value is None

class Base:
    def reset(self):
        self.link = None

    @property
    def is_open(self):
        return self.link is not None

    @property
    def alias(self):
        return self.link

class Modem(Base):
    def __init__(self, a, b, c=None):
"""
EXPOSED = [
    "copy = a\nif copy is None: print()\na.x",
    "copy = a\nif a is None: print()\ncopy.x",
    "one = two = b()\nif one is None: print()\ntwo.x",
    "lacks = a is None\nif lacks: print()\na.x",
    "if a == None: print()\na.x",
    "if is_missing(a): print()\na.x",
    "if not self.is_open: print()\nself.link.x",
    "match a:\n    case None: print()\na.x",
    "if self.link:\n    self.reset()\n    self.link.x",
    "me = self\nme.reset()\nself.link.x",
    "self.link = None\nself.alias.x",
    "a.link = None\nb = a\nb.link.x",
    "pair = (None, 1)\npair[0].x",
    "pair = (None, 1) if a else (b, 2)\nfirst, second = pair\nfirst.x",
    "self.one, self.two = None, 1\nself.one.x",
    "self.one, self.two = c",
    "rows = {}\nrows['k'] = None\nrows['k'].x",
    "if a['k'] is None: print()\na['k'].x",
    "return a + (1 if a is None else 2)",
    "return ~c",
    "return (found := c).x, found",
    "[c for c in a]\nc.x",
    "try:\n    a = b()\nexcept OSError:\n    a = None\nfinally:\n    a.x",
]
GUARDED = [
    "if c is None: c = []\nc.x",
    "if c is None: return\nc.x",
    "if c: c.x",
    "(c or a).x",
    "copy = c if c is not None else a\ncopy.x",
    "if self.link is None: self.link = b()\nself.link.x",
    "if a['k'] is None: print()\na['j'].x",
    "b(c)",
]


def check(body):
    source = CLASS + textwrap.indent(body, " " * 8) + "\n"
    return check_source(source, select=["FLW501", "FLW502", "FLW504"], lookups=False)


@pytest.mark.parametrize("body", EXPOSED)
def test_a_none_that_travels_is_reported(body):
    assert [finding.code[:4] for finding in check(body)] == ["FLW5"]


@pytest.mark.parametrize("body", GUARDED)
def test_a_guarded_use_needs_no_trace(body, monkeypatch):
    monkeypatch.delattr(suspects, "trace_of")  # A rule that asks for it now fails, which is a finding.
    assert check(body) == []

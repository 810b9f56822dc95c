"""The gates that spare a function the pass over values: shut for plain code, and open for each way to a finding."""

import ast

import pytest

from pyflow import check_source
from pyflow.analysis.file import File
from pyflow.facts import Facts
from pyflow.frontend.source import lower
from pyflow.frontend.text import Text
from pyflow.rules import RULES

HEAD = "import json\ndef numbers():\n    return iter([1])\ndef f(a, b):\n"


def source_of(body):
    return HEAD + "".join(f"    {line}\n" for line in body.split("\n"))


@pytest.mark.parametrize(
    ("code", "body"),
    [
        ("FLW101", "if a:\n    x = 1\nelse:\n    x = 2\nreturn x"),
        ("FLW103", "rows = []\nrows.append(a)\nreturn rows"),
        ("FLW108", "a['x'] = 1\na['y'] = 2"),
        ("FLW109", "for i in a:\n    x = i * 2\n    b(x)"),
        ("FLW206", "return numbers()"),
        ("FLW207", "if a:\n    return 1\nreturn b()"),
        ("FLW601", "pairs = zip(a, b)\nfor x, y in pairs:\n    x(y)"),
        ("FLW601", "made = numbers()\nmade.start()\nmade.stop()"),
        ("FLW602", "with open(a) as h:\n    b(h.read())\nwith open(a) as h:\n    return json.load(h)"),
        ("FLW603", "with open(a) as h:\n    for line in h:\n        b(line)"),
    ],
)
def test_a_gate_is_shut_for_plain_code(code, body):
    source = source_of(body)
    program = lower(ast.parse(source))
    facts = Facts(program.module.children[-1], File(program, Text.of(source)))
    assert not RULES[code].gate(facts)


@pytest.mark.parametrize(
    ("code", "body"),
    [
        ("FLW601", "made = numbers()\nb(*made)\nb(*made)"),
        ("FLW601", "made = numbers()\nyield from made\nyield from made"),
        ("FLW601", "made = numbers()\na.x, a.y = made\nb.x, b.y = made"),
        ("FLW601", "made = numbers()\nreturn a.join(made), b.join(made)"),
        ("FLW601", "pairs = zip(a, b)\nreturn [(x, y) for x in a for y in pairs]"),
        ("FLW602", "with open(a) as h:\n    h.close()\n    h.read()"),
        ("FLW602", "with open(a) as h:\n    other = h\nother.read()"),
        ("FLW602", "with open(a) as h:\n    with open(b) as h:\n        h.read()\n    h.read()"),
        ("FLW602", "with open(a) as h:\n    return (line for line in h)"),
    ],
)
def test_a_gate_is_open_for_a_fault(code, body):
    assert [finding.code for finding in check_source(source_of(body), select=[code], lookups=False)] == [code]

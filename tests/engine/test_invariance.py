"""What must never change a finding: a shortcut, the other rules that are selected, and layout."""

import ast
import itertools
import re
from functools import cache

import pytest

from differential.flow_programs import flow_program
from differential.typed_programs import typed_program
from pyflow import check_source
from pyflow.frontend.source.builder import Builder
from pyflow.ir.function import PreChecks
from pyflow.rules import RULES, gates
from support import RULES_OF_ONE_FILE, cases

SOURCES = [*map(flow_program, range(60)), *map(typed_program, range(3))]
SOURCES += (path.read_text("utf-8") for path in cases("findings"))
SOURCES += [
    "def f(g):\n    a = 0\n    for i in g:\n        a += i; g(i)\n",
    "def f(g):\n    n = 0\n    for i in g:\n        if i: g(n)\n    n = 1\n    for i in g: n += 1\n",
    "from collections import deque as Queue\ndef f(g):\n    q = Queue()\n    q.append(g)\n",
    "def f(g):\n    x = 1\n    try:\n        try: g()\n        except BaseException: pass\n    except OSError: g(x)\n",
    "def f(g):\n    g = g\n    del g\n    return g\n",
]
CODES = RULES_OF_ONE_FILE


class Everything:
    def __contains__(self, _):
        return True


def check(source, select=CODES):
    return check_source(source, select=select, lookups=False)


@cache
def expected():
    return list(map(check, SOURCES))


def differences():
    return (source for source, findings in zip(SOURCES, expected(), strict=True) if check(source) != findings)


def replace_prechecks(monkeypatch, **claims):
    close = Builder.close

    def close_with_other_claims(builder):
        close(builder)
        builder.function.prechecks = builder.function.prechecks._replace(**claims)

    expected()
    monkeypatch.setattr(Builder, "close", close_with_other_claims)


def test_switching_off_the_prechecks_changes_no_finding(monkeypatch):
    replace_prechecks(monkeypatch, **PreChecks._field_defaults)
    assert list(differences()) == []


@pytest.mark.parametrize("field", PreChecks._fields)
def test_a_precheck_that_claims_too_much_is_noticed(field, monkeypatch):
    replace_prechecks(monkeypatch, **{field: Everything()})
    assert any(differences())


@pytest.mark.parametrize("code", CODES)
def test_a_rule_reports_the_same_alone_and_without_its_gate(code, monkeypatch):
    among_all = [[finding for finding in findings if finding.code == code] for findings in expected()]
    assert any(among_all), "a gate that is always shut would pass"
    monkeypatch.setattr(RULES[code], "gate", gates.always)
    for source, findings in zip(SOURCES, among_all, strict=True):
        assert [finding for finding in check(source, [code]) if finding.code == code] == findings, source


def spread(source):
    """A comment and a blank line before each line."""
    return re.sub(r"(?m)^", "# A remark.\n\n", source)


def joined(source):
    """Each run of simple statements on one line."""
    lines = source.split("\n")
    suites = (
        suite for node in ast.walk(ast.parse(source)) for _, suite in ast.iter_fields(node) if type(suite) is list
    )
    pairs = (pair for suite in suites for pair in itertools.pairwise(suite))
    simple = [second for first, second in pairs if all(map(_is_simple, (first, second)))]
    for statement in sorted(simple, key=lambda statement: -statement.lineno):
        lines[statement.lineno - 2] += "; " + lines.pop(statement.lineno - 1).strip()
    return "\n".join(lines)


def _is_simple(node):
    return isinstance(node, ast.stmt) and not hasattr(node, "body") and not isinstance(node, ast.Match)


def without_positions(source):
    findings = check(source)
    return sorted((f.code, re.sub(r"line \d+", "", f.message), len(f.related), f.is_fixable) for f in findings)


def test_comments_blank_lines_and_semicolons_change_no_finding():
    for source in SOURCES:
        tree = ast.parse(source)
        for node in ast.walk(tree):  # A docstring would be unparsed over several lines.
            if isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", None), str):
                node.value.value = ""
        plain = ast.unparse(tree)
        assert without_positions(spread(plain)) == without_positions(plain) == without_positions(joined(plain)), plain


@pytest.mark.parametrize("between", ["\n    ", "\n    # Let go.\n\n    ", "; "])
def test_a_value_that_is_released_at_once_is_unused(between):
    assert [finding.code for finding in check(f"def f(g):\n    x = g(){between}x = None\n")] == ["FLW102"]


def test_a_long_chain_of_copies_keeps_its_type():
    names = [f"v{number}" for number in range(30)]
    copies = "".join(f"        {a} = {b}\n" for a, b in itertools.pairwise(names))
    source = f"def f(g):\n    {' = '.join(names)} = 0\n    while g(v0):\n{copies}        v29 = 1.5\n    v0 = 2\n"
    for select in (["FLW101"], CODES):
        assert [finding.is_fixable for finding in check(source, select) if finding.code == "FLW101"] == [True]

"""What the iterable of a `for` says about whether the loop goes on."""

import ast

from pyflow.analysis.constants import fixed_value
from pyflow.facts import Facts
from pyflow.known import stdlib
from pyflow.paths.counts import count_range
from pyflow.paths.formulas import FALSE, TRUE, Formula
from pyflow.paths.leaves import size_of
from pyflow.paths.samples import TRUTHY, Sample, Test
from pyflow.paths.tests import Tests
from pyflow.paths.trace import ATTRIBUTE, CALL, CONSTANT, NEW, OUTER, Round, Value

_SAME_LENGTH = stdlib.members("builtins", "enumerate iter list reversed sorted tuple")


def goes_on(test: Value, tests: Tests) -> Formula:
    """When a loop gets another item. `test` is the truth of its iterable, at the loop's header."""
    iterable, round = test.operands[0], test.visit.round
    anything = tests.guess(test, test.time)
    length = _length_of(iterable, tests)
    if length is not None:
        return anything if round is Round.ANY and length else TRUE if length > (round is Round.LATER) else FALSE
    if tests.is_sure:
        return anything
    if round is Round.LATER:
        return tests.formulas.both(anything, _may_have_two_items(iterable, test, tests))
    return tests.over_leaves(iterable, ("has items", test), lambda leaf: _has_items(leaf, test, tests))


def _may_have_two_items(iterable: Value, at: Value, tests: Tests) -> Formula:
    if (
        iterable.form is CALL
        and len(iterable.operands) == 2
        and tests.facts.qualified(iterable.node.func) == "builtins.range"
    ):
        return tests.formulas.negation(tests.passes(iterable.operands[1], Test("<=", Sample(1)), at))
    return TRUE


def _length_of(iterable: Value, tests: Tests) -> float | None:
    """For an iterable that is written out."""
    facts = tests.facts
    iterable = tests.values.resolved(iterable)
    if iterable.form is CONSTANT:
        return len(iterable.detail) if isinstance(iterable.detail, str | bytes) else None
    if iterable.form is NEW and (type(iterable.node) is ast.Tuple or _is_iterated_at_once(iterable, facts)):
        return size_of(iterable, facts)
    if iterable.form is not CALL:
        return None
    callee, count = facts.qualified(iterable.node.func), len(iterable.operands) - 1
    if callee == "itertools.count" or (callee == "itertools.repeat" and count == 1):
        return float("inf")
    if callee == "builtins.range":
        counts = count_range(iterable, tests.values.resolved, facts)
        return None if counts is None else len(counts[:2])
    return _length_of(iterable.operands[1], tests) if callee in _SAME_LENGTH and iterable.node.args else None


def _is_iterated_at_once(display: Value, facts: Facts) -> bool:
    return any(loop.iterable is display.node for loop in facts.function.loops)


def _has_items(leaf: Value, at: Value, tests: Tests) -> Formula:
    facts = tests.facts
    if (length := _length_of(leaf, tests)) is not None:
        return TRUE if length else FALSE
    if leaf.form is OUTER and isinstance(leaf.node, ast.Name) and (written := fixed_value(leaf.node, facts)):
        return TRUE if getattr(written, "elts", None) or getattr(written, "value", None) else FALSE
    if leaf.form is NEW and isinstance(leaf.node, ast.GeneratorExp):
        return tests.guess(("has items", leaf), leaf.time)
    if leaf.form is not CALL:
        return tests.passes(leaf, TRUTHY, at)
    callee, *arguments = leaf.operands
    name = facts.qualified(leaf.node.func)
    if name == "builtins.range" and len(arguments) == 1:
        return tests.formulas.negation(tests.passes(arguments[0], Test("<=", Sample(0)), at))
    if name == "builtins.range" and len(arguments) == 2:
        return tests.compare(arguments[0], ast.Lt, arguments[1], at)
    sources = []
    if leaf.node.args and name in (*_SAME_LENGTH, "builtins.set"):
        sources = arguments[:1]
    elif leaf.node.args and name == "builtins.zip":
        sources = arguments[: len(leaf.node.args)]
    elif callee.form is ATTRIBUTE and callee.detail in stdlib.VIEW_METHODS and not arguments:
        sources = [callee.operands[0]]
    elif callee.form is ATTRIBUTE and callee.detail in ("split", "rsplit") and arguments and not arguments[0].is_none:
        return TRUE
    if sources:
        each = (tests.over_leaves(s, ("has items", at), lambda other: _has_items(other, at, tests)) for s in sources)
        return tests.formulas.all_of(each)
    return tests.guess(("has items", tests.values.number(leaf)), leaf.time) if name else tests.passes(leaf, TRUTHY, at)

"""The rounds of a loop, and what the iterable of a `for` says about whether the loop goes on."""

import ast
from collections.abc import Sequence
from itertools import pairwise

from pyflow.analysis.variables.constants import fixed_value
from pyflow.facts import Facts
from pyflow.ir.blocks import Block
from pyflow.models import stdlib
from pyflow.paths.containers import COLLECTING
from pyflow.paths.counts import count_range
from pyflow.paths.formulas import FALSE, TRUE, Formula
from pyflow.paths.leaves import domain_of, size_of
from pyflow.paths.samples import ALWAYS_TRUE, TRUTHY, Sample, Test
from pyflow.paths.tests import Tests
from pyflow.paths.trace import ATTRIBUTE, CALL, CONSTANT, ITEM, NEW, OPERATION, OUTER, Round, Trace, Value, Visit

_SAME_LENGTH = stdlib.members("builtins", "enumerate iter list reversed sorted tuple")


def rounds_of(header: Block, trace: Trace) -> list[tuple[Visit, Visit]]:
    """Each way round a loop in the trace, as the visit to its header that begins it and the one that follows it."""
    pairs = pairwise(trace.visits_of.get(header, ()))
    return [(start, end) for start, end in pairs if end.round in (Round.LATER, Round.LEAVING)]


def goes_on(test: Value, tests: Tests) -> Formula:
    """When a loop gets another item. `test` is the truth of its iterable, at the loop's header."""
    iterable, round = test.operands[0], test.visit.round
    anything = tests.guess(test, test.time)
    length = _length_of(iterable, tests)
    if length is not None:
        if round is Round.ANY and tests.is_sure and length:
            return anything
        return TRUE if length >= (2 if round is Round.LATER else 1) else FALSE
    if tests.is_sure:
        return anything
    if round is Round.LATER:
        return tests.formulas.both(anything, _may_have_two_items(iterable, test, tests))
    return has_items(iterable, test, tests)


def has_items(iterable: Value, at: Value, tests: Tests) -> Formula:
    """For a collection, this is its truth. An iterator is always true, so its sources are asked."""
    return tests.over_leaves(iterable, ("has items", at), lambda leaf: _has_items(leaf, at, tests))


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
    if iterable.form is NEW and not tests.is_sure and not tests.contents.changes_to(iterable):
        return size_of(iterable, facts) if tests.contents.exposed_from(iterable) == float("inf") else None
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

    def of_source(source: Value) -> Formula:
        return has_items(source, at, tests)

    if leaf.form is CALL and facts.qualified(leaf.node.func) in COLLECTING:
        return tests.passes(leaf, TRUTHY, at)
    if sources := _needs_items_in_all(leaf, facts):
        return tests.formulas.all_of(map(of_source, sources))
    if sources := _needs_items_in_any(leaf, facts):
        has_any = tests.formulas.any_of([of_source(source) for source in sources])
        return tests.formulas.either(has_any, tests.passes(leaf, TRUTHY, at)) if leaf.form is OPERATION else has_any
    if leaf.form is NEW and isinstance(leaf.node, ast.GeneratorExp):
        return tests.guess(("has items", leaf), leaf.time)
    if leaf.form is not CALL:
        return tests.passes(leaf, TRUTHY, at)
    callee, *arguments = leaf.operands
    name = facts.qualified(leaf.node.func)
    if name == "builtins.range" and len(arguments) == 1:
        return tests.formulas.negation(tests.passes(arguments[0], Test("<=", Sample(0)), at))
    if name == "builtins.range" and len(arguments) in (2, 3):
        step = tests.values.resolved(arguments[2]).detail if len(arguments) == 3 else 1
        if type(step) is int:
            return tests.compare(arguments[0], ast.Lt if step > 0 else ast.Gt, arguments[1], at)
    if callee.form is ATTRIBUTE and callee.detail in ("split", "rsplit") and arguments and not arguments[0].is_none:
        return TRUE
    if domain_of(leaf, facts, is_sure=False) is ALWAYS_TRUE:
        return tests.guess(("has items", tests.values.number(leaf)), leaf.time)
    return tests.passes(leaf, TRUTHY, at)


def _needs_items_in_all(leaf: Value, facts: Facts) -> Sequence[Value]:
    """What a copy, a view, a `map` or a `zip` is made from."""
    match leaf.node:
        case ast.GeneratorExp(generators=[ast.comprehension(ifs=[])]) if leaf.form is NEW:
            return leaf.operands
        case ast.Subscript(slice=ast.Slice(lower=None, upper=None)) if leaf.form is ITEM:
            return leaf.operands[:1]
        case ast.Call(ast.Attribute(attr=method), [], []) if leaf.form is CALL and method in stdlib.VIEW_METHODS:
            return leaf.operands[0].operands[:1]
        case ast.Call(callee, [_, *_] as written) if leaf.form is CALL:
            name, arguments = facts.qualified(callee), leaf.operands[1 : len(written) + 1]
            if name in _SAME_LENGTH:
                return arguments[:1]
            if name == "builtins.zip":
                return arguments
            if name == "builtins.map":
                return arguments[1:]
    return ()


def _needs_items_in_any(leaf: Value, facts: Facts) -> Sequence[Value]:
    """The parts of a concatenation."""
    if leaf.form is OPERATION and leaf.detail is ast.Add:
        return leaf.operands
    return leaf.operands[1:] if leaf.form is CALL and facts.qualified(leaf.node.func) == "itertools.chain" else ()

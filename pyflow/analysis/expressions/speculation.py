"""Whether an expression may be evaluated on a path that did not evaluate it before."""

import ast

from pyflow.analysis.effects.events import effects_in
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.ir.events import READ, Event
from pyflow.models import stdlib
from pyflow.models.lattice import Effect
from pyflow.syntax.folding import literal
from pyflow.syntax.nodes import walk

_COUNT_UP = stdlib.members("math", "factorial comb perm") | stdlib.members("builtins", "bytes pow")
_PADDING = stdlib.words("center expandtabs ljust rjust zfill")
_SMALL = 10_000
_MAX_DEPTH = 8


def can_speculate(node: ast.expr, facts: Facts, before: Event | None = None) -> bool:
    """True if an expression has no effect, cannot raise and does bounded work: anywhere, or just before an event."""
    return is_total(node, facts, before) and not is_unbounded(node, facts)


def is_total(node: ast.expr, facts: Facts, before: Event | None = None) -> bool:
    """True if an expression has no effect and cannot raise, even without the tests that it would be moved past."""
    reads = (event for event in effects_in(facts).events_in(node) if event.kind is READ)
    return effects_in(facts).of(node) is Effect.TOTAL and not any(
        types_in(facts).rests_on_a_test(r, before) for r in reads
    )


def is_unbounded(node: ast.expr, facts: Facts) -> bool:
    """True if an expression's work can grow with a number's value, as that of `range(n)` and `2 ** n` does."""
    parts = (part for part in walk(node) if isinstance(part, ast.expr))
    return any(not _is_bounded(count, facts) for part in parts for count in _counts(part, facts))


def _counts(node: ast.expr, facts: Facts) -> list[ast.expr]:
    """The operands whose values say how much work the operation, or a run through its result, does."""
    values = types_in(facts)
    match node:
        case ast.BinOp(op=ast.Pow() | ast.LShift()) if values.of(node.right).is_a(int, bool):
            return [] if values.of(node.left).is_a(float) else [node.right]
        case ast.BinOp(left=left, op=ast.Mult(), right=right):
            return [
                n for n, other in ((left, right), (right, left)) if values.of(other).may_be(str, bytes, list, tuple)
            ]
        case ast.Call(func=ast.Attribute(attr=method)) if method in _PADDING:
            return node.args[:1]
        case ast.Call() if facts.qualified(node.func) in _COUNT_UP:
            return node.args[-1:]
    return [node] if values.of(node).may_be(range) else []


def _is_bounded(node: object, facts: Facts, depth: int = _MAX_DEPTH) -> bool:
    """True for a number, or a range over numbers, that is made of small literals and the sizes of containers."""

    def are_bounded(*parts: object) -> bool:
        return depth > 0 and all(_is_bounded(part, facts, depth - 1) for part in parts)

    match node:
        case ast.Name() if binding := facts.binding(node):
            return binding.owner is facts.function and are_bounded(*(s.value for s in binding.variable.stores))
        case ast.BinOp(op=ast.Add() | ast.Sub() | ast.FloorDiv()):
            return are_bounded(node.left, node.right)
        case ast.Call(args=[sized]) if facts.qualified(node.func) == "builtins.len":
            return not types_in(facts).of(sized).may_be(range) or are_bounded(sized)
        case ast.Call() if facts.qualified(node.func) == "builtins.range":
            return are_bounded(*node.args)
    return isinstance(node, ast.expr) and isinstance(value := literal(node), int) and abs(value) <= _SMALL

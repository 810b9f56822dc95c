"""Whether an expression may be evaluated on a path that did not evaluate it before."""

import ast

from pyflow.analysis.file import Context
from pyflow.known import stdlib as library
from pyflow.known.lattice import Effect
from pyflow.syntax.folding import literal

_COUNT_UP = library.members("math", "factorial comb perm") | library.members("builtins", "bytes pow")
_PADDING = library.words("center expandtabs ljust rjust zfill")
_SMALL = 10_000
_MAX_DEPTH = 8


def can_speculate(node: ast.expr, context: Context) -> bool:
    """True if it has no effect, cannot raise, and does no unbounded work."""
    return context.effects.of(node) is Effect.TOTAL and not is_unbounded(node, context)


def is_unbounded(node: ast.expr, context: Context) -> bool:
    """True if its work can grow with a number's value, as that of `range(n)` and `2 ** n` does."""
    parts = (part for part in ast.walk(node) if isinstance(part, ast.expr))
    return any(not _is_bounded(count, context) for part in parts for count in _counts(part, context))


def _counts(node: ast.expr, context: Context) -> list[ast.expr]:
    """The operands whose values say how much work the operation, or a run through its result, does."""
    types = context.types
    match node:
        case ast.BinOp(op=ast.Pow() | ast.LShift()) if types.of(node.right).is_a(int, bool):
            return [] if types.of(node.left).is_a(float) else [node.right]
        case ast.BinOp(left=left, op=ast.Mult(), right=right):
            return [n for n, other in ((left, right), (right, left)) if types.of(other).may_be(str, bytes, list, tuple)]
        case ast.Call(func=ast.Attribute(attr=method)) if method in _PADDING:
            return node.args[:1]
        case ast.Call() if context.qualified(node.func) in _COUNT_UP:
            return node.args[-1:]
    return [node] if types.of(node).may_be(range) else []


def _is_bounded(node: object, context: Context, depth: int = _MAX_DEPTH) -> bool:
    """True for a number, or a range over numbers, that is made of small literals and the sizes of containers."""

    def are_bounded(*parts: object) -> bool:
        return depth > 0 and all(_is_bounded(part, context, depth - 1) for part in parts)

    match node:
        case ast.Name() if binding := context.file.names.binding(context.function, node):
            return binding.owner is context.function and are_bounded(*(s.value for s in binding.variable.stores))
        case ast.BinOp(op=ast.Add() | ast.Sub() | ast.FloorDiv()):
            return are_bounded(node.left, node.right)
        case ast.Call(args=[sized]) if context.qualified(node.func) == "builtins.len":
            return not context.types.of(sized).may_be(range) or are_bounded(sized)
        case ast.Call() if context.qualified(node.func) == "builtins.range":
            return are_bounded(*node.args)
    return isinstance(node, ast.expr) and isinstance(value := literal(node), int) and abs(value) <= _SMALL

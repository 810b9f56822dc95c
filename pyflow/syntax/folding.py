"""The value of an expression over constants, where working it out is certain, cheap and cannot raise."""

import ast
import operator
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, Final


class Varying(Enum):
    VARIES = auto()


VARIES: Final = Varying.VARIES


class Constant:
    """A literal's value, which equals only the same constant: `1` is neither `1.0` nor `True`."""

    __slots__ = ("value",)

    def __init__(self, value: object) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constant) and is_same(self.value, other.value)

    def __hash__(self) -> int:
        return hash(self.value)


COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Is: operator.is_,
    ast.IsNot: operator.is_not,
    ast.In: lambda item, items: item in items,
    ast.NotIn: lambda item, items: item not in items,
}
_UNARY: dict[type, Callable[[Any], Any]] = {ast.Not: operator.not_, ast.USub: operator.neg, ast.UAdd: operator.pos}
_BINARY: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
}
_MAX_BITS = 128
_MAX_ITEMS = 64


def fold(node: ast.expr, value_of: Callable[[ast.Name], object]) -> object:
    """An immutable value, or `VARIES`. `value_of` gives the same for a name."""
    match node:
        case ast.Constant(value=value):
            return VARIES if isinstance(value, bytes) else value  # Comparing bytes can warn.
        case ast.Name():
            return value_of(node)
        case ast.UnaryOp() if type(node.op) in _UNARY:
            return _apply(_UNARY[type(node.op)], fold(node.operand, value_of))
        case ast.BinOp():
            left = fold(node.left, value_of)
            return left if left is VARIES else fold_binary(node.op, left, fold(node.right, value_of))
        case ast.Compare():
            return _compare(node, value_of)
        case ast.BoolOp():
            for operand in node.values:
                result = fold(operand, value_of)
                if result is VARIES or bool(result) is isinstance(node.op, ast.Or):
                    break
            return result
        case ast.IfExp():
            test = fold(node.test, value_of)
            return VARIES if test is VARIES else fold(node.body if test else node.orelse, value_of)
    return VARIES


def literal(node: ast.expr) -> object:
    """The value of an expression that has no names, or `VARIES`."""
    return fold(node, lambda _: VARIES)


def fold_binary(op: ast.operator, left: object, right: object) -> object:
    """On integers only, and only small ones, so that `7 ** 10**9` costs nothing."""
    if not (isinstance(left, int) and isinstance(right, int) and type(op) in _BINARY):
        return VARIES
    is_large = max(left.bit_length(), right.bit_length()) > _MAX_BITS
    if is_large or (isinstance(op, ast.Pow | ast.LShift) and not 0 <= right <= _MAX_BITS):
        return VARIES
    result = _apply(_BINARY[type(op)], left, right)
    return result if isinstance(result, int) and result.bit_length() <= _MAX_BITS else VARIES


def is_same(left: object, right: object) -> bool:
    """`1`, `1.0` and `True` are equal, as are `0.0` and `-0.0`, but they are not the same constant."""
    return left is right or (type(left) is type(right) and left == right and (bool(left) or repr(left) == repr(right)))


def _compare(node: ast.Compare, value_of: Callable[[ast.Name], object]) -> object:
    left = fold(node.left, value_of)
    for op, operand in zip(node.ops, node.comparators, strict=True):
        if left is VARIES:
            break
        if isinstance(op, ast.In | ast.NotIn) and isinstance(operand, ast.Tuple | ast.List | ast.Set):
            items = tuple(fold(item, value_of) for item in operand.elts[: _MAX_ITEMS + 1])
            right: object = VARIES if VARIES in items or len(items) > _MAX_ITEMS else items
        else:
            right = fold(operand, value_of)
        if isinstance(op, ast.Is | ast.IsNot) and not any(v is None or isinstance(v, bool) for v in (left, right)):
            break  # Whether two equal constants are one object is up to the interpreter.
        if (result := _apply(COMPARISONS[type(op)], left, right)) is not True or operand is node.comparators[-1]:
            return result
        left = right
    return VARIES


def _apply(operation: Callable[..., object], *operands: object) -> object:
    if any(operand is VARIES for operand in operands):
        return VARIES
    try:
        return operation(*operands)
    except (ArithmeticError, TypeError, ValueError):
        return VARIES

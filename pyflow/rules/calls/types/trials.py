"""Which operations the builtin types refuse. Each is tried on a sample, never on a value of the checked code."""

import ast
import operator
from collections.abc import Callable, Iterator
from functools import cache
from types import NoneType
from typing import Any, NamedTuple

from pyflow.models.lattice import DictView, Stream
from pyflow.rules.calls.types.results import FILE, class_name, text_type

_SAMPLES: dict[type, Callable[[], object]] = {
    **{kind: kind for kind in (bytearray, bytes, dict, frozenset, list, set, str, tuple, NoneType)},
    bool: lambda: True,
    int: lambda: 1,
    float: lambda: 1.5,
    complex: lambda: 1j,
    range: lambda: range(0),
    DictView: lambda: {}.keys(),
    Stream: lambda: iter(()),
    Iterator: lambda: iter(()),
}
_DESCRIPTIONS: dict[type, str] = {DictView: "a view of a `dict`", Stream: "an iterator", Iterator: "an iterator"}


class Operator(NamedTuple):
    symbol: str
    apply: Callable[[Any, Any], object]
    in_place: Callable[[Any, Any], object] | None = None


OPERATORS: dict[type, Operator] = {
    ast.Add: Operator("+", operator.add, operator.iadd),
    ast.Sub: Operator("-", operator.sub, operator.isub),
    ast.Mult: Operator("*", operator.mul, operator.imul),
    ast.MatMult: Operator("@", operator.matmul),
    ast.Div: Operator("/", operator.truediv),
    ast.FloorDiv: Operator("//", operator.floordiv),
    ast.Mod: Operator("%", operator.mod),
    ast.Pow: Operator("**", operator.pow),
    ast.LShift: Operator("<<", operator.lshift),
    ast.RShift: Operator(">>", operator.rshift),
    ast.BitAnd: Operator("&", operator.and_, operator.iand),
    ast.BitOr: Operator("|", operator.or_, operator.ior),
    ast.BitXor: Operator("^", operator.xor, operator.ixor),
    ast.Lt: Operator("<", operator.lt),
    ast.LtE: Operator("<=", operator.le),
    ast.Gt: Operator(">", operator.gt),
    ast.GtE: Operator(">=", operator.ge),
    ast.In: Operator("in", lambda item, container: item in container),
    ast.NotIn: Operator("not in", lambda item, container: item in container),
}
FUNCTIONS: dict[str, Callable[[Any], object]] = {
    f"builtins.{function.__name__}": function
    for function in (abs, bytearray, bytes, chr, float, hash, int, len, list, next, range, set, sorted, sum, tuple)
}
"""The builtins that are tried with one argument."""


def name_of(kind: type) -> str:
    """How a message calls a value of this kind."""
    if class_name(kind) == FILE:
        return "a file"
    if kind is not bytearray and (text := text_type(kind)):
        return f"`{text.__name__}`"
    article = "an" if kind.__name__[0] in "aeioAEIO" else "a"
    return _DESCRIPTIONS.get(kind) or f"{article} `{kind.__name__}`"


def is_tried(kind: type) -> bool:
    """True for the kinds that have a sample. None of them can be called or raised."""
    return kind in _SAMPLES


@cache
def lacks_method(kind: type, name: str) -> bool:
    return is_tried(kind) and not hasattr(_SAMPLES[kind](), name)


def is_unhashable(kind: type) -> bool:
    return kind in (bytearray, dict, list, set)


def operator_fails(op: type, left: type, right: type, is_in_place: bool) -> bool:
    if op is ast.Mod and left in (str, bytes, bytearray):  # It depends on the format.
        return False
    if right is DictView and op in (ast.In, ast.NotIn):  # Only the view of the keys hashes.
        return False
    if op is ast.Add and {text_type(left), text_type(right)} == {str, bytes}:
        return True
    row = OPERATORS[op]
    return _fails(row.in_place if is_in_place and row.in_place else row.apply, left, right)


def index_fails(owner: type, index: type) -> bool:
    return owner is not dict and _fails(operator.getitem, owner, index)


def join_fails(separator: type, item: type) -> bool:
    if {text_type(separator), text_type(item)} == {str, bytes}:
        return True
    return separator in (str, bytes) and _fails(_join, separator, item)


def _join(separator: Any, item: object) -> object:
    return separator.join([item])


def call_fails(function: str, argument: type) -> bool:
    return _fails(FUNCTIONS[function], argument)


@cache
def _fails(operation: Callable[..., object], *kinds: type) -> bool:
    if not all(map(is_tried, kinds)):
        return False
    try:
        operation(*(_SAMPLES[kind]() for kind in kinds))
    except TypeError:
        return True
    except (LookupError, StopIteration, ValueError):  # The types are right, and only the sample is not.
        pass
    return False

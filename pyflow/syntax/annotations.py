"""The builtin type that an annotation promises. `float` admits `int`, and anything not built in is unknown."""

import ast
import warnings
from collections.abc import Iterable
from types import NoneType
from typing import NamedTuple

from pyflow.analysis.names import Names
from pyflow.ir.function import Function
from pyflow.known import stdlib as library
from pyflow.known.lattice import ITERATOR, NONE, NOTHING, NUMBER, UNKNOWN, Type, container, join_all, record, scalar
from pyflow.syntax.folding import VARIES, literal

_SCALARS = {f"builtins.{kind.__name__}": scalar(kind) for kind in (int, bool, str, bytes, range)} | {
    "builtins.float": NUMBER,
    "builtins.complex": scalar(int, float, complex),
}
_CONTAINERS: dict[str, type] = {
    name: kind
    for kind, alias in ((list, "List"), (set, "Set"), (frozenset, "FrozenSet"), (tuple, "Tuple"), (dict, "Dict"))
    for name in (f"builtins.{kind.__name__}", f"typing.{alias}")
}
_MAX_QUOTED_LENGTH = 200
_MAX_ALIAS_DEPTH = 5


def declared_type(names: Names, scope: Function, annotation: ast.expr | None) -> Type:
    """`scope` is where the annotation's names are looked up."""
    return UNKNOWN if annotation is None else _Reader(names, scope).declared(annotation)


class _Reader(NamedTuple):
    names: Names
    scope: Function

    def declared(self, node: ast.expr | None) -> Type:
        match node:
            case ast.Constant(value=None):
                return NONE
            case ast.Constant(value=str(text)):
                return self.declared(unquoted(text))
            case ast.BinOp(op=ast.BitOr()):
                return self.declared(node.left).join(self.declared(node.right))
            case ast.Subscript():
                parts = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
                return self.generic(self.names.qualified(self.scope, node.value), parts)
        name = self.names.qualified(self.scope, node)
        return _SCALARS.get(name) or self.generic(name, [])

    def generic(self, name: str, parts: list[ast.expr]) -> Type:
        if name in library.ITERATOR_ANNOTATIONS:
            return ITERATOR
        match _CONTAINERS.get(name) or name.replace("typing_extensions.", "typing."), parts:
            case "typing.Optional", [part]:
                return self.declared(part).join(NONE)
            case "typing.Union", [_, *_]:
                return join_all(map(self.declared, parts))
            case "typing.Annotated" | "typing.Final", [part, *_]:
                return self.declared(part)
            case "typing.Literal", [_, *_]:
                return join_all(map(constant_type, parts))
            case type() as kind, _:
                return self.filled(kind, parts)
        return UNKNOWN

    def filled(self, kind: type, parts: list[ast.expr]) -> Type:
        if kind is dict:
            return container(dict, *map(self.declared, parts)) if len(parts) == 2 else container(dict, UNKNOWN, UNKNOWN)
        if kind is tuple and parts:
            if len(parts) == 2 and isinstance(parts[1], ast.Constant) and parts[1].value is ...:
                return container(tuple, self.declared(parts[0]))
            fields = [self.declared(part) for part in parts]
            # An unknown field may be `*Ts`, of any length.
            return record(*fields) if all(field.is_known for field in fields) else container(tuple, UNKNOWN)
        return container(kind, self.declared(parts[0]) if len(parts) == 1 else UNKNOWN)


def constant_type(node: ast.expr) -> Type:
    if isinstance(node, ast.Constant) and isinstance(node.value, int | float | complex | str | bytes | NoneType):
        return scalar(type(node.value))
    return UNKNOWN


def written_type(names: Names, scope: Function, node: ast.expr | None, depth: int = _MAX_ALIAS_DEPTH) -> Type:
    """The type of a value that is made of literals, also through names that are only ever given such values."""

    def of_all(parts: Iterable[ast.expr | None]) -> Type:
        return join_all(written_type(names, scope, part, depth) for part in parts)

    match node:
        case ast.Constant():
            return constant_type(node)
        case ast.Tuple(elts=items):
            return record(*(of_all([item]) for item in items))
        case ast.List(elts=items) | ast.Set(elts=items):
            return container(list if isinstance(node, ast.List) else set, of_all(items))
        case ast.Dict():
            return container(dict, of_all(node.keys), of_all(node.values))
        case ast.Call(args=[], keywords=[]) if kind := _CONTAINERS.get(names.qualified(scope, node.func)):
            return container(kind, NOTHING)
        case ast.Name() if depth and (binding := names.binding(scope, node)):
            values = [store.value if isinstance(store.value, ast.expr) else None for store in binding.variable.stores]
            if values and not binding.variable.is_rebound_elsewhere:
                return join_all(written_type(names, binding.owner, value, depth - 1) for value in values)
        case ast.UnaryOp() | ast.BinOp() if (value := literal(node)) is not VARIES:
            return scalar(type(value))
    return UNKNOWN


def unquoted(text: str) -> ast.expr | None:
    if len(text) > _MAX_QUOTED_LENGTH:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError):
        return None

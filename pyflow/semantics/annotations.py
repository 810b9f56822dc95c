"""The builtin type that an annotation promises. `float` admits `int`, and anything not built in is unknown."""

import ast
import warnings
from types import NoneType
from typing import NamedTuple

from pyflow.ir.function import Function
from pyflow.semantics import library
from pyflow.semantics.names import Names
from pyflow.semantics.values import ITERATOR, NONE, NUMBER, UNKNOWN, Type, container, join_all, record, scalar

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


def unquoted(text: str) -> ast.expr | None:
    if len(text) > _MAX_QUOTED_LENGTH:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError):
        return None

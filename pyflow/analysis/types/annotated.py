"""The values that annotations and literals promise, with no dataflow. `float` admits `int`."""

import ast
from collections.abc import Iterable

from pyflow.analysis.scopes.names import Names
from pyflow.ir.function import Function
from pyflow.models import stdlib
from pyflow.models.lattice import (
    ITERATOR,
    NONE,
    NOTHING,
    NUMBER,
    UNKNOWN,
    Value,
    constant,
    container,
    join_all,
    record,
    scalar,
)
from pyflow.syntax.annotations import NONE_TYPE
from pyflow.syntax.folding import VARIES, literal

_SCALARS = {f"builtins.{kind.__name__}": scalar(kind) for kind in (int, bool, str, bytes, range)} | {
    NONE_TYPE: NONE,
    "builtins.float": NUMBER,
    "builtins.complex": scalar(int, float, complex),
}
_CONTAINERS: dict[str, type] = {
    name: kind
    for kind, alias in ((list, "List"), (set, "Set"), (frozenset, "FrozenSet"), (tuple, "Tuple"), (dict, "Dict"))
    for name in (f"builtins.{kind.__name__}", f"typing.{alias}")
}
_MAX_ALIAS_DEPTH = 5


def declared_value(names: Names, scope: Function, annotation: ast.expr | None) -> Value:
    """The value that an annotation promises, unknown unless it is built in. Its names are looked up in `scope`."""
    value = NOTHING
    for name, arguments, _ in names.annotation(scope, annotation):
        if name in stdlib.ITERATOR_ANNOTATIONS:
            part = ITERATOR
        elif name == "typing.Literal" and arguments:
            part = join_all(constant(a.value).varying() if isinstance(a, ast.Constant) else UNKNOWN for a in arguments)
        elif name in _CONTAINERS:
            is_open = [getattr(argument, "value", None) for argument in arguments[1:]] == [...]
            part = _filled(_CONTAINERS[name], [declared_value(names, scope, a) for a in arguments], is_open=is_open)
        else:
            part = UNKNOWN if arguments else _SCALARS.get(name, UNKNOWN)
        value = value.join(part)
    return value


def _filled(kind: type, parts: list[Value], *, is_open: bool) -> Value:
    if kind is dict:
        return container(dict, *parts) if len(parts) == 2 else container(dict, UNKNOWN, UNKNOWN)
    if kind is tuple and is_open:
        return container(tuple, parts[0])
    if kind is tuple and parts:  # An unknown field may be `*Ts`, of any length.
        return record(*parts) if all(part.is_known for part in parts) else container(tuple, UNKNOWN)
    return container(kind, parts[0] if len(parts) == 1 else UNKNOWN)


def written_type(names: Names, scope: Function, node: ast.expr | None, depth: int = _MAX_ALIAS_DEPTH) -> Value:
    """The type of a value that is made of literals, also through names that are only ever given such values."""

    def of_all(parts: Iterable[ast.expr | None]) -> Value:
        return join_all(written_type(names, scope, part, depth) for part in parts)

    match node:
        case ast.Constant():
            return constant(node.value).varying()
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

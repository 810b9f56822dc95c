"""Whether the source shows that a collection is small, and which collection an expression goes over."""

import ast
import re

from pyflow.facts import Facts
from pyflow.models import stdlib
from pyflow.syntax.statements import last_name

_MAX_FEW = 4
_MANY = 100
_MAX_SYMBOL = 2
"""A name in capitals that is no longer than this is a matrix, such as `X`, and no constant."""
_MAX_DEPTH = 4
_NAMED_FOR_SETTINGS = re.compile(
    r"(?i)(^|_)(types|kinds|fields|columns|cols|argv|kwargs|options|opts|params|parameters|flags|dims|axes|shape|bases"
    r"|mro|syms|symbols|dirs|directories|extensions|formats|attrs|attributes|units|modes|plugins|args|arguments|specs?"
    r"|versions|suffixes|prefixes|headers|preferences|profiles|providers|patterns|settings|config|schemes|classes"
    r"|field_?names|keywords|includes|handlers|languages|locales|encodings|scopes|permissions)_*$"
)
_SAME_LENGTH = stdlib.COPIES | stdlib.members("builtins", "enumerate iter len reversed zip")


def has_few_items(iterable: object, facts: Facts) -> bool:
    """Whether a loop over it is visibly too short to matter."""
    match iterable:
        case ast.Tuple(elts=items) | ast.List(elts=items) | ast.Set(elts=items):
            return len(items) <= _MAX_FEW and ast.Starred not in map(type, items)
        case ast.Dict(keys=keys) | ast.Call(func=ast.Attribute(value=ast.Dict(keys=keys)), args=[]):
            return len(keys) <= _MAX_FEW and None not in keys
        case ast.Constant(value=str(text) | bytes(text)):
            return len(text) <= _MAX_FEW
        case ast.GeneratorExp(generators=[clause]) | ast.ListComp(generators=[clause]):
            return has_few_items(clause.iter, facts)
        case ast.Call(func=callee, args=[first, *_] as arguments):
            name = facts.qualified(callee)
            if name in ("builtins.enumerate", "builtins.reversed", "builtins.zip"):
                return has_few_items(first, facts)
            match name, arguments:
                case "builtins.range", [ast.Constant(int(stop))]:
                    return stop <= _MAX_FEW
                case "builtins.range", [ast.Constant(int(start)), ast.Constant(int(stop))]:
                    return stop - start <= _MAX_FEW
    return False


def has_fixed_size(node: ast.expr, facts: Facts, depth: int = _MAX_DEPTH) -> bool:
    """True if no input can make it large: it is written out, or is a constant table, or is made from such."""
    node = collection_of(node, facts)
    match node:
        case ast.Constant() | ast.UnaryOp(operand=ast.Constant()) | ast.JoinedStr():
            return True
        case ast.Tuple(elts=items) | ast.List(elts=items) | ast.Set(elts=items):
            return all(has_fixed_size(item.value, facts, depth) for item in items if isinstance(item, ast.Starred))
        case ast.Dict(keys=keys):
            return None not in keys
        case ast.GeneratorExp() | ast.ListComp() | ast.SetComp() | ast.DictComp():
            return all(has_fixed_size(clause.iter, facts, depth) for clause in node.generators)
        case ast.BinOp(left, _, right):
            return has_fixed_size(left, facts, depth) and has_fixed_size(right, facts, depth)
        case ast.IfExp(_, body, orelse):
            return has_fixed_size(body, facts, depth) and has_fixed_size(orelse, facts, depth)
        case ast.Subscript(slice=ast.Slice(None | ast.Constant(), ast.Constant())):
            return True
        case ast.Call(callee, arguments) if facts.qualified(callee) == "builtins.range":
            return all(_is_a_small_bound(argument, facts, depth) for argument in arguments)
        case ast.Attribute() if facts.qualified(node).startswith("string."):
            return True
        case ast.Name() if depth and (values := _values_if_never_grown(node, facts)):
            return all(has_fixed_size(value, facts, depth - 1) for value in values)
    return is_a_constant_table(node, facts)


def _is_a_small_bound(bound: ast.expr, facts: Facts, depth: int) -> bool:
    match bound:
        case ast.Constant(int(count)):
            return count < _MANY
        case ast.Name() | ast.Attribute():  # A named number may be of any size, even if it is a constant.
            return False
    return has_fixed_size(bound, facts, depth)


def is_a_constant_table(node: ast.expr, facts: Facts) -> bool:
    """True for all or part of a global that is written out once, or of an import or attribute in capitals."""
    match node:
        case ast.Call(ast.Attribute(table, method), []) if method in stdlib.VIEW_METHODS:
            return is_a_constant_table(table, facts)
        case ast.Subscript(value=table):
            return is_a_constant_table(table, facts)
        case ast.Name() if (binding := facts.binding(node)) and not facts.qualified(node):
            stores = binding.variable.stores
            if binding.owner.parent is not None or len(stores) != 1:
                return False
            is_named = binding.owner is not facts.function or node.id.isupper()
            return is_named and _has_written_items(stores[0].value)
    return is_named_like_a_constant(node)


def is_named_like_a_constant(node: ast.expr) -> bool:
    name = last_name(node)
    return name.isupper() and len(name) > _MAX_SYMBOL


def is_named_for_settings(node: ast.expr) -> bool:
    """True for a name such as `kwargs` or `field_types`, which lists parts of the program and not its data."""
    while isinstance(node, ast.Subscript | ast.Call):
        node = node.value if isinstance(node, ast.Subscript) else node.func
    return is_a_name_for_settings(last_name(node))


def is_a_name_for_settings(name: str) -> bool:
    return _NAMED_FOR_SETTINGS.search(name) is not None


def collection_of(node: ast.expr, facts: Facts) -> ast.expr:
    """What decides the length of an iterable: `rows` for `enumerate(rows.values())` or `range(len(rows))`."""
    match node:
        case ast.Call(ast.Attribute(mapping, method), []) if method in stdlib.VIEW_METHODS:
            return collection_of(mapping, facts)
        case ast.Call(callee, [first, *_] as arguments):
            name = facts.qualified(callee)
            if name in _SAME_LENGTH or last_name(callee) == "tqdm":
                return collection_of(first, facts)
            if name in ("builtins.map", "builtins.filter"):
                return collection_of(arguments[-1], facts)
            if name == "builtins.range" and facts.qualified(getattr(arguments[-1], "func", None)) == "builtins.len":
                return collection_of(arguments[-1], facts)
        case ast.Starred(value):
            return collection_of(value, facts)
    return node


def _has_written_items(value: object) -> bool:
    match value:
        case ast.Call(ast.Name("frozenset" | "set" | "tuple" | "dict"), [display]):
            return _has_written_items(display)
        case ast.Constant(str(text) | bytes(text)):
            return bool(text)
    return bool(getattr(value, "elts", None) or getattr(value, "keys", None))


def _values_if_never_grown(name: ast.Name, facts: Facts) -> list[ast.expr]:
    """All that a local is assigned, if the function neither updates it nor calls a method that could add to it."""
    binding = facts.binding(name)
    if binding is None or binding.owner is not facts.function or facts.function.parent is None:
        return []
    values = [store.value for store in binding.variable.stores if isinstance(store.value, ast.expr)]
    if len(values) < len(binding.variable.stores) or any(map(_is_empty, values)):
        return []
    receivers = [getattr(getattr(call, "func", None), "value", None) for call in facts.function.discards]
    receivers += (getattr(target, "value", None) for target, _ in facts.function.item_stores)
    if any(isinstance(receiver, ast.Name) and receiver.id == name.id for receiver in receivers):
        return []
    return values


def _is_empty(value: ast.expr) -> bool:
    """True for an empty container, which is there to be filled."""
    match value:
        case ast.List(elts=[]) | ast.Dict(keys=[]):
            return True
    return False

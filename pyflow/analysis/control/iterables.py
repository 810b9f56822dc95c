"""Whether an iterable is written so that a loop over it surely runs."""

import ast

from pyflow.analysis.variables.constants import fixed_value
from pyflow.facts import Facts
from pyflow.models import stdlib
from pyflow.syntax.folding import fold, literal

_COPIES = stdlib.members("builtins", "enumerate reversed sorted list tuple set")


def has_items(iterable: ast.expr, facts: Facts) -> bool:
    """True if the iterable is known to have at least one item."""
    match iterable:
        case ast.Tuple(elts=items) | ast.List(elts=items) | ast.Set(elts=items):
            return any(not isinstance(item, ast.Starred) for item in items)
        case ast.Dict(keys=keys):
            return any(keys)
        case ast.Constant(value=str(text) | bytes(text)):
            return bool(text)
        case ast.Call(func=ast.Attribute(value=owner, attr=method)) if method in stdlib.VIEW_METHODS:
            return has_items(owner, facts)
        case ast.Call(func=ast.Attribute(attr="split" | "rsplit"), args=[ast.Constant(value=str()), *_]):
            return True
        case ast.Call(args=[first, *_]) if facts.qualified(iterable.func) in _COPIES:
            return has_items(first, facts)
        case ast.Call(args=bounds) if facts.qualified(iterable.func) == "builtins.range":
            return _range_has_items(bounds, facts)
        case ast.Name() if (value := fixed_value(iterable, facts)) is not None:
            return has_items(value, facts)
    return False


def _range_has_items(bounds: list[ast.expr], facts: Facts) -> bool:
    match bounds:
        case [ast.Call(func=callee, args=[sized])] if facts.qualified(callee) == "builtins.len":
            return has_items(sized, facts)
    folded = (fold(bound, lambda name: literal(fixed_value(name, facts) or name)) for bound in bounds)
    numbers = [number for number in folded if type(number) is int]
    is_valid = len(numbers) == len(bounds) and 1 <= len(numbers) <= 3 and numbers[2:] != [0]
    return is_valid and bool(range(*numbers))

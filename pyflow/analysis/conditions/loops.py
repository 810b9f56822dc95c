"""What a `for` loop's iterable says about whether it runs, and about its counter."""

import ast
from typing import NamedTuple

from pyflow.analysis.conditions.samples import TRUTHY, Predicate, Sample
from pyflow.analysis.conditions.tests import Atom
from pyflow.analysis.constants import fixed_value
from pyflow.facts import Facts
from pyflow.known import stdlib
from pyflow.syntax.folding import fold, literal

_SAME_LENGTH = stdlib.members("builtins", "enumerate reversed sorted list tuple set")
_POSITIVE = Predicate(lambda sample: sample.value > 0, [Sample(0)])  # type: ignore[operator]


class Counter(NamedTuple):
    target: ast.Name
    first: int | ast.expr
    last: int | None
    stop: ast.expr | None


def is_endless(iterable: ast.expr, facts: Facts) -> bool:
    if not isinstance(iterable, ast.Call):
        return False
    callee = facts.qualified(iterable.func)
    if callee == "builtins.enumerate" and iterable.args:
        return is_endless(iterable.args[0], facts)
    return callee == "itertools.count" or (callee == "itertools.repeat" and len(iterable.args + iterable.keywords) == 1)


def has_items(iterable: ast.expr, facts: Facts) -> bool | Atom | None:
    """Whether the loop runs at least once: known, as true as a condition, or not known."""
    match iterable:
        case ast.Tuple(elts=items) | ast.List(elts=items) | ast.Set(elts=items):
            return any(not isinstance(item, ast.Starred) for item in items) or None
        case ast.Dict(keys=keys):
            return any(keys) or None
        case ast.Constant(value=str(text) | bytes(text)):
            return bool(text)
        case ast.Call(func=ast.Attribute(value=owner, attr=method)) if method in stdlib.VIEW_METHODS:
            return has_items(owner, facts)
        case ast.Call(func=ast.Attribute(attr="split" | "rsplit"), args=[ast.Constant(value=str()), *_]):
            return True
        case ast.Call(args=[first, *_]) if facts.qualified(iterable.func) in _SAME_LENGTH:
            return has_items(first, facts)
        case ast.Call(args=bounds) if facts.qualified(iterable.func) == "builtins.range":
            return _range_has_items(bounds, facts)
        case ast.Name() if (value := fixed_value(iterable, facts)) is not None:
            return has_items(value, facts)
        case ast.Name() | ast.Attribute() | ast.Subscript():
            return Atom(iterable, TRUTHY)
    return None


def counter_of(target: ast.expr, iterable: ast.expr, facts: Facts) -> Counter | None:
    if not isinstance(iterable, ast.Call):
        return None
    callee = facts.qualified(iterable.func)
    nodes = [*iterable.args, *(keyword.value for keyword in iterable.keywords)]
    given = [_integer(node, facts) for node in nodes]
    first: int | ast.expr | None
    last = stop = None
    if callee == "builtins.range":
        first = 0 if len(given) < 2 else iterable.args[0] if given[0] is None else given[0]
        counts = _constant_range(iterable.args, facts)
        last = counts[-1] if counts else None
        stop = nodes[-1] if len(nodes) in (1, 2) else None
    elif callee == "itertools.count" and not iterable.keywords:
        first = given[0] if given else 0
    elif callee == "builtins.enumerate" and isinstance(target, ast.Tuple) and target.elts:
        target, first = target.elts[0], 0 if len(given) < 2 else nodes[1] if given[1] is None else given[1]
    else:
        return None
    return Counter(target, first, last, stop) if isinstance(target, ast.Name) and first is not None else None


def _range_has_items(bounds: list[ast.expr], facts: Facts) -> bool | Atom | None:
    if (counts := _constant_range(bounds, facts)) is not None:
        return bool(counts)
    match bounds:
        case [ast.Call(func=ast.Name(id="len"), args=[sized])]:
            return has_items(sized, facts)
        case [ast.Name() | ast.Attribute() as count]:
            return Atom(count, _POSITIVE)
    return None


def _constant_range(bounds: list[ast.expr], facts: Facts) -> range | None:
    numbers = [number for bound in bounds if (number := _integer(bound, facts)) is not None]
    return range(*numbers) if len(numbers) == len(bounds) in (1, 2, 3) and numbers[2:] != [0] else None


def _integer(node: ast.expr, facts: Facts) -> int | None:
    value = fold(node, lambda name: literal(fixed_value(name, facts) or name))
    return value if type(value) is int else None

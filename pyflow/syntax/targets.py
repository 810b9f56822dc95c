"""Pairing targets with values: which expression gives a store its value."""

from __future__ import annotations

import ast
from collections.abc import Hashable, Iterator
from typing import TypeAlias

from pyflow.ir.events import ASSIGNMENT, UNPACKING, Binder, Site, Store, Variable
from pyflow.syntax.folding import VARIES, literal

ITEM = "[]"
"""The step from a container to any of its items. Other steps are the names of attributes."""
Source: TypeAlias = tuple[ast.expr, tuple[Hashable, ...]]
"""An expression, and the steps from its value to the object meant."""

_ARITHMETIC = (ast.UnaryOp, ast.BinOp)


def is_given_a_literal(variable: Variable) -> bool:
    """True if a literal is assigned to the variable. A function without one has no constants to propagate."""
    for store in variable.stores:
        value = store.value or (written_value(store) if store.binder is UNPACKING else None)
        if type(value) is ast.Constant or (isinstance(value, _ARITHMETIC) and literal(value) is not VARIES):
            return True
    return False


def written_value(store: Store) -> ast.expr | None:
    """The expression that gives a store its value, also in `a, b = 0, 1`."""
    if isinstance(store.value, ast.expr):
        return store.value
    if store.binder is UNPACKING and isinstance(statement := store.statement, ast.Assign):
        if type(statement.value) is ast.Call and len(statement.targets) == 1:  # Nearly all are.
            return None
        pairs = (pair for target in statement.targets for pair in _paired(target, statement.value))
        return next((value for target, value in pairs if target is store.site), None)
    return None


def _paired(target: ast.expr, value: ast.expr) -> Iterator[tuple[Site, ast.expr]]:
    match target, value:
        case ast.Tuple(elts=targets) | ast.List(elts=targets), ast.Tuple(elts=values) | ast.List(elts=values):
            if len(targets) == len(values) and ast.Starred not in map(type, (*targets, *values)):
                for pair in zip(targets, values, strict=True):
                    yield from _paired(*pair)
        case ast.Tuple(elts=targets), ast.BinOp(ast.List(elts=[ast.Constant() as repeated]), ast.Mult(), count):
            yield from ((name, repeated) for name in targets if literal(count) == len(targets))
        case _:
            yield target, value


def sources(store: Store) -> Iterator[Source]:
    """Where a store's value comes from, and the other targets that get it too."""
    statement = store.statement
    if isinstance(statement, ast.Assign) and store.binder is ASSIGNMENT:
        yield from ((target, ()) for target in statement.targets if target is not store.site)
    if isinstance(store.value, ast.expr):
        yield store.value, ()
    elif isinstance(statement, ast.Assign):
        for target in statement.targets:
            yield from _unpacked(store.site, target, statement.value, ())
    elif isinstance(statement, ast.With | ast.AsyncWith):
        yield from ((item.context_expr, ()) for item in statement.items if item.optional_vars is store.site)
    elif isinstance(statement, ast.Match):
        yield from ((statement.subject, steps) for steps in ((), (ITEM,)))
    elif store.binder is Binder.FOR:
        for clause in getattr(statement, "generators", [statement]):
            yield from _unpacked(store.site, clause.target, clause.iter, (ITEM,))


def _unpacked(wanted: Site, target: ast.expr, value: ast.expr, steps: tuple[Hashable, ...]) -> Iterator[Source]:
    if target is wanted:
        yield value, steps
    elif isinstance(target, ast.Starred):
        yield from _unpacked(wanted, target.value, value, steps[:-1])
    elif isinstance(target, ast.Tuple | ast.List):
        is_paired = not steps and isinstance(value, ast.Tuple) and len(value.elts) == len(target.elts)
        for index, element in enumerate(target.elts):
            if is_paired and isinstance(value, ast.Tuple):
                yield from _unpacked(wanted, element, value.elts[index], ())
            else:
                yield from _unpacked(wanted, element, value, (*steps, ITEM))

"""The expression that gives a store its value."""

from __future__ import annotations

import ast
from collections.abc import Iterator

from pyflow.ir.events import UNPACKING, Site, Store, Variable
from pyflow.syntax.folding import VARIES, literal

_ARITHMETIC = (ast.UnaryOp, ast.BinOp)


def is_given_a_literal(variable: Variable) -> bool:
    """Without such a variable, a function has no constants to propagate."""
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

"""Dead code that has the shape of a slip. Deleting it would hide the bug, so each gives a fix an assumption."""

import ast
from collections.abc import Sequence

from pyflow.conventions.purposes import overwriters
from pyflow.facts import Facts
from pyflow.ir.events import PARAMETER, Store
from pyflow.syntax.statements import COMPREHENSIONS, DEFINITIONS, LOOPS, names_in, statements_in

_FEW_STATEMENTS = 3


def unused_container(store: Store) -> str:
    return f"this is no slip, though `{store.name}` is built and never used"


def in_store(store: Store, facts: Facts) -> str:
    """Empty if it looks like a mere leftover."""
    if if_for_elif(store, facts):
        return "this is no slip, though the next `if` looks meant for an `elif`"
    is_built = isinstance(store.value, COMPREHENSIONS) and not overwriters(store, facts)
    return unused_container(store) if is_built else ""


def is_default_of_unused_parameter(store: Store, facts: Facts) -> bool:
    """True for `if size is None: size = 10`. The bug is that the argument is ignored, and no deletion mends that."""
    guard = facts.tree.parent(store.statement) if isinstance(store.statement, ast.stmt) else None
    is_tested = isinstance(guard, ast.If) and store.name in (name.id for name in names_in(guard.test))
    return is_tested and store.variable.stores[0].binder is PARAMETER and not overwriters(store, facts)


def if_for_elif(store: Store, facts: Facts) -> ast.If | None:
    """The `if` that starts a new chain right after the store's own, and whose `else` overwrites the value."""
    tree = facts.tree
    first = tree.parent(store.statement) if isinstance(store.statement, ast.stmt) else None
    if not isinstance(first, ast.If) or _final_else(first):
        return None
    while isinstance(outer := tree.parent(first), ast.If) and outer.orelse == [first]:
        first = outer
    suite = tree.suite_of(first)
    match suite[suite.index(first) + 1 :]:
        case [ast.If() as second, *_]:
            is_overwritten = any(other.statement in _final_else(second) for other in overwriters(store, facts))
            return second if is_overwritten and second.col_offset == first.col_offset else None
    return None


def in_dead_code(run: Sequence[ast.stmt], before: Sequence[ast.stmt], facts: Facts) -> str:
    """Empty if it looks like a mere leftover."""
    if not before or not isinstance(before[-1], ast.Return):
        return ""
    whole = list(statements_in(getattr(facts.function.site, "body", [])))
    if len(list(statements_in(run))) > max(len(whole) / 2, _FEW_STATEMENTS):
        return "this is no slip, though the `return` cuts off most of the function"
    if any(isinstance(statement, DEFINITIONS) for statement in run) or _would_go_on_further_out(run, facts):
        return "this is no slip, though the code looks indented too far"
    return ""


def _would_go_on_further_out(run: Sequence[ast.stmt], facts: Facts) -> bool:
    """True if it ends an `if` or a loop after which nothing comes, so that one level further out it would run."""
    outer = facts.tree.parent(run[0])
    if not isinstance(outer, (ast.If, *LOOPS)) or outer.orelse or isinstance(run[0], ast.Break | ast.Continue):
        return False
    return facts.tree.suite_of(outer)[-1] is outer


def _final_else(statement: ast.If) -> list[ast.stmt]:
    match statement.orelse:
        case [ast.If() as link]:
            return _final_else(link)
    return statement.orelse

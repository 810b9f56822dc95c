"""Dead code that has the shape of a slip. Deleting it would hide the bug, so each gives a fix an assumption."""

import ast
from collections.abc import Sequence
from itertools import takewhile

from pyflow.conventions.purposes import is_blank, overwriters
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
    is_filled = isinstance(store.value, ast.List | ast.Set | ast.Dict) and not is_blank(store.value, facts)
    is_built = is_filled or isinstance(store.value, COMPREHENSIONS)
    return unused_container(store) if is_built and not overwriters(store, facts) else ""


def is_default_of_unused_parameter(store: Store, facts: Facts) -> bool:
    """True for `if size is None: size = 10`. The bug is that the argument is ignored, and no deletion mends that."""
    guard = facts.tree.parent(store.statement) if isinstance(store.statement, ast.stmt) else None
    is_tested = isinstance(guard, ast.If) and store.name in (name.id for name in names_in(guard.test))
    return is_tested and store.variable.stores[0].binder is PARAMETER and not overwriters(store, facts)


def if_for_elif(store: Store, facts: Facts) -> ast.If | None:
    """The `if` that starts a new chain right after the store's own, where a later `else` overwrites the value."""
    tree = facts.tree
    first = tree.parent(store.statement) if isinstance(store.statement, ast.stmt) else None
    if not isinstance(first, ast.If) or _final_else(first):
        return None
    while isinstance(outer := tree.parent(first), ast.If) and outer.orelse == [first]:
        first = outer
    suite = tree.suite_of(first)
    following = list(takewhile(lambda statement: isinstance(statement, ast.If), suite[suite.index(first) + 1 :]))
    fallbacks = [statement for chain in following if isinstance(chain, ast.If) for statement in _final_else(chain)]
    is_overwritten = any(other.statement in fallbacks for other in overwriters(store, facts))
    return following[0] if is_overwritten and isinstance(following[0], ast.If) else None


def in_dead_code(run: Sequence[ast.stmt], before: Sequence[ast.stmt], facts: Facts) -> str:
    """Empty if it looks like a mere leftover."""
    if not before or not isinstance(before[-1], ast.Return):
        return ""
    size = len(list(statements_in(run)))
    if size > _FEW_STATEMENTS and size > len(list(statements_in(getattr(facts.function.site, "body", [])))) / 2:
        return "this is no slip, though the `return` cuts off most of the function"
    if any(isinstance(statement, DEFINITIONS) for statement in run) or _would_go_on_further_out(run, facts):
        return "this is no slip, though the code looks indented too far"
    return ""


def _would_go_on_further_out(run: Sequence[ast.stmt], facts: Facts) -> bool:
    """True if it ends an `if` or a loop, and has a result of its own or nothing after it."""
    outer = facts.tree.parent(run[0])
    if not isinstance(outer, (ast.If, *LOOPS)) or outer.orelse or isinstance(run[0], ast.Break | ast.Continue):
        return False
    return facts.tree.suite_of(outer)[-1] is outer or (len(run) > 1 and isinstance(run[-1], ast.Return))


def _final_else(statement: ast.If) -> list[ast.stmt]:
    match statement.orelse:
        case [ast.If() as link]:
            return _final_else(link)
    return statement.orelse

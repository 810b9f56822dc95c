"""The code that keeps a closure beyond the iteration that made it."""

import ast

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.heuristics.deferring import defers
from pyflow.ir.events import (
    ASSIGNMENT,
    CALL,
    READ,
    STORE,
    SUSPEND,
    Store,
    contains,
    end_of,
)
from pyflow.models import stdlib
from pyflow.models.resources import LAZY_WRAPPERS
from pyflow.models.summary import Role, Takes
from pyflow.rules.objects.wrappers import outermost_wrapper
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import dotted_name, last_name, names_in

_WAITS = stdlib.words("join result wait get")
Closure = ast.Lambda | ast.FunctionDef | ast.AsyncFunctionDef | ast.GeneratorExp


def keeper_of(closure: Closure, iteration: Iteration, facts: Facts) -> ast.AST | None:
    """The code that keeps the closure beyond its iteration, if any does."""
    if isinstance(closure, ast.Lambda | ast.GeneratorExp):
        holder = outermost_wrapper(closure, facts)
        is_iterator = not isinstance(holder, ast.Lambda)
        if is_iterator and _is_wrapped_again(holder, iteration, facts):
            return holder
        store = facts.store_of(holder)
        holders = [holder] if store is None else _reads_of(store, iteration, facts)
    elif closure.decorator_list:
        return None
    else:
        is_iterator = False
        stores = [event for event in facts.events_at[closure] if event.kind is STORE and isinstance(event, Store)]
        holders = _reads_of(stores[0], iteration, facts) if stores else []
    wrappers = [outermost_wrapper(holder, facts) for holder in holders]
    iterators = [wrapper for wrapper in wrappers if is_iterator or wrapper not in holders]
    spent = [iterator for iterator in iterators if _is_spent(iterator, facts)]
    if is_iterator and spent:
        return None
    keepers = (_keeper(wrapper, iteration, facts) for wrapper in wrappers if wrapper not in spent)
    return next(filter(None, keepers), None)


def _reads_of(store: Store, iteration: Iteration, facts: Facts) -> list[ast.expr]:
    reads = (read for read in facts.chains.uses(store) if read in iteration.members and read.kind is READ)
    return [read.site for read in reads if isinstance(read.site, ast.expr)]


def _is_spent(iterator: ast.expr, facts: Facts) -> bool:
    """True if its items are taken on the spot."""
    match facts.tree.parent(iterator):
        case ast.Assign(targets=[ast.Subscript(slice=ast.Slice())]):
            return True
    return operations_in(facts).taker(iterator)[1] is not Takes.NONE


def _is_wrapped_again(iterator: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    """True for `rows = (… for row in rows)`, if `rows` is then still the iterator of the last iteration."""
    match facts.tree.parent(iterator):
        case ast.Assign(targets=[ast.Name() | ast.Attribute() as target]) if _mentions(iterator, target):
            pass
        case _:
            return False
    if isinstance(target, ast.Attribute):
        same = [event for event in iteration.events if _is_same_place(event.site, target)]
        return not _varies(target, iteration) and all(e.site is target or contains(iterator, e.site) for e in same)
    store = facts.store_of(iterator)
    if store is None:
        return False
    values = [other.value for other in store.variable.stores if other in iteration.members]
    for value in values:
        is_lazy = isinstance(value, ast.GeneratorExp) or facts.qualified(getattr(value, "func", None)) in LAZY_WRAPPERS
        if not is_lazy or not isinstance(value, ast.expr) or not _mentions(value, target):
            return False  # The iteration may start afresh, or take the items.
    others = (read for read in _reads_of(store, iteration, facts) if not contains(iterator, read))
    return not any(_is_spent(outermost_wrapper(read, facts), facts) for read in others)


def _mentions(value: ast.expr, target: ast.expr) -> bool:
    return any(_is_same_place(node, target) for node in walk(value))


def _is_same_place(node: object, target: ast.expr) -> bool:
    return isinstance(node, ast.Name | ast.Attribute) and dotted_name(node) == dotted_name(target)


def _keeper(node: ast.expr, iteration: Iteration, facts: Facts) -> ast.AST | None:
    user = operations_in(facts).user(node)
    match user:
        case ast.Tuple() | ast.List() | ast.Dict() | ast.IfExp():
            return _keeper(user, iteration, facts)
        case ast.ListComp() | ast.SetComp() | ast.DictComp():
            return user
        case ast.Assign(targets=[ast.Subscript() | ast.Attribute() as target]):
            if _varies(target, iteration) and not _is_made_anew(target.value, iteration, facts):
                return user
        case ast.Call(func=callee) if callee is not node:
            if isinstance(callee, ast.Attribute) and operations_in(facts).at(user).method.adds:
                return None if _is_made_anew(callee.value, iteration, facts) else user
            if last_name(callee) == "partial":
                return _keeper(user, iteration, facts)
            if defers(user) and not _waits(user, iteration):
                return user
    return None


def _varies(target: ast.expr, iteration: Iteration) -> bool:
    return any(name.id in iteration.rebound_names for name in names_in(target))


def _is_made_anew(container: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    """True for an object that each iteration makes for itself, and does not put anywhere."""
    reads = [read for name in names_in(container)[:1] for read in facts.events_at[name]]
    stores = [store for read in reads for store in facts.chains.definitions(read)]
    roles = (operations_in(facts).role_at(use) for store in stores for use in facts.chains.uses(store))
    return (
        bool(stores)
        and all(s in iteration.members and s.binder is ASSIGNMENT for s in stores)
        and Role.KEPT not in roles
    )


def _waits(call: ast.Call, iteration: Iteration) -> bool:
    later = (event for event in iteration.events if end_of(event.site) >= end_of(call))
    return any(
        e.kind is SUSPEND
        or (e.kind is CALL and isinstance(e.site, ast.Call) and last_name(e.site.func) in _WAITS and not e.site.args)
        for e in later
    )

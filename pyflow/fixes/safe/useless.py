"""Removing a group of stores that only feed each other."""

import ast
from collections.abc import Callable, Collection

from pyflow.analysis.effects.events import effects_in
from pyflow.analysis.types.values import types_in
from pyflow.analysis.variables.faint_values import sweep
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import DeleteStatement, Fix
from pyflow.fixes.safe.removal import if_unseen, text_is_needed
from pyflow.ir.events import Site, Store, start_of
from pyflow.lazy import cached
from pyflow.models.lattice import Effect
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import names_in
from pyflow.syntax.targets import written_value


def useless_removal(first: Store, facts: Facts, looks_pure: Callable[[ast.stmt, Facts], bool]) -> list[Fix]:
    """The whole group that `first` is in, or nothing. Loop headers and tests are never part of one.

    Where no safe fix is proved, `looks_pure` decides whether there is an unsafe one.
    """
    trusting, facts = facts, facts.cautious
    group = _groups_by_site(facts).get(first.site, set())
    # What merely feeds the group may come from anywhere. It stays, for FLW102 to look at in the next pass.
    stores = {store for store in group if sweep(facts).is_downstream_of_a_cycle(store)}
    statements = {store.statement for store in stores}.union(*map(sweep(facts).fillings, stores))
    sites = {store.site for store in stores}
    if not stores or not all(_is_wholly_within(statement, sites) for statement in statements):
        return []
    nodes: set[object] = {
        node for statement in statements if isinstance(statement, ast.stmt) for node in walk(statement)
    }
    for variable in {store.variable for store in stores}:
        is_still_read = any(read.site not in nodes for read in variable.reads)
        if is_still_read and all(store.site in sites for store in variable.stores):
            return []
        if any(store.site in sites and store not in stores for store in variable.stores):
            return []  # Another copy of a `finally` needs it.

    ordered = sorted((s for s in statements if isinstance(s, ast.stmt)), key=start_of)
    if any(text_is_needed(statement, facts) for statement in ordered):
        return []
    replaced = (old for store in stores for old in facts.chains.definitions(store) if old not in stores)
    is_safe = all(_is_total_and_inert(s, facts) for s in ordered) and all(
        types_in(facts).of_store(o).is_inert for o in replaced
    )
    if not is_safe and not all(looks_pure(statement, trusting) for statement in ordered):
        return []
    assumption = "" if is_safe else "the removed operations have no effects, do not raise, and keep nothing alive"
    stored = frozenset((facts.function, store.name) for store in stores)
    read = frozenset(((facts.function, name.id), "read") for statement in ordered for name in names_in(statement))
    return [Fix(tuple(map(DeleteStatement, ordered)), if_unseen(assumption, facts), stored, read)]


@cached
def _groups_by_site(facts: Facts) -> dict[Site, set[Store]]:
    return {store.site: group for group in reversed(sweep(facts).groups) for store in group}


def _is_wholly_within(statement: object, sites: Collection[object]) -> bool:
    if not isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Expr):
        return False
    own = {n for part in walk(statement) if isinstance(part, ast.comprehension) for n in walk(part.target)}
    targets = (n for n in walk(statement) if isinstance(n, ast.Name | ast.Attribute) and isinstance(n.ctx, ast.Store))
    return all(target in sites or target in own for target in targets) and len(getattr(statement, "targets", ())) < 2


def inputs_of(statement: ast.stmt) -> list[ast.expr]:
    """The expressions that a store or a filling evaluates, leaving its own container aside."""
    match statement:
        case ast.Expr():
            return _inputs_of_container(statement.value)
        case ast.Assign(targets=[target], value=value) | ast.AugAssign(target=target, value=value):
            return [*_inputs_of_container(target), value]
    return [statement.value] if isinstance(statement, ast.AnnAssign) and statement.value else []


def _inputs_of_container(node: ast.expr) -> list[ast.expr]:
    match node:
        case ast.Subscript():
            return [*_inputs_of_container(node.value), node.slice]
        case ast.Call(func=ast.Attribute(value=receiver)):
            return [*_inputs_of_container(receiver), *node.args, *(keyword.value for keyword in node.keywords)]
    return []


def _is_total_and_inert(statement: ast.stmt, facts: Facts) -> bool:
    values = types_in(facts)
    if not all(
        effects_in(facts).of(part) is Effect.TOTAL and values.of(part).is_inert for part in inputs_of(statement)
    ):
        return False
    match statement:
        case ast.AugAssign(target=ast.Name() as name):
            is_extension = isinstance(statement.op, ast.Add) and values.of(name).join(values.of(statement.value)).is_a(
                list
            )
            return _is_bound(name, facts) and (is_extension or values.outcome(statement).effect is Effect.TOTAL)
        case ast.Assign(targets=[ast.Subscript(value=ast.Name() as name, slice=key)]):
            return _is_bound(name, facts) and values.of(name).is_a(dict) and _is_plain_key(key, facts)
        case ast.Expr(
            value=ast.Call(func=ast.Attribute(value=ast.Name() as name, attr=method), args=[item], keywords=[])
        ):
            kind, given = values.of(name), values.of(item)
            fits_list = kind.is_a(list) and (
                method == "append" or (method == "extend" and given.is_a(list, tuple, str))
            )
            fits_set = kind.is_a(set) and method == "add" and _is_plain_key(item, facts)
            return _is_bound(name, facts) and not isinstance(item, ast.Starred) and (fits_list or fits_set)
        case ast.Assign(targets=[ast.Name()]) | ast.AnnAssign(target=ast.Name()):
            return True
        case ast.Assign(targets=[ast.Tuple(elts=names)]):
            stores = (event for name in names for event in facts.events_at.get(name, [None]))
            return all(isinstance(store, Store) and written_value(store) is not None for store in stores)
    return False


def _is_bound(name: ast.Name, facts: Facts) -> bool:
    return not any(map(facts.chains.may_be_unbound, facts.events_at[name]))


def _is_plain_key(key: ast.expr, facts: Facts) -> bool:
    return (
        not isinstance(key, ast.Slice)
        and types_in(facts).of(key).is_frozen
        and not types_in(facts).of(key).may_be(bytes)
    )

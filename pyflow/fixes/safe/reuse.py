"""Computing a value once: in place of a repeat, or before the branches that all compute it."""

import ast
from collections.abc import Callable
from functools import cache, partial

from pyflow.analysis.expressions.reuse import proved_expressions
from pyflow.analysis.expressions.speculation import can_speculate
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import DeleteStatement, Edit, Extract, Fix, MoveStatement, Replace
from pyflow.fixes.safe import motion
from pyflow.fixes.safe.naming import new_name
from pyflow.fixes.safe.proofs import proved
from pyflow.fixes.safe.removal import text_is_needed
from pyflow.ir.events import READ, Event, Variable
from pyflow.lazy import cached


def reuse(repeat: Event, facts: Facts, is_readable: Callable[[Variable], bool]) -> list[Fix]:
    """Use an earlier value in place of a repeated computation, from a variable that `is_readable` or a new one."""
    return proved(partial(_reuse, repeat, is_readable), facts)


def _reuse(repeat: Event, is_readable: Callable[[Variable], bool], facts: Facts) -> list[Fix]:
    node, providers = motion.node_of(repeat), proved_expressions(facts).providers
    if repeat not in providers or not motion.can_stand_in(node, facts):
        return []
    values = [value for value in map(motion.node_of, providers[repeat]) if motion.can_stand_in(value, facts)]
    return use_earlier(values, repeat, facts, is_readable, _anchors(facts))


def use_earlier(
    values: list[ast.expr],
    repeat: Event,
    facts: Facts,
    is_readable: Callable[[Variable], bool],
    anchor_of: Callable[[ast.expr], ast.stmt | None],
) -> list[Fix]:
    """The edits, once any of the `values` is known to serve. `anchor_of` says where one could get a new variable."""
    node = motion.node_of(repeat)
    if facts.reads_own_frame or not motion.is_replaceable(node, facts, keeps_text=False):
        return []
    for value in values:
        if name := _holder(value, repeat, facts, is_readable):
            match facts.tree.parent(node):
                case ast.Assign(targets=[ast.Name() as target]) as statement if target.id == name:
                    return [] if text_is_needed(statement, facts) else [Fix((DeleteStatement(statement),))]
            return [Fix((Replace(node, name),))]
    for value in values:
        if before := anchor_of(value):
            name = new_name(value, before, facts)
            edits = Extract(value, name, before), Replace(node, name)
            return [Fix(edits, "", frozenset({before, (facts.function, name)}))]
    return []


@cached
def _anchors(facts: Facts) -> Callable[[ast.expr], ast.stmt | None]:
    return cache(partial(_anchor, facts))


def _anchor(facts: Facts, value: ast.expr) -> ast.stmt | None:
    """The statement before which the value could go into a new variable."""
    before = motion.anchor_of(value, facts)
    return (
        before
        if before and motion.is_replaceable(value, facts) and motion.can_go_before(value, before, facts)
        else None
    )


def _holder(value: ast.expr, repeat: Event, facts: Facts, is_readable: Callable[[Variable], bool]) -> str:
    """The variable that was given the value, if it still has it at the repeat."""
    store = facts.store_of(value)
    if store is None or not isinstance(store.site, ast.Name) or store.site.id in facts.function.inner_names:
        return ""
    is_ours = store.variable.bit and not store.variable.is_rebound_elsewhere and is_readable(store.variable)
    return store.site.id if is_ours and facts.chains.alone_reaches(store, repeat, facts.block_of[repeat]) else ""


def hoist_from_branches(statement: ast.If | ast.Match, events: list[Event], facts: Facts) -> list[Fix]:
    """Compute the expression of the events once, before the statement whose branches all have it."""
    return proved(partial(_hoist_from_branches, statement, events), facts)


def _hoist_from_branches(statement: ast.If | ast.Match, events: list[Event], facts: Facts) -> list[Fix]:
    expressions, start = proved_expressions(facts), motion.header_events(statement, facts)[0]
    table = expressions.table
    nodes = list(map(motion.node_of, events))
    if any(event not in table.computed for event in events):
        return []
    is_total = all(can_speculate(node, facts, start) for node in nodes)
    busy = facts.state_before(expressions.very_busy if is_total else expressions.movable, start)
    if not busy & table.computed[events[0]] or expressions.served_from(start, events) != events:
        return []
    if not all(motion.can_stand_in(node, facts) for node in nodes):
        return []
    return compute_before(statement, nodes, facts)


def compute_before(statement: ast.If | ast.Match, nodes: list[ast.expr], facts: Facts) -> list[Fix]:
    """The edits, once a value from before the statement is known to serve for all the nodes."""
    if facts.file.text.is_elif(statement) or facts.reads_own_frame:
        return []
    if not all(motion.is_replaceable(node, facts, keeps_text=node is nodes[0]) for node in nodes):
        return []
    if assignments := _same_assignment(nodes, motion.header_events(statement, facts)[0], facts):
        moves: list[Edit] = [MoveStatement(assignments[0], statement), *map(DeleteStatement, assignments[1:])]
        return [Fix(tuple(moves), "", frozenset({statement}))]
    name = new_name(nodes[0], statement, facts)
    edits: list[Edit] = [Extract(nodes[0], name, statement), *(Replace(node, name) for node in nodes[1:])]
    return [Fix(tuple(edits), "", frozenset({statement, (facts.function, name)}))]


def _same_assignment(values: list[ast.expr], start: Event, facts: Facts) -> list[ast.Assign]:
    """The statements, if they are all of one variable's stores, and nothing could tell that it is set earlier."""
    stores = [store for value in values if (store := facts.store_of(value))]
    statements = [store.statement for store in stores if isinstance(store.statement, ast.Assign)]
    if len(statements) < len(values) or set(stores) != set((variable := stores[0].variable).stores):
        return []
    is_unseen = variable.bit and not facts.state_before(facts.liveness, start) & variable.bit
    if not is_unseen or any(read.kind is not READ for read in variable.reads):
        return []
    leaves_pass = any(len(facts.tree.suite_of(statement)) == 1 for statement in statements)
    return [] if leaves_pass or any(text_is_needed(statement, facts) for statement in statements) else statements

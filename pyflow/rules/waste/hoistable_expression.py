import ast
from collections.abc import Iterator

from pyflow.analysis.expressions.reuse import is_wasted_work, served_from, state_before
from pyflow.analysis.expressions.speculation import can_speculate
from pyflow.conventions.sharing import store_of
from pyflow.dataflow.bits import indices
from pyflow.edits.kinds import DeleteStatement, Edit, Extract, Fix, MoveStatement, Replace
from pyflow.facts import Facts
from pyflow.ir.events import READ, Event, start_of
from pyflow.refactor import motion
from pyflow.refactor.naming import new_name
from pyflow.refactor.removal import text_is_needed
from pyflow.rules.base import Report, headline, quoted
from pyflow.syntax.statements import has_identical_arms, statements_in, suite_of

_JUMPS = (ast.Return, ast.Continue, ast.Break)


def hoistable_expression(facts: Facts) -> Iterator[Report]:
    """Every branch of an `if` or `match` computes the same pure expression, so it could be written once before it.

        def total_due(prices: tuple[int, ...], member: bool) -> int:
            if member:  # expect: FLW403
                due = sum(prices) - 10
            else:
                due = sum(prices) + 4
            return due

    What follows an `if` that returns counts as its `else`. The operands' types must be known, and the operands must
    not change from the test on. It stays silent on a new container that is changed or handed out, and on branches that
    are wholly the same, which are FLW205.

    The fix puts the expression into a new variable before the statement, or moves the assignment that all the
    branches make of it. If it can raise, the fix is made only where nothing that can be observed comes between.
    """
    if not facts.expressions.has_repeats:
        return
    covered: set[Event] = set()
    for statement in statements_in(
        getattr(facts.function.site, "body", []) if facts.function.name != "<lambda>" else []
    ):
        if not isinstance(statement, ast.If | ast.Match) or (
            isinstance(statement, ast.If) and has_identical_arms(statement)
        ):
            continue
        shared = [events for events in _common_work(statement, facts) if not covered.issuperset(events)]
        covered.update(*shared)
        nodes = {event.site for events in shared for event in events}
        largest = [events for events in shared if nodes.isdisjoint(facts.uses.ancestors(events[0].site))]
        if largest:
            events = min(largest, key=lambda events: start_of(events[0].site))
            message = f"Every branch computes {quoted(motion.node_of(events[0]))}: compute it once before them"
            related = [(event.site, "computed here") for event in events]
            yield Report(headline(statement, facts), message, related, _fixes(statement, events, facts))


def _common_work(statement: ast.If | ast.Match, facts: Facts) -> Iterator[list[Event]]:
    """For each expression that all the branches compute, the events that would get their value from before the test."""
    table, test = facts.expressions, motion.header_events(statement, facts)
    if not test or motion.is_copied(statement, facts):
        return
    known = state_before(facts.available, test[0], facts) | sum({table.computed.get(event, 0) for event in test})
    for index in indices(state_before(facts.very_busy, test[0], facts) & ~known):
        served = served_from(test[0], table.events[index], table, facts)
        events = sorted((e for e in served if not motion.is_copied(e.site, facts)), key=lambda e: start_of(e.site))
        inside = [event for event in events if statement in facts.uses.ancestors(event.site)]
        is_shared = (len(inside) > 1 and _has_every_branch(statement)) or (
            inside and len(events) > 1 and _leaves(statement)
        )
        if is_shared and all(is_wasted_work(motion.node_of(event), facts) for event in events):
            yield events


def _has_every_branch(statement: ast.If | ast.Match) -> bool:
    while isinstance(statement, ast.If) and len(statement.orelse) == 1 and isinstance(statement.orelse[0], ast.If):
        statement = statement.orelse[0]
    return not isinstance(statement, ast.If) or bool(statement.orelse)


def _leaves(statement: ast.If | ast.Match) -> bool:
    return isinstance(statement, ast.If) and isinstance(statement.body[-1], _JUMPS)


def _fixes(statement: ast.If | ast.Match, events: list[Event], facts: Facts) -> list[Fix]:
    facts = facts.cautious
    table, start = facts.expressions, motion.header_events(statement, facts)[0]
    nodes = list(map(motion.node_of, events))
    if facts.file.text.is_elif(statement) or facts.reads_own_frame or any(e not in table.computed for e in events):
        return []
    is_total = all(can_speculate(node, facts) for node in nodes)
    busy = state_before(facts.very_busy if is_total else facts.movable, start, facts)
    if not busy & table.computed[events[0]] or served_from(start, events, table, facts) != events:
        return []
    if not all(
        motion.can_stand_in(node, facts) and motion.is_replaceable(node, facts, keeps_text=node is nodes[0])
        for node in nodes
    ):
        return []
    if assignments := _same_assignment(nodes, start, facts):
        moves: list[Edit] = [MoveStatement(assignments[0], statement), *map(DeleteStatement, assignments[1:])]
        return [Fix(tuple(moves), "", frozenset({statement}))]
    name = new_name(nodes[0], facts)
    edits: list[Edit] = [Extract(nodes[0], name, statement), *(Replace(node, name) for node in nodes[1:])]
    return [Fix(tuple(edits), "", frozenset({statement, (facts.function, name)}))]


def _same_assignment(values: list[ast.expr], start: Event, facts: Facts) -> list[ast.Assign]:
    """The statements, if they are all of one variable's stores, and nothing could tell that it is set earlier."""
    stores = [store for value in values if (store := store_of(value, facts))]
    statements = [store.statement for store in stores if isinstance(store.statement, ast.Assign)]
    if len(statements) < len(values) or set(stores) != set((variable := stores[0].variable).stores):
        return []
    is_unseen = variable.bit and not state_before(facts.liveness, start, facts) & variable.bit
    if not is_unseen or any(read.kind is not READ for read in variable.reads):
        return []
    leaves_pass = any(len(suite_of(statement, facts.uses.parent(statement))) == 1 for statement in statements)
    return [] if leaves_pass or any(text_is_needed(statement, facts) for statement in statements) else statements

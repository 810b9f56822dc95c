import ast
from collections.abc import Iterator

from pyflow.analysis.expressions.available import available
from pyflow.analysis.expressions.reuse import served_from
from pyflow.analysis.expressions.table import tabulate
from pyflow.analysis.expressions.very_busy import very_busy
from pyflow.dataflow.bits import indices
from pyflow.facts import Facts
from pyflow.fixes.safe import motion
from pyflow.fixes.safe.reuse import hoist_from_branches
from pyflow.heuristics.sharing import is_wasted_work
from pyflow.ir.events import Event, start_of
from pyflow.rules.base import Report
from pyflow.rules.waste.costs import is_an_offset
from pyflow.rules.wording import headline
from pyflow.syntax.statements import has_identical_arms, quoted, statements_in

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
    not change from the test on. It stays silent on a variable plus or minus a literal, on a new container that is
    changed or handed out, and on branches that are wholly the same, which are FLW205.

    The fix puts the expression into a new variable before the statement, or moves the assignment that all the
    branches make of it. If it can raise, the fix is made only where nothing that can be observed comes between.
    """
    if not tabulate(facts).has_repeats:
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
        largest = [events for events in shared if nodes.isdisjoint(facts.tree.ancestors(events[0].site))]
        if largest:
            events = min(largest, key=lambda events: start_of(events[0].site))
            message = f"Every branch computes {quoted(motion.node_of(events[0]))}: compute it once before them"
            related = [(event.site, "computed here") for event in events]
            yield Report(headline(statement, facts), message, related, hoist_from_branches(statement, events, facts))


def _common_work(statement: ast.If | ast.Match, facts: Facts) -> Iterator[list[Event]]:
    """For each expression that all the branches compute, the events that would get their value from before the test."""
    table, test = tabulate(facts), motion.header_events(statement, facts)
    if not test or facts.tree.is_in_finally(statement):
        return
    known = facts.state_before(available(facts), test[0]) | sum({table.computed.get(event, 0) for event in test})
    for index in indices(facts.state_before(very_busy(facts), test[0]) & ~known):
        served = served_from(test[0], table.events[index], facts)
        events = sorted((e for e in served if not facts.tree.is_in_finally(e.site)), key=lambda e: start_of(e.site))
        inside = [event for event in events if statement in facts.tree.ancestors(event.site)]
        is_shared = (len(inside) > 1 and _has_every_branch(statement)) or (
            inside and len(events) > 1 and _leaves(statement)
        )
        if (
            is_shared
            and not is_an_offset(events[0].site)
            and all(is_wasted_work(motion.node_of(event), facts) for event in events)
        ):
            yield events


def _has_every_branch(statement: ast.If | ast.Match) -> bool:
    while isinstance(statement, ast.If) and len(statement.orelse) == 1 and isinstance(statement.orelse[0], ast.If):
        statement = statement.orelse[0]
    return not isinstance(statement, ast.If) or bool(statement.orelse)


def _leaves(statement: ast.If | ast.Match) -> bool:
    return isinstance(statement, ast.If) and isinstance(statement.body[-1], _JUMPS)

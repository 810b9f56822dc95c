import ast
from collections.abc import Iterator

from pyflow.analysis.expressions.reuse import Expressions, proved_expressions
from pyflow.dataflow.bits import indices
from pyflow.facts import Facts
from pyflow.fixes.safe import motion
from pyflow.fixes.safe.reuse import hoist_from_branches
from pyflow.fixes.unsafe.reuse import unsafe_hoist_from_branches
from pyflow.heuristics.repeats import is_shareable, likely_expressions, stretch_before
from pyflow.heuristics.sharing import is_wasted_work
from pyflow.ir.events import Event, start_of
from pyflow.rules.base import Report
from pyflow.rules.waste.costs import is_an_offset
from pyflow.rules.waste.repeats import is_worth_a_name
from pyflow.rules.wording import headline
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import has_identical_arms, quoted, statements_in

_JUMPS = (ast.Return, ast.Continue, ast.Break)


def hoistable_expression(facts: Facts) -> Iterator[Report]:
    """Every branch of an `if` or `match` computes the same pure expression, so it could be written once before it.

        def gap(a, b, is_wide):
            if is_wide:  # expect: FLW403
                width = (b - a) * 2
            else:
                width = b - a
            return width

    What follows an `if` that returns counts as its `else`. The operands must not change from the test on. Where their
    types are unknown, it goes by the same conventions as [FLW402](FLW402.md), and reports only costly work, a chain of
    methods, and arithmetic on two or more values. It stays silent on a variable plus or minus a literal, on a new
    container that is changed or handed out, and on branches that are wholly the same, which are FLW205.

    The fix puts the expression into a new variable before the statement, or moves the assignment that all the
    branches make of it. It is safe only if the types prove that the expression is pure and, if it can raise, that
    nothing observable comes between. No unsafe fix takes it out of a `try` or a `with`.
    """
    proved, likely = proved_expressions(facts), likely_expressions(facts)
    if not (proved.table.has_repeats or likely.table.has_repeats):
        return
    covered: set[Event] = set()
    for statement in statements_in(
        getattr(facts.function.site, "body", []) if facts.function.name != "<lambda>" else []
    ):
        if not isinstance(statement, ast.If | ast.Match) or facts.tree.is_in_finally(statement):
            continue
        if isinstance(statement, ast.If) and has_identical_arms(statement):
            continue
        proved_work = [events for events in _proved_work(statement, facts) if not covered.issuperset(events)]
        likely_work = [events for events in _likely_work(statement, facts) if not covered.issuperset(events)]
        covered.update(*proved_work, *likely_work)
        if proved_work:
            events = _first_of_the_largest(proved_work, facts)
            fixes = hoist_from_branches(statement, events, facts)
        elif likely_work:
            events, fixes = _first_of_the_largest(likely_work, facts), []
        else:
            continue
        if not fixes and events in likely_work:
            fixes = unsafe_hoist_from_branches(statement, events, facts)
        message = f"Every branch computes {quoted(motion.node_of(events[0]))}: compute it once before them"
        yield Report(headline(statement, facts), message, [(event.site, "computed here") for event in events], fixes)


def _first_of_the_largest(shared: list[list[Event]], facts: Facts) -> list[Event]:
    nodes = {event.site for events in shared for event in events}
    largest = [events for events in shared if nodes.isdisjoint(facts.tree.ancestors(events[0].site))]
    return min(largest, key=lambda events: start_of(events[0].site))


def _proved_work(statement: ast.If | ast.Match, facts: Facts) -> Iterator[list[Event]]:
    expressions = proved_expressions(facts)
    for events in _busy_before(statement, expressions, facts):
        if is_an_offset(events[0].site):
            continue
        served = _served(statement, events, expressions, facts)
        if served and all(is_wasted_work(motion.node_of(event), facts) for event in served):
            yield served


def _likely_work(statement: ast.If | ast.Match, facts: Facts) -> Iterator[list[Event]]:
    expressions = likely_expressions(facts)
    for events in _busy_before(statement, expressions, facts):
        if not is_worth_a_name(motion.node_of(events[0]), facts):
            continue
        served, test = _served(statement, events, expressions, facts), motion.header_events(statement, facts)
        same = [event for event in served if _has_same_value(event, test[0], facts)]
        # A later repeat may stay as it is, but the first computation on each path must have the value.
        if same and set(served).difference(same).issubset(expressions.repeats):
            yield same


def _has_same_value(computation: Event, start: Event, facts: Facts) -> bool:
    node = motion.node_of(computation)
    return is_shareable(node, facts) and stretch_before(computation, [start], facts).holds_for(node)


def _busy_before(statement: ast.If | ast.Match, expressions: Expressions, facts: Facts) -> Iterator[list[Event]]:
    """The computations of each expression in the statement that is very busy before the test, and not yet at hand."""
    table, test = expressions.table, motion.header_events(statement, facts)
    if not test or not table.has_repeats:
        return
    known = facts.state_before(expressions.available, test[0]) | sum({table.computed.get(event, 0) for event in test})
    events = (event for node in walk(statement) for event in facts.events_at.get(node, ()))
    inside = sum({table.computed.get(event, 0) for event in events})
    for index in indices(facts.state_before(expressions.very_busy, test[0]) & inside & ~known):
        yield table.events[index]


def _served(statement: ast.If | ast.Match, events: list[Event], expressions: Expressions, facts: Facts) -> list[Event]:
    """The events that would get their value from before the test. None, unless each branch has one."""
    served = expressions.served_from(motion.header_events(statement, facts)[0], events)
    served = sorted((e for e in served if not facts.tree.is_in_finally(e.site)), key=lambda e: start_of(e.site))
    inside = [event for event in served if statement in facts.tree.ancestors(event.site)]
    if len(inside) > 1 and _has_every_branch(statement):
        return served
    return served if inside and len(served) > 1 and _leaves(statement) else []


def _has_every_branch(statement: ast.If | ast.Match) -> bool:
    while isinstance(statement, ast.If) and len(statement.orelse) == 1 and isinstance(statement.orelse[0], ast.If):
        statement = statement.orelse[0]
    return not isinstance(statement, ast.If) or bool(statement.orelse)


def _leaves(statement: ast.If | ast.Match) -> bool:
    return isinstance(statement, ast.If) and isinstance(statement.body[-1], _JUMPS)

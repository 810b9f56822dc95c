"""What the edges and the calls of a path demand of the values, beyond the outcomes of its tests."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

from pyflow.analysis.effects.events import cannot_raise, raising_event
from pyflow.facts import Facts
from pyflow.heuristics.summaries import likely
from pyflow.ir.blocks import EXCEPTION, RETURNS, SWALLOWS
from pyflow.lazy import cached
from pyflow.models.summary import Answer
from pyflow.paths.behaviours import behaviour_at
from pyflow.paths.calls import Call
from pyflow.paths.conditions import Conditions
from pyflow.paths.formulas import FALSE, TRUE, Formula
from pyflow.paths.route import ANY_FINDING, Route
from pyflow.paths.trace import ATTRIBUTE, COMPARISON, CONSTANT, OUTER, TRUTH, Arrival, Value, Visit
from pyflow.paths.values import Values
from pyflow.paths.walk import trace_of


class Demand(NamedTuple):
    when: Formula
    """When the edge is taken, or the call is made."""
    needed: Formula


class Author(Protocol):
    """Rules out the edges that can be taken, but that whoever wrote the code most likely knows will not be."""

    def expects(self, arrival: Arrival) -> Formula:
        """What must hold for the edge to count as taken."""

    def may_doubt(self, route: Route) -> Iterable[Arrival]:
        """At least those edges of the route of which it expects anything."""


def demands_of_edges(route: Route, author: Author | None, asked: set[object]) -> Iterator[Demand]:
    conditions = route.conditions
    doubted = {*route.edges_about((), _topics_of_edge), *(author.may_doubt(route) if author else ())}
    for taken in sorted(doubted, key=lambda arrival: arrival.source.number):
        if taken.edge.site is None:
            continue
        # If one operation of a `try` is ruled out, the search would only try the next, so ask about them all.
        for arrival in conditions.trace.target_of(taken).arrivals if taken.edge.flow is EXCEPTION else [taken]:
            if arrival not in asked:
                asked.add(arrival)
                needed = _needed_to_take(arrival, conditions)
                if author and needed != FALSE:
                    needed = conditions.formulas.both(needed, author.expects(arrival))
                if needed != TRUE:
                    yield Demand(conditions.taken(arrival), needed)


def _topics_of_edge(arrival: Arrival, conditions: Conditions) -> Iterator[object]:
    edge = arrival.edge
    if edge.site is not None and (edge.flow is EXCEPTION or _needed_to_take(arrival, conditions) != TRUE):
        yield ANY_FINDING


def _needed_to_take(arrival: Arrival, conditions: Conditions) -> Formula:
    return FALSE if is_never_taken(arrival, conditions.facts) else conditions.shown_by(arrival)


def is_never_taken(arrival: Arrival, facts: Facts) -> bool:
    edge = arrival.edge
    if edge.flow is RETURNS:  # Code right after a call says that it returns.
        return not edge.target.first_statement and likely(facts.file).returns(facts.function, edge.site) is Answer.NO
    if edge.flow is SWALLOWS:
        return likely(facts.file).swallows(facts.function, edge.site) is Answer.NO
    event = raising_event(edge) if edge.flow is EXCEPTION else None
    return event is not None and not event.variable.is_local and cannot_raise(event, facts)


def demands_of_calls(route: Route, tested: list[Value], time: int, asked: set[object]) -> Iterator[Demand]:
    """A helper that raises for some arguments is a guard. It is asked about if the path depends on one of them."""
    conditions = route.conditions
    owners = [value.operands[0] for value in tested if value.form is ATTRIBUTE]
    topics = {ANY_FINDING, *map(conditions.values.number, (*tested, *owners))}
    visits = {route.end, *(arrival.source for arrival in route.edges_about(topics, _topics_of_calls))}
    for visit in sorted(visits, key=lambda visit: visit.number):
        for call in _calls_by_visit(conditions.facts)[visit]:
            if call.time < time and call not in asked and not topics.isdisjoint(_given_to(call, conditions)):
                asked.add(call)
                if (needed := _needed_to_return(call, conditions)) != TRUE:
                    yield Demand(conditions.reached(visit), needed)


def _topics_of_calls(arrival: Arrival, conditions: Conditions) -> Iterator[object]:
    """What is given to the calls just before an edge, but for those that are found to be no guards."""
    for call in _calls_by_visit(conditions.facts)[arrival.source]:
        if ANY_FINDING not in _given_to(call, conditions):
            yield from _given_to(call, conditions)
        elif _needed_to_return(call, conditions) != TRUE:
            yield ANY_FINDING


def _given_to(call: Value, conditions: Conditions) -> Iterator[object]:
    """The topics of the arguments and of the receiver."""
    callee, *arguments = call.operands
    if callee.form is ATTRIBUTE and callee.operands[0].form is not OUTER:
        arguments.append(callee.operands[0])
    for argument in arguments:
        yield from _topics_of_argument(argument, conditions.values)


def _topics_of_argument(argument: Value, values: Values) -> Iterator[object]:
    """The numbers of its leaves, and of what they test, as in `require(x is not None)`.

    `None` matters to any finding, and so does a choice that may be a constant.
    """
    if argument.form is CONSTANT and not argument.is_none:
        return
    for leaf in values.leaves(argument):
        yield ANY_FINDING if leaf.form is CONSTANT else values.number(leaf)
        if leaf.form in (COMPARISON, TRUTH):
            for operand in leaf.operands:
                yield from _topics_of_argument(operand, values)


def _needed_to_return(call: Value, conditions: Conditions) -> Formula:
    behaviour = behaviour_at(call, conditions.facts)
    return Call(call, behaviour.signature, conditions).may_meet(behaviour.returns) if behaviour else TRUE


@cached
def _calls_by_visit(facts: Facts) -> dict[Visit, list[Value]]:
    found = defaultdict(list)
    for call in trace_of(facts).calls:
        found[call.visit].append(call)
    return found

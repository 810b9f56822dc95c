"""The state of an object, from the steps that a function takes with it: fresh or spent, open or closed."""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import Block, Edge
from pyflow.ir.events import Site, Store
from pyflow.lazy import cached
from pyflow.models.resources import ITERATOR, Resource
from pyflow.paths.conditions import Conditions
from pyflow.paths.demands import is_never_taken
from pyflow.paths.effects import effects_at
from pyflow.paths.formulas import FALSE, TRUE, Formula
from pyflow.paths.steps import Act, Step, Steps
from pyflow.paths.trace import ATTRIBUTE, ENTERED, Arrival, Moment, Value, Visit
from pyflow.paths.values import values_of
from pyflow.paths.walk import trace_of
from pyflow.paths.witness import find_witness, on_every_path, on_some_path, within_budget

RELEASES = (Act.CLOSE, Act.KEEP, Act.RETURN, Act.FOUND_CLOSED)
"""After any of these, the function has nothing left to close."""


class Tracked(NamedTuple):
    """An iterator or a resource, as one evaluation makes it."""

    resource: Resource
    value: Value
    site: Site
    name: str
    store: Store | None
    """The first that gives it a name."""
    steps: list[Step]
    """In the order of time."""

    def sites_of(self, *acts: Act) -> list[Site]:
        return [step.site for step in self.steps if step.act in acts]


class LateUse(NamedTuple):
    """A use of an object that is spent or closed."""

    tracked: Tracked
    use: Step
    end: Step
    is_always_late: bool
    """False if it is so only in some of a loop's rounds."""

    def route(self, facts: Facts) -> list[Block]:
        return route_to(self.use.visit, self.end.happens(on_some_path(facts)), facts)


@cached
def steps_in(facts: Facts) -> Steps:
    return Steps(facts, effects_at)


def route_to(visit: Visit, condition: Formula, facts: Facts) -> list[Block]:
    with within_budget(facts):
        if witness := find_witness(Moment(visit, visit.end), condition, facts):
            return witness.route()
    return []


def late_uses(objects: list[Tracked], facts: Facts) -> Iterator[LateUse]:
    """For each site, the first of its evaluations that finds an object ended on every path."""
    found: dict[Site, dict[Visit, list[tuple[Tracked, Step, Step, Formula]]]] = {}
    for tracked in objects:
        for use, end, is_late in _uses_after_an_end(tracked, facts):
            found.setdefault(use.site, {}).setdefault(use.visit, []).append((tracked, use, end, is_late))
    for site, by_visit in found.items():
        conditions = on_every_path(facts)
        formulas = conditions.formulas
        certain = [
            visit
            for visit, ways in by_visit.items()
            if formulas.implies(conditions.reached(visit), formulas.any_of([way[-1] for way in ways]))
        ]
        late = [way for visit in certain for way in by_visit[visit] if way[2] is not way[1]]
        if late:
            tracked, use, end, _ = late[0]
            copies = trace_of(facts).visits_of[use.visit.block]
            copies = [*copies, *(copy.visit for copy in steps_in(facts).copies.get(site, ()))]
            is_always = all(copy in certain or not formulas.is_possible(conditions.reached(copy)) for copy in copies)
            yield LateUse(tracked, use, end, is_always)


def _uses_after_an_end(tracked: Tracked, facts: Facts) -> Iterator[tuple[Step, Step, Formula]]:
    """Each with the step that ends the object, and when that is so. A use that cannot happen is its own end."""
    if tracked.resource is ITERATOR:
        ending, using, alive = Act.DRAIN, [Act.TAKE], [Act.YIELD]
    else:
        ending, using, alive = Act.CLOSE, [Act.TAKE, Act.USE], [Act.YIELD, Act.FOUND_OPEN]
    if not _may_follow(tracked.steps, ending, using, facts):
        return
    conditions = on_every_path(facts)
    formulas = conditions.formulas
    has_ended = is_impossible = FALSE
    ends: list[tuple[Step, Formula]] = []
    for step in tracked.steps:
        happens = formulas.both(step.happens(conditions), _is_about(step, tracked, conditions))
        if step.act is ending:
            ends.append((step, formulas.without(happens, has_ended)))
            has_ended = formulas.either(has_ended, happens)
        elif step.act is Act.REOPEN:
            has_ended = formulas.without(has_ended, happens)
        elif step.act in alive:
            is_impossible = formulas.either(is_impossible, formulas.both(happens, has_ended))
        elif step.act in using and ends:
            is_late = formulas.without(formulas.both(happens, has_ended), is_impossible)
            causes = (end for end, when in reversed(ends) if formulas.is_possible(formulas.both(when, is_late)))
            yield step, next(causes, step), formulas.either(is_late, is_impossible)


def _may_follow(steps: list[Step], ending: Act, using: list[Act], facts: Facts) -> bool:
    """True if the graph has a way from an end to a use. No formula is built unless it has."""
    ends = [step for step in steps if step.act is ending]
    uses = [step for step in steps if step.act in using and ends and step.time > ends[0].time]
    if not uses:
        return False
    departures, last = trace_of(facts).departures, uses[-1].visit.number
    after = reach([end.visit for end in ends], lambda visit: (to for _, to in departures[visit] if to.number <= last))
    return any(use.visit in after for use in uses)


def _is_about(step: Step, tracked: Tracked, conditions: Conditions) -> Formula:
    """When the value that a step acts on is the object."""
    return TRUE if step.value is None else _is_the_object(step.value, tracked, conditions)


def _is_the_object(value: Value, tracked: Tracked, conditions: Conditions) -> Formula:
    def of_leaf(leaf: Value) -> Formula:
        if leaf is tracked.value:
            return TRUE
        if leaf.form is ENTERED:
            return _is_the_object(leaf.operands[0], tracked, conditions)
        stored = _surely_stored(leaf, conditions.facts) if conditions.is_sure and leaf.form is ATTRIBUTE else None
        return FALSE if stored is None else _is_the_object(stored, tracked, conditions)

    return conditions.over_leaves(value, ("is", tracked.value), of_leaf)


def _surely_stored(read: Value, facts: Facts) -> Value | None:
    """What the function has assigned to an attribute, unless its owner has since been given to other code."""
    trace, values = trace_of(facts), values_of(facts)
    earlier = [(slot, stored) for slot, stored in trace.writes if slot.detail == read.detail and slot.time < read.time]
    if not earlier or list(values.arms(read)) != [(None, earlier[-1][1])]:
        return None
    slot, stored = earlier[-1]
    between = trace.visits[slot.visit.number : read.visit.number + 1]
    if slot.visit.block in facts.repeating and any(visit.round is not slot.visit.round for visit in between):
        return None
    if any(slot.time < pause.time < read.time for pause in trace.suspensions):
        return None
    owner = values.number(read.operands[0])
    for call in trace.calls:
        if slot.time < call.time < read.time:
            callee, *given = call.operands
            if owner in map(values.number, [*given, *callee.operands[:1]]):
                return None
    return stored


def may_stay_open(tracked: Tracked, facts: Facts) -> bool:
    """True if the graph has a way out that passes no sure release. No formula is built unless it has."""
    trace, function, made = trace_of(facts), facts.function, tracked.value
    releases = [step for step in tracked.steps if step.act in RELEASES and step.time > made.time]
    sure = {step.gate for step in releases if step.value is None or {*steps_in(facts).origins(step.value)} == {made}}
    if not sure:
        return True

    def onwards(visit: Visit) -> list[Visit]:
        return [] if visit in sure else [target for _, target in trace.departures[visit]]

    ends = (visit for visit in reach([made.visit], onwards) if visit not in sure)
    return any(visit.block is function.returned or visit.block in exit_statements(facts) for visit in ends)


@cached
def exit_statements(facts: Facts) -> dict[Block, Site]:
    """The `return` or `raise` that ends each block that has one."""
    return {block: statement for statement, block in (*facts.function.returns.items(), *facts.function.raises.items())}


@cached
def returning(facts: Facts) -> Formula:
    """When the function returns."""
    conditions = on_some_path(facts)
    formulas, trace = conditions.formulas, conditions.trace
    arrivals = (arrival for visit in trace.visits for arrival in visit.arrivals)
    is_cut_off = formulas.any_of([conditions.taken(arrival) for arrival in arrivals if is_never_taken(arrival, facts)])
    return formulas.without(conditions.returns(), is_cut_off)


class Lifetime:
    """Where a resource is open, and nothing else has it. Only those visits are looked at, and no edge that `skips`."""

    def __init__(self, tracked: Tracked, facts: Facts, skips: Callable[[Edge], bool]) -> None:
        self._tracked, self._conditions = tracked, on_some_path(facts)
        self._releases: dict[Visit | Arrival, list[Step]] = {}
        for step in tracked.steps:
            if step.act in RELEASES:
                self._releases.setdefault(step.gate, []).append(step)
        conditions, formulas, made = self._conditions, self._conditions.formulas, tracked.value
        exists = formulas.without(conditions.truth(made), conditions.is_none(made)) if tracked.store else TRUE
        self.visits = {made.visit: formulas.both(conditions.reached(made.visit), exists)}
        """When it is open as each begins, which may be never."""
        self._arrivals: dict[Visit, list[tuple[Arrival, Formula]]] = {}
        pending = [made.visit.number]
        while pending:
            visit = conditions.trace.visits[heappop(pending)]
            at_the_end = self._after(visit, visit.end, self.visits[visit])
            for arrival, target in conditions.trace.departures[visit]:
                when = self._after(arrival, visit.end, formulas.both(at_the_end, conditions.leads_to(arrival)))
                if formulas.may_be_possible(when) and not skips(arrival.edge) and not is_never_taken(arrival, facts):
                    if target not in self.visits:
                        heappush(pending, target.number)
                    self.visits[target] = formulas.either(self.visits.get(target, FALSE), when)
                    self._arrivals.setdefault(target, []).append((arrival, when))

    def is_open_at(self, visit: Visit, time: int) -> Formula:
        when = self._after(visit, time, self.visits.get(visit, FALSE))
        return when if time > self._tracked.value.time and self._conditions.formulas.is_possible(when) else FALSE

    def path_to(self, visit: Visit) -> list[Arrival]:
        """A way from where it is opened, on which it stays open."""
        formulas, path = self._conditions.formulas, []
        wanted = self.is_open_at(visit, visit.end) or self.visits[visit]
        while visit in self._arrivals:
            ways = ((arrival, formulas.both(wanted, when)) for arrival, when in self._arrivals[visit])
            arrival, wanted = next(way for way in ways if formulas.is_possible(way[1]))
            path.append(arrival)
            visit = arrival.source
        return path[::-1]

    def _after(self, gate: Visit | Arrival, time: int, when: Formula) -> Formula:
        for step in self._releases.get(gate, ()):
            if self._tracked.value.time < step.time <= time:
                when = self._conditions.formulas.without(when, _is_about(step, self._tracked, self._conditions))
        return when

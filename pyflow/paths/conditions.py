"""When each visit is reached, as a formula. A test is read only if a question depends on how it goes."""

from collections import defaultdict

from pyflow.analysis.effects.events import raising_event
from pyflow.facts import Facts
from pyflow.heuristics.switches import outcome_of
from pyflow.ir.blocks import EXCEPTION, EXHAUSTED, ITEM, TRUE
from pyflow.ir.events import PEEK, Event, Store
from pyflow.ir.function import FUNCTION
from pyflow.lazy import lazy
from pyflow.paths import formulas as formula
from pyflow.paths.counts import count_range
from pyflow.paths.formulas import Formula
from pyflow.paths.iteration import goes_on, has_items
from pyflow.paths.samples import Sample, Test
from pyflow.paths.tests import Tests
from pyflow.paths.trace import CARRIED, UNBOUND, UNKNOWN, Arrival, Value, Visit
from pyflow.paths.values import Gate
from pyflow.paths.walk import trace_of


class Conditions(Tests):
    def __init__(self, facts: Facts, *, is_sure: bool) -> None:
        super().__init__(facts, trace_of(facts), is_sure=is_sure)
        self._reached: dict[int, dict[int, Formula]] = defaultdict(dict)
        self._from_dominator: dict[int, Formula] = {}
        self._decisions: dict[Visit, Formula] = {}

    def reached(self, visit: Visit, start: Visit | None = None) -> Formula:
        """When a visit is reached from the entry, or from a `start` that dominates it."""
        return self._reached_from(visit.number, start.number if start else 0)

    def returns(self) -> Formula:
        return self.formulas.any_of(map(self.reached, self.trace.visits_of.get(self.facts.function.returned, ())))

    def taken(self, arrival: Arrival) -> Formula:
        return self.formulas.both(self.reached(arrival.source), self.leads_to(arrival))

    def leads_to(self, arrival: Arrival) -> Formula:
        """When an edge is taken, given that its source is reached."""
        visit = arrival.source
        if visit not in self.trace.forks:
            return formula.TRUE
        if visit not in self._decisions:
            self._decisions[visit] = self._decide(arrival)
        first_is_taken = self._decisions[visit]
        return first_is_taken if arrival.edge is visit.block.edges[0] else self.formulas.negation(first_is_taken)

    def shown_by(self, arrival: Arrival) -> Formula:
        """What else holds of a path that takes an edge: its test has not raised, or its loop has counted to the end."""
        visit = arrival.source
        if arrival.edge.flow is EXHAUSTED:
            return self._is_last_count(self.trace.counts[visit]) if visit in self.trace.counts else formula.TRUE
        return self.does_not_raise(self.trace.tests[visit]) if visit in self.trace.tests else formula.TRUE

    def has_items(self, iterable: Value, at: Value) -> Formula:
        return has_items(iterable, at, self)

    def is_open(self, gate: Gate) -> Formula:
        """For an edge, this is given that the visit it leads to is reached."""
        if gate is None:
            return formula.TRUE
        if isinstance(gate, Arrival):
            join = self.trace.target_of(gate)
            return self._taken_from(gate, self.trace.dominator[join.number])
        return self.reached(gate) if isinstance(gate, Visit) else self.truth(gate)

    def _taken_from(self, arrival: Arrival, start: int) -> Formula:
        return self.formulas.both(self._reached_from(arrival.source.number, start), self.leads_to(arrival))

    def _reached_from(self, number: int, start: int) -> Formula:
        """A path must pass each dominator on the way, and get from each to the next."""
        known, above, leaders = self._reached[start], self.trace.dominator, self._leaders
        chain, number = [], leaders[number]
        while number > start and number not in known:
            chain.append(number)
            number = leaders[above[number]]
        result = known.get(number, formula.TRUE)
        for number in reversed(chain):
            if result != formula.FALSE:
                result = self.formulas.both(result, self._reached_from_dominator(number))
            known[number] = result
        return result

    @lazy
    def _leaders(self) -> list[int]:
        """For each visit, the first of the dominators from which every path leads to it."""
        below, leaders = self.trace.post_dominator, [0]
        for number, above in enumerate(self.trace.dominator[1:], 1):
            leaders.append(leaders[above] if below[above] == number else number)
        return leaders

    def _reached_from_dominator(self, number: int) -> Formula:
        if number not in self._from_dominator:
            start = self.trace.dominator[number]
            ways = [self._taken_from(arrival, start) for arrival in self.trace.visits[number].arrivals]
            self._from_dominator[number] = self.formulas.any_of(ways)
        return self._from_dominator[number]

    def is_unbound(self, value: Value) -> Formula:
        """When a variable with this value has none. A closure that can bind it may or may not have run."""

        def of_leaf(leaf: Value) -> Formula:
            if leaf.form is UNKNOWN and isinstance(leaf.detail, Store) and leaf.operands:
                return self.formulas.both(self.guess((UNBOUND, leaf), leaf.time), self.is_unbound(leaf.operands[0]))
            if leaf.form is CARRIED:
                return self.guess((UNBOUND, leaf), leaf.time)
            return formula.TRUE if leaf.form is UNBOUND else formula.FALSE

        return self.over_leaves(value, UNBOUND, of_leaf)

    def _decide(self, arrival: Arrival) -> Formula:
        """When a fork takes the first edge of its block."""
        visit = arrival.source
        first, second = visit.block.edges
        time = visit.end
        test = self.trace.tests.get(visit)
        if test is not None and first.flow is ITEM:
            return goes_on(test, self)
        if first.flow is TRUE and (outcome := outcome_of(first.site)) is not None:
            if self.is_sure:  # It is a switch, which the author may turn.
                return self.guess(first.site, time)
            return formula.TRUE if outcome else formula.FALSE
        if test is not None:
            return self.truth(test)
        event = raising_event(second) if second.flow is EXCEPTION else None
        if event is not None and self._raises_only_if_unbound(event):
            return self.formulas.negation(self.is_unbound(arrival.variables.get(event.variable, self.trace.unbound)))
        return self.formulas.negation(self.guess(visit, time, visit))

    def _raises_only_if_unbound(self, event: Event) -> bool:
        variable = event.variable
        is_ours = variable.is_local and not variable.is_rebound_elsewhere and self.facts.function.body is FUNCTION
        return is_ours and event.kind is not PEEK and variable not in self.facts.function.prechecks.bound

    def _is_last_count(self, count: Value) -> Formula:
        counts = count_range(count.operands[0], self.values.resolved, self.facts)
        if not counts:
            return formula.TRUE
        return self.passes(count, Test("==", Sample(counts[-1])), count)

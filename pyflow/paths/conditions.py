"""When each visit is reached, as a formula. It is built visit by visit, and only as far as a question needs."""

from pyflow.analysis.effects import raising_event
from pyflow.conventions.switches import outcome_of
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, EXHAUSTED, ITEM, TRUE
from pyflow.ir.events import PEEK, Event, Store
from pyflow.ir.function import FUNCTION
from pyflow.paths import formulas as formula
from pyflow.paths.counts import count_range
from pyflow.paths.formulas import Formula
from pyflow.paths.iteration import goes_on
from pyflow.paths.samples import Sample, Test
from pyflow.paths.tests import Tests
from pyflow.paths.trace import CARRIED, UNBOUND, UNKNOWN, Arrival, Value, Visit
from pyflow.paths.values import Gate
from pyflow.paths.walk import trace_of


class Conditions(Tests):
    def __init__(self, facts: Facts, *, is_sure: bool) -> None:
        super().__init__(facts, trace_of(facts), is_sure=is_sure)
        self._reached: list[Formula] = [formula.TRUE]
        self._decisions: dict[Visit, Formula] = {}
        self._taken: dict[Arrival, Formula] = {}

    def reached(self, visit: Visit) -> Formula:
        known, visits = self._reached, self.trace.visits
        while len(known) <= visit.number:
            arrivals = visits[len(known)].arrivals
            known.append(self.formulas.any_of([self.taken(arrival) for arrival in reversed(arrivals)]))
        return known[visit.number]

    def taken(self, arrival: Arrival) -> Formula:
        if len(arrival.source.block.edges) == 1:
            return self.reached(arrival.source)
        if arrival not in self._taken:
            self._taken[arrival] = self.formulas.both(self.reached(arrival.source), self.leads_to(arrival))
        return self._taken[arrival]

    def leads_to(self, arrival: Arrival) -> Formula:
        """When an edge is taken, given that its source is reached."""
        visit, edge = arrival.source, arrival.edge
        if visit not in self.trace.forks:
            is_the_last_exit = edge.flow is EXHAUSTED and visit in self.trace.counts
            return self._is_last_count(self.trace.counts[visit]) if is_the_last_exit else formula.TRUE
        if visit not in self._decisions:
            self._decisions[visit] = self._decide(arrival)
        first_is_taken = self._decisions[visit]
        is_taken = first_is_taken if edge is visit.block.edges[0] else self.formulas.negation(first_is_taken)
        test = None if self.is_sure else self.trace.tests.get(visit)
        return self.formulas.both(is_taken, self.does_not_raise(test)) if test else is_taken

    def is_open(self, gate: Gate) -> Formula:
        if gate is None:
            return formula.TRUE
        if isinstance(gate, Arrival):
            return self.taken(gate)
        return self.reached(gate) if isinstance(gate, Visit) else self.truth(gate)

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

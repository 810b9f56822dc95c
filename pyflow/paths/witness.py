"""Finding a path on which a condition holds, and the branch on it that is to blame.

The search starts from any outcomes of tests that satisfy the condition. Only then does it ask what is costly to know,
such as whether a call on that path returns. If the path is at fault, it is ruled out, and the search goes on.
"""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pyflow.facts import Facts
from pyflow.heuristics.summaries import likely
from pyflow.ir.blocks import FALSE, TRUE, Block
from pyflow.ir.events import contains
from pyflow.lazy import cached
from pyflow.paths.behaviours import behaviour_at
from pyflow.paths.calls import Call, call_behind
from pyflow.paths.conditions import Conditions
from pyflow.paths.demands import Author, demands_of_calls, demands_of_edges
from pyflow.paths.examples import Example
from pyflow.paths.formulas import Formula, TooComplexError
from pyflow.paths.route import Route, way_on
from pyflow.paths.samples import Test
from pyflow.paths.trace import AWAITED, Arrival, Moment, Use, Value, Visit
from pyflow.paths.values import Gate

_MAX_ROUNDS = 200


@cached
def on_some_path(facts: Facts) -> Conditions:
    """For a report that a bad path exists. What cannot be seen is taken not to change."""
    return _WithCallees(facts, is_sure=False)


@cached
def on_every_path(facts: Facts) -> Conditions:
    """For a report that something always holds. What cannot be seen may change anything."""
    return Conditions(facts, is_sure=True)


@contextmanager
def within_budget(facts: Facts) -> Iterator[None]:
    """Give up on what is asked within, if the function's formulas grow too large. The run's summary counts that."""
    try:
        yield
    except (TooComplexError, RecursionError):
        facts.file.over_budget.add(facts.function.site)


class _WithCallees(Conditions):
    def of_result(self, leaf: Value, test: Test, guess: Formula) -> Formula:
        call = call_behind(leaf)
        if call is None or not (behaviour := behaviour_at(call, self.facts)):
            return guess
        if likely(self.facts.file).of_call(self.facts.function, call.node).is_coroutine is not (leaf.form is AWAITED):
            return guess
        return Call(call, behaviour.signature, self).result_passes(behaviour, test, guess)


class Witness:
    """A path from the entry, given by the samples that make the tests on it go that way.

    It is followed only as far back from its end as a question needs.
    """

    def __init__(self, end: Visit, example: Example, conditions: Conditions) -> None:
        self.end, self._example, self.conditions = end, example, conditions
        self._leaving: dict[Visit, Arrival] = {}
        self._start = end
        """The dominator of the end from which the path has been followed."""

    def holds(self, condition: Formula) -> bool:
        return self._example.holds(condition)

    def edge_from(self, visit: Visit) -> Arrival | None:
        """The edge by which the path leaves a visit, if it does."""
        trace = self.conditions.trace
        while self._start.number > visit.number:
            passed = dominator = trace.visits[trace.dominator[self._start.number]]
            while passed is not self._start:
                arrival, passed = way_on(passed, self._example, self.conditions)
                self._leaving[arrival.source] = arrival
            self._start = dominator
        return self._leaving.get(visit)

    def backwards(self) -> Iterator[Arrival]:
        """Its edges, from the last to the first."""
        visit = self.end
        while visit.arrivals:
            arrival = next(filter(self._is_open, visit.arrivals))
            yield arrival
            visit = arrival.source

    def route(self) -> list[Block]:
        """Its blocks, for a drawing."""
        return [self.end.block, *(arrival.source.block for arrival in self.backwards())][::-1]

    def choices_of(self, value: Value) -> list[Value]:
        """The value, then the arm that it takes on this path, and so on down to a leaf."""
        chain = [value]
        while arms := self.conditions.values.arms(chain[-1]):
            chain.append(next((arm for gate, arm in arms if self._is_open(gate)), arms[-1][1]))
        return chain

    def _is_open(self, gate: Gate) -> bool:
        if isinstance(gate, Value):
            return self.holds(self.conditions.truth(gate))
        if isinstance(gate, Arrival):
            return self.edge_from(gate.source) is gate
        return gate is None or gate is self.end or self.edge_from(gate) is not None

    def deciding(self, value: Value, is_bad: Callable[[Value], bool]) -> Arrival | None:
        """The last branch on the path whose other way could have given the value a leaf that is not bad."""
        values = self.conditions.values
        chain = self.choices_of(value)
        for choice, taken in itertools.pairwise(chain):
            others = [
                gate
                for gate, arm in values.arms(choice)
                if arm is not taken and not all(map(is_bad, values.leaves(arm)))
            ]
            first_gate = values.arms(choice)[0][0]
            if others and isinstance(first_gate, Value):
                tests = (a for a in self.backwards() if a.edge.flow in (TRUE, FALSE) and a.edge.site)
                found = next((a for a in tests if first_gate.node and contains(first_gate.node, a.edge.site)), None)  # type: ignore[arg-type]
            else:
                found = self.fork_towards(
                    [g.source if isinstance(g, Arrival) else g for g in others if isinstance(g, Arrival | Visit)]
                )
            if found is not None:
                return found
        return None

    def fork_towards(self, goals: list[Visit]) -> Arrival | None:
        """The last branch on the path whose other way leads to one of the goals."""
        forks, seen = [], set(goals)
        pending = list(seen)
        while pending:
            visit = pending.pop()
            if fork := self.edge_from(visit):
                forks.append(fork)
                continue
            sources = [arrival.source for arrival in visit.arrivals if arrival.source not in seen]
            seen.update(sources)
            pending += sources
        return max(forks, key=lambda fork: fork.source.number, default=None)


def find_witness(
    moment: Moment | Use | Value, condition: Formula, facts: Facts, author: Author | None = None
) -> Witness | None:
    """A path that can be taken up to a moment, on which the condition holds, and which the author expects."""
    conditions, route = on_some_path(facts), _route_in(facts)
    formulas = conditions.formulas
    wanted = formulas.both(conditions.reached(moment.visit), condition)
    asked: set[object] = set()
    for _ in range(_MAX_ROUNDS):
        if not formulas.is_possible(wanted):
            return None
        example = formulas.example(wanted)
        route.follow(moment.visit, example)
        tested = [subject.origin for subject in example.chosen if isinstance(subject.origin, Value)]
        demands = [*demands_of_edges(route, author, asked), *demands_of_calls(route, tested, moment.time, asked)]
        for when, needed in demands:
            wanted = formulas.without(wanted, formulas.without(when, needed))
        if not demands or example.holds(wanted):
            return Witness(moment.visit, example, conditions)
    raise TooComplexError


@cached
def _route_in(facts: Facts) -> Route:
    return Route(on_some_path(facts))

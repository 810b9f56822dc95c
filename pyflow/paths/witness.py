"""Finding a path on which a condition holds, and the branch on it that is to blame.

The search starts from any outcomes of tests that satisfy the condition. Only then does it ask what is costly to know,
such as whether a call on that path returns. If the path is at fault, it is ruled out, and the search goes on.
"""

import itertools
from bisect import bisect_left
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from pyflow.analysis.effects.events import cannot_raise, raising_event
from pyflow.facts import Facts
from pyflow.heuristics.summaries import likely
from pyflow.ir.blocks import EXCEPTION, FALSE, RETURNS, SWALLOWS, TRUE, Block
from pyflow.ir.events import contains
from pyflow.lazy import cached
from pyflow.models.summary import Answer
from pyflow.paths import formulas as formula
from pyflow.paths.behaviours import behaviour_at
from pyflow.paths.calls import Call, call_behind
from pyflow.paths.conditions import Conditions
from pyflow.paths.formulas import Formula, Subject, TooComplexError
from pyflow.paths.samples import Sample, Test
from pyflow.paths.trace import (
    ATTRIBUTE,
    AWAITED,
    COMPARISON,
    CONSTANT,
    OUTER,
    TRUTH,
    Arrival,
    Moment,
    Use,
    Value,
    Visit,
)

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


class Witness(NamedTuple):
    """A path from the entry, and the samples that make the tests on it go that way."""

    arrivals: list[Arrival]
    end: Visit
    example: dict[Subject, Sample]
    conditions: Conditions

    def holds(self, condition: Formula) -> bool:
        return self.conditions.formulas.holds_in(condition, self.example)

    def route(self) -> list[Block]:
        """Its blocks, for a drawing."""
        return [*(arrival.source.block for arrival in self.arrivals), self.end.block]

    def choices_of(self, value: Value) -> list[Value]:
        """The value, then the arm that it takes on this path, and so on down to a leaf."""
        chain, conditions = [value], self.conditions
        passed: set[object] = {None, self.end, *self.arrivals, *(arrival.source for arrival in self.arrivals)}
        while arms := conditions.values.arms(chain[-1]):
            is_open = (self.holds(conditions.truth(g)) if isinstance(g, Value) else g in passed for g, _ in arms)
            chain.append(next((arm for is_taken, (_, arm) in zip(is_open, arms, strict=True) if is_taken), arms[-1][1]))
        return chain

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
                tests = (a for a in reversed(self.arrivals) if a.edge.flow in (TRUE, FALSE) and a.edge.site)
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
        leaving = {arrival.source: arrival for arrival in self.arrivals}
        forks, seen = [], set(goals)
        pending = list(seen)
        while pending:
            visit = pending.pop()
            if visit in leaving:
                forks.append(visit)
                continue
            sources = [arrival.source for arrival in visit.arrivals if arrival.source not in seen]
            seen.update(sources)
            pending += sources
        return leaving[max(forks, key=lambda visit: visit.number)] if forks else None


def find_witness(
    moment: Moment | Use | Value, condition: Formula, facts: Facts, expects: Callable[[Arrival], Formula] | None = None
) -> Witness | None:
    """A path that can be taken up to a moment, and on which the condition holds.

    `expects` rules out more: it gives what must hold for an edge to count as taken.
    """
    conditions = on_some_path(facts)
    formulas = conditions.formulas
    wanted = formulas.both(conditions.reached(moment.visit), condition)
    asked: set[object] = set()
    for _ in range(_MAX_ROUNDS):
        if not formulas.is_possible(wanted):
            return None
        example = formulas.example(wanted)
        tested = [subject.origin for subject in example if isinstance(subject.origin, Value)]
        witness = Witness(_follow(moment.visit, example, conditions), moment.visit, example, conditions)
        demands = [*_demands_of_edges(witness, asked, expects), *_demands_of_calls(witness, tested, moment.time, asked)]
        for happened, demand in demands:
            wanted = formulas.without(wanted, formulas.without(happened, demand))
        if formulas.holds_in(wanted, example):
            return witness
    raise TooComplexError


def _follow(end: Visit, example: dict[Subject, Sample], conditions: Conditions) -> list[Arrival]:
    arrivals, visit = [], conditions.trace.visits[0]
    departures, holds_in = conditions.trace.departures, conditions.formulas.holds_in
    while visit is not end:
        ways = departures[visit]
        arrival, visit = ways[0] if len(ways) == 1 or holds_in(conditions.leads_to(ways[0][0]), example) else ways[1]
        arrivals.append(arrival)
    return arrivals


def _demands_of_edges(
    witness: Witness, asked: set[object], expects: Callable[[Arrival], Formula] | None
) -> Iterator[tuple[Formula, Formula]]:
    conditions = witness.conditions
    targets = [*(arrival.source for arrival in witness.arrivals[1:]), witness.end]
    for taken, target in zip(witness.arrivals, targets, strict=False):
        if taken.edge.site is None:
            continue
        # If one operation of a `try` is ruled out, the search would only try the next, so ask about them all.
        is_exception = taken.edge.flow is EXCEPTION
        for arrival in target.arrivals if is_exception else [taken]:
            if arrival not in asked:
                asked.add(arrival)
                if is_never_taken(arrival, conditions.facts):
                    yield conditions.taken(arrival), formula.FALSE
                    continue
                demand = conditions.formulas.both(
                    conditions.shown_by(arrival), expects(arrival) if expects else formula.TRUE
                )
                if demand != formula.TRUE:
                    yield conditions.taken(arrival), demand


def is_never_taken(arrival: Arrival, facts: Facts) -> bool:
    edge = arrival.edge
    if edge.flow is RETURNS:  # Code right after a call says that it returns.
        return not edge.target.first_statement and likely(facts.file).returns(facts.function, edge.site) is Answer.NO
    if edge.flow is SWALLOWS:
        return likely(facts.file).swallows(facts.function, edge.site) is Answer.NO
    event = raising_event(edge) if edge.flow is EXCEPTION else None
    return event is not None and not event.variable.is_local and cannot_raise(event, facts)


def _demands_of_calls(
    witness: Witness, tested: list[Value], time: int, asked: set[object]
) -> Iterator[tuple[Formula, Formula]]:
    """A helper that raises for some arguments is a guard. It is asked about if the path depends on one of them."""
    conditions = witness.conditions
    calls, values = conditions.trace.calls, conditions.values
    passed = {arrival.source for arrival in witness.arrivals} | {witness.end}
    owners = [value.operands[0] for value in tested if value.form is ATTRIBUTE]
    numbers = set(map(values.number, (*tested, *owners)))
    for call in calls[: bisect_left(calls, time, key=lambda call: call.time)]:
        if call.visit in passed and call not in asked and _is_given_any(call, numbers, conditions):
            asked.add(call)
            if behaviour := behaviour_at(call, conditions.facts):
                returns = Call(call, behaviour.signature, conditions).may_meet(behaviour.returns)
                if returns != formula.TRUE:
                    yield conditions.reached(call.visit), returns


def _is_given_any(call: Value, numbers: Container[int], conditions: Conditions) -> bool:
    callee, *arguments = call.operands
    if callee.form is ATTRIBUTE and callee.operands[0].form is not OUTER:
        arguments.append(callee.operands[0])
    return any(_is_in_question(argument, numbers, conditions) for argument in arguments)


def _is_in_question(argument: Value, numbers: Container[int], conditions: Conditions) -> bool:
    """True for a value that the path depends on, or for a test of one, as in `require(x is not None)`."""
    values = conditions.values
    if argument.form is CONSTANT:
        return argument.is_none
    for leaf in values.leaves(argument):
        if leaf.form is CONSTANT or values.number(leaf) in numbers:
            return True
        if leaf.form in (COMPARISON, TRUTH) and any(_is_in_question(o, numbers, conditions) for o in leaf.operands):
            return True
    return False

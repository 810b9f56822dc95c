"""What holds of a value that is a choice, from what holds of its leaves and when each is chosen."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

from pyflow.facts import Facts
from pyflow.paths.contents import Contents
from pyflow.paths.formulas import FALSE, TRUE, Formula, Formulas
from pyflow.paths.samples import (
    IS_NONE,
    TRUTHY,
    Domain,
    Test,
)
from pyflow.paths.trace import (
    CHOICE,
    Trace,
    Value,
)
from pyflow.paths.values import Gate, Values, values_of


class Choices(ABC):
    """The base of `Tests`. In each method, `at` is the value whose evaluation makes the test, and so dates it."""

    def __init__(self, facts: Facts, trace: Trace, *, is_sure: bool) -> None:
        self.facts, self.trace, self.is_sure = facts, trace, is_sure
        self.formulas = Formulas(
            len(trace.visits),
            has_fractions=is_sure,
            over_budget=partial(facts.file.over_budget.add, facts.function.site),
        )
        self.values = Values(facts, trace, is_sure=True) if is_sure else values_of(facts)
        self.contents = Contents(facts, trace, values_of(facts))
        self._merged: dict[tuple[Value, object], Formula] = {}

    @abstractmethod
    def is_open(self, gate: Gate) -> Formula: ...

    @abstractmethod
    def passes(self, value: Value, test: Test, at: Value) -> Formula: ...

    def of_result(self, leaf: Value, test: Test, guess: Formula) -> Formula:
        """Narrow the guess that a call's result passes a test. A subclass knows what callees give."""
        return guess

    def over_leaves(self, value: Value, key: object, of_leaf: Callable[[Value], Formula]) -> Formula:
        """What holds of a value, from what holds of each leaf. `key` stands for the question, to keep its answers."""
        arms = self.values.arms(value)
        if not arms:
            return of_leaf(value)
        if (value, key) not in self._merged:
            outcomes = [self.over_leaves(arm, key, of_leaf) for _, arm in arms]
            result = outcomes[-1]
            if value.form is CHOICE:  # Just one of its gates is open, so those with one outcome go together.
                for outcome in dict.fromkeys(outcomes).keys() - {result}:
                    gates = [gate for (gate, _), other in zip(arms, outcomes, strict=True) if other == outcome]
                    result = self.formulas.choose(self.formulas.any_of(map(self.is_open, gates)), outcome, result)
            else:
                for (gate, _), outcome in zip(reversed(arms), reversed(outcomes), strict=True):
                    if outcome != result:
                        result = self.formulas.choose(self.is_open(gate), outcome, result)
            self._merged[value, key] = result
        return self._merged[value, key]

    def is_leaf(self, value: Value, leaf: Value) -> Formula:
        return self.over_leaves(value, leaf, lambda other: TRUE if other is leaf else FALSE)

    def is_equal(self, value: Value, leaf: Value) -> Formula:
        """When the value is the leaf, or another with the leaf's number."""
        number = self.values.number
        return self.over_leaves(value, number(leaf), lambda other: TRUE if number(other) == number(leaf) else FALSE)

    def truth(self, value: Value) -> Formula:
        return self.passes(value, TRUTHY, value)

    def is_none(self, value: Value) -> Formula:
        return self.passes(value, IS_NONE, value)

    def guess(self, key: object, time: int, origin: object = None) -> Formula:
        """An outcome that nothing decides, but that is the same wherever `key` is."""
        return self.formulas.atom(self.formulas.subject(key, origin, time), TRUTHY)

    def atom(self, key: object, leaf: Value, test: Test, domain: Callable[[], Domain]) -> Formula:
        return self.formulas.atom(self.formulas.subject(key, leaf, leaf.time, domain), test)

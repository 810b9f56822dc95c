"""How sure it is that a property reaches each of its targets in a watched state, and on which path."""

from collections.abc import Sequence

from pyflow.analysis.conditions.paths import PathCheck, Paths
from pyflow.analysis.conditions.properties import Property, Target
from pyflow.analysis.conditions.search import may_reach
from pyflow.analysis.conditions.subjects import Subjects
from pyflow.analysis.conditions.tests import Conditions
from pyflow.analysis.effects import cannot_raise, raising_event
from pyflow.conventions.paths.likelihood import Likelihood
from pyflow.conventions.paths.raising import expects_name_error
from pyflow.conventions.paths.values import LikelyValues
from pyflow.conventions.summaries import likely
from pyflow.conventions.switches import outcome_of
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, FALSE, RETURNS, SWALLOWS, TRUE, Edge
from pyflow.ir.events import Site, Variable
from pyflow.known.summary import Answer
from pyflow.lazy import cached, lazy

MAX_BLOCKS = 50_000
"""For all the path checks of one rule in one function."""


@cached
def conditions(facts: Facts) -> Conditions:
    return Conditions(facts, LikelyValues(facts))


@cached
def subjects(facts: Facts) -> Subjects:
    return Subjects(facts, conditions(facts))


class Verdicts:
    """`cures` are the sites that end the watched state, and `variable` is one whose reads may themselves raise."""

    def __init__(
        self, tracked: Property, cures: Sequence[Site], facts: Facts, variable: Variable | None = None
    ) -> None:
        self.check = PathCheck(tracked, subjects(facts), facts)
        self._cures, self._variable, self._facts = cures, variable, facts

    @lazy
    def possible(self) -> Paths:
        return self.check.paths().without(self.is_impossible)

    @lazy
    def likely(self) -> Paths:
        at_first = frozenset(filter(self.likelihood.is_unlikely_at_first, self.possible.edges))
        paths = self.check.paths(is_likely=True, barred=self.possible.barred, barred_at_first=at_first)
        return paths.without(self.likelihood.is_unlikely)

    @lazy
    def likelihood(self) -> Likelihood:
        return Likelihood(self._cures, subjects(self._facts), self._facts)

    def is_likely(self, target: Target) -> bool:
        return self.check.is_complete and target in self.possible.reached and target in self.likely.reached

    def is_certain(self, target: Target) -> bool:
        """True if some possible path reaches the target, and every one does so in a watched state."""
        return target in self.possible.reached and target not in self._otherwise.reached

    @lazy
    def _otherwise(self) -> Paths:
        tracked = self.check.tracked
        others = [state for state in range(tracked.states) if state not in tracked.watched]
        return self.check.paths(watched=others).without(self.is_impossible)

    def is_impossible(self, edge: Edge) -> bool:
        facts = self._facts
        if edge.flow is TRUE or edge.flow is FALSE:
            return outcome_of(edge.site) is (edge.flow is FALSE)
        if edge.flow is RETURNS:
            return likely(facts.file).returns(facts.function, edge.site) is Answer.NO
        if edge.flow is SWALLOWS:
            return likely(facts.file).swallows(facts.function, edge.site) is Answer.NO
        event = raising_event(edge) if edge.flow is EXCEPTION else None
        if event is not None and event.variable is self._variable:  # It has its own report, unless it is expected.
            return not expects_name_error(event.site, facts)
        return event is not None and cannot_raise(event, facts)


class Budget:
    """Past it, a rule is silent about the rest of a function. Each rule has its own."""

    def __init__(self, facts: Facts) -> None:
        self._facts, self._left = facts, MAX_BLOCKS

    def verdicts(self, tracked: Property, cures: Sequence[Site]) -> Verdicts | None:
        """None if no path of the graph brings a watched state to a target, or if the budget is spent."""
        self._left -= len(self._facts.view.order) * (0 in tracked.watched)  # Then the search starts at the entry.
        if self._left <= 0 or not may_reach(tracked, self._facts):
            return None
        verdicts = Verdicts(tracked, cures, self._facts)
        self._left -= len(verdicts.check.region.order)
        return verdicts

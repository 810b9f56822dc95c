"""How sure it is that a property reaches each of its targets in a watched state, and on which path."""

from pyflow.analysis.conditions.paths import PathCheck, Paths
from pyflow.analysis.conditions.properties import Property
from pyflow.analysis.conditions.subjects import Subjects
from pyflow.analysis.effects import cannot_raise, raising_event
from pyflow.conventions.paths.likelihood import Likelihood
from pyflow.conventions.paths.raising import expects_name_error
from pyflow.conventions.paths.values import LikelyValues
from pyflow.conventions.summaries import likely
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, RETURNS, SWALLOWS, Edge
from pyflow.ir.events import Event, Variable
from pyflow.known.summary import Answer
from pyflow.lazy import cached, lazy


@cached
def subjects(facts: Facts) -> Subjects:
    return Subjects(facts, LikelyValues(facts))


class Verdicts:
    """For a property of one variable. Each answer is worked out on first use."""

    def __init__(self, tracked: Property, variable: Variable, facts: Facts) -> None:
        self.check = PathCheck(tracked, subjects(facts), facts)
        self._variable, self._facts = variable, facts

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
        return Likelihood(self._variable, subjects(self._facts), self._facts)

    def is_likely(self, target: Event) -> bool:
        return self.check.is_complete and target in self.possible.reached and target in self.likely.reached

    def is_impossible(self, edge: Edge) -> bool:
        facts = self._facts
        if edge.flow is RETURNS:
            return likely(facts.file).returns(facts.function, edge.site) is Answer.NO
        if edge.flow is SWALLOWS:
            return likely(facts.file).swallows(facts.function, edge.site) is Answer.NO
        event = raising_event(edge) if edge.flow is EXCEPTION else None
        if event is not None and event.variable is self._variable:  # It has its own report, unless it is expected.
            return not expects_name_error(event.site, facts)
        return event is not None and cannot_raise(event, facts)

"""Questions about one expression of the table: where its value comes from, and how far that value can serve."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from pyflow.analysis.expressions.available import available
from pyflow.analysis.expressions.table import ExpressionTable, tabulate
from pyflow.dataflow.analysis import FORWARD
from pyflow.dataflow.bits import MustAnalysis, indices
from pyflow.dataflow.solver import solve
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, Edge
from pyflow.ir.events import Event
from pyflow.lazy import cached

_MAX_PROVIDERS = 8


class HeldValues(MustAnalysis[Event]):
    """Available expressions, told apart by where each value was taken. Errs towards not held.

    Each of the `points` has a bit, which says that every path has passed it, and has changed no operand since.
    """

    direction = FORWARD

    def __init__(self, table: ExpressionTable, points: Sequence[tuple[Event, int]]) -> None:
        """A point is just before an event, and comes with the bit that its expression has in the table."""
        super().__init__(len(points))
        self._taken: dict[Event, int] = defaultdict(int)
        self.of_expression: dict[int, int] = defaultdict(int)
        for index, (event, bit) in enumerate(points):
            self._taken[event] |= 1 << index
            self.of_expression[bit] |= 1 << index
        followed = sum(self.of_expression)
        self._spoiled = {e: self._points_of(mask & followed) for e, mask in table.spoiled.items() if mask & followed}
        self._unstable = self._points_of(table.unstable & followed)

    def transfer(self, events: Sequence[Event], held: int) -> int:
        for event in events:
            held = (held | self._taken.get(event, 0)) & ~self._spoiled.get(event, 0)
        return held

    def along(self, edge: Edge, held: int) -> int:
        return held & ~self._unstable if edge.flow is EXCEPTION else held

    def _points_of(self, expressions: int) -> int:
        return sum(self.of_expression[1 << index] for index in indices(expressions))


def repeats(facts: Facts) -> Iterator[Event]:
    """Each computation of a value that is already available."""
    computed = tabulate(facts).computed
    for block in facts.view.order:
        for event, state in available(facts).replay(block):
            if state & computed.get(event, 0) and not facts.tree.is_in_finally(event.site):
                yield event


@cached
def providers(facts: Facts) -> dict[Event, list[Event]]:
    """For each repeated computation, the first few whose value could serve in its place on every path."""
    table = tabulate(facts)
    points = [(event, table.computed[event]) for events in table.events if len(events) > 1 for event in events]
    analysis = HeldValues(table, points)
    solution = solve(facts.view, analysis)
    found = {}
    for block in facts.view.order:
        for event, held in solution.replay(block):
            if alike := held & analysis.of_expression.get(table.computed.get(event, 0), 0):
                found[event] = [points[index][0] for index in islice(indices(alike), _MAX_PROVIDERS)]
    return found


def served_from(point: Event, events: Sequence[Event], facts: Facts) -> list[Event]:
    """Those computations of one expression that a value taken just before `point` could replace, on every path."""
    table = tabulate(facts)
    solution = solve(facts.view, HeldValues(table, [(point, table.computed[events[0]])]))
    blocks = dict.fromkeys(facts.block_of[event] for event in events)
    served = {event for block in blocks for event, held in solution.replay(block) if held}
    return [event for event in events if event in served]

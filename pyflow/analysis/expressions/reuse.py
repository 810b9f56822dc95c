"""Questions about one expression of a table: where its value comes from, and how far that value can serve."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import islice

from pyflow.analysis.expressions.available import AvailableExpressions
from pyflow.analysis.expressions.table import ExpressionTable, tabulate
from pyflow.analysis.expressions.very_busy import VeryBusyExpressions
from pyflow.dataflow.analysis import FORWARD
from pyflow.dataflow.bits import MustAnalysis, indices
from pyflow.dataflow.solver import Solution, solve
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, Block, Edge
from pyflow.ir.events import Event
from pyflow.lazy import cached, lazy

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


class Expressions:
    """The analyses of one table of a function's expressions."""

    def __init__(self, table: ExpressionTable, facts: Facts) -> None:
        self.table = table
        self._facts = facts

    @lazy
    def available(self) -> Solution[Event, int]:
        return solve(self._facts.view, AvailableExpressions(self.table))

    @lazy
    def very_busy(self) -> Solution[Event, int]:
        return solve(self._facts.view, VeryBusyExpressions(self.table))

    @lazy
    def movable(self) -> Solution[Event, int]:
        """The very busy expressions that could be computed early without changing which exception comes first."""
        return solve(self._facts.view, VeryBusyExpressions(self.table, for_motion=True))

    @lazy
    def repeats(self) -> list[Event]:
        """Each computation of a value that is already available."""
        if not self.table.has_repeats:
            return []
        return [
            event
            for block in self._facts.view.order
            for event, state in self.available.replay(block)
            if state & self.table.computed.get(event, 0) and not self._facts.tree.is_in_finally(event.site)
        ]

    @lazy
    def providers(self) -> dict[Event, list[Event]]:
        """For each repeated computation, the first few whose value could serve in its place on every path."""
        table, view = self.table, self._facts.view
        points = [(event, table.computed[event]) for events in table.events if len(events) > 1 for event in events]
        analysis = HeldValues(table, points)
        solution = solve(view, analysis)
        found = {}
        for block in view.order:
            for event, held in solution.replay(block):
                if alike := held & analysis.of_expression.get(table.computed.get(event, 0), 0):
                    found[event] = [points[index][0] for index in islice(indices(alike), _MAX_PROVIDERS)]
        return found

    def served_from(self, point: Event, events: Sequence[Event]) -> list[Event]:
        """Those computations of one expression that a value taken just before `point` could replace, on every path."""
        solution = solve(self._facts.view, HeldValues(self.table, [(point, self.table.computed[events[0]])]))
        blocks = dict.fromkeys(self._facts.block_of[event] for event in events)
        served = {event for block in blocks for event, held in solution.replay(block) if held}
        return [event for event in events if event in served]


@cached
def proved_expressions(facts: Facts) -> Expressions:
    """Those whose types prove them pure."""
    return Expressions(tabulate(facts), facts)


def events_between(starts: Collection[Event], end: Event, facts: Facts) -> list[Event]:
    """What may run from the latest of the `starts` on, that event included, before `end` does."""
    found: list[Event] = []
    entered: set[Block] = set()
    last = facts.block_of[end]
    pending = [(last, last.events[: last.events.index(end)])]
    while pending:
        block, events = pending.pop()
        for event in reversed(events):
            found.append(event)
            if event in starts:
                break
        else:
            earlier = [other for other in facts.view.predecessors(block) if other not in entered]
            entered.update(earlier)
            pending += ((other, other.events) for other in earlier)
    return sorted(set(found), key=facts.rank.__getitem__)

"""Questions about one expression of the table: where its value comes from, and how far that value can serve."""

import ast
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from pyflow.analysis.expressions.table import ExpressionTable
from pyflow.analysis.file import Context
from pyflow.analysis.operations import Use
from pyflow.conventions.sharing import uses_of_result
from pyflow.dataflow.analysis import FORWARD
from pyflow.dataflow.bits import MustAnalysis, indices
from pyflow.dataflow.solver import Solution, solve
from pyflow.ir.blocks import EXCEPTION, Edge
from pyflow.ir.events import Event
from pyflow.refactor.motion import is_copied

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


def repeats(table: ExpressionTable, available: Solution[Event, int], context: Context) -> Iterator[Event]:
    """Each computation of a value that is already available."""
    for block in context.view.order:
        for event, state in available.replay(block):
            if state & table.computed.get(event, 0) and not is_copied(event.site, context):
                yield event


def providers(table: ExpressionTable, context: Context) -> dict[Event, list[Event]]:
    """For each repeated computation, the first few whose value could serve in its place on every path."""
    points = [(event, table.computed[event]) for events in table.events if len(events) > 1 for event in events]
    analysis = HeldValues(table, points)
    solution = solve(context.view, analysis)
    found = {}
    for block in context.view.order:
        for event, held in solution.replay(block):
            if alike := held & analysis.of_expression.get(table.computed.get(event, 0), 0):
                found[event] = [points[index][0] for index in islice(indices(alike), _MAX_PROVIDERS)]
    return found


def state_before(solution: Solution[Event, int], event: Event, context: Context) -> int:
    block = context.block_of[event]
    index = block.events.index(event)
    if solution.analysis.direction is FORWARD:
        return solution.analysis.transfer(block.events[:index], solution.before[block])
    return solution.analysis.transfer(block.events[index:], solution.after[block])


def served_from(point: Event, events: Sequence[Event], table: ExpressionTable, context: Context) -> list[Event]:
    """Those computations of one expression that a value taken just before `point` could replace, on every path."""
    solution = solve(context.view, HeldValues(table, [(point, table.computed[events[0]])]))
    blocks = dict.fromkeys(context.block_of[event] for event in events)
    served = {event for block in blocks for event, held in solution.replay(block) if held}
    return [event for event in events if event in served]


def is_wasted_work(node: ast.expr, context: Context) -> bool:
    """It is not if the point of computing it again is to have a container of one's own."""
    if context.types.of(node).is_frozen:
        return True
    return set(uses_of_result(node, None, context)) <= {Use.READ, Use.LENT}

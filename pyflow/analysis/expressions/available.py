"""Which expressions have been computed on every path, with their operands unchanged since."""

from collections.abc import Sequence

from pyflow.analysis.expressions.table import ExpressionTable
from pyflow.dataflow.analysis import FORWARD
from pyflow.dataflow.bits import MustAnalysis
from pyflow.ir.blocks import EXCEPTION, Edge
from pyflow.ir.events import Event


class AvailableExpressions(MustAnalysis[Event]):
    """Errs towards not available."""

    direction = FORWARD

    def __init__(self, table: ExpressionTable) -> None:
        super().__init__(len(table.events))
        self.table = table

    def transfer(self, events: Sequence[Event], available: int) -> int:
        computed, spoiled = self.table.computed, self.table.spoiled
        for event in events:
            available = (available | computed.get(event, 0)) & ~spoiled.get(event, 0)
        return available

    def along(self, edge: Edge, available: int) -> int:
        """The state along an edge. An operation that raises may have changed its operands first."""
        return available & ~self.table.unstable if edge.flow is EXCEPTION else available

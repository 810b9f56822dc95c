"""Which expressions every path will compute, before any of their operands changes."""

from collections.abc import Sequence

from pyflow.analysis.expressions.table import ExpressionTable
from pyflow.dataflow.analysis import BACKWARD
from pyflow.dataflow.bits import MustAnalysis
from pyflow.ir.events import Event


class VeryBusyExpressions(MustAnalysis[Event]):
    """Errs towards not busy. With `for_motion`, an expression that can raise is not busy above a barrier."""

    direction = BACKWARD

    def __init__(self, table: ExpressionTable, *, for_motion: bool = False) -> None:
        super().__init__(len(table.events))
        self.table = table
        self._barriers = table.barriers if for_motion else {}

    def transfer(self, events: Sequence[Event], busy: int) -> int:
        computed, spoiled, barriers = self.table.computed, self.table.spoiled, self._barriers
        for event in reversed(events):
            busy = busy & ~(spoiled.get(event, 0) | barriers.get(event, 0)) | computed.get(event, 0)
        return busy

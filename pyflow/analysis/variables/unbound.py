"""Which reads may find their variable without a value."""

from collections.abc import Sequence

from pyflow.dataflow.analysis import FORWARD
from pyflow.dataflow.bits import MayAnalysis
from pyflow.dataflow.solver import solve
from pyflow.ir.blocks import View
from pyflow.ir.events import DELETE, PEEK, READ, STORE, UNBIND, Event, Variable
from pyflow.ir.function import Function


class MaybeUnbound(MayAnalysis[Event]):
    """The variables that some path leaves without a value. Errs towards unbound: it takes every edge to be possible.

    It is a cheaper cut of reaching definitions, for finding the few reads that deserve a closer look.
    """

    direction = FORWARD

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.boundary = (1 << len(variables)) - 1

    def transfer(self, events: Sequence[Event], unbound: int) -> int:
        for event in events:
            if event.kind is STORE:
                unbound &= ~event.variable.bit
            elif event.kind is DELETE or event.kind is UNBIND:
                unbound |= event.variable.bit
        return unbound


def doubtful_reads(function: Function, view: View) -> dict[Variable, list[Event]]:
    """The reads, peeks and deletes that a path reaches without a store, by variable."""
    analysis = MaybeUnbound(function.locals)
    solution = solve(view, analysis)
    doubtful: dict[Variable, list[Event]] = {}
    for block in view.order:
        unbound = solution.before[block]
        for event in block.events:
            if bit := event.variable.bit:
                kind = event.kind
                if unbound & bit and (kind is READ or kind is DELETE or kind is PEEK):
                    doubtful.setdefault(event.variable, []).append(event)
                if kind is not READ:
                    unbound = analysis.transfer((event,), unbound)
    return doubtful

"""The worklist solver, which finds an analysis' least fixed point."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from pyflow.dataflow.analysis import FORWARD, Analysis, S, T
from pyflow.graph.digraph import Digraph

T_co = TypeVar("T_co", covariant=True)


class Node(Protocol[T_co]):
    """All that the solver needs of a basic block."""

    @property
    def events(self) -> Sequence[T_co]: ...


class Solution(NamedTuple, Generic[T, S]):
    """The state at both ends of each reachable block. "Before" and "after" are in program order."""

    analysis: Analysis[T, S]
    before: dict[Node[T], S]
    after: dict[Node[T], S]

    def replay(self, block: Node[T]) -> Iterator[tuple[T, S]]:
        """Each event with the state that flows into it: from before it if the analysis runs forward, else after."""
        forward = self.analysis.direction is FORWARD
        transfer = self.analysis.transfer
        state = self.before[block] if forward else self.after[block]
        for event in block.events if forward else reversed(block.events):
            yield event, state
            state = transfer((event,), state)

    def before_event(self, block: Node[T], event: T) -> S:
        """The state just before one of a block's events, in program order."""
        index = block.events.index(event)
        if self.analysis.direction is FORWARD:
            return self.analysis.transfer(block.events[:index], self.before[block])
        return self.analysis.transfer(block.events[index:], self.after[block])


def solve(
    graph: Digraph[Any, Any], analysis: Analysis[T, S], watch: Callable[[Node[T], S, S], None] | None = None
) -> Solution[T, S]:
    """Visit blocks in the direction of flow, and again whenever what flows into them has grown.

    `watch` is called after each visit, with the block, its input state and its output state.
    """
    forward = analysis.direction is FORWARD
    order = graph.order if forward else graph.order[::-1]
    position = graph.position if forward else {block: index for index, block in enumerate(order)}
    onward = graph.outgoing if forward else graph.incoming
    transfer, along, join = analysis.transfer, analysis.along, analysis.join
    heeds_edges = type(analysis).along is not Analysis.along

    inputs: dict[Node[T], S] = dict.fromkeys(order, analysis.bottom)
    outputs: dict[Node[T], S] = {}
    if analysis.boundary != analysis.bottom:
        inputs.update(dict.fromkeys([graph.entry] if forward else graph.exits, analysis.boundary))

    # A change along a retreating edge waits for the next sweep. Otherwise each of a loop's back
    # edges would make the solver revisit the whole loop.
    pending, index = bytearray([True]) * len(order), 0
    while index >= 0:
        pending[index] = False
        block = order[index]
        outputs[block] = state = transfer(block.events, inputs[block])
        if watch is not None:
            watch(block, inputs[block], state)
        for edge in onward[block]:
            neighbour = edge.target if forward else edge.source
            joined = join(old := inputs[neighbour], along(edge, state) if heeds_edges else state)
            if joined != old:
                inputs[neighbour] = joined
                pending[position[neighbour]] = True
        if (index := pending.find(True, index + 1)) < 0:
            index = pending.find(True)
    return Solution(analysis, inputs, outputs) if forward else Solution(analysis, outputs, inputs)

"""The state that the solvers share: each block's input and output in the direction of flow, and work counters."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Generic, NamedTuple

from pyflow.dataflow.analysis import FORWARD, Analysis, S, T
from pyflow.dataflow.solver import Node, Solution
from pyflow.graph.digraph import Digraph


class Visit(NamedTuple, Generic[S]):
    """One application of a block's transfer function. "Before" and "after" are in program order."""

    block: Any
    before: S
    after: S


class Problem(Generic[T, S]):
    def __init__(self, graph: Digraph[Any, Any], analysis: Analysis[T, S], *, is_traced: bool = False) -> None:
        self.graph, self.analysis = graph, analysis
        self.is_forward = analysis.direction is FORWARD
        self.order: list[Node[T]] = graph.order if self.is_forward else graph.order[::-1]
        self.starts: dict[Node[T], None] = dict.fromkeys([graph.entry] if self.is_forward else graph.exits)
        self.inputs: dict[Node[T], S] = dict.fromkeys(self.order, analysis.bottom)
        self.outputs: dict[Node[T], S] = dict.fromkeys(self.order, analysis.bottom)
        self.visits = self.passes = self.compositions = 0
        self.trace: list[Visit[S]] = []
        self._is_traced = is_traced

    @property
    def solution(self) -> Solution[T, S]:
        ends = (self.inputs, self.outputs) if self.is_forward else (self.outputs, self.inputs)
        return Solution(self.analysis, *ends)

    def onward(self, block: Node[T]) -> Iterator[tuple[Any, Node[T]]]:
        """Each edge that the block's output flows along, with the block that it comes to."""
        if self.is_forward:
            return ((edge, edge.target) for edge in self.graph.outgoing[block])
        return ((edge, edge.source) for edge in self.graph.incoming[block])

    def gathered(self, block: Node[T]) -> S:
        """A block's input: the join of the current outputs that flow into it."""
        analysis = self.analysis
        state = analysis.boundary if block in self.starts else analysis.bottom
        for edge in self.graph.incoming[block] if self.is_forward else self.graph.outgoing[block]:
            source = edge.source if self.is_forward else edge.target
            state = analysis.join(state, analysis.along(edge, self.outputs[source]))
        return state

    def visit(self, block: Node[T], state: S) -> bool:
        """Apply a block's transfer function to `state`, and return True if its output changed."""
        old = self.outputs[block]
        self.record(block, state, self.analysis.transfer(block.events, state))
        return self.outputs[block] != old

    def record(self, block: Node[T], flowing_in: S, flowing_out: S) -> None:
        self.inputs[block], self.outputs[block] = flowing_in, flowing_out
        self.visits += 1
        if self._is_traced:
            ends = (flowing_in, flowing_out) if self.is_forward else (flowing_out, flowing_in)
            self.trace.append(Visit(block, *ends))

"""One iteration of a loop: which blocks it may run, and which it always does."""

from __future__ import annotations

import ast

from pyflow.graph.digraph import Digraph, reach
from pyflow.graph.dominators import Dominators
from pyflow.graph.loops import NaturalLoop
from pyflow.ir.blocks import EXCEPTION, SWALLOWS, Block, Edge, View
from pyflow.ir.events import DELETE, MAY_STORE, STORE, UNBIND, Event, Variable
from pyflow.ir.function import Loop
from pyflow.lazy import lazy


class Iteration:
    """A written loop that can repeat. `blocks` leaves out what only runs on the way out of it."""

    def __init__(self, loop: Loop, natural: NaturalLoop[Block], view: View) -> None:
        self.loop = loop
        assert isinstance(loop.site, ast.AST)
        self.node: ast.AST = loop.site
        self.blocks = natural.body
        self._view = view

    @lazy
    def events(self) -> list[Event]:
        ordered = sorted(self.blocks, key=self._view.position.__getitem__)
        return [event for block in ordered for event in block.events]

    @lazy
    def members(self) -> frozenset[Event]:
        return frozenset(self.events)

    @lazy
    def rebound(self) -> set[Variable]:
        return {event.variable for event in self.events if event.kind in (STORE, MAY_STORE, DELETE, UNBIND)}

    @lazy
    def rebound_names(self) -> set[str]:
        """The names that the loop rebinds. A comprehension's targets are variables of its own, and do not count."""
        own = self.loop.site
        return {v.name for v in self.rebound if not v.is_inner or v.stores[0].statement is own}

    def goes_on_after(self, block: Block) -> bool:
        """Whether the next iteration can follow the block with no exception between."""
        return block in self._continuing

    def always_runs(self, block: Block) -> bool:
        """Whether an iteration runs the block, unless it raises or a guard ends it early."""
        if block not in self._normal or not self.goes_on_after(block):
            return False
        end = self.loop.end
        ends = [end] if end is not None and end in self._normal else self._normal.predecessors(self.loop.header)
        return all(self._dominators.dominates(block, last) for last in ends)

    @lazy
    def _normal(self) -> View:
        return Digraph(self.loop.header, lambda block: list(filter(self._is_normal, self._view.outgoing[block])))

    @lazy
    def _dominators(self) -> Dominators[Block]:
        return Dominators(self._normal)

    @lazy
    def _continuing(self) -> set[Block]:
        incoming = self._view.incoming
        return reach([self.loop.header], lambda block: (e.source for e in incoming[block] if self._is_normal(e)))

    def _is_normal(self, edge: Edge) -> bool:
        is_inside = edge.source in self.blocks and edge.target in self.blocks
        return is_inside and edge.flow is not EXCEPTION and edge.flow is not SWALLOWS

"""The part of a function that one path check needs, so that many checks in a long function stay cheap."""

from __future__ import annotations

from collections.abc import Collection

from pyflow.analysis.file import Context
from pyflow.graph.digraph import Digraph, reach
from pyflow.ir.blocks import Block, View


class Regions:
    def __init__(self, context: Context) -> None:
        self._view, self._dominators = context.view, context.dominators
        self._repeating = context.repeating

    def leading_to(self, ends: Collection[Block], causes: Collection[Block]) -> View:
        """The paths to `ends` from the last block that runs only once, and before all of them and all the `causes`."""
        view, blocks = self._view, [*ends, *causes]
        start = min(blocks, key=view.position.__getitem__)
        while start in self._repeating or not all(self._dominators.dominates(start, block) for block in blocks):
            start = self._dominators.parent[start]
        inside = reach(ends, lambda block: () if block is start else view.predecessors(block))
        return Digraph(start, lambda block: [edge for edge in view.outgoing[block] if edge.target in inside])

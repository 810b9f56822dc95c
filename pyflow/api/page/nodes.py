"""The graph that the page's solver works on: each block is cut where it passes from one box of the page to the next."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from operator import attrgetter

from pyflow.api.page.units import Unit, Units
from pyflow.graph.digraph import Digraph
from pyflow.ir.blocks import EXCEPTION, Block, Edge, View


class Nodes:
    """The pieces of `B4` are `B4a`, `B4b` and so on. One that only ends a `with` or a handler is in no box."""

    def __init__(self, view: View, units: Units, box_of: Mapping[Unit, int]) -> None:
        self.box_of: dict[Block, int] = {}
        self.origin: dict[Block, Block] = {}
        pieces = {block: self._cut(block, block is view.entry, units, box_of) for block in view.order}
        for block, own in pieces.items():
            for piece, following in pairwise(own):
                piece.edges = [Edge(piece, following)]
            own[-1].edges = [Edge(own[-1], pieces[e.target][0], e.flow, e.site) for e in view.outgoing[block]]
        self.view: View = Digraph(pieces[view.entry][0], attrgetter("edges"))

    def is_way_in(self, node: Block) -> bool:
        """Whether control comes into its box there."""
        before = self.view.predecessors(node)
        return not before or any(self.box_of.get(other) != self.box_of.get(node) for other in before)

    def is_way_out(self, node: Block) -> bool:
        """Whether control leaves its box there, other than by an exception."""
        onward = [edge.target for edge in node.edges if edge.flow is not EXCEPTION]
        return not onward or any(self.box_of.get(other) != self.box_of.get(node) for other in onward)

    def _cut(self, block: Block, is_entry: bool, units: Units, box_of: Mapping[Unit, int]) -> list[Block]:
        pieces = [Block(block.label)]
        if first := units.all[0] if is_entry else units.exits.get(block.label):
            self.box_of[pieces[0]] = box_of[first]
        for event in block.events:
            if (unit := units.of(event)) and self.box_of.setdefault(pieces[-1], box_of[unit]) != box_of[unit]:
                pieces.append(Block())
                self.box_of[pieces[-1]] = box_of[unit]
            pieces[-1].events.append(event)
        for number, piece in enumerate(pieces):
            self.origin[piece] = block
            piece.label = block.label + _letters(number) if len(pieces) > 1 else block.label
        return pieces


def _letters(number: int) -> str:
    return (_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("a") + number % 26)

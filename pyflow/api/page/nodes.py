"""The graph that the page's solver works on: each block is cut where it passes from one box of the page to the next."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from operator import attrgetter

from pyflow.api.page.units import Unit, Units
from pyflow.graph.digraph import Digraph
from pyflow.ir.blocks import EXCEPTION, Block, Edge, View
from pyflow.ir.events import Kind


class Nodes:
    """The pieces of `B4` are `B4a`, `B4b` and so on. `box_of` lacks one that only ends a `with` or a handler."""

    def __init__(self, view: View, units: Units, box_of: Mapping[Unit, int]) -> None:
        self._units, self._box_of_unit = units, box_of
        self.box_of: dict[Block, int] = {}
        self.origin: dict[Block, Block] = {}
        pieces = {block: self._cut(block, block is view.entry) for block in view.order}
        for block, own in pieces.items():
            for piece, following in pairwise(own):
                piece.edges = [Edge(piece, following)]
            own[-1].edges = [Edge(own[-1], pieces[e.target][0], e.flow, e.site) for e in view.outgoing[block]]
        self.view: View = Digraph(pieces[view.entry][0], attrgetter("edges"))

    def home_of(self, node: Block) -> int:
        """The box that has its label. The end of a `with` or a handler goes with the line that began it."""
        if node in self.box_of:
            return self.box_of[node]
        units = (self._units.at(event.line) for event in node.events)
        if opening := next((unit for unit in units if unit and unit.runs), None):
            return self._box_of_unit[opening]
        return self.home_of(min(self.view.predecessors(node), key=self.view.position.__getitem__))

    def is_way_in(self, node: Block) -> bool:
        """Whether control comes into its box there."""
        before = self.view.predecessors(node)
        return node in self.box_of and (not before or any(self._is_between_boxes(other, node) for other in before))

    def is_way_out(self, node: Block) -> bool:
        """Whether control leaves its box there, other than by an exception."""
        onward = [edge.target for edge in node.edges if edge.flow is not EXCEPTION]
        return node in self.box_of and (not onward or any(self._is_between_boxes(node, other) for other in onward))

    def _is_between_boxes(self, source: Block, target: Block) -> bool:
        """A loop that fits in one box leaves it at the end, and comes in again at the top."""
        is_backward = self.view.position[target] <= self.view.position[source]
        starts_a_line = bool(target.events) and target.events[0].kind is Kind.LINE
        return self.box_of.get(source) != self.box_of.get(target) or (is_backward and starts_a_line)

    def _cut(self, block: Block, is_entry: bool) -> list[Block]:
        units, box_of = self._units, self._box_of_unit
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

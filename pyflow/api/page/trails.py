"""A path through the graph, as it lies on the source."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from pyflow.api.page.units import Arc, Unit, Units
from pyflow.ir.blocks import EXCEPTION, SWALLOWS, Block, Edge


class Move(NamedTuple):
    """The path takes an arc."""

    arc: Arc
    line: int
    """That of the test which decides it, or of the operation which raises."""
    label: str
    """Empty if there was no choice."""


@dataclass
class Trail:
    units: list[Unit] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)


def trail_along(blocks: Sequence[Block], last_line: int, units: Units) -> Trail:
    """The trail of a rule's path. It stops at `last_line` if the last block has that."""
    passed = [units.passed.get(block, []) for block in blocks]
    if (end := units.at(last_line)) and end in passed[-1]:
        passed[-1] = passed[-1][: passed[-1].index(end) + 1]
    walk = _Walk(units)
    walk.pass_through(passed[0])
    for (source, target), arrived in zip(pairwise(blocks), passed[1:], strict=True):
        walk.take(next(edge for edge in source.edges if edge.target is target))
        walk.pass_through(arrived)
    return walk.trail


def shortest_trail(start: Unit, end: Unit, units: Units) -> Trail:
    """Empty if there is none."""
    arrivals: dict[Unit, Arc | None] = {start: None}
    pending = deque([start])
    while pending and end not in arrivals:
        for arc in sorted(units.onward[pending.popleft()], key=lambda arc: arc.is_exception):
            if arrivals.setdefault(arc.target, arc) is arc:
                pending.append(arc.target)
    moves = []
    while last := arrivals.get(end):
        moves.append(Move(last, last.source.last, units.arcs[last]))
        end = last.source
    moves.reverse()
    return Trail([start, *(move.arc.target for move in moves)] if moves else [], moves)


class _Walk:
    """Builds a trail from the edges and units of a path, given in their order."""

    def __init__(self, units: Units) -> None:
        self._units = units
        self.trail = Trail()
        self._edges: list[Edge] = []
        """Those taken since the path came to its latest unit."""

    def take(self, edge: Edge) -> None:
        raiser = self._units.holding(edge.site) if edge.flow is EXCEPTION else None
        if raiser and raiser.runs and not self._raised():
            self.pass_through([raiser])
        self._edges.append(edge)

    def pass_through(self, units: list[Unit]) -> None:
        trail = self.trail
        for unit in units:
            if trail.units and unit is trail.units[-1]:
                continue
            if trail.units:
                trail.moves.append(self._move(trail.units[-1], unit))
            trail.units.append(unit)
            self._edges = []

    def _raised(self) -> Edge | None:
        return next((edge for edge in self._edges if edge.flow is EXCEPTION), None)

    def _move(self, source: Unit, target: Unit) -> Move:
        units = self._units
        if raised := self._raised():
            label = "swallowed" if any(edge.flow is SWALLOWS for edge in self._edges) else "exception"
            line = raised.site.lineno if raised.site and units.holding(raised.site) is source else source.last
            return Move(Arc(source, target, True), line, label)
        arc = Arc(source, target, False)
        for edge in reversed(self._edges if units.arcs.get(arc) else []):
            if edge.site and units.holding(edge.site) is source and (label := units.label(edge)):
                return Move(arc, edge.site.lineno, label)
        return Move(arc, source.last, "")

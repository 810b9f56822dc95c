"""The control-flow graph as it lies on the source.

A *unit* is a logical line that has events, together with any `else:` before it that has none. An *arc* is
a way from one unit to another. So the branches inside one line, and the copies of a `finally`, are not told apart.
The head of a loop takes no `else:` into its unit, since the loop does not come back to that.
"""

from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from pyflow.api.page.listing import Listing
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, NEXT, RETURNS, SWALLOWS, Block, Edge, View
from pyflow.ir.events import UNBIND, Event, Site
from pyflow.ir.function import Body, Function
from pyflow.rules.wording import flow_as_written


@dataclass(eq=False)
class Unit:
    first: int
    last: int
    events: list[Event] = field(default_factory=list)
    """Those that can run, in the order of the graph."""
    runs: bool = False
    exit: str = ""
    """`return` or `raise` for the two that stand after the source."""


class Arc(NamedTuple):
    source: Unit
    target: Unit
    is_exception: bool


class Units:
    def __init__(self, function: Function, view: View, listing: Listing, facts: Facts | None) -> None:
        self._function, self._view, self._facts = function, view, facts
        self.all = _units_of(function, listing)
        self._by_line = {line: unit for unit in self.all for line in range(unit.first, unit.last + 1)}
        ends = [block for block in (function.returned, function.raised) if block in view]
        self.exits = {b.label: Unit(line, line, exit=b.label) for line, b in enumerate(ends, listing.last + 1)}
        self.all += self.exits.values()
        for event in (event for block in view.order for event in block.events):
            if unit := self.of(event):
                unit.events.append(event)
        self.passed = {block: self._along(block) for block in view.order}
        """The units that each block passes through."""
        self.passed[view.entry] = _without_repeats([self.all[0], *self.passed[view.entry]])
        for unit in (unit for units in self.passed.values() for unit in units):
            unit.runs = True
        self.arcs: dict[Arc, str] = {}
        """Each with its label."""
        self.onward: dict[Unit, list[Arc]] = defaultdict(list)
        self._find_arcs()

    def of(self, event: Event) -> Unit | None:
        """None for the end of a `with` or of an `except … as`, whose site is the line where that began."""
        return None if event.kind is UNBIND or event in self._function.manager_exits else self.at(event.line)

    def at(self, line: int) -> Unit | None:
        return self._by_line.get(line)

    def holding(self, site: Site | None) -> Unit | None:
        return self.at(site.lineno) if site else None

    def label(self, edge: Edge) -> str:
        """Such as `true` or `exhausted`. Empty for the plain way on."""
        flow = flow_as_written(edge, self._facts) if self._facts else edge.flow
        return "" if flow in (NEXT, RETURNS) else flow.name.lower().replace("_", " ")

    def _along(self, block: Block) -> list[Unit]:
        units = [*map(self.of, block.events), self.exits.get(block.label)]
        return _without_repeats(filter(None, units))

    def straight_runs(self) -> list[list[Unit]]:
        """The units that can run, in groups that are entered at the top, and left at the end or by an exception."""
        ways_in: dict[Unit, int] = defaultdict(int)
        for arc in self.arcs:
            ways_in[arc.target] += 1
        groups: list[list[Unit]] = []
        for before, unit in zip([None, *self.all], self.all, strict=False):
            if before and before.runs and not unit.exit and ways_in[unit] == 1:
                has_same_handlers = self._targets(unit, True) <= self._targets(groups[-1][0], True)
                if self._targets(before, False) == {unit} and has_same_handlers:
                    groups[-1].append(unit)
                    continue
            if unit.runs:
                groups.append([unit])
        return groups

    def _targets(self, unit: Unit, by_exception: bool) -> set[Unit]:
        return {arc.target for arc in self.onward[unit] if arc.is_exception is by_exception}

    def _find_arcs(self) -> None:
        for block, units in self.passed.items():
            for source, target in pairwise(units):
                self._add(Arc(source, target, False), "")
            for edge in self._view.outgoing[block]:
                raiser = self.holding(edge.site) if edge.flow is EXCEPTION else None
                for source in [raiser] if raiser and raiser.runs else units[-1:]:
                    self._follow(source, edge)
        for loop in self._function.loops:
            repeats = isinstance(loop.site, ast.stmt) and loop.end is not None and loop.end in self._view
            unit = self.holding(loop.site) if repeats else None
            if unit and unit is self.at(loop.site.end_lineno or 0):  # The whole loop is on one line.
                self._add(Arc(unit, unit, False), "repeats")
        for arc in self.arcs:  # A branch inside one line is no choice between lines.
            if not arc.is_exception and len(self._targets(arc.source, False)) == 1:
                self.arcs[arc] = ""

    def _follow(self, source: Unit, first: Edge) -> None:
        """Add an arc to each other unit that the edge leads to. It stops at a later branch in the same unit."""
        pending, seen = [(first, "")], {first}
        while pending:
            edge, label = pending.pop()
            if first.flow is EXCEPTION:
                label = "swallowed" if edge.flow is SWALLOWS else label or "exception"
            elif self.holding(edge.site) is source:
                label = self.label(edge) or label
            units = self.passed[edge.target]
            if target := next((unit for unit in units if unit is not source), None):
                self._add(Arc(source, target, first.flow is EXCEPTION), label)
                continue
            for onward in self._view.outgoing[edge.target]:
                if onward not in seen and onward.flow is not EXCEPTION and not (units and self.label(onward)):
                    seen.add(onward)
                    pending.append((onward, label))

    def _add(self, arc: Arc, label: str) -> None:
        if arc not in self.arcs:
            self.onward[arc.source].append(arc)
        labels = dict.fromkeys([*self.arcs.get(arc, "").split(" / "), label])
        self.arcs[arc] = " / ".join(filter(None, labels))


def _units_of(function: Function, listing: Listing) -> list[Unit]:
    """The first is the function's own header, if it has one."""
    numbers = {event.line for event in function.events()}
    units: list[Unit] = []
    start = None
    for line in listing.logical:
        is_own_header = not units and line.is_definition and function.body is not Body.MODULE
        if is_own_header or not numbers.isdisjoint(range(line.first, line.last + 1)):
            units.append(Unit(start if start and not line.is_loop else line.first, line.last))
            start = None
        elif line.is_header and not line.is_nested:
            start = start or line.first
    return units or [Unit(listing.first, listing.last)]


def _without_repeats(units: Iterable[Unit]) -> list[Unit]:
    return [unit for unit, _ in groupby(units)]

"""Following one local variable: where its values come from, what reads them, and where it is live."""

from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.variables.chains import Chains
from pyflow.analysis.variables.liveness import Captured
from pyflow.api.analyses import Live
from pyflow.dataflow.solver import solve
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import View
from pyflow.ir.events import CALL, CAPTURE, Event, Kind, Site, Store, Variable, contains
from pyflow.ir.function import FUNCTION, Function
from pyflow.lazy import lazy


class Assignment(NamedTuple):
    line: int
    readers: list[int]
    """The lines that may read the value."""


class Reading(NamedTuple):
    line: int
    sources: list[int]
    """The lines whose value it may get."""
    may_be_unbound: bool
    is_later: bool
    """Whether it is in a closure, which may run at any later time."""


class Slice(NamedTuple):
    name: str
    stores: list[Assignment]
    reads: list[Reading]


class LiveWithClosures(Live):
    """A closure may run in any operation after it is made, and after the function ends. `later` has its reads."""

    def __init__(self, variables: Sequence[Variable], later: dict[Event, int], at_exits: int) -> None:
        super().__init__(variables)
        self._later, self.boundary = later, at_exits

    def transfer(self, events: Sequence[Event], live: int) -> int:
        for event in reversed(events):
            live = super().transfer((event,), live) | self._later.get(event, 0)
        return live


class Variables:
    """The locals of one function, on one view of its graph. Without `facts`, no closure is known to be used up."""

    def __init__(self, function: Function, view: View, facts: Facts | None) -> None:
        self._function, self._view, self._facts = function, view, facts
        self.chains = facts.chains if facts and facts.view is view else Chains(function, view)
        self._block_of = {event: block for block in view.order for event in block.events}
        captures = {event.site for event in self._block_of if event.kind is CAPTURE}
        self._spent = {site for site in captures if facts and operations_in(facts).is_spent_at_once(site)}

    @lazy
    def liveness(self) -> LiveWithClosures:
        """A function that can read its own frame, as with `locals()`, may read any variable in any call."""
        function, captured = self._function, solve(self._view, Captured(self._spent))
        framed = sum(v.bit for v in function.locals) if self._facts and self._facts.reads_own_frame else 0
        read = sum(v.bit for v in function.locals if any(e.kind is CAPTURE for e in self._reads_of(v)))
        points = (pair for block in self._view.order for pair in captured.replay(block) if not pair[0].name)
        later = {e: state & read | (framed if e.kind is CALL else 0) for e, state in points if e.kind is not Kind.LINE}
        at_exits = reduce(or_, (captured.after[end] for end in self._view.exits)) & read
        return LiveWithClosures(function.locals, later, at_exits)

    def live_lines(self, variable: Variable) -> dict[int, bool]:
        """For each line where a statement that can run begins, in order, whether it is live there."""
        solution = solve(self._view, self.liveness)
        states = (pair for block in self._view.order for pair in solution.replay(block))
        return dict(
            sorted((event.line, bool(live & variable.bit)) for event, live in states if event.kind is Kind.LINE)
        )

    def slice_of(self, variable: Variable) -> Slice:
        readers: dict[int, set[int]] = {store.line: set() for store in variable.stores if store in self._block_of}
        sources: dict[tuple[int, bool], set[int]] = defaultdict(set)
        unbound = set()
        for read in self._reads_of(variable):
            stores, is_later = self.stores_for(read), read.kind is CAPTURE
            for line in self.lines_of(read):
                sources[line, is_later].update(store.line for store in stores)
                if self.chains.may_be_unbound(read) and not is_later:
                    unbound.add(line)
                for store in stores:
                    readers[store.line].add(line)
        reads = [
            Reading(line, sorted(lines), line in unbound, is_later)
            for (line, is_later), lines in sorted(sources.items())
            if is_later or (line, True) not in sources
        ]
        return Slice(variable.name, [Assignment(line, sorted(readers[line])) for line in sorted(readers)], reads)

    def readers_of(self, stores: Iterable[Store]) -> set[int]:
        """The lines that may read what any of the stores has stored."""
        pairs = ((store, read) for store in stores for read in self._reads_of(store.variable))
        return {line for store, read in pairs if store in self.stores_for(read) for line in self.lines_of(read)}

    def stores_for(self, read: Event, *, is_later: bool = False) -> list[Store]:
        """Those that reach a read. For a closure, or with `is_later`, also those that can run after it."""
        if read.kind is not CAPTURE and not is_later:
            return self.chains.definitions(read)
        block, view = self._block_of[read], self._view
        after = reach(view.successors(block), view.successors)
        rest = block.events[block.events.index(read) :]
        return [
            store
            for store in read.variable.stores
            if self._block_of.get(store) in after or store in rest or self.chains.reaches(store, read)
        ]

    def lines_of(self, read: Event) -> set[int]:
        """A closure's event stands where it is made, and its reads are inside it."""
        if read.kind is CAPTURE and isinstance(read.site, ast.GeneratorExp):
            return {
                other.line for other in read.variable.reads if other is not read and contains(read.site, other.site)
            }
        inner = self._children.get(read.site)
        return {read.line} if inner is None else _lines_reading(read.name, inner)

    @lazy
    def _children(self) -> dict[Site, Function]:
        return {} if self._function.is_compiled else {child.site: child for child in self._function.children}

    def _reads_of(self, variable: Variable) -> list[Event]:
        reachable = (read for read in variable.reads if read in self._block_of)
        return [r for r in reachable if r.kind is not CAPTURE or (r.site not in self._spent and self.lines_of(r))]


def _lines_reading(name: str, function: Function) -> set[int]:
    """Where a nested body, or one inside it, reads an outer variable."""
    own = function.names.get(name)
    if own is not None and own.is_local and function.body is FUNCTION:
        return set()
    lines = {read.line for read in own.reads if isinstance(read.site, ast.Name)} if own else set()
    return lines.union(*(_lines_reading(name, child) for child in function.children))

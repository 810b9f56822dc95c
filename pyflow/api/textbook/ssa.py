"""Pruned static single assignment form, after Cytron, Ferrante, Rosen, Wegman and Zadeck.

Each store makes a new value. Where the values of two stores meet, in their dominance frontier, a phi picks between
them, but only if the variable is live there. A variable that other code can rebind has no such form, and is left out.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from pyflow.analysis.variables.liveness import Liveness
from pyflow.dataflow.solver import solve
from pyflow.graph.digraph import reach
from pyflow.graph.dominators import Dominators, frontiers
from pyflow.ir.blocks import Block, View
from pyflow.ir.events import DELETE, STORE, UNBIND, Event, Variable


@dataclass(eq=False)
class Value:
    """One version of a variable. `event` is the store or unbinding that defines it, or None for a phi or the entry."""

    name: str
    version: int
    block: Block = field(repr=False)
    event: Event | None = field(default=None, repr=False)
    operands: dict[Block, Value] = field(default_factory=dict, repr=False)
    """A phi's operands, by predecessor block."""

    def __str__(self) -> str:
        return f"{self.name}.{self.version}"


class SSA:
    def __init__(self, view: View, variables: Iterable[Variable]) -> None:
        self.phis: dict[Block, list[Value]] = {block: [] for block in view.order}
        self.used: dict[Event, Value] = {}
        """The one value that each read sees."""
        self.defined: dict[Event, Value] = {}
        self._versions: Counter[str] = Counter()
        initial = {v: self._value(v, view.entry) for v in variables if v.bit and not v.is_rebound_elsewhere}
        dominators = Dominators(view)
        self._rename(view, dominators, initial, _phi_places(view, dominators, initial))

    def _rename(
        self,
        view: View,
        dominators: Dominators[Block],
        initial: dict[Variable, Value],
        places: dict[Block, list[Variable]],
    ) -> None:
        """Assign versions. Apart from its phis, a block inherits the values at the end of its immediate dominator."""
        at_end: dict[Block, dict[Variable, Value]] = {}
        for block in view.order:
            self.phis[block] = [self._value(variable, block) for variable in places[block]]
            inherited = initial if block is view.entry else at_end[dominators.parent[block]]
            at_end[block] = current = inherited | dict(zip(places[block], self.phis[block], strict=True))
            for event in (event for event in block.events if event.variable in current):
                if event.kind is not STORE and event.kind is not UNBIND:
                    self.used[event] = current[event.variable]
                if _defines(event):
                    self.defined[event] = current[event.variable] = self._value(event.variable, block, event)
        for block in view.order:
            for variable, phi in zip(places[block], self.phis[block], strict=True):
                phi.operands = {source: at_end[source][variable] for source in view.predecessors(block)}

    def _value(self, variable: Variable, block: Block, event: Event | None = None) -> Value:
        self._versions[variable.name] += 1
        return Value(variable.name, self._versions[variable.name] - 1, block, event)


def _phi_places(
    view: View, dominators: Dominators[Block], variables: Iterable[Variable]
) -> dict[Block, list[Variable]]:
    frontier, live = frontiers(view, dominators), solve(view, Liveness()).before
    meetings: dict[Variable, set[Block]] = {variable: set() for variable in variables}
    for block in view.order:
        for event in block.events:
            if event.variable in meetings and _defines(event):
                meetings[event.variable] |= frontier[block]
    places: dict[Block, list[Variable]] = {block: [] for block in view.order}
    for variable, blocks in meetings.items():
        for block in reach(blocks, frontier.__getitem__):  # A phi is a definition too.
            if live[block] & variable.bit:
                places[block].append(variable)
    return places


def _defines(event: Event) -> bool:
    return event.kind in (STORE, DELETE, UNBIND)

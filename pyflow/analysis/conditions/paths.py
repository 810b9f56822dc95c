"""Walking back along the paths that leave a variable unbound, to the turn that a report should name."""

import ast
from collections import deque
from collections.abc import Collection
from copy import copy

from pyflow.analysis.conditions.problem import PathConditions
from pyflow.analysis.file import Context
from pyflow.dataflow.solver import Solution, solve
from pyflow.graph.digraph import Digraph, reach
from pyflow.ir.blocks import Block, Edge, View
from pyflow.ir.events import DELETE, STORE, UNBIND, Event, Variable
from pyflow.lazy import lazy

_MAX_TRIALS = 8


class Walk:
    """`solution` holds the path conditions on `region`, and `reads` are the variable's doubtful ones."""

    def __init__(
        self,
        variable: Variable,
        reads: Collection[Event],
        region: View,
        solution: Solution[Event, int],
        context: Context,
    ) -> None:
        assert isinstance(solution.analysis, PathConditions)
        self.unbound = solution.analysis.unbound
        self._variable, self._reads, self._region = variable, reads, region
        self._solution, self._context = solution, context

    def into(self, block: Block) -> list[Edge]:
        """The edges that bring the variable into a block unbound."""
        return [edge for edge in self._region.incoming[block] if self._unbound_along(edge)]

    def cause(self, read: Event) -> Edge | Event | None:
        """The nearest event that unbinds the variable, or edge that turns away from a store and leads to the read."""
        start = self._context.block_of[read]
        # A loop may lead back to the read's own block, and then all of that has run.
        pending, seen, trials = deque([(start, start.events[: start.events.index(read)])]), set(), 0
        while pending:
            block, events = pending.popleft()
            for event in reversed(events):
                if event.variable is self._variable and event.kind in (DELETE, UNBIND):
                    return event
            for edge in sorted(self.into(block), key=_preference):
                if edge.site is not None and self._turns_away(edge):
                    if (trials := trials + 1) > _MAX_TRIALS or self._leads_to(read, edge):
                        return edge
                elif edge.source not in seen:
                    seen.add(edge.source)
                    pending.append((edge.source, edge.source.events))
        return None

    def _unbound_along(self, edge: Edge) -> int:
        return self._solution.analysis.along(edge, self._solution.after[edge.source]) & self.unbound

    def _leads_to(self, read: Event, edge: Edge) -> bool:
        """A later test may send all that comes along the edge past the read."""
        analysis = copy(self._solution.analysis)
        analysis.boundary = self._unbound_along(edge)
        onward = solve(Digraph(edge.target, self._region.outgoing.__getitem__), analysis)
        block = self._context.block_of[read]
        return block in onward.before and any(e is read and state & self.unbound for e, state in onward.replay(block))

    def _turns_away(self, edge: Edge) -> bool:
        """Whether another way has a store ahead that this one does not."""
        others = [other.target for other in self._context.view.outgoing[edge.source] if other is not edge]
        return any(
            not self._first_stores.isdisjoint(self._ahead(other) - self._ahead(edge.target))
            for other in others
            if other in self._before_store
        )

    def _ahead(self, start: Block) -> set[Block]:
        view, position = self._context.view, self._context.view.position
        return reach(
            [start], lambda b: (s for s in view.successors(b) if s in self._before_store and position[s] > position[b])
        )

    @lazy
    def _first_stores(self) -> set[Block]:
        """Where the variable can get its first value. A store that only runs after a doubtful read cannot give that."""
        context = self._context
        stores = [store for store in self._variable.stores if store.kind is STORE and store in context.block_of]
        first = [store for store in stores if not any(context.always_precedes(read, store) for read in self._reads)]
        return {context.block_of[store] for store in first or stores}

    @lazy
    def _before_store(self) -> set[Block]:
        view, position = self._context.view, self._context.view.position
        first = position[self._region.entry]
        return reach(
            self._first_stores, lambda b: (p for p in view.predecessors(b) if first <= position[p] < position[b])
        )


def _preference(edge: Edge) -> tuple[bool, int]:
    """Of several operations that can raise, a call is the likeliest."""
    return not isinstance(edge.site, ast.Call), edge.site.lineno if edge.site else 0

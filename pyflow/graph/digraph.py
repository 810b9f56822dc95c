"""The part of a directed graph that its entry reaches, in reverse postorder."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, Generic, TypeVar

from pyflow.lazy import lazy

N = TypeVar("N", bound=Hashable)


class Arc(Generic[N]):
    """A directed edge. Subclass it to give edges labels."""

    __slots__ = ("source", "target")

    def __init__(self, source: N, target: N) -> None:
        self.source = source
        self.target = target


E = TypeVar("E", bound=Arc[Any])


class Digraph(Generic[N, E]):
    """The nodes that `entry` reaches through `edges_from`.

    `order` is a reverse postorder: a node comes before its successors, except along an edge that closes a cycle.
    Where there is a choice, the target of a node's first edge comes first.
    """

    def __init__(self, entry: N, edges_from: Callable[[N], Sequence[E]]) -> None:
        self.entry = entry
        self.outgoing: dict[N, Sequence[E]] = {entry: edges_from(entry)}
        self.order: list[N] = []
        outgoing = self.outgoing
        stack = [(entry, reversed(outgoing[entry]))]
        while stack:
            node, edges = stack[-1]
            for edge in edges:
                if (target := edge.target) not in outgoing:
                    outgoing[target] = onward = edges_from(target)
                    stack.append((target, reversed(onward)))
                    break
            else:
                self.order.append(node)
                stack.pop()
        self.order.reverse()

    def __contains__(self, node: N) -> bool:
        return node in self.outgoing

    @lazy
    def position(self) -> dict[N, int]:
        """Each node's index in `order`."""
        return {node: index for index, node in enumerate(self.order)}

    @lazy
    def incoming(self) -> dict[N, list[E]]:
        incoming: dict[N, list[E]] = {node: [] for node in self.order}
        for node in self.order:
            for edge in self.outgoing[node]:
                incoming[edge.target].append(edge)
        return incoming

    @lazy
    def exits(self) -> list[N]:
        """The nodes without successors, plus one node of each infinite loop, so that every node reaches an exit."""
        exits = [node for node in self.order if not self.outgoing[node]]
        covered = reach(exits, self.predecessors)
        for node in reversed(self.order):
            if node not in covered:
                exits.append(node)
                covered.update(reach([node], lambda later: (n for n in self.predecessors(later) if n not in covered)))
        return exits

    def successors(self, node: N) -> list[N]:
        return [edge.target for edge in self.outgoing[node]]

    def predecessors(self, node: N) -> list[N]:
        return [edge.source for edge in self.incoming[node]]


def from_successors(entry: N, successors: Mapping[N, Iterable[N]]) -> Digraph[N, Arc[N]]:
    """A graph with plain edges, such as `from_successors("a", {"a": ["b"], "b": ["a", "c"]})`."""
    return Digraph(entry, lambda node: [Arc(node, target) for target in successors.get(node, ())])


def reach(starts: Iterable[N], neighbours: Callable[[N], Iterable[N]]) -> set[N]:
    """The starts, and all that can be reached from them."""
    seen = set(starts)
    pending = list(seen)
    while pending:
        for neighbour in neighbours(pending.pop()):
            if neighbour not in seen:
                seen.add(neighbour)
                pending.append(neighbour)
    return seen


def components(graph: Digraph[N, Any]) -> list[list[N]]:
    """The strongly connected components, after Kosaraju. No edge leads from a later one to an earlier one."""
    found: list[list[N]] = []
    placed: set[N] = set()
    for first in graph.order:
        if first not in placed:
            members = reach([first], lambda node: (other for other in graph.predecessors(node) if other not in placed))
            placed.update(members)
            found.append(sorted(members, key=graph.position.__getitem__))
    return found

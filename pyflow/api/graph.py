"""Dominators, loops, intervals and reducibility of any directed graph."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic

from pyflow.api.textbook import intervals, reducibility, regions, splitting
from pyflow.api.textbook.preheaders import Preheader, with_preheaders
from pyflow.api.textbook.search import DepthFirst
from pyflow.graph import control
from pyflow.graph.digraph import Digraph, N, from_successors
from pyflow.graph.dominators import Dominators, frontiers
from pyflow.graph.loops import NaturalLoop, loop_parents, natural_loops


@dataclass(frozen=True)
class Loop(Generic[N]):
    """A natural loop. Back edges to the same header belong to the same loop."""

    header: N
    latches: frozenset[N]
    body: frozenset[N]
    parent: N | None
    """The header of the nearest loop around it."""


class Graph(Generic[N]):
    """The part of a directed graph that `entry` reaches. A node is anything hashable but None."""

    def __init__(self, successors: Mapping[N, Iterable[N]], entry: N) -> None:
        self._graph = from_successors(entry, successors)

    @property
    def entry(self) -> N:
        return self._graph.entry

    @property
    def nodes(self) -> list[N]:
        """The nodes in reverse postorder."""
        return list(self._graph.order)

    def successors(self, node: N) -> list[N]:
        return self._graph.successors(node)

    def predecessors(self, node: N) -> list[N]:
        return self._graph.predecessors(node)

    def preorder(self) -> list[N]:
        return list(DepthFirst(self._graph).preorder)

    def edge_classes(self) -> dict[tuple[N, N], str]:
        """Classify each edge as `tree`, `forward`, `retreating` or `cross`, by the search that orders `nodes`."""
        search = DepthFirst(self._graph)
        return {(n, target): search.classify(n, target).value for n in self.nodes for target in self.successors(n)}

    def dominators(self) -> dict[N, N]:
        """The immediate dominator of each node but the entry."""
        return dict(self._dominators.parent)

    def dominates(self, upper: N, lower: N) -> bool:
        return self._dominators.dominates(upper, lower)

    def frontiers(self) -> dict[N, set[N]]:
        return frontiers(self._graph, self._dominators)

    def post_dominators(self) -> dict[N, N | None]:
        """The immediate post-dominator of each node. None is the virtual exit, which infinite loops also lead to."""
        parent = control.post_dominators(self._graph).parent
        return {node: parent[node] for node in self.nodes}

    def post_frontiers(self) -> dict[N, set[N]]:
        backwards = control.reversed_graph(self._graph)
        found = frontiers(backwards, Dominators(backwards))
        return {node: {other for other in found[node] if other is not None} for node in self.nodes}

    def control_dependence(self) -> dict[N, set[tuple[N, N]]]:
        """The edges that decide whether each node runs."""
        dependence = control.control_dependence(self._graph)
        return {node: {(edge.source, edge.target) for edge in dependence[node]} for node in self.nodes}

    def loops(self) -> list[Loop[N]]:
        """The natural loops, outermost first."""
        parents = loop_parents(self._loops)
        return [Loop(header, loop.latches, loop.body, parents.get(header)) for header, loop in self._loops.items()]

    def with_preheaders(self) -> Graph[N | Preheader[N]]:
        """A copy of the graph with a `Preheader` node inserted before each loop header."""
        return _public(with_preheaders(self._graph, self._loops))

    def is_reducible(self) -> bool:
        return reducibility.is_reducible(self._graph)

    def loop_connectedness(self) -> int:
        """The most retreating edges on any cycle-free path. Raises `ValueError` if there are too many to search."""
        return reducibility.loop_connectedness(self._graph)

    def intervals(self) -> dict[N, list[N]]:
        return intervals.intervals(self._graph)

    def derived_sequence(self) -> list[Graph[N]]:
        """The derived graphs, from this one to its limit graph. Each interval is named by its header."""
        return [_public(graph) for graph in intervals.derived_sequence(self._graph)]

    def reduction(self) -> list[tuple[str, N, frozenset[N]]]:
        """Each step of a T1-T2 reduction: `T1` or `T2`, and the header and the nodes of the region that it makes."""
        members = {node: frozenset([node]) for node in self.nodes}
        steps = []
        for header, absorbed in regions.reduce(self._graph).steps:
            members[header] |= members[absorbed]
            steps.append(("T1" if header == absorbed else "T2", header, members[header]))
        return steps

    def split(self, max_nodes: int = 10_000) -> Graph[tuple[N, int]]:
        """A reducible graph with the same paths, whose nodes are `(node, copy)`. Raises `ValueError` past the limit."""
        graph: Digraph[Any, Any] = splitting.split(self._graph, max_nodes)
        if not reducibility.is_reducible(graph):
            raise ValueError(f"it takes more than {max_nodes:,} nodes to make the graph reducible")
        return _public(graph)

    @cached_property
    def _dominators(self) -> Dominators[N]:
        return Dominators(self._graph)

    @cached_property
    def _loops(self) -> dict[N, NaturalLoop[N]]:
        return natural_loops(self._graph, self._dominators)


def _public(graph: Digraph[N, Any]) -> Graph[N]:
    return Graph({node: graph.successors(node) for node in graph.order}, graph.entry)

"""Depth-first search: preorder numbers and edge classes."""

from __future__ import annotations

from enum import StrEnum, auto
from typing import Any, Generic

from pyflow.graph.digraph import Digraph, N


class EdgeClass(StrEnum):
    TREE = auto()
    FORWARD = auto()
    """To a descendant that was reached another way first."""
    RETREATING = auto()
    """To an ancestor, or to the node itself. Every cycle has one."""
    CROSS = auto()


class DepthFirst(Generic[N]):
    """The same search that gives `graph.order`. It tries a node's last edge first."""

    def __init__(self, graph: Digraph[N, Any]) -> None:
        self._position = graph.position
        self.parent: dict[N, N] = {}
        self.preorder: dict[N, int] = {graph.entry: 0}
        stack = [(graph.entry, graph.successors(graph.entry))]
        while stack:
            node, untried = stack[-1]
            if not untried:
                stack.pop()
            elif (target := untried.pop()) not in self.preorder:
                self.parent[target], self.preorder[target] = node, len(self.preorder)
                stack.append((target, graph.successors(target)))

    def classify(self, source: N, target: N) -> EdgeClass:
        if self._position[target] <= self._position[source]:
            return EdgeClass.RETREATING
        if self.preorder[target] < self.preorder[source]:
            return EdgeClass.CROSS
        return EdgeClass.TREE if self.parent[target] == source else EdgeClass.FORWARD


def retreating_edges(graph: Digraph[N, Any]) -> list[tuple[N, N]]:
    position = graph.position
    return [(n, target) for n in graph.order for target in graph.successors(n) if position[target] <= position[n]]

"""Dominators, after Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm".

A node dominates another if every path from the entry to the other passes through it. Each node dominates itself.
"""

from typing import Any, Generic

from pyflow.graph.digraph import Digraph, N


class Dominators(Generic[N]):
    """The dominator tree. `parent` gives the immediate dominator of each node but the entry."""

    def __init__(self, graph: Digraph[N, Any]) -> None:
        parents = _immediate_dominators(graph)
        order = graph.order
        self.parent: dict[N, N] = {order[index]: order[parents[index]] for index in range(1, len(order))}
        self._subtree = dict(zip(order, _subtree_ranges(parents), strict=True))

    def dominates(self, upper: N, lower: N) -> bool:
        return self._subtree[lower].start in self._subtree[upper]


def frontiers(graph: Digraph[N, Any], dominators: Dominators[N]) -> dict[N, set[N]]:
    """Each node's dominance frontier: the nodes that it does not strictly dominate, but dominates a predecessor of."""
    found: dict[N, set[N]] = {node: set() for node in graph.order}
    for node in graph.order:
        for runner in graph.predecessors(node):
            while runner == node or not dominators.dominates(runner, node):
                found[runner].add(node)
                if runner == graph.entry:
                    break
                runner = dominators.parent[runner]
    return found


def _immediate_dominators(graph: Digraph[N, Any]) -> list[int]:
    """Each node's immediate dominator, with nodes numbered in reverse postorder, so that dominators come first."""
    position = graph.position
    # Latest first: the common ancestor then only climbs, which keeps a node with many predecessors linear.
    predecessors = [sorted((position[p] for p in graph.predecessors(node)), reverse=True) for node in graph.order]
    parents = [0] + [-1] * (len(predecessors) - 1)
    changed = True
    while changed:
        changed = False
        for node in range(1, len(parents)):
            common, *others = (p for p in predecessors[node] if parents[p] >= 0)
            for other in others:
                while common != other:
                    if common > other:
                        common = parents[common]
                    else:
                        other = parents[other]
            if parents[node] != common:
                parents[node] = common
                changed = True
    return parents


def _subtree_ranges(parents: list[int]) -> list[range]:
    """Number the tree in preorder, and give each node the range that its subtree takes."""
    sizes = [1] * len(parents)
    for node in range(len(parents) - 1, 0, -1):
        sizes[parents[node]] += sizes[node]
    ranges = [range(sizes[0])]
    next_free = [1]
    for node in range(1, len(parents)):
        start = next_free[parents[node]]
        next_free[parents[node]] += sizes[node]
        ranges.append(range(start, start + sizes[node]))
        next_free.append(start + 1)
    return ranges

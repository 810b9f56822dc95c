"""Reducibility and loop connectedness of a graph."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pyflow.api.textbook.search import retreating_edges
from pyflow.graph.digraph import Digraph, N, reach
from pyflow.graph.dominators import Dominators
from pyflow.graph.loops import loop_heights, natural_loops

_MAX_STEPS = 50_000


def is_reducible(graph: Digraph[N, Any]) -> bool:
    """True if every retreating edge is a back edge: one whose target dominates its source."""
    dominators = Dominators(graph)
    return all(dominators.dominates(target, source) for source, target in retreating_edges(graph))


def retreat_limits(graph: Digraph[N, Any]) -> dict[N, int]:
    """For each target of a retreating edge, an upper bound on the retreating edges in a cycle-free path to it.

    In a reducible graph, each such edge leads to an enclosing loop. In any graph, their targets are distinct.
    """
    if is_reducible(graph):
        return loop_heights(natural_loops(graph, Dominators(graph)))
    targets = {target for _, target in retreating_edges(graph)}
    return dict.fromkeys(targets, len(targets))


def loop_connectedness(graph: Digraph[N, Any]) -> int:
    """The most retreating edges on any cycle-free path. Raises `ValueError` if the search takes too many steps."""
    retreats, position = retreating_edges(graph), graph.position
    best, ceiling, steps = 0, max(retreat_limits(graph).values(), default=0), 0

    is_nested, dominators = is_reducible(graph), Dominators(graph)
    tried: set[tuple[N, int, frozenset[N]]] = set()

    def onward(path: dict[N, int], node: N) -> Iterator[N]:
        """The successors to try: none if they cannot beat the best path, or if this state was already searched."""
        ahead = frozenset(reach([node], lambda n: (target for target in graph.successors(n) if target not in path)))
        in_sight = {target for source, target in retreats if source in ahead and target not in path}
        if is_nested:  # Only the loops that enclose the start node can still count.
            in_sight = {header for header in in_sight if dominators.dominates(header, next(iter(path)))}
        if path[node] + len(in_sight) <= best or (state := (node, path[node], ahead)) in tried:
            return iter(())
        tried.add(state)
        return iter(graph.successors(node))

    for start in dict.fromkeys(source for source, _ in retreats):
        path = {start: 0}
        stack = [(start, iter([target for source, target in retreats if source == start]))]
        while stack and best < ceiling:
            node, untried = stack[-1]
            for target in (target for target in untried if target not in path):
                is_retreat = position[target] <= position[node]
                path[target] = path[node] + 1 if is_retreat else path[node]
                best, steps = max(best, path[target]), steps + 1
                stack.append((target, onward(path, target)))
                break
            else:
                del path[stack.pop()[0]]
            if steps > _MAX_STEPS:
                raise ValueError("the graph has too many paths to search")
    return best

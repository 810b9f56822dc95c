"""Natural loops. A cycle with two entries has no dominating header, so it is not a natural loop."""

from collections.abc import Callable, Iterable
from typing import Any, Generic, NamedTuple

from pyflow.graph.digraph import Digraph, N, reach
from pyflow.graph.dominators import Dominators


class NaturalLoop(NamedTuple, Generic[N]):
    header: N
    latches: frozenset[N]
    """The sources of the back edges."""
    body: frozenset[N]
    """The header, and every node that can reach a latch without passing it."""


def natural_loops(graph: Digraph[N, Any], dominators: Dominators[N]) -> dict[N, NaturalLoop[N]]:
    """The loops by header, outer ones first. Back edges to one header make one loop."""
    return _loops(graph, graph.order, dominators.dominates)


def structured_loops(graph: Digraph[N, Any], headers: Iterable[N]) -> dict[N, NaturalLoop[N]]:
    """Like `natural_loops`, but needs no dominators. Every cycle must be entered only at one of `headers`."""
    position = graph.position
    reached = sorted(filter(position.__contains__, headers), key=position.__getitem__)
    return _loops(graph, reached, lambda header, node: position[header] <= position[node])


def loop_parents(loops: dict[N, NaturalLoop[N]]) -> dict[N, N]:
    """Map each nested loop's header to that of the nearest enclosing loop. Natural loops are nested or disjoint."""
    return {
        inner: header for header, loop in loops.items() for inner in loop.body if inner in loops and inner != header
    }


def loop_heights(loops: dict[N, NaturalLoop[N]]) -> dict[N, int]:
    """Each loop's height: 1 for an innermost loop, otherwise one more than that of its highest inner loop."""
    heights, parents = dict.fromkeys(loops, 1), loop_parents(loops)
    for inner in reversed(loops):
        if inner in parents:
            heights[parents[inner]] = max(heights[parents[inner]], heights[inner] + 1)
    return heights


def _loops(graph: Digraph[N, Any], headers: list[N], is_latch: Callable[[N, N], bool]) -> dict[N, NaturalLoop[N]]:
    loops = {}
    for header in headers:
        if latches := frozenset(node for node in graph.predecessors(header) if is_latch(header, node)):
            loops[header] = NaturalLoop(header, latches, _body(graph, header, latches))
    return loops


def _body(graph: Digraph[N, Any], header: N, latches: frozenset[N]) -> frozenset[N]:
    return frozenset(reach(latches, lambda node: () if node == header else graph.predecessors(node)))

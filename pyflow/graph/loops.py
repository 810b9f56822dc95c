"""Natural loops. A cycle with two entries has no dominating header, so it is not a natural loop."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

from pyflow.graph.digraph import Digraph, N, from_successors, reach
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


@dataclass(frozen=True)
class Preheader(Generic[N]):
    """A new node, for code that is to run once before a loop."""

    header: N


def with_preheaders(graph: Digraph[N, Any], loops: dict[N, NaturalLoop[N]]) -> Digraph[N | Preheader[N], Any]:
    """The graph in which every edge into a loop from outside it goes through the loop's preheader."""

    def way_to(target: N, source: object) -> N | Preheader[N]:
        return Preheader(target) if target in loops and source not in loops[target].body else target

    successors: dict[N | Preheader[N], list[N | Preheader[N]]] = {Preheader(header): [header] for header in loops}
    successors.update((node, [way_to(target, node) for target in graph.successors(node)]) for node in graph.order)
    return from_successors(way_to(graph.entry, object()), successors)


def _loops(graph: Digraph[N, Any], headers: list[N], is_latch: Callable[[N, N], bool]) -> dict[N, NaturalLoop[N]]:
    loops = {}
    for header in headers:
        if latches := frozenset(node for node in graph.predecessors(header) if is_latch(header, node)):
            loops[header] = NaturalLoop(header, latches, _body(graph, header, latches))
    return loops


def _body(graph: Digraph[N, Any], header: N, latches: frozenset[N]) -> frozenset[N]:
    return frozenset(reach(latches, lambda node: () if node == header else graph.predecessors(node)))

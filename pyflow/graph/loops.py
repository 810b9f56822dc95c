"""Natural loops. A cycle with two ways in has no header that dominates it, and is not one."""

from dataclasses import dataclass
from typing import Any, Generic

from pyflow.graph.digraph import Digraph, N, reach
from pyflow.graph.dominators import Dominators


@dataclass(frozen=True)
class NaturalLoop(Generic[N]):
    header: N
    latches: frozenset[N]
    """The sources of the back edges."""
    body: frozenset[N]
    """The header, and every node that can reach a latch without passing it."""


def natural_loops(graph: Digraph[N, Any], dominators: Dominators[N]) -> dict[N, NaturalLoop[N]]:
    """The loops by header, outer ones first. Back edges to one header make one loop."""
    loops = {}
    for header in graph.order:
        if latches := frozenset(node for node in graph.predecessors(header) if dominators.dominates(header, node)):
            loops[header] = NaturalLoop(header, latches, _body(graph, header, latches))
    return loops


def _body(graph: Digraph[N, Any], header: N, latches: frozenset[N]) -> frozenset[N]:
    return frozenset(reach(latches, lambda node: () if node == header else graph.predecessors(node)))

"""Giving each loop of a graph a preheader."""

from dataclasses import dataclass
from typing import Any, Generic

from pyflow.graph.digraph import Digraph, N, from_successors
from pyflow.graph.loops import NaturalLoop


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

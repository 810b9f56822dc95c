"""Post-dominators and control dependence, after Ferrante, Ottenstein and Warren.

A node post-dominates another if every path from the other to an exit passes through it. It is control dependent on an
edge if taking that edge makes it certain to run, while the edge's source could still have avoided it.
"""

from collections import defaultdict
from typing import Any

from pyflow.graph.digraph import Digraph, E, N, from_successors
from pyflow.graph.dominators import Dominators


def post_dominators(graph: Digraph[N, E]) -> Dominators[N | None]:
    """The post-dominator tree. Its root is None, a virtual node that all exits lead to."""
    return Dominators(reversed_graph(graph))


def reversed_graph(graph: Digraph[N, E]) -> Digraph[N | None, Any]:
    backwards: dict[N | None, list[N]] = {node: graph.predecessors(node) for node in graph.order}
    backwards[None] = graph.exits
    return from_successors(None, backwards)


def control_dependence(graph: Digraph[N, E]) -> dict[N, list[E]]:
    """The edges that each node depends on directly. A node that always runs has none."""
    parent = post_dominators(graph).parent
    dependence: dict[N, list[E]] = defaultdict(list)
    for source in graph.order:
        for edge in graph.outgoing[source]:
            node: N | None = edge.target
            while node is not None and node != parent[source]:
                dependence[node].append(edge)
                node = parent[node]
    return dependence

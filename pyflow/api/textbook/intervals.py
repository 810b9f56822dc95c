"""Intervals and the derived sequence, after Allen and Cocke.

An interval is a header and the most nodes that can be added so that the header is the only way in, and is on every
cycle. Making each interval one node gives the derived graph. Repeating that ends in the limit graph, which is a single
node just when the graph is reducible.
"""

from __future__ import annotations

from typing import Any

from pyflow.graph.digraph import Digraph, N, from_successors


def intervals(graph: Digraph[N, Any]) -> dict[N, list[N]]:
    """Each interval's nodes, by header. One scan in reverse postorder finds them all."""
    header_of: dict[N, N] = {}
    found: dict[N, list[N]] = {}
    for node in graph.order:
        match list({header_of.get(predecessor, node) for predecessor in graph.predecessors(node)}):
            case [header] if node != graph.entry:
                header_of[node] = header
            case _:
                header_of[node] = node
        found.setdefault(header_of[node], []).append(node)
    return found


def derived_sequence(graph: Digraph[N, Any]) -> list[Digraph[N, Any]]:
    """The derived graphs, from `graph` to its limit graph. Each interval is named by its header."""
    sequence = [graph]
    while True:
        parts = intervals(graph)
        if len(parts) == len(graph.order) and not any(node in graph.successors(node) for node in graph.order):
            return sequence
        exits = {
            header: dict.fromkeys(t for node in nodes for t in graph.successors(node) if t in parts and t != header)
            for header, nodes in parts.items()
        }
        sequence.append(graph := from_successors(graph.entry, exits))

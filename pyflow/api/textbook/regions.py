"""T1-T2 reduction, after Hecht and Ullman.

T1 removes an edge from a node to itself. T2 merges a node into its only predecessor. Each node then stands for a region
of the original graph, with itself as the one way in. Whatever the order, the two end in the same limit graph.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

from pyflow.graph.digraph import Digraph, N, from_successors


class Step(NamedTuple, Generic[N]):
    """A T2 step, which merges region `absorbed` into region `header`, or a T1 step if the two are equal."""

    header: N
    absorbed: N


@dataclass(frozen=True)
class Reduction(Generic[N]):
    steps: list[Step[N]]
    limit: Digraph[N, Any]
    members: dict[N, list[N]]
    """The region of each node of the limit graph."""


def reduce(graph: Digraph[N, Any]) -> Reduction[N]:
    successors = {node: dict.fromkeys(graph.successors(node)) for node in graph.order}
    predecessors = {node: set(graph.predecessors(node)) for node in graph.order}
    members = {node: [node] for node in graph.order}
    steps: list[Step[N]] = []
    pending = graph.order[::-1]
    while pending:
        if (node := pending.pop()) not in members:
            continue
        if node in predecessors[node]:
            predecessors[node].remove(node)
            del successors[node][node]
            steps.append(Step(node, node))
        if len(predecessors[node]) == 1 and node != graph.entry:
            (header,) = predecessors.pop(node)
            del successors[header][node]
            for target in successors.pop(node):
                predecessors[target] = predecessors[target] - {node} | {header}
                successors[header][target] = None
                pending.append(target)
            members[header] += members.pop(node)
            steps.append(Step(header, node))
    return Reduction(steps, from_successors(graph.entry, successors), members)

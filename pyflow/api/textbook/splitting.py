"""Node splitting: copying parts of a graph until every cycle has one way in. The copy has the same paths."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import Any, Generic, NamedTuple, TypeAlias

from pyflow.api.textbook.regions import reduce
from pyflow.graph.digraph import Digraph, N, components, from_successors


class Copy(NamedTuple, Generic[N]):
    node: N
    number: int


_Successors: TypeAlias = dict[Copy[N], list[Copy[N]]]


def split(graph: Digraph[N, Any], max_nodes: int) -> Digraph[Copy[N], Any]:
    """Split nodes until the graph is reducible. Growth can be exponential, so give up before passing `max_nodes`."""
    successors = {Copy(node, 0): [Copy(target, 0) for target in graph.successors(node)] for node in graph.order}
    numbers = count(1)
    while True:
        result = from_successors(Copy(graph.entry, 0), successors)
        reduction = reduce(result)
        limit, members = reduction.limit, reduction.members
        on_cycles = (node for cycle in components(limit) if len(cycle) > 1 for node in cycle if node != limit.entry)
        costs = {node: len(members[node]) * (len(limit.predecessors(node)) - 1) for node in on_cycles}
        if not costs or len(successors) + min(costs.values()) > max_nodes:
            return result
        # Once each predecessor has its own copy of a region, T2 removes the region from the limit graph.
        header = min(costs, key=costs.__getitem__)
        for way_in in limit.predecessors(header)[1:]:
            _duplicate(members[header], members[way_in], successors, numbers)


def _duplicate(
    region: list[Copy[N]], way_in: list[Copy[N]], successors: _Successors[N], numbers: Iterator[int]
) -> None:
    copies = {old: Copy(old.node, next(numbers)) for old in region}
    for old in (*region, *way_in):
        successors[copies.get(old, old)] = [copies.get(target, target) for target in successors[old]]

"""The dataflow solvers. Each fills in a `Problem`, and all reach the same least fixed point."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyflow.api.textbook.elimination import eliminate
from pyflow.api.textbook.problem import Problem
from pyflow.api.textbook.reducibility import retreat_limits
from pyflow.api.textbook.search import retreating_edges
from pyflow.dataflow.bits import BitAnalysis
from pyflow.dataflow.solver import solve
from pyflow.graph.digraph import Digraph, N, components, reach


def worklist(problem: Problem[Any, Any]) -> None:
    solve(problem.graph, problem.analysis, problem.record)


def round_robin(problem: Problem[Any, Any]) -> None:
    """Visit all blocks in order, and repeat until an iteration changes nothing.

    A gen/kill problem needs at most d + 2 iterations, where d is the loop connectedness (Kam and Ullman).
    """
    _settle(problem, problem.order)


def node_list(problem: Problem[Any, Any]) -> None:
    """Kennedy's method: visit the blocks of `node_listing` in order. A gen/kill problem needs no convergence test."""
    listing = node_listing(problem.graph)
    for block in listing if problem.is_forward else reversed(listing):
        problem.visit(block, problem.gathered(block))
    problem.inputs.update((block, problem.gathered(block)) for block in problem.order)


def node_listing(graph: Digraph[N, Any]) -> list[N]:
    """A list of nodes, with repeats, that contains every cycle-free path as a subsequence."""
    position, retreats, limits = graph.position, retreating_edges(graph), retreat_limits(graph)
    listing, last = list(graph.order), set(graph.order)
    for taken in range(1, max(limits.values(), default=0) + 1):
        targets = (target for source, target in retreats if source in last and limits[target] >= taken)
        last = reach(targets, lambda node: (n for n in graph.successors(node) if position[n] > position[node]))
        listing += sorted(last, key=position.__getitem__)
    return listing


def update(problem: Problem[Any, Any], changed: Any) -> None:
    """Bring a solved problem up to date, after the events of one block have changed.

    A stale fact could sustain itself around a loop, so each strongly connected component that the change reaches
    is reset to `bottom` and solved again.
    """
    stale = {changed}
    parts = components(problem.graph)
    for part in parts if problem.is_forward else [part[::-1] for part in reversed(parts)]:
        if not stale.isdisjoint(part):
            old = {block: problem.outputs[block] for block in part}
            problem.outputs.update(dict.fromkeys(part, problem.analysis.bottom))
            _settle(problem, part)
            stale.update(n for block in part if problem.outputs[block] != old[block] for _, n in problem.onward(block))


def _settle(problem: Problem[Any, Any], blocks: list[Any]) -> None:
    has_changed = True
    while has_changed:
        problem.passes += 1
        has_changed = sum(problem.visit(block, problem.gathered(block)) for block in blocks) > 0


METHODS: dict[str, Callable[[Problem[Any, Any]], None]] = {
    "worklist": worklist,
    "round-robin": round_robin,
    "node-list": node_list,
    "elimination": eliminate,
}


def methods_for(analysis: object) -> list[str]:
    """The names of the methods that can solve `analysis`. `node-list` and `elimination` need a gen/kill problem."""
    return list(METHODS)[: None if isinstance(analysis, BitAnalysis) else 2]

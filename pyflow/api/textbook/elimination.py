"""Solving a gen/kill problem by elimination over the regions of a T1-T2 reduction, after Ullman.

The bottom-up phase computes the transfer function from each region's input to each of its exit edges. The top-down
phase derives the inputs of its subregions. Loops need no iteration, since gen/kill functions are idempotent.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from pyflow.api.textbook.problem import Problem
from pyflow.api.textbook.regions import reduce
from pyflow.api.textbook.splitting import Copy, split
from pyflow.dataflow.bits import BitAnalysis
from pyflow.graph.digraph import from_successors

_MAX_GROWTH = 4


class GenKill(NamedTuple):
    """A bitwise transfer function, represented by its results for the empty set and the full set."""

    of_none: int
    of_all: int

    def __call__(self, state: int) -> int:
        return self.of_none | state & self.of_all


_IDENTITY = GenKill(0, -1)


def eliminate(problem: Problem[Any, int]) -> None:
    """Solve by elimination. If node splitting hits its size limit, solve the remaining regions by iteration."""
    analysis = problem.analysis
    assert isinstance(analysis, BitAnalysis)

    def joined(left: GenKill | None, right: GenKill) -> GenKill:
        return GenKill(*map(analysis.join, left, right)) if left else right

    def composed(first: GenKill, second: GenKill) -> GenKill:
        problem.compositions += 1
        return GenKill(second(first.of_none), second(first.of_all))

    # None is a virtual start node, which supplies the boundary state.
    effects: dict[Any, dict[Any, GenKill]] = {None: dict.fromkeys(problem.starts, _IDENTITY)}
    for block in problem.order:
        gen, kill = analysis.masks(block.events)
        effects[block] = {}
        for edge, target in problem.onward(block):
            effect = GenKill(analysis.along(edge, gen), analysis.along(edge, gen | ~kill))
            effects[block][target] = joined(effects[block].get(target), effect)
    graph = split(from_successors(None, effects), _MAX_GROWTH * len(effects))
    exits = {copy: {to: effects[copy.node][to.node] for to in graph.successors(copy)} for copy in graph.order}

    reduction, ways_in = reduce(graph), []
    for header, absorbed in reduction.steps:
        way_in = exits[header].pop(absorbed)
        if header == absorbed:
            way_in = joined(_IDENTITY, way_in)
        inner, outer = exits.pop(absorbed), exits.setdefault(header, {})
        for to, way_out in inner.items():
            outer[to] = joined(outer.get(to), composed(way_in, way_out))
        ways_in.append(way_in)

    states = _solve_limit(exits, graph.entry, problem)
    for (header, absorbed), way_in in zip(reversed(reduction.steps), reversed(ways_in), strict=True):
        states[absorbed] = way_in(states[header])
    inputs = dict.fromkeys(effects, analysis.bottom)
    for copy, state in states.items():
        inputs[copy.node] = analysis.join(inputs[copy.node], state)
    for block in problem.order:
        problem.visit(block, inputs[block])


def _solve_limit(
    exits: dict[Copy[Any], dict[Copy[Any], GenKill]], entry: Copy[Any], problem: Problem[Any, int]
) -> dict[Copy[Any], int]:
    states = dict.fromkeys(exits, problem.analysis.bottom) | {entry: problem.analysis.boundary}
    pending = list(exits)
    while pending:
        for target, effect in exits[region := pending.pop()].items():
            if (state := problem.analysis.join(states[target], effect(states[region]))) != states[target]:
                states[target] = state
                pending.append(target)
    return states

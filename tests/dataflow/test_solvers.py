"""The solvers against each other, and SSA against the use-def chains, on random programs and random graphs."""

import random
import warnings
from operator import attrgetter

import pytest

from differential.flow_programs import flow_program
from differential.typed_programs import typed_program
from pyflow import Block, Direction, Edge, FlowGraph, Graph, Kind, MayAnalysis, MustAnalysis, Solution
from pyflow.analysis.variables.chains import Chains
from pyflow.api.textbook.methods import METHODS
from pyflow.graph.digraph import Digraph, reach
from support import random_graph

BITS = 6


def gen_kill(base, direction):
    """Its events are pairs of masks, and its edges kill a bit too."""

    class GenKill(base):
        def transfer(self, events, state):
            for gen, kill in events:
                state = gen | state & ~kill
            return state

        def along(self, edge, state):
            return state & ~edge.site

    GenKill.direction = direction
    return GenKill(BITS) if base is MustAnalysis else GenKill()


def random_view(seed, *, edges_kill=True):
    chance, successors = random.Random(seed), random_graph(seed)
    blocks = {node: Block() for node in successors}

    def mask():
        return chance.getrandbits(BITS) & chance.getrandbits(BITS) & chance.getrandbits(BITS)

    for node, block in blocks.items():
        block.events = [(mask(), mask())]
        block.edges = [Edge(block, blocks[target], site=mask() * edges_kill) for target in successors[node]]
    return Digraph(blocks[0], attrgetter("edges"))


def states(solution):
    return dict(solution.before), dict(solution.after)


def both_front_ends(source):
    with warnings.catch_warnings(action="ignore"):
        return FlowGraph.from_source(source, "f"), FlowGraph.from_code(compile(source, "m", "exec"), "f")


@pytest.mark.parametrize("direction", Direction)
@pytest.mark.parametrize("base", [MayAnalysis, MustAnalysis])
def test_on_any_graph_all_agree_and_round_robin_needs_at_most_d_plus_2_passes(base, direction):
    tight = 0
    for seed in range(150):
        view, analysis = random_view(seed), gen_kill(base, direction)
        solutions = {method: Solution(view, analysis, method, is_traced=False) for method in METHODS}
        assert all(states(solution) == states(solutions["worklist"]) for solution in solutions.values())
        d = Graph({block: view.successors(block) for block in view.order}, view.entry).loop_connectedness()
        assert solutions["round-robin"].work.passes <= d + 2
        tight += solutions["round-robin"].work.passes == d + 2 > 2
    assert tight > 5


@pytest.mark.parametrize("direction", Direction)
@pytest.mark.parametrize("base", [MayAnalysis, MustAnalysis])
def test_an_update_equals_a_fresh_solution(base, direction):
    for seed in range(100):
        chance, view, analysis = random.Random(seed), random_view(seed), gen_kill(base, direction)
        solution = Solution(view, analysis, "worklist", is_traced=False)
        for _ in range(4):
            block = chance.choice(view.order)
            block.events = chance.choice([[], [(chance.getrandbits(BITS), chance.getrandbits(BITS))]])
            solution.update(block)
            assert states(solution) == states(Solution(view, analysis, "worklist", is_traced=False))


def test_an_update_removes_a_fact_from_a_loop_and_leaves_the_rest_alone():
    graph = FlowGraph.from_source("def f(g, x):\n  while g:\n    g(x)\n" + "  if g: g()\n" * 30)
    solution = graph.solve("live")
    assert solution.analysis.describe(solution.at(2)) == ["g", "x"]
    (body,) = (block for block in graph.nodes if any(e.name == "x" and e.kind is Kind.READ for e in block.events))
    body.events[:] = [event for event in body.events if event.name != "x"]
    solution.update(body)
    assert solution.analysis.describe(solution.at(2)) == ["g"]
    assert solution.work.visits < len(graph.nodes) / 4


@pytest.mark.parametrize("seed", range(25))
def test_they_agree_on_programs_from_both_front_ends(seed):
    written, compiled = both_front_ends(flow_program(seed))
    typed = FlowGraph.from_source(typed_program(seed))
    problems = [(graph, name) for graph in (written, compiled) for name in ("live", "reaching")]
    for graph, name in [*problems, (typed, "available"), (typed, "very-busy")]:
        analysis = graph.solve(name).analysis
        first, *others = (states(graph.solve(analysis, method)) for method in METHODS)
        assert others == [first] * 3
        assert graph.solve(analysis, "round-robin").work.passes <= graph.loop_connectedness() + 2
    assert states(typed.solve("constants")) == states(typed.solve("constants", "round-robin"))


def test_work_is_counted_and_traced():
    graph = FlowGraph.from_source("def f(n):\n  while n:\n    n -= 1")
    for method in METHODS:
        solution = graph.solve("reaching", method, trace=True)
        assert len(solution.trace) == solution.work.visits >= len(graph.nodes)
        assert {visit.block: visit.after for visit in solution.trace} == solution.after
    assert solution.work.compositions > 0
    with pytest.raises(ValueError, match="These can: worklist, round-robin"):
        graph.solve("constants", "elimination")


def test_constant_propagation_can_fall_below_the_meet_over_all_paths():
    def total(*arms):
        branches = "".join(f"  {head}:\n    x = {x}\n    y = {y}\n" for head, x, y in arms)
        source = f"def f(c):\n{branches}  z = x + y\n  return z"
        return FlowGraph.from_source(source).constants_at(source.count("\n") + 1).get("z")

    first, second = (total(("if c", x, y), ("else", x, y)) for x, y in ((2, 3), (3, 2)))
    assert first == second == 5
    assert total(("if c", 2, 3), ("else", 3, 2)) is None


@pytest.mark.parametrize("seed", range(60))
def test_in_ssa_each_use_has_one_definition_which_dominates_it_and_agrees_with_the_chains(seed):
    for graph in both_front_ends(flow_program(seed)):
        ssa, chains = graph.ssa(), Chains(graph._function, graph._view)
        live = graph.solve("live")
        for block in graph.nodes:
            for phi in ssa.phis[block]:
                assert phi.name in live.analysis.describe(live.before[block])
                assert set(phi.operands) == set(graph.predecessors(block))
                assert all(graph.dominates(value.block, source) for source, value in phi.operands.items())
            reads = (event for event in block.events if event in event.variable.reads and event.variable.bit)
            for read in (read for read in reads if not read.variable.is_rebound_elsewhere):
                value = ssa.used[read]
                assert graph.dominates(value.block, block)
                assert value.event not in block.events[block.events.index(read) :]
                origins = {v.event for v in reach([value], lambda v: v.operands.values()) if not v.operands}
                stores = {event for event in origins if event and event.kind is Kind.STORE}
                assert (stores, stores != origins) == (set(chains.definitions(read)), chains.may_be_unbound(read))

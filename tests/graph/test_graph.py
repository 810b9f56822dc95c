import pytest

from pyflow.graph.control import control_dependence, post_dominators
from pyflow.graph.digraph import from_successors, reach
from pyflow.graph.dominators import Dominators
from pyflow.graph.loops import natural_loops
from support import random_graph

# The flow graph that the dragon book uses for dominators and loops.
TEXTBOOK = {1: [2, 3], 2: [3], 3: [4], 4: [3, 5, 6], 5: [7], 6: [7], 7: [4, 8], 8: [3, 9, 10], 9: [1], 10: [7]}


def test_order_puts_a_loop_body_before_its_exit_and_omits_the_unreachable():
    graph = from_successors("entry", {"entry": ["head"], "head": ["body", "exit"], "body": ["head"], "lost": ["exit"]})
    assert graph.order == ["entry", "head", "body", "exit"]
    assert graph.predecessors("exit") == ["head"]


def test_textbook_dominators():
    dominators = Dominators(from_successors(1, TEXTBOOK))
    assert dominators.parent == {2: 1, 3: 1, 4: 3, 5: 4, 6: 4, 7: 4, 8: 7, 9: 8, 10: 8}


def test_textbook_loops():
    graph = from_successors(1, TEXTBOOK)
    loops = natural_loops(graph, Dominators(graph))
    assert {header: (set(loop.latches), set(loop.body)) for header, loop in loops.items()} == {
        1: ({9}, set(range(1, 11))),
        3: ({4, 8}, {3, 4, 5, 6, 7, 8, 10}),
        4: ({7}, {4, 5, 6, 7, 8, 10}),
        7: ({10}, {7, 8, 10}),
    }


def test_a_cycle_with_two_ways_in_is_no_natural_loop():
    graph = from_successors(0, {0: [1, 2], 1: [2], 2: [1]})
    assert natural_loops(graph, Dominators(graph)) == {}


@pytest.mark.parametrize("seed", range(100))
def test_dominance_follows_its_definition(seed):
    successors = random_graph(seed)
    graph = from_successors(0, successors)
    dominators = Dominators(graph)
    for upper in graph.order:
        without = {node: targets for node, targets in successors.items() if node != upper}
        avoidable = set(from_successors(0, without).order) - {upper}
        assert {node for node in graph.order if not dominators.dominates(upper, node)} == avoidable


@pytest.mark.parametrize("seed", range(30))
def test_every_node_reaches_a_real_or_virtual_exit(seed):
    graph = from_successors(0, random_graph(seed))
    assert reach(graph.exits, graph.predecessors) == set(graph.order)


def test_a_long_chain_needs_no_recursion():
    graph = from_successors(0, {node: [node + 1, "handler"] for node in range(20_000)})
    assert Dominators(graph).parent["handler"] == 0


@pytest.mark.parametrize("seed", range(60))
def test_control_dependence_follows_its_definition(seed):
    graph = from_successors(0, random_graph(seed))
    after = post_dominators(graph)

    def can_avoid(start, node):
        return start != node and not set(graph.exits).isdisjoint(
            reach([start], lambda n: set(graph.successors(n)) - {node})
        )

    dependence = control_dependence(graph)
    for node in graph.order:
        assert {other for other in graph.order if not after.dominates(node, other)} == {
            o for o in graph.order if can_avoid(o, node)
        }
        edges = (edge for source in graph.order for edge in graph.outgoing[source])
        deciding = {
            e for e in edges if not can_avoid(e.target, node) and (e.source == node or can_avoid(e.source, node))
        }
        assert set(dependence[node]) == deciding

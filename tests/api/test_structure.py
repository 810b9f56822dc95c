"""`pyflow.Graph`, against networkx and against the definitions."""

import itertools
import random
from pathlib import Path

import networkx as nx
import pytest

from pyflow import Graph
from pyflow.frontend.text import Text
from pyflow.graph.digraph import reach
from support import lower_verified, random_graph

SEEDS = range(150)
IRREDUCIBLE = Graph({0: [1, 2], 1: [2], 2: [1]}, 0)


def small_graph(seed):
    chance = random.Random(seed)
    nodes = range(chance.randint(2, 8))
    return Graph({node: chance.sample(nodes, chance.randint(1, 2)) for node in nodes}, 0)


def as_networkx(graph):
    return nx.DiGraph({node: graph.successors(node) for node in graph.nodes})


def assert_agrees_with_networkx(graph):
    theirs = as_networkx(graph)
    theirs.add_edge("outside", graph.entry)  # Its versions differ over a cycle through the entry.
    dominators = nx.immediate_dominators(theirs, "outside")
    assert graph.dominators() == {node: dominators[node] for node in graph.nodes[1:]}
    assert graph.frontiers() | {"outside": set()} == nx.dominance_frontiers(theirs, "outside")


@pytest.mark.parametrize("seed", SEEDS)
def test_dominators_and_frontiers_equal_networkx(seed):
    assert_agrees_with_networkx(Graph(random_graph(seed), 0))


def test_they_do_on_every_function_of_networkx_itself():
    count = 0
    for path in Path(nx.__file__).parent.rglob("*.py"):
        for function in lower_verified(Text.of(path.read_bytes()).parse()).functions.values():
            assert_agrees_with_networkx(
                Graph({b: [e.target for e in b.edges] for b in function.blocks}, function.entry)
            )
            count += 1
    assert count > 5000


def test_the_three_tests_of_reducibility_agree():
    verdicts = []
    for graph in [*(Graph(random_graph(seed), 0) for seed in range(600)), *map(small_graph, range(600))]:
        by_intervals = len(graph.derived_sequence()[-1].nodes) == 1
        by_t1_t2 = sum(kind == "T2" for kind, *_ in graph.reduction()) == len(graph.nodes) - 1
        assert graph.is_reducible() == by_intervals == by_t1_t2
        verdicts.append(by_t1_t2)
    assert 200 < sum(verdicts) < 1100


def test_splitting_makes_a_graph_reducible_and_keeps_its_paths():
    irreducible = [graph for graph in map(small_graph, range(600)) if not graph.is_reducible()]
    assert len(irreducible) > 50
    for graph in irreducible:
        split = graph.split()
        assert split.is_reducible() and split.entry[0] == graph.entry
        assert all([node for node, _ in split.successors(copy)] == graph.successors(copy[0]) for copy in split.nodes)
    assert len(IRREDUCIBLE.split().nodes) == 4
    with pytest.raises(ValueError, match="more than 3 nodes"):
        IRREDUCIBLE.split(3)


@pytest.mark.parametrize("seed", SEEDS)
def test_edge_classes_and_loop_connectedness_follow_their_definitions(seed):
    graph = small_graph(seed)
    classes = graph.edge_classes()
    tree = nx.DiGraph(edge for edge, kind in classes.items() if kind == "tree")
    tree.add_node(0)
    assert nx.is_arborescence(tree) and set(tree) == set(graph.preorder())
    for (source, target), kind in classes.items():
        assert (kind == "retreating") == nx.has_path(tree, target, source)
        assert (kind == "cross") == (kind != "retreating" and not nx.has_path(tree, source, target))
    whole = as_networkx(graph)
    paths = (path for ends in itertools.permutations(whole, 2) for path in nx.all_simple_edge_paths(whole, *ends))
    assert graph.loop_connectedness() == max(
        (sum(classes[e] == "retreating" for e in path) for path in paths), default=0
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_an_interval_has_one_way_in_which_is_on_all_its_cycles(seed):
    graph = Graph(random_graph(seed), 0)
    intervals = graph.intervals()
    assert sorted(itertools.chain(*intervals.values())) == sorted(graph.nodes)
    for header, nodes in intervals.items():
        assert all(set(graph.predecessors(node)) <= set(nodes) for node in nodes[1:])
        assert nx.is_directed_acyclic_graph(as_networkx(graph).subgraph(nodes[1:]))
        assert not any(set(graph.predecessors(other)) <= set(nodes) for other in intervals if other not in (header, 0))


@pytest.mark.parametrize("seed", range(60))
def test_post_frontiers_are_the_sources_of_control_dependence(seed):
    graph = Graph(random_graph(seed), 0)
    assert graph.post_frontiers() == {n: {edge[0] for edge in edges} for n, edges in graph.control_dependence().items()}
    assert None in reach([0], lambda node: [] if node is None else [graph.post_dominators()[node]])


def test_loops_nest_merge_on_a_shared_header_and_get_preheaders():
    graph = Graph({"a": "b", "b": "cde", "c": "cb", "d": "b"}, "a")
    outer, inner = graph.loops()
    assert (outer.header, outer.latches, outer.body, outer.parent) == ("b", set("cd"), set("bcd"), None)
    assert (inner.header, inner.parent) == ("c", "b")
    extended = graph.with_preheaders()
    for loop in graph.loops():
        (preheader,) = set(extended.predecessors(loop.header)) - loop.latches
        assert (preheader.header, extended.successors(preheader)) == (loop.header, [loop.header])
    assert graph.reduction()[-1][1:] == ("a", set("abcde"))

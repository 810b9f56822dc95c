"""The route that a function's findings share gives what a fresh walk over every edge would."""

from pathlib import Path

import pytest

from pyflow.engine.check import Checker
from pyflow.paths import witness
from pyflow.paths.demands import demands_of_edges
from pyflow.paths.formulas import TRUE
from pyflow.paths.route import Route

CASES = Path(__file__).parent.parent / "cases" / "findings"


def edges_of_a_fresh_route(route):
    fresh = Route(route.conditions)
    fresh.follow(route.end, route._example)
    return fresh.edges


def edges_overlooked(route, author):
    doubted = set(author.may_doubt(route))
    return [
        taken for taken in route.edges if taken.edge.site and taken not in doubted and author.expects(taken) != TRUE
    ]


@pytest.mark.parametrize("code", ["FLW204", "FLW302", "FLW502", "FLW604"])
def test_the_route_is_the_examples_path_and_no_unlikely_edge_on_it_is_overlooked(code, monkeypatch):
    comparisons = []

    def compare_and_ask(route, author, asked):
        overlooked = edges_overlooked(route, author) if author else []
        comparisons.append((route.edges == edges_of_a_fresh_route(route), overlooked))
        return demands_of_edges(route, author, asked)

    monkeypatch.setattr(witness, "demands_of_edges", compare_and_ask)
    for path in sorted((CASES / code).glob("*.py")):
        Checker(path.name).check(path.read_text(encoding="utf-8"))
        assert comparisons == [(True, [])] * len(comparisons), path.name
    assert comparisons

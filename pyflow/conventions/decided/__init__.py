"""Tests that have one outcome. Each module here has one way of telling."""

import ast
from collections.abc import Collection, Sequence
from typing import NamedTuple

from pyflow.facts import Facts
from pyflow.ir.blocks import TRUE, Edge
from pyflow.ir.events import Site
from pyflow.lazy import cached


class Decision(NamedTuple):
    test: ast.expr
    outcome: bool
    evidence: Sequence[tuple[Site, str]] = ()
    reason: str = ""
    covers: Collection[object] = ()
    """The sites, besides the test, of which it says all there is to say."""


@cached
def branches(facts: Facts) -> dict[Site, list[Edge]]:
    """Each test that jumps, with the true edges of its copies. `and`, `or` and `not` are taken apart."""
    found: dict[Site, list[Edge]] = {}
    for block in facts.function.blocks:
        if block.edges and (edge := block.edges[0]).flow is TRUE and edge.site is not None:
            found.setdefault(edge.site, []).append(edge)
    return found


def whole_test(test: ast.expr, facts: Facts) -> ast.expr:
    """With the `and`, `or` and `not` around it."""
    while isinstance(parent := facts.tree.parent(test), ast.BoolOp | ast.UnaryOp):
        test = parent
    return test

"""The loops around each piece of a function, for FLW401 and FLW406."""

import ast
from collections import defaultdict

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.heuristics.sizes import collection_of
from pyflow.ir.blocks import Block
from pyflow.lazy import cached
from pyflow.syntax.nodes import children
from pyflow.syntax.statements import names_in, quoted


@cached
def loops_around(facts: Facts) -> dict[Block, list[Iteration]]:
    """The loops that repeat each block, innermost first. The blocks are in the order of the graph."""
    around: dict[Block, list[Iteration]] = defaultdict(list)
    for iteration in reversed(facts.iterations.values()):
        for block in iteration.blocks:
            around[block].append(iteration)
    return {block: around[block] for block in sorted(around, key=facts.view.position.__getitem__)}


def reads_any(node: ast.expr, rebound: set[str]) -> bool:
    """True if it mentions one of the names. That settles most candidates before any analysis runs."""
    own: set[str] = set()
    pending: list[ast.AST] = [node]
    while pending:
        part = pending.pop()
        if type(part) is ast.Name:
            if part.id in rebound and part.id not in own:
                return True
        elif type(part) is ast.Attribute:
            pending.append(part.value)
        elif type(part) is not ast.Lambda:
            for clause in getattr(part, "generators", ()):
                own.update(name.id for name in names_in(clause.target))
            pending += children(part)
    return False


def how_often(iteration: Iteration, facts: Facts) -> str:
    """The end of a sentence about what a loop repeats, such as "for each of `rows`"."""
    if not isinstance(iteration.loop.iterable, ast.expr):
        return "in each round of the `while`"
    return f"for each of {quoted(collection_of(iteration.loop.iterable, facts))}"

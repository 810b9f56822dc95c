"""The tests and handlers that an author has put around some code."""

import ast
from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.heuristics.testing import expects_an_error
from pyflow.ir.blocks import FALSE, TRUE, Block
from pyflow.ir.events import Site
from pyflow.syntax.handlers import caught_by, protections


def guards_of(block: Block, facts: Facts, *, is_direct: bool = False) -> Iterator[ast.expr]:
    """The tests that decide whether a block runs: the nearest, or all."""
    edges = facts.deciding_edges
    for guarded in [block] if is_direct else reach([block], lambda b: (edge.source for edge in edges.get(b, ()))):
        yield from (e.site for e in edges.get(guarded, ()) if e.flow in (TRUE, FALSE) and isinstance(e.site, ast.expr))


def is_expected(site: Site, facts: Facts, *errors: type[BaseException]) -> bool:
    """True under `pytest.raises`, or a handler that takes one of the errors and does not raise it again."""
    names = {base.__name__ for error in errors for base in error.__mro__}
    for statement in protections(site, facts.tree):
        if isinstance(statement, ast.With | ast.AsyncWith):
            if any(expects_an_error(item.context_expr) for item in statement.items) or caught_by(statement) & names:
                return True
        elif any(caught_by(handler) & names and not _raises_again(handler) for handler in statement.handlers):
            return True
    return False


def _raises_again(handler: ast.ExceptHandler) -> bool:
    match handler.body[-1]:
        case ast.Raise(exc=None):
            return True
        case ast.Raise(exc=ast.Name(id=name)):
            return name == handler.name
    return False

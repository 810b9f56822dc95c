"""Which statements no path reaches."""

import ast

from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.events import Site
from pyflow.lazy import cached


@cached
def unreachable_statements(facts: Facts) -> set[Site]:
    """The unreachable statements that begin a block.

    A handler counts as reached even if we see nothing in its `try` that can raise.
    """
    view, blocks = facts.view, facts.function.blocks
    cut = {edge for edge in facts.function.questions if edge.source in view and edge not in view.outgoing[edge.source]}
    starts = [facts.function.entry]
    for block in blocks:
        if block.first_statement is not None and block not in view:
            handler = facts.tree.parent(block.first_statement)
            if isinstance(handler, ast.ExceptHandler) and handler.body[0] is block.first_statement:
                starts.append(block)
    reached = reach(starts, lambda block: (edge.target for edge in block.edges if edge not in cut))
    firsts = {block.first_statement for block in blocks if block.first_statement is not None}
    return firsts - {block.first_statement for block in reached}

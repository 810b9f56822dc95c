"""Calls as the library shows them: what one calls, and where it goes when it raises."""

from __future__ import annotations

import ast
from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import attrgetter

from pyflow.analysis.scopes.names import Defined
from pyflow.facts import Facts
from pyflow.graph.digraph import Digraph
from pyflow.ir.blocks import EXCEPTION, Block, Edge, View
from pyflow.ir.events import CALL, SUSPEND
from pyflow.ir.function import Function


@dataclass(frozen=True, kw_only=True)
class Call:
    """A call's callee and operands. The operands are nodes of the syntax tree."""

    name: str
    """Such as `os.path.join`, `builtins.open` or `Order.total`, through imports and aliases. Empty if it is unknown."""
    method: str
    """The `commit` of `self.db.commit()`. Empty if the callee is not an attribute."""
    receiver: ast.expr | None
    """The `self.db` of `self.db.commit()`."""
    arguments: tuple[ast.expr, ...]
    keywords: Mapping[str | None, ast.expr]
    """The key of a `**` argument is None."""
    node: ast.Call = field(compare=False)


def described(node: ast.Call, facts: Facts) -> Call:
    meaning = facts.meaning(node.func)
    return Call(
        name=meaning.function.qualified_name if isinstance(meaning, Defined) else facts.qualified(node.func),
        method=node.func.attr if isinstance(node.func, ast.Attribute) else "",
        receiver=node.func.value if isinstance(node.func, ast.Attribute) else None,
        arguments=tuple(node.args),
        keywords={keyword.arg: keyword.value for keyword in node.keywords},
        node=node,
    )


def with_raising_calls(view: View, function: Function) -> View:
    """A copy in which each call and `await` that has no exception edge gets one, which leaves the function."""
    guarded = {edge.site for block in view.order for edge in view.outgoing[block] if edge.flow is EXCEPTION}
    copies = {block: Block(block.label) for block in (*view.order, function.raised)}
    for block in view.order:
        last = copies[block]
        for event in block.events:
            is_call = event.kind is CALL or (event.kind is SUSPEND and not isinstance(event.site, ast.Yield))
            if is_call and event.site not in guarded:
                rest = Block()
                last.edges += (Edge(last, rest), Edge(last, copies[function.raised], EXCEPTION, event.site))
                last = rest
            last.events.append(event)
        last.edges += (Edge(last, copies[edge.target], edge.flow, edge.site) for edge in view.outgoing[block])
    return Digraph(copies[view.entry], attrgetter("edges"))

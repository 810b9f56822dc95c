"""Removing unreachable statements."""

import ast
from collections import Counter
from collections.abc import Collection, Sequence

from pyflow.analysis.control.unreachable import unreachable_statements
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import DeleteStatement, Fix
from pyflow.fixes.safe.removal import UNSEEN, text_is_needed
from pyflow.ir.events import Binder, Store, Variable
from pyflow.ir.function import Body
from pyflow.lazy import cached
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import DEFINITIONS, statements_in


def unreachable_removal(run: Sequence[ast.stmt], first: ast.stmt, facts: Facts) -> list[Fix]:
    if first in unreachable_statements(facts.cautious):
        if facts.function.body is Body.FUNCTION and facts.cautious.reads_own_frame:
            return _deletion(run, facts, UNSEEN)
        return _deletion(run, facts.cautious, "")
    return _deletion(run, facts, "no call or context manager before it behaves other than pyflow takes it to")


def _deletion(run: Sequence[ast.stmt], facts: Facts, assumption: str) -> list[Fix]:
    """All of it but what the compiler acts on even there: declarations, the last `yield`, a name's last binding."""
    function = facts.function
    if function.body is Body.FUNCTION and facts.reads_own_frame:
        return []  # Even a mention that never runs puts a name into the frame.
    has_yield, bound, counts = _whole_function(facts)
    inside = {statement: set(walk(statement)) for statement in run}

    def variables(names: set[str]) -> set[Variable]:
        return {function.names[name] for name in names if name in function.names}

    everything = [node for nodes in inside.values() for node in nodes]
    own_counts = Counter(_mentions(everything))
    mentioned = variables({name for name in _bindings(everything) if counts[name] > own_counts[name]})

    def is_needed(statement: ast.stmt) -> bool:
        own = list(statements_in([statement]))
        if any(isinstance(part, ast.Global | ast.Nonlocal) or text_is_needed(part, facts) for part in own):
            return True
        if function.body is not Body.FUNCTION and any(isinstance(part, ast.AnnAssign) for part in own):
            return True  # It makes `__annotations__` exist.
        yields = any(isinstance(node, ast.Yield | ast.YieldFrom) for node in inside[statement])
        return (yields and not has_yield) or bool((variables(_bindings(inside[statement])) - bound) & mentioned)

    removed = list(run)
    while kept := list(filter(is_needed, removed)):
        mentioned.update(*(variables(set(_mentions(inside[statement]))) for statement in kept))
        removed = [statement for statement in removed if statement not in kept]
    return [Fix(tuple(map(DeleteStatement, removed)), assumption)] if removed else []


@cached
def _whole_function(facts: Facts) -> tuple[bool, set[Variable], Counter[str]]:
    """Whether a `yield` can run, the variables that reachable stores bind, and how often each name is mentioned."""
    assert isinstance(facts.function.site, ast.AST)
    has_yield = any(isinstance(event.site, ast.Yield | ast.YieldFrom) for event in facts.block_of)
    bound = {e.variable for e in facts.block_of if isinstance(e, Store) and e.binder is not Binder.ELSEWHERE}
    return has_yield, bound, Counter(_mentions(walk(facts.function.site)))


def _mentions(nodes: Collection[ast.AST]) -> list[str]:
    declared = [name for node in nodes if isinstance(node, ast.Nonlocal) for name in node.names]
    return declared + [node.id for node in nodes if isinstance(node, ast.Name)]


def _bindings(nodes: Collection[ast.AST]) -> set[str]:
    names = {node.id for node in nodes if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load)}
    for node in nodes:
        if isinstance(node, ast.alias):
            names.add(node.asname or node.name.partition(".")[0])
        elif isinstance(node, (*DEFINITIONS, ast.ExceptHandler, ast.pattern)):
            names.update(filter(None, (getattr(node, field, None) for field in ("name", "rest"))))
    return names

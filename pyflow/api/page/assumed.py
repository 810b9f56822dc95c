"""The expressions of a textbook example, whose variables have no annotations."""

from __future__ import annotations

import ast
from collections import defaultdict
from dataclasses import replace

from pyflow.analysis.expressions.table import ExpressionTable, tabulate
from pyflow.facts import Facts
from pyflow.fixes.safe.motion import node_of
from pyflow.ir.events import DELETE, EVALUATE, STORE, UNBIND
from pyflow.syntax.statements import names_in


def with_arithmetic(facts: Facts) -> tuple[ExpressionTable, list[str]]:
    """The expressions that are proved pure, and any others made of operators, names and constants.

    Also gives the names that those others take to be numbers.
    """
    proved = tabulate(facts)
    table = replace(
        proved, events=list(map(list, proved.events)), computed=dict(proved.computed), spoiled=dict(proved.spoiled)
    )
    numbers = {facts.places.term(node_of(events[0])): number for number, events in enumerate(table.events)}
    over: dict[str, int] = defaultdict(int)
    for event in facts.block_of:
        site = event.site
        is_new = event.kind is EVALUATE and event not in table.computed
        if is_new and isinstance(site, ast.expr) and _is_arithmetic(site) and names_in(site):
            number = numbers.setdefault(facts.places.term(site), len(table.events))
            if number == len(table.events):
                table.events.append([])
            table.events[number].append(event)
            table.computed[event] = 1 << number
            for name in names_in(site):
                over[name.id] |= 1 << number
    for event in facts.block_of:
        if event.kind in (STORE, DELETE, UNBIND) and event.name in over:
            table.spoiled[event] = table.spoiled.get(event, 0) | over[event.name]
    return table, sorted(over)


def _is_arithmetic(node: ast.expr) -> bool:
    match node:
        case ast.Compare(ops=[ast.In() | ast.NotIn()]):
            return False
        case ast.BinOp(left, _, right) | ast.Compare(left, _, [right]):
            return _is_arithmetic(left) and _is_arithmetic(right)
        case ast.UnaryOp(operand=operand):
            return _is_arithmetic(operand)
    return isinstance(node, ast.Name) or (isinstance(node, ast.Constant) and isinstance(node.value, int | float))

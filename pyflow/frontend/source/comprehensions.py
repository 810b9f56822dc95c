"""Comprehensions and generator expressions, lowered in place as loops over variables of their own.

A generator expression runs later, if at all. Its loop stands where it is made, so that loop analyses see it, but it
only peeks at variables and may store them, and it captures what it reads. Only its first iterable is evaluated at once.
"""

import ast
from typing import TypeAlias

from pyflow.frontend.source.builder import Builder, lowers
from pyflow.frontend.source.conditions import branch
from pyflow.frontend.source.targets import assign, bound_names
from pyflow.ir.blocks import EXHAUSTED, ITEM, Block
from pyflow.ir.events import ADVANCE, CAPTURE, EVALUATE, MAY_STORE, PEEK, SUSPEND, Binder, Site
from pyflow.ir.function import Loop

Comprehension: TypeAlias = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


@lowers("ListComp", "SetComp", "DictComp")
def _eager(b: Builder, node: Comprehension) -> None:
    b.visit(node.generators[0].iter)
    _loops(b, node)


@lowers("GeneratorExp")
def _lazy(b: Builder, node: ast.GeneratorExp) -> None:
    b.visit(node.generators[0].iter)
    first_block = len(b.function.blocks)
    outer_kinds = b.read_kind, b.store_kind
    b.read_kind, b.store_kind = PEEK, MAY_STORE
    _loops(b, node)
    b.read_kind, b.store_kind = outer_kinds
    own = b.memo[node].values()
    events = (event for block in b.function.blocks[first_block:] for event in block.events)
    for variable in dict.fromkeys(event.variable for event in events if event.kind in (PEEK, CAPTURE)):
        if variable not in own:
            b.use(CAPTURE, node, variable)


def _loops(b: Builder, node: Comprehension) -> None:
    if node not in b.memo:
        b.memo[node] = b.scope.inner_variables(n for clause in node.generators for n in bound_names(clause.target))
    with b.scope.shadowed(b.memo[node], sees_class=False):
        opened: list[tuple[Loop, Block]] = []
        for clause in node.generators:
            if opened:
                b.visit(clause.iter)
            opened.append(open_for(b, node, clause.target, clause.iter, is_async=bool(clause.is_async)))
            for test in clause.ifs:
                kept = b.new_block()
                branch(b, test, kept, opened[-1][0].header)
                b.block = kept
        for part in (node.key, node.value) if isinstance(node, ast.DictComp) else (node.elt,):
            if part is not None:
                b.visit(part)
        if isinstance(node, ast.SetComp | ast.DictComp):
            b.operation(EVALUATE, node)
        for loop, exhausted in reversed(opened):
            b.close_loop(loop, then=exhausted)


def open_for(b: Builder, site: Site, target: ast.expr, iterable: ast.expr, *, is_async: bool) -> tuple[Loop, Block]:
    """Begin the body of a loop over `iterable`, which has been evaluated. Give the block for when it runs out."""
    loop = b.open_loop(site, iterable)
    if is_async:
        b.operation(SUSPEND, iterable)
    b.operation(ADVANCE, iterable)
    body, exhausted = b.new_block(), b.new_block()
    b.link(body, ITEM, iterable)
    b.link(exhausted, EXHAUSTED, iterable)
    b.block = body
    assign(b, target, Binder.FOR, site)
    return loop, exhausted

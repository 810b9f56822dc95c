"""Whether a loop visibly keeps an invariant from failing, so that hoisting it would be plainly wrong."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator
from functools import cache

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.heuristics.sizes import collection_of
from pyflow.ir.events import end_of, start_of
from pyflow.lazy import cached
from pyflow.models.summary import Role
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import LOOPS, exits_of, is_same_code, names_in, statements_in

_NEED_AN_ITEM = ("min", "max", "index")


def is_shielded(node: ast.expr, at_risk: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    """True if a handler, a guard, or not running at all may be what keeps an expression from failing.

    `at_risk` is the expression, or the part of it that could fail for want of items.
    """
    around = list(facts.tree.ancestors(node))
    inside = around[: around.index(iteration.node)]
    if any(isinstance(part, ast.Try | ast.TryStar | ast.With | ast.AsyncWith) for part in inside):
        return True
    operands = _operand_names(node, facts)
    if any(operands & _with_sources(test, facts) for test in tests_passed(node, iteration, facts)):
        return True
    loop = iteration.node
    entry = iteration.loop.iterable or getattr(loop, "test", None)
    is_in_test = isinstance(loop, ast.While) and (loop.test is node or loop.test in inside)
    if is_in_test or not isinstance(entry, ast.expr):
        return False
    parts = (part for part in partial_operands(at_risk) if not _is_another_field(part, entry, facts))
    return any(_with_sources(part, facts) & _with_sources(entry, facts) for part in parts)


def tests_passed(node: ast.expr, iteration: Iteration, facts: Facts) -> list[ast.expr]:
    """The tests that can keep the loop from an expression, and that a hoist would move it above."""
    return [*_guards(node, iteration), *_enclosing_tests(node, iteration, facts)]


def _is_another_field(part: ast.expr, entry: ast.expr, facts: Facts) -> bool:
    """True for `info["names"]` in a loop over `info["marks"]`, whose length says nothing about the other key."""
    match part, collection_of(entry, facts):
        case ast.Subscript(record, ast.Constant(str())), ast.Subscript(looped, ast.Constant(str())):
            return is_same_code(record, looped)
    return False


def _guards(node: ast.expr, iteration: Iteration) -> list[ast.expr]:
    """The tests that can end an iteration before it gets to the node."""
    loop = iteration.node
    tests = _early_exits(iteration)
    earlier = (test for test in tests if not isinstance(loop, LOOPS) or start_of(test) <= start_of(node))
    iterable = iteration.loop.iterable  # As in `for x in xs or []`.
    choices = [iterable] if isinstance(iterable, ast.BoolOp | ast.IfExp) else []
    return [*choices, *(test for test in earlier if node not in walk(test))]


def _enclosing_tests(node: ast.expr, iteration: Iteration, facts: Facts) -> Iterator[ast.expr]:
    """The tests in the loop under which the node stands, as `skip` is in `skip and item in skip`."""
    for child, outer in facts.tree.steps_up(node):
        if outer is iteration.node:
            return
        if isinstance(outer, ast.If | ast.IfExp | ast.While) and child is not outer.test:
            yield outer.test
        elif isinstance(outer, ast.BoolOp):
            yield from (operand for operand in outer.values if end_of(operand) <= start_of(node))
        elif isinstance(outer, ast.Match) and child is not outer.subject:
            yield outer.subject


@cached
def _early_exits(iteration: Iteration) -> list[ast.expr]:
    loop = iteration.node
    if not isinstance(loop, LOOPS):
        return [test for clause in getattr(loop, "generators", ()) for test in clause.ifs]
    exits = set(exits_of(loop))
    branches = (s for s in statements_in(loop.body) if isinstance(s, ast.If | ast.Assert))
    return [
        branch.test
        for branch in branches
        if any(s in exits or isinstance(s, ast.Continue | ast.Assert) for s in statements_in([branch]))
    ]


def partial_operands(node: ast.expr) -> list[ast.expr]:
    """The parts that must not be empty, zero or negative."""
    parts: list[ast.expr] = []
    for part in walk(node):
        match part:
            case ast.BinOp(op=ast.Div() | ast.FloorDiv() | ast.Mod()):
                parts.append(part.right)
            case ast.Subscript() if not isinstance(part.slice, ast.Slice):
                parts.append(part)
            case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
                has_default = any(keyword.arg == "default" for keyword in part.keywords)
                is_partial = name in _NEED_AN_ITEM or name in ("factorial", "comb", "perm", "log", "sqrt")
                if is_partial and not has_default:
                    parts.append(part)
    return parts


def _with_sources(node: ast.expr, facts: Facts) -> set[str]:
    """The names in an expression, and those that they come from: `xs` after `n = len(xs)`, or `n += 1` for each."""
    return reach(_operand_names(node, facts), _sources_by_name(facts))


@cached
def _sources_by_name(facts: Facts) -> Callable[[str], set[str]]:
    @cache
    def sources(name: str) -> set[str]:
        variable = facts.function.names.get(name)
        if variable is None:
            return set()
        updates = (read for read in variable.reads if operations_in(facts).role_at(read) is Role.MUTATED)
        loops = (outer for update in updates for outer in facts.tree.ancestors(update.site))
        values = [*(store.value for store in variable.stores), *(x.iter for x in loops if isinstance(x, ast.For))]
        return {found for value in values if isinstance(value, ast.expr) for found in _operand_names(value, facts)}

    return sources


def _operand_names(node: ast.expr, facts: Facts) -> set[str]:
    return {name.id for name in names_in(node) if not facts.qualified(name)}

"""Signs that a linear step in a loop is too small to measure. Most lists in a program are short."""

import ast
import re

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.heuristics.sizes import collection_of, is_named_for_settings, is_named_like_a_constant
from pyflow.heuristics.walks import is_named_for_a_stream, model_of
from pyflow.ir.events import CALL, Binder
from pyflow.rules.waste.linear_steps import SEARCHES, Kind, Step
from pyflow.rules.waste.sequences import goes_over, is_grown_by, splits_into_fields
from pyflow.syntax.statements import exits_of, last_name

_MAX_CALLS_BESIDE_A_MOVE = 3
"""Shifting or copying moves memory in one block, which a few calls outweigh at all but extreme lengths."""
_MAX_DEPTH = 4
_GIVES_MANY = re.compile(r"_*(all|fetch|find|get_all|glob|iter|list|load|query|read|rglob|scan|search|select|walk)")


def is_likely_small(step: Step, loop: Iteration, facts: Facts, *, is_per_item: bool) -> bool:
    """`loop` repeats the step. `is_per_item` says that a loop around it starts the sequence afresh for each item."""
    if _is_named_for_few(step, loop, facts) or _is_in_a_failure(step, loop, facts):
        return True
    if step.kind is Kind.GROW_BYTES:  # What is collected as bytes is mostly a file or a message.
        return False
    if isinstance(loop.node, ast.While):
        return _is_small_in_while(step, loop, facts)
    if step.kind is Kind.INDEX and isinstance(loop.node, ast.DictComp):  # It numbers all the items.
        return False
    if is_per_item or _is_dwarfed(step, loop):
        return True
    assert isinstance(loop.loop.iterable, ast.expr)
    is_under_a_branch = _is_under_a_branch(step, loop, facts)
    if not _is_input(loop.loop.iterable, facts) and (is_under_a_branch or not _is_whole_job(loop, facts)):
        return True
    if not is_under_a_branch:
        return False
    if step.kind is Kind.REMOVE:
        return not goes_over(loop, step.sequence, facts)
    return step.kind in SEARCHES and not is_grown_by(loop, step.sequence, facts)


def _is_input(node: ast.expr, facts: Facts, depth: int = _MAX_DEPTH) -> bool:
    """True if a collection is as long as a parameter, a stream, or the result of a search. A part of one is not."""
    node = collection_of(node, facts)
    match node:
        case ast.Name() if is_named_for_a_stream(node):
            return True
        case ast.Name() if depth and (binding := facts.binding(node)) and binding.owner is facts.function:
            first = binding.variable.stores[0]
            if isinstance(first.value, ast.expr):
                return _is_input(first.value, facts, depth - 1)
            return first.binder is Binder.PARAMETER or first.binder is Binder.WITH
        case ast.GeneratorExp() | ast.ListComp() | ast.SetComp():
            return _is_input(node.generators[0].iter, facts, depth)
        case ast.Subscript(whole, ast.Slice()) | ast.BinOp(whole, ast.Add() | ast.Sub(), ast.Constant()):
            return _is_input(whole, facts, depth)
        case ast.Call(ast.Attribute(whole, "split" | "splitlines" | "copy")):
            return not splits_into_fields(node) and _is_input(whole, facts, depth)
        case ast.Call(callee, bounds) if facts.qualified(callee) == "builtins.range":
            return any(_is_input(bound, facts, depth) for bound in bounds[:2])
        case ast.Call(ast.Attribute(query)) if model_of(query):
            return True
        case ast.Call(callee):
            return _GIVES_MANY.match(last_name(callee)) is not None
    return False


def _is_whole_job(loop: Iteration, facts: Facts) -> bool:
    """True if a method does nothing much but go over an attribute of its object."""
    assert isinstance(loop.loop.iterable, ast.expr)
    function = facts.function
    match collection_of(loop.loop.iterable, facts):
        case ast.Attribute(ast.Name("self"), name) if not name.startswith("_"):
            return len(function.loops) == 1 and len(function.calls) <= _MAX_CALLS_BESIDE_A_MOVE
    return False


def _is_named_for_few(step: Step, loop: Iteration, facts: Facts) -> bool:
    iterable = loop.loop.iterable
    if isinstance(iterable, ast.expr) and is_named_for_settings(collection_of(iterable, facts)):
        return True
    return is_named_for_settings(step.sequence) or is_named_like_a_constant(step.sequence)


def _is_small_in_while(step: Step, loop: Iteration, facts: Facts) -> bool:
    """A `while` is long if it works through a queue. Others mostly follow a chain, or take digits from a number."""
    assert isinstance(loop.node, ast.While)
    if step.kind is Kind.MEMBERSHIP:
        return not is_grown_by(loop, step.sequence, facts) or not _takes_from_a_queue(loop)
    if step.kind is Kind.GROW_ARRAY:
        return False
    if step.kind not in (Kind.POP_FRONT, Kind.REMOVE) or not goes_over(loop, step.sequence, facts):
        return True
    if _is_under_a_branch(step, loop, facts) or "__subclasses__" in facts.methods:
        return True
    if is_grown_by(loop, step.sequence, facts):
        return False
    stops_early = isinstance(loop.node.test, ast.BoolOp) or bool(exits_of(loop.node))
    return stops_early or _is_dwarfed(step, loop) or not _is_input(step.sequence, facts)


def _takes_from_a_queue(loop: Iteration) -> bool:
    calls = (event.site for event in loop.events if isinstance(event.site, ast.Call))
    return any(last_name(call.func) in ("pop", "popleft", "heappop", "readline") for call in calls)


def _is_dwarfed(step: Step, loop: Iteration) -> bool:
    """True if an iteration makes so many calls that only an extreme length would let the step show."""
    if step.kind is Kind.GROW_ARRAY or step.kind in SEARCHES:
        return False
    calls = {event.site for event in loop.events if event.kind is CALL} - {step.site}
    return len(calls) > _MAX_CALLS_BESIDE_A_MOVE


def _is_in_a_failure(step: Step, loop: Iteration, facts: Facts) -> bool:
    for ancestor in facts.tree.ancestors(step.site):
        if isinstance(ancestor, ast.Raise | ast.Assert):
            return True
        if isinstance(ancestor, ast.ExceptHandler) and loop.node in facts.tree.ancestors(ancestor):
            return True
    return False


def _is_under_a_branch(step: Step, loop: Iteration, facts: Facts) -> bool:
    for child, ancestor in facts.tree.steps_up(step.site):
        if ancestor is loop.node:
            break
        if isinstance(ancestor, ast.If) and child is not ancestor.test:
            return True
    return False

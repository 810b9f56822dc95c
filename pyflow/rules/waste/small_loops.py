"""Signs that a linear step in a loop is too small to measure. Most lists in a program are short."""

import ast

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.heuristics.sizes import is_named_for_settings, is_named_like_a_constant
from pyflow.rules.waste.linear_steps import SEARCHES, Kind, Step
from pyflow.rules.waste.rounds import calls_beside, is_input, is_over_input, is_over_settings, is_slow, statements_in
from pyflow.rules.waste.sequences import goes_over, is_grown_by
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import exits_of, last_name

_MAX_CALLS = 1
"""A linear step runs in C, so a few calls of Python code outweigh it at all but extreme lengths."""
_MAX_CALLS_BESIDE_A_CONCAT = 3
_MAX_STATEMENTS_AROUND_A_QUEUE = 25
_MAX_TINY_READ = 64


def is_likely_small(step: Step, loop: Iteration, facts: Facts, *, is_per_item: bool) -> bool:
    """`loop` repeats the step. `is_per_item` says that a loop around it starts the sequence afresh for each item."""
    if _is_named_for_few(step, loop, facts) or _is_in_a_failure(step, facts):
        return True
    if isinstance(loop.node, ast.While):
        if step.kind is Kind.GROW_BYTES:
            return is_per_item or not _reads_to_the_end(step, loop, facts)
        return _is_small_in_while(step, loop, facts)
    if step.kind is Kind.INDEX and isinstance(loop.node, ast.DictComp):  # It numbers all the items.
        return False
    if is_per_item or _is_dwarfed(step, loop, facts):
        return True
    is_over_the_sequence = goes_over(loop, step.sequence, facts)
    is_under_a_branch = _is_under_a_branch(step, loop, facts)
    if not is_over_input(loop, facts):
        return is_under_a_branch or not is_over_the_sequence or is_grown_by(loop, step.sequence, facts)
    if not is_under_a_branch:
        return False
    if step.kind is Kind.REMOVE:
        return not is_over_the_sequence
    if step.kind is Kind.POP_FRONT:  # It keeps a window short.
        return True
    return step.kind in SEARCHES and not is_grown_by(loop, step.sequence, facts)


def _is_named_for_few(step: Step, loop: Iteration, facts: Facts) -> bool:
    sequence = step.sequence
    return is_over_settings(loop, facts) or is_named_for_settings(sequence) or is_named_like_a_constant(sequence)


def _reads_to_the_end(step: Step, loop: Iteration, facts: Facts) -> bool:
    """True if a `while` collects a stream of any length, a few bytes at a time or with nothing else to do."""
    assert isinstance(loop.node, ast.While)
    if _is_bounded(loop.node.test):
        return False
    calls = calls_beside(step.site, loop, facts)
    sizes = [size for call in calls if (size := _size_read_by(call))]
    if not sizes:
        return False
    return min(sizes) <= _MAX_TINY_READ or len(calls) <= _MAX_CALLS


def _is_bounded(test: ast.expr) -> bool:
    """True for a test such as `len(data) < size`."""
    comparisons = (node for node in walk(test) if isinstance(node, ast.Compare))
    return any(isinstance(node.ops[0], ast.Lt | ast.LtE | ast.Gt | ast.GtE) for node in comparisons)


def _size_read_by(call: ast.Call) -> int | None:
    match call:
        case ast.Call(ast.Attribute(attr="read" | "recv"), [ast.Constant(int(size))]):
            return size
    return None


def _is_small_in_while(step: Step, loop: Iteration, facts: Facts) -> bool:
    """A `while` is long if it works through a queue. Others mostly follow a chain, or take digits from a number."""
    assert isinstance(loop.node, ast.While)
    if statements_in(facts) > _MAX_STATEMENTS_AROUND_A_QUEUE:
        return True
    if step.kind is Kind.MEMBERSHIP:
        is_a_walk = is_grown_by(loop, step.sequence, facts) and _takes_from_a_queue(loop)
        return not is_a_walk or _is_dwarfed(step, loop, facts)
    if step.kind is Kind.GROW_ARRAY:
        return _is_dwarfed(step, loop, facts)
    if step.kind not in (Kind.POP_FRONT, Kind.REMOVE) or not goes_over(loop, step.sequence, facts):
        return True
    if _is_under_a_branch(step, loop, facts) or "__subclasses__" in facts.methods:
        return True
    if is_grown_by(loop, step.sequence, facts):
        calls = calls_beside(step.site, loop, facts, only_certain=True)
        return _outweigh({call for call in calls if call.args or call.keywords or is_slow(call, facts)}, facts)
    stops_early = isinstance(loop.node.test, ast.BoolOp) or bool(exits_of(loop.node)) or _stops_at_a_limit(loop.node)
    return stops_early or _is_dwarfed(step, loop, facts) or not is_input(step.sequence, facts)


def _stops_at_a_limit(loop: ast.While) -> bool:
    """True for `while len(logs) > limit`, which takes off only the few items that are too many."""
    return isinstance(loop.test, ast.Compare) and not isinstance(loop.test.comparators[0], ast.Constant | ast.List)


def _takes_from_a_queue(loop: Iteration) -> bool:
    calls = (event.site for event in loop.events if isinstance(event.site, ast.Call))
    return any(last_name(call.func) in ("pop", "popleft", "heappop", "readline") for call in calls)


def _is_dwarfed(step: Step, loop: Iteration, facts: Facts) -> bool:
    """True if the rest of a round takes so long that only an extreme length would let the step show."""
    calls = calls_beside(step.site, loop, facts)
    if step.kind is Kind.GROW_ARRAY:  # Each part is itself a table, so the copies outgrow even the reading of files.
        return len(calls) > _MAX_CALLS_BESIDE_A_CONCAT
    return len(calls) > _MAX_CALLS or _outweigh(calls_beside(step.site, loop, facts, only_certain=True), facts)


def _outweigh(calls: set[ast.Call], facts: Facts) -> bool:
    return len(calls) > _MAX_CALLS or any(is_slow(call, facts) for call in calls)


def _is_in_a_failure(step: Step, facts: Facts) -> bool:
    return any(isinstance(node, ast.Raise | ast.Assert | ast.ExceptHandler) for node in facts.tree.ancestors(step.site))


def _is_under_a_branch(step: Step, loop: Iteration, facts: Facts) -> bool:
    for child, ancestor in facts.tree.steps_up(step.site):
        if ancestor is loop.node:
            break
        if isinstance(ancestor, ast.If) and child is not ancestor.test:
            return True
    return False

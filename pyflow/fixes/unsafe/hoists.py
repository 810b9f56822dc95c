"""Hoisting an invariant that only looks pure."""

import ast

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.expressions.speculation import is_total, is_unbounded
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import Extract, Fix
from pyflow.fixes.safe import motion
from pyflow.fixes.safe.hoists import hoist
from pyflow.fixes.safe.naming import is_makeshift, new_name
from pyflow.fixes.safe.preheaders import is_sure_to_run, preheader_of
from pyflow.fixes.unsafe.contradictions import (
    is_contradicted,
    is_given_nothing,
    may_be_none,
    may_be_unhashable,
)
from pyflow.fixes.unsafe.guarded_invariants import is_shielded
from pyflow.fixes.unsafe.operands import changeable_operands, is_a_list_handed_out
from pyflow.heuristics.files import reads_a_file
from pyflow.heuristics.invariants import invariants_of
from pyflow.heuristics.sharing import is_wasted_work
from pyflow.ir.events import STORE
from pyflow.ir.function import Loop
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import LOOPS, names_in, quoted


def unsafe_hoist(node: ast.expr, iteration: Iteration, facts: Facts) -> Fix | None:
    before = preheader_of(node, iteration, facts)
    if before is None or facts.reads_own_frame or not motion.is_replaceable(node, facts):
        return None
    if not isinstance(iteration.node, LOOPS) and not _is_invariant_in_whole_statement(node, iteration, before, facts):
        return None
    start = iteration.events[0]
    if not is_total(node, facts, start) and is_shielded(node, iteration, facts):
        return None
    if is_unbounded(node, facts) and not is_sure_to_run(node, iteration, before, facts):
        return None
    passed = motion.events_before(start, before, facts)
    if not (
        motion.are_bound_at(node, iteration.loop.header, facts)
        and invariants_of(iteration, facts, passed).holds_for(node)
    ):
        return None
    if is_a_list_handed_out(node, iteration, facts):
        return None
    if _is_contradicted(node, iteration, facts, is_sure=is_sure_to_run(node, iteration, before, facts)):
        return None
    assumptions = [f"{quoted(node)} has no effects, can be shared, and does not raise even if the loop never runs it"]
    if operands := changeable_operands(node, facts):
        assumptions.append(f"nothing changes or uses up {operands} while the loop runs")
    if any(isinstance(part, ast.Call) and reads_a_file(part, facts) for part in walk(node)):
        assumptions.append("nothing changes the files meanwhile")
    fix = hoist(node, iteration, facts, ", and that ".join(assumptions), is_wasted_work)
    is_clumsy = isinstance(edit := fix.edits[0], Extract) and (facts.store_of(node) or is_makeshift(edit.name))
    return None if is_clumsy else fix  # It would leave `a = b` in the loop, or a name that says nothing.


def set_for(test: ast.Compare, iteration: Iteration, facts: Facts) -> list[Fix]:
    """Build a set before the loop, for a membership test on a list or tuple that the loop leaves alone."""
    sequence = test.comparators[0]
    before = preheader_of(sequence, iteration, facts)
    if before is not iteration.node or before is None or not types_in(facts).of(sequence).is_a(list, tuple):
        return []
    is_stable = motion.are_bound_at(sequence, iteration.loop.header, facts) and invariants_of(
        iteration, facts
    ).holds_for(sequence)
    if (
        not is_stable
        or not motion.is_replaceable(sequence, facts)
        or facts.trusted(ast.Name("set", ast.Load())) != "builtins.set"
    ):
        return []
    if (
        is_shielded(sequence, iteration, facts)
        or _is_contradicted(sequence, iteration, facts, is_sure=False)
        or may_be_unhashable(sequence, test.left, facts)
    ):
        return []
    name = new_name(ast.Call(ast.Name("set", ast.Load()), [sequence], []), before, facts)
    assumption = (
        f"the items of {quoted(sequence)}, and what is looked for, are hashable, and that {quoted(sequence)} is a list "
        "or tuple even if the loop never searches it, and that nothing changes it while the loop runs"
    )
    return [Fix((Extract(sequence, name, before, "set"),), assumption, frozenset({before, (facts.function, name)}))]


def _is_contradicted(node: ast.expr, iteration: Iteration, facts: Facts, *, is_sure: bool) -> bool:
    """`is_sure` says that the loop starts with the expression, so that a failure only comes a little earlier."""
    if not is_sure and (may_be_none(node, iteration, facts) or is_given_nothing(node, facts)):
        return True
    return is_contradicted(node, invariants_of(iteration, facts), facts)


def _is_invariant_in_whole_statement(node: ast.expr, iteration: Iteration, statement: ast.stmt, facts: Facts) -> bool:
    """A comprehension has no preheader of its own, so the expression must leave all that is around it."""
    loops: list[Iteration | None] = []
    loop: Loop | None = iteration.loop
    while loop is not None:
        loops.insert(0, facts.iterations.get(loop.header))
        loop = loop.outer
    around = [other for other in loops if other and iteration.loop.header in other.blocks]
    inside = [other for other in around if statement in facts.tree.ancestors(other.node)]
    assert isinstance(iteration.node, ast.expr)
    outermost = inside[0].node
    is_certain = isinstance(outermost, ast.expr) and motion.is_unconditional(outermost, statement, facts)
    stored = {event.variable.name for event in motion.header_events(statement, facts) if event.kind is STORE}
    own = {n.id for part in walk(node) if isinstance(part, ast.comprehension) for n in names_in(part.target)}
    is_bound_inside = any(name.id in stored - own for name in names_in(node))
    return is_certain and not is_bound_inside and all(invariants_of(other, facts).holds_for(node) for other in inside)

"""Hoisting an invariant that only looks pure."""

import ast
from collections.abc import Sequence
from dataclasses import replace

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.expressions.speculation import is_total, is_unbounded
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import Extract, Fix, Replace
from pyflow.fixes.safe import motion
from pyflow.fixes.safe.hoists import hoist
from pyflow.fixes.safe.naming import is_makeshift
from pyflow.fixes.safe.preheaders import is_sure_to_run, preheader_of
from pyflow.fixes.unsafe.contradictions import is_contradicted, is_given_nothing, may_be_none
from pyflow.fixes.unsafe.guarded_invariants import is_shielded, tests_passed
from pyflow.fixes.unsafe.operands import changeable_operands, is_a_list_handed_out
from pyflow.heuristics.files import reads_a_file
from pyflow.heuristics.invariants import invariants_of
from pyflow.heuristics.sharing import is_wasted_work
from pyflow.heuristics.sizes import collection_of
from pyflow.ir.events import CALL, Binder, Store
from pyflow.ir.function import Loop
from pyflow.models import stdlib
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import LOOPS, is_same_code, names_in, quoted

_EXTREMES = ("builtins.min", "builtins.max")


def unsafe_hoist(nodes: Sequence[ast.expr], iteration: Iteration, facts: Facts) -> tuple[ast.expr, Fix] | None:
    """The first of the nodes that can be hoisted, with its fix."""
    for node in nodes:
        if fix := _hoist(node, iteration, facts):
            return node, fix
    return None


def _hoist(node: ast.expr, iteration: Iteration, facts: Facts) -> Fix | None:
    before = place_before(node, iteration, facts)
    if before is None or is_a_list_handed_out(node, iteration, facts):
        return None
    takes_a_default = _is_empty_only_if_the_loop_is(node, iteration, facts)
    # With a default, `max` cannot fail for want of items, which leaves only its operand at risk.
    at_risk = node.args[0] if takes_a_default and isinstance(node, ast.Call) else node
    if not is_total(node, facts, iteration.events[0]) and is_shielded(node, at_risk, iteration, facts):
        return None
    is_sure = is_sure_to_run(node, iteration, before, facts)
    if not is_sure and (is_unbounded(node, facts) or may_be_none(node, iteration, facts)):
        return None
    if not is_sure and is_given_nothing(at_risk, facts):
        return None
    if is_contradicted(node, invariants_of(iteration, facts), facts):
        return None

    fix = hoist(node, iteration, facts, _assumption(node, iteration, facts), is_wasted_work)
    (edit,) = fix.edits
    if isinstance(edit, Extract) and (facts.store_of(node) or is_makeshift(edit.name)):
        return None  # It would leave `a = b` in the loop, or a name that says nothing.
    if takes_a_default and not is_sure and not isinstance(edit, Replace):
        return _with_a_default(fix, edit, iteration, facts) if isinstance(edit, Extract) else None
    return fix


def place_before(node: ast.expr, iteration: Iteration, facts: Facts) -> ast.stmt | None:
    """The statement before which an invariant would have the value that it has in the loop."""
    before = preheader_of(node, iteration, facts)
    if before is None or facts.reads_own_frame or not motion.is_replaceable(node, facts):
        return None
    if not isinstance(iteration.node, LOOPS) and not _is_invariant_in_whole_statement(node, iteration, before, facts):
        return None
    if not motion.are_bound_at(node, iteration.loop.header, facts):
        return None
    passed = motion.events_before(iteration.events[0], before, facts)
    return before if invariants_of(iteration, facts, passed).holds_for(node) else None


def _assumption(node: ast.expr, iteration: Iteration, facts: Facts) -> str:
    assumption = f"{quoted(node)} has no effects, can be shared, and does not raise even if the loop never runs it"
    if tests := tests_passed(node, iteration, facts):
        assumption += f", since it moves above the test {quoted(tests[-1])}"
    if operands := changeable_operands(node, facts):
        assumption += f", and that nothing changes or uses up {operands} while the loop runs"
    if any(isinstance(part, ast.Call) and reads_a_file(part, facts) for part in walk(node)):
        assumption += ", and that nothing changes the files meanwhile"
    return assumption


def _is_empty_only_if_the_loop_is(node: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    """True for the builtin `min` or `max` of the very collection that the loop goes over, on one line."""
    if not isinstance(node, ast.Call) or facts.qualified(node.func) not in _EXTREMES or len(node.args) != 1:
        return False
    if node.lineno != node.end_lineno or any(keyword.arg != "key" for keyword in node.keywords):
        return False
    collection, iterable = node.args[0], iteration.loop.iterable
    match collection:
        case ast.GeneratorExp(_, [clause]) | ast.ListComp(_, [clause]) if not clause.ifs:
            collection = clause.iter
    match collection:
        case ast.Call(ast.Attribute(mapping, method), []) if method in stdlib.VIEW_METHODS:
            collection = mapping
    return isinstance(iterable, ast.expr) and is_same_code(collection, collection_of(iterable, facts))


def _with_a_default(fix: Fix, edit: Extract, iteration: Iteration, facts: Facts) -> Fix:
    """The loop's other calls like it take the variable too, since no later pass would see that they are the same."""
    term = facts.places.term(edit.node)
    calls = (event.site for event in iteration.events if event.kind is CALL and isinstance(event.site, ast.Call))
    alike = (call for call in calls if call is not edit.node and facts.places.term(call) == term)
    others = (Replace(call, edit.name) for call in alike if motion.is_replaceable(call, facts, keeps_text=False))
    return replace(fix, edits=(replace(edit, keyword="default=None"), *others))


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
    # The statement's own targets get their values only after the comprehension has run.
    stores = (event for event in motion.header_events(statement, facts) if isinstance(event, Store))
    stored = {store.name for store in stores if store.variable.is_inner or store.binder is Binder.WALRUS}
    own = {n.id for part in walk(node) if isinstance(part, ast.comprehension) for n in names_in(part.target)}
    is_bound_inside = not (stored - own).isdisjoint(name.id for name in names_in(node))
    return is_certain and not is_bound_inside and all(invariants_of(other, facts).holds_for(node) for other in inside)

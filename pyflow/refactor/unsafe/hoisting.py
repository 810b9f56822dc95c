"""Moving an invariant into its loop's preheader. It leaves one loop in a pass, so nests and chains take a few."""

import ast
from collections.abc import Sequence

from pyflow.analysis.expressions.reuse import is_wasted_work
from pyflow.analysis.expressions.speculation import is_unbounded
from pyflow.analysis.loops import Iteration
from pyflow.analysis.operations import Use
from pyflow.conventions.invariants import Invariants
from pyflow.conventions.sharing import store_of, uses_of_result
from pyflow.conventions.shielding import is_shielded
from pyflow.edits.kinds import Edit, Extract, Fix, MoveStatement, Replace
from pyflow.facts import Facts
from pyflow.ir.events import CAPTURE, DELETE, STORE
from pyflow.known.lattice import Effect
from pyflow.refactor import motion
from pyflow.refactor.hoisting import is_safe_to_hoist, is_sure_to_run, is_whole_assignment, preheader_of
from pyflow.refactor.naming import new_name
from pyflow.rules.base import quoted
from pyflow.syntax.statements import LOOPS, is_same_code, names_in, suite_of


def safe_hoist(nodes: Sequence[ast.expr], iteration: Iteration, facts: Facts) -> Fix | None:
    """For the first of the nodes that can be hoisted safely."""
    cautious = facts.cautious
    loop = cautious.iterations[iteration.loop.header]
    node = next((node for node in nodes if is_safe_to_hoist(node, loop, cautious)), None)
    return None if node is None else _hoist(node, loop, cautious, assumption="")


def unsafe_hoist(node: ast.expr, iteration: Iteration, facts: Facts) -> Fix | None:
    before = preheader_of(node, iteration, facts)
    if before is None or facts.reads_own_frame or not motion.is_replaceable(node, facts):
        return None
    if not isinstance(iteration.node, LOOPS) and not _is_invariant_in_whole_statement(node, iteration, before, facts):
        return None
    if facts.effects.of(node) is not Effect.TOTAL and is_shielded(node, iteration, facts):
        return None
    if is_unbounded(node, facts) and not is_sure_to_run(node, iteration, before, facts):
        return None
    passed = motion.events_before(min(iteration.events, key=facts.rank.__getitem__), before, facts)
    if not (
        motion.are_bound_at(node, iteration.loop.header, facts) and Invariants(facts, iteration, passed).holds_for(node)
    ):
        return None
    if _may_be_a_new_list(node, facts) and Use.ESCAPED in uses_of_result(node, iteration, facts):
        return None
    assumption = f"{quoted(node)} has no effects, can be shared, and does not raise even if the loop never runs"
    return _hoist(node, iteration, facts, assumption)


def _may_be_a_new_list(node: ast.expr, facts: Facts) -> bool:
    """`a + b`, with nothing to show that these are numbers or text."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add)) or facts.types.of(node).is_known:
        return False
    sides = (node.left, node.right)
    return all(
        _may_be_a_new_list(s, facts) if isinstance(s, ast.BinOp) else not facts.types.of(s).is_frozen for s in sides
    )


def _hoist(node: ast.expr, iteration: Iteration, facts: Facts, assumption: str) -> Fix:
    before = preheader_of(node, iteration, facts)
    assert before is not None
    statement = facts.uses.parent(node)
    if isinstance(statement, ast.stmt) and _can_move_whole(node, iteration, facts, is_safe=not assumption):
        edit: Edit = MoveStatement(statement, before)
        return Fix((edit,), assumption, frozenset({before}))
    if name := _computed_just_before(node, before, facts, is_safe=not assumption):
        return Fix((Replace(node, name),), assumption, frozenset({before}))
    name = new_name(node, facts)
    return Fix((Extract(node, name, before),), assumption, frozenset({before, (facts.function, name)}))


def _computed_just_before(node: ast.expr, loop: ast.stmt, facts: Facts, *, is_safe: bool) -> str:
    """The variable that has the same value already, as after a hoist of the same expression from elsewhere."""
    suite = suite_of(loop, facts.uses.parent(loop))
    match suite[: suite.index(loop)][-1:]:
        case [ast.Assign(targets=[ast.Name(id=name)], value=value)] if is_same_code(value, node):
            variable = facts.function.names[name]
            is_fixed = variable.bit and len(variable.stores) == 1 and name not in facts.function.inner_names
            is_only_read = motion.can_stand_in(value, facts) if is_safe else is_wasted_work(value, facts)
            is_kept = all(read.kind is not DELETE for read in variable.reads)
            if is_fixed and is_only_read and is_kept and motion.is_replaceable(node, facts, keeps_text=False):
                return name
    return ""


def _can_move_whole(value: ast.expr, iteration: Iteration, facts: Facts, *, is_safe: bool) -> bool:
    """Whether nothing could tell that the variable gets its value earlier, or gets it although the loop never runs."""
    store = store_of(value, facts)
    if store is None or not is_whole_assignment(store, iteration, facts):
        return False
    variable, loop = store.variable, iteration.node
    assert isinstance(loop, LOOPS)
    if facts.liveness.before[iteration.loop.header] & variable.bit or any(
        r.kind in (CAPTURE, DELETE) for r in variable.reads
    ):
        return False
    if any(event.variable is variable for event in motion.header_events(loop, facts)) or len(loop.body) == 1:
        return False
    return not is_safe or facts.types.before(store).is_inert


def _is_invariant_in_whole_statement(node: ast.expr, iteration: Iteration, statement: ast.stmt, facts: Facts) -> bool:
    """A comprehension has no preheader of its own, so the expression must leave all that is around it."""
    around = [other for other in facts.iterations.values() if iteration.loop.header in other.blocks]
    inside = [other for other in around if statement in facts.uses.ancestors(other.node)]
    assert isinstance(iteration.node, ast.expr)
    outermost = inside[0].node
    is_certain = isinstance(outermost, ast.expr) and motion.is_unconditional(outermost, statement, facts)
    stored = {event.variable.name for event in motion.header_events(statement, facts) if event.kind is STORE}
    own = {n.id for part in ast.walk(node) if isinstance(part, ast.comprehension) for n in names_in(part.target)}
    is_bound_inside = any(name.id in stored - own for name in names_in(node))
    return is_certain and not is_bound_inside and all(facts.invariants(other).holds_for(node) for other in inside)

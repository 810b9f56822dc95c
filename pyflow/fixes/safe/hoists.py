"""Moving an invariant into its loop's preheader. It leaves one loop in a pass, so nests and chains take a few."""

import ast
from collections.abc import Callable, Sequence

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import Edit, Extract, Fix, MoveStatement, Replace
from pyflow.fixes.safe import motion
from pyflow.fixes.safe.naming import new_name
from pyflow.fixes.safe.preheaders import is_safe_to_hoist, is_whole_assignment, preheader_of
from pyflow.fixes.safe.proofs import proved
from pyflow.ir.events import CAPTURE, DELETE
from pyflow.syntax.statements import LOOPS, is_same_code

_Test = Callable[[ast.expr, Facts], bool]


def safe_hoist(nodes: Sequence[ast.expr], iteration: Iteration, facts: Facts) -> Fix | None:
    """For the first of the nodes whose hoist can be proved. The fix is unsafe if the proof needs an annotation."""

    def prove(cautious: Facts) -> list[Fix]:
        loop = cautious.iterations[iteration.loop.header]
        node = next((node for node in nodes if is_safe_to_hoist(node, loop, cautious)), None)
        return [] if node is None else [hoist(node, loop, cautious, "", motion.can_stand_in)]

    return next(iter(proved(prove, facts)), None)


def hoist(node: ast.expr, iteration: Iteration, facts: Facts, assumption: str, can_share: _Test) -> Fix:
    """`can_share` says whether an equal value that was computed just before the loop can serve."""
    before = preheader_of(node, iteration, facts)
    assert before is not None
    statement = facts.tree.parent(node)
    if isinstance(statement, ast.stmt) and _can_move_whole(node, iteration, facts, is_safe=not assumption):
        edit: Edit = MoveStatement(statement, before)
        return Fix((edit,), assumption, frozenset({before}))
    if name := _computed_just_before(node, before, facts, can_share):
        return Fix((Replace(node, name),), assumption, frozenset({before}))
    name = new_name(node, before, facts)
    # Loops that follow each other can each give the name the same expression. Loops of one nest cannot.
    nest = [outer for outer in (before, *facts.tree.ancestors(before)) if outer is before or isinstance(outer, LOOPS)]
    owner = facts.function if operations_in(facts).runs_later(node) else nest[-1]
    terms = frozenset({((facts.function, name), ast.unparse(node))})
    return Fix((Extract(node, name, before),), assumption, frozenset({before, (owner, name)}), terms)


def _computed_just_before(node: ast.expr, loop: ast.stmt, facts: Facts, can_share: _Test) -> str:
    """The variable that has the same value already, as after a hoist of the same expression from elsewhere."""
    suite = facts.tree.suite_of(loop)
    match suite[: suite.index(loop)][-1:]:
        case [ast.Assign(targets=[ast.Name(id=name)], value=value)] if is_same_code(value, node):
            variable = facts.function.names[name]
            is_fixed = variable.bit and len(variable.stores) == 1 and name not in facts.function.inner_names
            is_kept = all(read.kind is not DELETE for read in variable.reads)
            if (
                is_fixed
                and can_share(value, facts)
                and is_kept
                and motion.is_replaceable(node, facts, keeps_text=False)
            ):
                return name
    return ""


def _can_move_whole(value: ast.expr, iteration: Iteration, facts: Facts, *, is_safe: bool) -> bool:
    """Whether nothing could tell that the variable gets its value earlier, or gets it although the loop never runs."""
    store = facts.store_of(value)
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
    return not is_safe or types_in(facts).before(store).is_inert

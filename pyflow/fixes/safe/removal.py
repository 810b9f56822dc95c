"""The removal of a store that nothing reads.

A store does more than pass on a value: it keeps the new value alive, lets go of the old one, and makes the name local.
"""

import ast
import re

from pyflow.analysis.effects.events import effects_in
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.types.values import types_in
from pyflow.analysis.variables.dead_stores import dead_sites_in
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import DeleteStatement, DropTarget, DropValue, Edit, Fix
from pyflow.ir.events import STORE, Binder, Store
from pyflow.models import stdlib
from pyflow.models.lattice import Effect
from pyflow.syntax.nodes import walk

UNSEEN = "no query, formula or traceback looks the variable up by its name"
ASSIGNMENTS = (ast.Assign, ast.AnnAssign, ast.AugAssign, ast.NamedExpr)
_ACTING_BUILTINS = stdlib.members("builtins", "__import__ input next print setattr")
_TYPE_COMMENT = re.compile(r"[ \t;]*#\s*type:(?!\s*ignore)")


def safe_removal(store: Store, facts: Facts) -> list[Fix]:
    cautious = facts.cautious
    is_safe = is_removable(store, facts) and is_removable(store, cautious) and not cautious.reads_own_frame
    return [Fix(tuple(edits))] if is_safe and (edits := _safe_edits(store, cautious)) else []


def if_unseen(assumption: str, facts: Facts) -> str:
    """Add to an assumption, if something may look at the function's variables by name."""
    if not facts.cautious.reads_own_frame:
        return assumption
    return f"{assumption}, and that {UNSEEN}" if assumption else UNSEEN


def is_removable(store: Store, facts: Facts) -> bool:
    return store.kind is STORE and store.site in dead_sites_in(facts) and not _binding_is_needed(store, facts)


def _safe_edits(store: Store, facts: Facts) -> list[Edit]:
    assignment, target = store.statement, store.site
    if not (isinstance(assignment, ASSIGNMENTS) and isinstance(target, ast.Name) and assignment.value is not None):
        return []
    if store.binder is Binder.UNPACKING or text_is_needed(assignment, facts):
        return []
    if not all(
        types_in(facts).of_store(copy).is_inert and types_in(facts).before(copy).is_inert
        for copy in _reached(store, facts)
    ):
        return []

    is_total = effects_in(facts).of(assignment.value) is Effect.TOTAL
    match assignment:
        case ast.AugAssign():
            return _augmented(assignment, target, store, facts, is_total=is_total)
        case ast.NamedExpr():
            return walrus_edits(assignment, facts, is_total=is_total)
        case ast.Assign(targets=[_, _, *_]):
            return [DropTarget(assignment, target)]
        case ast.AnnAssign() if is_total and annotation_is_needed(assignment, store, facts):
            return [DropValue(assignment)]
    if is_total:
        return [DeleteStatement(assignment)]
    return [DropTarget(assignment, target)] if is_made_for_effect(assignment.value, facts) else []


def is_made_for_effect(value: ast.expr, facts: Facts) -> bool:
    """Whether it would read well as a statement: a call that is not known only to compute, `await` or `yield`."""
    if not isinstance(value, ast.Call):
        return isinstance(value, ast.Await | ast.Yield | ast.YieldFrom)
    operation = operations_in(facts).at(value)
    is_builtin = facts.qualified(value.func).startswith("builtins.")
    only_computes = operation.callee.is_pure or operation.method.is_pure or effects_in(facts).of(value) <= Effect.PURE
    return facts.qualified(value.func) in _ACTING_BUILTINS or not (only_computes or is_builtin)


def _reached(store: Store, facts: Facts) -> list[Store]:
    return [copy for copy in facts.copies(store) if facts.chains.is_reachable(copy)]


def _augmented(update: ast.AugAssign, target: ast.Name, store: Store, facts: Facts, *, is_total: bool) -> list[Edit]:
    old = types_in(facts).of(target)
    if not old.is_immutable or any(map(facts.chains.may_be_unbound, facts.copies(store))):
        return []
    return [DeleteStatement(update)] if is_total and types_in(facts).outcome(update).effect is Effect.TOTAL else []


def walrus_edits(walrus: ast.NamedExpr, facts: Facts, *, is_total: bool) -> list[Edit]:
    parent = facts.tree.parent(walrus)
    if isinstance(parent, ast.Expr) and (is_total or not is_made_for_effect(walrus.value, facts)):
        return [DeleteStatement(parent)] if is_total else []
    # Without the walrus, the compiler warns of the literal in `is 1`, and tests an operand of `or` once, not twice.
    is_plain = isinstance(walrus.value, ast.Call | ast.Name | ast.Attribute | ast.Subscript | ast.Compare)
    is_operation = isinstance(walrus.value, ast.BinOp) and ast.Name in map(type, walk(walrus.value))
    is_harmless = is_total and not isinstance(parent, ast.Compare | ast.Assert | ast.Subscript | ast.Call)
    return [DropTarget(walrus, walrus.target)] if is_plain or is_operation or is_harmless else []


def annotation_is_needed(assignment: ast.AnnAssign, store: Store, facts: Facts) -> bool:
    """Whether a type checker would miss it. With a comment inside, the whole statement goes and the comment stays."""
    text = facts.file.text
    others = (other.statement for other in store.variable.stores if other.site is not store.site)
    is_only_one = bool(store.variable.reads) and not any(isinstance(other, ast.AnnAssign) for other in others)
    return (
        is_only_one
        and bool(assignment.simple)
        and "#" not in text.content[text.start(assignment) : text.end(assignment)]
    )


def _binding_is_needed(store: Store, facts: Facts) -> bool:
    """Without any store, the name's other mentions would mean a global. Other dead stores may go in the same pass."""
    variable = store.variable
    if variable.is_rebound_elsewhere:
        return True
    stays = (s for s in reversed(variable.stores) if s.binder is Binder.PARAMETER or s.site not in dead_sites_in(facts))
    return bool(variable.reads) and not any(stays)


def text_is_needed(assignment: ast.stmt | ast.expr, facts: Facts) -> bool:
    """Whether it matters that it is written there, even if running it does not."""
    if isinstance(assignment, ast.NamedExpr):
        # Before Python 3.12, the positions of what is inside an f-string cannot be trusted.
        is_in_string = any(isinstance(ancestor, ast.JoinedStr) for ancestor in facts.tree.ancestors(assignment))
        return is_in_string or facts.tree.shows_text_of(assignment)
    if _TYPE_COMMENT.match(facts.file.text.content, facts.file.text.end(assignment)):
        return True  # It is only valid after an assignment.
    # A `yield` in an annotation is never run, but makes the function a generator all the same.
    annotation = walk(assignment.annotation) if isinstance(assignment, ast.AnnAssign) else ()
    return any(isinstance(node, ast.Yield | ast.YieldFrom | ast.NamedExpr) for node in annotation)

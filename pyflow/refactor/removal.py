"""The removal of a store that nothing reads.

A store does more than pass on a value: it keeps the new value alive, lets go of the old one, and makes the name local.
"""

import ast
import re
from types import NoneType

from pyflow.conventions.purposes import copies
from pyflow.edits.kinds import DeleteStatement, DropAlias, DropTarget, DropValue, Edit, Fix
from pyflow.facts import Facts
from pyflow.ir.events import STORE, Binder, Store
from pyflow.known.lattice import Effect
from pyflow.rules.base import quoted
from pyflow.syntax.statements import is_protected

UNSEEN = "no query, formula or traceback looks the variable up by its name"
_ASSIGNMENTS = (ast.Assign, ast.AnnAssign, ast.AugAssign, ast.NamedExpr)
_ACTIVE = (ast.Call, ast.Subscript, ast.Await, ast.Yield, ast.YieldFrom, ast.NamedExpr, ast.comprehension, ast.Starred)
_SHORT_LIVED = re.compile(r"^(tempfile|weakref)\.|\b(open|create_task|ensure_future|Q\w*Application|Popen|socket)$")
_TYPE_COMMENT = re.compile(r"[ \t;]*#\s*type:(?!\s*ignore)")


def removal(store: Store, facts: Facts) -> list[Fix]:
    """The safe fix, or else an unsafe one, or none."""
    cautious = facts.cautious
    if store.kind is not STORE or store.site not in facts.dead_sites or _binding_is_needed(store, facts):
        return []
    is_certain = store.site in cautious.dead_sites and not _binding_is_needed(store, cautious)
    if is_certain and not cautious.reads_own_frame and (edits := _safe_edits(store, cautious)):
        return [Fix(tuple(edits))]
    edits, assumption = _unsafe_edits(store, facts)
    if not is_certain:
        assumption += ", and that calls and context managers end a path where pyflow takes them to"
    if cautious.reads_own_frame:
        assumption += f", and that {UNSEEN}"
    return [Fix(tuple(edits), assumption)] if edits else []


def _unsafe_edits(store: Store, facts: Facts) -> tuple[list[Edit], str]:
    statement, target = store.statement, store.site
    lifetime = f"nothing depends on `{store.variable.name}` to keep an object alive or to let one go"
    if isinstance(statement, ast.ExceptHandler) and statement.type is not None:
        return [DropAlias(statement.type)], lifetime
    if store.binder is Binder.WITH and isinstance(item := facts.uses.parent(target), ast.withitem):
        return [DropAlias(item.context_expr)], lifetime
    if not (isinstance(statement, _ASSIGNMENTS) and isinstance(target, ast.Name) and statement.value is not None):
        return [], ""
    if store.binder is Binder.UNPACKING or text_is_needed(statement, facts) or _may_need_its_owner(store, facts):
        return [], ""
    if isinstance(statement, ast.NamedExpr):
        return _walrus(statement, facts, is_total=facts.effects.of(statement.value) is Effect.TOTAL), lifetime
    if len(getattr(statement, "targets", ())) > 1:
        return [DropTarget(statement, target)], lifetime
    is_total = facts.effects.of(statement.value) is Effect.TOTAL and not isinstance(statement, ast.AugAssign)
    # A call or a look-up may be there for its effect, and under a handler anything may be there to raise.
    is_passive = not any(isinstance(node, _ACTIVE) for node in ast.walk(statement.value))
    if is_total or (is_passive and not is_protected(facts.uses.ancestors(statement))):
        keeps_annotation = isinstance(statement, ast.AnnAssign) and _annotation_is_needed(statement, store, facts)
        edit = (
            DropValue(statement)
            if keeps_annotation and isinstance(statement, ast.AnnAssign)
            else DeleteStatement(statement)
        )
        return [
            edit
        ], lifetime if is_total else f"{quoted(statement.value)} has no effects and does not raise, and that {lifetime}"
    return ([] if isinstance(statement, ast.AugAssign) else [DropTarget(statement, target)]), lifetime


def _may_need_its_owner(store: Store, facts: Facts) -> bool:
    """A temporary file, a task or a weakly held object plainly does end with its last reference."""
    values = [old.value for old in (store, *facts.chains.definitions(store))]
    callees = (
        node.func
        for value in values
        if isinstance(value, ast.expr)
        for node in ast.walk(value)
        if isinstance(node, ast.Call)
    )
    is_fragile = any(_SHORT_LIVED.search(facts.qualified(callee) or ast.unparse(callee)) for callee in callees)
    return is_fragile or not facts.function.names.keys().isdisjoint(("weakref", "gc"))


def _safe_edits(store: Store, facts: Facts) -> list[Edit]:
    assignment, target = store.statement, store.site
    if not (isinstance(assignment, _ASSIGNMENTS) and isinstance(target, ast.Name) and assignment.value is not None):
        return []
    if store.binder is Binder.UNPACKING or text_is_needed(assignment, facts):
        return []
    if not all(
        facts.types.of_store(copy).is_inert and facts.types.before(copy).is_inert for copy in _reached(store, facts)
    ):
        return []

    is_total = facts.effects.of(assignment.value) is Effect.TOTAL
    match assignment:
        case ast.AugAssign():
            return _augmented(assignment, target, store, facts, is_total=is_total)
        case ast.NamedExpr():
            return _walrus(assignment, facts, is_total=is_total)
        case ast.Assign(targets=[_, _, *_]):
            return [DropTarget(assignment, target)]
        case ast.AnnAssign() if is_total and _annotation_is_needed(assignment, store, facts):
            return [DropValue(assignment)]
    return [DeleteStatement(assignment) if is_total else DropTarget(assignment, target)]


def _reached(store: Store, facts: Facts) -> list[Store]:
    return [copy for copy in copies(store, facts) if facts.chains.is_reachable(copy)]


def _augmented(update: ast.AugAssign, target: ast.Name, store: Store, facts: Facts, *, is_total: bool) -> list[Edit]:
    old = facts.types.of(target)
    if not old.is_immutable or any(map(facts.chains.may_be_unbound, copies(store, facts))):
        return []
    if is_total and facts.types.outcome(update).effect is Effect.TOTAL:
        return [DeleteStatement(update)]
    # The text of a `TypeError` names the operator, and would lose its `=`.
    return [] if old.join(facts.types.of(update.value)).may_be(NoneType) else [DropTarget(update, target)]


def _walrus(walrus: ast.NamedExpr, facts: Facts, *, is_total: bool) -> list[Edit]:
    parent = facts.uses.parent(walrus)
    if isinstance(parent, ast.Expr) and is_total:
        return [DeleteStatement(parent)]
    # Without the walrus, the compiler warns of the literal in `is 1`, and tests an operand of `or` once, not twice.
    is_plain = isinstance(walrus.value, ast.Call | ast.Name | ast.Attribute | ast.Subscript | ast.Compare)
    is_operation = isinstance(walrus.value, ast.BinOp) and ast.Name in map(type, ast.walk(walrus.value))
    is_harmless = is_total and not isinstance(parent, ast.Compare | ast.Assert | ast.Subscript | ast.Call)
    return [DropTarget(walrus, walrus.target)] if is_plain or is_operation or is_harmless else []


def _annotation_is_needed(assignment: ast.AnnAssign, store: Store, facts: Facts) -> bool:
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
    stays = (s for s in reversed(variable.stores) if s.binder is Binder.PARAMETER or s.site not in facts.dead_sites)
    return bool(variable.reads) and not any(stays)


def text_is_needed(assignment: ast.stmt | ast.expr, facts: Facts) -> bool:
    """Whether it matters that it is written there, even if running it does not."""
    if isinstance(assignment, ast.NamedExpr):
        # Before Python 3.12, the positions of what is inside an f-string cannot be trusted.
        is_in_string = any(isinstance(ancestor, ast.JoinedStr) for ancestor in facts.uses.ancestors(assignment))
        return is_in_string or facts.is_in_self_documenting_field(assignment)
    if _TYPE_COMMENT.match(facts.file.text.content, facts.file.text.end(assignment)):
        return True  # It is only valid after an assignment.
    # A `yield` in an annotation is never run, but makes the function a generator all the same.
    annotation = ast.walk(assignment.annotation) if isinstance(assignment, ast.AnnAssign) else ()
    return any(isinstance(node, ast.Yield | ast.YieldFrom | ast.NamedExpr) for node in annotation)

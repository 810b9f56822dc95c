"""The safe removal of a store that nothing reads.

A store does more than pass on a value: it keeps the new value alive, lets go of the old one, and makes the name local.
"""

import ast

from pyflow.facts import Facts
from pyflow.ir.events import STORE, Binder, Store
from pyflow.rules.edits import DeleteStatement, DropTarget, Edit
from pyflow.rules.stores import copies
from pyflow.semantics.values import Effect

_ASSIGNMENTS = (ast.Assign, ast.AnnAssign, ast.AugAssign, ast.NamedExpr)


def safe_removal(store: Store, facts: Facts) -> list[Edit]:
    """The edit, or none if it might change what the program does."""
    facts = facts.cautious
    assignment, target = store.statement, store.site
    if store.kind is not STORE or store.binder is Binder.UNPACKING:
        return []
    if not (isinstance(assignment, _ASSIGNMENTS) and isinstance(target, ast.Name) and assignment.value is not None):
        return []
    if target not in facts.dead_sites or _binding_is_needed(store, facts) or _text_is_needed(assignment, facts):
        return []
    new, old = facts.types.assigned(target), [facts.types.before(copy) for copy in copies(store)]
    if not all(value.is_inert for value in (new, *old)):
        return []

    effect = facts.effects.of(assignment.value)
    if isinstance(assignment, ast.AugAssign):
        if not all(value.is_immutable for value in old) or any(map(facts.chains.may_be_unbound, copies(store))):
            return []
        effect = max(effect, facts.types.outcome(assignment).effect)
    if isinstance(assignment, ast.NamedExpr) or len(getattr(assignment, "targets", ())) > 1:
        return [DropTarget(assignment, target)]
    return [DeleteStatement(assignment) if effect is Effect.TOTAL else DropTarget(assignment, target)]


def _binding_is_needed(store: Store, facts: Facts) -> bool:
    """Without any store, the name's other mentions would mean a global. Other dead stores may go in the same pass."""
    variable = store.variable
    if variable.is_rebound_elsewhere:
        return True
    stays = (s for s in variable.stores if s.binder is Binder.PARAMETER or s.site not in facts.dead_sites)
    return bool(variable.reads) and not any(stays)


def _text_is_needed(assignment: ast.AST, facts: Facts) -> bool:
    if isinstance(assignment, ast.NamedExpr):
        # Before Python 3.12, the positions of what is inside an f-string cannot be trusted.
        is_in_string = any(isinstance(ancestor, ast.JoinedStr) for ancestor in facts.uses.ancestors(assignment))
        return is_in_string or facts.is_in_self_documenting_field(assignment)
    # A `yield` in an annotation is never run, but makes the function a generator all the same.
    annotation = ast.walk(assignment.annotation) if isinstance(assignment, ast.AnnAssign) else ()
    return any(isinstance(node, ast.Yield | ast.YieldFrom | ast.NamedExpr) for node in annotation)

"""Removing stores whose values only look harmless."""

import ast
import re

from pyflow.analysis.effects.containers import is_plainly_new
from pyflow.analysis.effects.events import effects_in
from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import DeleteStatement, DropAlias, DropTarget, DropValue, Edit, Fix
from pyflow.fixes.safe.removal import (
    ASSIGNMENTS,
    annotation_is_needed,
    if_unseen,
    is_removable,
    safe_removal,
    text_is_needed,
    walrus_edits,
)
from pyflow.fixes.safe.useless import inputs_of
from pyflow.fixes.unsafe.contradictions import is_called_under_a_handler, only_computes
from pyflow.fixes.unsafe.side_effects import has_hidden_effects, is_for_effect
from pyflow.heuristics.callers import values_given_to
from pyflow.ir.events import Binder, Site, Store
from pyflow.ir.function import CLASS, Function
from pyflow.models import stdlib
from pyflow.models.lattice import Effect
from pyflow.syntax.handlers import is_protected
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import dotted_name, quoted

_MAX_HELPERS = 3
_CONVERSIONS = stdlib.members("builtins", "float int") | {"json.loads"}
_SHORT_LIVED = re.compile(r"^(tempfile|weakref)\.|\b(open|create_task|ensure_future|Q\w*Application|Popen|socket)$")


def removal(store: Store, facts: Facts) -> list[Fix]:
    """The safe fix, or else the unsafe one."""
    return safe_removal(store, facts) or _unsafe_removal(store, facts)


def _unsafe_removal(store: Store, facts: Facts) -> list[Fix]:
    edits, assumption = _unsafe_edits(store, facts) if is_removable(store, facts) else ([], "")
    if edits and not is_removable(store, facts.cautious):
        assumption += ", and that calls and context managers end a path where pyflow takes them to"
    return [Fix(tuple(edits), if_unseen(assumption, facts))] if edits else []


def _unsafe_edits(store: Store, facts: Facts) -> tuple[list[Edit], str]:
    statement, target = store.statement, store.site
    lifetime = f"nothing depends on `{store.variable.name}` to keep an object alive or to let one go"
    if isinstance(statement, ast.ExceptHandler) and statement.type is not None:
        return [DropAlias(statement.type)], lifetime
    if store.binder is Binder.WITH and isinstance(item := facts.tree.parent(target), ast.withitem):
        return [DropAlias(item.context_expr)], lifetime
    if not (isinstance(statement, ASSIGNMENTS) and isinstance(target, ast.Name) and statement.value is not None):
        return [], ""
    if store.binder is Binder.UNPACKING or text_is_needed(statement, facts) or _may_need_its_owner(store, facts):
        return [], ""
    if _checks_its_input(statement.value, facts) or _has_a_comment_of_its_own(statement, facts):
        return [], ""
    is_total = effects_in(facts).of(statement.value) is Effect.TOTAL and not isinstance(statement, ast.AugAssign)
    is_proved = is_total and effects_in(facts.cautious).of(statement.value) is Effect.TOTAL
    if_deleted = (
        lifetime if is_proved else f"{quoted(statement.value)} has no effects and does not raise, and that {lifetime}"
    )
    if isinstance(statement, ast.AugAssign):
        if has_hidden_effects(statement, facts):
            return [], ""
        if_deleted = f"{quoted(statement)} changes no object in place and does not raise, and that {if_deleted}"
    if isinstance(statement, ast.NamedExpr):
        if not is_total and isinstance(facts.tree.parent(statement), ast.Expr):
            return [DropTarget(statement, target)] if is_for_effect(statement.value, facts) else [], lifetime
        return walrus_edits(statement, facts, is_total=is_total), if_deleted if is_total else lifetime
    if isinstance(statement, ast.Assign) and len(statement.targets) > 1:
        return [DropTarget(statement, target)], lifetime
    # Under a handler, anything may be there to raise.
    is_passive = only_computes(statement.value, facts) and not is_protected(statement, facts.tree)
    is_a_probe = not is_total and is_called_under_a_handler(facts.function, facts.file)
    if is_proved or (is_passive and not is_a_probe):
        keeps_annotation = isinstance(statement, ast.AnnAssign) and annotation_is_needed(statement, store, facts)
        edit = (
            DropValue(statement)
            if keeps_annotation and isinstance(statement, ast.AnnAssign)
            else DeleteStatement(statement)
        )
        return [edit], if_deleted
    if isinstance(statement, ast.AugAssign) or not is_for_effect(statement.value, facts):
        return [], ""
    return [DropTarget(statement, target)], lifetime


def _checks_its_input(value: ast.expr, facts: Facts) -> bool:
    """`int(text)` may well be there to raise."""
    is_a_conversion = isinstance(value, ast.Call) and (
        facts.qualified(value.func) in _CONVERSIONS or getattr(value.func, "attr", "") in ("decode", "encode")
    )
    return is_a_conversion and effects_in(facts).of(value) is not Effect.TOTAL


def _has_a_comment_of_its_own(statement: Site, facts: Facts) -> bool:
    """True between a comment and a blank line or another comment, unless a call of it would stay."""
    lines, last = facts.file.text.lines, statement.end_lineno or statement.lineno
    above, below = (lines[index].strip() if 0 <= index < len(lines) else "" for index in (statement.lineno - 2, last))
    value = getattr(statement, "value", None)
    return above.startswith("#") and below[:1] in ("", "#") and not (value and is_for_effect(value, facts))


def _may_need_its_owner(store: Store, facts: Facts) -> bool:
    """A temporary file, a task, a weakly held object or one with `__del__` plainly does end with its last reference."""
    function, file = facts.function, facts.file
    values = [old.value for old in (store, *facts.chains.definitions(store)) if isinstance(old.value, ast.expr)]
    calls = [node for value in values for node in walk(value) if isinstance(node, ast.Call)]
    is_fragile = any(_makes_short_lived(call, function, file, _MAX_HELPERS) for call in calls)
    return is_fragile or not function.names.keys().isdisjoint(("weakref", "gc"))


def _makes_short_lived(call: ast.Call, function: Function, file: File, depth: int) -> bool:
    if _SHORT_LIVED.search(file.names.qualified(function, call.func) or dotted_name(call.func)):
        return True
    callee = file.names.meaning(function, call.func)
    if not isinstance(callee, Defined) or not depth:
        return False
    if callee.function.body is CLASS:
        return isinstance(file.names.attribute(callee, "__del__"), Defined)
    results = (getattr(statement, "value", None) for statement in callee.function.returns)
    return any(
        isinstance(given.node, ast.Call) and _makes_short_lived(given.node, given.function, file, depth - 1)
        for result in results
        if result is not None
        for given in values_given_to(result, callee.function, file)
    )


def looks_pure(statement: ast.stmt, facts: Facts) -> bool:
    """Under a handler, the statement may be there to raise."""
    if is_protected(statement, facts.tree):
        return False
    return all(
        (
            is_plainly_new(part, facts)
            and not any(isinstance(n, ast.comprehension) for n in walk(part))
            and all(isinstance(argument, ast.Name) for argument in getattr(part, "args", [None]))
        )
        or only_computes(part, facts)
        for part in inputs_of(statement)
    )

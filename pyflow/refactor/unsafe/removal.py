"""Removing stores whose values only look harmless."""

import ast
import re

from pyflow.analysis.containers import is_plainly_new
from pyflow.conventions import slips
from pyflow.conventions.iterators import is_iterator
from pyflow.conventions.purity import Purity, purity
from pyflow.conventions.summaries import callee_of
from pyflow.edits.kinds import DeleteStatement, DropAlias, DropTarget, DropValue, Edit, Fix
from pyflow.facts import Facts
from pyflow.ir.events import Binder, Site, Store
from pyflow.known import packages, stdlib
from pyflow.known.lattice import Effect
from pyflow.refactor.removal import (
    ASSIGNMENTS,
    annotation_is_needed,
    if_unseen,
    is_made_for_effect,
    is_removable,
    safe_removal,
    text_is_needed,
    walrus_edits,
)
from pyflow.refactor.useless import inputs_of
from pyflow.syntax.handlers import is_protected
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import dotted_name, last_name, names_in, quoted

_FOR_A_RESULT = re.compile(
    r"_*([A-Z]|(get|is|has|as|to|from|find|calc|compute|count|format|parse|lookup|search|match|copy|cursor|len|num))"
)
_COMPUTING_MODULES = ("numpy.", "pandas.", "scipy.", "torch.", "os.path.", "datetime.", "time.time", "math.", "re.")
_CONVERSIONS = stdlib.members("builtins", "float int") | {"json.loads"}
_SHORT_LIVED = re.compile(r"^(tempfile|weakref)\.|\b(open|create_task|ensure_future|Q\w*Application|Popen|socket)$")


def removal(store: Store, facts: Facts) -> list[Fix]:
    """The safe fix, or else the unsafe one. Either is unsafe if it may hide a slip."""
    if slips.is_default_of_unused_parameter(store, facts):
        return []
    fixes = safe_removal(store, facts) or _unsafe_removal(store, facts)
    return [fix.assuming(slips.in_store(store, facts)) for fix in fixes]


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
    is_total = facts.effects.of(statement.value) is Effect.TOTAL and not isinstance(statement, ast.AugAssign)
    is_proved = is_total and facts.cautious.effects.of(statement.value) is Effect.TOTAL
    if_deleted = (
        lifetime if is_proved else f"{quoted(statement.value)} has no effects and does not raise, and that {lifetime}"
    )
    if isinstance(statement, ast.NamedExpr):
        return walrus_edits(statement, facts, is_total=is_total), if_deleted if is_total else lifetime
    if isinstance(statement, ast.Assign) and len(statement.targets) > 1:
        return [DropTarget(statement, target)], lifetime
    # Under a handler, anything may be there to raise.
    is_passive = purity(statement.value, facts) <= Purity.PURE and not _takes_from_an_iterator(statement.value, facts)
    if is_total or (is_passive and not is_protected(statement, facts.tree)):
        keeps_annotation = isinstance(statement, ast.AnnAssign) and annotation_is_needed(statement, store, facts)
        edit = (
            DropValue(statement)
            if keeps_annotation and isinstance(statement, ast.AnnAssign)
            else DeleteStatement(statement)
        )
        return [edit], if_deleted
    reads_well = is_made_for_effect(statement.value, facts) and not _is_named_for_its_result(statement.value, facts)
    return [DropTarget(statement, target)] if reads_well and not isinstance(statement, ast.AugAssign) else [], lifetime


def _checks_its_input(value: ast.expr, facts: Facts) -> bool:
    """`int(text)` may well be there to raise."""
    is_a_conversion = isinstance(value, ast.Call) and facts.qualified(value.func) in _CONVERSIONS
    return is_a_conversion and facts.effects.of(value) is not Effect.TOTAL


def _has_a_comment_of_its_own(statement: Site, facts: Facts) -> bool:
    """True between a comment and a blank line or another comment, unless a call of it would stay."""
    lines, last = facts.file.text.lines, statement.end_lineno or statement.lineno
    above, below = (lines[index].strip() if 0 <= index < len(lines) else "" for index in (statement.lineno - 2, last))
    value = getattr(statement, "value", None)
    return above.startswith("#") and below[:1] in ("", "#") and not (value and is_made_for_effect(value, facts))


def _takes_from_an_iterator(value: ast.expr, facts: Facts) -> bool:
    return any(is_iterator(facts.function, name, facts) for name in names_in(value))


def _is_named_for_its_result(value: ast.expr, facts: Facts) -> bool:
    """A maintainer would not keep `Point(x, y)` or `user.get_name()` as a statement, and we cannot delete them."""
    if not isinstance(value, ast.Call):
        return False
    name = last_name(value.func)
    is_a_query = name in packages.COPYING_METHOD_NAMES or _FOR_A_RESULT.match(name) or callee_of(value, facts).is_pure
    return bool(is_a_query) or facts.qualified(value.func).startswith(_COMPUTING_MODULES)


def _may_need_its_owner(store: Store, facts: Facts) -> bool:
    """A temporary file, a task or a weakly held object plainly does end with its last reference."""
    values = [old.value for old in (store, *facts.chains.definitions(store))]
    callees = (
        node.func
        for value in values
        if isinstance(value, ast.expr)
        for node in walk(value)
        if isinstance(node, ast.Call)
    )
    is_fragile = any(_SHORT_LIVED.search(facts.qualified(callee) or dotted_name(callee)) for callee in callees)
    return is_fragile or not facts.function.names.keys().isdisjoint(("weakref", "gc"))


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
        or purity(part, facts) <= Purity.PURE
        for part in inputs_of(statement)
    )

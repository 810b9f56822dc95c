"""What a deletion would leave with nothing to do. That goes too, or else there is no fix."""

import ast
from collections.abc import Sequence
from dataclasses import replace

from pyflow.analysis.effects.events import effects_in
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import DeleteStatement, Fix
from pyflow.fixes.safe import motion
from pyflow.fixes.unsafe.contradictions import only_computes
from pyflow.heuristics.iterators import is_iterator
from pyflow.ir.events import Store, contains
from pyflow.models.lattice import Effect
from pyflow.syntax.handlers import is_protected
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import quoted


def without_leftovers(fix: Fix, facts: Facts) -> Fix | None:
    """An `if` that is emptied is deleted, which is safe only if its test cannot raise or run other code."""
    deleted = [edit.node for edit in fix.edits if isinstance(edit, DeleteStatement)]
    while owner := _emptied(deleted, fix, facts):
        assumption = _to_delete(owner, deleted, facts)
        if assumption is None:
            return fix if _may_keep_pass(owner, fix, facts) else None
        deleted = [owner, *(statement for statement in deleted if not contains(owner, statement))]
        others = (edit for edit in fix.edits if not isinstance(edit, DeleteStatement))
        fix = replace(fix, edits=(*map(DeleteStatement, deleted), *others)).assuming(assumption)
    owners = map(facts.tree.parent, deleted)
    empties_a_finally = any(isinstance(o, ast.Try) and o.finalbody and set(o.finalbody) <= set(deleted) for o in owners)
    return None if empties_a_finally else fix


def _emptied(deleted: Sequence[ast.stmt], fix: Fix, facts: Facts) -> ast.If | ast.For | ast.Try | None:
    """A safe fix may leave `pass` in a loop, since it seldom can prove that the loop does nothing."""
    gone = set(deleted)
    for owner in dict.fromkeys(map(facts.tree.parent, deleted)):
        if not (isinstance(owner, ast.If | ast.Try) or (isinstance(owner, ast.For) and fix.assumption)):
            continue
        is_idle = all(statement in gone or isinstance(statement, ast.Pass) for statement in owner.body)
        if is_idle and not gone.isdisjoint(owner.body):
            return owner
    return None


def _to_delete(owner: ast.If | ast.For | ast.Try, deleted: Sequence[ast.stmt], facts: Facts) -> str | None:
    """What deleting it takes for granted. None if it must stay."""
    if isinstance(owner, ast.Try) or not all(statement in deleted for statement in owner.orelse):
        return None
    header = owner.test if isinstance(owner, ast.If) else owner.iter
    cautious = facts.cautious
    events = motion.header_events(owner, cautious)
    if isinstance(owner, ast.If) and all(effects_in(cautious).of_event(event) is Effect.TOTAL for event in events):
        return None if any(isinstance(node, ast.NamedExpr | ast.Yield) for node in walk(header)) else ""
    if not only_computes(header, facts) or is_protected(owner, facts.tree):
        return None
    if isinstance(owner, ast.For):
        stores = [event for event in events if isinstance(event, Store)]
        is_read_later = any(not contains(owner, read.site) for store in stores for read in store.variable.reads)
        if is_read_later or is_iterator(facts.function, header, facts):
            return None
    return f"{quoted(header)} has no effects and does not raise"


def _may_keep_pass(owner: ast.stmt, fix: Fix, facts: Facts) -> bool:
    """A proved fix is worth an `if` that is only left for the call in its test."""
    calls = (node for node in walk(getattr(owner, "test", ast.Pass())) if isinstance(node, ast.Call))
    return not fix.assumption and any(not facts.qualified(call.func).startswith("builtins.") for call in calls)

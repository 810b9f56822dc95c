"""Fixes that would take away a variable which other code finds by its name."""

from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import DeleteStatement, DropAlias, DropTarget, DropValue, Fix
from pyflow.heuristics.lookups_by_name import may_be_looked_up
from pyflow.ir.events import Store
from pyflow.syntax.nodes import walk


def removes_a_named_variable(fix: Fix, facts: Facts) -> bool:
    """True if the fix takes away a store that other code may find by its name."""
    removed = (edit.node for edit in fix.edits if isinstance(edit, DeleteStatement | DropTarget | DropValue))
    nodes: list[object] = [node for root in removed for node in walk(root)]
    for edit in fix.edits:
        if isinstance(edit, DropAlias):
            owner = facts.tree.parent(edit.node)
            nodes.append(getattr(owner, "optional_vars", owner))
    events = (event for node in nodes for event in facts.events_at.get(node, ()))
    stores = (event for event in events if isinstance(event, Store) and not event.variable.is_inner)
    return any(store in facts.block_of and may_be_looked_up(store, facts) for store in stores)

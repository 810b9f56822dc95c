"""The attributes, items and globals that a call may assign."""

import ast

from pyflow.facts import Facts
from pyflow.heuristics.summaries import is_logging
from pyflow.models import stdlib
from pyflow.models.rows import function_row, method_row
from pyflow.models.summary import UNKNOWN_CALLEE
from pyflow.paths.callees import Part
from pyflow.paths.conditions import Conditions
from pyflow.paths.trace import ATTRIBUTE, Value
from pyflow.syntax.statements import last_name
from pyflow.syntax.targets import ITEM


def assigned_by(call: Value, facts: Facts) -> tuple[str, ...] | None:
    """The attributes and globals that a call may assign. None if it may assign any."""
    callee = call.node.func
    name = facts.qualified(callee)
    if function_row(name).is_pure or name in stdlib.READS_ARGUMENTS or is_logging(callee):
        return ()
    if name.startswith("builtins.") and last_name(callee).endswith(("Error", "Exception")):
        return ()
    if (assigned := ASSIGNS.at(call, facts)) is not None:
        return assigned
    if not isinstance(callee, ast.Attribute) or facts.meaning(callee):
        return None
    method = method_row(callee.attr)
    if method is UNKNOWN_CALLEE:
        return None
    return () if method.is_pure else (ITEM,)


def _assigns(conditions: Conditions) -> tuple[str, ...] | None:
    facts, trace = conditions.facts, conditions.trace
    if trace.suspensions or trace.manager_exits:
        return None
    names = {slot.detail if slot.form is ATTRIBUTE else ITEM for slot, _ in trace.writes}
    names.update(store.event.name for store in trace.stores if not store.event.variable.is_local)
    for call in {call.node: call for call in trace.calls}.values():
        if (assigned := assigned_by(call, facts)) is None:
            return None
        names.update(assigned)
    return tuple(sorted(names))


ASSIGNS = Part("assigns", _assigns)

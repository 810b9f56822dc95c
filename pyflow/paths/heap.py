"""Whether what an attribute, an item or a shared variable holds may have been replaced unseen."""

from bisect import bisect_right

from pyflow.facts import Facts
from pyflow.heuristics.summaries import is_logging
from pyflow.ir.events import Binder
from pyflow.paths.assignments import assigned_by
from pyflow.paths.formulas import Formula
from pyflow.paths.members import has_accessor, property_names, property_value
from pyflow.paths.trace import ATTRIBUTE, CONSTANT, ENTERED, ITEM, SHARED, UNKNOWN, Value
from pyflow.paths.values import values_of
from pyflow.paths.walk import trace_of
from pyflow.paths.witness import on_some_path
from pyflow.syntax import targets


def survives(read: Value, start: int, end: int, facts: Facts) -> Formula:
    """When nothing that runs between the two times may assign the place that `read` reads."""
    conditions = on_some_path(facts)
    trace = conditions.trace
    names = _names_in(read)

    def between(moments: list[Value]) -> list[Value]:
        first, last = (bisect_right(moments, time, key=lambda moment: moment.time) for time in (start, end - 1))
        return moments[first:last]

    threats = between(trace.suspensions)
    for call in between(trace.calls):
        assigned = assigned_by(call, facts)
        if assigned is None or not names.isdisjoint(assigned) or _may_be_a_namesake(call, read, facts):
            threats.append(call)
    threats += (slot for slot in between([slot for slot, _ in trace.writes]) if _may_replace(slot, read, facts))
    threats += (slot for slot in between(trace.slots) if _may_assign_attributes(slot, facts))
    threats += between([s.value for s in trace.stores if s.site is s.value.node and _is_an_import(s.value)])
    threats += between(_entries_of_its_owner(read, facts))
    formulas = conditions.formulas
    return formulas.negation(formulas.any_of([conditions.reached(threat.visit) for threat in threats]))


def _is_an_import(value: Value) -> bool:
    """An import runs a module, which may fill in a registry."""
    return value.form is UNKNOWN and getattr(value.detail, "binder", None) is Binder.IMPORT


def _may_be_a_namesake(call: Value, read: Value, facts: Facts) -> bool:
    """True for a method that is named like one of a builtin class, but may well assign the attribute that is read.

    Such are `order.update()` and `session.add(order)` for `order.id`, and a wait for another thread.
    """
    callee, *arguments = call.operands
    if read.form is not ATTRIBUTE or callee.form is not ATTRIBUTE:
        return False
    if facts.meaning(call.node.func) is not None or is_logging(call.node.func):
        return False
    receiver, number = callee.operands[0], values_of(facts).number
    waits = (callee.detail == "join" and receiver.form is not CONSTANT) or (
        callee.detail == "get" and not call.node.args
    )
    return waits or number(read.operands[0]) in map(number, (receiver, *arguments))


def _may_replace(slot: Value, read: Value, facts: Facts) -> bool:
    """True if an assignment to `slot` may change what `read` gives, and is not simply followed as one of its arms."""
    names, number = _names_in(read), values_of(facts).number
    if slot.form is not ATTRIBUTE:
        name = targets.ITEM
    elif has_accessor(slot.detail, facts.file) or f"_{slot.detail}" in names:  # A setter may be inherited.
        return True
    else:
        name = slot.detail
    is_same_owner = list(map(number, slot.operands)) == list(map(number, read.operands))
    is_itself = slot.form is read.form and slot.detail == read.detail and is_same_owner
    return name in names and not is_itself  # It may be the same object under another name.


def _may_assign_attributes(slot: Value, facts: Facts) -> bool:
    """True for a read of `__dict__`, or of a property that does more than look at attributes."""
    if slot.form is not ATTRIBUTE:
        return False
    if slot.detail == "__dict__":
        return True
    is_a_property = slot.detail in property_names(facts.file) and not facts.tree.is_called(slot.node)
    return is_a_property and property_value(slot, facts) is None


def _entries_of_its_owner(read: Value, facts: Facts) -> list[Value]:
    """Where a `with` enters the object that an attribute belongs to, as `with self:` does."""
    if read.form is not ATTRIBUTE or not facts.function.manager_exits:
        return []
    managers = set(facts.function.manager_exits.values())
    return [
        Value(ENTERED, use.site, (use.value,), None, use.visit, use.time, use.time)
        for use in trace_of(facts).dereferences
        if use.value is read.operands[0] and use.site in managers
    ]


def _names_in(read: Value) -> set[str]:
    """`self.rows[0].size` is replaced by an assignment to `size`, to an item, or to `rows`."""
    names = set()
    while read.form is ATTRIBUTE or read.form is ITEM:
        names.add(read.detail if read.form is ATTRIBUTE else targets.ITEM)
        read = read.operands[0]
    return names | {read.detail.name} if read.form is SHARED else names

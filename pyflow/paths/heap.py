"""Whether what an attribute, an item or a shared variable holds may have been replaced unseen."""

from bisect import bisect_right

from pyflow.facts import Facts
from pyflow.paths.assignments import assigned_by
from pyflow.paths.formulas import Formula
from pyflow.paths.trace import ATTRIBUTE, ITEM, SHARED, Value
from pyflow.paths.witness import on_some_path
from pyflow.syntax import targets


def survives(read: Value, start: int, end: int, facts: Facts) -> Formula:
    """When nothing that runs between the two times may assign the place that `read` reads."""
    conditions = on_some_path(facts)
    trace, number = conditions.trace, conditions.values.number
    names = _names_in(read)

    def between(moments: list[Value]) -> list[Value]:
        first, last = (bisect_right(moments, time, key=lambda moment: moment.time) for time in (start, end - 1))
        return moments[first:last]

    threats = between(trace.suspensions)
    for call in between(trace.calls):
        assigned = assigned_by(call, facts)
        if assigned is None or not names.isdisjoint(assigned):
            threats.append(call)
    for slot in between([slot for slot, _ in trace.writes]):  # It may be the same object under another name.
        is_itself = slot.form is read.form and list(map(number, slot.operands)) == list(map(number, read.operands))
        if (slot.detail if slot.form is ATTRIBUTE else targets.ITEM) in names and not (
            is_itself and slot.detail == read.detail
        ):
            threats.append(slot)
    formulas = conditions.formulas
    return formulas.negation(formulas.any_of([conditions.reached(threat.visit) for threat in threats]))


def _names_in(read: Value) -> set[str]:
    """`self.rows[0].size` is replaced by an assignment to `size`, to an item, or to `rows`."""
    names = set()
    while read.form is ATTRIBUTE or read.form is ITEM:
        names.add(read.detail if read.form is ATTRIBUTE else targets.ITEM)
        read = read.operands[0]
    return names | {read.detail.name} if read.form is SHARED else names

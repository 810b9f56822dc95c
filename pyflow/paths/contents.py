"""What changes a container in place, and so changes its truth and its length."""

import ast
from typing import NamedTuple

from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.lazy import lazy
from pyflow.models.rows import MUTATING_FUNCTIONS, method_row
from pyflow.models.summary import ONLY_READ, Role, Takes
from pyflow.paths.samples import ALWAYS_TRUE, NOT_NONE, Domain
from pyflow.paths.trace import ATTRIBUTE, CONSTANT, ITEM, Trace, Value
from pyflow.paths.values import Values

_KEEP_THE_SIZE = ("reverse", "rotate", "sort")


class Change(NamedTuple):
    container: Value
    moment: Value
    """The call or the assigned item."""
    fills: bool
    """Whether the container surely has an item afterwards."""
    only_adds: bool = False

    def domain(self) -> Domain:
        return ALWAYS_TRUE if self.fills else NOT_NONE


class Contents:
    def __init__(self, facts: Facts, trace: Trace, values: Values) -> None:
        self._facts, self._trace, self._values = facts, trace, values
        self._exposed: dict[Value, float] = {}

    def changes_to(self, leaf: Value) -> list[Change]:
        """Those that the function is seen to make, in the order of time."""
        return self._changes.get(self._values.number(leaf), []) if self._changes else []

    def exposed_from(self, leaf: Value) -> float:
        """The time from which other code may hold a new container, and change it unseen."""
        if leaf not in self._exposed:
            harmless = {*ONLY_READ, Role.MUTATED}
            reads = self._values.reads_of(leaf)
            times = [read.time for read in reads if operations_in(self._facts).role_at(read.event) not in harmless]
            times += [slot.time for slot, stored in self._trace.writes if leaf in self._values.leaves(stored)]
            self._exposed[leaf] = min(times, default=float("inf"))
        return self._exposed[leaf]

    @lazy
    def _changes(self) -> dict[int, list[Change]]:
        changes = [
            Change(slot.operands[0], slot, type(slot.node.ctx) is ast.Store and type(slot.node.slice) is not ast.Slice)
            for slot, _ in self._trace.writes
            if slot.form is ITEM
        ]
        for call in self._trace.calls:
            callee = call.operands[0]
            if callee.form is ATTRIBUTE and callee.detail not in _KEEP_THE_SIZE:
                method = method_row(callee.detail)
                if method.receiver is Role.MUTATED:
                    changes.append(
                        Change(callee.operands[0], call, method.adds and method.takes is Takes.NONE, method.adds)
                    )
            if len(call.operands) > 1 and self._facts.qualified(call.node.func) in MUTATING_FUNCTIONS:
                changes.append(Change(call.operands[1], call, False))
        for store in self._trace.stores:
            if isinstance(store.value.node, ast.AugAssign) and store.value.operands:
                changes.append(Change(store.value.operands[0], store.value, False))
        found: dict[int, list[Change]] = {}
        for change in sorted(changes, key=lambda change: change.moment.time):
            leaves = (leaf for leaf in self._values.leaves(change.container) if leaf.form is not CONSTANT)
            for number in dict.fromkeys(map(self._values.number, leaves)):
                found.setdefault(number, []).append(change)
        return found

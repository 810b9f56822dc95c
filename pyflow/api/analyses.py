"""The built-in analyses, extended to report their facts as variable names and source text."""

from __future__ import annotations

import ast
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from pyflow.analysis.expressions.available import AvailableExpressions
from pyflow.analysis.expressions.table import ExpressionTable, tabulate
from pyflow.analysis.expressions.very_busy import VeryBusyExpressions
from pyflow.analysis.variables.constants import ConstantPropagation, State
from pyflow.analysis.variables.liveness import Liveness
from pyflow.analysis.variables.reaching import ReachingDefinitions
from pyflow.dataflow.analysis import Analysis
from pyflow.dataflow.bits import indices
from pyflow.facts import Facts
from pyflow.fixes.safe.motion import node_of
from pyflow.frontend.limits import room
from pyflow.ir.events import MAY_STORE, Binder, Event, Variable
from pyflow.ir.function import Function


class Live(Liveness):
    def __init__(self, variables: Sequence[Variable]) -> None:
        self._variables = variables
        self.everything = (1 << len(variables)) - 1

    def describe(self, live: int) -> list[str]:
        return sorted({self._variables[index].name for index in indices(live)})


class Reaching(ReachingDefinitions):
    def __init__(self, variables: Sequence[Variable]) -> None:
        super().__init__(variables)
        self._variables = variables
        self.everything = (1 << len(variables) + len(self.stores)) - 1
        for store in self.stores:
            if store.kind is MAY_STORE and store.binder is Binder.IMPORT:  # Unlike a closure's, a later store kills it.
                self._kept[store.variable] &= ~self.bit[store]

    def by_name(self, reaching: int) -> dict[str, set[int | None]]:
        """The reaching stores' lines, by variable. Omits comprehension variables, whose names may clash."""
        lines: dict[str, set[int | None]] = {}
        for index in indices(reaching):
            store = self.stores[index - self.first_store_bit] if index >= self.first_store_bit else None
            variable = store.variable if store else self._variables[index]
            if not variable.is_inner:
                lines.setdefault(variable.name, set()).add(store.line if store else None)
        return lines

    def describe(self, reaching: int) -> list[str]:
        named = sorted((name, line or 0) for name, lines in self.by_name(reaching).items() for line in lines)
        return [f"{name}@{line or '?'}" for name, line in named]


class _ByText:
    table: ExpressionTable

    def describe(self, expressions: int) -> list[str]:
        return sorted({self._texts[index] for index in indices(expressions)})

    @cached_property
    def _texts(self) -> list[str]:
        with room():
            return [ast.unparse(node_of(events[0])) for events in self.table.events]


class Available(_ByText, AvailableExpressions):
    pass


class VeryBusy(_ByText, VeryBusyExpressions):
    pass


class Constants(ConstantPropagation):
    def by_name(self, state: State) -> dict[str, object]:
        return {variable.name: value.literal for variable, value in (state or {}).items()}

    @room()
    def describe(self, state: State) -> list[str]:
        return ["never runs"] if state is None else sorted(f"{n}={v!r}" for n, v in self.by_name(state).items())


OF_EVENTS: dict[str, Callable[[Function], Analysis[Event, Any]]] = {
    "live": lambda function: Live(function.locals),
    "reaching": lambda function: Reaching(function.locals),
}
OF_SOURCE: dict[str, Callable[[Facts], Analysis[Event, Any]]] = {
    "available": lambda facts: Available(tabulate(facts)),
    "very-busy": lambda facts: VeryBusy(tabulate(facts)),
    "constants": lambda facts: Constants(facts),
}

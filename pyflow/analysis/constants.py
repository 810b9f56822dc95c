"""Conditional constant propagation, after Wegman and Zadeck.

It is optimistic: a block is taken to be unreachable until an edge that can be taken leads to it, so a store in a dead
branch never spoils a constant. A literal test such as `if False:` is a switch, and keeps both its edges.
"""

import ast
from collections.abc import Container, Sequence
from typing import TypeAlias

from pyflow.analysis.file import Context
from pyflow.dataflow.analysis import FORWARD, Analysis
from pyflow.ir.blocks import FALSE, TRUE, Edge
from pyflow.ir.events import DELETE, STORE, UNBIND, Binder, Event, Store, Variable
from pyflow.syntax.folding import VARIES, fold, fold_binary, is_same, literal
from pyflow.syntax.targets import written_value


class Constant:
    __slots__ = ("value",)

    def __init__(self, value: object) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constant) and is_same(self.value, other.value)


State: TypeAlias = dict[Variable, Constant] | None
"""The variables that hold a constant, never changed once made. None is for a point that no path reaches."""


class ConstantPropagation(Analysis[Event, State]):
    """Follows only the `tracked` variables, which nothing else may rebind. Errs towards varying."""

    direction = FORWARD
    bottom = None

    def __init__(self, context: Context, tracked: Container[Variable]) -> None:
        self.boundary = {}
        self._context = context
        self._tracked = tracked

    def join(self, left: State, right: State) -> State:
        if left is None or right is None:
            return right if left is None else left
        return {variable: constant for variable, constant in left.items() if right.get(variable) == constant}

    def transfer(self, events: Sequence[Event], state: State) -> State:
        if state is None:
            return None
        constants = state
        for event in events:
            if event.variable in self._tracked and event.kind in (STORE, DELETE, UNBIND):
                value = self._stored(event, constants) if isinstance(event, Store) else VARIES
                if constants is state:
                    constants = dict(state)
                if value is VARIES:
                    constants.pop(event.variable, None)
                else:
                    constants[event.variable] = Constant(value)
        return constants

    def along(self, edge: Edge, state: State) -> State:
        outcome = self.outcome(edge, state)
        return state if outcome is None or outcome is (edge.flow is TRUE) else None

    def outcome(self, edge: Edge, state: State) -> bool | None:
        """How the test of an edge turns out, if that is certain."""
        test = edge.site
        if not state or edge.flow not in (TRUE, FALSE) or not isinstance(test, ast.expr):
            return None
        value = self.value(test, state)
        return None if value is VARIES or literal(test) is not VARIES else bool(value)

    def value(self, node: ast.expr, state: dict[Variable, Constant]) -> object:
        def value_of(name: ast.Name) -> object:
            binding = self._context.file.names.binding(self._context.function, name)
            constant = state.get(binding.variable) if binding else None
            return VARIES if constant is None else constant.value

        return fold(node, value_of)

    def _stored(self, store: Store, state: dict[Variable, Constant]) -> object:
        statement = store.statement
        if isinstance(statement, ast.AugAssign):
            return fold_binary(statement.op, self.value(statement.target, state), self.value(statement.value, state))
        value = written_value(store)
        if value is None:
            return VARIES
        # With several targets, an earlier one may already have changed what the value was computed from.
        is_sole_target = store.binder is not Binder.UNPACKING and len(getattr(statement, "targets", ())) < 2
        return self.value(value, state) if is_sole_target else literal(value)


def fixed_value(name: ast.Name, context: Context) -> ast.expr | None:
    """The literal or tuple in a variable that has just one store, or the display in a constant."""
    binding = context.file.names.binding(context.function, name)
    if binding is None or binding.variable.is_rebound_elsewhere or len(binding.variable.stores) != 1:
        return None
    (store,) = binding.variable.stores
    if store.binder is not Binder.ASSIGNMENT:
        return None
    is_constant_display = name.id.isupper() and isinstance(store.value, ast.List | ast.Set | ast.Dict)
    is_fixed = is_constant_display or isinstance(store.value, ast.Constant | ast.Tuple)
    return store.value if is_fixed and isinstance(store.value, ast.expr) else None

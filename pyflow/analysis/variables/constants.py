"""Conditional constant propagation, after Wegman and Zadeck.

It is optimistic: a block is taken to be unreachable until an edge that can be taken leads to it, so a store in a dead
branch never spoils a constant. A literal test such as `if False:` is a switch, and keeps both its edges.
"""

import ast
from collections.abc import Container, Sequence
from typing import TypeAlias

from pyflow.dataflow.analysis import FORWARD, Analysis
from pyflow.facts import Facts
from pyflow.ir.blocks import FALSE, TRUE, Edge
from pyflow.ir.events import DELETE, STORE, UNBIND, Binder, Event, Store, Variable
from pyflow.models.lattice import UNKNOWN, Value, constant
from pyflow.syntax.folding import VARIES, fold, fold_binary, literal
from pyflow.syntax.targets import written_value

State: TypeAlias = dict[Variable, Value] | None
"""The variables that hold a constant, never changed once made. None is for a point that no path reaches."""


class ConstantPropagation(Analysis[Event, State]):
    """Follows the `tracked` variables, or else all that nothing else may rebind. Errs towards varying."""

    direction = FORWARD
    bottom = None

    def __init__(self, facts: Facts, tracked: Container[Variable] | None = None) -> None:
        self.boundary = {}
        self._facts = facts
        self._tracked = {v for v in facts.function.locals if not v.is_rebound_elsewhere} if tracked is None else tracked

    def join(self, left: State, right: State) -> State:
        if left is None or right is None:
            return right if left is None else left
        return {variable: value for variable, value in left.items() if right.get(variable) == value}

    def transfer(self, events: Sequence[Event], state: State) -> State:
        if state is None:
            return None
        constants = state
        for event in events:
            if event.variable in self._tracked and event.kind in (STORE, DELETE, UNBIND):
                value = self._stored(event, constants) if isinstance(event, Store) else VARIES
                if constants is state:
                    constants = dict(state)
                if (known := constant(value)) == UNKNOWN:
                    constants.pop(event.variable, None)
                else:
                    constants[event.variable] = known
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

    def value(self, node: ast.expr, state: dict[Variable, Value]) -> object:
        def value_of(name: ast.Name) -> object:
            binding = self._facts.binding(name)
            return state[binding.variable].literal if binding and binding.variable in state else VARIES

        return fold(node, value_of)

    def _stored(self, store: Store, state: dict[Variable, Value]) -> object:
        statement = store.statement
        if isinstance(statement, ast.AugAssign):
            return fold_binary(statement.op, self.value(statement.target, state), self.value(statement.value, state))
        value = written_value(store)
        if value is None:
            return VARIES
        # With several targets, an earlier one may already have changed what the value was computed from.
        is_sole_target = store.binder is not Binder.UNPACKING and len(getattr(statement, "targets", ())) < 2
        return self.value(value, state) if is_sole_target else literal(value)


def sole_value(name: ast.Name, facts: Facts) -> ast.expr | None:
    """The expression that is assigned to a variable with just one store."""
    binding = facts.binding(name)
    match binding.variable.stores if binding and not binding.variable.is_rebound_elsewhere else ():
        case [Store(binder=Binder.ASSIGNMENT, value=ast.expr() as value)]:
            return value
    return None


def fixed_value(name: ast.Name, facts: Facts) -> ast.expr | None:
    """The literal or tuple that a variable always holds."""
    return value if isinstance(value := sole_value(name, facts), ast.Constant | ast.Tuple) else None

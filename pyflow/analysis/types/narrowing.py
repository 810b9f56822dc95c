"""What the tests on the way tell of a variable: `x is None`, `x is not None`, `if x`, `isinstance(x, int)`."""

import ast
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from pyflow.analysis.variables.reaching import ReachingDefinitions
from pyflow.dataflow.analysis import FORWARD, Analysis
from pyflow.facts import Facts
from pyflow.ir.blocks import FALSE, TRUE, Edge
from pyflow.ir.events import Event, Variable
from pyflow.models.lattice import NONE, NOTHING, UNKNOWN, Value, join_all, scalar

Bound: TypeAlias = Value | None
"""The most that a value can be after some tests. None stands for anything but `None`."""
State: TypeAlias = Mapping[Bound, int]
"""For each bound, the definitions that reach a point under it."""

_SCALARS = {f"builtins.{kind.__name__}": scalar(kind) for kind in (int, bool, float, str, bytes)}


def bounds_on_edges(facts: Facts) -> dict[Edge, tuple[Variable, Bound]]:
    """What each edge of a test shows of a variable. It covers only the locals that no other code can rebind."""
    found = {}
    for edge in (edge for block in facts.view.order for edge in block.edges if edge.flow in (TRUE, FALSE)):
        bound: Bound = None
        match edge.site:
            case ast.Compare(ast.Name() as name, [ast.Is() | ast.IsNot() as op], [ast.Constant(value=None)]):
                bound = NONE if isinstance(op, ast.Is) is (edge.flow is TRUE) else None
            case ast.Name() as name if edge.flow is TRUE:
                pass
            case ast.Call(test, [ast.Name() as name, classes]) if edge.flow is TRUE:
                if facts.trusted(test) != "builtins.isinstance":
                    continue
                bound = join_all(_SCALARS.get(facts.trusted(c), UNKNOWN) for c in getattr(classes, "elts", [classes]))
            case _:
                continue
        variable = facts.events_at[name][0].variable
        if variable.bit and not variable.is_rebound_elsewhere and bound != UNKNOWN:
            found[edge] = variable, bound
    return found


def within(value: Value, bound: Bound) -> Value:
    if bound is None:
        return value.without_none()
    return value if bound == UNKNOWN or value.kinds <= bound.kinds else bound


class Narrowing(Analysis[Event, State]):
    """Reaching definitions, told apart by the tests that they have passed. Errs towards the wider bound."""

    direction = FORWARD

    def __init__(self, variables: Sequence[Variable], bounds: Mapping[Edge, tuple[Variable, Bound]]) -> None:
        self._reaching, self._bounds = ReachingDefinitions(variables), bounds
        self.bottom, self.boundary = {}, {UNKNOWN: self._reaching.boundary}

    def join(self, left: State, right: State) -> State:
        if left is right or not left:
            return right
        return {bound: left.get(bound, 0) | right.get(bound, 0) for bound in (*left, *right)}

    def transfer(self, events: Sequence[Event], state: State) -> State:
        made, replaced = self._reaching.masks(events)
        if not made:
            return state
        return self.join({bound: mask & ~replaced for bound, mask in state.items()}, {UNKNOWN: made})

    def along(self, edge: Edge, state: State) -> State:
        if edge not in self._bounds:
            return state
        variable, new = self._bounds[edge]
        own = self._reaching.definitions_of[variable]
        narrowed = {bound: mask & ~own for bound, mask in state.items()}
        for old, mask in state.items():
            bound = new if old is None or old == UNKNOWN else within(old, new)
            if bound != NOTHING:
                narrowed[bound] = narrowed.get(bound, 0) | mask & own
        return narrowed

    def masks(self, variable: Variable, state: State) -> State:
        """The part of a state that is about one variable."""
        own = self._reaching.definitions_of[variable]
        return {bound: mask & own for bound, mask in state.items() if mask & own}

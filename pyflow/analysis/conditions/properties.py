"""What a caller gives a path check."""

import ast
from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple, Protocol, TypeAlias

from pyflow.analysis.conditions.samples import Predicate, Sample
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import Block, Edge
from pyflow.ir.events import Event

Target: TypeAlias = Event | Block
"""The moment before an event, or the end of a block."""
Moves: TypeAlias = Sequence[Sequence[int]]
"""For each state, the states that may follow it. With none, the path ends."""


class Property(NamedTuple):
    """An automaton that starts in state 0. The check asks which `targets` are reached in a `watched` state."""

    states: int
    watched: Collection[int]
    targets: Collection[Target]
    moves: Mapping[Event | Edge, Moves]
    likely_moves: Mapping[Event | Edge, Moves] = MappingProxyType({})
    """These replace the others on likely paths."""

    def changes_at(self, step: Event | Edge) -> bool:
        """True if the step does more than end some paths."""
        return any(new != old for old, after in enumerate(self.moves[step]) for new in after)

    def states_at_risk(self) -> set[int]:
        """Those from which some order of the steps leads to a watched state."""
        arcs = {(old, new) for moves in self.moves.values() for old, after in enumerate(moves) for new in after}
        return reach(self.watched, lambda state: (old for old, new in arcs if new == state))

    def is_cure(self, step: Event | Edge) -> bool:
        """True if paths go on past the step, and none in a watched state."""
        after = [new for old in self.watched for new in self.moves[step][old]]
        return bool(after) and not any(new in self.watched for new in after)

    def is_origin(self, step: Event | Edge) -> bool:
        """True if the step can lead into a watched state from another."""
        moves = enumerate(self.moves.get(step, ()))
        return any(new in self.watched for old, after in moves if old not in self.watched for new in after)


class Assumptions(Protocol):
    """What a check takes for granted about one function. Its answers are as true as these are."""

    def constant(self, node: ast.expr) -> Sample | None:
        """The constant that an expression stands for, by value or by name."""

    def display(self, node: ast.expr) -> ast.expr | None:
        """The list, set or dict display whose items a name always holds."""

    def is_repeatable(self, node: ast.expr) -> bool:
        """True if it gives the same value again, unless a place in it is written between."""

    def is_steady(self, node: ast.expr) -> bool:
        """True if that is more than likely: it makes no call that could answer otherwise."""

    def known(self, event: Event) -> Predicate | None:
        """What holds of the place that an event changes, just afterwards."""

    def likely(self, event: Event) -> Predicate | None:
        """What holds of it on likely paths, where nothing is known."""

"""What a dataflow problem is: a direction, a lattice and a transfer function."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence, Set
from enum import Enum, auto
from typing import Any, ClassVar, Generic, TypeVar

T = TypeVar("T")
S = TypeVar("S")


class Direction(Enum):
    FORWARD = auto()
    BACKWARD = auto()


FORWARD = Direction.FORWARD
BACKWARD = Direction.BACKWARD


class Analysis(ABC, Generic[T, S]):
    """A problem over events of type `T`, whose states of type `S` are immutable and compare with `==`.

    The solver terminates if `transfer` and `along` are monotone and the lattice has no infinite ascending chain.
    """

    direction: ClassVar[Direction]
    bottom: S
    """The state of a point that no path has reached yet: joining it changes nothing."""
    boundary: S
    """The state at the entry of a forward problem, or at the exits of a backward one."""

    @abstractmethod
    def join(self, left: S, right: S, /) -> S:
        """The state where two paths meet."""

    @abstractmethod
    def transfer(self, events: Sequence[T], state: S, /) -> S:
        """Apply `events` to `state` in the analysis' direction. They are all or part of a block, in program order."""

    def along(self, edge: Any, state: S, /) -> S:
        """The state after crossing an edge. Override it to refine the state, or return `bottom` to cut the edge."""
        return state

    def describe(self, state: S, /) -> list[str]:
        """The state as a list of strings, for display in a drawing."""
        if isinstance(state, Mapping):
            return sorted(f"{key}={value}" for key, value in state.items())
        return sorted(map(str, state)) if isinstance(state, Set) else [str(state)]

"""Gen/kill problems, whose states are sets held in an `int`."""

from collections.abc import Iterator, Sequence
from operator import and_, or_

from pyflow.dataflow.analysis import Analysis, T


class BitAnalysis(Analysis[T, int]):
    """Each event sets some bits and clears others, whatever the rest of the state is."""

    boundary = 0

    def masks(self, events: Sequence[T]) -> tuple[int, int]:
        """`gen` and `kill`, such that `transfer(events, state) == gen | state & ~kill`."""
        return self.transfer(events, 0), ~self.transfer(events, -1)


class MayAnalysis(BitAnalysis[T]):
    """A bit is set if it holds on some path."""

    bottom = 0

    join = staticmethod(or_)


class MustAnalysis(BitAnalysis[T]):
    """A bit is set if it holds on every path."""

    def __init__(self, size: int) -> None:
        self.bottom = (1 << size) - 1

    join = staticmethod(and_)


def indices(mask: int) -> Iterator[int]:
    """The positions of the set bits, lowest first."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest

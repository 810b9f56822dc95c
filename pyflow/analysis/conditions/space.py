"""Sets of valuations of a few small dimensions, each set held in one `int`."""

from collections.abc import Iterable, Sequence
from math import prod


class Space:
    """A valuation is a number in mixed radix, with a digit for each dimension. Its bit says that it is in the set."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.everything = (1 << prod(sizes)) - 1
        self._sizes = sizes
        self._strides = [prod(sizes[:dimension]) for dimension in range(len(sizes))]
        self._at_zero = [self._repeated((1 << s) - 1, s * size) for s, size in zip(self._strides, sizes, strict=True)]

    def where(self, dimension: int, values: Iterable[int]) -> int:
        """The valuations in which a dimension has one of the values."""
        return self._spread(self._at_zero[dimension], dimension, values)

    def assign(self, state: int, dimension: int, values: Iterable[int] | None = None) -> int:
        """Forget a dimension, and give it one of the values, or any."""
        every = range(self._sizes[dimension])
        collapsed = 0
        for value in every:
            collapsed |= state >> (value * self._strides[dimension])
        return self._spread(collapsed & self._at_zero[dimension], dimension, every if values is None else values)

    def _spread(self, at_zero: int, dimension: int, values: Iterable[int]) -> int:
        spread = 0
        for value in values:
            spread |= at_zero << (value * self._strides[dimension])
        return spread

    def _repeated(self, pattern: int, period: int) -> int:
        while period < self.everything.bit_length():
            pattern |= pattern << period
            period *= 2
        return pattern & self.everything

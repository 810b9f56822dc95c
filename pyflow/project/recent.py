"""A store of limited size, so that a run's memory does not grow with its number of files."""

from collections import OrderedDict
from typing import Generic, TypeVar

T = TypeVar("T")


class Recent(Generic[T]):
    """When the sizes add up to more than the limit, it forgets the values that were used longest ago."""

    def __init__(self, limit: int) -> None:
        self._room = limit
        self._entries: OrderedDict[str, tuple[T, int]] = OrderedDict()

    def get(self, key: str) -> T | None:
        if key not in self._entries:
            return None
        self._entries.move_to_end(key)
        return self._entries[key][0]

    def add(self, key: str, value: T, size: int) -> None:
        """Store a value under a key that is not held yet."""
        self._entries[key] = value, size
        self._room -= size
        while self._room < 0 and len(self._entries) > 1:
            _, (_, freed) = self._entries.popitem(last=False)
            self._room += freed

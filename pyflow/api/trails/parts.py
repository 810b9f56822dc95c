"""Which part of a value is meant, so that one attribute or item is not taken for another."""

from __future__ import annotations

import ast
from collections.abc import Iterable
from enum import IntEnum, auto
from typing import NamedTuple, TypeAlias

_MAX_DEPTH = 4
"""Below this depth, a part stands for all that it holds."""


class Way(IntEnum):
    """How an object holds another. Searches hash these often, and an integer hashes quickly."""

    ATTRIBUTE = auto()
    ITEM = auto()
    """What a subscript reads. What is stored in this way is in a sequence or a set, so a loop gives it too."""
    ENTRY = auto()
    """A value that is stored in a mapping. A subscript reads it, and a loop does not."""
    MEMBER = auto()
    """What a loop gives. What is stored in this way is a key of a mapping."""
    CONTENTS = auto()
    """All that `clear` removes."""


class Selector(NamedTuple):
    """One step from an object to something that it holds."""

    way: Way
    key: object = None
    """The name or the constant key. None stands for any."""

    def may_read(self, stored: Selector) -> bool:
        if self.way is Way.MEMBER:
            return stored.way in (Way.ITEM, Way.MEMBER)
        if stored.way is Way.MEMBER or (self.way is Way.ATTRIBUTE) != (stored.way is Way.ATTRIBUTE):
            return False
        return self.key is None or stored.key is None or self.key == stored.key

    def surely_covers(self, other: Selector) -> bool:
        if self.way is Way.CONTENTS:
            return other.way is not Way.ATTRIBUTE
        return self.key is not None and self.key == other.key and self.may_read(other)


Path: TypeAlias = tuple[Selector, ...]

ANY_ITEM, ANY_ENTRY, MEMBER, CONTENTS = map(Selector, (Way.ITEM, Way.ENTRY, Way.MEMBER, Way.CONTENTS))


def attribute(name: str) -> Selector:
    return Selector(Way.ATTRIBUTE, name)


def item(key: object) -> Selector:
    """The item with a constant key. A position from the end may be any position from the start."""
    return Selector(Way.ITEM, None if isinstance(key, int) and key < 0 else key)


def entry(key: object) -> Selector:
    return Selector(Way.ENTRY, item(key).key)


def key_of(node: ast.expr) -> object:
    return node.value if isinstance(node, ast.Constant) else None


class Part(NamedTuple):
    """What is at the end of a path from a value, with all that it holds."""

    path: Path = ()
    replaced: frozenset[Path] = frozenset()
    """The paths from the value that are overwritten later, and so do not count."""

    @property
    def attribute(self) -> str:
        """The attribute of the value that the part is in. It is empty if the part is not in one."""
        return str(self.path[0].key) if self.path and self.path[0].way is Way.ATTRIBUTE else ""

    def under(self, path: Path) -> Part:
        """The same part, seen from an object that holds the value at `path`."""
        replaced = ((*path, *rest) for rest in self.replaced)
        return Part((*path, *self.path)[:_MAX_DEPTH], frozenset(each for each in replaced if len(each) <= _MAX_DEPTH))

    def within(self, path: Path) -> Part | None:
        """The same part, seen from what the value holds at `path`. None if none of the part is in there."""
        if not path:
            return self
        stored, wanted = path[0], self.path[:1]
        if wanted and not wanted[0].may_read(stored):
            return None
        rests = {each[1:] for each in self.replaced if each[0].surely_covers(stored) or each[:1] == wanted}
        return None if () in rests else Part(self.path[1:], frozenset(rests)).within(path[1:])

    def without(self, paths: Iterable[Path]) -> Part | None:
        """What is left of the part when these paths are overwritten. None if nothing is."""
        inside = (path for path in paths if all(map(Selector.may_read, self.path, path)))
        exact = {path for path in inside if all(step.key is not None or step is CONTENTS for step in path)}
        for path in exact:
            if len(path) <= len(self.path) and all(map(Selector.surely_covers, path, self.path)):
                return None
        return Part(self.path, self.replaced | exact)

    def in_any_order(self) -> Part:
        """The part of a sequence whose items may have moved."""
        path = (ANY_ITEM, *self.path[1:]) if self.path and isinstance(self.path[0].key, int) else self.path
        return Part(path, frozenset(each for each in self.replaced if not isinstance(each[0].key, int)))


WHOLE = Part()


def either(parts: Iterable[Part | None]) -> Part | None:
    """What is left of one part after any of several ways of overwriting it."""
    left = [part for part in parts if part is not None]
    return Part(left[0].path, frozenset.intersection(*(part.replaced for part in left))) if left else None

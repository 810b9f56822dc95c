"""A file's text, cut into its parts and its frame without being parsed."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from pyflow.frontend.scanning import STRING, Definition, definitions_in, members_of
from pyflow.ir.function import CLASS, Function
from pyflow.lazy import lazy

Key: TypeAlias = tuple[str, int]
"""A part's dotted name, and how many earlier parts have the same."""

_IDLE_LINE = re.compile(r"(?m)^[ \t]*(?:#.*)?(?:\n|\Z)")
_DECORATORS = re.compile(r"(?m)(?:^[ \t]*@.*\n)+\Z")
_TEXT_OR_COMMENT = re.compile(rf"{STRING}|#.*")


class Part(NamedTuple):
    source: str
    """With its decorators."""
    line: int
    """Where the source starts."""
    place: int
    """The length of the frame before it."""

    @property
    def lines(self) -> range:
        return range(self.line, self.line + self.source.count("\n") + 1)

    def is_same(self, other: Part | None) -> bool:
        """Whatever line it has moved to."""
        return other is not None and (self.source, self.place) == (other.source, other.place)

    def mentions_any(self, names: set[str]) -> bool:
        return not (self.source.isascii() and names.isdisjoint(words_in(self.source)))


class Outline:
    """`source` has `\\n` for each line break. The `frame` leaves out blank lines and comments."""

    def __init__(self, source: str) -> None:
        self.parts: dict[Key, Part] = {}
        frame, seen = [], Counter[str]()
        done, line, place = 0, 1, 0
        for name, definition in _functions(definitions_in(source), source, ""):
            decorators = _DECORATORS.search(source, done, definition.start)
            start = decorators.start() if decorators else definition.start
            frame.append(_IDLE_LINE.sub("", source[done:start]))
            line, place = line + source.count("\n", done, start), place + len(frame[-1])
            self.parts[name, seen[name]] = part = Part(source[start : definition.end], line, place)
            seen[name] += 1
            done, line = definition.end, part.lines[-1]
        self.frame = "".join([*frame, _IDLE_LINE.sub("", source[done:])])

    @lazy
    def names_in_frame(self) -> set[str]:
        return set(re.findall(r"\w+", _TEXT_OR_COMMENT.sub(" ", self.frame)))

    @lazy
    def words(self) -> set[str]:
        return set().union(*(words_in(part.source) for part in self.parts.values()))


@lru_cache(maxsize=4096)
def words_in(source: str) -> frozenset[str]:
    return frozenset(re.findall(r"\w+", source))


def find(key: Key, module: Function) -> Function | None:
    """The function of a part. Only the classes around it are lowered."""
    name, earlier = key
    scopes = [module]
    for word in name.split(".")[:-1]:
        scopes = [child for scope in scopes for child in scope.children if child.name == word and child.body is CLASS]
    found = [f for scope in scopes for f in scope.children if f.qualified_name == name and f.body is not CLASS]
    found.sort(key=lambda function: function.site.lineno)
    return found[earlier] if earlier < len(found) else None


def _functions(definitions: Iterable[Definition], source: str, prefix: str) -> Iterator[tuple[str, Definition]]:
    for definition in definitions:
        if definition.kind == "class":
            yield from _functions(members_of(definition, source), source, f"{prefix}{definition.name}.")
        else:
            yield prefix + definition.name, definition

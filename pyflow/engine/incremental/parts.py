"""A file's text, cut into its parts and its frame without being parsed."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from pyflow.frontend.scanning import LINE, STRING, Definition, active_header, definitions_in, members_of
from pyflow.ir.function import CLASS, Function
from pyflow.lazy import lazy

Key: TypeAlias = tuple[str, int]
"""A part's dotted name, and how many earlier parts have the same."""

_IDLE_LINE = re.compile(rf"(?m)^[ \t]*(?:#.*)?(?:\n|\Z)|(?P<kept>{LINE}\n?)")
_COMMENT_LINE = re.compile(r"(?m)^[ \t]*#.*")
_TEXT_OR_COMMENT = re.compile(rf"(?P<kept>[fFtT][rR]?(?:{STRING}).*)|{STRING}|#.*")
"""Matches strings and comments. An f-string is `kept` with the rest of its line, since it holds code."""


class Place(NamedTuple):
    offset: int
    """The length of the frame before the part."""
    indent: str
    follows_frame: bool
    """Whether code of the frame comes just before the part. Only then can the part have decorators."""


class Part(NamedTuple):
    source: str
    line: int
    """Where the source starts."""
    place: Place

    @property
    def lines(self) -> range:
        return range(self.line, self.line + self.source.count("\n") + 1)

    def is_same(self, other: Part | None) -> bool:
        """True if the other part has the same text and place in the frame, whatever line it has moved to."""
        return other is not None and (self.source, self.place) == (other.source, other.place)

    def mentions_any(self, names: set[str]) -> bool:
        return _mentions_any(self.source, names)


class Outline:
    """`source` has `\\n` for each line break.

    The `frame` has all the code that runs outside the parts, so their decorators too, and any defaults that are calls.
    It leaves out blank lines and `comments`.
    """

    def __init__(self, source: str) -> None:
        self.parts: dict[Key, Part] = {}
        between, frame, seen = [], [], Counter[str]()
        done, line, offset = 0, 1, 0
        for name, definition in _functions(definitions_in(source), source, ""):
            between.append(source[done : definition.start])
            code = _without_idle_lines(between[-1])
            frame.append(code + active_header(definition, source))
            line, offset = line + between[-1].count("\n"), offset + len(frame[-1])
            place = Place(offset, definition.indent, follows_frame=bool(code))
            self.parts[name, seen[name]] = part = Part(source[definition.start : definition.end], line, place)
            seen[name] += 1
            done, line = definition.end, part.lines[-1]
        self.frame = "".join([*frame, _without_idle_lines(source[done:])])
        self.comments = _COMMENT_LINE.findall("".join([*between, source[done:]]))

    def has_shape_of(self, other: Outline) -> bool:
        """Whether the frame is the same, and the parts that both have are in the same order."""
        ours, theirs = (key for key in self.parts if key in other.parts), (k for k in other.parts if k in self.parts)
        return self.frame == other.frame and list(ours) == list(theirs)

    def frame_mentions_any(self, names: set[str]) -> bool:
        return bool(names) and _mentions_any(self._code_of_frame, names)

    @lazy
    def _code_of_frame(self) -> str:
        return _TEXT_OR_COMMENT.sub(r"\g<kept> ", self.frame)

    @lazy
    def words(self) -> set[str]:
        return set().union(*(words_in(part.source) for part in self.parts.values()))


@lru_cache(maxsize=4096)
def words_in(source: str) -> frozenset[str]:
    return frozenset(re.findall(r"\w+", source))


def _mentions_any(code: str, names: set[str]) -> bool:
    """True if the code may use one of the names. Code outside ASCII may use any, as Python normalises letters."""
    return not (code.isascii() and names.isdisjoint(words_in(code)))


def _without_idle_lines(source: str) -> str:
    return _IDLE_LINE.sub(r"\g<kept>", source)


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

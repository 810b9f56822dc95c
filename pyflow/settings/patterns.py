"""Patterns for paths, in the syntax of `.gitignore`.

A pattern matches only the path itself, not the paths under it. The caller skips the contents of excluded folders.
The pathspec library matches both, so with `*`, `!*/`, `!*.py` it drops files that git keeps.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

from pyflow.project.disk import upwards

_PIECE = r"\\.|\[[!^]?\]?[^\]]*\]|(?<![^/])\*\*(?:/|$)|."
_BRACES = r"(?<!\\)\{([^{}]*,[^{}]*)\}"


class _Pattern(NamedTuple):
    regex: re.Pattern[str]
    any_case: re.Pattern[str]
    is_anchored: bool
    is_for_folders: bool
    is_negated: bool


class Patterns:
    """A list of patterns. One with a slash before its end starts at `root`. Any other matches a name at any depth.

    `ignores_case` may be slow, and is called only when a match depends on its answer.
    """

    def __init__(
        self,
        root: str,
        patterns: Iterable[_Pattern],
        lines: Sequence[str] = (),
        ignores_case: Callable[[], bool] | None = None,
    ) -> None:
        self._ignores_case = ignores_case
        self.root = root
        self.lines = lines
        """The source text of the patterns, if they come from settings or flags."""
        self._prefix = os.path.join(root, "")
        self._patterns = list(patterns)[::-1]

    @classmethod
    def of(cls, root: str, lines: Iterable[str]) -> Patterns:
        """Compile patterns from settings or flags, allowing `./`, `{a,b}` and absolute paths. Raises `ValueError`."""
        inside = re.escape(os.path.join(root, "").replace(os.sep, "/")) if root.strip(os.sep) else "/"
        lines = [line.strip() for line in lines]
        anchored = (re.sub(rf"^(!?)(?:\./|{inside})", r"\1/", line) for line in lines)
        return cls(root, (_compiled(spelling) for line in anchored if line for spelling in _expanded(line)), lines)

    def verdict(self, path: str, *, is_folder: bool = False) -> bool | None:
        """Match an absolute path: True if the last matching pattern is plain, False if it is a `!`, None if none."""
        name = os.path.basename(path)
        from_root = path[len(self._prefix) :].replace(os.sep, "/") if path.startswith(self._prefix) else None
        for pattern in self._patterns:
            subject = from_root if pattern.is_anchored else name
            if (is_folder or not pattern.is_for_folders) and subject is not None and self._matches(pattern, subject):
                return not pattern.is_negated
        return None

    def covers(self, file: str) -> bool:
        """Whether it matches the file, or a folder between the root and the file."""
        places = takewhile(lambda place: place.startswith(self._prefix) and place != self._prefix, upwards(file))
        return any(self.verdict(place, is_folder=place != file) for place in places)

    def _matches(self, pattern: _Pattern, subject: str) -> bool:
        matches = bool(pattern.regex.fullmatch(subject))
        if self._ignores_case and matches != bool(pattern.any_case.fullmatch(subject)) and self._ignores_case():
            return not matches
        return matches


def read_ignore_file(path: str, root: str, ignores_case: Callable[[], bool]) -> Patterns | None:
    """Read a `.gitignore`-style file. Like git, skip an unreadable file and any invalid pattern."""
    if not os.path.isfile(path):
        return None
    patterns = []
    with suppress(OSError), open(path, encoding="utf-8-sig", errors="surrogateescape") as file:
        for line in (re.sub(r"(?<!\\) +$", "", line.rstrip("\n")) for line in file):
            if line and not line.startswith("#"):
                with suppress(ValueError):
                    patterns.append(_compiled(line))
    return Patterns(root, patterns, ignores_case=ignores_case)


def _compiled(line: str) -> _Pattern:
    body = line.removeprefix("!").removesuffix("/")
    pieces = re.findall(_PIECE, re.sub(r"\*{3,}", "**", body.removeprefix("/")))
    try:
        regex = re.compile("".join(map(_translated, pieces)), re.DOTALL)
    except re.error as error:
        raise ValueError(f"`{line}` is no pattern: {error.msg}") from None
    any_case = re.compile(regex.pattern, re.DOTALL | re.IGNORECASE | re.ASCII)
    return _Pattern(regex, any_case, "/" in body, line.endswith("/"), line.startswith("!"))


def _translated(piece: str) -> str:
    if piece.startswith("*"):
        return {"*": "[^/]*", "**": ".+", "**/": "(?:.+/)?"}[piece]
    if len(piece) > 2:
        is_negated = piece[1] in "!^"
        members = re.sub(r"[\\\[\]&~|^]", r"\\\g<0>", piece[2:-1] if is_negated else piece[1:-1])
        return f"[^/{members}]" if is_negated else f"[{members}]"
    return "[^/]" if piece == "?" else re.escape(piece[-1])


def _expanded(line: str) -> Iterator[str]:
    if braces := re.search(_BRACES, line):
        for choice in braces[1].split(","):
            yield from _expanded(line[: braces.start()] + choice + line[braces.end() :])
    else:
        yield line

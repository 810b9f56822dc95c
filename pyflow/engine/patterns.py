"""Patterns for paths, in the syntax of `.gitignore`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import suppress


class Patterns:
    """They are relative to `root`, and say nothing of a path outside it. An invalid one raises `ValueError`."""

    def __init__(self, root: str, lines: Iterable[str]) -> None:
        from pathspec import GitIgnoreSpec

        self._prefix = os.path.join(root, "")
        try:
            self._spec = GitIgnoreSpec.from_lines(re.sub(r"^(!?)\./", r"\1/", line) for line in lines)
        except re.error as error:
            raise ValueError(f"a pattern has {error.msg}") from None

    def verdict(self, path: str, *, is_folder: bool = False) -> bool | None:
        """For an absolute path: True if it matches, False if a `!` takes it back, and None if no pattern speaks."""
        if not path.startswith(self._prefix):
            return None
        return self._spec.check_file(path[len(self._prefix) :].replace(os.sep, "/") + "/" * is_folder).include


def read_ignore_file(path: str, root: str) -> Patterns | None:
    """As git does, it skips a file that cannot be read and a line that is no pattern."""
    if not os.path.isfile(path):
        return None
    try:
        with open(path, encoding="utf-8-sig", errors="surrogateescape") as file:
            lines = file.read().split("\n")
    except OSError:
        return None
    with suppress(ValueError):
        return Patterns(root, lines)
    return Patterns(root, filter(_is_valid, lines))


def _is_valid(line: str) -> bool:
    try:
        Patterns("", [line])
    except ValueError:
        return False
    return True

"""Warnings for patterns that were written for flake8 or ruff, where `*` also matches `/`. Here it does not."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache

from pyflow.project.disk import upwards
from pyflow.settings.options import Settings
from pyflow.settings.patterns import Patterns
from pyflow.settings.pyproject import FILE_NAME
from pyflow.system.files import relative


def shallow_patterns(paths: Iterable[str], settings: Settings, flag: Patterns | None) -> list[str]:
    """A warning for each pattern that would apply to one of the files if `*` crossed folders. `flag` is `--exclude`."""
    warnings: dict[tuple[Patterns, str], str] = {}
    suspects_in = cache(lambda patterns: list(_suspects(patterns)))

    def missed(patterns: Patterns, path: str) -> list[str]:
        """The patterns, not yet warned about, that would match the file if `*` matched `/`."""
        lines = [line for line, deep in suspects_in(patterns) if (patterns, line) not in warnings and deep.covers(path)]
        verdicts = (patterns.verdict(place, is_folder=place != path) for place in upwards(path))
        return lines if lines and all(verdict is None for verdict in verdicts) else []

    for path in map(os.path.abspath, paths):
        project = settings.project_in(os.path.dirname(path))
        excludes = [(patterns, None) for patterns in (flag, *project.excludes)]
        for patterns, ignored in (*excludes, *project.per_file_ignores):
            if not patterns:
                continue
            for line in missed(patterns, path):
                codes = settings.options_for(path).codes
                if ignored is None or ignored.over(codes) != codes:
                    origin = "--exclude" if patterns is flag else relative(os.path.join(patterns.root, FILE_NAME))
                    warnings[patterns, line] = f"{origin}: {_advice(line, relative(path))}"
    return list(warnings.values())


def _suspects(patterns: Patterns) -> Iterator[tuple[str, Patterns]]:
    """Yield each pattern that matches more in flake8, with its equivalent here. Skip those starting with `/` or `!`."""
    for line in patterns.lines:
        if "/" in line.rstrip("/") and not line.startswith(("/", "!")) and (deep := _deepened(line)) != line:
            with suppress(ValueError):
                yield line, Patterns.of(patterns.root, [deep])


def _deepened(line: str) -> str:
    """The pattern with any number of folders allowed wherever a `*` starts or ends a name."""
    line = re.sub(r"(?<![*\\])\*/(?=.)", "*/**/", line)
    return re.sub(r"(?<![^/])(?<!\*\*/)\*(?=[^*/])", "**/*", line)


def _advice(line: str, path: str) -> str:
    deep = re.sub(r"(\*\*/)+", "**/", re.sub(r"(?<![^/])\*/\*\*/", "**/", _deepened(line)))
    return (
        f"`{line}` does not match {path}, since `*` does not cross folders. "
        f"Write `{deep}` to match at any depth, or `/{line.removeprefix('./')}` if one level is meant"
    )

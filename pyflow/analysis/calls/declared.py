"""What a project's settings say about its own names and functions."""

from __future__ import annotations

import ast
import os
import re
from collections.abc import Callable, Iterable
from pathlib import PurePath
from typing import NamedTuple

from pyflow.analysis.scopes.names import Defined, Imported, Meaning
from pyflow.models.summary import Answer, Role, Summary
from pyflow.syntax.statements import dotted_name

_ACTING = re.compile(r"\.(rand|seed|manual_seed|shuffle|save|load|read_|put|copyto|fill_)")


class DeclaredResource(NamedTuple):
    openers: tuple[str, ...]
    closers: tuple[str, ...]
    is_closed_on_error: bool = False


class Declarations(NamedTuple):
    """The analysis settings. A dotted name in them matches every callee whose full name ends with it."""

    never_return: tuple[str, ...] = ()
    pure: tuple[str, ...] = ()
    swallow: tuple[str, ...] = ()
    ignored_names: re.Pattern[str] | None = None
    """Matches the start of a name that is meant to go unread. None leaves that to convention."""
    resources: tuple[DeclaredResource, ...] = ()

    def over(self, summary: Summary, node: ast.expr, meaning: Meaning, path: str) -> Summary:
        """Add to a summary what the settings declare of the callee `node`, which is in the file at `path`."""
        is_among = matcher_for(node, meaning, path)
        if is_among(self.never_return):
            summary = Summary(summary, returns=Answer.NO, returns_when_awaited=Answer.NO)
        if is_among(self.swallow):
            summary = Summary(summary, swallows=Answer.YES, result_swallows=Answer.YES)
        if is_among(self.pure):
            kept = Role.KEPT
            summary = Summary(summary, is_pure=True, is_costly=True, receiver=kept, roles=[kept], keyword_role=kept)
        return summary


def matcher_for(node: ast.expr, meaning: Meaning, path: str) -> Callable[[Iterable[str]], bool]:
    """Make a function that tells whether any of some declared names matches `node`, in the file at `path`."""
    names = f".{dotted_name(node)}", f".{_full_name(meaning, path)}"
    return lambda declared: any(_matches(name, end) for end in declared for name in names)


def _matches(name: str, declared: str) -> bool:
    """True if a full name matches a declared one.

    `numpy.*` matches all of a package, but for its random numbers and the functions that are known to have effects.
    """
    if declared.endswith(".*"):
        return f".{declared[:-1]}" in name and not _ACTING.search(name)
    return name.endswith(f".{declared}")


def _full_name(meaning: Meaning, path: str) -> str:
    """A callee's full dotted name. The file's folders stand in for its package, since only the end is matched."""
    *folders, module = PurePath(os.path.abspath(path)).with_suffix("").parts
    match meaning:
        case Imported(name=name) if level := len(name) - len(name.lstrip(".")):
            return ".".join([*folders[: len(folders) - level + 1], name[level:]])
        case Imported(name=name):
            return name
        case Defined(function=target):
            modules = folders if module == "__init__" else [*folders, module]
            return ".".join([*modules, target.qualified_name])
    return ""

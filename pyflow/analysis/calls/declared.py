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
    """Each dotted name stands for every callee whose full name ends so."""

    never_return: tuple[str, ...] = ()
    pure: tuple[str, ...] = ()
    swallow: tuple[str, ...] = ()
    ignored_names: re.Pattern[str] | None = None
    """Matches the start of a name that is meant to go unread. None leaves that to convention."""
    resources: tuple[DeclaredResource, ...] = ()

    def over(self, summary: Summary, node: ast.expr, meaning: Meaning, path: str) -> Summary:
        """Add what they say of `node`, which has that meaning in the file at `path`."""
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
    """A test of whether any of some declared names stands for `node`, which has that meaning in the file at `path`."""
    names = f".{dotted_name(node)}", f".{_full_name(meaning, path)}"
    return lambda declared: any(_matches(name, end) for end in declared for name in names)


def _matches(name: str, declared: str) -> bool:
    """`numpy.*` is for all of a package, but for its random numbers and what is known to act."""
    if declared.endswith(".*"):
        return f".{declared[:-1]}" in name and not _ACTING.search(name)
    return name.endswith(f".{declared}")


def _full_name(meaning: Meaning, path: str) -> str:
    """The file's folders stand in for its package, since only the end of the name counts."""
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

"""What the functions of one file share."""

from __future__ import annotations

import ast
from bisect import bisect_left
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from pyflow.analysis.calls.declared import Declarations
from pyflow.analysis.calls.driver import Driver
from pyflow.analysis.calls.summaries import Summaries
from pyflow.analysis.scopes.names import ANYTHING, Names
from pyflow.frontend.text import Text
from pyflow.ir.function import Program
from pyflow.lazy import lazy

if TYPE_CHECKING:
    from pyflow.analysis.scopes.origins import Origins
    from pyflow.profiles.timings import Timings
    from pyflow.syntax.tables import Table


class Location(NamedTuple):
    """Where a dotted name leads."""

    path: str
    """The module's file. For a namespace package, it is the `__init__.py` that is not there."""
    names: tuple[str, ...]
    """The way on within the module. It is empty for the module itself."""
    is_absent: bool = False
    """Whether the module's table and its star imports lack the first of the names."""


class Resolver(Protocol):
    """The interface through which an analysis asks about other modules."""

    @property
    def driver(self) -> Driver: ...

    def ask(self, field: str, name: str | Location) -> object:
        """One field of the summary of something imported or located, as JSON would hold it. Any failure gives None."""

    def locate(self, name: str, importer: str, is_local: bool) -> Location | str | None:
        """Follow a name that the module at `importer` imports.

        The answer is a qualified name if it leads to a built-in model, or with `is_local` out of the project.
        """

    def table_of(self, path: str) -> Table | None:
        """None if the module cannot be read or parsed."""

    def text_of(self, path: str) -> Text:
        """The text of a module that has a table."""

    def seen_from(self, path: str) -> Resolver:
        """The resolver for another module. What that looks up counts as evidence for this file."""

    def table_at_hand(self, text: Text) -> Table | None:
        """A text's table, if that has been made already."""

    def is_closed(self, path: str) -> bool:
        """True if a module has no names but those that its table and its star imports show."""

    def files_with(self, pattern: str, around: str) -> list[str] | None:
        """The files that may use the module at `around`, and match a pattern. None if there are too many to read."""

    def has_entry_named(self, stem: str, folder: str) -> bool:
        """True if the folder holds a file of that name with any suffix."""

    def inferred_bases(self, path: str, line: int, own: Text) -> Sequence[tuple[str, int] | str] | None:
        """All that astroid takes the bases of a class for: files with lines, or qualified names of standard classes.

        `own` is the text of the file that asks.
        """

    def class_of(self, node: ast.expr) -> str:
        """The qualified name of a value's class by astroid's inference, if that is on and can tell."""


class File:
    def __init__(
        self,
        program: Program,
        text: Text,
        resolver: Resolver | None = None,
        declarations: Declarations | None = None,
        path: str = "module.py",
        timings: Timings | None = None,
    ) -> None:
        self.program, self.text, self.resolver, self.path = program, text, resolver, path
        self.declarations = declarations or Declarations()
        self.timings = timings
        """What a profile recorded of the file, if one was given and ran it."""
        self.names = Names(program)
        self.summaries = Summaries(self, Driver())
        self.over_budget: set[object] = set()
        """The sites of the functions whose paths were too many to follow."""
        self.judged_by_the_whole_text: set[object] = set()
        """The functions whose findings any edit of the file may change."""
        self._mentioned: dict[str, bool] = {}
        self._spelled: dict[str, bool] = {}

    def dismantle(self) -> None:
        """Break the reference cycles, so that reference counts free the file."""
        self.program.dismantle()
        for part in (*vars(self).values(), self):
            if isinstance(part, Summaries | Names | File):  # What else refers to the file is then unreachable.
                vars(part).clear()

    @lazy
    def origins(self) -> Origins:
        from pyflow.analysis.scopes.origins import Origins

        return Origins(self.names)

    @lazy
    def table(self) -> Table:
        from pyflow.syntax.tables.reading import table_of

        if self.resolver and (table := self.resolver.table_at_hand(self.text)):
            return table
        tree = self.text.parse() if self._has_deferred_bodies else self.program.module.site
        assert isinstance(tree, ast.Module)
        return table_of(tree, self.text.searchable)

    @lazy
    def top_level(self) -> set[object]:
        """The statements that stand directly in the module."""
        return set(getattr(self.program.module.site, "body", ()))

    def may_have_patched(self, qualified: str) -> bool:
        """Whether this very file may have put something else in the place of a builtin or a library function."""
        return not self.patched.isdisjoint([ANYTHING, *qualified.split(".")])

    @lazy
    def patched(self) -> set[str]:
        from pyflow.analysis.scopes.patching import patched_by

        return patched_by(self.names)

    def may_mention(self, name: str) -> bool:
        """Like `mentions`, but by the text alone, and so also true of a comment or of part of a longer name."""
        if name not in self._spelled:
            self._spelled[name] = name in self.text.content or name in self.text.searchable
        return self._spelled[name]

    def mentions(self, name: str) -> bool:
        """True if the file uses the word as a name of anything, or as a string that could be one."""
        if name not in self._mentioned:
            self._mentioned[name] = self._search_for(name)
        return self._mentioned[name]

    @lazy
    def _lines_outside_ascii(self) -> list[int]:
        """The lines that are not all ASCII. Python normalises names, so these may spell any name in another way."""
        return [number for number, line in enumerate(self.text.lines, 1) if not line.isascii()]

    @lazy
    def _has_deferred_bodies(self) -> bool:
        return any(function.is_deferred for function in self.program.functions.values())

    def _lines_that_may_spell(self, name: str) -> list[int]:
        lines, content = set(self._lines_outside_ascii), self.text.content
        index = content.find(name)
        while index >= 0:
            lines.add(self.text.line_of(index) + 1)
            index = content.find(name, index + 1)
        return sorted(lines)

    def _search_for(self, name: str) -> bool:
        lines = self._lines_that_may_spell(name)
        if not lines:
            return False
        module = self.program.module
        if self._has_deferred_bodies:
            list(module.descendants_that_may_mention(name))  # This puts their code in place of their stubs.
        pending: list[object] = [module.site]
        for node in pending:
            if isinstance(node, str) and node.partition(".")[0] == name:
                return True
            if isinstance(node, list):
                is_suite = bool(node) and isinstance(node[0], ast.stmt)
                pending += _statements_on(lines, node) if is_suite else node
            elif isinstance(node, ast.AST):
                pending += (value for _, value in ast.iter_fields(node))
        return False


def _statements_on(lines: list[int], suite: list[ast.stmt]) -> list[ast.stmt]:
    """The statements that span any of the lines, which are in order."""
    found: list[ast.stmt] = []
    index = 0
    for line in lines[bisect_left(lines, _first_line(suite[0])) :]:
        index = bisect_left(suite, line, index, key=_last_line)
        while index < len(suite) and _first_line(suite[index]) <= line:
            found.append(suite[index])
            index += 1
        if index == len(suite):
            break
    return found


def _first_line(statement: ast.stmt) -> int:
    return min(part.lineno for part in (statement, *getattr(statement, "decorator_list", ())))


def _last_line(statement: ast.stmt) -> int:
    return statement.end_lineno or statement.lineno

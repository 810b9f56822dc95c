"""The one place from which every host gets its findings.

Most files have none, and an editor starts a process for each. So what only a finding needs is imported late.
"""

from __future__ import annotations

import ast
import os
import re
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from pyflow.analysis.file import File
from pyflow.baseline.format import MAX_TEXT, Entry
from pyflow.engine.cell_markers import cell_starts
from pyflow.engine.failures import explain
from pyflow.engine.rules import Found, reports_in
from pyflow.frontend.limits import room, room_to_recurse
from pyflow.frontend.source import lower
from pyflow.frontend.text import Text, UnreadableError
from pyflow.ir.function import Function, Program
from pyflow.levels import Level
from pyflow.project.resolver import FileResolver, Lookups
from pyflow.rules import RULES
from pyflow.rules.base import Report
from pyflow.rules.files.unchecked import UNCHECKED
from pyflow.rules.files.unused_noqa import unused_noqa
from pyflow.settings.options import Options

if TYPE_CHECKING:
    from pyflow.baseline.moves import Moves
    from pyflow.engine.findings import Reported
    from pyflow.engine.notebooks import Notebook


class Coverage(Enum):
    """How much of a file was checked. No comment, setting or baseline that hides a finding changes this."""

    WHOLE = auto()
    OVER_BUDGET = auto()
    """All of it was checked, but some function has more paths than could be followed."""
    INCOMPLETE = auto()
    OTHER_LANGUAGE = auto()
    """It is a notebook whose code is not Python."""

    @classmethod
    def given(cls, found: Sequence[Reported]) -> Coverage:
        """The coverage that a file's findings show, before any of them is hidden."""
        return cls.WHOLE if UNCHECKED.isdisjoint(finding.code for finding in found) else cls.INCOMPLETE


class Checked(NamedTuple):
    findings: list[Reported]
    coverage: Coverage


class Checker(NamedTuple):
    """Checks any text as if it were the file at `path`. Bad input gives a finding, never an exception."""

    path: str
    options: Options = Options()
    lookups: Lookups | None = None
    known: Sequence[Entry] = ()
    """The baseline's entries for the file."""
    astroid_tree: object = None
    """The host's astroid tree, if it has built one. Inference is then on."""
    moves: Moves | None = None
    """Follows the baseline's entries for other files into this one."""
    has_routes: bool = False
    """Whether to work out the path that leads to each finding."""
    level: Level = Level.NOTE
    """The lowest level to show. It applies last, so a finding below it still uses up its `noqa` or baseline entry."""

    def check(self, source: str | bytes) -> list[Reported]:
        """The findings that `noqa`, the baseline and the level do not hide, in source order."""
        return self.checked(source).findings

    def checked(self, source: str | bytes) -> Checked:
        """The findings of `check`, and how much of the file they cover."""
        try:
            with room_to_recurse():
                if self.path.endswith(".pyc") and isinstance(source, bytes):
                    findings, coverage = self._in_bytecode(source)
                elif self.path.endswith(".ipynb"):
                    findings, coverage = self._in_notebook(source)
                else:
                    findings, coverage = self._in_module(source)
        except Exception as error:
            findings, coverage = self.failure(error), Coverage.INCOMPLETE
        new = self._without_known(findings, source)
        return Checked([finding.detached() for finding in new if finding.level.reaches(self.level)], coverage)

    def diagnose(self, tree: ast.Module, text: Text, notebook: Notebook | None = None) -> list[Reported]:
        """Run the rules on a tree, without changing it. `noqa`, the baseline and the level are not applied yet."""
        return self.diagnosed(tree, text, notebook).findings

    def diagnosed(self, tree: ast.Module, text: Text, notebook: Notebook | None = None) -> Checked:
        """The findings of `diagnose`, and how much of the file they cover."""
        with room():
            over_budget: set[object] = set()
            try:
                found = [self.placed(*reported, text) for reported in self._reports(tree, text, notebook, over_budget)]
            except Exception as error:
                return Checked(self.failure(error), Coverage.INCOMPLETE)
        coverage = Coverage.given(found)
        if coverage is Coverage.WHOLE and over_budget:
            coverage = Coverage.OVER_BUDGET
        return Checked(self.completed(found, text), coverage)

    def completed(self, found: list[Reported], text: Text) -> list[Reported]:
        """All that the rules found, in order, with the `noqa` comments that turn out to hide nothing."""
        codes = self.options.codes
        if unused_noqa.code in codes and Coverage.given(found) is Coverage.WHOLE:
            from pyflow.engine.noqa import Noqa

            found = found + [self.placed(unused_noqa.code, r, None, text) for r in Noqa(text).unused(found, codes)]
        return sorted((finding for finding in found if finding.code in codes), key=lambda finding: finding.order)

    def visible(self, findings: list[Reported], text: Text, *, keeps_noqa: bool = False) -> list[Reported]:
        """The findings that the baseline, the level and `noqa` do not hide. `keeps_noqa` leaves `noqa` to the host."""
        left = _without_noqa(findings, text)
        hidden = set(map(id, left)) - set(map(id, self._without_known(left, text.content)))
        candidates = findings if keeps_noqa else left
        return [finding for finding in candidates if id(finding) not in hidden and finding.level.reaches(self.level)]

    def failure(self, error: Exception, cell: int | None = None) -> list[Reported]:
        """The finding that says why a whole file, or a cell, went unchecked."""
        from pyflow.engine.findings import Reported

        line, column = (error.line, error.column) if isinstance(error, UnreadableError) else (1, 1)
        code, message = explain(error, "the file" if cell is None else "the cell")
        cause = message.rpartition(": ")[2]
        # In a baseline, its text keeps it from hiding a later and different failure.
        faulty_line = error.text if isinstance(error, UnreadableError) else ""
        if faulty_line:
            from pyflow.engine.newer_syntax import advice_on

            message += advice_on(faulty_line, cause)
        finding = Reported(
            code=code,
            message=message,
            level=self.options.level_of(code, RULES[code].level),
            path=self.path,
            line=line,
            column=column,
            end_line=line,
            end_column=column,
            cell=cell,
            text=" ".join((faulty_line.strip() or re.sub(r"\bline \d+", "a line", cause)).split())[:MAX_TEXT],
            subject=cause,
        )
        return [finding] if code in self.options.codes else []

    def resolver_for(self, text: Text) -> FileResolver | None:
        if not (self.lookups and self.options.has_lookups):
            return None
        lookups = self.lookups.under(self.options.src)
        if self.options.infers or self.astroid_tree is not None:
            return lookups.inferring_resolver_for(self.path, text.content, self.astroid_tree)
        return lookups.resolver_for(self.path)

    def file_of(self, program: Program, text: Text, resolver: FileResolver | None) -> File:
        return File(program, text, resolver, self.options.declarations, self.path, self.options.timings)

    def _without_known(self, findings: list[Reported], source: str | bytes) -> list[Reported]:
        if not findings or not (self.known or self.moves):
            return findings
        from pyflow.baseline.matching import accepted

        hidden = accepted(findings, self.known, source)
        shown = [finding for index, finding in enumerate(findings) if index not in hidden]
        moved = self.moves.follow({os.path.abspath(self.path): shown}, lambda _: source) if self.moves and shown else {}
        return [finding for finding in shown if finding not in moved]

    def placed(self, code: str, report: Report, function: Function | None, text: Text) -> Reported:
        from pyflow.engine.grading import graded
        from pyflow.engine.placing import placed, with_route

        finding = placed(code, graded(code, report, self.options), function, text, self.path)
        return with_route(finding, report, function) if self.has_routes and function else finding

    def _in_module(self, source: str | bytes) -> Checked:
        text = Text.of(source)
        if self.lookups and self.options.has_lookups:
            tree = self.lookups.tables.parse_for_check(os.path.abspath(self.path), text)
        else:
            tree = text.parse()
        found, coverage = self.diagnosed(tree, text)
        findings = _without_noqa(found, text)
        if self.options.has_edits and any(finding.fixes for finding in findings):
            from pyflow.engine.placing import with_edits

            findings = with_edits(findings, text, tree)
        return Checked(findings, coverage)

    def _in_bytecode(self, data: bytes) -> Checked:
        from pyflow.engine.compiled import findings_in, with_code

        return Checked(with_code(data, partial(findings_in, self.path, self.options)), Coverage.WHOLE)

    def _in_notebook(self, source: str | bytes) -> Checked:
        from pyflow.engine.notebooks import Notebook
        from pyflow.engine.placing import in_cell

        notebook = Notebook.of(source)
        if notebook.is_in_another_language:
            return Checked([], Coverage.OTHER_LANGUAGE)
        text = Text.of(notebook.source)
        found, coverage = self.diagnosed(text.parse(), text, notebook)
        findings = [in_cell(finding, notebook) for finding in _without_noqa(found, text)]
        for cell, error in notebook.unreadable.items():
            findings += self.failure(error, cell)
            coverage = Coverage.INCOMPLETE
        return Checked(sorted(findings, key=lambda finding: finding.order), coverage)

    def _reports(
        self, tree: ast.Module, text: Text, notebook: Notebook | None, over_budget: set[object]
    ) -> Iterator[Found]:
        """What the selected rules say of each function. Those with too many paths are added to `over_budget`."""
        if self.path.endswith(".pyi"):  # A stub never runs.
            return
        resolver = self.resolver_for(text)

        def file_of(program: Program) -> File:
            file = self.file_of(program, text, resolver)
            file.over_budget = over_budget
            return file

        starts = cell_starts(tree, text) if notebook is None else notebook.cell_starts
        if starts:
            from pyflow.engine.cells import reports_in_cells

            yield from reports_in_cells(starts, tree, file_of, self.options.codes, is_a_script=notebook is None)
        else:
            yield from reports_in(file_of(lower(tree)), self.options.codes)


def _without_noqa(findings: list[Reported], text: Text) -> list[Reported]:
    if not findings:
        return []
    from pyflow.engine.noqa import Noqa

    noqa = Noqa(text)
    return [finding for finding in findings if not noqa.hides(finding.code, finding.line)]

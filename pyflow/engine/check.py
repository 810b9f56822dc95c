"""The one place from which every host gets its findings.

Most files have none, and an editor starts a process for each. So what only a finding needs is imported late.
"""

from __future__ import annotations

import ast
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from pyflow.analysis.file import FileContext
from pyflow.engine.failures import explain
from pyflow.facts import Facts
from pyflow.frontend.limits import room, room_to_recurse
from pyflow.frontend.source import lower
from pyflow.frontend.text import Span, Text, UnreadableError
from pyflow.ir.events import Site
from pyflow.ir.function import FUNCTION, Function
from pyflow.project.resolver import Lookups
from pyflow.rules import RULES
from pyflow.rules.base import Report
from pyflow.rules.files.unchecked import UNCHECKED
from pyflow.rules.files.unused_noqa import unused_noqa
from pyflow.settings.baseline import Entry, accepted
from pyflow.settings.options import Options

if TYPE_CHECKING:
    from pyflow.edits.kinds import Fix
    from pyflow.engine.findings import Reported


class Diagnosis(NamedTuple):
    finding: Reported
    fixes: Sequence[Fix] = ()
    function: Site | None = None


class Checker(NamedTuple):
    """Checks any text as if it were the file at `path`. Bad input gives a finding, never an exception."""

    path: str
    options: Options = Options()
    lookups: Lookups | None = None
    known: Sequence[Entry] = ()
    """What the baseline holds for the file."""

    def check(self, source: str | bytes) -> list[Reported]:
        """The findings that neither `noqa` nor the baseline hides, in source order."""
        try:
            with room_to_recurse():
                if self.path.endswith(".pyc") and isinstance(source, bytes):
                    findings = self._in_bytecode(source)
                else:
                    findings = self._in_notebook(source) if self.path.endswith(".ipynb") else self._in_module(source)
        except Exception as error:
            findings = self.failure(error)
        return without_known(findings, self.known, source)

    def diagnose(self, tree: ast.Module, text: Text) -> list[Diagnosis]:
        """Run the rules on a tree, without changing it. Neither `noqa` nor the baseline is applied yet."""
        codes = self.options.codes
        with room():
            try:
                found = [self._diagnosis(*reported, text) for reported in self._reports(tree, text)]
            except Exception as error:
                return [Diagnosis(finding) for finding in self.failure(error)]
        if unused_noqa.code in codes and UNCHECKED.isdisjoint(diagnosis.finding.code for diagnosis in found):
            from pyflow.engine.noqa import Noqa

            unused = Noqa(text).unused([diagnosis.finding for diagnosis in found], codes)
            found += (self._diagnosis(unused_noqa.code, report, None, text) for report in unused)
        selected = (diagnosis for diagnosis in found if diagnosis.finding.code in codes)
        return sorted(selected, key=lambda diagnosis: diagnosis.finding.order)

    def visible(self, diagnoses: list[Diagnosis], text: Text, *, keeps_noqa: bool = False) -> list[Diagnosis]:
        """Without what the baseline hides, nor what `noqa` does, unless that is left to the host."""
        left = _without_noqa(diagnoses, text)
        hidden = {
            id(left[index]) for index in accepted([diagnosis.finding for diagnosis in left], self.known, text.content)
        }
        return [diagnosis for diagnosis in (diagnoses if keeps_noqa else left) if id(diagnosis) not in hidden]

    def failure(self, error: Exception, cell: int | None = None) -> list[Reported]:
        """The finding that says why a whole file, or a cell, went unchecked."""
        from pyflow.engine.findings import Reported

        line, column = (error.line, error.column) if isinstance(error, UnreadableError) else (1, 1)
        code, message = explain(error, "the file" if cell is None else "the cell")
        # In a baseline, its text keeps it from hiding a later and different failure.
        finding = Reported(
            code=code,
            message=message,
            path=self.path,
            line=line,
            column=column,
            end_line=line,
            end_column=column,
            cell=cell,
            text=f"line {line}: {message.rpartition(': ')[2]}",
        )
        return [finding] if code in self.options.codes else []

    def _diagnosis(self, code: str, report: Report, function: Function | None, text: Text) -> Diagnosis:
        from pyflow.engine.placing import placed

        return Diagnosis(
            placed(code, report, function, text, self.path), report.fixes, function.site if function else None
        )

    def _in_module(self, source: str | bytes) -> list[Reported]:
        text = Text.of(source)
        tree = text.parse()
        diagnoses = _without_noqa(self.diagnose(tree, text), text)
        if self.options.has_edits and any(diagnosis.fixes for diagnosis in diagnoses):
            from pyflow.engine.placing import with_edits

            return with_edits([(diagnosis.finding, diagnosis.fixes) for diagnosis in diagnoses], text, tree)
        return [diagnosis.finding for diagnosis in diagnoses]

    def _in_bytecode(self, data: bytes) -> list[Reported]:
        from pyflow.engine.compiled import findings_in, with_code

        return with_code(data, partial(findings_in, self.path, self.options))

    def _in_notebook(self, source: str | bytes) -> list[Reported]:
        """Cells run in any order, so only what is inside a function can be judged."""
        from pyflow.engine.notebooks import Notebook
        from pyflow.engine.placing import in_cell

        notebook = Notebook.of(source)
        text = Text.of(notebook.source)
        diagnoses = _without_noqa(self.diagnose(text.parse(), text), text)
        findings = [
            in_cell(finding, notebook)
            for finding, _, function in diagnoses
            if not isinstance(function, ast.Module | ast.ClassDef) or finding.code in UNCHECKED
        ]
        for cell, error in notebook.unreadable.items():
            findings += self.failure(error, cell)
        return sorted(findings, key=lambda finding: finding.order)

    def _reports(self, tree: ast.Module, text: Text) -> Iterator[tuple[str, Report, Function]]:
        """What the selected rules say of each function. A stub never runs, so they say nothing of one."""
        if self.path.endswith(".pyi"):
            return
        codes, conventions = self.options.codes, self.options.conventions
        program = lower(tree)
        for site, error in program.skipped.items():
            yield (
                *_function_failure(error, site),
                Function(getattr(site, "name", ""), FUNCTION, site, program.module),
            )
        resolver = self.lookups.resolver_for(self.path) if self.lookups and self.options.has_lookups else None
        file = FileContext(program, text, resolver, conventions.declarations, self.path)
        for_functions = [(rule, rule.gate) for rule in RULES.values() if rule.code in codes and rule.gate is not None]
        for_others = [(rule, gate) for rule, gate in for_functions if rule.everywhere]
        skips_idle = not any(rule.needs_no_variable for rule, _ in for_functions)
        for function in program.functions.values():
            facts = Facts(function, file, conventions)
            try:
                rules = for_functions if function.body is FUNCTION else for_others
                for rule, gate in () if skips_idle and facts.is_idle else rules:
                    for report in rule.check(facts) if gate(facts) else ():
                        yield rule.code, report, function
            except Exception as error:
                yield *_function_failure(error, function.site), function
            vars(facts).clear()  # Some facts refer back to it.
        program.dismantle()


def without_known(findings: list[Reported], known: Sequence[Entry], source: str | bytes) -> list[Reported]:
    hidden = accepted(findings, known, source)
    return [finding for index, finding in enumerate(findings) if index not in hidden]


def _without_noqa(diagnoses: list[Diagnosis], text: Text) -> list[Diagnosis]:
    if not diagnoses:
        return []
    from pyflow.engine.noqa import Noqa

    noqa = Noqa(text)
    return [diagnosis for diagnosis in diagnoses if not noqa.hides(diagnosis.finding.code, diagnosis.finding.line)]


def _function_failure(error: Exception, site: Site) -> tuple[str, Report]:
    subject = "the module" if isinstance(site, ast.Module) else f"`{getattr(site, 'name', 'lambda')}`"
    code, message = explain(error, subject)
    return code, Report(Span(site.lineno, site.col_offset, site.lineno, site.col_offset), message)

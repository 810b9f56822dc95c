"""The one function from which every host gets its findings."""

import ast
import os
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePath
from typing import NamedTuple

from pyflow.engine.findings import Finding, Related
from pyflow.engine.noqa import Noqa
from pyflow.facts import Conventions, Facts
from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.source import lower
from pyflow.frontend.text import Span, Text, UnreadableError
from pyflow.ir.events import Site
from pyflow.ir.function import Body, Program
from pyflow.lookup.resolver import Lookups
from pyflow.rules import RULES
from pyflow.rules.base import Report
from pyflow.rules.fixing.edits import Fix
from pyflow.rules.unchecked import internal_error, over_limit, unreadable_file
from pyflow.semantics.context import FileContext

_RECURSION_LIMIT = 10_000  # Enough for a tree at the depth limit, and not enough to overflow the C stack.


class Diagnosis(NamedTuple):
    finding: Finding
    fixes: Sequence[Fix] = ()
    function: Site | None = None


def check(source: str | bytes, path: str, codes: Collection[str], lookups: Lookups | None = None) -> list[Finding]:
    """The findings that no `noqa` hides, in source order. Bad input gives a finding, never an exception."""
    try:
        text = Text.of(source)
        with room_to_recurse():
            tree = text.parse()
    except (UnreadableError, OverLimitError) as error:
        return file_failure(error, path, codes)
    return [diagnosis.finding for diagnosis in without_noqa(diagnose(tree, text, path, codes, lookups), text)]


def diagnose(
    tree: ast.Module, text: Text, path: str, codes: Collection[str], lookups: Lookups | None
) -> list[Diagnosis]:
    """Run the rules on a tree, which is left as it is. `noqa` is for the caller to apply."""
    with room_to_recurse():
        try:
            reports = [entry for entry in _reports(tree, text, path, codes, lookups) if entry[0] in codes]
        except Exception as error:
            return [Diagnosis(finding) for finding in file_failure(error, path, codes)]
    found = [Diagnosis(_finding(code, report, text, path), report.fixes, site) for code, report, site in reports]
    return sorted(found, key=lambda d: (d.finding.line, d.finding.column, d.finding.code, d.finding.message))


def without_noqa(diagnoses: list[Diagnosis], text: Text) -> list[Diagnosis]:
    noqa = Noqa(text)
    return [diagnosis for diagnosis in diagnoses if not noqa.hides(diagnosis.finding.code, diagnosis.finding.line)]


def file_failure(error: Exception, path: str, codes: Collection[str]) -> list[Finding]:
    """The finding that says why a whole file went unchecked."""
    line, column = (error.line, error.column) if isinstance(error, UnreadableError) else (1, 1)
    code, message = _explain(error, "the file")
    finding = Finding(code=code, message=message, path=path, line=line, column=column, end_line=line, end_column=column)
    return [finding] if code in codes else []


@contextmanager
def room_to_recurse() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _RECURSION_LIMIT))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


def is_test_file(path: str, program: Program) -> bool:
    """By its name and its folders. Of a file outside the working directory, only the nearest folder counts."""
    try:
        *folders, name = PurePath(os.path.relpath(path)).parts or [""]
    except (ValueError, OSError):  # It is on another drive, or there is no working directory.
        *folders, name = PurePath(path).parts[-2:] or [""]
    if os.pardir in folders:
        folders = folders[-1:]
    # The suffix alone is not enough: `t_test.py` and `ab_test.py` are statistics.
    if name.endswith("_test.py") and any(function.name.startswith("test") for function in program.functions.values()):
        return True
    return name.startswith("test_") or name in ("conftest.py", "tests.py") or "tests" in folders or "test" in folders


def _reports(
    tree: ast.Module, text: Text, path: str, codes: Collection[str], lookups: Lookups | None
) -> Iterator[tuple[str, Report, Site]]:
    program = lower(tree)
    for site, error in program.skipped.items():
        yield _function_failure(error, site)
    file = FileContext(program, text, lookups.resolver_for(path) if lookups else None)
    conventions = Conventions(is_test=is_test_file(path, program))
    for_functions = [(rule, rule.check) for rule in RULES.values() if rule.code in codes and rule.check is not None]
    for_others = [(rule, run_rule) for rule, run_rule in for_functions if rule.everywhere]
    for function in program.functions.values():
        facts = Facts(function, file, conventions)
        try:
            for rule, run_rule in for_functions if function.body is Body.FUNCTION else for_others:
                for report in run_rule(facts):
                    yield rule.code, report, function.site
        except Exception as error:
            yield _function_failure(error, function.site)
        vars(facts).clear()  # Some facts refer back to it.
    program.dismantle()


def _function_failure(error: Exception, site: Site) -> tuple[str, Report, Site]:
    code, message = _explain(
        error, "the module" if isinstance(site, ast.Module) else f"`{getattr(site, 'name', 'lambda')}`"
    )
    return code, Report(Span(site.lineno, site.col_offset, site.lineno, site.col_offset), message), site


def _explain(error: Exception, subject: str) -> tuple[str, str]:
    if isinstance(error, UnreadableError):
        return unreadable_file.code, str(error)
    if isinstance(error, OSError):
        return unreadable_file.code, f"Cannot read: {error.strerror or error}"
    if isinstance(error, OverLimitError):
        return over_limit.code, f"Skipped {subject}, which {error}"
    if isinstance(error, RecursionError | MemoryError):
        return over_limit.code, f"Skipped {subject}, which is too deep or too large to analyse"
    cause = f"{type(error).__name__}: {error}"
    return internal_error.code, f"pyflow failed on {subject} ({cause}). To report it, see `pyflow rule FLW003`"


def _finding(code: str, report: Report, text: Text, path: str) -> Finding:
    related = tuple(Related(message=label, **_position(site, text)) for site, label in report.related)
    return Finding(
        code=code,
        message=report.message,
        path=path,
        related=related,
        is_fixable=any(not fix.assumption for fix in report.fixes),
        fix_assumption=next((fix.assumption for fix in report.fixes if fix.assumption), None),
        **_position(report.site, text),
    )


def _position(site: Site, text: Text) -> dict[str, int]:
    end_line = site.end_lineno or site.lineno
    return {
        "line": site.lineno,
        "column": text.column(site.lineno, site.col_offset) + 1,
        "end_line": end_line,
        "end_column": text.column(end_line, site.end_col_offset or 0) + 1,
    }

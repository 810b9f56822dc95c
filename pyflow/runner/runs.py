"""Checking many files, fixing them, and adding `noqa` comments to them."""

from __future__ import annotations

import functools
import os
from collections import OrderedDict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from pyflow.baseline.format import Entry
from pyflow.baseline.matching import accepted
from pyflow.engine.add_noqa import can_mark, with_noqa
from pyflow.engine.check import Checked, Checker, Coverage
from pyflow.engine.findings import Reported
from pyflow.engine.notebooks import is_notebook
from pyflow.frontend.limits import MAX_FILE_BYTES, MAX_NOTEBOOK_BYTES
from pyflow.levels import Level
from pyflow.project.disk import Evidence, Overlay
from pyflow.project.resolver import Lookups
from pyflow.runner.cache import Cache
from pyflow.runner.scheduling import WorkerDiedError, run_all
from pyflow.settings.options import Options, Settings
from pyflow.system import files


@dataclass(frozen=True)
class Task:
    path: str
    options: Options
    known: tuple[Entry, ...] = ()
    level: Level = Level.NOTE
    """The lowest to fix, or to give a `noqa`. A check gives every level."""

    @classmethod
    def of(cls, path: str, settings: Settings) -> Task:
        baseline = settings.baseline_for(path)
        known = tuple(baseline.entries_for(path) if baseline else ())
        return cls(path, settings.options_for(path), known, settings.level_for(path))

    def hiding(self, findings: Iterable[Reported]) -> Task:
        return replace(self, known=tuple(map(Entry.of, findings)))


@dataclass
class FileResult:
    path: str
    findings: list[Reported]
    known: list[Reported] = field(default_factory=list)
    """The findings that the baseline hides."""
    mended: list[Reported] = field(default_factory=list)
    """The findings that were fixed, or given a `noqa`."""
    change: tuple[bytes, bytes] | None = None
    """The old and new source. None once the change is written, or if the file was only checked on disk."""
    warnings: list[str] = field(default_factory=list)
    old: list[Reported] = field(default_factory=list)
    """The other findings that `--since` hides."""
    evidence: Evidence | None = None
    """What the findings rest on in other files, if there are any findings and that is known."""
    coverage: Coverage = Coverage.WHOLE
    minor: list[Reported] = field(default_factory=list)
    """The other findings that are below the level to show."""

    @property
    def is_whole(self) -> bool:
        """True if no part of the file went unchecked, whether or not that is shown."""
        return self.coverage is not Coverage.INCOMPLETE

    def take(self, hidden: Container[Reported]) -> list[Reported]:
        """Remove some findings, and give them."""
        taken = [finding for finding in self.findings if finding in hidden]
        self.findings = [finding for finding in self.findings if finding not in hidden]
        return taken


Progress: TypeAlias = Callable[[Iterable[FileResult], int], Iterable[FileResult]]
"""A progress reporter. It takes the results and their total count, and yields each result as it arrives."""
Change: TypeAlias = Callable[[bytes, Task], FileResult]


@dataclass(frozen=True)
class Run:
    """One run over a set of files. It is sent to each worker, where it keys that process's cache of look-ups."""

    cache: Cache | None = field(default=None, compare=False)
    jobs: int | None = None
    is_unsafe: bool = False
    overlay: Overlay = field(default_factory=dict, compare=False)
    identity: bytes = field(default_factory=lambda: os.urandom(8))

    @property
    def lookups(self) -> Lookups:
        return _lookups_of(self)

    def check_files(self, tasks: Iterable[Task], progress: Progress | None = None) -> list[FileResult]:
        results, fresh = [], []
        for task in tasks:
            if (result := self._cached(task)) is not None:
                results.append(result)
            else:
                fresh.append(task)
        return sorted([*results, *self._each(self._check_file, fresh, progress)], key=lambda result: result.path)

    def change_files(
        self, change: Change, tasks: list[Task], checked: list[FileResult], progress: Progress | None, *, writes: bool
    ) -> list[FileResult]:
        """Apply `change` (`fix_source` or `mark_source`) to the checked files with findings that it handles.

        Only the parent process writes, so a killed worker cannot leave a file half written or a change unreported.
        """
        results = {result.path: result for result in checked}
        has_work = self._can_fix if change == self.fix_source else can_mark
        chosen = [t.hiding(results[t.path].known) for t in tasks if any(map(has_work, results[t.path].findings))]
        by_path = {task.path: task for task in chosen}
        written: set[str] = set()
        for result in self._each(functools.partial(_changed, change), chosen, progress):
            before, real = results[result.path], os.path.realpath(result.path)
            if real in written:  # Already written through another path, perhaps after the worker read it.
                result = _changed(change, by_path[result.path])
            if writes:
                result = _saved(result, before)
                written.add(real)
            result.known, result.minor = before.known, before.minor
            results[result.path] = result
        return list(results.values())

    def check_source(self, source: bytes, task: Task) -> FileResult:
        result = _visible(task, self._checker(task).checked(source), None, source)
        result.change = source, source
        return result

    def fix_source(self, source: bytes, task: Task) -> FileResult:
        from pyflow.engine.fix import fix

        fixed = fix(source, self._checker_for_changes(task), is_unsafe=self.is_unsafe)
        change = source, fixed.source
        return FileResult(task.path, fixed.remaining, [], fixed.made, change, fixed.warnings, coverage=fixed.coverage)

    def mark_source(self, source: bytes, task: Task) -> FileResult:
        checker = self._checker_for_changes(task)
        findings = checker.check(source)
        marked = with_noqa(source, [finding for finding in findings if can_mark(finding)])
        left, coverage = checker.checked(marked)
        places = {(finding.line, finding.code) for finding in left}
        mended = [finding for finding in findings if (finding.line, finding.code) not in places]
        return FileResult(task.path, left, [], mended, (source, marked), coverage=coverage)

    def read(self, path: str) -> bytes:
        replaced = self.overlay.get(os.path.realpath(path)) if self.overlay else None
        return replaced if isinstance(replaced, bytes) else read_source(path)

    def _each(
        self, job: Callable[[Task], FileResult], tasks: list[Task], progress: Progress | None
    ) -> Iterable[FileResult]:
        outcomes = run_all(job, tasks, self.jobs, self._parsed_ones_first)
        results = (_failure(task, end) if isinstance(end, WorkerDiedError) else end for task, end in outcomes)
        return progress(results, len(tasks)) if progress else results

    def _parsed_ones_first(self, tasks: Sequence[Task]) -> Iterator[Task]:
        """A file that a look-up has just parsed is checked next, with that tree."""
        tables = self.lookups.tables
        waiting: OrderedDict[str, list[Task]] = OrderedDict()
        for task in tasks:
            waiting.setdefault(os.path.abspath(task.path), []).append(task)
        tables.waiting = waiting
        while waiting:
            path = next(reversed(tables.parsed_ahead), None) or next(iter(waiting))
            yield from waiting.pop(path, ())
            tables.parsed_ahead.pop(path, None)

    def _can_fix(self, finding: Reported) -> bool:
        return finding.is_fixable or (self.is_unsafe and finding.fix_assumption is not None)

    def _checker(self, task: Task) -> Checker:
        return Checker(task.path, task.options, self.lookups)

    def _checker_for_changes(self, task: Task) -> Checker:
        """What is hidden is not changed."""
        return Checker(task.path, task.options, self.lookups, task.known, level=task.level)

    def _cached(self, task: Task) -> FileResult | None:
        if self.cache is None:
            return None
        try:
            source = read_source(task.path)
        except OSError:
            return None
        entry = self.cache.load(task.path, source, task.options)
        if entry is None:
            return None
        checked, evidence = entry
        if not self.lookups.disk.still_holds(evidence):
            return None
        return _visible(task, checked, evidence, source)

    def _check_file(self, task: Task) -> FileResult:
        try:
            source = self.read(task.path)
        except OSError as error:
            return _failure(task, error)
        with self.lookups.disk.recording() as evidence:
            checked = self._checker(task).checked(source)
        # Only a whole check is cached, since a failure may be transient, such as running out of memory.
        # astroid does not say which files its answers rest on.
        if (
            self.cache is not None
            and not task.options.infers
            and checked.coverage in (Coverage.WHOLE, Coverage.OVER_BUDGET)
        ):
            self.cache.save(task.path, source, task.options, checked, evidence)
        return _visible(task, checked, None if task.options.infers else evidence, source)


def read_source(path: str) -> bytes:
    return files.read(path, MAX_NOTEBOOK_BYTES if is_notebook(path) else MAX_FILE_BYTES)


def source_of(path: str) -> bytes:
    """A file's bytes, which are empty if it cannot be read."""
    try:
        return read_source(path)
    except OSError:
        return b""


@functools.lru_cache(maxsize=2)
def _lookups_of(run: Run) -> Lookups:
    return Lookups(run.cache, run.overlay)


def _changed(change: Change, task: Task) -> FileResult:
    """Work out the change to a file, without writing it."""
    try:
        return change(read_source(task.path), task)
    except Exception as error:
        return _failure(task, error)


def _saved(result: FileResult, checked: FileResult) -> FileResult:
    """Write a result's change. If that fails, the findings are still those of `checked`, and a warning says why."""
    if result.change is not None:
        (old, new), result.change = result.change, None
        try:
            if new != old:
                files.write(result.path, new, expected=old)
        except OSError as error:
            warning = f"{result.path}: not changed: {error.strerror or error}"
            return FileResult(result.path, checked.findings, warnings=[warning], coverage=checked.coverage)
    return result


def _visible(task: Task, checked: Checked, evidence: Evidence | None, source: bytes) -> FileResult:
    """Set apart the findings that the baseline hides. This runs after the cache, so a new baseline needs no recheck."""
    findings = checked.findings
    result = FileResult(task.path, [], evidence=evidence if findings else None, coverage=checked.coverage)
    hidden = accepted(findings, task.known, source)
    for index, finding in enumerate(findings):
        (result.known if index in hidden else result.findings).append(finding)
    return result


def _failure(task: Task, error: Exception) -> FileResult:
    findings = Checker(task.path, task.options).failure(error)
    return _visible(task, Checked(findings, Coverage.INCOMPLETE), None, b"")

"""Checking and fixing many files."""

import functools
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pyflow.engine import files
from pyflow.engine.cache import Cache
from pyflow.engine.check import check, file_failure
from pyflow.engine.findings import Finding
from pyflow.engine.settings import Options, Settings
from pyflow.engine.workers import WorkerDiedError, run_all
from pyflow.lookup.resolver import Lookups
from pyflow.rules.unchecked import internal_error


class Task(NamedTuple):
    path: str
    options: Options


@dataclass
class FileResult:
    path: str
    findings: list[Finding]
    fixed: list[Finding] = field(default_factory=list)
    change: tuple[bytes, bytes] | None = None
    """The old and new source, if it was asked for in place of a write."""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Run:
    """One run over some files. It is sent to each worker, where it keeps that process's look-ups."""

    cache: Cache | None = field(default=None, compare=False)
    jobs: int | None = None
    is_unsafe: bool = False
    identity: bytes = field(default_factory=lambda: os.urandom(8))

    def check_files(self, paths: Iterable[str], settings: Settings) -> list[FileResult]:
        results, tasks = [], []
        for task in _tasks(paths, settings):
            if (findings := self._cached(task)) is not None:
                results.append(FileResult(task.path, findings))
            else:
                tasks.append(task)
        results += (_result(*pair) for pair in run_all(self._check_file, tasks, self.jobs))
        return sorted(results, key=lambda result: result.path)

    def fix_files(self, paths: Iterable[str], settings: Settings, *, writes: bool) -> list[FileResult]:
        """Only the files that a check finds something to fix in are looked at again."""
        results = {result.path: result for result in self.check_files(paths, settings)}
        fixable = (path for path, result in results.items() if any(map(self._can_fix, result.findings)))
        job = functools.partial(self._fix_file, writes=writes)
        for task, outcome in run_all(job, _tasks(fixable, settings), self.jobs):
            results[task.path] = _result(task, outcome)
        return list(results.values())

    def check_source(self, source: bytes, task: Task) -> list[Finding]:
        return check(source, task.path, task.options.codes, self._lookups_for(task))

    def fix_source(self, source: bytes, task: Task) -> FileResult:
        from pyflow.engine.fix import fix

        fixed = fix(source, task.path, task.options.codes, self._lookups_for(task), is_unsafe=self.is_unsafe)
        return FileResult(task.path, fixed.remaining, fixed.made, (source, fixed.source), fixed.warnings)

    def _can_fix(self, finding: Finding) -> bool:
        return finding.is_fixable or (self.is_unsafe and finding.fix_assumption is not None)

    def _lookups_for(self, task: Task) -> Lookups | None:
        return _lookups_of(self) if task.options.has_lookups else None

    def _cached(self, task: Task) -> list[Finding] | None:
        try:
            entry = self.cache.load(task.path, files.read(task.path), task.options) if self.cache else None
        except OSError:
            return None
        return entry[0] if entry is not None and _lookups_of(self).disk.still_holds(entry[1]) else None

    def _check_file(self, task: Task) -> FileResult:
        try:
            source = files.read(task.path)
        except OSError as error:
            return _failure(task, error)
        with _lookups_of(self).disk.recording() as evidence:
            findings = self.check_source(source, task)
        if self.cache is not None and not any(finding.code == internal_error.code for finding in findings):
            self.cache.save(task.path, source, task.options, findings, evidence)
        return FileResult(task.path, findings)

    def _fix_file(self, task: Task, *, writes: bool) -> FileResult:
        try:
            result = self.fix_source(files.read(task.path), task)
        except Exception as error:
            return _failure(task, error)
        if writes and result.change is not None:
            (old, new), result.change = result.change, None
            try:
                if new != old:
                    files.replace(task.path, old, new)
            except OSError as error:
                warning = f"{task.path}: not fixed: {error.strerror or error}"
                return FileResult(task.path, self.check_source(old, task), warnings=[warning])
        return result


@functools.lru_cache(maxsize=1)
def _lookups_of(run: Run) -> Lookups:
    return Lookups(run.cache)


def _tasks(paths: Iterable[str], settings: Settings) -> list[Task]:
    return [Task(path, settings.options_for(path)) for path in paths]


def _result(task: Task, outcome: FileResult | WorkerDiedError) -> FileResult:
    return outcome if isinstance(outcome, FileResult) else _failure(task, outcome)


def _failure(task: Task, error: Exception) -> FileResult:
    return FileResult(task.path, file_failure(error, task.path, task.options.codes))

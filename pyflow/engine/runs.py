"""Checking and fixing many files."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from pyflow.engine import files
from pyflow.engine.cache import Cache
from pyflow.engine.check import check, file_failure
from pyflow.engine.findings import Finding
from pyflow.engine.settings import Settings
from pyflow.engine.workers import WorkerDiedError, run_all
from pyflow.rules.unchecked import internal_error


class Task(NamedTuple):
    path: str
    codes: frozenset[str]


@dataclass
class FileResult:
    path: str
    findings: list[Finding]
    fixed: int = 0
    change: tuple[bytes, bytes] | None = None
    """The old and new source, if it was asked for in place of a write."""
    warnings: list[str] = field(default_factory=list)


def check_files(paths: Iterable[str], settings: Settings, cache: Cache | None, jobs: int | None) -> list[FileResult]:
    results, tasks = [], []
    for task in _tasks(paths, settings):
        if cache is not None and (findings := _cached(task, cache)) is not None:
            results.append(FileResult(task.path, findings))
        else:
            tasks.append(task)
    results += (_result(*pair) for pair in run_all(partial(_check_file, cache), tasks, jobs))
    return sorted(results, key=lambda result: result.path)


def fix_files(
    paths: Iterable[str], settings: Settings, cache: Cache | None, jobs: int | None, *, writes: bool
) -> list[FileResult]:
    """Only the files that a check finds something to fix in are looked at again."""
    results = {result.path: result for result in check_files(paths, settings, cache, jobs)}
    fixable = (path for path, result in results.items() if any(finding.is_fixable for finding in result.findings))
    for task, outcome in run_all(partial(_fix_file, writes=writes), _tasks(fixable, settings), jobs):
        results[task.path] = _result(task, outcome)
    return list(results.values())


def fix_source(source: bytes, task: Task) -> FileResult:
    from pyflow.engine.fix import fix

    fixed = fix(source, task.path, task.codes)
    return FileResult(task.path, fixed.remaining, fixed.count, (source, fixed.source), fixed.warnings)


def _tasks(paths: Iterable[str], settings: Settings) -> list[Task]:
    return [Task(path, settings.codes_for(path)) for path in paths]


def _result(task: Task, outcome: FileResult | WorkerDiedError) -> FileResult:
    return outcome if isinstance(outcome, FileResult) else FileResult(task.path, file_failure(outcome, *task))


def _cached(task: Task, cache: Cache) -> list[Finding] | None:
    try:
        return cache.load(task.path, cache.key(files.read(task.path), *task))
    except OSError:
        return None


def _check_file(cache: Cache | None, task: Task) -> FileResult:
    try:
        source = files.read(task.path)
    except OSError as error:
        return FileResult(task.path, file_failure(error, *task))
    findings = check(source, *task)
    if cache is not None and not any(finding.code == internal_error.code for finding in findings):
        cache.save(task.path, cache.key(source, *task), findings)
    return FileResult(task.path, findings)


def _fix_file(task: Task, *, writes: bool) -> FileResult:
    try:
        result = fix_source(files.read(task.path), task)
    except Exception as error:
        return FileResult(task.path, file_failure(error, *task))
    if writes and result.change is not None:
        (old, new), result.change = result.change, None
        try:
            if new != old:
                files.replace(task.path, old, new)
        except OSError as error:
            warning = f"{task.path}: not fixed: {error.strerror or error}"
            return FileResult(task.path, check(old, *task), warnings=[warning])
    return result

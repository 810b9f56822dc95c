"""Hiding the findings that the code already had at a merge base. Both versions are checked with today's settings."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

from pyflow.baseline.format import Entry
from pyflow.baseline.history import MergeBase
from pyflow.baseline.matching import accepted, is_surer
from pyflow.baseline.moves import Moves
from pyflow.baseline.results import checked_source
from pyflow.baseline.sketches import Scopes, resembles
from pyflow.engine.findings import Reported
from pyflow.project.disk import upwards
from pyflow.rules.files.unchecked import UNCHECKED, internal_error
from pyflow.runner.runs import FileResult, Run, Task, source_of
from pyflow.settings.options import Settings
from pyflow.settings.selection import UsageError

_Changes: TypeAlias = Mapping[str, bytes | None]
"""The earlier content of each file that differs now, or None if it is new, by real path."""


def hide_old(results: Sequence[FileResult], base: MergeBase, settings: Settings, run: Run) -> None:
    """Move each finding that is not new from its result's `findings` to its `old`."""
    if all(result.is_whole and not result.findings for result in results):
        return
    files = [(os.path.realpath(result.path), result) for result in results]
    changes = base.changes([path for path, _ in files])
    for path, result in files:
        if result.change and path not in changes:  # It came from standard input.
            changes[path] = source_of(path)
    past = Run(jobs=run.jobs, overlay={**dict.fromkeys(base.deleted(), b""), **changes})
    entries = _earlier_entries(files, changes, settings, past)

    unexplained, sources = {}, {}
    for path, result in files:
        findings = sorted([*result.findings, *result.known], key=lambda finding: finding.order)
        source = sources[path] = checked_source(result) if findings else b""
        earlier_source = changes.get(path, source) or b""
        now, before = Scopes(path, source), Scopes(path, earlier_source)
        pairs = accepted(findings, entries.get(path, ()), source, earlier_source)
        hidden = {findings[index] for index, entry in pairs.items() if not is_surer(findings[index], entry)}
        result.old = result.take({finding for finding in hidden if _stays_old(finding, now, before)})
        unexplained[path] = [f for f in findings if f not in hidden and _is_newcomer(f, now, before)]
        for finding in result.known:
            if not _stays_old(finding, now, before):
                result.warnings.append(f"changed, but not checked: {result.path}: {finding.message}")

    origins = {path: own for path, own in entries.items() if path in changes}  # No other file can have lost code.
    added = {path for path, content in changes.items() if content is None}
    moved = Moves(lambda: origins, changes.keys, settings, run.lookups, added).follow(unexplained, sources.__getitem__)
    for path, result in files:
        old = set()
        for finding in filter(moved.__contains__, result.findings):
            origin, entry = moved[finding]
            if is_surer(finding, entry):
                continue
            if _stays_old(finding, Scopes(path, sources[path]), Scopes(origin, changes[origin] or b"")):
                old.add(finding)
        result.old += result.take(old)


def _earlier_entries(
    files: Sequence[tuple[str, FileResult]], changes: _Changes, settings: Settings, past: Run
) -> dict[str, list[Entry]]:
    """What the changed files had at the merge base, and the other files that have a finding now."""
    entries: dict[str, list[Entry]] = {}
    to_check = [path for path, content in changes.items() if content is not None]
    for path, result in files:
        if result.findings and path not in changes:
            if result.evidence is not None and past.lookups.disk.still_holds(result.evidence):
                entries[path] = _entries([*result.findings, *result.known])
            else:
                to_check.append(path)
    shown_as = {path: result.path for path, result in files}
    reported = {finding.code for _, result in files for finding in result.findings}
    tasks = _earlier_tasks({path: shown_as.get(path, path) for path in to_check}, reported, settings)
    if settings.timings:
        _lend_timings(tasks, changes, settings)
    real_paths = {task.path: path for path, task in tasks.items()}
    for earlier in past.check_files(tasks.values()):
        path = real_paths[earlier.path]
        entries[path] = _entries(earlier.findings, Scopes(path, changes[path] or b"") if path in changes else None)
    return entries


def _earlier_tasks(paths: Mapping[str, str], reported: set[str], settings: Settings) -> dict[str, Task]:
    """How to check the earlier version of each file. `paths` gives the name to show for each real path."""
    gone = sorted({place for path in paths for place in upwards(os.path.dirname(path)) if not os.path.exists(place)})
    tasks = {}
    for path, shown in paths.items():
        with suppress(UsageError):  # It is not being checked, and another project's mistakes are not this one's.
            options = settings.options_for(shown)
            patterns = settings.project_in(os.path.dirname(path)).src_patterns
            src = (*options.src, *(folder for folder in gone if patterns and patterns.verdict(folder, is_folder=True)))
            # Its code may have moved to a file for which more rules are on, so every rule that has `reported` runs.
            tasks[path] = Task(shown, options._replace(codes=options.codes | reported, has_edits=False, src=src))
    return tasks


def _lend_timings(tasks: dict[str, Task], changes: _Changes, settings: Settings) -> None:
    """Check a file that was renamed with its successor's timings, so that what only a profile finds can be old too."""
    from pyflow.profiles.matching import timings_like

    added = {path for path, content in changes.items() if content is None}
    candidates = [timings for path, timings in settings.timings.items() if os.path.realpath(path) in added]
    for path, task in tasks.items():
        if not os.path.exists(path):
            timings = timings_like(changes.get(path) or b"", candidates)
            tasks[path] = replace(task, options=task.options._replace(timings=timings))


def _entries(findings: Sequence[Reported], scopes: Scopes | None = None) -> list[Entry]:
    """A failure of pyflow or of a rule is never old news, since it may hide something new."""
    return [
        Entry.of(finding, scopes.sketch_of(finding) if scopes else None)._replace(subject=finding.subject)
        for finding in findings
        if finding.code != internal_error.code
    ]


def _stays_old(finding: Reported, now: Scopes, before: Scopes) -> bool:
    """That some code goes unchecked is old news only if the code is as it was. An edit there could hold anything."""
    if finding.code not in UNCHECKED:
        return True
    if finding.cell is not None:
        return now.cells.get(finding.cell) in before.cells.values()
    return now.lines_of(finding.function) == before.lines_of(finding.function)


def _is_newcomer(finding: Reported, now: Scopes, before: Scopes) -> bool:
    """Whether a finding's function may have come from another file, since its own had nothing like it."""
    return not before.has(finding.function) or not resembles(before.sketch_of(finding), now.sketch_of(finding))

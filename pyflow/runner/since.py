"""Hiding the findings that the code already had at a merge base. Both versions are checked with today's settings."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress

from pyflow.engine.findings import Reported
from pyflow.engine.moves import Moves
from pyflow.project.disk import upwards
from pyflow.rules.files.unchecked import internal_error
from pyflow.runner.runs import FileResult, Run, Task, source_of
from pyflow.settings.baseline import Entry
from pyflow.settings.history import MergeBase
from pyflow.settings.matching import accepted
from pyflow.settings.options import Settings
from pyflow.settings.selection import UsageError

_MAX_COMPARISONS = 250_000


def hide_old(results: Sequence[FileResult], base: MergeBase, settings: Settings, run: Run) -> None:
    """Move each finding that is not new from its result's `findings` to its `old`."""
    if not any(result.findings for result in results):
        return
    paths = [os.path.realpath(result.path) for result in results]
    changes = base.changes(paths)
    for path, result in zip(paths, results, strict=True):
        if result.change and path not in changes:  # It came from standard input.
            changes[path] = source_of(path)
    past = Run(jobs=run.jobs, overlay=changes)
    entries: dict[str, list[Entry]] = {}
    shown_as = {path: result.path for path, result in zip(paths, results, strict=True)}
    homes = {path: path for path, content in changes.items() if content is not None} | _renames(changes)
    for path, result in zip(paths, results, strict=True):
        if result.findings and path not in changes:
            if result.evidence is not None and past.lookups.disk.still_holds(result.evidence):
                entries[path] = _entries([*result.findings, *result.known])
            else:
                homes[path] = path

    tasks = {}
    gone = sorted({place for path in homes for place in upwards(os.path.dirname(path)) if not os.path.exists(place)})
    for old, new in homes.items():
        with suppress(UsageError):  # It is not being checked, and another project's mistakes are not this one's.
            options = settings.options_for(shown_as.get(new, new))
            patterns = settings.project_in(os.path.dirname(new)).src_patterns
            src = (*options.src, *(folder for folder in gone if patterns and patterns.verdict(folder, is_folder=True)))
            task = Task(shown_as.get(old, old), options._replace(has_edits=False, src=src))
            tasks[task.path] = new, task
    for earlier in past.check_files(task for _, task in tasks.values()):
        entries[tasks[earlier.path][0]] = _entries(earlier.findings)

    unexplained, sources = {}, {new: changes.get(old) for old, new in homes.items()}
    for path, result in zip(paths, results, strict=True):
        findings = sorted([*result.findings, *result.known], key=lambda finding: finding.order)
        source = result.change[1] if result.change else source_of(path) if findings else b""
        hidden = accepted(findings, entries.get(path, ()), source, sources.get(path) or b"")
        result.old = result.take({findings[index] for index in hidden})
        unexplained[path] = [finding for index, finding in enumerate(findings) if index not in hidden]
    moved = Moves(lambda: entries, changes.keys, settings, run.lookups).follow(unexplained)
    for result in results:
        result.old += result.take(moved)


def _entries(findings: Sequence[Reported]) -> list[Entry]:
    """A failure of pyflow or of a rule is never old news, since it may hide something new."""
    return [Entry.of(f)._replace(subject=f.subject) for f in findings if f.code != internal_error.code]


def _renames(changes: Mapping[str, bytes | None]) -> dict[str, str]:
    """The new path of each deleted file that shares half its lines with an added one, as git would judge.

    Past a limit only files of the same name are compared. The functions of the others are still followed by name.
    """
    deleted = {path: _lines(old) for path, old in changes.items() if old is not None and not os.path.lexists(path)}
    added = {path: _lines(source_of(path)) for path in changes if deleted and changes[path] is None}
    compares_all = len(deleted) * len(added) <= _MAX_COMPARISONS
    scores = []
    for old, before in deleted.items():
        for new, after in added.items():
            has_same_name = old.rpartition(os.sep)[2] == new.rpartition(os.sep)[2]
            if (compares_all or has_same_name) and before:
                scores.append((len(before & after) / max(len(before), len(after)), has_same_name, old, new))
    renames: dict[str, str] = {}
    for *_, old, new in sorted((score for score in scores if score[0] >= 0.5), reverse=True):
        if old not in renames and new in added:
            renames[old] = new
            del added[new]
    return renames


def _lines(source: bytes) -> set[bytes]:
    return set(filter(None, map(bytes.strip, source.splitlines())))

"""Updating baselines from the results of a check. Entries for files and rules that were not checked are kept."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Sequence

from pyflow.project.disk import upwards
from pyflow.rules import RULES
from pyflow.rules.files.unchecked import UNCHECKED, internal_error
from pyflow.runner.output_files import refuse_if_input
from pyflow.runner.runs import FileResult, read_source
from pyflow.settings.baseline import FILE_NAME, Baseline, Entry, accepted
from pyflow.settings.options import Settings
from pyflow.settings.selection import UsageError
from pyflow.system.files import relative


def record(
    results: Sequence[FileResult],
    paths: Sequence[str],
    settings: Settings,
    inputs: Sequence[str | int],
    *,
    only_prunes: bool,
) -> Iterator[tuple[Baseline, int, int]]:
    """Write each baseline that the results belong in, and yield it with how many entries were added and dropped.

    `paths` are those that the user named, made absolute. If a baseline is one of the `inputs`, none is written.
    """
    homes = {path: _home(_folder_of(path), settings) for path in paths}
    groups: dict[str, list[FileResult]] = {home: [] for home in homes.values()}
    for result in results:
        path = os.path.abspath(result.path)
        named = next(place for place in upwards(path) if place in homes)
        own = settings.baseline_in(os.path.dirname(path))
        is_its_own = own is not None and own != settings.baseline_in(_folder_of(named))
        groups.setdefault(own if own and is_its_own else homes[named], []).append(result)
    for home in groups:
        refuse_if_input(relative(home), inputs)
    existing = {home: Baseline.read(home, merges_conflicts=True) for home in groups if os.path.lexists(home)}
    if only_prunes and not existing:
        raise UsageError(f"there is no {relative(next(iter(groups)))} to prune")
    for home in sorted(existing if only_prunes else groups):
        baseline = existing.get(home) or Baseline(home)
        before = _counted(baseline)
        for name in list(baseline.entries):
            if not os.path.lexists(path := baseline.path_of(name)) and not homes.keys().isdisjoint(upwards(path)):
                del baseline.entries[name]
        for result in groups[home]:
            old, codes = baseline.entries_for(result.path), settings.options_for(result.path).codes
            baseline.entries[baseline.name_of(result.path)] = _updated(old, result, codes, only_prunes)
        baseline.write()
        after = _counted(baseline)
        yield baseline, (after - before).total(), (before - after).total()


def _as_listed(entry: Entry, old: Sequence[Entry]) -> Entry:
    """Pruning adds nothing, so a finding that an entry hides under its former code keeps that entry."""
    spellings = (entry._replace(code=code) for code in (entry.code, *RULES[entry.code].formerly))
    return next((spelling for spelling in spellings if spelling in old), entry)


def _updated(old: Sequence[Entry], result: FileResult, codes: frozenset[str], only_prunes: bool) -> list[Entry]:
    findings = [finding for finding in result.findings if finding.code != internal_error.code]
    if only_prunes and findings:
        findings = [findings[index] for index in accepted(findings, old, _source_of(result.path))]
    found = Counter(_as_listed(Entry.of(finding), old) if only_prunes else Entry.of(finding) for finding in findings)
    is_whole = UNCHECKED.isdisjoint(finding.code for finding in result.findings)
    return list(
        (
            found
            | Counter(entry for entry in old if entry.code not in codes or not (is_whole or entry.code in UNCHECKED))
        ).elements()
    )


def _folder_of(path: str) -> str:
    return path if os.path.isdir(path) else os.path.dirname(path)


def _source_of(path: str) -> bytes:
    try:
        return read_source(path)
    except OSError:
        return b""


def _home(folder: str, settings: Settings) -> str:
    """The path of a folder's baseline: the existing one, else in the project root, working directory or folder."""
    above = list(upwards(folder))
    repository = next((top for top in above if os.path.exists(os.path.join(top, ".git"))), above[-1])
    existing = settings.baseline_in(folder)
    of_other_repositories = [os.path.join(top, FILE_NAME) for top in above[above.index(repository) + 1 :]]
    if existing and existing not in of_other_repositories:
        return existing
    tops = (top for top in above for mark in ("pyproject.toml", ".git") if os.path.exists(os.path.join(top, mark)))
    return os.path.join(next(tops, os.getcwd() if os.getcwd() in above else folder), FILE_NAME)


def _counted(baseline: Baseline) -> Counter[tuple[str, Entry]]:
    return Counter((name, entry) for name, entries in baseline.entries.items() for entry in entries)

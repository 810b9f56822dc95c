"""Applying baselines to the results of a check, and updating them. What was not checked keeps its entries."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, TypeAlias

from pyflow.baseline.format import FILE_NAME, Baseline, Entry
from pyflow.baseline.matching import accepted, family_of
from pyflow.baseline.sketches import Scopes
from pyflow.engine.findings import Reported
from pyflow.project.disk import upwards
from pyflow.project.resolver import Lookups
from pyflow.rules.files.unchecked import UNCHECKED, internal_error
from pyflow.runner.output_files import refuse_if_input
from pyflow.runner.runs import FileResult, source_of
from pyflow.settings.options import Settings
from pyflow.settings.selection import UsageError
from pyflow.system.files import locked, relative

if TYPE_CHECKING:
    from pyflow.baseline.moves import Moves

_Hidden: TypeAlias = dict[Reported, Entry]
"""The findings that a baseline hides, each with its entry."""


def hide_moved(results: Sequence[FileResult], settings: Settings, lookups: Lookups) -> None:
    """Also hide the findings whose entries name the file that their code has moved from."""
    if not any(result.findings for result in results):
        return
    groups: dict[Baseline | None, dict[str, FileResult]] = defaultdict(dict)
    for result in results:
        groups[settings.baseline_for(result.path)][os.path.abspath(result.path)] = result
    for baseline, group in groups.items():
        if baseline is not None:
            _hide_moved_in(group, _moves(baseline, settings, lookups))


def _hide_moved_in(results: dict[str, FileResult], moves: Moves) -> None:
    shown = {path: result.findings for path, result in results.items()}
    moved = moves.follow(shown, lambda path: checked_source(results[path]))
    for result in results.values():
        result.known += result.take(moved)


def checked_source(result: FileResult) -> bytes:
    """The text that a result is about, which may have come from standard input."""
    return result.change[1] if result.change else source_of(result.path)


def record(
    results: Sequence[FileResult],
    paths: Sequence[str],
    settings: Settings,
    lookups: Lookups,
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
    targets = sorted(home for home in groups if os.path.lexists(home) or not only_prunes)
    if not targets:
        raise UsageError(f"there is no {relative(next(iter(groups)))} to prune")
    with ExitStack() as locks:
        # Another run may be updating the entries of other files, and must not write between our read and our write.
        for real in sorted(set(map(os.path.realpath, targets))):
            try:
                locks.enter_context(locked(real))
            except OSError as error:
                raise UsageError(f"cannot write {relative(real)}: {error.strerror or error}") from None
        baselines = [Baseline.read(t, merges_conflicts=True) if os.path.lexists(t) else Baseline(t) for t in targets]
        for baseline in baselines:
            before = _counted(baseline)
            hidden = _taken_over(groups[baseline.location], baseline, settings, lookups)
            for path in baseline.by_path():
                if not os.path.lexists(path) and not homes.keys().isdisjoint(upwards(path)):
                    baseline.entries.pop(baseline.name_of(path), None)
            for result in groups[baseline.location]:
                old, codes = baseline.entries_for(result.path), settings.options_for(result.path).codes
                updated = _updated(old, result, codes, hidden, only_prunes=only_prunes)
                baseline.entries[baseline.name_of(result.path)] = updated
            baseline.write()
            after = _counted(baseline)
            yield baseline, (after - before).total(), (before - after).total()


def _taken_over(results: Sequence[FileResult], baseline: Baseline, settings: Settings, lookups: Lookups) -> _Hidden:
    """The findings that the baseline hides. An entry that one of them takes from another file is removed there."""
    hidden: _Hidden = {}
    shown = {}
    for result in results:
        source = source_of(result.path) if result.findings else b""
        pairs = accepted(result.findings, baseline.entries_for(result.path), source)
        hidden |= {result.findings[index]: entry for index, entry in pairs.items()}
        shown[os.path.abspath(result.path)] = [finding for finding in result.findings if finding not in hidden]
    for finding, (origin, entry) in _moves(baseline, settings, lookups).follow(shown, source_of).items():
        hidden[finding] = entry
        with suppress(KeyError, ValueError):  # An edited file may spell the path in another way.
            baseline.entries[baseline.name_of(origin)].remove(entry)
    return hidden


def _moves(baseline: Baseline, settings: Settings, lookups: Lookups) -> Moves:
    from pyflow.baseline.moves import Moves

    return Moves.of(baseline, settings, lookups)


def _updated(
    old: Sequence[Entry], result: FileResult, codes: frozenset[str], hidden: _Hidden, *, only_prunes: bool
) -> list[Entry]:
    """A file's new entries. Pruning keeps only the `hidden` findings, each under the code that its entry had."""
    findings = [finding for finding in result.findings if finding.code != internal_error.code]
    scopes = Scopes(result.path, source_of(result.path) if findings else b"")
    found = []
    for finding in findings:
        if not only_prunes:
            found.append(Entry.of(finding, scopes.sketch_of(finding)))
        elif finding in hidden:
            found.append(Entry.of(finding, scopes.sketch_of(finding))._replace(code=hidden[finding].code))
    renewed = Counter(map(_place_of, found))
    for entry in old:
        if entry.code in codes and (result.is_whole or entry.code in UNCHECKED):
            continue
        if renewed[_place_of(entry)]:
            renewed[_place_of(entry)] -= 1
        else:  # Its rule did not run, or its code may be in the part that went unchecked.
            found.append(entry)
    return found


def _place_of(entry: Entry) -> tuple[object, ...]:
    return family_of(entry.code), entry.function, entry.text


def _unsketched(entry: Entry) -> Entry:
    return entry._replace(sketch=None)


def _folder_of(path: str) -> str:
    return path if os.path.isdir(path) else os.path.dirname(path)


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
    return Counter((name, _unsketched(entry)) for name, entries in baseline.entries.items() for entry in entries)

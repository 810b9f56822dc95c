"""Following accepted findings into another file, when a file is renamed or a function is moved.

An entry can follow only if its own file no longer has a finding for it. So a copy of old code is new.
"""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

from pyflow.engine.check import Checker
from pyflow.lazy import lazy
from pyflow.project.resolver import Lookups
from pyflow.rules.files.unchecked import UNCHECKED
from pyflow.settings import git
from pyflow.settings.baseline import Baseline, Entry
from pyflow.settings.discovery import Discovery
from pyflow.settings.matching import accepted, codes_of, matched, short_name, unmatched
from pyflow.settings.options import Settings
from pyflow.settings.selection import UsageError

if TYPE_CHECKING:
    from pyflow.engine.findings import Reported


class Move(NamedTuple):
    origin: str
    entry: Entry


class Moves:
    """`entries` gives what is accepted, by absolute path. `others` gives the files that code may have moved to."""

    def __init__(
        self,
        entries: Callable[[], Mapping[str, Sequence[Entry]]],
        others: Callable[[], Iterable[str]],
        settings: Settings,
        lookups: Lookups,
    ) -> None:
        self._entries, self._settings, self._lookups = cache(entries), settings, lookups
        self._others = cache(lambda: set(map(os.path.abspath, others())))
        self._compared = cache(self._compare)

    @classmethod
    def of(cls, baseline: Baseline, settings: Settings, lookups: Lookups, *, searches: bool = True) -> Moves:
        """With `searches`, the project is searched for a file that an entry has already followed."""

        def project() -> list[str]:
            folder = os.path.dirname(baseline.location)
            try:
                return Discovery(settings).files([git.top_of(folder) or folder]) if searches else []
            except UsageError:
                return []

        return cls(baseline.by_path, project, settings, lookups)

    def follow(self, shown: Mapping[str, Sequence[Reported]]) -> dict[Reported, Move]:
        """Of the findings that their own files' entries do not hide, those that have moved there.

        `shown` has every file that is being checked, by absolute path.
        """
        heirs: dict[str, dict[str, None]] = defaultdict(dict)
        for path, findings in shown.items():
            for key in {(code, short_name(finding.function)) for finding in findings for code in codes_of(finding)}:
                for origin in self._origins.get(key, {}).keys() - {path}:
                    heirs[origin][path] = None
        moved: dict[Reported, Move] = {}
        for origin, paths in sorted(heirs.items()):
            is_same_function = partial(_is_same_function, is_file_gone=not self._lookups.disk.exists(origin))
            # A file that has kept its name comes first.
            ranked = sorted(paths, key=lambda path: (os.path.basename(path) != os.path.basename(origin), path))
            findings = [finding for path in ranked for finding in shown[path] if finding not in moved]
            if not matched(findings, self._entries()[origin], is_same_function):
                continue
            spare = self._compared(origin)[1]
            outside = self._others() - shown.keys() - {origin} if spare else set()
            for other in sorted({path for entry in spare if outside for path in self._may_hold(entry)} & outside):
                spare = unmatched(spare, matched(self._compared(other)[0], spare, is_same_function))
            pairs = matched(findings, spare, is_same_function)
            moved |= {findings[index]: Move(origin, entry) for index, entry in pairs.items()}
        return moved

    @lazy
    def _origins(self) -> dict[tuple[str, str], dict[str, None]]:
        """The files that have an entry, by its code and its function's own name."""
        origins: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        for path, entries in self._entries().items():
            for entry in entries:
                origins[entry.code, short_name(entry.function)][path] = None
        return origins

    def _compare(self, path: str) -> tuple[list[Reported], list[Entry]]:
        """A file's findings that have no entry, and its entries that are known to have no finding."""
        entries = self._entries().get(path, ())
        if not self._lookups.disk.exists(path):
            return [], list(entries)
        try:
            options = self._settings.options_for(path)
        except UsageError:
            return [], []
        codes = options.codes | UNCHECKED | {entry.code for entry in entries}
        if (source := self._lookups.disk.read(path)) is None:
            return [], []
        findings = Checker(path, options._replace(codes=codes, has_edits=False), self._lookups).check(source)
        pairs = accepted(findings, entries, source)
        is_whole = UNCHECKED.isdisjoint(finding.code for finding in findings)
        new = [finding for index, finding in enumerate(findings) if index not in pairs]
        return new, unmatched(entries, pairs) if is_whole else []

    def _may_hold(self, entry: Entry) -> list[str]:
        """A pre-check on their text: the other files that have the function's name, and the statement's first names."""
        words = re.findall(rb"\b[A-Za-z_]\w*", re.split(r"""['"(]""", entry.text)[0].encode(errors="replace"))
        name = short_name(entry.function)
        paths = self._definers[name.encode()] if name.isascii() and name.isidentifier() else self._sources
        return [path for path in paths if all(word in self._sources[path] for word in words[1:] or words)]

    @lazy
    def _sources(self) -> dict[str, bytes]:
        return {path: self._lookups.disk.read(path) or b"" for path in self._others()}

    @lazy
    def _definers(self) -> dict[bytes, set[str]]:
        definers: dict[bytes, set[str]] = defaultdict(set)
        for path, source in self._sources.items():
            for name in re.findall(rb"(?:def|class)\s+(\w+)", source):
                definers[name].add(path)
        return definers


def _is_same_function(old: str, new: str, *, is_file_gone: bool) -> bool:
    """A function may move into a class or out of one. A class is often renamed together with its file."""
    if is_file_gone:
        return short_name(old) == short_name(new)
    return f".{old}".endswith(f".{new}") or f".{new}".endswith(f".{old}")

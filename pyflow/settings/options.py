"""What applies to each file: the settings of its nearest project, its baseline, and the caller's flags on top."""

from __future__ import annotations

import os
from contextlib import suppress
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple

from pyflow.analysis.calls.declared import Declarations
from pyflow.baseline import format as baseline
from pyflow.baseline.format import Baseline
from pyflow.levels import Level
from pyflow.rules import BUILT_IN
from pyflow.settings.pyproject import FILE_NAME, Project, read_project
from pyflow.settings.selection import Selection, UsageError, default_codes

if TYPE_CHECKING:
    from pyflow.profiles.timings import Timings

_BUILT_IN_DEFAULTS = frozenset(code for code, rule in BUILT_IN.items() if rule.is_default)

_ON_WITH_A_PROFILE = frozenset({"FLW406"})
"""The source seldom shows that a list is long, and a profile does."""


class Options(NamedTuple):
    """All that decides one file's findings, besides its own source and the modules that it imports."""

    codes: frozenset[str] = _BUILT_IN_DEFAULTS
    declarations: Declarations = Declarations()
    has_lookups: bool = True
    has_edits: bool = False
    """Whether to work out the text of each fix, which may need libcst."""
    infers: bool = False
    src: tuple[str, ...] = ()
    """The folders, besides the usual ones, where absolute imports start."""
    levels: tuple[tuple[str, Level], ...] = ()
    """The codes whose findings all get one level, whatever their evidence."""
    timings: Timings | None = None
    """What a profile recorded of the file."""

    def level_of(self, code: str, own: Level) -> Level:
        """The level of a finding to which its rule gives the level `own`."""
        return dict(self.levels).get(code, own)


class Overrides(NamedTuple):
    selection: Selection = Selection()
    is_isolated: bool = False
    allows_lookups: bool = True
    has_edits: bool = False
    uses_baseline: bool = True
    baseline: str | None = None
    level: Level | None = None
    fail_on: Level | None = None


class Settings:
    """Each file on the disk is read once. Any method may raise `UsageError`."""

    def __init__(self, overrides: Overrides | None = None) -> None:
        self._overrides = overrides or Overrides()
        self.timings: dict[str, Timings] = {}
        """What a profile recorded of each file, by its absolute path."""
        self._projects: dict[str, Project] = {}
        self._codes: dict[tuple[int, bool], frozenset[str]] = {}
        self._baseline_paths: dict[str, str | None] = {}
        self._baselines: dict[str, Baseline] = {}

    def options_for(self, path: str) -> Options:
        overrides, path = self._overrides, os.path.abspath(path)
        project = self.project_in(os.path.dirname(path))
        key = id(project), path in self.timings
        if key not in self._codes:
            selections = (*project.selections, overrides.selection)
            start = default_codes() | _ON_WITH_A_PROFILE if path in self.timings else default_codes()
            self._codes[key] = reduce(lambda codes, chosen: chosen.over(codes), selections, start)
        codes = self._codes[key]
        for patterns, ignored in project.per_file_ignores:
            codes = ignored.over(codes) if patterns.covers(path) else codes
        has_lookups = project.has_lookups and overrides.allows_lookups
        return Options(
            codes,
            project.declarations,
            has_lookups,
            overrides.has_edits,
            project.infers,
            project.src,
            project.levels,
            self.timings.get(path),
        )

    def ignored_for(self, path: str) -> frozenset[str]:
        """The codes that the project's `ignore` and `per-file-ignores` turn off for a file."""
        project, path = self._project_of(path), os.path.abspath(path)
        for_the_file = (selection for patterns, selection in project.per_file_ignores if patterns.covers(path))
        ignored: frozenset[str] = frozenset()
        for selection in (*project.selections, *for_the_file):
            ignored = selection.ignoring(ignored)
        return ignored

    def level_for(self, path: str) -> Level:
        """The lowest level to show. It is not among the `Options`, so that baselines and the cache see every level."""
        return self._overrides.level or self._project_of(path).level

    def fail_on_for(self, path: str) -> Level:
        """The lowest level that makes the command fail."""
        return self._overrides.fail_on or self._project_of(path).fail_on

    def is_excluded(self, path: str) -> bool:
        """Whether the project's `exclude` or `extend-exclude` covers a file."""
        path = os.path.abspath(path)
        return any(patterns.covers(path) for patterns in self.project_in(os.path.dirname(path)).excludes)

    def project_in(self, folder: str) -> Project:
        """The project whose settings apply in a folder, which is given as an absolute path."""
        if self._overrides.is_isolated:
            folder = ""
        if folder not in self._projects:
            own, parent = read_project(folder) if folder else None, os.path.dirname(folder)
            self._projects[folder] = own or (self.project_in(parent) if parent != folder else Project())
        return self._projects[folder]

    def baseline_for(self, path: str) -> Baseline | None:
        """The baseline that applies to a file."""
        location = self._overrides.uses_baseline and self.baseline_in(os.path.dirname(os.path.abspath(path)))
        if not location:
            return None
        if location not in self._baselines:
            self._baselines[location] = Baseline.read(location)
        return self._baselines[location]

    def baseline_in(self, folder: str) -> str | None:
        """Where the baseline for a folder's files is: as named, or else the nearest."""
        if named := self._overrides.baseline or self.project_in(folder).baseline:
            return os.path.abspath(named)
        return None if self._overrides.is_isolated else self._nearest_baseline(folder)

    def files_read(self) -> list[str]:
        """The `pyproject.toml` files and baselines that have been read so far, and any baseline named for reading."""
        candidates = (os.path.join(folder, FILE_NAME) for folder in self._projects if folder)
        named = self._overrides.baseline if self._overrides.uses_baseline else None
        extended = (path for project in self._projects.values() for path in project.extended)
        return [*filter(os.path.isfile, candidates), *extended, *self._baselines, *filter(None, [named])]

    def _project_of(self, path: str) -> Project:
        return self.project_in(os.path.dirname(os.path.abspath(path)))

    def _nearest_baseline(self, folder: str) -> str | None:
        if folder not in self._baseline_paths:
            candidate, parent = os.path.join(folder, baseline.FILE_NAME), os.path.dirname(folder)
            found = candidate if os.path.lexists(candidate) else None
            if found is None and parent != folder:
                with suppress(UsageError):  # An outer project's mistakes are not this one's.
                    found = self.baseline_in(parent)
            self._baseline_paths[folder] = found
        return self._baseline_paths[folder]

"""Which files to check."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from functools import cache
from itertools import takewhile

from pyflow.project.disk import upwards
from pyflow.settings import git
from pyflow.settings.options import Settings
from pyflow.settings.patterns import Patterns, read_ignore_file
from pyflow.settings.selection import UsageError
from pyflow.system.files import relative

_SUFFIXES = (".py", ".ipynb")
_SKIPPED_FOLDERS = frozenset({"__pycache__", "__pypackages__", "node_modules", "site-packages"})
_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")


class _Verdict(Enum):
    """How the exclude and ignore patterns classify a file or folder."""

    TAKEN = auto()
    EXCLUDED = auto()
    HIDDEN = auto()
    IGNORED = auto()
    """Matched by git's ignore patterns. It is still checked if git tracks it."""


class Discovery:
    """Finds the files to check. A file that is named explicitly is always included, unless excludes are forced.

    `excludes` are the patterns of `--exclude`, which start at the working directory. With `is_tracked_only`, a file
    that git does not track is left out, even if it is named.
    """

    def __init__(
        self,
        settings: Settings,
        excludes: Sequence[str] = (),
        *,
        forces_excludes: bool = False,
        respects_gitignore: bool = True,
        is_tracked_only: bool = False,
    ) -> None:
        self._settings = settings
        self._forces_excludes = forces_excludes
        self._respects_gitignore = respects_gitignore
        self._is_tracked_only = is_tracked_only
        self._ignores: dict[str, list[Patterns]] = {}
        self._tracked: dict[str, set[str]] = {}
        self._tracked_in_lower_case: set[str] = set()
        self._ignores_case = cache(git.ignores_case)
        self.ignore_files: list[str] = []
        """The `.gitignore` and `info/exclude` files that have been read so far."""
        self.warnings: list[str] = []
        try:
            self.excludes = Patterns.of(os.getcwd(), excludes) if excludes else None
        except ValueError as error:
            raise UsageError(f"--exclude: {error}") from None

    def files(self, paths: Iterable[str]) -> list[str]:
        """The files to check, sorted and relative to the working directory. Includes folders that cannot be listed."""
        found: set[str] = set()
        for path in paths:
            if not os.path.lexists(path):
                raise UsageError(f"`{path}` does not exist")
            if not self.is_forced_out(path):
                found.update(self._walk(relative(path)) if os.path.isdir(path) else [relative(path)])
        return sorted(found)

    def is_forced_out(self, path: str) -> bool:
        """True if a path is dropped though it is named. One that git tracks is kept even if ignored or hidden."""
        if self._is_tracked_only and not os.path.isdir(path) and not self._is_tracked(os.path.abspath(path)):
            return True
        objections = self._objections(path)
        return _Verdict.EXCLUDED in objections or (bool(objections) and not self._is_tracked(os.path.abspath(path)))

    def _objections(self, path: str) -> set[_Verdict]:
        """The reasons to skip the path or a folder above it in the repository. Empty unless excludes are forced."""
        path = os.path.abspath(path)
        if not (self._forces_excludes or self._settings.project_in(os.path.dirname(path)).forces_excludes):
            return set()
        places = list(takewhile(lambda place: not git.is_repository(place), upwards(path)))
        if len(places) == len(list(upwards(path))):  # It is in no repository.
            shared = os.path.commonpath([path, os.getcwd()])
            places = list(takewhile(lambda place: place != shared, places))
        objections = set()
        for place in reversed(places):
            objections.add(_judge(place, *self._rules_in(os.path.dirname(place)), is_folder=os.path.isdir(place)))
            if _Verdict.EXCLUDED in objections or (objections != {_Verdict.TAKEN} and not self._is_tracked(place)):
                break  # Do not read settings inside a skipped folder, which may be another project.
        return objections - {_Verdict.TAKEN}

    def _walk(self, top: str) -> Iterator[str]:
        """Yield the files to check under `top`, skipping links to folders. Ignored folders yield only tracked files."""
        pending = [(top, os.path.abspath(top), bool(self._objections(top)))]
        while pending:
            shown, folder, only_tracked = pending.pop()
            try:
                with os.scandir(shown) as listing:
                    entries = list(listing)
            except OSError:
                yield shown
                continue
            rules = self._rules_in(folder)
            only_tracked = only_tracked and not git.is_repository(folder)  # A submodule has its own rules.
            for entry in entries:
                is_folder, path = entry.is_dir(follow_symlinks=False), os.path.join(folder, entry.name)
                if not (is_folder or (entry.name.endswith(_SUFFIXES) and not _links_to_folder(entry))):
                    continue
                verdict = _judge(path, *rules, is_folder=is_folder)
                is_ignored = self._is_tracked_only or only_tracked or verdict is _Verdict.IGNORED
                if verdict in (_Verdict.EXCLUDED, _Verdict.HIDDEN) or (is_ignored and not self._is_tracked(path)):
                    continue
                name = entry.name if shown == os.curdir else entry.path
                if is_folder:
                    pending.append((name, path, is_ignored))
                else:
                    yield name

    def _is_tracked(self, path: str) -> bool:
        """Whether git tracks the file, or anything in the folder. Git lists each repository at most once."""
        top = git.top_of(os.path.dirname(path))
        if top is None:
            return False
        if top not in self._tracked:
            try:
                self._tracked[top] = git.tracked_in(top)
            except git.GitError as error:
                self._tracked[top] = set()
                self.warnings.append(f"git did not list the files of {top}, so none counts as tracked: {error}")
            self._tracked_in_lower_case.update(map(str.lower, self._tracked[top]))
        return path in self._tracked[top] or (path.lower() in self._tracked_in_lower_case and self._ignores_case(top))

    def _rules_in(self, folder: str) -> tuple[list[Patterns], list[Patterns]]:
        """The exclude patterns and git's ignore patterns that apply in a folder, each in order of precedence."""
        project = self._settings.project_in(folder)
        uses_git = self._respects_gitignore and project.respects_gitignore
        excludes = [rule for rule in (self.excludes, *project.excludes) if rule]
        return excludes, self._ignores_in(folder) if uses_git else []

    def _ignores_in(self, folder: str) -> list[Patterns]:
        """Git's rules for a folder. Outside a repository, a `.gitignore` above the start of the walk does not count."""
        if folder not in self._ignores:
            parent = os.path.dirname(folder)
            if git.is_repository(folder):
                outer = self._read_ignores(git.exclude_file(folder), folder)
            else:
                counts = parent != folder and (parent in self._ignores or any(map(git.is_repository, upwards(parent))))
                outer = self._ignores_in(parent) if counts else []
            self._ignores[folder] = self._read_ignores(os.path.join(folder, ".gitignore"), folder) + outer
        return self._ignores[folder]

    def _read_ignores(self, path: str, root: str) -> list[Patterns]:
        top = git.top_of(root)
        if (patterns := read_ignore_file(path, root, lambda: top is not None and self._ignores_case(top))) is None:
            return []
        self.ignore_files.append(path)
        return [patterns]


def _judge(path: str, excludes: Sequence[Patterns], ignores: Sequence[Patterns], *, is_folder: bool) -> _Verdict:
    """The first matching pattern wins. `!` overrides the default skips, but virtual environments are always skipped."""

    def first_match(rules: Sequence[Patterns]) -> bool | None:
        return next((v for rule in rules if (v := rule.verdict(path, is_folder=is_folder)) is not None), None)

    if (matches := first_match(excludes)) or (is_folder and _is_environment(path)):
        return _Verdict.EXCLUDED
    if matches is None:
        matches = first_match(ignores)
    if is_folder and matches is not False:
        if (name := os.path.basename(path)) in _SKIPPED_FOLDERS:
            return _Verdict.EXCLUDED
        if name.startswith("."):
            return _Verdict.HIDDEN
    return _Verdict.IGNORED if matches else _Verdict.TAKEN


def _is_environment(folder: str) -> bool:
    return any(os.path.exists(os.path.join(folder, mark)) for mark in _ENVIRONMENT_MARKS)


def _links_to_folder(entry: os.DirEntry[str]) -> bool:
    return entry.is_symlink() and os.path.isdir(entry.path)

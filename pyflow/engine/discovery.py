"""Which files to check."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile

from pyflow.engine.files import relative
from pyflow.engine.patterns import Patterns, read_ignore_file
from pyflow.engine.selection import UsageError
from pyflow.engine.settings import Settings
from pyflow.lookup.disk import upwards

_SUFFIXES = (".py", ".ipynb")
_SKIPPED_FOLDERS = frozenset({"__pycache__", "__pypackages__", "node_modules", "site-packages"})
_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")


class Discovery:
    """What is named is always taken, unless the excludes are forced. `excludes` start at the working directory."""

    def __init__(
        self,
        settings: Settings,
        excludes: Sequence[str] = (),
        *,
        forces_excludes: bool = False,
        respects_gitignore: bool = True,
    ) -> None:
        self._settings = settings
        self._forces_excludes = forces_excludes
        self._respects_gitignore = respects_gitignore
        self._ignores: dict[str, list[Patterns]] = {}
        try:
            self._excludes = Patterns.of(os.getcwd(), excludes) if excludes else None
        except ValueError as error:
            raise UsageError(f"--exclude: {error}") from None

    def files(self, paths: Iterable[str]) -> list[str]:
        """Sorted, and relative to the working directory. A folder that cannot be listed is among them."""
        found: set[str] = set()
        for path in paths:
            if not os.path.lexists(path):
                raise UsageError(f"`{path}` does not exist")
            if not self.is_forced_out(path):
                found.update(self._walk(relative(path)) if os.path.isdir(path) else [relative(path)])
        return sorted(found)

    def is_forced_out(self, path: str) -> bool:
        """Whether a walk from the top of the repository would not get to it."""
        path = os.path.abspath(path)
        if not (self._forces_excludes or self._settings.project_in(os.path.dirname(path)).forces_excludes):
            return False
        places = list(takewhile(lambda place: not _is_repository(place), upwards(path)))
        if len(places) == len(list(upwards(path))):  # It is in no repository.
            shared = os.path.commonpath([path, os.getcwd()])
            places = list(takewhile(lambda place: place != shared, places))
        return any(
            _is_left_out(place, self._rules_in(os.path.dirname(place)), is_folder=os.path.isdir(place))
            for place in reversed(places)
        )

    def _walk(self, top: str) -> Iterator[str]:
        """Symlinks to folders are not followed, so there is no loop to run into."""
        pending = [(top, os.path.abspath(top))]
        while pending:
            shown, folder = pending.pop()
            try:
                with os.scandir(shown) as listing:
                    entries = list(listing)
            except OSError:
                yield shown
                continue
            rules = self._rules_in(folder)
            for entry in entries:
                is_folder, path = entry.is_dir(follow_symlinks=False), os.path.join(folder, entry.name)
                is_wanted = is_folder or (entry.name.endswith(_SUFFIXES) and not _links_to_folder(entry))
                if is_wanted and not _is_left_out(path, rules, is_folder=is_folder):
                    name = entry.name if shown == os.curdir else entry.path
                    if is_folder:
                        pending.append((name, path))
                    else:
                        yield name

    def _rules_in(self, folder: str) -> list[Patterns]:
        """The strongest first."""
        project = self._settings.project_in(folder)
        uses_git = self._respects_gitignore and project.respects_gitignore
        ignores = self._ignores_in(folder) if uses_git else []
        return [rule for rule in (self._excludes, project.excludes, *ignores) if rule]

    def _ignores_in(self, folder: str) -> list[Patterns]:
        """Outside a repository, those above where the walk began have no say."""
        if folder not in self._ignores:
            parent = os.path.dirname(folder)
            if _is_repository(folder):
                outer = [read_ignore_file(os.path.join(folder, ".git", "info", "exclude"), folder)]
            else:
                has_say = parent != folder and (parent in self._ignores or any(map(_is_repository, upwards(parent))))
                outer = [*self._ignores_in(parent)] if has_say else []
            own = read_ignore_file(os.path.join(folder, ".gitignore"), folder)
            self._ignores[folder] = [rule for rule in (own, *outer) if rule]
        return self._ignores[folder]


def _is_repository(folder: str) -> bool:
    return os.path.exists(os.path.join(folder, ".git"))


def _is_left_out(path: str, rules: Sequence[Patterns], *, is_folder: bool) -> bool:
    """The first of the rules that speaks decides, but nothing brings a virtual environment back."""
    verdict = next((v for rule in rules if (v := rule.verdict(path, is_folder=is_folder)) is not None), None)
    if verdict or not is_folder:
        return bool(verdict)
    name = os.path.basename(path)
    if verdict is None and (name.startswith(".") or name in _SKIPPED_FOLDERS):
        return True
    return any(os.path.exists(os.path.join(path, mark)) for mark in _ENVIRONMENT_MARKS)


def _links_to_folder(entry: os.DirEntry[str]) -> bool:
    return entry.is_symlink() and os.path.isdir(entry.path)

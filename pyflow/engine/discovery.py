"""Which files to check."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence

from pyflow.engine.files import relative, upwards
from pyflow.engine.patterns import Patterns, read_ignore_file
from pyflow.engine.selection import UsageError
from pyflow.engine.settings import Settings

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
        try:
            self._excludes = Patterns(os.getcwd(), excludes) if excludes else None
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
        path = os.path.abspath(path)
        project = self._settings.project_in(os.path.dirname(path))
        if not (self._forces_excludes or project.forces_excludes):
            return False
        rules = [rule for rule in (self._excludes, project.excludes) if rule]
        inside = os.path.join(os.getcwd(), "")
        return any(
            _is_left_out(place, rules, is_folder=os.path.isdir(place), has_defaults=place.startswith(inside))
            for place in upwards(path)
        )

    def _walk(self, top: str) -> Iterator[str]:
        """Symlinks to folders are not followed, so there is no loop to run into."""
        start = os.path.abspath(top)

        def still_apply(rules: Iterable[Patterns | None]) -> list[Patterns]:
            """Not those that would leave out the very folder that was asked for."""
            return [rule for rule in rules if rule and not rule.verdict(start, is_folder=True)]

        pending = [(top, start, still_apply(_ignore_files_above(start)) if self._respects_gitignore else [])]
        while pending:
            shown, folder, ignores = pending.pop()
            try:
                with os.scandir(shown) as listing:
                    entries = list(listing)
            except OSError:
                yield shown
                continue
            project = self._settings.project_in(folder)
            uses_git = self._respects_gitignore and project.respects_gitignore
            if uses_git and (own := read_ignore_file(os.path.join(folder, ".gitignore"), folder)):
                ignores = [own, *ignores]
            rules = [*still_apply([self._excludes, project.excludes]), *(ignores if uses_git else ())]
            for entry in entries:
                is_folder, path = entry.is_dir(follow_symlinks=False), os.path.join(folder, entry.name)
                is_wanted = is_folder or (entry.name.endswith(_SUFFIXES) and not _links_to_folder(entry))
                if is_wanted and not _is_left_out(path, rules, is_folder=is_folder):
                    name = entry.name if shown == os.curdir else entry.path
                    if is_folder:
                        pending.append((name, path, ignores))
                    else:
                        yield name


def _is_left_out(path: str, rules: Sequence[Patterns], *, is_folder: bool, has_defaults: bool = True) -> bool:
    """The first of the rules that speaks decides, but nothing brings a virtual environment back."""
    verdict = next((v for rule in rules if (v := rule.verdict(path, is_folder=is_folder)) is not None), None)
    if verdict or not (is_folder and has_defaults):
        return bool(verdict)
    name = os.path.basename(path)
    if verdict is None and (name.startswith(".") or name in _SKIPPED_FOLDERS):
        return True
    return any(os.path.exists(os.path.join(path, mark)) for mark in _ENVIRONMENT_MARKS)


def _ignore_files_above(folder: str) -> list[Patterns | None]:
    """Nearest first, up to the top of the repository. Outside one, they have no say."""
    places = []
    for place in upwards(folder):
        places.append(place)
        if os.path.exists(os.path.join(place, ".git")):
            own = read_ignore_file(os.path.join(place, ".git", "info", "exclude"), place)
            return [*(read_ignore_file(os.path.join(above, ".gitignore"), above) for above in places[1:]), own]
    return []


def _links_to_folder(entry: os.DirEntry[str]) -> bool:
    return entry.is_symlink() and os.path.isdir(entry.path)

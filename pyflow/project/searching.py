"""Searching the whole project for a word, to learn that nothing sets an attribute or overrides a method."""

import hashlib
import os
import re
from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.text import Text, UnreadableError
from pyflow.heuristics.layout import PROJECT_MARKERS

_MAX_FILES = 20_000
_MAX_FOLDERS = 50_000
_MAX_CHARACTERS = 64_000_000
_NOT_THE_PROJECT = frozenset({"__pycache__", "build", "dist", "dist-packages", "node_modules", "site-packages"})
_MARKS_AN_ENVIRONMENT = ("pyvenv.cfg", "conda-meta")


class Reach(NamedTuple):
    """The files that may use a module: those of its own package, and any other that has the package's name in it."""

    package: str
    """The folder of its top package, or else its own path less the `.py`."""
    top: str
    """The project's top folder. Where nothing marks one it is empty, and the modules beside the package stand in."""

    @classmethod
    def of(cls, path: str, folders_above: Iterable[str], exists: Callable[[str], bool]) -> "Reach":
        package, top = path.removesuffix(".py"), ""
        for folder in folders_above:
            if exists(os.path.join(folder, "__init__.py")):
                package = folder
            if any(exists(os.path.join(folder, marker)) for marker in PROJECT_MARKERS):
                top = folder
            if top:
                break
            is_in_a_package = exists(os.path.join(os.path.dirname(folder), "__init__.py"))
            if os.path.basename(folder) in _NOT_THE_PROJECT and not is_in_a_package:
                break
        return cls(package, top)


class _Area(NamedTuple):
    """Where the files of a reach are sought. The packages of one project mostly share one."""

    trees: tuple[str, ...]
    """The folders that count with all below them."""
    beside: str = ""
    """A folder of which only its own modules count."""

    @classmethod
    def of(cls, reach: Reach) -> "_Area":
        package, top = reach
        if top and not _is_passed_over(package, top):
            return cls((top,))
        return cls((top, package) if top else (package,), beside=os.path.dirname(package))


class Searcher:
    """Keeps the texts of one area at a time, since a run checks the files of a project together."""

    def __init__(self, read: Callable[[str], str | bytes | None], overlaid: Iterable[str]) -> None:
        self._read = read
        self._not_on_disk = [path for path in overlaid if path.endswith(".py") and not os.path.exists(path)]
        self._area: _Area | None = None
        self._in_area: dict[str, str] | None = None
        self._reach: Reach | None = None
        self._in_reach: dict[str, str] | None = None
        self._found: dict[tuple[str, Reach], list[str] | None] = {}

    def files_with(self, pattern: str, reach: Reach) -> list[str] | None:
        """The files that a regular expression matches in, or None if the project is too large to search."""
        key = pattern, reach
        if key not in self._found:
            texts, search = self._texts_in(reach), re.compile(pattern, re.MULTILINE).search
            self._found[key] = None if texts is None else [path for path, text in texts.items() if search(text)]
        return self._found[key]

    def digest_of(self, pattern: str, reach: Reach) -> str:
        """It stays the same for as long as the search finds the same files."""
        return hashlib.sha256(ascii(self.files_with(pattern, reach)).encode()).hexdigest()

    def _texts_in(self, reach: Reach) -> dict[str, str] | None:
        if reach != self._reach:
            self._reach, self._in_reach = reach, None
            if (area := _Area.of(reach)) != self._area:
                self._area, self._in_area = area, None  # The old texts go before the new are read.
                self._in_area = self._load(area)
            if self._in_area is not None:
                name, inside = os.path.basename(reach.package), (reach.package + os.sep, reach.package + ".py")
                texts = self._in_area.items()
                self._in_reach = {path: text for path, text in texts if path.startswith(inside) or name in text}
        return self._in_reach

    def _load(self, area: _Area) -> dict[str, str] | None:
        paths = _modules_in(area)
        if paths is None:
            return None
        inside = tuple(os.path.join(tree, "") for tree in area.trees)
        paths.update(path for path in self._not_on_disk if path.startswith(inside))
        texts, size = {}, 0
        for path in sorted(paths):
            texts[path] = _searchable(self._read(path) or "")
            size += len(texts[path])
            if size > _MAX_CHARACTERS:
                return None
        return texts


def _searchable(source: str | bytes) -> str:
    """A file that Python cannot read still shows its ASCII words, even in UTF-16. It may be mended at any time."""
    try:
        text = Text.of(source)
    except (UnreadableError, OverLimitError):
        text = Text(source if isinstance(source, str) else source.decode(errors="replace"))
    return text.searchable.replace("\0", "")


def _is_passed_over(package: str, top: str) -> bool:
    """True if a walk from the top does not get to the package, since a link or a hidden folder is on the way."""
    folder = top
    for name in package.removeprefix(top).strip(os.sep).split(os.sep):
        folder = os.path.join(folder, name)
        if name.startswith(".") or os.path.islink(folder):
            return True
    return False


def _modules_in(area: _Area) -> set[str] | None:
    """None if there are too many modules or folders, as there are if a home folder is marked as a project."""
    paths: set[str] = set()
    if area.beside:
        for folder, _, names in islice(os.walk(area.beside), 1):
            paths.update(os.path.join(folder, name) for name in names if name.endswith(".py"))
    for tree in area.trees:
        for count, (folder, folders, names) in enumerate(os.walk(tree), 1):
            if folder != tree and any(marker in names or marker in folders for marker in _MARKS_AN_ENVIRONMENT):
                folders.clear()
                continue
            left_out = () if "__init__.py" in names else _NOT_THE_PROJECT
            folders[:] = [name for name in folders if not name.startswith(".") and name not in left_out]
            paths.update(os.path.join(folder, name) for name in names if name.endswith(".py"))
            if len(paths) > _MAX_FILES or count > _MAX_FOLDERS:
                return None
    return paths

"""Searching the whole project for a word, to learn that nothing sets an attribute or overrides a method."""

import hashlib
import os
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from pyflow.heuristics.layout import PROJECT_MARKERS

_MAX_FILES = 20_000
_MAX_BYTES = 64_000_000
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
            if top or os.path.basename(folder) in _NOT_THE_PROJECT:
                break
        return cls(package, top)


class Searcher:
    """Keeps the bytes of one reach at a time, since a run checks the files of a package together."""

    def __init__(self, read: Callable[[str], bytes | None], unsaved: Iterable[str]) -> None:
        self._read, self._unsaved = read, list(unsaved)
        self._folder: str | None = None
        self._everything: dict[str, bytes] | None = None
        self._reach: Reach | None = None
        self._contents: dict[str, bytes] | None = None
        self._found: dict[str, list[str]] = {}

    def files_with(self, pattern: str, reach: Reach) -> list[str] | None:
        """The files that a regular expression matches in, or None if the project is too large to search."""
        contents = self._contents_of(reach)
        if contents is None:
            return None
        if pattern not in self._found:
            search = re.compile(pattern.encode(), re.MULTILINE).search
            self._found[pattern] = [path for path, content in contents.items() if search(content)]
        return self._found[pattern]

    def digest_of(self, pattern: str, reach: Reach) -> str:
        """It stays the same for as long as the search finds the same files."""
        return hashlib.sha256(ascii(self.files_with(pattern, reach)).encode()).hexdigest()

    def _contents_of(self, reach: Reach) -> dict[str, bytes] | None:
        if reach != self._reach:
            everything = self._everything_around(reach)
            name, inside = os.fsencode(os.path.basename(reach.package)), (reach.package + os.sep, reach.package + ".py")
            self._reach, self._found = reach, {}
            self._contents = everything and {
                path: content for path, content in everything.items() if path.startswith(inside) or name in content
            }
        return self._contents

    def _everything_around(self, reach: Reach) -> dict[str, bytes] | None:
        folder = reach.top or reach.package
        if folder != self._folder:
            self._folder, self._everything = folder, None  # The old contents go before the new are read.
            paths = {path for path in self._unsaved if path.startswith(folder + os.sep) and path.endswith(".py")}
            if not reach.top:
                paths.update(_modules_in(os.path.dirname(folder), is_recursive=False))
            for path in _modules_in(folder, is_recursive=True):
                paths.add(path)
                if len(paths) > _MAX_FILES:
                    return None
            contents, size = {}, 0
            for path in sorted(paths):
                contents[path] = self._read(path) or b""
                size += len(contents[path])
                if size > _MAX_BYTES:
                    return None
            self._everything = contents
        return self._everything


def _modules_in(top: str, *, is_recursive: bool) -> Iterator[str]:
    for folder, folders, names in os.walk(top):
        if any(marker in names or marker in folders for marker in _MARKS_AN_ENVIRONMENT) and folder != top:
            folders.clear()
            continue
        is_a_package = "__init__.py" in names
        folders[:] = [
            name
            for name in folders
            if is_recursive and not name.startswith(".") and (is_a_package or name not in _NOT_THE_PROJECT)
        ]
        yield from (os.path.join(folder, name) for name in names if name.endswith(".py"))

"""Following a dotted name through packages, re-exports and star imports, to the module that defines it."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from string import punctuation
from typing import TYPE_CHECKING

from pyflow.analysis.file import Location
from pyflow.analysis.scopes.names import Binding
from pyflow.frontend.text import Text
from pyflow.ir.events import Binder
from pyflow.lazy import cached
from pyflow.models.rows import has_row
from pyflow.project.finder import Finder, Module

if TYPE_CHECKING:
    from pyflow.analysis.file import File
    from pyflow.project.disk import Evidence
    from pyflow.project.sources import Sources

_STAR = re.compile(r"import[\s\\]*\*")
_ONLY_WORDS = dict.fromkeys(map(ord, punctuation.replace("_", "")), " ")
_MAX_HOPS = 25
_MAX_STARRED = 2_000
_MAX_LOCATIONS = 5_000


class Locator:
    def __init__(
        self,
        sources: Sources,
        finder: Finder,
        lowered: Callable[[str], File | None],
        bundled: Callable[[Evidence], Evidence],
    ) -> None:
        """`lowered` gives a module's graphs. `bundled` gives one entry of evidence that stands for many."""
        self._sources, self._disk, self._finder = sources, sources.disk, finder
        self._lowered, self._bundled = lowered, bundled
        self._locations: dict[tuple[object, ...], tuple[Location | str | None, Evidence]] = {}
        self._starred: dict[str, tuple[list[str], Evidence]] = {}
        self._roots_of: dict[str, tuple[list[str], Evidence]] = {}

    def locate(self, name: str, folder: str, *, is_local: bool) -> Location | str | None:
        """Where a name leads that a file in `folder` imports, or None if that is unknown.

        It is a qualified name if it leads to a built-in model, or with `is_local` out of the project.
        """
        key = name, is_local, *self.roots(name, folder)
        if key not in self._locations:
            if len(self._locations) > _MAX_LOCATIONS:
                self._locations.clear()
            with self._disk.recording() as evidence:
                self._locations[key] = self._follow(name, folder, is_local, set()), evidence
        location, evidence = self._locations[key]
        self._disk.rely_on(evidence)
        return location

    def roots(self, name: str, folder: str) -> list[str]:
        """The folders in which an import of the name starts."""
        if name.startswith("."):
            return [folder]
        if folder not in self._roots_of:
            with self._disk.recording() as evidence:
                self._roots_of[folder] = self._finder.roots(folder), evidence
        self._disk.rely_on(self._roots_of[folder][1])
        return self._roots_of[folder][0]

    def is_closed(self, path: str) -> bool:
        """True if a module has no names but those that its table and its star imports show."""
        for searched in self._searched(path):
            table = self._sources.table_of(searched)
            if table is None or table.is_dynamic:
                return False
            if not all(star == "builtins" or self._file_of(star, searched) for star in table.stars):
                return False
        return True

    def _follow(self, name: str, folder: str, is_local: bool, seen: set[object]) -> Location | str | None:
        if seen and has_row(name):
            return name
        module, attributes = self._last_module(name, self.roots(name, folder), is_local=is_local)
        if module is None:
            return name if is_local and not name.startswith(".") else None
        if not attributes:
            return _location_of(module)
        if len(seen) > _MAX_HOPS:
            return None
        is_a_circle = (module.file, *attributes) in seen  # As `from . import helpers` makes in a package.
        seen.add((module.file, *attributes))
        searched = []
        paths = self._searched(module.file) if module.file and not is_a_circle else iter(())
        for path in paths:
            searched.append(path)
            source = self._source_of(attributes[0], path, is_starred=path != module.file)
            if source == "":
                return Location(path, tuple(attributes))
            if source is not None:
                found = self._follow(".".join([source, *attributes[1:]]), os.path.dirname(path), is_local, seen)
                # A module that a package imports with a star may itself have the name from that package.
                if path == module.file or not (isinstance(found, Location) and found.is_absent):
                    return found
        # A star import of a package also brings those of its modules that have been loaded.
        folders = [os.path.dirname(path) for path in searched[1:] if os.path.basename(path) == "__init__.py"]
        for package in filter(None, [module.folder, *folders]):
            if self._finder.within(package, attributes[0]):
                return self._follow_into(package, attributes, is_local, seen)
        return Location(module.file, tuple(attributes), is_absent=True) if module.file else None

    def _follow_into(
        self, package: str, attributes: list[str], is_local: bool, seen: set[object]
    ) -> Location | str | None:
        """For attributes of which the first is a module in the package's folder."""
        if len(attributes) > 1:
            return self._follow(".".join(["", *attributes]), package, is_local, seen)
        module = self._finder.within(package, attributes[0])
        return module and _location_of(module)

    def _searched(self, path: str) -> Iterator[str]:
        """A module, and then those that its star imports reach, the last first. They are one bundle of evidence."""
        yield path
        if path not in self._starred:
            with self._disk.recording(is_private=True) as evidence:
                found: dict[str, None] = {}
                pending = [path]
                while pending and len(found) < _MAX_STARRED:
                    if (current := pending.pop()) not in found:
                        found[current] = None
                        pending += filter(None, (self._file_of(star, current) for star in self._stars_in(current)))
            self._starred[path] = list(found)[1:], self._bundled(evidence) if len(found) > 1 else evidence
        self._disk.rely_on(self._starred[path][1])
        yield from self._starred[path][0]

    def _stars_in(self, path: str) -> list[str]:
        table = self._sources.table_of(path) if _STAR.search(self._sources.text_of(path).content) else None
        return list(table.stars) if table else []

    def _file_of(self, module: str, importer: str) -> str | None:
        name = f"{module}*" if module.endswith(".") else f"{module}.*"
        found, rest = self._last_module(name, self.roots(name, os.path.dirname(importer)), is_local=False)
        return found.file if found and rest == ["*"] else None

    def _last_module(self, name: str, roots: list[str], *, is_local: bool) -> tuple[Module | None, list[str]]:
        """The last module on a dotted name's way, and the rest of the name. Only a lone name has no rest."""
        parts = name.lstrip(".").split(".")
        if level := len(name) - len(name.lstrip(".")):
            module: Module | None = self._finder.package(
                os.path.normpath(os.path.join(roots[0], *[os.pardir] * (level - 1)))
            )
        else:
            module = self._finder.top_level(parts.pop(0), roots, is_local=is_local)
        while module and module.folder and len(parts) > 1 and (inner := self._finder.within(module.folder, parts[0])):
            module, parts = inner, parts[1:]
        return module, parts

    def _source_of(self, name: str, path: str, *, is_starred: bool) -> str | None:
        """The dotted name that a module imports `name` from. Empty if it defines `name`, and None if it lacks it."""
        text, evidence = self._sources.peek(path)
        if not is_starred:
            self._disk.rely_on(evidence)
        elif name not in _words_in(text):
            return None
        table = self._sources.tables.of(path, text)
        if table is None:
            return ""
        if is_starred and table.exports is not None and name not in table.exports:
            return None
        if table.names.variables.get(name, 1) == 1:
            return table.names.imports.get(name, "") if table.names.binds(name) else None
        file = self._lowered(path)
        variable = file and file.program.module.names.get(name)
        if not (file and variable) or any(store.binder is Binder.DEFINITION for store in variable.stores):
            return ""
        meanings = set(file.names.definitions(Binding(file.program.module, variable)))
        return getattr(meanings.pop(), "name", "") if len(meanings) == 1 else ""


def _location_of(module: Module) -> Location:
    return Location(module.file or os.path.join(module.folder or "", "__init__.py"), ())


@cached
def _words_in(text: Text) -> set[str]:
    return set(text.searchable.translate(_ONLY_WORDS).split())

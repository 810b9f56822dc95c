"""Where a module's source is: in the checked project first, and then among the installed packages."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from pyflow.heuristics.layout import PROJECT_MARKERS
from pyflow.project.disk import Disk, upwards

_HOOKS_WITH_NO_SOURCE = {"_frozen_importlib", "_frozen_importlib_external", "_distutils_hack", "_virtualenv"}


class Module(NamedTuple):
    """Where a module is. A plain module has only a `file`, and a namespace package only a `folder`."""

    file: str | None
    folder: str | None


class Finder:
    def __init__(self, disk: Disk, src: Sequence[str]) -> None:
        self._disk, self._src = disk, src

    def roots(self, folder: str) -> list[str]:
        """Where the absolute imports of a file in `folder` may start: above its package, in `src`, and at the top."""
        above = list(upwards(folder))
        roots = [next((f for f in above if not self._disk.exists(os.path.join(f, "__init__.py"))), folder), *self._src]
        for candidate in above:
            if any(self._disk.exists(os.path.join(candidate, marker)) for marker in PROJECT_MARKERS):
                return list(dict.fromkeys([*roots, os.path.join(candidate, "src"), candidate]))
        # With nothing to mark the top, it is most likely where pyflow was started.
        here = os.getcwd()
        return list(dict.fromkeys([*roots, os.path.join(here, "src"), here] if here in above else roots))

    def top_level(self, name: str, roots: list[str], *, is_local: bool = False) -> Module | None:
        """Find a top-level module. As in Python, a plain folder is a namespace package only as a last resort."""
        local = [module for root in roots if (module := self.within(root, name))]
        found = next((module for module in local if module.file), None) or next(iter(local), None)
        return found or (None if is_local else self._installed(name))

    def within(self, folder: str, name: str) -> Module | None:
        path = os.path.join(folder, name)
        is_there = self._disk.exists(path)
        if is_there and self._disk.exists(initializer := os.path.join(path, "__init__.py")):
            return Module(initializer, path)
        if self._disk.exists(f"{path}.py"):
            return Module(f"{path}.py", None)
        return Module(None, path) if is_there else None

    def package(self, folder: str) -> Module:
        initializer = os.path.join(folder, "__init__.py")
        return Module(initializer if self._disk.exists(initializer) else None, folder)

    def _installed(self, name: str) -> Module | None:
        may_be_hooked = not {finder.__module__ for finder in sys.meta_path} <= _HOOKS_WITH_NO_SOURCE
        for entry in filter(os.path.isabs, sys.path):
            if (module := self.within(entry, name)) and module.file:
                return module
            may_be_hooked |= module is not None
        location = _ask_astroid(name) if may_be_hooked else None
        return self.within(*os.path.split(location.removesuffix(".py"))) if location else None


def _ask_astroid(name: str) -> str | None:
    """Have astroid find a module.

    It knows the hooks of editable installs and namespace packages, but is slow to import.
    """
    with warnings.catch_warnings(action="ignore"):
        from astroid.modutils import file_info_from_modpath

        try:
            found = file_info_from_modpath([name])
        except ImportError:
            return None
    location: str | None = found.location or next(iter(found.submodule_search_locations or ()), None)
    return location and location.removesuffix(f"{os.sep}__init__.py")

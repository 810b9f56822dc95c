"""All the rules by code: the built-in ones, and those of the packages that are installed beside pyflow."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from pyflow.lazy import lazy
from pyflow.rules.base import Rule

if TYPE_CHECKING:
    from importlib.metadata import Distribution, EntryPoint

GROUP = "pyflow.rules"


class Registry(Mapping[str, Rule]):
    """Other packages are loaded on first need. So nothing may iterate over it while pyflow is being imported."""

    def __init__(self, built_in: Mapping[str, Rule]) -> None:
        self._built_in = built_in

    def __getitem__(self, code: str) -> Rule:
        return self._built_in.get(code) or self._loaded.rules[code]

    def __iter__(self) -> Iterator[str]:
        return iter(self._loaded.rules)

    def __len__(self) -> int:
        return len(self._loaded.rules)

    @property
    def failures(self) -> list[str]:
        """A sentence for each package whose rules could not be loaded."""
        return self._loaded.failures

    @property
    def has_other_packages(self) -> bool:
        return bool(self._loaded.modules)

    def sources(self) -> list[Path]:
        """The files of the other packages, on which their findings depend."""
        tops = (sys.modules[name.partition(".")[0]] for name in self._loaded.modules)
        places = [Path(place) for top in tops for place in getattr(top, "__path__", None) or [top.__file__ or ""]]
        files = (file for place in places for file in (place, *place.rglob("*")) if "__pycache__" not in file.parts)
        return sorted(filter(Path.is_file, files))

    @lazy
    def _loaded(self) -> _Loaded:
        loaded = _Loaded(self._built_in)
        points: dict[str, EntryPoint] = {}
        for package in _packages():
            try:
                points |= {point.value: point for point in package.entry_points.select(group=GROUP)}
            except TypeError:
                loaded.fail(package.name, ValueError("its entry points have a line that is not `name = module`"))
            except ValueError as error:  # From Python 3.15, each value is checked here.
                loaded.fail(package.name, ValueError(f"its entry points have a mistyped value: {error}"))
        for value in sorted(points):
            loaded.add(points[value])
        return loaded


class _Loaded:
    def __init__(self, built_in: Mapping[str, Rule]) -> None:
        self.rules = dict(built_in)
        self.modules: list[str] = []
        self.failures: list[str] = []

    def add(self, point: EntryPoint) -> None:
        """Add all the rules of an entry point, which is a module or one rule, or else none."""
        try:
            if not point.pattern.match(point.value):
                raise ValueError(f"its entry point `{point.value}` is not `module` or `module:rule`")
            with _without_working_directory(), redirect_stdout(sys.stderr):
                found = point.load()
            members = [found] if isinstance(found, Rule) else vars(found).values()
            rules = sorted({member for member in members if isinstance(member, Rule)}, key=lambda rule: rule.code)
            if not rules:
                raise ValueError(f"`{point.value}` holds no rule")
            rules = [rule for rule in rules if self.rules.get(rule.code) is not rule]
            labels = [label for rule in (*self.rules.values(), *rules) for label in (rule.code, rule.name)]
            if taken := next((label for label in labels if labels.count(label) > 1), None):
                raise ValueError(f"two rules are called `{taken}`")
        except (Exception, SystemExit) as error:
            self.fail(point.dist.name if point.dist else point.name, error)
        else:
            self.rules |= {rule.code: rule for rule in rules}
            self.modules.append(point.module)

    def fail(self, package: str, error: BaseException) -> None:
        self.failures.append(f"The rules of `{package}` could not be loaded ({type(error).__name__}: {error})")


def _packages() -> list[Distribution]:
    """The packages that declare rules.

    Only those in an environment's folders or on `PYTHONPATH` count, since hosts put the checked project on the path.
    """
    chosen = {os.path.abspath(entry) for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep)} - {os.getcwd()}
    folders = [
        entry
        for entry in dict.fromkeys(sys.path)
        if os.path.isabs(entry) and (entry in chosen or os.path.basename(entry) in ("site-packages", "dist-packages"))
    ]
    listings = (listing for folder in folders for listing in Path(folder).glob("*-info/entry_points.txt"))
    ours = [listing for listing in listings if os.access(listing, os.R_OK) and GROUP.encode() in listing.read_bytes()]
    if not ours:
        return []  # The import below takes a sixth of a small run.
    from importlib.metadata import Distribution

    return [Distribution.at(listing.parent) for listing in ours]


@contextmanager
def _without_working_directory() -> Iterator[None]:
    """Under `python -m flake8`, a module of the checked project would come before an installed one of its name."""
    before = sys.path[:]
    sys.path[:] = [entry for index, entry in enumerate(before) if index or os.path.abspath(entry) != os.getcwd()]
    try:
        yield
    finally:
        sys.path[:] = before

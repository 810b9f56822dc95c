"""Checking an editor's text, and knowing when the result is out of date. Nothing here knows the protocol."""

from __future__ import annotations

import json
import os
import time
from collections import OrderedDict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pyflow.baseline.format import FILE_NAME
from pyflow.baseline.moves import Moves
from pyflow.engine.check import Checker
from pyflow.engine.findings import Reported
from pyflow.engine.incremental.memory import Memory
from pyflow.engine.notebooks import is_notebook
from pyflow.heuristics.layout import is_beside_the_product, is_in_test_folder
from pyflow.project.disk import Evidence, upwards
from pyflow.project.resolver import Lookups
from pyflow.runner.scheduling import collecting_rarely
from pyflow.settings.options import Settings
from pyflow.settings.selection import UsageError

_MAX_ANSWERS = 10_000


class Answers:
    """The look-ups that were used last. Each is checked against its evidence before it is used again."""

    def __init__(self) -> None:
        self._known: OrderedDict[str, tuple[object, Evidence]] = OrderedDict()

    def recall(self, key: str) -> tuple[object, Evidence] | None:
        if key in self._known:
            self._known.move_to_end(key)
        return self._known.get(key)

    def remember(self, key: str, answer: object, evidence: Evidence) -> None:
        self._known[key] = answer, evidence
        if len(self._known) > _MAX_ANSWERS:
            self._known.popitem(last=False)


@dataclass(frozen=True)
class Snapshot:
    """One version of a document. If `path` is a notebook's, then `source` is one of its cells."""

    path: str
    source: str
    language: str
    unsaved: Mapping[str, str]
    """The text of each open document, by path."""
    answers: Answers
    memory: Memory
    """Of the document's earlier versions."""

    def checker(self, settings: Settings | None = None) -> Checker:
        """With the settings as they are now. Raises `UsageError`."""
        settings, lookups = settings or Settings(), Lookups(self.answers, self.unsaved)
        options = settings.options_for(self.path)
        if settings.is_excluded(self.path):
            options = options._replace(codes=frozenset())
        checker = Checker(self.path, options, lookups, level=settings.level_for(self.path))
        if (baseline := settings.baseline_for(self.path)) is None:
            return checker
        moves = Moves.of(baseline, settings, lookups, searches=False)  # A search is too slow for each keystroke.
        return checker._replace(known=baseline.entries_for(self.path), moves=moves)

    def check(self) -> Outcome:
        started = time.time_ns()
        folders = list(upwards(os.path.dirname(self.path)))
        inputs = [os.path.join(folder, name) for folder in folders for name in ("pyproject.toml", FILE_NAME)]
        settings = Settings()
        setup = _setup_of(self.path, settings)
        with collecting_rarely():
            try:
                inputs += filter(None, [settings.baseline_in(folders[0]), *settings.project_in(folders[0]).extended])
                findings, imported = self._findings(settings)
            except UsageError as error:
                findings, imported = Checker(self.path).failure(error), []
        return Outcome(findings, _stamps([*inputs, *imported], started), setup)

    def _findings(self, settings: Settings) -> tuple[list[Reported], list[str]]:
        checker = self.checker(settings)
        assert checker.lookups is not None
        with checker.lookups.disk.recording() as evidence:
            findings = self.memory.check(checker, self._as_saved())
        return findings, checker.lookups.paths_in(evidence)

    def _as_saved(self) -> str:
        """The content of the file to check. A cell is checked as a notebook that has no other cell."""
        if not is_notebook(self.path):
            return self.source
        cell = {"cell_type": "code", "metadata": {"vscode": {"languageId": self.language}}, "source": self.source}
        return json.dumps({"cells": [cell]})


@dataclass(frozen=True)
class Outcome:
    findings: list[Reported] = field(default_factory=list)
    inputs: dict[str, object] = field(default_factory=dict)
    """The other files that the findings rest on, present or not, each with a stamp."""
    setup: object = None
    """What the settings and the folders came to. No list of files covers that: a new folder may match `src`."""

    def has_searched(self, path: str) -> bool:
        """True if the findings rest on a search of a folder that holds the file."""
        return any(place.endswith(os.sep) and path.startswith(place) for place in self.inputs)

    def is_stale(self, path: str, settings: Settings) -> bool:
        """For the document at `path`, given the settings as they are now."""
        return _stamps(self.inputs, time.time_ns()) != self.inputs or _setup_of(path, settings) != self.setup


def _setup_of(path: str, settings: Settings) -> object:
    try:
        return settings.options_for(path), is_in_test_folder(path), is_beside_the_product(path)
    except UsageError as error:
        return str(error)


def _stamps(paths: Iterable[str], since: int) -> dict[str, object]:
    """A file that changed after `since` may have been read before that, and gets a stamp that never matches."""
    stamps: dict[str, object] = {}
    for path in paths:
        try:
            status = os.stat(path)
        except (OSError, ValueError):
            stamps[path] = None
        else:
            is_too_new = since <= status.st_mtime_ns <= time.time_ns()
            is_file = os.path.isfile(path)
            stamps[path] = is_file and (object() if is_too_new else (status.st_mtime_ns, status.st_size, status.st_ino))
    return stamps

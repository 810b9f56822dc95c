"""The baseline: findings that a project has accepted for now.

    # pyflow baseline, format 2
    ["shop/orders.py", "FLW101", "Order.total", "rate = 0.2", "1a6f 7c02 vd94e"]

Each line is one finding: its file, code, function, statement and sketch. It has no line number, so code can move. The
lines are sorted and stand by themselves, so two branches' changes merge. A line of format 1 has no sketch.
"""

from __future__ import annotations

import codecs
import json
import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from pyflow.project.disk import upwards
from pyflow.settings import git
from pyflow.settings.selection import UsageError
from pyflow.system import files

if TYPE_CHECKING:
    from pyflow.engine.findings import Reported

FILE_NAME = ".pyflow-baseline"
FORMAT = 2
MAX_TEXT = 200
"""A longer statement is cut off."""
_HEADER = r"#\s*pyflow baseline, format (\d{1,9})"
_CONFLICT_MARKS = ("<<<<<<<", "|||||||", "=======", ">>>>>>>")
_MAX_BYTES = 200_000_000

Sketch: TypeAlias = frozenset[str]
"""Hashes of some words in a function, by which to recognise it elsewhere. See `sketches.py`."""


class Entry(NamedTuple):
    code: str
    function: str
    text: str
    sketch: Sketch | None = None
    subject: str | None = None
    """What in the statement the finding is about, if that is known. The file does not hold it."""

    @classmethod
    def of(cls, finding: Reported, sketch: Sketch | None = None) -> Entry:
        return cls(finding.code, finding.function, finding.text, sketch)


class Baseline:
    def __init__(self, location: str) -> None:
        self.location = location
        self.entries: dict[str, list[Entry]] = {}
        """By the file's path from the baseline's folder, with forward slashes."""

    @classmethod
    def read(cls, location: str, *, merges_conflicts: bool = False) -> Baseline:
        baseline = cls(location)
        try:
            data = files.read(location, _MAX_BYTES)
            is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            baseline._parse(data.decode("utf-16" if is_wide else "utf-8-sig"), merges_conflicts)
        except FileNotFoundError:
            raise UsageError(f"{files.relative(location)} does not exist. `pyflow baseline` writes it") from None
        except UnicodeDecodeError:
            raise UsageError(f"{files.relative(location)}: the file must be saved as UTF-8") from None
        except (OSError, UsageError) as error:
            raise UsageError(f"{files.relative(location)}: {getattr(error, 'strerror', None) or error}") from None
        return baseline

    def write(self) -> None:
        rows = sorted(_row(name, entry) for name, entries in self.entries.items() for entry in entries)
        has_sketches = any(entry.sketch is not None for entries in self.entries.values() for entry in entries)
        lines = [f"# pyflow baseline, format {FORMAT if has_sketches else 1}", *map(json.dumps, rows)]
        try:
            os.makedirs(os.path.dirname(self.location), exist_ok=True)
            files.write(self.location, "".join(f"{line}\n" for line in lines).encode())
        except OSError as error:
            raise UsageError(f"cannot write {files.relative(self.location)}: {error.strerror or error}") from None

    def name_of(self, path: str) -> str:
        return os.path.relpath(path, os.path.dirname(self.location)).replace(os.sep, "/")

    def path_of(self, name: str) -> str:
        return os.path.normpath(os.path.join(os.path.dirname(self.location), name))

    def entries_for(self, path: str) -> Sequence[Entry]:
        return self.entries.get(self.name_of(path), ())

    def by_path(self) -> dict[str, Sequence[Entry]]:
        """The entries by absolute path, less those of the files that this checkout leaves out."""
        entries = {self.path_of(name): entries for name, entries in self.entries.items()}
        absent = {path: git.top_of(path) for path in entries if not os.path.lexists(path)}
        try:
            left_out = set().union(*(git.left_out_of(top) for top in set(absent.values()) if top))
        except git.NoGitError:
            left_out = set()
        except git.GitError:  # Then none is known to be deleted.
            left_out = set(absent)
        return {path: own for path, own in entries.items() if path not in absent or left_out.isdisjoint(upwards(path))}

    def _parse(self, text: str, merges_conflicts: bool) -> None:
        lines = [line.strip() for line in re.split(r"\r\n?|\n", text)]
        versions = [int(header[1]) for line in lines if line.startswith("#") and (header := re.match(_HEADER, line))]
        if not versions and any(lines):
            raise UsageError(f"it lacks the line `# pyflow baseline, format {FORMAT}`")
        if max(versions, default=FORMAT) > FORMAT:
            raise UsageError(f"it has format {max(versions)}, which needs a newer pyflow")
        for number, line in enumerate(lines, 1):
            if line.startswith(_CONFLICT_MARKS):
                if not merges_conflicts:
                    raise UsageError(f"line {number} marks a merge conflict. `pyflow baseline --prune` resolves it")
            elif line and not line.startswith("#"):
                name, entry = _parsed(line, number)
                self.entries.setdefault(name, []).append(entry)


def _row(name: str, entry: Entry) -> list[str]:
    row = [name, entry.code, entry.function, entry.text]
    return row if entry.sketch is None else [*row, " ".join(sorted(entry.sketch))]


def _parsed(line: str, number: int) -> tuple[str, Entry]:
    try:
        row = json.loads(line)
    except (ValueError, RecursionError):
        row = None
    match row:
        case [str(name), str(code), str(function), str(text)]:
            return name, Entry(code, function, text)
        case [str(name), str(code), str(function), str(text), str(sketch)]:
            return name, Entry(code, function, text, frozenset(sketch.split()))
    raise UsageError(f"line {number} is not a JSON list of a path, a code, a function, a statement and a sketch")

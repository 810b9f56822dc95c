"""The baseline: findings that a project has accepted for now.

    # pyflow baseline, format 1
    ["shop/orders.py", "FLW101", "Order.total", "rate = 0.2"]

Each line is one finding: its file, code, function and statement. It has no line number, so code can move. The
lines are sorted and stand by themselves, so two branches' changes merge.
"""

from __future__ import annotations

import codecs
import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from pyflow.rules import RULES
from pyflow.settings.selection import UsageError
from pyflow.system import files

if TYPE_CHECKING:
    from pyflow.engine.findings import Reported

FILE_NAME = ".pyflow-baseline"
FORMAT = 1
_HEADER = r"#\s*pyflow baseline, format (\d{1,9})"
_CONFLICT_MARKS = ("<<<<<<<", "|||||||", "=======", ">>>>>>>")
_MAX_BYTES = 200_000_000


class Entry(NamedTuple):
    code: str
    function: str
    text: str

    @classmethod
    def of(cls, finding: Reported) -> Entry:
        return cls(finding.code, finding.function, finding.text)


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
        rows = sorted((name, *entry) for name, entries in self.entries.items() for entry in entries)
        lines = [f"# pyflow baseline, format {FORMAT}", *map(json.dumps, rows)]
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
                name, entry = _row(line, number)
                self.entries.setdefault(name, []).append(entry)


def accepted(findings: Sequence[Reported], entries: Iterable[Entry], source: str | bytes) -> set[int]:
    """The indices of the findings that the entries hide. Each hides one, in its function as that is now called."""
    left = Counter((entry.code, _squeezed(entry.text), entry.function) for entry in entries)
    if not left:
        return set()
    keys = [(i, (f.code, _squeezed(f.text), f.function)) for i, f in enumerate(findings)]
    keys += [(index, (old, text, function)) for index, (code, text, function) in keys for old in RULES[code].formerly]
    hidden = set()
    for index, key in keys:
        if left[key] > 0 and index not in hidden:
            left[key] -= 1
            hidden.add(index)
    spare: dict[tuple[str, str], list[str]] = defaultdict(list)
    for code, text, function in left.elements():
        spare[code, text].append(function.rpartition(".")[2])
    for index, (code, text, function) in keys:
        names = spare[code, text] if index not in hidden else []
        old = next((name for name in names if name == function.rpartition(".")[2] or not _defines(source, name)), None)
        if old is not None:
            names.remove(old)
            hidden.add(index)
    return hidden


def _defines(source: str | bytes, name: str) -> bool:
    text = source if isinstance(source, str) else source.decode(errors="replace")
    return re.search(rf"(?:def|class)\s+{re.escape(name)}\b", text) is not None


def _squeezed(text: str) -> str:
    """Versions of Python differ a little in how they spell a statement."""
    return "".join(text.split()).replace("'", '"').replace('u"', '"')


def _row(line: str, number: int) -> tuple[str, Entry]:
    try:
        row = json.loads(line)
    except (ValueError, RecursionError):
        row = None
    match row:
        case [str(name), str(code), str(function), str(text)]:
            return name, Entry(code, function, text)
    raise UsageError(f"line {number} is not a JSON list of a path, a code, a function and a statement")

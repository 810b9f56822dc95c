"""Between our positions and the protocol's, which count from 0 and in the units that the client chose."""

from __future__ import annotations

from bisect import bisect_right
from difflib import SequenceMatcher
from itertools import accumulate

from lsprotocol import types

from pyflow.engine.findings import Finding, Related
from pyflow.frontend.text import Text

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def lines_in(selection: types.Range) -> range:
    """The lines, from 1, that a selection touches or a cursor is on. A selection's end is not part of it."""
    start, end = selection.start, selection.end
    stops_before_line = end.character == 0 and end.line > start.line
    last = end.line if stops_before_line else end.line + 1
    return range(start.line + 1, last + 1)


class Positions:
    """pygls also splits lines at form feeds, which neither Python nor the protocol does. So this is our own."""

    def __init__(self, source: str, encoding: str) -> None:
        self._text = Text(source)
        self._codec, self._unit = _CODECS[encoding]
        self._mark = int(source.startswith("\ufeff"))
        """A byte-order mark counts for the client, but not for us."""

    def range_of(self, place: Finding | Related) -> types.Range:
        return types.Range(self.position(place.line, place.column), self.position(place.end_line, place.end_column))

    def position(self, line: int, column: int) -> types.Position:
        skipped = self._mark if line == 1 else 0
        return types.Position(line - 1, self._units(self._line(line - 1)[: column - 1 + skipped]))

    def place_of(self, position: types.Position) -> tuple[int, int]:
        """The line and the column in characters, each from 1."""
        ends = list(accumulate(map(self._units, self._line(position.line))))
        skipped = self._mark if position.line == 0 else 0
        return position.line + 1, bisect_right(ends, position.character) + 1 - skipped

    def edits_to(self, new_source: str) -> list[types.TextEdit]:
        """Whole lines, and only those that differ."""
        old, new = self._text.lines, Text(new_source).lines
        return [
            types.TextEdit(types.Range(self._start_of(start), self._start_of(end)), "".join(new[new_start:new_end]))
            for kind, start, end, new_start, new_end in SequenceMatcher(None, old, new).get_opcodes()
            if kind != "equal"
        ]

    def _start_of(self, index: int) -> types.Position:
        line, column = self._text.place(self._text.line_starts[index])
        return types.Position(line - 1, self._units(self._line(line - 1)[: column - 1]))

    def _line(self, index: int) -> str:
        return "".join(self._text.lines[index : index + 1]).rstrip("\r\n")

    def _units(self, text: str) -> int:
        return len(text.encode(self._codec, "surrogatepass")) // self._unit

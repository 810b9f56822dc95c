"""Lines of source as a terminal shows them, with the column of each character."""

from __future__ import annotations

import unicodedata
from itertools import accumulate

from pyflow.output.escaping import printable

_TAB = "    "
_CUT = "..."


class Excerpt:
    """One line. If it is wider than `width`, the part around the character at `focus` is kept."""

    def __init__(self, line: str, width: int, focus: int = 0) -> None:
        line = line.rstrip()
        self._start = 0 if focus < width * 3 // 4 or len(line) <= width else focus - width // 4
        kept = line[self._start : self._start + width]
        # Each is shown together with what follows it, since that can decide how it must be spelt.
        pieces = [_TAB if c == "\t" else _shown(c, kept[i - 1 : i + 10] if i else "") for i, c in enumerate(kept)]
        lead = _CUT if self._start > 0 else ""
        self._columns = list(accumulate(map(width_of, pieces), initial=len(lead)))
        count = sum(column <= width for column in self._columns[1:])
        if self._start + count < len(line):
            count = sum(column <= width - len(_CUT) for column in self._columns[1:])
        del self._columns[count + 1 :]
        tail = _CUT if self._start + count < len(line) else ""
        self.text = lead + "".join(pieces[:count]) + tail

    def column_of(self, index: int) -> int:
        return self._columns[min(max(index - self._start, 0), len(self._columns) - 1)]


def _shown(character: str, around: str) -> str:
    if character == "#" and printable(around).startswith(r"#\x23"):
        return r"\x23"
    return printable(character)


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text if not unicodedata.combining(c))

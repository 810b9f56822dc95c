"""The `full` format: each finding with its source, its evidence, and the fix on offer.

note: FLW101 Value assigned to `rate` is overwritten on line 3 before it is read
 --> orders.py:2:5
  |
2 |     rate = 0.2
  |     ^^^^
3 |     rate = table.vat
  |     ---- overwritten here
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import groupby, islice
from typing import NamedTuple

from pyflow.engine.findings import Related, Reported, TextEdit
from pyflow.frontend.text import Text
from pyflow.levels import Level
from pyflow.output.concise import location
from pyflow.output.escaping import printable
from pyflow.output.excerpts import Excerpt
from pyflow.output.triage import by_level, importance

_BOLD, _RED, _YELLOW, _BLUE, _CYAN = "1", "1;31", "1;33", "1;34", "1;36"
_COLOURS = {Level.ERROR: _RED, Level.WARNING: _YELLOW, Level.NOTE: _CYAN}
_SIGNS = {"-": "31", "+": "32"}
_MAX_RELATED = 6
_MAX_SPAN_LINES = 4
_MAX_CHANGED_LINES = 12
_MIN_WIDTH = 40
_MAX_HEADING = 80


class _Mark(NamedTuple):
    line: int
    start: int
    end: int
    stroke: str
    label: str
    colour: str


@dataclass(frozen=True)
class Terminal:
    text_of: Callable[[Reported], Text]
    """The file or the cell that a finding is in."""
    width: int
    has_colour: bool

    def __call__(self, findings: Sequence[Reported]) -> Iterator[str]:
        """The most important come last, next to the prompt. If there are several levels, each has a heading."""
        ranked = sorted(findings, key=importance)
        sections = [list(same) for _, same in groupby(ranked, key=lambda finding: finding.level)]
        for section in sections:
            if len(sections) > 1:
                heading = f"== {by_level(section)} ".ljust(min(self.width, _MAX_HEADING), "=")
                yield from (self._painted(heading, _COLOURS[section[0].level]), "")
            for finding in section:
                yield from self._finding(finding)

    def _finding(self, finding: Reported) -> Iterator[str]:
        text, colour = self.text_of(finding), _COLOURS[finding.level]
        marks = [*_marks(finding, "^", "", colour, text)]
        for related in finding.related[:_MAX_RELATED]:
            marks += islice(_marks(related, "-", related.message, _BLUE, text), 1)
        edits = finding.edits + finding.repair_edits
        last_line = max([finding.line, *(mark.line for mark in marks), *(edit.end_line for edit in edits)])
        margin = len(str(last_line + 2))
        label = self._painted(f"{finding.level}: {finding.code}", colour)
        yield f"{label} {self._painted(printable(finding.message), _BOLD)}"
        yield f"{' ' * margin}{self._painted('-->', _BLUE)} {printable(location(finding))}"
        if marks:
            yield from (self._gutter("", margin), *self._source(marks, text, margin), self._gutter("", margin))
        yield from self._offers(finding, text, margin)
        yield ""

    def _source(self, marks: list[_Mark], text: Text, margin: int) -> Iterator[str]:
        by_line = {line: list(same) for line, same in groupby(sorted(marks), key=lambda mark: mark.line)}
        around = {
            line for line in (marks[0].line - 1, marks[0].line + 1) if "".join(text.lines[line - 1 : line]).strip()
        }
        shown = set(by_line) | around
        shown |= {line + 1 for line in shown if line + 2 in shown}  # A gap of one line is no shorter as dots.
        for line in sorted(shown):
            if line - 1 not in shown and line != min(shown):
                yield self._painted("...", _BLUE)
            here = by_line.get(line, [])
            focus = min(here, key=lambda mark: mark.stroke != "^").start if here else 0
            excerpt = Excerpt(text.lines[line - 1], self._room(margin), focus)
            yield f"{self._gutter(line, margin)} {excerpt.text}".rstrip()
            for mark in here:
                start, end = excerpt.column_of(mark.start), excerpt.column_of(mark.end)
                underline = f"{mark.stroke * max(end - start, 1)} {printable(mark.label)}".rstrip()
                yield f"{self._gutter('', margin)} {' ' * start}{self._painted(underline, mark.colour)}"

    def _offers(self, finding: Reported, text: Text, margin: int) -> Iterator[str]:
        if finding.fix_title:
            kind = "safe fix" if finding.is_fixable else "unsafe fix"
            yield from self._offer(kind, finding.fix_title, finding.edits, text, margin)
            if not finding.is_fixable:
                yield f"{self._painted('caution', _CYAN)}: It assumes that {printable(finding.fix_assumption or '')}."
        if finding.repair_title:
            yield from self._offer("repair", finding.repair_title, finding.repair_edits, text, margin)

    def _offer(self, kind: str, title: str, edits: Sequence[TextEdit], text: Text, margin: int) -> Iterator[str]:
        yield f"{self._painted(kind, _CYAN)}: {printable(title)}"
        changes = list(islice(_changes(edits, text), _MAX_CHANGED_LINES + 1))
        for number, sign, line in changes[:_MAX_CHANGED_LINES]:
            shown = self._painted(f"{sign} {Excerpt(line, self._room(margin)).text}".rstrip(), _SIGNS[sign])
            yield f"{self._painted(f'{number:>{margin}}', _BLUE)} {shown}"
        if len(changes) > _MAX_CHANGED_LINES:
            yield self._painted("...", _BLUE)

    def _room(self, margin: int) -> int:
        return max(self.width - margin - len(" | "), _MIN_WIDTH)

    def _gutter(self, number: int | str, margin: int) -> str:
        return self._painted(f"{number:>{margin}} |", _BLUE)

    def _painted(self, text: str, colour: str) -> str:
        return f"\x1b[{colour}m{text}\x1b[0m" if self.has_colour else text


def _marks(place: Reported | Related, stroke: str, label: str, colour: str, text: Text) -> Iterator[_Mark]:
    """One for each of a span's first few lines."""
    for number in range(place.line, min(place.end_line, place.line + _MAX_SPAN_LINES - 1, len(text.lines)) + 1):
        line = text.lines[number - 1].rstrip()
        start = place.column - 1 if number == place.line else len(line) - len(line.lstrip())
        yield _Mark(
            number, start, place.end_column - 1 if number == place.end_line else len(line), stroke, label, colour
        )


def _changes(edits: Sequence[TextEdit], text: Text) -> Iterator[tuple[int, str, str]]:
    """The lines that the edits remove and add, each with its number before or after."""
    if not edits or edits[-1].end_line > len(text.line_starts):
        return
    first, last = edits[0].line, min(edits[-1].end_line, len(text.lines))
    pieces: list[str] = []
    kept_from = text.line_starts[first - 1]
    for edit in edits:
        pieces += (text.content[kept_from : text.line_starts[edit.line - 1] + edit.column - 1], edit.text)
        kept_from = text.line_starts[edit.end_line - 1] + edit.end_column - 1
    old, new = (
        text.lines[first - 1 : last],
        Text("".join(pieces) + text.content[kept_from : text.line_starts[last]]).lines,
    )
    for kind, old_start, old_end, new_start, new_end in SequenceMatcher(None, old, new).get_opcodes():
        if kind != "equal":
            yield from ((first + index, "-", old[index]) for index in range(old_start, old_end))
            yield from ((first + index, "+", new[index]) for index in range(new_start, new_end))

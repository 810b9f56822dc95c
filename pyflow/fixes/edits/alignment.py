"""Keeping continuation lines aligned with their opening bracket when an edit shifts the bracket."""

from __future__ import annotations

import tokenize
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pyflow.fixes.edits.splices import Splice
from pyflow.frontend.text import Text


@dataclass
class _Bracket:
    column: int
    line_shift: int
    own_shift: int
    is_lined_up: bool | None = None
    """Whether the contents are aligned with the bracket, judged by the first continuation line."""


def realignments(text: Text, splices: Sequence[Splice]) -> Iterator[Splice]:
    """Yield the extra splices that reindent continuation lines inside brackets. `splices` must be sorted."""
    growth: dict[int, list[tuple[int, int]]] = {}
    for start, end, new in splices:
        if (line := text.line_of(start)) == text.line_of(end) and new.isprintable() and _goes_on(line, text):
            growth.setdefault(line + 1, []).append((end, len(new) - (end - start)))
    if not growth:
        return
    brackets: list[_Bracket] = []
    shift = last_line = 0
    for token in _outside_strings(text):
        line, column = token.start
        index = text.line_starts[min(line, len(text.lines)) - 1] + column
        if line > last_line:
            shift = _shift_within(brackets[-1], column) if brackets else 0
            if shift and token.line.startswith(" " * column) and column + shift > 0 and _is_kept(index, splices):
                yield Splice(index - column, index - column - min(shift, 0), " " * shift)
        last_line = token.end[0]
        if token.string in ("(", "[", "{"):
            own_shift = sum(change for end, change in growth.get(line, ()) if end <= index)
            brackets.append(_Bracket(column, shift, own_shift))
        elif token.string in (")", "]", "}") and brackets:
            brackets.pop()


def _goes_on(line: int, text: Text) -> bool:
    """Pre-check: True if the next line starts in the column just after an opening bracket on this line."""
    this, following = [*text.lines[line : line + 2], "", ""][:2]
    column = len(following) - len(following.lstrip(" "))
    return column > 0 and this[column - 1 : column] in ("(", "[", "{")


def _shift_within(bracket: _Bracket, column: int) -> int:
    if bracket.is_lined_up is None:
        bracket.is_lined_up = column == bracket.column + 1
    return bracket.line_shift + bracket.own_shift if bracket.is_lined_up else bracket.line_shift


def _is_kept(index: int, splices: Sequence[Splice]) -> bool:
    """True if no splice replaces the character before `index`."""
    before = bisect_right(splices, index - 1, key=lambda splice: splice.start)
    return before == 0 or splices[before - 1].end < index


def _outside_strings(text: Text) -> Iterator[tokenize.TokenInfo]:
    """The non-blank tokens, with each f-string as one token. Python 3.12 and later split it into several."""
    openings: list[tokenize.TokenInfo] = []
    for token in text.tokens():
        name = tokenize.tok_name[token.type]
        if name.endswith("STRING_START"):
            openings.append(token)
        elif name.endswith("STRING_END"):
            token = openings.pop()._replace(end=token.end)
        if not openings and token.string.strip():
            yield token

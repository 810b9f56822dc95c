"""A function's source, cut into logical lines and into pieces to colour."""

from __future__ import annotations

import keyword
import tokenize
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from pyflow.frontend.bytecode.operations import Operation
from pyflow.frontend.text import Text
from pyflow.ir.function import Body, Function
from pyflow.output.escaping import printable

_LAYOUT = (tokenize.NL, tokenize.COMMENT, tokenize.INDENT, tokenize.DEDENT, tokenize.ENDMARKER)


@dataclass(eq=False)
class LogicalLine:
    first: int
    last: int
    indent: int = 0
    is_definition: bool = False
    is_header: bool = False
    """Whether it ends in a colon, and so belongs to what follows."""
    is_loop: bool = False
    is_nested: bool = False
    """Whether it is in the body of another function or class."""


class Listing:
    """With no text, as for a `.pyc`, each line that has an event is a logical line with nothing on it."""

    def __init__(self, function: Function, text: Text | None) -> None:
        self._text = text or Text("")
        numbers = sorted({event.line for event in function.events() if event.line})
        self._tokens = list(self._text.tokens())
        self.logical = _within(function, list(_logical_lines(self._tokens)), numbers) or [
            LogicalLine(number, number) for number in numbers or [1]
        ]
        self.first, self.last = self.logical[0].first, self.logical[-1].last

    def pieces(self) -> list[list[tuple[str, str]]]:
        """Each physical line as pairs of a kind and text. A kind is `keyword`, `string`, `comment`, `name` or none."""
        spans: dict[int, list[tuple[int, int | None, str]]] = {n: [] for n in range(self.first, self.last + 1)}
        for before, token in zip([None, *self._tokens], self._tokens, strict=False):
            (first, start), (last, end) = token.start, token.end
            if first <= self.last and last >= self.first and (kind := _kind_of(token, before)):
                for number in spans.keys() & range(first, last + 1):
                    spans[number].append((start if number == first else 0, end if number == last else None, kind))
        return [_cut("".join(self._text.lines[number - 1 : number]).rstrip(), spans[number]) for number in spans]


def _logical_lines(tokens: list[tokenize.TokenInfo]) -> Iterator[LogicalLine]:
    """Decorators are part of the line that they decorate."""
    words: list[tokenize.TokenInfo] = []
    start = None
    for token in tokens:
        if token.type == tokenize.NEWLINE and words:
            start = start or words[0].start
            opening = words[1].string if words[0].string == "async" else words[0].string
            if opening != "@":
                yield LogicalLine(
                    first=start[0],
                    last=token.start[0],
                    indent=start[1],
                    is_definition=opening in ("def", "class"),
                    is_header=words[-1].string == ":",
                    is_loop=opening in ("for", "while"),
                )
                start = None
            words = []
        elif token.type not in (*_LAYOUT, tokenize.NEWLINE):
            words.append(token)


def _within(function: Function, lines: list[LogicalLine], numbers: list[int]) -> list[LogicalLine]:
    """A function's own, from its first decorator to the end of its indented body. Marks those that are nested."""
    site, head = function.site, 0
    if function.body is not Body.MODULE:
        start = site.argument.co_firstlineno if isinstance(site, Operation) else site.lineno
        lines = [line for line in lines if line.last >= start]
        if function.name.startswith("<"):
            end = max([start, *numbers])
            return [line for line in lines if line.first <= end]
        head = 1
        lines = [*lines[:head], *takewhile(lambda line: line.indent > lines[0].indent, lines[head:])]
    definition = None
    for line in lines[head:]:
        line.is_nested = definition is not None and line.indent > definition.indent
        if not line.is_nested:
            definition = line if line.is_definition else None
    return lines


def _kind_of(token: tokenize.TokenInfo, before: tokenize.TokenInfo | None) -> str:
    if token.type == tokenize.NAME:
        if keyword.iskeyword(token.string):
            return "keyword"
        return "" if before and before.string == "." else "name"
    if token.type == tokenize.COMMENT:
        return "comment"
    return "string" if "STRING" in tokenize.tok_name[token.type] else ""


def _cut(line: str, spans: list[tuple[int, int | None, str]]) -> list[tuple[str, str]]:
    pieces, done = [], 0
    for start, end, kind in spans:
        pieces += [("", line[done:start]), (kind, line[max(start, done) : end])]
        done = len(line) if end is None else max(end, done)
    return [(kind, printable(text.replace("\t", "    "))) for kind, text in (*pieces, ("", line[done:])) if text]

"""`# noqa`, read as flake8 reads it, so that one comment means the same in every host."""

from __future__ import annotations

import re
import tokenize
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from pyflow.engine.findings import Finding
from pyflow.frontend.text import Text
from pyflow.lazy import lazy
from pyflow.rules import RULES
from pyflow.rules.base import Report

_ON_LINE = re.compile(r"# noqa(?::\s?(?P<codes>(?:[A-Z]+[0-9]+[,\s]*)+))?", re.IGNORECASE)
_ON_FILE = re.compile(r"\s*# flake8[:=]\s*noqa", re.IGNORECASE)
_CODE = re.compile(r"[^,\s]+")
_JOINS = re.compile(r"""\\[\r\n]|'{3}|"{3}""")
_LONG_TEMPLATE = re.compile(r"""[FfTt][Rr]?(?:'{3}|"{3})""")
_ANY = re.compile("noqa", re.IGNORECASE)


class Noqa:
    def __init__(self, text: Text) -> None:
        self._text = text

    def hides(self, code: str, line: int) -> bool:
        if not self._is_mentioned:
            return False
        if self._hides_file:
            return True
        return any(_names(codes, code) for codes in self._all_codes) and (
            (comment := self.comment_for(line)) is not None and _names(comment["codes"], code)
        )

    def comment_for(self, line: int) -> re.Match[str] | None:
        """Its positions are indices into the whole text."""
        lines, starts = self.lines_joined_to(line), self._text.line_starts
        if lines[-1] >= len(starts):
            return None
        return _ON_LINE.search(self._text.content, starts[lines[0] - 1], starts[lines[-1]])

    def lines_joined_to(self, line: int) -> range:
        """To a line with code on it, by a backslash or a string. Brackets do not join lines."""
        near = "".join(self._text.lines[max(line - 2, 0) : line])
        may_be_joined = _JOINS.search(near) or self._has_code_in_long_strings  # The tokenizer is slow.
        return (may_be_joined and self._joined.get(line)) or range(line, line + 1)

    def unused(self, findings: Iterable[Finding], selected: Collection[str]) -> Iterator[Report]:
        """The codes in comments that hide none of the findings, which are those of all the selected rules."""
        text = self._text
        found: dict[range, list[str]] = defaultdict(list)
        for finding in findings if self._is_mentioned else ():
            found[self.lines_joined_to(finding.line)].append(finding.code)
        for start, comment in text.comments.items() if self._is_mentioned else ():
            noqa = _ON_LINE.search(text.content, start, start + len(comment))
            for named in _CODE.finditer(text.content, *noqa.span("codes")) if noqa and noqa["codes"] else ():
                meant = {code for code in RULES if code.startswith(named[0])}
                here = found[self.lines_joined_to(text.line_of(start) + 1)]
                if meant and meant.issubset(selected) and meant.isdisjoint([*here, "FLW004"]):
                    yield Report(text.span(*named.span()), f"This `noqa` for {named[0]} hides nothing")

    @lazy
    def _is_mentioned(self) -> bool:
        return _ANY.search(self._text.content) is not None

    @lazy
    def _all_codes(self) -> set[str | None]:
        return {comment["codes"] for comment in _ON_LINE.finditer(self._text.content)}

    @lazy
    def _hides_file(self) -> bool:
        """Any codes after `# flake8: noqa` make no difference to flake8."""
        return "flake8" in self._text.content.lower() and any(map(_ON_FILE.match, self._text.lines))

    @lazy
    def _has_code_in_long_strings(self) -> bool:
        return _LONG_TEMPLATE.search(self._text.content) is not None

    @lazy
    def _joined(self) -> dict[int, range]:
        joined: dict[int, range] = {}
        first = 1
        for last in (token.end[0] for token in self._text.tokens() if token.type in (tokenize.NL, tokenize.NEWLINE)):
            if last > first:
                joined.update(dict.fromkeys(lines := range(first, last + 1), lines))
            first = last + 1
        return joined


def _names(codes: str | None, code: str) -> bool:
    """A comment with no codes is for all."""
    return codes is None or code.startswith(tuple(_CODE.findall(codes)))

"""Which findings the `noqa` comments hide. They are read as flake8 reads them, with some of ruff's additions."""

from __future__ import annotations

import re
import tokenize
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise

from pyflow.engine.findings import Finding
from pyflow.frontend.text import Text
from pyflow.lazy import lazy
from pyflow.rules import RULES
from pyflow.rules.base import Report
from pyflow.rules.files.unchecked import UNCHECKED

_CODES = r"(?P<codes>(?:[A-Z]+[0-9]+[,\s]*)+)"
_ON_LINE = re.compile(rf"# noqa(?::\s?{_CODES})?", re.IGNORECASE)
_ODDLY_SPACED = re.compile(rf"#(?! noqa)[ \t]*noqa\b(?:[ \t]*:[ \t]*{_CODES})?", re.IGNORECASE)
"""Such as `#NOQA`, which ruff accepts and flake8 does not."""
_ON_FILE = re.compile(rf"\s*#\s*flake8\s*[:=]\s*noqa(?:\s*:\s*{_CODES})?", re.IGNORECASE)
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
        if any(_names(comment["codes"], code) for comment in self._on_file):
            return True
        return any(_names(codes, code) for codes in self._all_codes) and any(
            _names(comment["codes"], code) for comment in self.comments_for(line)
        )

    def comments_for(self, line: int) -> list[re.Match[str]]:
        """The `noqa` comments that cover a line. Their positions are indices into the whole text."""
        lines, starts = self.lines_joined_to(line), self._text.line_starts
        return self._between(starts[lines[0] - 1], starts[lines[-1]]) if lines[-1] < len(starts) else []

    def lines_joined_to(self, line: int) -> range:
        """The line, with those that a backslash or a multi-line string joins to it. Brackets do not join lines."""
        near = "".join(self._text.lines[max(line - 2, 0) : line])
        may_be_joined = _JOINS.search(near) or self._has_code_in_long_strings  # The tokenizer is slow.
        return (may_be_joined and self._joined.get(line)) or range(line, line + 1)

    def unused(self, findings: Iterable[Finding], selected: Collection[str]) -> Iterator[Report]:
        """Report each code in a comment that hides none of the findings, which are those of all the selected rules."""
        if not self._is_mentioned:
            return
        text = self._text
        found: dict[range, list[str]] = defaultdict(list)
        for finding in findings:
            found[self.lines_joined_to(finding.line)].append(finding.code)
        everywhere = [code for codes in found.values() for code in codes]
        covered = [(noqa, everywhere) for noqa in self._on_file]
        for start, comment in text.comments.items():
            if noqas := list(self._between(start, start + len(comment))):
                codes = found[self.lines_joined_to(text.line_of(start) + 1)]
                covered += ((noqa, codes) for noqa in noqas)
        for noqa, codes in covered:
            if not noqa["codes"]:
                continue
            for named in _CODE.finditer(text.content, *noqa.span("codes")):
                meant = {code for code in RULES if code.startswith(named[0])}
                if meant and meant.issubset(selected) and meant.isdisjoint([*codes, "FLW004"]):
                    yield Report(text.span(*named.span()), f"This `noqa` for {named[0]} hides nothing")

    def _between(self, start: int, end: int) -> list[re.Match[str]]:
        """The `noqa` comments in a stretch of the text.

        First comes the one that flake8 takes, even from a string, and then the oddly spaced ones in real comments.
        """
        usual = _ON_LINE.search(self._text.content, start, end)
        odd = [
            noqa for noqa in _ODDLY_SPACED.finditer(self._text.content, start, end) if self._is_in_comment(noqa.start())
        ]
        return [usual, *odd] if usual else odd

    def _is_in_comment(self, index: int) -> bool:
        line_start = self._text.line_starts[self._text.line_of(index)]
        return bool(self._text.comments_within(line_start, index + 1))

    @lazy
    def _is_mentioned(self) -> bool:
        return _ANY.search(self._text.content) is not None

    @lazy
    def _all_codes(self) -> set[str | None]:
        return {noqa["codes"] for form in (_ON_LINE, _ODDLY_SPACED) for noqa in form.finditer(self._text.content)}

    @lazy
    def _on_file(self) -> list[re.Match[str]]:
        """The comments for the whole file, each on a line of its own. A line of a string is not one."""
        text = self._text
        lines = pairwise(text.line_starts) if "flake8" in text.content.lower() else ()
        matches = (_ON_FILE.match(text.content, start, end) for start, end in lines)
        return [noqa for noqa in matches if noqa and self._is_in_comment(noqa.end() - 1)]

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
    """True if a comment's codes cover `code`. A bare `noqa` covers all but the reports of unchecked code."""
    if codes is None:
        return code not in UNCHECKED
    return code.startswith(tuple(_CODE.findall(codes)))

"""`# noqa`, read as flake8 reads it, so that one comment means the same in every host."""

import re
import tokenize
from functools import cached_property

from pyflow.frontend.text import Text

_CODES = r"(?P<codes>(?:[A-Z]+[0-9]+[,\s]*)+)"
_ON_LINE = re.compile(rf"# noqa(?::\s?{_CODES})?", re.IGNORECASE)
_ON_FILE = re.compile(r"\s*# flake8[:=]\s*noqa", re.IGNORECASE)
_ANY = re.compile("noqa", re.IGNORECASE)


class Noqa:
    def __init__(self, text: Text) -> None:
        self._text = text

    def hides(self, code: str, line: int) -> bool:
        if not self._is_mentioned:
            return False
        if self._hides_file:
            return True
        comment = _ON_LINE.search(self._joined_lines.get(line) or "".join(self._text.lines[line - 1 : line]))
        if comment is None:
            return False
        return comment["codes"] is None or code.startswith(tuple(re.findall(r"[^,\s]+", comment["codes"])))

    @cached_property
    def _is_mentioned(self) -> bool:
        return _ANY.search(self._text.content) is not None

    @cached_property
    def _hides_file(self) -> bool:
        """Any codes after `# flake8: noqa` make no difference to flake8."""
        return any(map(_ON_FILE.match, self._text.lines))

    @cached_property
    def _joined_lines(self) -> dict[int, str]:
        """The text of each run of lines that a backslash or a string joins. Brackets do not join lines."""
        joined: dict[int, str] = {}
        first = 1
        for last in (token.end[0] for token in self._text.tokens() if token.type in (tokenize.NL, tokenize.NEWLINE)):
            if last > first:
                joined.update(dict.fromkeys(range(first, last + 1), "".join(self._text.lines[first - 1 : last])))
            first = last + 1
        return joined

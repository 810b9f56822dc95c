"""A source file as text: decoding it, parsing it, and finding places in it."""

import ast
import re
import sys
import tokenize
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate
from typing import NamedTuple
from unicodedata import normalize

from pyflow.frontend.limits import MAX_FILE_BYTES, OverLimitError
from pyflow.ir.events import Site
from pyflow.lazy import lazy

# Not `str.splitlines`, which also breaks at form feeds and at U+2028. Python's tokenizer does not.
_LINE = r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+"
_VERSION = ".".join(map(str, sys.version_info[:2]))
_ENCODINGS = "Python reads UTF-8, or what a coding line names, but never UTF-16 or UTF-32"


class UnreadableError(Exception):
    """A file cannot be decoded or parsed. The column counts characters from 1. `text` is a line that does not parse."""

    def __init__(self, message: str, line: int = 1, column: int = 1, text: str = "") -> None:
        super().__init__(message)
        self.line = line
        self.column = column
        self.text = text


class Span(NamedTuple):
    """A source range that has no AST node."""

    lineno: int
    col_offset: int
    end_lineno: int
    end_col_offset: int


class Text:
    """Decoded source text. `content` keeps the original line endings, and has no byte-order mark."""

    def __init__(self, content: str, encoding: str = "utf-8") -> None:
        self.content = content
        self.encoding = encoding

    @classmethod
    def of(cls, source: str | bytes) -> "Text":
        """Decode bytes by their byte-order mark or coding line, or else as UTF-8. Raises `UnreadableError`."""
        if len(source) > MAX_FILE_BYTES:
            raise OverLimitError(f"is larger than {MAX_FILE_BYTES // 1_000_000} MB")
        if isinstance(source, str):
            return cls(source.removeprefix("\ufeff"))
        encoding = "utf-8"
        try:
            lines = (line[0] for line in re.finditer(_LINE.encode(), source))
            encoding, _ = tokenize.detect_encoding(lines.__next__)
            return cls(source.decode(encoding), encoding)
        except (SyntaxError, LookupError, UnicodeError) as error:
            raise _undecodable(source, encoding, error) from None

    def parse(self) -> ast.Module:
        content = self.content
        if "\0" in content:
            place = _end_of(content[: content.index("\0")])
            raise UnreadableError("Cannot parse: the file holds a null byte, as binary data and UTF-16 do", *place)
        content = self.with_plain_breaks
        try:
            with warnings.catch_warnings(action="ignore"):
                # Given the name of a file that exists, the parser would read it again to describe an error.
                return ast.parse(content, "<pyflow>")
        except SyntaxError as error:
            if error.msg.startswith(("too many nested", "too many levels")):
                raise OverLimitError(f"has {error.msg} for Python's parser") from None
            line, column = error.lineno or 1, max(error.offset or 1, 1)
            text = "".join(self.lines[line - 1 : line])
            raise UnreadableError(f"Cannot parse as Python {_VERSION}: {error.msg}", line, column, text) from None
        except UnicodeEncodeError as error:
            raise UnreadableError("Cannot parse: a lone surrogate", *_end_of(content[: error.start])) from None
        except ValueError as error:
            raise UnreadableError(f"Cannot parse: {error}") from None
        except (MemoryError, RecursionError):
            raise OverLimitError("is too large or too deeply nested for Python's parser") from None

    @property
    def with_plain_breaks(self) -> str:
        return self.content.replace("\r\n", "\n").replace("\r", "\n") if "\r" in self.content else self.content

    @lazy
    def searchable(self) -> str:
        """With plain line breaks, and each name spelt as in the syntax tree, which has a Greek mu for a micro sign."""
        return normalize("NFKC", self.with_plain_breaks)

    @lazy
    def lines(self) -> list[str]:
        """The lines, with their line endings."""
        return re.findall(_LINE, self.content)

    @lazy
    def line_starts(self) -> list[int]:
        return [0, *accumulate(map(len, self.lines))]

    @lazy
    def comments(self) -> dict[int, str]:
        """The text of each comment, keyed by its start index in `content`."""
        found = (token for token in self.tokens() if token.type == tokenize.COMMENT) if "#" in self.content else ()
        return {self.line_starts[token.start[0] - 1] + token.start[1]: token.string for token in found}

    @lazy
    def _comment_starts(self) -> list[int]:
        return list(self.comments)

    def comments_within(self, start: int, end: int) -> list[str]:
        if "#" not in self.content[start:end]:
            return []
        starts = self._comment_starts
        return [self.comments[index] for index in starts[bisect_left(starts, start) : bisect_left(starts, end)]]

    def tokens(self) -> Iterator[tokenize.TokenInfo]:
        """Yield the tokens, stopping silently at a tokenizer error. Those are rare in a file that parses."""
        lines = (line.rstrip("\r\n") + "\n" for line in self.lines)
        with suppress(tokenize.TokenError, SyntaxError):
            yield from tokenize.generate_tokens(lambda: next(lines, ""))

    def line_of(self, index: int) -> int:
        """The 0-based line number of an index into `content`."""
        return bisect_right(self.line_starts, index) - 1

    def place(self, index: int) -> tuple[int, int]:
        """The 1-based line and character column of an index into `content`."""
        line = self.line_of(index)
        if line == len(self.lines) > 0 and not self.content.endswith(("\n", "\r")):
            line -= 1
        return line + 1, index - self.line_starts[line] + 1

    def column(self, line: int, utf8_offset: int) -> int:
        """Convert a UTF-8 byte offset in a 1-based line to a 0-based character column."""
        text = self.lines[line - 1] if line <= len(self.lines) else ""
        return utf8_offset if text.isascii() else len(text.encode()[:utf8_offset].decode(errors="ignore"))

    def start(self, site: Site) -> int:
        """The index in `content` where a site starts."""
        return self.line_starts[site.lineno - 1] + self.column(site.lineno, site.col_offset)

    def end(self, site: Site) -> int:
        assert site.end_lineno is not None and site.end_col_offset is not None
        return self.line_starts[site.end_lineno - 1] + self.column(site.end_lineno, site.end_col_offset)

    def is_elif(self, site: Site) -> bool:
        """True for an `elif`, which the AST does not distinguish from an `if` inside an `else`."""
        return isinstance(site, ast.If) and self.content.startswith("elif", self.start(site))

    def span(self, start: int, end: int) -> Span:
        first, last = self.line_of(start) + 1, self.line_of(end - 1) + 1
        offsets = [len(self.content[self.line_starts[n - 1] : i].encode()) for n, i in ((first, start), (last, end))]
        return Span(first, offsets[0], last, offsets[1])


def _undecodable(source: bytes, encoding: str, error: Exception) -> UnreadableError:
    """Convert a decoding error to an `UnreadableError`, with the position of the bad byte if it is known."""
    reason = error.reason if isinstance(error, UnicodeDecodeError) else f"{error}. {_ENCODINGS}"
    cause = error.__context__ if isinstance(error, SyntaxError) else error
    if not isinstance(cause, UnicodeDecodeError):
        return UnreadableError(f"Cannot decode: {reason}")
    name = (encoding if cause is error else cause.encoding).removesuffix("-sig")
    before = source[: source.find(cause.object) + cause.start].decode(name, "replace").removeprefix("\ufeff")
    return UnreadableError(
        f"Cannot decode byte 0x{cause.object[cause.start]:02x} as {name}: {reason}", *_end_of(before)
    )


def _end_of(text: str) -> tuple[int, int]:
    """The line and column, each from 1, of what would follow `text`."""
    line = 1 + text.count("\n") + text.count("\r") - text.count("\r\n")
    return line, len(text) - max(text.rfind("\n"), text.rfind("\r"))

"""Finding the `def` and `class` statements in source text without parsing it, which takes twenty times as long.

It goes by indentation. A line in brackets that is indented too little ends a definition early, and then neither the
definition nor the rest parses.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

STRING = "|".join(
    rf"{q * 3}(?:[^{q}\\]++|\\[\s\S]|{q}(?!{q * 2}))*+{q * 3}|{q}(?:[^{q}\\\n]++|\\[\s\S])*+{q}" for q in "\"'"
)
LINE = rf"""(?:[^\n'"#\\]++|{STRING}|#.*|\\[\s\S])*+"""
"""The rest of a line, and of any lines that a string or a backslash joins to it."""
_HEAD = r"(?P<indent>[ \t]*)(?P<kind>def|class|async[ \t]+def)[ \t]+(?P<name>[^\s(:\[\\]+)"
_NEXT = re.compile(rf"(?:(?![ \t]*(?:def|class|async[ \t]+def)[ \t]){LINE}\n)*+{_HEAD}")
_HEADER_TOKEN = re.compile(rf"{STRING}|#.*|(?P<opens>[(\[{{])|(?P<closes>[)\]}}])|(?P<colon>:)")
_RUNS_CODE = re.compile(r"lambda|:=|[\w)\]]\s*\(|\A\s*\[")


class Definition(NamedTuple):
    """It starts at the beginning of the line of its keyword, after any decorators, and ends before a line break."""

    indent: str
    kind: str
    name: str
    start: int
    end: int


def definitions_in(source: str, start: int = 0, end: int | None = None) -> Iterator[Definition]:
    """The outermost ones in a stretch of whole lines. Line breaks must be `\\n`."""
    end = len(source) if end is None else end
    while head := _NEXT.match(source, start, end):
        rest = _rest_under(head["indent"]).match(source, head.end(), end)
        assert rest is not None
        yield Definition(head["indent"], head["kind"], head["name"], head.start("indent"), rest.end())
        start = rest.end()


def members_of(cls: Definition, source: str) -> Iterator[Definition]:
    first_break = source.find("\n", cls.start, cls.end)
    return definitions_in(source, cls.end if first_break < 0 else first_break, cls.end)


def active_header(definition: Definition, source: str) -> str:
    """What follows its name up to the colon, if that may call, bind or define something in the surrounding scope."""
    head = _NEXT.match(source, definition.start)
    assert head is not None
    depth, end = 0, definition.end
    for token in _HEADER_TOKEN.finditer(source, head.end(), end):
        if token.lastgroup == "opens":
            depth += 1
        elif token.lastgroup == "closes":
            depth -= 1
        elif token.lastgroup == "colon" and not depth:
            end = token.start()
            break
    header = source[head.end() : end]
    return header if _RUNS_CODE.search(header) else ""


@cache
def _rest_under(indent: str) -> re.Pattern[str]:
    return re.compile(rf"{LINE}(?:(?:\n[ \t\f]*+(?:#.*)?+(?=\n))*+\n{indent}(?:[ \t]|(?=[)\]}}])){LINE})*+")

"""Deleting statements from a suite, along with the semicolons and blank lines that they leave over.

Comments are kept unless they are named. A suite that would become empty gets a `pass`, but an empty `else` clause is
removed.
"""

import ast
import re
from collections.abc import Collection
from typing import NamedTuple

from pyflow.fixes.edits.splices import Splice
from pyflow.frontend.text import Text

_GAP = r"(?:[ \t\f]|\\(?:\r\n|\r|\n))*"
_SEMICOLON = re.compile(f"{_GAP};{_GAP}")
_REST_OF_LINE = re.compile(rf"{_GAP}(?:;{_GAP})?(?P<comment>#[^\r\n]*)?(?P<newline>\r\n|\r|\n|\Z)")
_ELSE = re.compile(r"[ \t]*else[ \t]*:\s*")
_NEWLINE = re.compile(r"\r\n|\r|\n")
_INDENT = re.compile(r"[ \t\f]*")


class Suite(NamedTuple):
    owner: ast.AST
    field: str
    statements: list[ast.stmt]


def suites_in(tree: ast.AST) -> dict[ast.AST, tuple[Suite, int]]:
    """Each statement's suite, and its index there."""
    places: dict[ast.AST, tuple[Suite, int]] = {}
    pending = [tree]
    while pending:
        owner = pending.pop()
        for field in ("body", "orelse", "finalbody"):
            suite = Suite(owner, field, getattr(owner, field, []))
            places.update((statement, (suite, index)) for index, statement in enumerate(suite.statements))
            pending += suite.statements
        pending += (*getattr(owner, "handlers", ()), *getattr(owner, "cases", ()))
    return places


class Run:
    """Statements that follow each other in a suite, and the lines that they stand on."""

    def __init__(self, text: Text, suite: Suite, first: int, last: int) -> None:
        self.text, self.suite, self.first, self.last = text, suite, first, last
        statements = suite.statements
        self.start, self.end = _start(text, statements[first]), text.end(statements[last])
        self.is_joined_before = first > 0 and self._are_joined(first - 1)
        self.is_joined_after = self._are_joined(last)
        while first > 0 and self._are_joined(first - 1):
            first -= 1
        while self._are_joined(last):
            last += 1
        rest = _REST_OF_LINE.match(text.content, text.end(statements[last]))
        assert rest is not None
        self.rest = rest
        """What follows the last statement on the last line."""
        self.line = text.line_of(_start(text, statements[first]))
        """The index of the first line."""
        self.indent: str = _INDENT.findall(text.lines[self.line])[0].rpartition("\f")[2]
        self.newline: str = rest["newline"] or next(iter(_NEWLINE.findall(text.content)), "\n")

    @property
    def starts_its_line(self) -> bool:
        """False if it follows a semicolon, or follows its header after a colon or a backslash."""
        before = self.text.content[self.text.line_starts[self.line] : self.start]
        above = self.text.lines[self.line - 1].strip() if self.line else ""
        is_continued = above.endswith("\\") and not above.startswith("#") if self.first == 0 else above == "\\"
        return not before.strip() and not is_continued

    @property
    def first_comment_line(self) -> int:
        """The line index where the comments directly above the run start, or the run's own if there are none."""
        lines, line = self.text.lines, self.line
        while line > 0 and lines[line - 1].startswith(f"{self.indent}#"):
            if self.text.line_starts[line - 1] + len(self.indent) not in self.text.comments:
                break  # It is the end of a string.
            line -= 1
        return line

    def _are_joined(self, index: int) -> bool:
        left, *right = self.suite.statements[index : index + 2]
        return bool(right and _SEMICOLON.fullmatch(self.text.content, self.text.end(left), self.text.start(right[0])))


def trailing_comments(run: Run) -> list[str]:
    """The comments that stand after a run's own code, if the run has its lines to itself."""
    text = run.text
    if not run.starts_its_line or run.is_joined_after or "#" not in text.content[run.start : run.rest.end()]:
        return []
    inside = (index for index in text.comments if run.start <= index < run.rest.end())
    return [text.comments[i] for i in inside if text.content[text.line_starts[text.line_of(i)] : i].strip()]


def deletion(run: Run, *, keeps_comments: bool = True, dropped: Collection[str] = ()) -> list[Splice]:
    """The splices that delete a run, whose neighbours must stay. Pass `keeps_comments=False` if the comments move."""
    text, rest, newline, indent = run.text, run.rest, run.newline, run.indent
    has_own_lines = run.starts_its_line and not run.is_joined_after
    inner = text.comments_within(run.start, run.end) if keeps_comments else []
    trailing = [rest["comment"]] if rest["comment"] and (keeps_comments or not has_own_lines) else []
    inner, trailing = ([comment for comment in found if comment not in dropped] for found in (inner, trailing))
    needs_pass = _needs_pass(run)
    if needs_pass and not inner and not trailing and (clause := _lone_else(run)) is not None:
        return [Splice(clause, rest.end())]

    if has_own_lines:
        if needs_pass:
            end = rest.start("newline") if rest["comment"] in dropped else run.end
            return [Splice(run.start, end, "".join(f"{comment}{newline}{indent}" for comment in inner) + "pass")]
        if inner or trailing:
            return [Splice(run.start, rest.start("newline"), f"{newline}{indent}".join(inner + trailing))]
        return [_with_spare_blank_lines(run)]

    statements = run.suite.statements
    if needs_pass or not (run.is_joined_before or run.is_joined_after):
        cut = Splice(run.start, run.end, "pass")
    elif run.is_joined_after:
        cut = Splice(run.start, text.start(statements[run.last + 1]))
    else:
        cut = Splice(text.end(statements[run.first - 1]), run.end)
    # The run shares a line, so the comments from inside it go below.
    below = rest.start("newline")
    return [cut, Splice(below, below, "".join(f"{newline}{indent}{c}" for c in inner))] if inner else [cut]


def _start(text: Text, statement: ast.stmt) -> int:
    decorators = getattr(statement, "decorator_list", None)
    return text.content.rindex("@", 0, text.start(decorators[0])) if decorators else text.start(statement)


def _needs_pass(run: Run) -> bool:
    """Whether the suite would be empty, or a string would become the docstring."""
    if run.text.is_elif(run.suite.statements[run.first]):
        return False
    match run.first, run.suite.statements[run.last + 1 : run.last + 2]:
        case 0, []:
            return True
        case 0, [ast.Expr(value=ast.Constant(value=str()))]:
            return isinstance(run.suite.owner, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef | ast.Module)
    return False


def _lone_else(run: Run) -> int | None:
    """Where an `else` clause starts, with the blank lines above it, if nothing but the run is in it."""
    text, line = run.text, run.line
    while line > 0 and not text.content[text.line_starts[line] : run.start].strip():
        line -= 1
    if run.suite.field != "orelse" or not _ELSE.fullmatch(text.content, text.line_starts[line], run.start):
        return None
    while _is_blank(text, line - 1) and not text.lines[line - 2].rstrip().endswith("\\"):
        line -= 1
    return text.line_starts[line]


def _with_spare_blank_lines(run: Run) -> Splice:
    """Delete the run's whole lines, and the blank lines that only separated it from its neighbours."""
    text = run.text
    above, below = run.line, text.line_of(run.rest.end() - 1) + 1
    if run.last == len(run.suite.statements) - 1:
        is_followed_by_comment = below < len(text.lines) and text.lines[below].lstrip().startswith("#")
        while _is_blank(text, above - 1) and not is_followed_by_comment:
            above -= 1
    elif _is_blank(text, above - 1) or (run.first == 0 and not text.lines[above - 1].lstrip().startswith("#")):
        while _is_blank(text, below):
            below += 1
    return Splice(text.line_starts[above], text.line_starts[below])


def _is_blank(text: Text, index: int) -> bool:
    return 0 <= index < len(text.lines) and not text.lines[index].strip(" \t\r\n")

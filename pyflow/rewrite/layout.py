"""Taking a statement out of its suite, so that the result looks as if it had never been there.

Comments stay. A suite that would be empty gets a `pass`, unless it is an `else`, which goes with it.
"""

import ast
import re
from typing import NamedTuple

from pyflow.frontend.text import Text
from pyflow.rewrite.splices import Splice

_GAP = r"(?:[ \t\f]|\\(?:\r\n|\r|\n))*"
_SEMICOLON = re.compile(f"{_GAP};{_GAP}")
_REST_OF_LINE = re.compile(rf"{_GAP}(?:;{_GAP})?(?P<comment>#[^\r\n]*)?(?P<newline>\r\n|\r|\n|\Z)")
_ELSE = re.compile(r"[ \t]*else[ \t]*:\s*")
_GROUPING = re.compile(r"(?:\b(?:if|elif|while|not|and|or|in|is|else|return|assert)\s|[-+*/%<>=,:(\[])\s*\($")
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


def deletion(text: Text, suite: Suite, index: int, comments: list[str]) -> list[Splice]:
    """`comments` are those inside the statement. The statements on either side of it must stay."""
    statements = suite.statements
    statement = statements[index]
    start, end = text.start(statement), text.end(statement)
    first = last = index
    while first > 0 and _are_joined(text, statements[first - 1], statements[first]):
        first -= 1
    while last + 1 < len(statements) and _are_joined(text, statements[last], statements[last + 1]):
        last += 1
    rest = _REST_OF_LINE.match(text.content, text.end(statements[last]))
    assert rest is not None
    line_start = text.line_starts[statements[first].lineno - 1]
    indent = _INDENT.findall(text.lines[statements[first].lineno - 1])[0].rpartition("\f")[2]
    newline = rest["newline"] or next(iter(_NEWLINE.findall(text.content)), "\n")
    needs_pass = _needs_pass(suite, index)
    if needs_pass and not comments and not rest["comment"] and (clause := _lone_else(text, suite)) is not None:
        return [Splice(clause, rest.end())]

    if first == last and _starts_its_line(text, statement, is_first=index == 0):
        if needs_pass:
            return [Splice(start, end, "".join(f"{comment}{newline}{indent}" for comment in comments) + "pass")]
        if kept := [*comments, *filter(None, [rest["comment"]])]:
            return [Splice(start, rest.start("newline"), f"{newline}{indent}".join(kept))]
        return [Splice(*_with_spare_blank_lines(text, suite, index, line_start, rest.end()))]

    if first == last or needs_pass:
        cut = Splice(start, end, "pass")
    elif index < last:
        cut = Splice(start, text.start(statements[index + 1]))
    else:
        cut = Splice(text.end(statements[index - 1]), end)
    # The statement shares its line, so the comments from inside it go below.
    below = rest.start("newline")
    return [cut, Splice(below, below, "".join(f"{newline}{indent}{c}" for c in comments))] if comments else [cut]


def _are_joined(text: Text, left: ast.stmt, right: ast.stmt) -> bool:
    return _SEMICOLON.fullmatch(text.content, text.end(left), text.start(right)) is not None


def spare_parentheses(text: Text, walrus: ast.NamedExpr) -> list[Splice]:
    """The pair around `(x := f())`, which is not needed once the target is gone."""
    start, end = text.start(walrus), text.end(walrus)
    is_atom = isinstance(walrus.value, ast.Call | ast.Name | ast.Attribute | ast.Subscript)
    is_grouped = _GROUPING.search(text.content, text.line_starts[walrus.lineno - 1], start) is not None
    if (
        is_atom
        and is_grouped
        and walrus.lineno == walrus.end_lineno
        and re.fullmatch(r"\)\W", text.content[end : end + 2])
    ):
        return [Splice(start - 1, start), Splice(end, end + 1)]
    return []


def _starts_its_line(text: Text, statement: ast.stmt, *, is_first: bool) -> bool:
    """For a statement that no semicolon joins to another. A backslash may still join it to its header."""
    before = text.content[text.line_starts[statement.lineno - 1] : text.start(statement)]
    above = text.lines[statement.lineno - 2].strip() if statement.lineno > 1 else ""
    is_continued = above.endswith("\\") and not above.startswith("#") if is_first else above == "\\"
    return not before.strip() and not is_continued


def _needs_pass(suite: Suite, index: int) -> bool:
    """Whether the suite would be empty, or a string would become the docstring."""
    match index, suite.statements:
        case _, [_]:
            return True
        case 0, [_, ast.Expr(value=ast.Constant(value=str())), *_]:
            return isinstance(suite.owner, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef | ast.Module)
    return False


def _lone_else(text: Text, suite: Suite) -> int | None:
    """Where an `else` clause starts, with the blank lines above it, if nothing but the suite's statement is in it."""
    statement = suite.statements[0]
    line = statement.lineno - 1
    while line > 0 and not text.content[text.line_starts[line] : text.start(statement)].strip():
        line -= 1
    if suite.field != "orelse" or not _ELSE.fullmatch(text.content, text.line_starts[line], text.start(statement)):
        return None
    while not text.lines[line - 1].strip(" \t\r\n") and not text.lines[line - 2].rstrip().endswith("\\"):
        line -= 1
    return text.line_starts[line]


def _with_spare_blank_lines(text: Text, suite: Suite, index: int, start: int, end: int) -> tuple[int, int]:
    """Widen a range of whole lines by the blank ones that only set the statement apart."""
    statement = suite.statements[index]
    above, below = statement.lineno - 1, statement.end_lineno or statement.lineno
    if end != text.line_starts[below]:
        return start, end

    def is_blank(line_index: int) -> bool:
        return 0 <= line_index < len(text.lines) and not text.lines[line_index].strip(" \t\r\n")

    if index == len(suite.statements) - 1:
        is_followed_by_comment = below < len(text.lines) and text.lines[below].lstrip().startswith("#")
        while is_blank(above - 1) and not is_followed_by_comment:
            above -= 1
    elif is_blank(above - 1) or (index == 0 and not text.lines[above - 1].lstrip().startswith("#")):
        while is_blank(below):
            below += 1
    return text.line_starts[above], text.line_starts[below]

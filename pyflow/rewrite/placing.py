"""Putting text in: a statement before another, or an atom in the place of an expression."""

import ast
import re
import warnings

from pyflow.frontend.text import Text
from pyflow.rewrite.layout import Run
from pyflow.rewrite.splices import Splice

_OPENING = re.compile(
    r"(?:\b(?:if|elif|while|not|and|or|in|is|else|return|assert|yield)\s|[-+*/%<>=,:(\[{&|^])\s*(\(\s*)\Z"
)
_CLOSING = re.compile(r"\s*\)")
_ALIAS = re.compile(r"(?:[\s)\\]|#[^\r\n]*)*?(?P<alias>[\s\\]*\bas[\s\\]+\w+)")
_LINE_START = re.compile(r"(?<=[\r\n])[ \t]+(?=\S)")
_LOOK_BACK = 200


def insertion(anchor: Run, statement: str, comment: str = "") -> Splice:
    """Above the anchor and the comments that lead up to it, or on its line if it shares one."""
    text = anchor.text
    if not anchor.starts_its_line:
        return Splice(anchor.start, anchor.start, f"{statement}; ")
    previous = anchor.suite.statements[anchor.first - 1].end_lineno or 0 if anchor.first else 0
    line = anchor.line
    while line > previous and text.lines[line - 1].startswith(f"{anchor.indent}#"):
        line -= 1
    start = text.line_starts[line]
    return Splice(start, start, f"{anchor.indent}{statement}{comment}{anchor.newline}")


def moved_text(text: Text, node: ast.expr | ast.stmt, indent: str) -> str:
    """The node's source, fit to stand at another indentation, and in an assignment if it is an expression."""
    source = text.content[text.start(node) : text.end(node)]
    if node.lineno == node.end_lineno:
        return source
    strings = (part for part in ast.walk(node) if isinstance(part, ast.Constant | ast.JoinedStr))
    if all(part.lineno == part.end_lineno for part in strings):
        line = text.lines[node.lineno - 1]
        old = line[: len(line) - len(line.lstrip(" \t"))]
        source = _LINE_START.sub(lambda m: indent + m[0][len(old) :] if m[0].startswith(old) else m[0], source)
    return source if isinstance(node, ast.stmt) or _is_one_expression(source) else f"({source})"


def replacement(text: Text, node: ast.expr, atom: str) -> Splice:
    """Parentheses that only grouped the expression go with it."""
    start, end = ungrouped(text, node)
    before, after = text.content[start - 1 : start], text.content[end : end + 1]
    return Splice(start, end, " " * _would_fuse(before, atom) + atom + " " * _would_fuse(atom[-1], after))


def ungrouped(text: Text, node: ast.expr) -> tuple[int, int]:
    """The node's extent with the parentheses around it, if they are surely not those of a call."""
    start, end = text.start(node), text.end(node)
    opening = _OPENING.search(text.content, max(start - _LOOK_BACK, 0), start)
    closing = _CLOSING.match(text.content, end)
    if opening and closing and not text.comments_within(opening.start(), start):
        return opening.start(1), closing.end()
    return start, end


def realigned(text: Text, statement: ast.stmt, cut: Splice) -> list[Splice]:
    """Continuation lines that were lined up with a bracket follow it, when text before the bracket is cut."""
    shift, first_line = cut.end - cut.start - len(cut.new), text.lines[statement.lineno - 1].partition("#")[0].rstrip()
    strings = (part for part in ast.walk(statement) if isinstance(part, ast.Constant | ast.JoinedStr))
    if first_line.endswith(("(", "[", "{", "\\")) or any(part.lineno != part.end_lineno for part in strings):
        return []
    lines = range(statement.lineno, statement.end_lineno or 0)
    columns = {index + 1 for index, character in enumerate(first_line) if character in "([{"}
    indents = [len(text.lines[line]) - len(text.lines[line].lstrip(" ")) for line in lines]
    if (
        not indents
        or indents[0] not in columns
        or min(indents) - shift <= statement.col_offset
        or text.line_of(cut.end) >= statement.lineno
    ):
        return []
    return [Splice(text.line_starts[line], text.line_starts[line] + shift) for line in lines]


def without_alias(text: Text, node: ast.expr) -> Splice | None:
    found = _ALIAS.match(text.content, text.end(node))
    return Splice(*found.span("alias")) if found and not text.comments_within(*found.span()) else None


def _would_fuse(left: str, right: str) -> bool:
    return bool(left and right) and f"a{left[-1]}{right[0]}".isidentifier()


def _is_one_expression(source: str) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            ast.parse(source, mode="eval")
    except SyntaxError:
        return False
    return True

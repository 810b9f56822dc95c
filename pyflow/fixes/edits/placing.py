"""Splices that insert or move a statement, or replace an expression with an atom."""

import ast
import re
import warnings

from pyflow.fixes.edits.deletion import Run, deletion
from pyflow.fixes.edits.splices import Splice
from pyflow.frontend.text import Text
from pyflow.syntax.statements import INTERPOLATED

_OPENING = re.compile(
    r"(?:\b(?:if|elif|while|not|and|or|in|is|else|return|assert|yield)\s|[-+*/%@<>=,:(\[{&|^])\s*(\(\s*)\Z"
)
_CLOSING = re.compile(r"\s*\)")
_ALIAS = re.compile(r"(?:[\s)\\]|#[^\r\n]*)*?(?P<alias>[\s\\]*\bas[\s\\]+\w+)")
_LINE_START = re.compile(r"(?<=[\r\n])[ \t]+(?=\S)")
_BLANK_LINES = re.compile(r"(?:[ \t]*(?:\r\n|\r|\n))*")
_LOOK_BACK = 200


def insertion(anchor: Run, statement: str, comment: str = "") -> Splice:
    """Insert a statement above the anchor and its leading comments, or inline if the anchor does not start its line."""
    text = anchor.text
    if not anchor.starts_its_line:
        return Splice(anchor.start, anchor.start, f"{statement}; ")
    start = text.line_starts[anchor.first_comment_line]
    return Splice(start, start, f"{anchor.indent}{statement}{comment}{anchor.newline}")


def move(run: Run, anchor: Run) -> list[Splice]:
    """Move a statement with its trailing comment, and its leading ones too if a blank line or a comment follows it."""
    text, statement = run.text, run.suite.statements[run.first]
    has_own_lines = run.starts_its_line and not run.is_joined_after
    comment = f"  {run.rest['comment']}" if run.rest["comment"] and has_own_lines else ""
    moved = insertion(anchor, moved_text(text, statement, anchor.indent), comment)
    cuts = deletion(run, keeps_comments=False)
    following = text.content[run.rest.end() : run.rest.end() + _LOOK_BACK].lstrip(" \t")
    above = text.lines[run.first_comment_line : run.line]
    if above and has_own_lines and anchor.starts_its_line and following.startswith(("#", "\r", "\n")):
        moved = moved._replace(new="".join(anchor.indent + line.lstrip() for line in above) + moved.new)
        end = cuts[0].end
        if run.first == 0 or not text.lines[run.first_comment_line - 1].strip():
            end = _BLANK_LINES.match(text.content, end).end()  # type: ignore[union-attr]
        cuts = [Splice(text.line_starts[run.first_comment_line], end)]
    return [moved, *cuts]


def moved_text(text: Text, node: ast.expr | ast.stmt, indent: str, lead: str = "") -> str:
    """The node's source text, reindented to `indent` and prefixed with `lead`, such as `name = `."""
    source = text.content[text.start(node) : text.end(node)]
    if node.lineno == node.end_lineno:
        return lead + source
    needs_parentheses = isinstance(node, ast.expr) and not _is_one_expression(source)
    strings = (part for part in ast.walk(node) if isinstance(part, INTERPOLATED) or type(part) is ast.Constant)
    if all(part.lineno == part.end_lineno for part in strings):
        line = text.lines[node.lineno - 1]
        old = line[: len(line) - len(line.lstrip(" \t"))]
        if isinstance(node, ast.expr) and " " in old and not line.partition("#")[0].rstrip().endswith(("(", "[", "{")):
            # The continuation lines are aligned with the start of the expression, not a hanging indent.
            old = " " * text.column(node.lineno, node.col_offset)
            indent += " " * len(f"{lead}(" if needs_parentheses else lead)
        source = _LINE_START.sub(lambda m: indent + m[0][len(old) :] if m[0].startswith(old) else m[0], source)
    return f"{lead}({source})" if needs_parentheses else lead + source


def with_keyword(text: Text, call: ast.Call, keyword: str) -> str:
    """The source text of a call that has arguments and takes one line, with one more at the end."""
    source = text.content[text.start(call) : text.end(call)]
    last = call.args[-1]
    if text.end(last) == text.end(call):  # A generator expression, which shares the call's parentheses.
        callee = text.content[text.start(call) : text.start(last)]
        return f"{callee}({source.removeprefix(callee)}, {keyword})"
    return f"{source[:-1].rstrip().removesuffix(',')}, {keyword})"


def replacement(text: Text, node: ast.expr, atom: str) -> Splice:
    """Replace an expression, and any grouping parentheses around it, with `atom`."""
    start, end = ungrouped(text, node)
    before, after = text.content[start - 1 : start], text.content[end : end + 1]
    left = " " if _would_fuse(before, atom) else ""
    right = " " if _would_fuse(atom[-1], after) else ""
    return Splice(start, end, left + atom + right)


def ungrouped(text: Text, node: ast.expr) -> tuple[int, int]:
    """The node's extent with the parentheses around it, if they are surely not those of a call."""
    start, end = text.start(node), text.end(node)
    opening = _OPENING.search(text.content, max(start - _LOOK_BACK, 0), start)
    closing = _CLOSING.match(text.content, end)
    if opening and closing and not text.comments_within(text.line_starts[text.line_of(opening.start())], start):
        return opening.start(1), closing.end()
    return start, end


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

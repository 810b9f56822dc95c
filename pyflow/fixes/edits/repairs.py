"""Repairs: edits that change what a program does, on purpose. An editor offers them, and nothing applies them.

These functions only write the text. Each rule first checks that its repair cannot make a program that ran crash.
"""

import ast
import re
from collections.abc import Sequence
from typing import NamedTuple

from pyflow.fixes.edits.splices import Splice
from pyflow.frontend.text import Text
from pyflow.syntax.statements import INTERPOLATED
from pyflow.syntax.tree import Tree

_PUNCTUATION = re.compile(r"#[^\r\n]*|[()/]")
_SEMICOLON = re.compile(r"[ \t]*;")


class Repair(NamedTuple):
    title: str
    splices: Sequence[Splice]
    """In order."""


def prefixed(title: str, node: ast.expr | ast.stmt, prefix: str, text: Text) -> Repair:
    return Repair(title, [Splice(text.start(node), text.start(node), prefix)])


def wrapped(title: str, node: ast.expr, opening: str, closing: str, text: Text, tree: Tree) -> Repair | None:
    """Put text before and after an expression."""
    if any(isinstance(outer, INTERPOLATED) for outer in tree.ancestors(node)):
        return None
    start, end = text.start(node), text.end(node)
    if isinstance(node, ast.GeneratorExp) and closing == ")":  # It brings its own parentheses.
        return Repair(title, [Splice(start, start + 1, opening)])
    return Repair(title, [Splice(start, start, opening), Splice(end, end, closing)])


def with_default(
    closure: ast.Lambda | ast.FunctionDef | ast.AsyncFunctionDef, names: Sequence[str], text: Text, *, by_keyword: bool
) -> Repair | None:
    """Bind variables as default arguments, after the closure's last parameter. `by_keyword` makes them keyword-only."""
    arguments, bound = closure.args, ", ".join(f"{name}={name}" for name in names)
    title = f"Bind it now, with `{bound}`"
    if by_keyword and not (arguments.vararg or arguments.kwonlyargs):
        bound = f"*, {bound}"
    if arguments.kwarg:
        index = text.content.rindex("**", 0, text.start(arguments.kwarg))
        return Repair(title, [Splice(index, index, f"{bound}, ")])
    if (end := _end_of_parameters(arguments, text)) is not None:
        return Repair(title, [Splice(end, end, f", {bound}")])
    if isinstance(closure, ast.Lambda):
        index = text.start(closure) + len("lambda")
        return Repair(title, [Splice(index, index, f" {bound}")])
    index = text.content.index("(", text.start(closure)) + 1
    return None if getattr(closure, "type_params", ()) else Repair(title, [Splice(index, index, bound)])


def _end_of_parameters(arguments: ast.arguments, text: Text) -> int | None:
    """Past the last one, its default with any parentheses around it, and a `/`. None if there are no parameters."""
    written = list(filter(None, [*arguments.posonlyargs, *arguments.args, arguments.vararg, *arguments.kwonlyargs]))
    if not written:
        return None
    end = text.end(written[-1])
    awaited = ["/"] if written[-1] in arguments.posonlyargs else []
    for default in filter(None, [*arguments.defaults, *arguments.kw_defaults]):
        if text.start(default) > end:
            awaited[:0] = ")" * _PUNCTUATION.findall(text.content, end, text.start(default)).count("(")
            end = text.end(default)
    marks = _PUNCTUATION.finditer(text.content, end)
    for sign in awaited:
        end = next(mark.end() for mark in marks if mark[0] == sign)
    return end


def under_with(assignment: ast.Assign, body: Sequence[ast.stmt], text: Text) -> Repair | None:
    """Turn `name = value` into a `with`, and indent the statements that follow it."""
    first_line, start = text.lines[assignment.lineno - 1], text.start(assignment)
    indent = text.content[text.line_starts[assignment.lineno - 1] : start]
    strings = (n for s in body for n in ast.walk(s) if isinstance(n, INTERPOLATED) or type(n) is ast.Constant)
    if not body or indent.strip() or not first_line.startswith(indent) or body[0].lineno == assignment.end_lineno:
        return None
    if any(string.lineno != string.end_lineno for string in strings) or text.end(assignment.value) != text.end(
        assignment
    ):
        return None
    name, end = ast.unparse(assignment.targets[0]), text.end(assignment)
    step = "\t" if "\t" in indent else "    "
    lines = range(assignment.end_lineno or 0, body[-1].end_lineno or 0)
    indents = [Splice(text.line_starts[n], text.line_starts[n], step) for n in lines if text.lines[n].strip()]
    after = semicolon.end() if (semicolon := _SEMICOLON.match(text.content, end)) else end
    header = [Splice(start, text.start(assignment.value), "with "), Splice(end, after, f" as {name}:")]
    return Repair("Open it in a `with`", [*header, *indents])

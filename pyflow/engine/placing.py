"""From a rule's report to a finding: positions in characters, the text of its fix, its cell in a notebook."""

from __future__ import annotations

import ast
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict, TypeVar

from pyflow.engine.findings import Related, Reported, TextEdit
from pyflow.engine.notebooks import Notebook
from pyflow.frontend.text import Text
from pyflow.ir.events import Site
from pyflow.ir.function import Function
from pyflow.rules.base import Report
from pyflow.rules.fixing.edits import Fix

_MAX_TEXT = 200
_LINE_NUMBER = re.compile(r"(?<=\bline )\d+")

Placed = TypeVar("Placed", Reported, Related)


class _Position(TypedDict):
    line: int
    column: int
    end_line: int
    end_column: int


def placed(code: str, report: Report, function: Function | None, text: Text, path: str) -> Reported:
    offered = _offered(report.fixes)
    return Reported(
        code=code,
        message=report.message,
        path=path,
        related=tuple(Related(message=label, **_position(site, text)) for site, label in report.related),
        is_fixable=bool(offered) and not offered[0].assumption,
        fix_assumption=next((fix.assumption for fix in report.fixes if fix.assumption), None),
        fix_title=offered[0].title if offered else "",
        function=function.qualified_name if function else "",
        text=" ".join(_code_on(report.site.lineno, text).split())[:_MAX_TEXT],
        **_position(report.site, text),
    )


def with_edits(findings: Sequence[tuple[Reported, Sequence[Fix]]], text: Text, tree: ast.Module) -> list[Reported]:
    """Each with the edits of its own fix, as if no other were made."""
    from pyflow.rewrite import previews

    groups = previews(text, tree, [_offered(fixes) for _, fixes in findings])
    return [
        replace(finding, edits=tuple(TextEdit(*text.place(s.start), *text.place(s.end), s.new) for s in splices))
        for (finding, _), splices in zip(findings, groups, strict=True)
    ]


def in_cell(finding: Reported, notebook: Notebook) -> Reported:
    """A function lies within one cell, and so does all that is said of it. Notebooks are not fixed."""
    cell, line = notebook.place_of(finding.line)
    shift = finding.line - line

    def moved(place: Placed) -> Placed:
        return replace(place, line=place.line - shift, end_line=place.end_line - shift)

    message = _LINE_NUMBER.sub(lambda number: str(int(number[0]) - shift), finding.message)
    related = tuple(map(moved, finding.related))
    return replace(
        moved(finding), cell=cell, message=message, related=related, is_fixable=False, fix_assumption=None, fix_title=""
    )


def _offered(fixes: Sequence[Fix]) -> Sequence[Fix]:
    """The safe ones, if there are any."""
    return [fix for fix in fixes if not fix.assumption] or fixes


def _code_on(line: int, text: Text) -> str:
    """Without its comment."""
    whole = "".join(text.lines[line - 1 : line]).rstrip("\r\n")
    comments = text.comments_within(*text.line_starts[line - 1 : line + 1]) if whole else []
    return whole.removesuffix(comments[0]) if comments else whole


def _position(site: Site, text: Text) -> _Position:
    end_line = site.end_lineno or site.lineno
    return {
        "line": site.lineno,
        "column": text.column(site.lineno, site.col_offset) + 1,
        "end_line": end_line,
        "end_column": text.column(end_line, site.end_col_offset or 0) + 1,
    }

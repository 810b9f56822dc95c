"""From a rule's report to a finding: positions in characters, the text of its fix, its cell in a notebook."""

from __future__ import annotations

import ast
import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypedDict, TypeVar

from pyflow.baseline.format import MAX_TEXT
from pyflow.engine.findings import Related, Reported, Route, TextEdit
from pyflow.frontend.text import Text
from pyflow.ir.blocks import Block
from pyflow.ir.events import Site, start_of
from pyflow.ir.function import Function
from pyflow.lazy import cached
from pyflow.rules import RULES
from pyflow.rules.base import Report
from pyflow.syntax.statements import QUOTATION, suites_of

if TYPE_CHECKING:
    from pyflow.engine.notebooks import Notebook
    from pyflow.fixes.edits.kinds import Fix
    from pyflow.fixes.edits.splices import Splice

_LINE_NUMBER = re.compile(rf"{QUOTATION}|\bline (?P<number>\d+)")
"""Quoted code is matched too, so that a "line 3" in one of the user's strings is passed over."""

Placed = TypeVar("Placed", Reported, Related)


class _Position(TypedDict):
    line: int
    column: int
    end_line: int
    end_column: int


def placed(code: str, report: Report, function: Function | None, text: Text, path: str) -> Reported:
    fixes = offered(report.fixes)
    return Reported(
        code=code,
        message=report.message,
        level=report.level or RULES[code].level,
        path=path,
        related=tuple(Related(message=label, **_position(site, text)) for site, label in report.related),
        is_fixable=bool(fixes) and not fixes[0].assumption,
        fix_assumption=next((fix.assumption for fix in report.fixes if fix.assumption), None),
        fix_title=fixes[0].title if fixes else "",
        function=function.qualified_name if function else "",
        text=_statement_at(report.site, function, text)[:MAX_TEXT],
        subject=_subject(report.site),
        repair_title=report.repair.title if report.repair else "",
        repair_edits=_edits(report.repair.splices if report.repair else (), text),
        measure=report.measure,
        fixes=report.fixes,
        body=function.site if function else None,
        **_position(report.site, text),
    )


def with_route(finding: Reported, report: Report, function: Function) -> Reported:
    blocks = report.route() if report.route else []
    if not blocks:
        return finding
    index_of, end = _block_indices(function), report.route_end or report.site
    return replace(finding, route=Route(start_of(function.site), [index_of[block] for block in blocks], end.lineno))


@cached
def _block_indices(function: Function) -> dict[Block, int]:
    return {block: index for index, block in enumerate(function.blocks)}


def with_edits(findings: Sequence[Reported], text: Text, tree: ast.Module) -> list[Reported]:
    """The findings, each with the edits of its own fix, as if no other fix were made."""
    from pyflow.fixes.edits.rewriter import previews

    groups = previews(text, tree, [offered(finding.fixes) if finding.fix_title else () for finding in findings])
    return [replace(finding, edits=_edits(splices, text)) for finding, splices in zip(findings, groups, strict=True)]


def in_cell(finding: Reported, notebook: Notebook) -> Reported:
    """Move a finding from the notebook's joined source to its cell, and drop its fix: notebooks are not rewritten.

    The lines that its message names are in the same cell. Evidence in another cell is left out.
    """
    cell, line = notebook.place_of(finding.line)
    shift = finding.line - line

    def moved(place: Placed) -> Placed:
        return replace(
            place,
            line=place.line - shift,
            column=notebook.column_of(place.line, place.column),
            end_line=place.end_line - shift,
            end_column=notebook.column_of(place.end_line, place.end_column),
        )

    message = _renumbered(finding.message, -shift)
    related = tuple(moved(place) for place in finding.related if notebook.place_of(place.line)[0] == cell)
    finding = replace(finding, repair_title="", repair_edits=())
    return replace(
        moved(finding), cell=cell, message=message, related=related, is_fixable=False, fix_assumption=None, fix_title=""
    )


def shifted(finding: Reported, lines: int) -> Reported:
    """A finding whose code has moved down, together with its evidence and the lines that its messages name."""

    def moved(place: Placed) -> Placed:
        return replace(place, line=place.line + lines, end_line=place.end_line + lines)

    return replace(
        moved(finding),
        message=_renumbered(finding.message, lines),
        related=tuple(map(moved, finding.related)),
        fix_assumption=finding.fix_assumption and _renumbered(finding.fix_assumption, lines),
        repair_title=_renumbered(finding.repair_title, lines),
        repair_edits=tuple(e._replace(line=e.line + lines, end_line=e.end_line + lines) for e in finding.repair_edits),
    )


def lines_named_by(finding: Reported) -> set[int]:
    """The lines of a finding and its evidence, and those that its messages name."""
    texts = (finding.message, finding.fix_assumption or "", finding.repair_title)
    named = {int(found["number"]) for text in texts for found in _LINE_NUMBER.finditer(text) if found["number"]}
    return {finding.line, *(place.line for place in finding.related), *named}


def _renumbered(text: str, lines: int) -> str:
    """Add `lines` to each line number that a message names."""
    return _LINE_NUMBER.sub(lambda found: f"line {int(found['number']) + lines}" if found["number"] else found[0], text)


def offered(fixes: Sequence[Fix]) -> Sequence[Fix]:
    """The safe fixes, if there are any, and otherwise all the fixes."""
    return [fix for fix in fixes if not fix.assumption] or fixes


def _edits(splices: Sequence[Splice], text: Text) -> tuple[TextEdit, ...]:
    return tuple(TextEdit(*text.place(splice.start), *text.place(splice.end), splice.new) for splice in splices)


def _statement_at(site: Site, function: Function | None, text: Text) -> str:
    """The statement at a site, in a layout that no formatter changes. Of a compound statement, only the header."""
    around: object = function.site if function else None
    while inner := [found for suite in suites_of(around) if (found := _last_to_start(suite, site))]:
        around = max(inner, key=start_of)
    if not isinstance(around, ast.stmt) or (function and around is function.site):
        return " ".join("".join(text.lines[site.lineno - 1 : site.lineno]).split())
    if not any(suites_of(around)):
        return ast.unparse(around)
    header = (part for part in ast.iter_child_nodes(around) if isinstance(part, ast.expr | ast.withitem))
    return " ".join([type(around).__name__.lower(), *map(ast.unparse, header)])


def _subject(site: Site) -> str:
    """The text of an expression, or of a call just its callee, since its arguments may be edited."""
    return ast.unparse(site).partition("(")[0][:MAX_TEXT] if isinstance(site, ast.expr) else ""


def _last_to_start(suite: list[ast.stmt], site: Site) -> ast.stmt | None:
    """The statement that the site is in, if any is."""
    index = bisect_right(suite, start_of(site), key=start_of) - 1
    return suite[index] if index >= 0 and site.lineno <= (suite[index].end_lineno or 0) else None


def _position(site: Site, text: Text) -> _Position:
    end_line = site.end_lineno or site.lineno
    return {
        "line": site.lineno,
        "column": text.column(site.lineno, site.col_offset) + 1,
        "end_line": end_line,
        "end_column": text.column(end_line, site.end_col_offset or 0) + 1,
    }

"""What the rules share for pointing at code and wording a message."""

import ast
import re
from collections.abc import Sequence
from itertools import takewhile

from pyflow.facts import Facts
from pyflow.frontend.text import Span
from pyflow.ir.blocks import EXCEPTION, EXHAUSTED, FALSE, ITEM, MATCH, NO_MATCH, SWALLOWS, TRUE, Edge, Flow
from pyflow.ir.events import Site, Store

_BRANCHES = {
    TRUE: ("when the test on line {} is true", "when this is true"),
    FALSE: ("when the test on line {} is false", "when this is false"),
    ITEM: ("when the loop on line {} runs", "when this has items"),
    EXHAUSTED: ("when the loop on line {} ends without assigning it", "when this runs out"),
    MATCH: ("when line {} matches", "when this matches"),
    NO_MATCH: ("when line {} does not match", "when this does not match"),
    EXCEPTION: ("when line {} raises", "when this raises"),
    SWALLOWS: ("when the `with` on line {} swallows an exception", "when this swallows an exception"),
}
_AS_NAME = re.compile(r"(?:[\s)\\]|#[^\r\n]*)*as[\s\\]+([^\s\\:]+)")


def headline(statement: ast.stmt, facts: Facts) -> Site:
    """A simple statement whole, and of a compound one its header, up to the last expression in it."""
    if not hasattr(statement, "body") and not isinstance(statement, ast.Match):
        return statement
    last = next((node for field in ("iter", "test", "subject") if (node := getattr(statement, field, None))), None)
    if last is not None:
        return Span(statement.lineno, statement.col_offset, last.end_lineno, last.end_col_offset)
    line = facts.file.text.lines[statement.lineno - 1]
    return Span(statement.lineno, statement.col_offset, statement.lineno, len(line.rstrip().encode()))


def name_site(store: Store, facts: Facts) -> Site:
    """Where the name stands. The tree has no node for that of `except E as name`."""
    site, text = store.site, facts.file.text
    if (
        isinstance(site, ast.ExceptHandler)
        and site.type
        and (name := _AS_NAME.match(text.content, text.end(site.type)))
    ):
        return text.span(*name.span(1))
    return site


def listed(names: Sequence[str], conjunction: str = "and") -> str:
    *others, last = (f"`{name}`" for name in names)
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def start_only(site: Site) -> Site:
    """Of a compound statement, only where it begins."""
    is_compound = isinstance(site, ast.stmt | ast.ExceptHandler) and not isinstance(site, ast.Expr)
    return Span(site.lineno, site.col_offset, site.lineno, site.col_offset) if is_compound else site


def branch_clause(edge: Edge, facts: Facts) -> tuple[str, tuple[Site, str]] | None:
    """Such as "when the test on line 3 is false", with the same as evidence."""
    if edge.site is None or edge.flow not in _BRANCHES:
        return None
    clause, label = _BRANCHES[flow_as_written(edge, facts)][0], _BRANCHES[edge.flow][1]
    return clause.format(edge.site.lineno), (start_only(edge.site), label)


def flow_as_written(edge: Edge, facts: Facts) -> Flow:
    """An edge is about one operand of a test. This is about the test with its `not`."""
    if edge.site is None or edge.flow not in (TRUE, FALSE):
        return edge.flow
    operators = takewhile(lambda outer: isinstance(outer, ast.BoolOp | ast.UnaryOp), facts.tree.ancestors(edge.site))
    is_negated = sum(isinstance(outer, ast.UnaryOp) for outer in operators) % 2
    return FALSE if (edge.flow is TRUE) == is_negated else TRUE

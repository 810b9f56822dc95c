"""What the rules share for pointing at code and wording a message."""

import ast
import re
from collections.abc import Sequence

from pyflow.facts import Facts
from pyflow.frontend.text import Span
from pyflow.ir.events import Site, Store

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

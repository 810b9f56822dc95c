"""What a rule is, and what it yields."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from inspect import cleandoc
from typing import TYPE_CHECKING, NamedTuple

from pyflow.facts import Facts
from pyflow.frontend.text import Span
from pyflow.ir.events import Site
from pyflow.lazy import lazy

if TYPE_CHECKING:
    from pyflow.edits.kinds import Fix

_MAX_QUOTE = 60
_FAMILIES = ("files", "stores", "control", "binding", "waste")


class Report(NamedTuple):
    site: Site
    message: str
    related: Sequence[tuple[Site, str]] = ()
    """The evidence: other places, each with a label."""
    fixes: Sequence[Fix] = ()
    """Each stands by itself."""


class Rule:
    """`check` runs on each function that passes the `gate`.

    A rule with no gate is the engine's, and brings its page.
    """

    def __init__(
        self,
        code: str,
        name: str,
        gate: Callable[[Facts], bool] | None = None,
        *,
        page: str = "",
        is_default: bool = True,
        has_fix: bool = False,
        everywhere: bool = False,
        needs_no_variable: bool = False,
    ) -> None:
        self.code, self.name, self.gate, self._page = code, name, gate, page
        self.is_default, self.has_fix = is_default, has_fix
        self.everywhere = everywhere
        """Whether it runs on module and class bodies too."""
        self.needs_no_variable = needs_no_variable
        """Whether it runs on a function with no branch or loop, which only reads its arguments."""

    @lazy
    def check(self) -> Callable[[Facts], Iterable[Report]]:
        name = self.name.replace("-", "_")
        return getattr(import_module(f"pyflow.rules.{_FAMILIES[int(self.code[3])]}.{name}"), name)  # type: ignore[no-any-return]

    @property
    def page(self) -> str:
        return self._page or cleandoc(self.check.__doc__ or "")

    @property
    def summary(self) -> str:
        return " ".join(self.page.partition("\n\n")[0].split())

    @property
    def is_error(self) -> bool:
        """Whether it says that code fails or went unchecked, not just that it is suspect."""
        return self.is_default and self.code.startswith(("FLW0", "FLW3"))


def headline(statement: ast.stmt, facts: Facts) -> Site:
    """A simple statement whole, and of a compound one its header, up to the last expression in it."""
    if not hasattr(statement, "body") and not isinstance(statement, ast.Match):
        return statement
    last = next((node for field in ("iter", "test", "subject") if (node := getattr(statement, field, None))), None)
    if last is not None:
        return Span(statement.lineno, statement.col_offset, last.end_lineno, last.end_col_offset)
    line = facts.file.text.lines[statement.lineno - 1]
    return Span(statement.lineno, statement.col_offset, statement.lineno, len(line.rstrip().encode()))


def quoted(node: ast.AST) -> str:
    text = ast.unparse(node)
    return f"`{text}`" if len(text) <= _MAX_QUOTE else f"`{text[: _MAX_QUOTE - 3]}...`"


def listed(names: Sequence[str], conjunction: str = "and") -> str:
    *others, last = (f"`{name}`" for name in names)
    return f"{', '.join(others)} {conjunction} {last}" if others else last

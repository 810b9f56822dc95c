"""What a rule is, and what it yields."""

import ast
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from textwrap import dedent
from typing import NamedTuple, TypeAlias

from pyflow.facts import Facts
from pyflow.frontend.text import Span
from pyflow.ir.events import Site
from pyflow.rules.fixing.edits import Fix

_MAX_QUOTE = 60


class Report(NamedTuple):
    site: Site
    message: str
    related: Sequence[tuple[Site, str]] = ()
    """The evidence: other places, each with a label."""
    fixes: Sequence[Fix] = ()
    """Each stands by itself."""


Check: TypeAlias = Callable[[Facts], Iterable[Report]]


@dataclass(frozen=True)
class Rule:
    code: str
    name: str
    page: str
    check: Check | None = None
    """Runs on each function. Without one, it is the engine that reports the rule."""
    is_default: bool = True
    has_fix: bool = False
    everywhere: bool = False
    """Whether it runs on module and class bodies too."""

    @property
    def is_error(self) -> bool:
        """Whether it says that code fails or went unchecked, not just that it is suspect."""
        return self.is_default and self.code.startswith(("FLW0", "FLW3"))

    @property
    def summary(self) -> str:
        return " ".join(self.page.partition("\n\n")[0].split())


def rule(
    code: str, name: str, *, is_default: bool = True, has_fix: bool = False, everywhere: bool = False
) -> Callable[[Check], Rule]:
    def define(check: Check) -> Rule:
        first, _, rest = (check.__doc__ or "").partition("\n")
        return Rule(code, name, f"{first}\n{dedent(rest)}".strip(), check, is_default, has_fix, everywhere)

    return define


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

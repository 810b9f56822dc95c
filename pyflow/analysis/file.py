"""What the functions of one file share."""

from __future__ import annotations

import ast
from bisect import bisect_left, bisect_right
from typing import TYPE_CHECKING, Protocol

from pyflow.analysis.declared import Declarations
from pyflow.analysis.driver import Driver
from pyflow.analysis.names import Names
from pyflow.analysis.summaries import Summaries
from pyflow.frontend.text import Text
from pyflow.ir.function import Program
from pyflow.lazy import lazy

if TYPE_CHECKING:
    from pyflow.analysis.origins import Origins


class Resolver(Protocol):
    """The way to other modules."""

    @property
    def driver(self) -> Driver: ...

    def ask(self, field: str, name: str) -> object:
        """One field of the summary of something imported, as JSON would hold it. Any failure gives None."""

    def class_of(self, node: ast.expr) -> str:
        """The qualified name of a value's class by astroid's inference, if that is on and can tell."""


class File:
    def __init__(
        self,
        program: Program,
        text: Text,
        resolver: Resolver | None = None,
        declarations: Declarations | None = None,
        path: str = "module.py",
    ) -> None:
        self.program, self.text, self.resolver, self.path = program, text, resolver, path
        self.declarations = declarations or Declarations()
        self.names = Names(program)
        self.summaries = Summaries(self, Driver())
        self.over_budget: set[object] = set()
        """The sites of the functions whose paths were too many to follow."""
        self._mentioned: dict[str, bool] = {}

    def dismantle(self) -> None:
        """Break the reference cycles, so that reference counts free the file."""
        self.program.dismantle()
        for part in (*vars(self).values(), self):
            if isinstance(part, Summaries | Names | File):  # What else refers to the file is then unreachable.
                vars(part).clear()

    @lazy
    def origins(self) -> Origins:
        from pyflow.analysis.origins import Origins

        return Origins(self.names)

    @lazy
    def top_level(self) -> set[object]:
        """The statements that stand directly in the module."""
        return set(getattr(self.program.module.site, "body", ()))

    def mentions(self, name: str) -> bool:
        """As a name of anything, or as a string that could be one."""
        if name not in self._mentioned:
            self._mentioned[name] = self._search_for(name)
        return self._mentioned[name]

    def _search_for(self, name: str) -> bool:
        # Python normalises names, so a line that is not ASCII may spell it in another way.
        lines = [number for number, line in enumerate(self.text.lines, 1) if name in line or not line.isascii()]
        module = self.program.module
        bodies = [module, *module.descendants_that_may_mention(name)] if lines else []  # None is then still deferred.
        pending: list[object] = [body.site for body in bodies[:1]]
        for node in pending:
            if isinstance(node, str) and node.partition(".")[0] == name:
                return True
            if isinstance(node, list):
                pending += node
            elif isinstance(node, ast.AST) and _may_span_any(node, lines):
                pending += (value for _, value in ast.iter_fields(node))
        return False


def _may_span_any(node: ast.AST, lines: list[int]) -> bool:
    if not isinstance(node, ast.stmt):
        return True
    first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
    return bisect_left(lines, first) < bisect_right(lines, node.end_lineno or first)

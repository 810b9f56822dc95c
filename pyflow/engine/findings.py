"""What a check gives its users."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, NamedTuple

from pyflow.levels import Level

if TYPE_CHECKING:
    from pyflow.fixes.edits.kinds import Fix
    from pyflow.profiles.shares import Measure


@dataclass(frozen=True, kw_only=True)
class Related:
    """Another place in the same file that is evidence for a finding."""

    message: str
    line: int
    column: int
    end_line: int
    end_column: int


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One report. Lines and columns count from 1, columns in characters, and `end_column` is just past the end."""

    code: str
    message: str
    path: str
    line: int
    column: int
    end_line: int
    end_column: int
    level: Level = Level.WARNING
    related: tuple[Related, ...] = ()
    is_fixable: bool = False
    """Whether `pyflow fix` has a safe edit for it."""
    fix_assumption: str | None = None
    """What its unsafe fix takes for granted, if it has one."""


class Route(NamedTuple):
    """The path that a finding rests on."""

    function_start: tuple[int, int]
    blocks: Sequence[int]
    """Indices into the blocks of the function that starts there."""
    last_line: int
    """Where the path stops, if its last block has this line."""


class TextEdit(NamedTuple):
    line: int
    column: int
    end_line: int
    end_column: int
    text: str


@dataclass(frozen=True, kw_only=True)
class Reported(Finding):
    """A finding, with what only pyflow's own hosts need."""

    function: str = ""
    """The dotted name of the function or class that it is in."""
    text: str = ""
    """The statement that it is in."""
    subject: str = ""
    """What in that statement it is about. Of a file that cannot be read, the cause."""
    cell: int | None = None
    fix_title: str = ""
    edits: tuple[TextEdit, ...] = ()
    deleted: tuple[tuple[int, str], ...] = ()
    """Once it is fixed: the line and the start of the text of each statement that went."""
    repair_title: str = ""
    repair_edits: tuple[TextEdit, ...] = ()
    measure: Measure | None = None
    """What its work took in a profiled run."""
    route: Route | None = field(default=None, compare=False)
    """Only on request."""
    fixes: Sequence[Fix] = field(default=(), compare=False)
    body: object = field(default=None, compare=False)
    """The node of the function, class or module that it is in."""

    def detached(self) -> Reported:
        """A copy that does not refer to the tree, so that it can be kept or sent to another process."""
        return replace(self, fixes=(), body=None)

    @property
    def order(self) -> tuple[int, int, int, str, str]:
        return self.cell or 0, self.line, self.column, self.code, self.message

    def public(self) -> Finding:
        return Finding(**{part.name: getattr(self, part.name) for part in fields(Finding)})

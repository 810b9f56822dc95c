"""What an expression costs, and the part of a summary that says so of a callee."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from enum import StrEnum, auto
from typing import Any, NamedTuple


class Effort(StrEnum):
    """The kinds of costly work."""

    READS = auto()
    """It reads a file, a folder or a URL."""
    QUERIES = auto()
    IMPORTS = auto()
    """It tries an import. One that fails searches the disk every time."""
    WALKS = auto()
    """It goes over a collection."""
    COUNTS = auto()
    """It loops as often as a number says."""
    LOOPS = auto()
    """It has a loop, and the source does not show how long that is."""
    COMPUTES = auto()
    """The models or the settings call it costly."""
    MEASURED = auto()
    """Only a profile shows that it is costly."""


INPUT = frozenset({Effort.READS, Effort.QUERIES, Effort.IMPORTS})


class Cost(NamedTuple):
    effort: Effort
    subject: str = ""
    """The code for the collection or the number, if there is any. In a summary it starts with a parameter."""

    def __str__(self) -> str:
        """The predicate of a sentence about the costly expression."""
        match self.effort:
            case Effort.READS:
                return "does I/O"
            case Effort.QUERIES:
                return "runs a query"
            case Effort.IMPORTS:
                return "tries an import"
            case Effort.WALKS if self.subject:
                return f"walks all of `{self.subject}`"
            case Effort.COUNTS if self.subject:
                return f"loops `{self.subject}` times"
            case Effort.WALKS | Effort.COUNTS | Effort.LOOPS:
                return "runs a loop"
        return "is computed"


class Helper(NamedTuple):
    """A call of a routine in another module."""

    path: str
    names: Sequence[str]
    """The way to it from the top of its module."""
    arguments: Mapping[str, str]
    """For each parameter that may be given something large, the caller's code for that, or else an empty string."""
    is_usual: bool
    """Whether an ordinary call of the caller gets to it."""


class Work(NamedTuple):
    """What a function, a property or a constructor does, with its helpers in the same file."""

    costs: Sequence[Cost] = ()
    helpers: Sequence[Helper] = ()
    acts: bool = False
    """It visibly has an effect, or depends on a clock, chance or a variable outside it. The rest is then left empty."""
    changes: Sequence[str] = ()
    """The parameters that it visibly changes."""
    reads: Sequence[str] | None = None
    """The attributes of its receiver that it reads. None if it may read any."""
    gives_new: bool = False
    """Its result may be a new container or instance."""

    @classmethod
    def from_json(cls, fields: Any) -> Work:
        work = cls(*fields)
        return work._replace(
            costs=[Cost(Effort(effort), subject) for effort, subject in work.costs],
            helpers=[Helper(*helper) for helper in work.helpers],
        )

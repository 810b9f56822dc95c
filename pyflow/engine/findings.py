"""What a check gives its users."""

from dataclasses import dataclass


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
    related: tuple[Related, ...] = ()
    is_fixable: bool = False
    """Whether `pyflow fix` has a safe edit for it."""
    fix_assumption: str | None = None
    """What its unsafe fix takes for granted, if it has one."""

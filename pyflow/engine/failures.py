"""Saying why some code went unchecked."""

from __future__ import annotations

import ast

from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.text import Span, UnreadableError
from pyflow.ir.events import Site
from pyflow.rules.base import Report, RuleError
from pyflow.rules.files.unchecked import internal_error, over_limit, unreadable_file
from pyflow.settings.selection import UsageError


def explain(error: Exception, subject: str) -> tuple[str, str]:
    """The rule's code and the message for an error that left `subject` unchecked."""
    if isinstance(error, UnreadableError):
        return unreadable_file.code, str(error)
    if isinstance(error, UsageError):
        return unreadable_file.code, f"Cannot check the file: {error}"
    if isinstance(error, OSError):
        return unreadable_file.code, f"Cannot read: {error.strerror or error}"
    if isinstance(error, OverLimitError):
        return over_limit.code, f"Skipped {subject}, which {error}"
    if isinstance(error, RecursionError | MemoryError):
        return over_limit.code, f"Skipped {subject}, which is too deep or too large to analyse"
    if isinstance(error, ValueError) and "integer string conversion" in str(error):
        return over_limit.code, f"Skipped {subject}, which has an integer too long to spell"
    if isinstance(error, RuleError):
        return internal_error.code, f"Could not finish checking {subject}: {error}"
    cause = f"{type(error).__name__}: {error}"
    return (
        internal_error.code,
        f"pyflow failed on {subject} ({cause}). To report it, see `pyflow rule {internal_error.code}`",
    )


def function_failure(error: Exception, site: Site) -> tuple[str, Report]:
    subject = "the module" if isinstance(site, ast.Module) else f"`{getattr(site, 'name', 'lambda')}`"
    code, message = explain(error, subject)
    return code, Report(Span(site.lineno, site.col_offset, site.lineno, site.col_offset), message)

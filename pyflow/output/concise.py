"""One line for each finding."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pyflow.engine.findings import Reported
from pyflow.output.escaping import printable_line


def concise(findings: Sequence[Reported]) -> Iterator[str]:
    return (printable_line(f"{location(finding)}: {finding.code} {finding.message}") for finding in findings)


def location(finding: Reported) -> str:
    cell = f"cell {finding.cell}:" if finding.cell else ""
    return f"{finding.path}:{cell}{finding.line}:{finding.column}"


def message_with_cell(finding: Reported) -> str:
    """For a format whose line numbers are the file's, which in a notebook would point into JSON."""
    return f"Cell {finding.cell}, line {finding.line}: {finding.message}" if finding.cell else finding.message

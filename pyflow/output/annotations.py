"""Formats that GitHub and GitLab show beside the lines of a change."""

from __future__ import annotations

import hashlib
import os
from collections import Counter
from collections.abc import Iterator, Sequence

from pyflow.engine.findings import Reported
from pyflow.levels import Level
from pyflow.output.concise import location, message_with_cell
from pyflow.output.escaping import printable
from pyflow.output.plain_json import dumped
from pyflow.output.triage import importance

_GITHUB_COMMANDS = {Level.ERROR: "error", Level.WARNING: "warning", Level.NOTE: "notice"}
_GITLAB_SEVERITIES = {Level.ERROR: "major", Level.WARNING: "minor", Level.NOTE: "info"}


def github(findings: Sequence[Reported]) -> Iterator[str]:
    """Workflow commands. The log shows only the message, so that repeats the place.

    GitHub shows only a step's first ten annotations of each level, so the most important come first.
    """
    for finding in sorted(findings, key=importance, reverse=True):
        properties: dict[str, object] = {
            "title": f"pyflow ({finding.code})",
            "file": _from(finding, "GITHUB_WORKSPACE"),
        }
        if not finding.cell:
            properties |= {"line": finding.line, "endLine": finding.end_line}
        if not finding.cell and finding.line == finding.end_line:  # GitHub takes columns only within one line.
            properties |= {"col": finding.column, "endColumn": finding.end_column}
        listed = ",".join(f"{key}={_property(str(value))}" for key, value in properties.items())
        message = _data(f"{location(finding)}: {finding.code} {finding.message}")
        yield f"::{_GITHUB_COMMANDS[finding.level]} {listed}::{message}"


def gitlab(findings: Sequence[Reported]) -> Iterator[str]:
    """A Code Quality report. A fingerprint has no line number, so that a finding which only moved is not new."""
    seen: Counter[tuple[str, ...]] = Counter()
    issues = []
    for finding in findings:
        path = _from(finding, "CI_PROJECT_DIR")
        seen[identity := (path, finding.code, finding.function, finding.text)] += 1
        lines = {"begin": 1, "end": 1} if finding.cell else {"begin": finding.line, "end": finding.end_line}
        issues.append(
            {
                "check_name": finding.code,
                "description": f"{finding.code} {message_with_cell(finding)}",
                "fingerprint": hashlib.sha256(ascii((identity, seen[identity])).encode()).hexdigest()[:32],
                "severity": _GITLAB_SEVERITIES[finding.level],
                "location": {"path": path, "lines": lines},
            }
        )
    yield dumped(issues)


def _from(finding: Reported, variable: str) -> str:
    """The path from the top of the repository, which the service names in a variable."""
    return os.path.relpath(finding.path, os.environ.get(variable) or os.curdir).replace(os.sep, "/")


def _data(text: str) -> str:
    return printable(text).replace("%", "%25")


def _property(text: str) -> str:
    return _data(text).replace(":", "%3A").replace(",", "%2C")

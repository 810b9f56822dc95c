"""Findings as JSON, for other programs."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from pyflow.engine.findings import Reported
from pyflow.output.escaping import without_log_commands
from pyflow.profiles.shares import Measure
from pyflow.rules import RULES


def plain_json(findings: Sequence[Reported]) -> Iterator[str]:
    yield dumped([_entry(finding) for finding in findings])


def dumped(document: object) -> str:
    return without_log_commands(json.dumps(document, indent=2), r"\u0023")


def profile_entry(measure: Measure) -> dict[str, object]:
    return {
        "share": measure.share,
        "is_upper_bound": measure.is_upper_bound,
        "calls": measure.calls,
        "enclosing": measure.enclosing or None,
    }


def _entry(finding: Reported) -> dict[str, object]:
    fix = {
        "title": finding.fix_title,
        "is_safe": finding.is_fixable,
        "assumption": None if finding.is_fixable else finding.fix_assumption,
        "edits": [edit._asdict() for edit in finding.edits],
    }
    repair = {"title": finding.repair_title, "edits": [edit._asdict() for edit in finding.repair_edits]}
    return {
        "code": finding.code,
        "name": RULES[finding.code].name,
        "level": finding.level,
        "message": finding.message,
        "path": finding.path,
        "cell": finding.cell,
        "line": finding.line,
        "column": finding.column,
        "end_line": finding.end_line,
        "end_column": finding.end_column,
        "function": finding.function or None,
        "related": [asdict(related) for related in finding.related],
        "fix": fix if finding.fix_title else None,
        "repair": repair if finding.repair_title else None,
        "profile": profile_entry(finding.measure) if finding.measure else None,
    }

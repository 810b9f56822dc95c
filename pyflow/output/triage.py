"""Ranking findings, and counting them by level."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from pyflow.engine.findings import Finding, Reported
from pyflow.levels import Level
from pyflow.rules import RULES
from pyflow.rules.files.unchecked import UNCHECKED


def importance(finding: Reported) -> tuple[int, float, bool]:
    """The level decides, and then the share of a profiled run.

    After those, unchecked files and opt-in rules count for less, since they can come in floods.
    """
    share = finding.measure.share if finding.measure else 0.0
    return finding.level.rank, share, RULES[finding.code].is_default and finding.code not in UNCHECKED


def by_level(findings: Iterable[Finding]) -> str:
    """Such as `1 error, 12 notes`."""
    counts = Counter(finding.level for finding in findings)
    return ", ".join(counted(counts[level], level) for level in reversed(Level) if counts[level])


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}{'es' if noun.endswith('x') else 's'}"

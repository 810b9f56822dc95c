"""Ranking findings, and counting them by level."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from pyflow.engine.findings import Finding
from pyflow.levels import Level
from pyflow.rules import RULES
from pyflow.rules.files.unchecked import UNCHECKED


def importance(finding: Finding) -> tuple[int, bool]:
    """The level decides. Within one, unchecked files and opt-in rules count for less, since they can come in floods."""
    return finding.level.rank, RULES[finding.code].is_default and finding.code not in UNCHECKED


def by_level(findings: Iterable[Finding]) -> str:
    """Such as `1 error, 12 notes`."""
    counts = Counter(finding.level for finding in findings)
    return ", ".join(counted(counts[level], level) for level in reversed(Level) if counts[level])


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}{'es' if noun.endswith('x') else 's'}"

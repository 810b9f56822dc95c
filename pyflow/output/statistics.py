"""How many findings each rule has, and of which levels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pyflow.engine.findings import Reported
from pyflow.levels import Level
from pyflow.output.triage import by_level
from pyflow.rules import RULES


def statistics(findings: Sequence[Reported], *, as_json: bool) -> Iterator[str]:
    by_code: dict[str, list[Reported]] = defaultdict(list)
    for finding in findings:
        by_code[finding.code].append(finding)
    rows = sorted(by_code.items(), key=lambda row: (-len(row[1]), row[0]))
    if as_json:
        from pyflow.output.plain_json import dumped

        yield dumped([_entry(code, own) for code, own in rows])
        return
    count_width = max((len(str(len(own))) for _, own in rows), default=0)
    name_width = max((len(RULES[code].name) for code in by_code), default=0)
    for code, own in rows:
        fixable = sum(finding.is_fixable for finding in own)
        offer = f" ({fixable} with a safe fix)" if fixable else ""
        yield f"{len(own):{count_width}}  {code}  {RULES[code].name:{name_width}}  {by_level(own)}{offer}"


def _entry(code: str, findings: Sequence[Reported]) -> dict[str, object]:
    return {
        "code": code,
        "name": RULES[code].name,
        "count": len(findings),
        "fixable": sum(finding.is_fixable for finding in findings),
        "levels": {level: sum(finding.level is level for finding in findings) for level in reversed(Level)},
    }

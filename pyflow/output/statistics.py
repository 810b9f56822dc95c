"""How many findings each rule has."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from pyflow.engine.findings import Reported
from pyflow.rules import RULES


def statistics(findings: Sequence[Reported], *, as_json: bool) -> Iterator[str]:
    counts = sorted(Counter(finding.code for finding in findings).items(), key=lambda pair: (-pair[1], pair[0]))
    fixable = Counter(finding.code for finding in findings if finding.is_fixable)
    if as_json:
        from pyflow.output.plain_json import dumped

        yield dumped([{"code": c, "name": RULES[c].name, "count": n, "fixable": fixable[c]} for c, n in counts])
        return
    for code, count in counts:
        offer = f" ({fixable[code]} with a safe fix)" if fixable[code] else ""
        yield f"{count:{len(str(counts[0][1]))}}  {code}  {RULES[code].name}{offer}"

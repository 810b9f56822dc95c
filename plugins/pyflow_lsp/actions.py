"""What can be done about findings, each as the whole text that would result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyflow.engine.add_noqa import can_mark, with_noqa
from pyflow.engine.findings import Reported
from pyflow.engine.fix import fix
from pyflow.engine.placing import offered
from pyflow.fixes.edits.rewriter import rewrite
from pyflow.fixes.edits.splices import Splice, spliced
from pyflow.frontend.limits import room_to_recurse
from pyflow.frontend.text import Text
from pyflow_lsp.documents import Snapshot


class Action(NamedTuple):
    title: str
    result: str
    finding: Reported
    is_preferred: bool = False


def actions_for(findings: Sequence[Reported], snapshot: Snapshot) -> list[Action]:
    fixes = list(_fixes(findings, snapshot)) if any(finding.fix_title for finding in findings) else []
    repairs = [
        Action(f"{f.code}: {f.repair_title} (changes behaviour)", _repaired(f, snapshot), f)
        for f in findings
        if f.repair_title
    ]
    by_place = {(finding.code, finding.line): finding for finding in findings if can_mark(finding)}
    comments = [
        Action(f"Suppress {f.code} on this line", with_noqa(snapshot.source, [f]), f) for f in by_place.values()
    ]
    return [action for action in (*fixes, *repairs, *comments) if action.result != snapshot.source]


def with_safe_fixes(snapshot: Snapshot) -> str:
    return fix(snapshot.source, snapshot.checker()).source


def _repaired(finding: Reported, snapshot: Snapshot) -> str:
    text = Text.of(snapshot.source)
    splices = [
        Splice(text.line_starts[e.line - 1] + e.column - 1, text.line_starts[e.end_line - 1] + e.end_column - 1, e.text)
        for e in finding.repair_edits
    ]
    return spliced(snapshot.source, text, splices)


def _fixes(findings: Sequence[Reported], snapshot: Snapshot) -> Iterator[Action]:
    """A fix refers to the tree, which is too large to keep for each edit. So the text is checked again."""
    with room_to_recurse():
        text = Text.of(snapshot.source)
        tree = text.parse()
        for finding in snapshot.checker().diagnose(tree, text):
            if finding.fixes and finding in findings:
                caveat = "" if finding.is_fixable else f" (unsafe: assumes that {finding.fix_assumption})"
                result = rewrite(snapshot.source, text, tree, offered(finding.fixes)).source
                yield Action(
                    f"{finding.code}: {finding.fix_title}{caveat}", result, finding.detached(), finding.is_fixable
                )

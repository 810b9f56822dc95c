"""Applying safe fixes to a source, pass after pass, since one fix can expose the next."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import AnyStr, Generic

from pyflow.engine.check import check, diagnose, room_to_recurse, without_noqa
from pyflow.engine.findings import Finding
from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.text import Text, UnreadableError
from pyflow.lookup.resolver import Lookups
from pyflow.rewrite import RewriteError, rewrite

MAX_PASSES = 100


@dataclass
class Fixed(Generic[AnyStr]):
    source: AnyStr
    count: int = 0
    """The edits that were made."""
    remaining: list[Finding] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Why a fix that was on offer was not made."""


def fix(source: AnyStr, path: str, codes: Collection[str], lookups: Lookups | None = None) -> Fixed[AnyStr]:
    result = Fixed(source)
    with room_to_recurse():
        for _ in range(MAX_PASSES):
            if not _fix_once(result, path, codes, lookups):
                return result
    result.remaining = check(result.source, path, codes, lookups)
    result.warnings = [f"{path}: stopped after {MAX_PASSES} passes, with more to fix"]
    return result


def _fix_once(result: Fixed[AnyStr], path: str, codes: Collection[str], lookups: Lookups | None) -> bool:
    """Whether anything changed. If not, `result` is final."""
    try:
        text = Text.of(result.source)
        tree = text.parse()
    except (UnreadableError, OverLimitError):
        result.remaining = check(result.source, path, codes, lookups)
        return False
    diagnoses = without_noqa(diagnose(tree, text, path, codes, lookups), text)
    findings = {edit: diagnosis.finding for diagnosis in diagnoses for edit in diagnosis.edits}
    try:
        result.source, made, refused = (
            rewrite(result.source, text, tree, findings) if findings else (result.source, [], {})
        )
    except RewriteError as error:
        made, refused = [], dict.fromkeys(findings, str(error))
    result.count += len(made)
    result.remaining = [replace(diagnosis.finding, is_fixable=False) for diagnosis in diagnoses]
    result.warnings = [
        f"{path}:{findings[edit].line}: the fix for {findings[edit].code} was dropped: {reason}"
        for edit, reason in refused.items()
    ]
    return bool(made)

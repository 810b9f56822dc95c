"""Applying fixes to a source, pass after pass, since one fix can expose the next."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import AnyStr, Generic

from pyflow.engine.check import Diagnosis, check, diagnose, room_to_recurse, without_noqa
from pyflow.engine.findings import Finding
from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.text import Text, UnreadableError
from pyflow.lookup.resolver import Lookups
from pyflow.rewrite import rewrite
from pyflow.rules.fixing.edits import Fix

MAX_PASSES = 100

# Each fix is proved against the function as it stands, so a function gets one kind of change in a pass. What removes
# code comes first, and then what moves it the furthest.
_STAGES = ("FLW201", "FLW405", "FLW101 FLW102 FLW105", "FLW103", "FLW404", "FLW401", "FLW403", "FLW402")
_STAGE_OF = {code: number for number, codes in enumerate(_STAGES) for code in codes.split()}


@dataclass
class Fixed(Generic[AnyStr]):
    source: AnyStr
    made: list[Finding] = field(default_factory=list)
    """A finding for each fix that was made, at its place in the pass that made it."""
    remaining: list[Finding] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Why a fix that was on offer was not made."""


def fix(
    source: AnyStr, path: str, codes: Collection[str], lookups: Lookups | None = None, *, is_unsafe: bool = False
) -> Fixed[AnyStr]:
    result = Fixed(source)
    with room_to_recurse():
        for _ in range(MAX_PASSES):
            try:
                text = Text.of(result.source)
                tree = text.parse()
            except (UnreadableError, OverLimitError):
                break
            diagnoses = without_noqa(diagnose(tree, text, path, codes, lookups), text)
            offers = {fix: d for d in diagnoses for fix in d.fixes if is_unsafe or not fix.assumption}
            result.warnings = []
            while offers:
                result.source, made, refused = rewrite(result.source, text, tree, list(_next_stage(offers)))
                result.made += (replace(offers[fix].finding, fix_assumption=fix.assumption or None) for fix in made)
                if made:
                    break
                result.warnings += (_dropped(offers.pop(fix).finding, reason) for fix, reason in refused.items())
            else:
                result.remaining = [_as_left(diagnosis.finding, is_unsafe) for diagnosis in diagnoses]
                return result
        else:
            result.warnings = [f"{path}: stopped after {MAX_PASSES} passes, with more to fix"]
    result.remaining = check(result.source, path, codes, lookups)
    return result


def _next_stage(offers: dict[Fix, Diagnosis]) -> Iterator[Fix]:
    """For each function, its fixes of the earliest stage. Safe ones come before unsafe ones."""
    stages = {fix: (bool(fix.assumption), _STAGE_OF[diagnosis.finding.code]) for fix, diagnosis in offers.items()}
    earliest: dict[object, tuple[bool, int]] = {}
    for fix, diagnosis in offers.items():
        earliest[diagnosis.function] = min(stages[fix], earliest.get(diagnosis.function, stages[fix]))
    return (fix for fix, diagnosis in offers.items() if stages[fix] == earliest[diagnosis.function])


def _dropped(finding: Finding, reason: str) -> str:
    return f"{finding.path}:{finding.line}: the fix for {finding.code} was dropped: {reason}"


def _as_left(finding: Finding, is_unsafe: bool) -> Finding:
    """Whatever was allowed and is still on offer has been refused."""
    return replace(finding, is_fixable=False, fix_assumption=None if is_unsafe else finding.fix_assumption)

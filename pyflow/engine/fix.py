"""Applying fixes to a source, pass after pass, since one fix can expose the next."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import AnyStr, Generic

from pyflow.engine.check import Checker, Coverage
from pyflow.engine.findings import Reported
from pyflow.engine.placing import with_edits
from pyflow.fixes.edits.kinds import DeleteStatement, Fix
from pyflow.fixes.edits.rewriter import rewrite
from pyflow.frontend.limits import OverLimitError, room
from pyflow.frontend.text import Text, UnreadableError
from pyflow.rules import RULES

MAX_PASSES = 100


@dataclass
class Fixed(Generic[AnyStr]):
    source: AnyStr
    made: list[Reported] = field(default_factory=list)
    """A finding for each fix that was made, at its place in the pass that made it."""
    remaining: list[Reported] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Why a fix that was on offer was not made."""
    coverage: Coverage = Coverage.WHOLE


def fix(source: AnyStr, checker: Checker, *, is_unsafe: bool = False) -> Fixed[AnyStr]:
    if checker.path.endswith((".ipynb", ".pyc")):
        remaining, coverage = checker.checked(source)
        return Fixed(source, remaining=remaining, coverage=coverage)
    result = Fixed(source)
    with room():
        for _ in range(MAX_PASSES):
            try:
                text = Text.of(result.source)
                tree = text.parse()
            except (UnreadableError, OverLimitError):
                break
            found, result.coverage = checker.diagnosed(tree, text)
            findings = checker.visible(found, text)
            offers = {fix: finding for finding in findings for fix in finding.fixes if is_unsafe or not fix.assumption}
            result.warnings = []
            while offers:
                result.source, made, refused = rewrite(result.source, text, tree, list(_next_stage(offers)))
                result.made += (_as_made(offers[fix], fix, text) for fix in made)
                if made:
                    break
                result.warnings += (_dropped(offers.pop(fix), reason) for fix, reason in refused.items())
            else:
                left = [_as_left(finding, is_unsafe) for finding in findings]
                left = with_edits(left, text, tree) if checker.options.has_edits else left
                result.remaining = [finding.detached() for finding in left]
                return result
        else:
            result.warnings = [f"{checker.path}: stopped after {MAX_PASSES} passes, with more to fix"]
    result.remaining, result.coverage = checker.checked(result.source)
    return result


def _next_stage(offers: dict[Fix, Reported]) -> Iterator[Fix]:
    """For each function, its fixes of the earliest stage, since each is proved against the function as it stands.

    Safe ones come before unsafe ones.
    """
    stages = {
        fix: (bool(fix.assumption), fixing.stage) for fix, f in offers.items() if (fixing := RULES[f.code].fixing)
    }
    earliest: dict[object, tuple[bool, int]] = {}
    for fix, finding in offers.items():
        earliest[finding.body] = min(stages[fix], earliest.get(finding.body, stages[fix]))
    return (fix for fix, finding in offers.items() if stages[fix] == earliest[finding.body])


def _dropped(finding: Reported, reason: str) -> str:
    return f"{finding.path}:{finding.line}: the fix for {finding.code} was dropped: {reason}"


def _as_left(finding: Reported, is_unsafe: bool) -> Reported:
    """A finding as it is reported after fixing. An allowed fix that is still on offer was refused, so it goes."""
    assumption = None if is_unsafe else finding.fix_assumption
    title = finding.fix_title if assumption else ""
    return replace(finding, is_fixable=False, fix_assumption=assumption, fix_title=title)


def _as_made(finding: Reported, fix: Fix, text: Text) -> Reported:
    statements = (edit.node for edit in fix.edits if isinstance(edit, DeleteStatement))
    deleted = tuple((s.lineno, text.content[text.start(s) : text.end(s)].splitlines()[0]) for s in statements)
    return replace(finding.detached(), fix_assumption=fix.assumption or None, deleted=deleted)

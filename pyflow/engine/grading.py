"""A report's final level, and the fixes that the level allows."""

from __future__ import annotations

from pyflow.fixes.edits.kinds import DeleteStatement, DropAlias, DropTarget, DropValue, Fix
from pyflow.levels import Level
from pyflow.profiles.shares import NOTABLE_SHARE, Measure
from pyflow.rules import RULES
from pyflow.rules.base import Report
from pyflow.settings.options import Options

_IS_A_LEFTOVER = "the code is a leftover, although the `levels` setting makes it a warning"


def graded(code: str, report: Report, options: Options) -> Report:
    """Apply the profile's measure, and then the `levels` setting.

    A higher level from the setting restricts the fixes that delete code, and a lower one frees none.
    """
    own = report.level or RULES[code].level
    if measure := report.measure:
        report = report._replace(message=f"{report.message} ({_described(measure)})")
        if own is not Level.ERROR:  # Code that is wrong is no less so for being quick.
            own = Level.WARNING if measure.share >= NOTABLE_SHARE else Level.NOTE
    level = options.level_of(code, own)
    fixes = report.fixes
    if Level.ERROR in (own, level):
        fixes = [fix for fix in fixes if not _deletes(fix)]
    elif level.rank > own.rank:
        fixes = [fix.assuming(_IS_A_LEFTOVER) if _deletes(fix) and not fix.assumption else fix for fix in fixes]
    return report._replace(level=level, fixes=fixes)


def _described(measure: Measure) -> str:
    """Such as `34.2% of the profiled run, in 2,000 calls`."""
    # Rounding down keeps a note from showing the share that makes a warning.
    tenths = int(measure.share * 1000 + 1e-6)
    share = f"{tenths / 10:g}%"
    if tenths == 0:
        share = "under 0.1%"
    elif measure.is_upper_bound:
        share = f"at most {share}"
    calls = "1 call" if measure.calls == 1 else f"{measure.calls:,} calls"
    if measure.enclosing:
        return f"{share} of the profiled run, within {calls} of `{measure.enclosing}`"
    return f"{share} of the profiled run, in {calls}"


def _deletes(fix: Fix) -> bool:
    return any(isinstance(edit, DeleteStatement | DropTarget | DropValue | DropAlias) for edit in fix.edits)

"""A report's final level, and the fixes that the level allows."""

from __future__ import annotations

from pyflow.fixes.edits.kinds import DeleteStatement, DropAlias, DropTarget, DropValue, Fix
from pyflow.levels import Level
from pyflow.rules import RULES
from pyflow.rules.base import Report
from pyflow.settings.options import Options

_IS_A_LEFTOVER = "the code is a leftover, although the `levels` setting makes it a warning"


def graded(code: str, report: Report, options: Options) -> Report:
    """Apply the `levels` setting. A higher level restricts the fixes that delete code, and a lower one frees none."""
    own = report.level or RULES[code].level
    level = options.level_of(code, own)
    fixes = report.fixes
    if Level.ERROR in (own, level):
        fixes = [fix for fix in fixes if not _deletes(fix)]
    elif level.rank > own.rank:
        fixes = [fix.assuming(_IS_A_LEFTOVER) if _deletes(fix) and not fix.assumption else fix for fix in fixes]
    return report._replace(level=level, fixes=fixes)


def _deletes(fix: Fix) -> bool:
    return any(isinstance(edit, DeleteStatement | DropTarget | DropValue | DropAlias) for edit in fix.edits)

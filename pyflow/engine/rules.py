"""Running the rules on each function of a file."""

import ast
from collections.abc import Collection, Iterator, Sequence
from typing import TypeAlias

from pyflow.analysis.file import File
from pyflow.analysis.scopes.top_level import open_to_others
from pyflow.engine.failures import function_failure
from pyflow.facts import Facts
from pyflow.frontend.text import Span
from pyflow.heuristics.testing import is_test
from pyflow.ir.function import FUNCTION, Function
from pyflow.profiles.measures import measure_of
from pyflow.rules import BUILT_IN, RULES
from pyflow.rules.base import Report, Rule
from pyflow.rules.files.unchecked import internal_error
from pyflow.syntax.statements import DEFINITIONS

NEEDS_THE_WHOLE_PROGRAM = ("FLW301", "FLW302", "FLW303")
_UNSEEN_OUTSIDE = "no other module sees the change"

Found: TypeAlias = tuple[str, Report, Function]


def reports_in(
    file: File, codes: Collection[str], *, has_top_level: bool = True, only: Collection[Function] | None = None
) -> Iterator[Found]:
    """What the rules with these codes say of all the bodies, or `only` some, and why any function went unchecked.

    The file is of no use afterwards. Of a notebook's cell, only the top level is checked.
    """
    program, module = file.program, file.program.module
    rules = [rule for rule in RULES.values() if rule.code in codes and rule.gate is not None]
    if is_test(file):
        rules = [rule for rule in rules if not rule.skips_tests]
    for_any_body = [rule for rule in rules if rule.everywhere]
    if program.is_a_cell:
        rules = [rule for rule in rules if rule.code not in NEEDS_THE_WHOLE_PROGRAM]
    else:
        start = Span(1, 0, 1, 0)
        yield from ((internal_error.code, Report(start, failure), module) for failure in RULES.failures)
        for site, error in program.skipped.items():
            yield *function_failure(error, site), Function(getattr(site, "name", ""), FUNCTION, site, module)
        for function in program.functions.values() if only is None else only:
            yield from _run(rules if function.body is FUNCTION else for_any_body, function, file)
        rules = [rule for rule in rules if not rule.everywhere]
    if rules and has_top_level and _is_a_script(module) and not program.skipped:
        open_to_others(program, file.names)
        yield from _run(rules, module, file, _UNSEEN_OUTSIDE)
    file.dismantle()


def _is_a_script(module: Function) -> bool:
    """True if the module does more than import and define, and is not so large that its variables have no bits."""
    body = getattr(module.site, "body", ())
    kinds = {type(s) for s in body if not (isinstance(s, ast.Expr) and isinstance(s.value, ast.Constant))}
    return bool(kinds - {ast.Import, ast.ImportFrom, *DEFINITIONS}) and all(v.bit for v in module.locals)


def _run(rules: Sequence[Rule], function: Function, file: File, assumption: str = "") -> Iterator[Found]:
    """Run the rules on one function. `assumption` is added to each fix that they offer."""
    facts = Facts(function, file)
    failures: dict[str, tuple[str, Report]] = {}
    for rule in rules:
        try:
            if rule.gate is not None and rule.gate(facts) and (reports := list(rule.check(facts))):
                if rule.skips_disused and _is_disused(facts):
                    continue
                for report in _unsuperseded(reports, rule, facts):
                    yield rule.code, _measured(report, rule, facts).with_tidy_fixes(assumption, facts), function
        except Exception as error:  # The other rules still run, on facts that no failure has left half built.
            code, report = function_failure(error, function.site)
            failures[report.message], facts = (code, report), Facts(function, file)
    yield from ((code, report, function) for code, report in failures.values())
    facts.dismantle()


def _is_disused(facts: Facts) -> bool:
    from pyflow.heuristics.disuse import is_disused

    facts.file.judged_by_the_whole_text.add(facts.function)
    return is_disused(facts)


def _measured(report: Report, rule: Rule, facts: Facts) -> Report:
    if not rule.is_about_waste:
        return report
    work = report.work or report.site
    if isinstance(work, Span) and report.related:  # A statement's header does no work, and its evidence does.
        work = report.related[0][0]
    return report._replace(measure=measure_of(work, facts))


def _unsuperseded(reports: list[Report], rule: Rule, facts: Facts) -> list[Report]:
    """Drop the reports that a superseding rule covers, whether or not that rule is selected."""
    for other in BUILT_IN.values():
        runs_here = other.everywhere or facts.function.body is FUNCTION or not rule.everywhere
        if rule.code in other.supersedes and runs_here and other.gate is not None and other.gate(facts):
            covered = {site for report in other.check(facts) for site in (report.site, *report.covers)}
            reports = [report for report in reports if report.site not in covered]
    return reports

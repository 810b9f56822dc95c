"""Running the rules on each function of a file."""

from collections.abc import Collection, Iterator

from pyflow.analysis.file import File
from pyflow.engine.failures import function_failure
from pyflow.facts import Facts
from pyflow.ir.function import FUNCTION, Function
from pyflow.rules import RULES
from pyflow.rules.base import Report, Rule


def reports_in(file: File, codes: Collection[str]) -> Iterator[tuple[str, Report, Function]]:
    """What the rules with these codes say, and why any function went unchecked. The file is of no use afterwards."""
    program = file.program
    for site, error in program.skipped.items():
        yield *function_failure(error, site), Function(getattr(site, "name", ""), FUNCTION, site, program.module)
    for_functions = [rule for rule in RULES.values() if rule.code in codes and rule.gate is not None]
    for_others = [rule for rule in for_functions if rule.everywhere]
    for function in program.functions.values():
        facts = Facts(function, file)
        failures: dict[str, tuple[str, Report]] = {}
        for rule in for_functions if function.body is FUNCTION else for_others:
            try:
                if rule.gate is not None and rule.gate(facts):
                    for report in _unsuperseded(rule, facts):
                        yield rule.code, report, function
            except Exception as error:  # The other rules still run, on facts that no failure has left half built.
                code, report = function_failure(error, function.site)
                failures[report.message], facts = (code, report), Facts(function, file)
        yield from ((code, report, function) for code, report in failures.values())
        facts.dismantle()
    file.dismantle()


def _unsuperseded(rule: Rule, facts: Facts) -> list[Report]:
    """A rule that supersedes another does so whether or not it is selected."""
    reports = list(rule.check(facts))
    for other in RULES.values() if reports else ():
        runs_here = other.everywhere or facts.function.body is FUNCTION
        if rule.code in other.supersedes and runs_here and other.gate is not None and other.gate(facts):
            covered = {site for report in other.check(facts) for site in (report.site, *report.covers)}
            reports = [report for report in reports if report.site not in covered]
    return reports

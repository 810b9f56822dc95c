"""`pyflow fix`."""

import argparse
import sys
from collections import Counter

from pyflow.cli import common
from pyflow.cli.common import counted, note
from pyflow.engine.findings import Finding
from pyflow.engine.runs import FileResult

HELP = "apply the safe fixes, and report what is left"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_arguments(parser)
    parser.add_argument("--diff", action="store_true", help="print the fixes as a diff, and change no file")


def run(options: argparse.Namespace) -> int:
    settings, runner = common.settings_from(options), common.run_from(options)
    if task := common.stdin_task(options, settings):
        results = [runner.fix_source(sys.stdin.buffer.read(), task)]
    else:
        results = runner.fix_files(common.paths_from(options), settings, writes=not options.diff)
    for result in results:
        for finding in result.fixed:
            if finding.fix_assumption:
                note(f"{finding.path}:{finding.line}: the fix for {finding.code} assumes that {finding.fix_assumption}")
        for warning in result.warnings:
            note(f"pyflow: warning: {warning}")

    left = [finding for result in results for finding in result.findings]
    if options.diff:
        _print_diffs(results)
        unchecked = [finding for finding in left if finding.code.startswith("FLW0")]
        common.print_findings(unchecked, sys.stderr)
        note(_summary(results, left, "Would make", "leave"))
        return int(bool(unchecked) or any(result.fixed for result in results))
    if task and results[0].change:
        sys.stdout.buffer.write(results[0].change[1])
    common.print_findings(left, sys.stderr if task else sys.stdout)
    note(_summary(results, left, "Made", "left"))
    return int(bool(left))


def _summary(results: list[FileResult], left: list[Finding], make: str, leave: str) -> str:
    made = Counter(finding.code for result in results for finding in result.fixed)
    kinds = f" ({', '.join(f'{count} {code}' for code, count in sorted(made.items()))})" if made else ""
    files = counted(sum(bool(result.fixed) for result in results), "file")
    summary = f"{make} {counted(made.total(), 'fix')}{kinds} in {files}, and {leave} {counted(len(left), 'finding')}."
    return f"{summary} `--unsafe-fixes` would fix {more} more." if (more := common.count_unsafe(left)) else summary


def _print_diffs(results: list[FileResult]) -> None:
    from pyflow.report.diff import for_terminal, unified_diff

    for result in results:
        if result.change is not None:
            diff = unified_diff(result.path, *result.change)
            sys.stdout.buffer.write(for_terminal(diff) if sys.stdout.isatty() else diff)
    sys.stdout.flush()

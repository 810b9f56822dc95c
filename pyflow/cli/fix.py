"""`pyflow fix`."""

import argparse
import sys

from pyflow.cli import common
from pyflow.cli.common import counted, note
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
        for warning in result.warnings:
            note(f"pyflow: warning: {warning}")

    left = [finding for result in results for finding in result.findings]
    fixes = counted(sum(result.fixed for result in results), "fix")
    files = counted(sum(result.fixed > 0 for result in results), "file")
    if options.diff:
        _print_diffs(results)
        unchecked = [finding for finding in left if finding.code.startswith("FLW0")]
        common.print_findings(unchecked, sys.stderr)
        note(f"Would make {fixes} in {files}, and leave {counted(len(left), 'finding')}.")
        return int(bool(unchecked) or any(result.fixed for result in results))
    if task and results[0].change:
        sys.stdout.buffer.write(results[0].change[1])
    common.print_findings(left, sys.stderr if task else sys.stdout)
    note(f"Made {fixes} in {files}, and left {counted(len(left), 'finding')}.")
    return int(bool(left))


def _print_diffs(results: list[FileResult]) -> None:
    from pyflow.report.diff import for_terminal, unified_diff

    for result in results:
        if result.change is not None:
            diff = unified_diff(result.path, *result.change)
            sys.stdout.buffer.write(for_terminal(diff) if sys.stdout.isatty() else diff)
    sys.stdout.flush()

"""`pyflow fix`."""

import argparse
import sys
from collections import Counter

from pyflow.cli import common, output
from pyflow.cli.output import FORMATS, Output, findings_of, note, tally
from pyflow.engine.findings import Reported
from pyflow.output.concise import concise
from pyflow.output.triage import counted
from pyflow.rules.files.unchecked import UNCHECKED
from pyflow.runner.runs import FileResult
from pyflow.settings.selection import UsageError

HELP = "apply the safe fixes, and report what is left"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_arguments(parser)
    output.add_arguments(parser)
    parser.add_argument("--diff", action="store_true", help="print the fixes as a diff, and change no file")
    parser.add_argument("--unsafe-fixes", action="store_true", help="also make the fixes that rest on an assumption")


def run(options: argparse.Namespace) -> int:
    if options.diff and (
        options.output_file or options.statistics or options.output_format not in (None, *FORMATS[:2])
    ):
        raise UsageError("--diff prints only a diff, to standard output")
    prints_source = common.stdin_name(options) is not None
    out = Output(options, sys.stderr if prints_source else sys.stdout)
    has_edits = out.shows_edits and not options.diff
    request = common.Request(options, has_edits=has_edits, uses_baseline=not options.no_baseline)
    results = request.change(request.run.fix_source, writes=not options.diff)
    for result in results:
        for finding in result.mended:
            if not options.diff:
                for line, statement in finding.deleted:
                    note(f"{finding.path}:{line}: the fix for {finding.code} deleted `{statement}`")
            if finding.fix_assumption:
                note(f"{finding.path}:{finding.line}: the fix for {finding.code} assumes that {finding.fix_assumption}")
        for warning in result.warnings:
            note(f"pyflow: warning: {warning}")
    left = findings_of(results)
    if options.diff:
        _print_diffs(results)
        unchecked = [finding for finding in left if finding.code in UNCHECKED]
        sys.stderr.writelines(f"{line}\n" for line in concise(unchecked))
        note(_summary(results, left, "Would make", "leave"))
        return int(request.fails_on(unchecked) or any(request.fails_on(result.mended) for result in results))
    if prints_source and results[0].change:
        sys.stdout.buffer.write(results[0].change[1])
    out.print(results)
    note(_summary(results, left, "Made", "left"))
    return int(request.fails_on(left))


def _summary(results: list[FileResult], left: list[Reported], make: str, leave: str) -> str:
    made = Counter(finding.code for result in results for finding in result.mended)
    kinds = f" ({', '.join(f'{count} {code}' for code, count in sorted(made.items()))})" if made else ""
    files = counted(sum(bool(result.mended) for result in results), "file")
    summary = f"{make} {counted(made.total(), 'fix')}{kinds} in {files}, and {leave} {tally(left)}."
    if more := output.count_unsafe(left):
        summary += f" `--unsafe-fixes` would fix {more} more."
    if any(result.minor for result in results):
        summary += " What the level hides is not fixed: `--level note` takes it in."
    return summary + output.unchecked_in(results)


def _print_diffs(results: list[FileResult]) -> None:
    from pyflow.output.diff import for_terminal, unified_diff

    for result in results:
        if result.change is not None:
            diff = unified_diff(result.path, *result.change)
            sys.stdout.buffer.write(for_terminal(diff) if sys.stdout.isatty() else diff)
    sys.stdout.flush()

"""`pyflow check`."""

from __future__ import annotations

import argparse
import sys

from pyflow.cli import common, output
from pyflow.cli.common import Request
from pyflow.cli.output import Output, findings_of, note, tally
from pyflow.engine.check import Coverage
from pyflow.output.triage import by_level, counted
from pyflow.runner.runs import FileResult
from pyflow.settings.selection import UsageError

HELP = "report what the rules find"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_arguments(parser)
    output.add_arguments(parser)
    parser.add_argument("--fix", "--diff", "--unsafe-fixes", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("--add-noqa", action="store_true", help="hide each finding with a noqa comment on its line")
    parser.add_argument("--since", metavar="REF", help="report only what is new since the merge base with a git ref")


def run(options: argparse.Namespace) -> int:
    if options.fix:
        raise UsageError("fixes are made by `pyflow fix`, which takes --diff and --unsafe-fixes")
    prints_source = options.add_noqa and common.stdin_name(options) is not None
    out = Output(options, sys.stderr if prints_source else sys.stdout)
    request = Request(options, has_edits=out.shows_edits, uses_baseline=not options.no_baseline)
    if options.since is not None:
        results = _check_since(options, request)
    else:
        results = request.change(request.run.mark_source, writes=True) if options.add_noqa else request.check()
    request.hide_minor(results)
    if prints_source and results[0].change:
        sys.stdout.buffer.write(results[0].change[1])
    for warning in (warning for result in results for warning in result.warnings):
        note(f"pyflow: warning: {warning}")
    out.print(results)
    note(_marking_summary(results) if options.add_noqa else _summary(results))
    return int(request.fails_on(findings_of(results)))


def _check_since(options: argparse.Namespace, request: Request) -> list[FileResult]:
    from pyflow.baseline.history import MergeBase
    from pyflow.baseline.since import hide_old

    if options.add_noqa:
        raise UsageError("--add-noqa cannot be used with --since")
    stdin_name = common.stdin_name(options)
    base = MergeBase(options.since, request.paths if stdin_name is None else [stdin_name])
    results = request.check()
    hide_old(results, base, request.settings, request.run)
    return results


def _summary(results: list[FileResult]) -> str:
    findings = findings_of(results)
    safe, unsafe = sum(finding.is_fixable for finding in findings), output.count_unsafe(findings)
    checked = sum(result.coverage is not Coverage.OTHER_LANGUAGE for result in results)
    parts = [f"Checked {counted(checked, 'file')}: {tally(findings)}"]
    if safe:
        parts.append(f"{safe} with a safe fix (`pyflow fix`)")
    if unsafe:
        parts.append(f"{unsafe} with an unsafe fix (`pyflow fix --unsafe-fixes`)")
    known, old = sum(len(result.known) for result in results), sum(len(result.old) for result in results)
    summary = ", ".join(parts) + "."
    if known:
        summary += f" The baseline hides {known} more."
    if old:
        summary += f" --since hides {old} more."
    if minor := by_level(finding for result in results for finding in result.minor):
        summary += f" The level hides {minor}."
    return summary + output.unchecked_in(results)


def _marking_summary(results: list[FileResult]) -> str:
    marked = counted(sum(len(result.mended) for result in results), "finding")
    files = counted(sum(bool(result.mended) for result in results), "file")
    return f"Hid {marked} with `noqa` in {files}, and left {len(findings_of(results))}." + output.unchecked_in(results)

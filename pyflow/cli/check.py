"""`pyflow check`."""

import argparse
import sys

from pyflow.cli import common
from pyflow.cli.common import counted, note

HELP = "report what the rules find"
add_arguments = common.add_arguments


def run(options: argparse.Namespace) -> int:
    settings, runner = common.settings_from(options), common.run_from(options)
    if task := common.stdin_task(options, settings):
        findings, file_count = runner.check_source(sys.stdin.buffer.read(), task), 1
    else:
        results = runner.check_files(common.paths_from(options), settings)
        findings, file_count = [finding for result in results for finding in result.findings], len(results)
    common.print_findings(findings, sys.stdout)
    safe, unsafe = sum(finding.is_fixable for finding in findings), common.count_unsafe(findings)
    offers = [f"{safe} with a safe fix (`pyflow fix`)"] * bool(safe)
    offers += [f"{unsafe} with an unsafe fix (`pyflow fix --unsafe-fixes`)"] * bool(unsafe)
    note(", ".join([f"Checked {counted(file_count, 'file')}: {counted(len(findings), 'finding')}", *offers]) + ".")
    return int(bool(findings))

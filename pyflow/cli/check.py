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
    summary = f"Checked {counted(file_count, 'file')}: {counted(len(findings), 'finding')}"
    fixable = sum(finding.is_fixable for finding in findings)
    note(f"{summary}, {fixable} with a safe fix (`pyflow fix`)." if fixable else f"{summary}.")
    return int(bool(findings))

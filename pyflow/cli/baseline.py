"""`pyflow baseline`."""

from __future__ import annotations

import argparse
import os

from pyflow.baseline.results import record
from pyflow.cli import common
from pyflow.cli.output import findings_of, note
from pyflow.output.concise import location
from pyflow.output.triage import counted
from pyflow.rules.files.unchecked import UNCHECKED
from pyflow.system import files

HELP = "accept today's findings, so that only new ones are reported"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_arguments(parser, takes_stdin=False)
    parser.add_argument("--prune", action="store_true", help="only drop what has been mended, and accept nothing new")


def run(options: argparse.Namespace) -> int:
    request = common.Request(options, uses_baseline=False)
    results = request.check()
    paths = list(map(os.path.abspath, request.paths))
    recorded = record(
        results, paths, request.settings, request.run.lookups, request.inputs(), only_prunes=options.prune
    )
    for baseline, added, dropped in recorded:
        total = counted(sum(map(len, baseline.entries.values())), "finding")
        note(f"{files.relative(baseline.location)} holds {total}: {added} added, {dropped} dropped.")
    for finding in findings_of(results):
        if finding.code in UNCHECKED:
            note(f"pyflow: warning: not checked: {location(finding)}: {finding.message}")
    return 0

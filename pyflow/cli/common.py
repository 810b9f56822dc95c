"""The options and the output that `check` and `fix` share."""

import argparse
import sys
from collections.abc import Iterable
from typing import TextIO

from pyflow.engine import files
from pyflow.engine.cache import Cache
from pyflow.engine.findings import Finding
from pyflow.engine.runs import Run, Task
from pyflow.engine.selection import Selection, UsageError
from pyflow.engine.settings import Settings
from pyflow.report.concise import concise, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="*", metavar="PATH", help="files or folders (default: .), or - for standard input")
    for flag, purpose in (
        ("--select", "run only these rules: codes, prefixes or names, separated by commas, or ALL"),
        ("--extend-select", "run these rules as well"),
        ("--ignore", "do not run these rules"),
    ):
        add(flag, metavar="RULES", type=_selectors, action="extend", help=purpose)
    add("--output-format", choices=["concise"], default="concise", help="how to print findings")
    add("--isolated", action="store_true", help="ignore every pyproject.toml")
    add("--no-cache", action="store_true", help="neither read nor write the cache")
    add("--no-lookups", action="store_true", help="do not read the modules that a file imports")
    add("-j", "--jobs", type=_positive, metavar="N", help="how many processes to use (default: up to one a core)")
    add("--unsafe-fixes", action="store_true", help="also make, or count, the fixes that rest on an assumption")
    add("--exit-zero", action="store_true", help="exit with 0 even if there are findings")
    add("--stdin-filename", metavar="PATH", help="read standard input, and treat it as this file")


def settings_from(options: argparse.Namespace) -> Settings:
    selection = Selection(options.select, options.extend_select or (), options.ignore or ())
    return Settings(selection, is_isolated=options.isolated, allows_lookups=not options.no_lookups)


def run_from(options: argparse.Namespace) -> Run:
    return Run(None if options.no_cache else Cache(), options.jobs, options.unsafe_fixes)


def stdin_task(options: argparse.Namespace, settings: Settings) -> Task | None:
    """What to do with standard input, if that is what the options ask for."""
    if "-" not in options.paths and options.stdin_filename is None:
        return None
    if set(options.paths) - {"-"}:
        raise UsageError("standard input cannot be checked together with other paths")
    path = files.relative(options.stdin_filename or "-")
    return Task(path, settings.options_for(path))


def paths_from(options: argparse.Namespace) -> list[str]:
    paths = files.discover(options.paths or ["."])
    if not paths:
        note("pyflow: warning: no Python files were found")
    return paths


def print_findings(findings: Iterable[Finding], stream: TextIO) -> None:
    stream.writelines(f"{concise(finding)}\n" for finding in findings)
    stream.flush()


def note(text: str) -> None:
    """Summaries and warnings go to standard error, which leaves standard output to tools."""
    print(printable(text), file=sys.stderr)


def count_unsafe(findings: Iterable[Finding]) -> int:
    """The findings that only an unsafe fix can mend."""
    return sum(finding.fix_assumption is not None and not finding.is_fixable for finding in findings)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}{'es' if noun.endswith('x') else 's'}"


def _selectors(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"`{text}` is not a whole number above 0")
    return int(text)

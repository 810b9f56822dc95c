"""Choosing a format, and printing findings and notes."""

from __future__ import annotations

import argparse
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import TextIO

from pyflow.engine.check import Coverage
from pyflow.engine.findings import Reported
from pyflow.engine.notebooks import Notebook, is_notebook
from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.text import Text, UnreadableError
from pyflow.levels import Level
from pyflow.output.concise import concise
from pyflow.output.escaping import printable_line
from pyflow.output.triage import by_level, counted
from pyflow.runner import output_files as targets
from pyflow.runner.runs import FileResult, read_source
from pyflow.settings.selection import UsageError, level_named

FORMATS = ("full", "concise", "json", "sarif", "github", "gitlab")
_WIDTH_OF_A_FILE = 160


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--output-format", choices=FORMATS, help="how to print findings (default: full on a terminal, else concise)")
    add("-o", "--output-file", metavar="PATH", help="write the findings to this file")
    add("--statistics", action="store_true", help="print counts by rule and level in place of the findings")
    add("--level", type=_level, help="show only this level and above: note, warning or error (default: note)")
    add("--fail-on", type=_level, metavar="LEVEL", help="exit with 1 only for this level and above (default: note)")
    add("--exit-zero", action="store_true", help="exit with 0 even if there are findings")


def _level(text: str) -> Level:
    try:
        return level_named(text)
    except UsageError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


class Output:
    def __init__(self, options: argparse.Namespace, stream: TextIO) -> None:
        self._path, self._stream, self._is_statistics = (
            None if options.output_file == "-" else options.output_file,
            stream,
            options.statistics,
        )
        self._is_terminal = stream.isatty() and self._path is None
        self._format = options.output_format or ("full" if self._is_terminal else "concise")
        if self._is_statistics and self._format not in FORMATS[:3]:
            raise UsageError(f"--statistics cannot be printed as {self._format}")

    @property
    def shows_edits(self) -> bool:
        return self._format in ("full", "json", "sarif") and not self._is_statistics

    def print(self, results: Sequence[FileResult]) -> None:
        lines = (f"{line}\n" for line in self._formatter(results)(findings_of(results)))
        write_lines(lines, self._path, self._stream)

    def _formatter(self, results: Sequence[FileResult]) -> Callable[[Sequence[Reported]], Iterable[str]]:
        match "statistics" if self._is_statistics else self._format:
            case "statistics":
                from pyflow.output.statistics import statistics

                return lambda findings: statistics(findings, as_json=self._format == "json")
            case "full":
                from pyflow.output.terminal import Terminal

                width = os.get_terminal_size(self._stream.fileno()).columns if self._is_terminal else 0
                return Terminal(_texts(results), width or _WIDTH_OF_A_FILE, self._has_colour())
            case "json":
                from pyflow.output.plain_json import plain_json

                return plain_json
            case "sarif":
                from pyflow.output.sarif import sarif

                return sarif
            case "github" | "gitlab":
                from pyflow.output.annotations import github, gitlab

                return github if self._format == "github" else gitlab
        return concise

    def _has_colour(self) -> bool:
        if os.environ.get("NO_COLOR"):
            return False
        return bool(os.environ.get("FORCE_COLOR")) or (self._is_terminal and os.environ.get("TERM") != "dumb")


def write_lines(lines: Iterable[str], path: str | None, stream: TextIO) -> None:
    """Write to the file at `path`, or to the stream if that is None or `-`."""
    if path is None or path == "-":
        stream.writelines(lines)
        stream.flush()
        return
    try:
        targets.write(path, "".join(lines).replace("\n", os.linesep).encode(errors="backslashreplace"))
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror or error}") from None


def findings_of(results: Iterable[FileResult]) -> list[Reported]:
    return [finding for result in results for finding in result.findings]


def note(text: str) -> None:
    """Print a summary or warning to standard error, so that standard output stays machine-readable."""
    print(printable_line(text), file=sys.stderr)


def tally(findings: Sequence[Reported]) -> str:
    """Such as `3 findings (1 error, 2 notes)`."""
    total = counted(len(findings), "finding")
    return f"{total} ({by_level(findings)})" if findings else total


def unchecked_in(results: Iterable[FileResult]) -> str:
    """The end of a summary, which counts the files that were skipped or not checked in full."""
    counts = Counter(result.coverage for result in results)
    sentences = ""
    if incomplete := counts[Coverage.INCOMPLETE]:
        sentences += f" {counted(incomplete, 'file')} could not be checked in full."
    if complex_files := counts[Coverage.OVER_BUDGET]:
        sentences += f" {counted(complex_files, 'file')} had too many paths or too large a project to follow in full."
    if skipped := counts[Coverage.OTHER_LANGUAGE]:
        sentences += f" Skipped {counted(skipped, 'notebook')} in another language."
    return sentences


def count_unsafe(findings: Iterable[Reported]) -> int:
    """Count the findings that have only an unsafe fix."""
    return sum(finding.fix_assumption is not None and not finding.is_fixable for finding in findings)


def _texts(results: Sequence[FileResult]) -> Callable[[Reported], Text]:
    """A function from a finding to its source text. It rereads files, so that they need not all stay in memory."""
    sources = {result.path: result.change[1] for result in results if result.change}

    @lru_cache(maxsize=1)
    def parts_of(path: str) -> dict[int, Text]:
        try:
            source = sources[path] if path in sources else read_source(path)
            if path.endswith(".pyc"):
                return {}
            return Notebook.of(source).cells if is_notebook(path) else {0: Text.of(source)}
        except (OSError, UnreadableError, OverLimitError):
            return {}

    return lambda finding: parts_of(finding.path).get(finding.cell or 0) or Text("")

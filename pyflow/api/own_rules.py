"""Rules that other packages write."""

from __future__ import annotations

import ast
import inspect
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from typing import TypeAlias, cast

from pyflow.analysis.file import File
from pyflow.api.flow_graph import FlowGraph, all_functions, graph_of, reading
from pyflow.api.trails.bodies import project_of
from pyflow.facts import Facts
from pyflow.frontend.source import lower
from pyflow.ir.events import Event, Site
from pyflow.ir.function import Function
from pyflow.lazy import cached
from pyflow.levels import Level
from pyflow.project.resolver import Lookups
from pyflow.rules import base, gates
from pyflow.settings.selection import level_named

_CODE = r"(?!FLW\d|ALL\d)[A-Z]{2,8}[0-9]{3}"
_NAME = r"[a-z][a-z0-9]*(-[a-z0-9]+)*"
_EXPECT = r"#\s*expect:((?:[ ,]*[A-Z]+[0-9]+)+)"


@dataclass(frozen=True)
class Report:
    """What a rule yields: where, what, and any evidence as other places with labels."""

    place: Event | ast.AST
    message: str
    related: Sequence[tuple[Event | ast.AST, str]] = ()
    level: Level | str | None = None
    """None stands for the level of its rule."""


Check: TypeAlias = Callable[[FlowGraph], Iterable[Report]]


class _OwnRule(base.Rule):
    def __init__(
        self, code: str, name: str, function: Check, *, level: Level, is_default: bool, calls_raise: bool
    ) -> None:
        page = inspect.getdoc(function) or name
        super().__init__(code, name, gates.always, page=page, is_default=is_default, everywhere=True, level=level)
        self.function, self.calls_raise = function, calls_raise
        vars(self)["check"] = self._check

    def reports_on(self, function: Function, file: File) -> Iterator[base.Report]:
        graph = graph_of(function, file, calls_raise=self.calls_raise)
        for report in self.function(graph) or ():
            if not isinstance(report, Report):
                raise TypeError(f"a rule must yield `pyflow.Report`, not `{type(report).__name__}`")
            related = [(_site_of(place, file), str(label)) for place, label in report.related]
            level = None if report.level is None else level_named(report.level)
            yield base.Report(_site_of(report.place, file), str(report.message), related, level=level)

    def _check(self, facts: Facts) -> list[base.Report]:
        """What it prints must not get into a report or a server's messages. Copies of a `finally` give one report."""
        file = _with_lines(facts.file)
        reports = self.reports_on(file.program.functions.get(facts.function.site, file.program.module), file)
        try:
            with redirect_stdout(sys.stderr):
                return list({(report.site, report.message): report for report in reports}.values())
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {error}"
            raise base.RuleError(f"the rule {self.code} {self.name} failed ({cause})") from error


def rule(
    code: str, name: str, *, level: Level | str = Level.WARNING, is_default: bool = True, calls_raise: bool = False
) -> Callable[[Check], object]:
    """Make a rule of a function that takes a `FlowGraph` and yields reports. Its docstring is the rule's page.

    `level` is that of each report which names none.

    Give the code at most three letters if flake8 is to run it: flake8's `extend-ignore` crashes on a longer one.
    """
    if not re.fullmatch(_CODE, code):
        raise ValueError(f"`{code}` is no code for a rule: give a prefix of your own and three digits, such as ACM101")
    if not re.fullmatch(_NAME, name):
        raise ValueError(f"`{name}` is no name for a rule: give lower-case words joined by `-`")
    default = level_named(level)
    return lambda function: _OwnRule(
        code, name, function, level=default, is_default=is_default, calls_raise=calls_raise
    )


def assert_reports(rule: object, source: str | bytes, modules: Mapping[str, str] | None = None) -> None:
    """Raise `AssertionError` unless a rule reports just the lines of `source` that end in `# expect:` and its code.

    `modules` has the text of other files that `source` imports, by their paths from its folder.
    """
    if not isinstance(rule, _OwnRule):
        raise TypeError("give a function that is decorated with `pyflow.rule`")
    with reading(source) as file, TemporaryDirectory() as folder:
        if modules:
            overlay = {os.path.abspath(os.path.join(folder, path)): content for path, content in modules.items()}
            file.path = os.path.join(folder, "source under test.py")
            file.resolver = Lookups(overlay=overlay).resolver_for(file.path)
        text, functions = file.text, all_functions(file)
        found = {report.site.lineno: report.message for each in functions for report in rule.reports_on(each, file)}
    marks = ((text.line_of(start) + 1, re.search(_EXPECT, comment)) for start, comment in text.comments.items())
    expected = {line for line, mark in marks if mark and rule.code in re.findall(r"\w+", mark[1])}
    faults = {line: f"not expected: {message}" for line, message in found.items() if line not in expected}
    faults |= dict.fromkeys(expected - found.keys(), "expected, but not reported")
    if faults:
        raise AssertionError("\n".join(f"line {line}: {rule.code} {faults[line]}" for line in sorted(faults)))


@cached
def _with_lines(checked: File) -> File:
    """The file that all such rules share. Unlike those of the built-in rules, its graphs mark their lines."""
    module = checked.program.module.site
    assert isinstance(module, ast.Module)
    file = File(lower(module, marks_lines=True), checked.text, checked.resolver, checked.declarations, checked.path)
    file.over_budget = checked.over_budget
    return file


def _site_of(place: Event | ast.AST, file: File) -> Site:
    site = place.site if isinstance(place, Event) else place
    if not isinstance(site, ast.AST) or not getattr(site, "end_lineno", None):
        raise TypeError(f"a report's place must be an event or a node of the source, not `{type(site).__name__}`")
    if path := project_of(file).other_path_of(site):
        raise ValueError(f"a report's place must be in the checked file, not in `{os.path.basename(path)}`")
    return cast(Site, site)

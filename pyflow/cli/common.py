"""The options that say which files to check and how, shared by `check`, `fix` and `baseline`."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Iterable

from pyflow.baseline.results import hide_moved
from pyflow.cli.output import note
from pyflow.engine.findings import Reported
from pyflow.lazy import lazy
from pyflow.output.progress import with_progress
from pyflow.runner import output_files as targets
from pyflow.runner.cache import Cache
from pyflow.runner.runs import Change, FileResult, Run, Task, source_of
from pyflow.settings.discovery import Discovery
from pyflow.settings.options import Overrides, Settings
from pyflow.settings.pattern_warnings import shallow_patterns
from pyflow.settings.selection import Selection, UsageError
from pyflow.system import files


def add_arguments(parser: argparse.ArgumentParser, *, takes_stdin: bool = True) -> None:
    parser.add_argument("paths", nargs="*", metavar="PATH", help="files or folders (default: .)")
    add = parser.add_argument_group("rules").add_argument
    for flag, purpose in (
        ("--select", "run only these rules: codes, prefixes or names, separated by commas, or ALL"),
        ("--extend-select", "run these rules as well"),
        ("--ignore", "do not run these rules"),
    ):
        aliases = ["--extend-ignore"] if flag == "--ignore" else []
        add(flag, *aliases, metavar="RULES", type=_selectors, action="extend", help=purpose)
    add("--profile", metavar="FILE", help="rank waste by the time that it took in this output of cProfile")
    add("--baseline", metavar="PATH", help="use this baseline, not the nearest .pyflow-baseline")
    if takes_stdin:
        add("--no-baseline", action="store_true", help="show what the baseline hides too")

    add = parser.add_argument_group("files").add_argument
    add(
        "--exclude", "--extend-exclude", metavar="PATTERNS", type=_patterns, action="extend", help="leave these out too"
    )
    add("--force-exclude", action="store_true", help="leave out excluded files even if they are named")
    add("--no-respect-gitignore", action="store_true", help="also check what git ignores")
    add("--tracked-only", action="store_true", help="leave out the files that git does not track")
    if takes_stdin:
        add(
            "--stdin-filename",
            metavar="PATH",
            help="read standard input, as the path - does, and treat it as this file",
        )

    add = parser.add_argument_group("the run").add_argument
    add("--isolated", action="store_true", help="ignore every pyproject.toml and .pyflow-baseline")
    add("--no-cache", action="store_true", help="neither read nor write the cache")
    add("--no-lookups", action="store_true", help="do not read the modules that a file imports")
    add("-j", "--jobs", type=_positive, metavar="N", help="how many processes to use (default: up to one a core)")


class Request:
    """The files, settings and run that the options of `check`, `fix` or `baseline` ask for."""

    def __init__(self, options: argparse.Namespace, *, has_edits: bool = False, uses_baseline: bool = True) -> None:
        if options.select == []:
            raise UsageError("--select names no rule")
        if options.select in (["FLW004"], ["unused-noqa"]):
            note("pyflow: warning: FLW004 judges only the rules that are selected. Try --extend-select FLW004")
        selection = Selection(options.select, options.extend_select or (), options.ignore or ())
        overrides = Overrides(
            selection,
            options.isolated,
            not options.no_lookups,
            has_edits,
            uses_baseline,
            options.baseline,
            level=getattr(options, "level", None),
            fail_on=getattr(options, "fail_on", None),
        )
        self.settings = Settings(overrides)
        self.run = Run(None if options.no_cache else Cache(), options.jobs, getattr(options, "unsafe_fixes", False))
        self.paths: list[str] = options.paths or ["."]
        self._stdin_name = stdin_name(options)
        self._output_file: str | None = getattr(options, "output_file", None)
        self._profile: str | None = options.profile
        self._found: list[str] = []
        self._discovery = Discovery(
            self.settings,
            options.exclude or (),
            forces_excludes=options.force_exclude,
            respects_gitignore=not options.no_respect_gitignore,
            is_tracked_only=options.tracked_only,
        )

    def check(self) -> list[FileResult]:
        """The findings of every level."""
        return self._checked(self._tasks())

    def hide_minor(self, results: list[FileResult]) -> None:
        """Set apart what is below each file's level. This comes after the baseline and `--since` have been matched."""
        for result in results:
            if result.findings:
                level = self.settings.level_for(result.path)
                result.minor += result.take({f for f in result.findings if not f.level.reaches(level)})

    def fails_on(self, findings: Iterable[Reported]) -> bool:
        return any(finding.level.reaches(self.settings.fail_on_for(finding.path)) for finding in findings)

    def change(self, change: Change, *, writes: bool) -> list[FileResult]:
        tasks = self._tasks()
        results = self._checked(tasks)
        self.hide_minor(results)
        if self._stdin_name is None:
            return self.run.change_files(change, tasks, results, with_progress, writes=writes)
        if not tasks:
            return results
        changed = change(self._stdin, tasks[0].hiding(results[0].known))
        changed.minor = results[0].minor
        return [changed]

    def inputs(self) -> list[str | int]:
        """The files that the command reads, and so must not overwrite. Complete only after file discovery."""
        named: list[str | int] = [*self.paths] if self._stdin_name is None else [targets.STDIN, self._stdin_name]
        if self._profile is not None:
            named.append(self._profile)
        return [*named, *self._found, *self.settings.files_read(), *self._discovery.ignore_files]

    @lazy
    def _stdin(self) -> bytes:
        return sys.stdin.buffer.read()

    def _checked(self, tasks: list[Task]) -> list[FileResult]:
        if self._stdin_name is None:
            results = self.run.check_files(tasks, with_progress)
        elif tasks:
            results = [self.run.check_source(self._stdin, tasks[0])]
        else:
            results = [FileResult(self._stdin_name, [], change=(self._stdin, self._stdin))]
        hide_moved(results, self.settings, self.run.lookups)
        return results

    def _tasks(self) -> list[Task]:
        if self._stdin_name is not None:
            return self._vetted([] if self._discovery.is_forced_out(self._stdin_name) else [self._stdin_name])
        paths = self._discovery.files(self.paths)
        if not paths and not any(map(self._discovery.is_forced_out, self.paths)):
            note("pyflow: warning: no Python files were found")
        return self._vetted(paths)

    def _vetted(self, paths: list[str]) -> list[Task]:
        """Build the tasks for these files. Refuse an `-o` that would overwrite an input, and print any warnings."""
        self._found = paths
        if self._profile is not None:
            self._match_profile(self._profile, paths)
        tasks = [Task.of(path, self.settings) for path in paths]
        if self._output_file is not None and self._output_file != "-":
            targets.refuse_if_input(self._output_file, self.inputs())
        for warning in (*self._discovery.warnings, *shallow_patterns(paths, self.settings, self._discovery.excludes)):
            note(f"pyflow: warning: {warning}")
        return tasks

    def _match_profile(self, profile: str, paths: list[str]) -> None:
        from pyflow.profiles.matching import match_profile
        from pyflow.profiles.reading import ProfileError

        try:
            matched = match_profile(profile, paths, source_of if self._stdin_name is None else lambda _: self._stdin)
        except ProfileError as error:
            raise UsageError(f"cannot use the profile {profile}: {error}") from None
        self.settings.timings = matched.timings
        for doubt in matched.doubts:
            note(f"pyflow: warning: part of the profile is not used: {doubt}")


def stdin_name(options: argparse.Namespace) -> str | None:
    """The file name to use for standard input, or None if the command does not read it."""
    if "stdin_filename" not in options or ("-" not in options.paths and options.stdin_filename is None):
        return None
    if set(options.paths) - {"-"}:
        raise UsageError("standard input cannot be checked together with other paths")
    return files.relative(options.stdin_filename or "-")


def _selectors(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _patterns(text: str) -> list[str]:
    return re.split(r",(?![^{]*\})", text)


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"`{text}` is not a whole number above 0")
    return int(text)

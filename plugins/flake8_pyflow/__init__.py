"""pyflow as a flake8 plugin. flake8 does the selecting and reads the `noqa` comments."""

import argparse
import ast
import sys
from collections.abc import Iterator
from itertools import takewhile
from typing import Any, ClassVar

from pyflow.system.memory import collector_paused

with collector_paused(is_start_up=True):
    from pyflow.engine.check import Checker
    from pyflow.engine.hosting import ON_IN_A_LINTER, Host
    from pyflow.frontend.text import Text
    from pyflow.output.escaping import printable
    from pyflow.rules import BUILT_IN, RULES


class Plugin:
    codes: ClassVar[frozenset[str]] = ON_IN_A_LINTER
    host: ClassVar[Host] = Host()
    has_run: ClassVar[bool] = False

    def __init__(self, tree: ast.Module, filename: str, lines: list[str]) -> None:
        self._tree = tree
        self._filename = filename
        self._lines = lines

    @staticmethod
    def add_options(manager: Any) -> None:
        purpose = "do not let pyflow read the modules that a file imports"
        manager.add_option("--pyflow-no-lookups", action="store_true", parse_from_config=True, help=purpose)
        manager.extend_default_select([code for code in RULES if code not in BUILT_IN])

    @classmethod
    def parse_options(cls, options: argparse.Namespace) -> None:
        """flake8 matches by prefix, so `F` and `FLW` select all of ours. Only a narrower one turns on what is off."""
        selectors = (*(options.select or ()), *(options.extend_select or ()))
        cls.codes = ON_IN_A_LINTER | {
            code
            for code, rule in RULES.items()
            if (rule.is_default and code not in BUILT_IN)
            or any(code.startswith(selector) and len(selector) > len(rule.prefix) for selector in selectors)
        }
        cls.host = Host(allows_lookups=not options.pyflow_no_lookups, is_isolated=_is_isolated())

    def run(self) -> Iterator[tuple[int, int, str, type]]:
        try:
            text = Text.of("".join(self._lines))
            checker = self.host.checker_for(self._filename, self.codes)
            with collector_paused(is_start_up=not Plugin.has_run):  # The first file imports the rules.
                Plugin.has_run = True
                findings = checker.visible(checker.diagnose(self._tree, text), text, keeps_noqa=True)
        except Exception as error:  # It would cost the user every report on every file.
            findings = Checker(self._filename).failure(error)
        for finding in findings:
            yield finding.line, finding.column - 1, printable(f"{finding.code} {finding.message}"), type(self)


def _is_isolated() -> bool:
    """flake8 takes `--isolated` out before it parses the options that plugins get. Its workers inherit `sys.argv`."""
    flags = takewhile(lambda word: word != "--", sys.argv[1:])
    return any(flag.startswith("--i") and "--isolated".startswith(flag) for flag in flags)  # It may be abbreviated.

"""pyflow as a pylint plugin: `pylint --load-plugins=pylint_pyflow`. pylint selects, and reads its own comments."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from pylint.checkers import BaseRawFileChecker

from pyflow.engine.check import Checker
from pyflow.engine.hosting import ON_IN_A_LINTER, Host
from pyflow.report.escaping import printable
from pyflow.rules import RULES

if TYPE_CHECKING:
    from astroid import nodes
    from pylint.lint import PyLinter

__all__ = ["register"]

# The ids of one checker must share their first two digits. FLW101 is W6711.
_IDS = {code: f"{'E' if rule.is_error else 'W'}67{code[3]}{code[5]}" for code, rule in RULES.items()}
_SYMBOLS = {code: f"flow-{rule.name}" for code, rule in RULES.items()}


class _FlowChecker(BaseRawFileChecker):
    name = "pyflow"
    msgs = {  # noqa: RUF012
        _IDS[code]: ("%s", _SYMBOLS[code], f"{rule.summary} ({code})", {"default_enabled": code in ON_IN_A_LINTER})
        for code, rule in RULES.items()
    }

    def process_module(self, node: nodes.Module) -> None:
        with node.stream() as stream:
            source = stream.read()
        path = node.file or "<stdin>"
        try:
            findings = self._host.checker_for(path, [code for code in RULES if self._is_wanted(code, source)]).check(
                source
            )
        except Exception as error:
            findings = Checker(path).failure(error)
        for finding in findings:
            self.add_message(
                _SYMBOLS[finding.code],
                line=finding.line,
                col_offset=finding.column - 1,
                end_lineno=finding.end_line,
                end_col_offset=finding.end_column - 1,
                args=(printable(finding.message),),
            )

    def _is_wanted(self, code: str, source: bytes) -> bool:
        """A comment may turn a rule on for just a few lines."""
        names = _IDS[code], _SYMBOLS[code]
        return self.linter.is_message_enabled(_IDS[code]) or any(name.encode() in source for name in names)

    @cached_property
    def _host(self) -> Host:
        return Host()


def register(linter: PyLinter) -> None:
    linter.register_checker(_FlowChecker(linter))

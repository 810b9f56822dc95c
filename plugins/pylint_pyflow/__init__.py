"""pyflow as a pylint plugin: `pylint --load-plugins=pylint_pyflow`. pylint selects, and reads its own comments."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from pylint.checkers import BaseRawFileChecker

from pyflow.engine.check import Checker
from pyflow.engine.hosting import ON_IN_A_LINTER, Host
from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.text import Text, UnreadableError
from pyflow.output.escaping import printable
from pyflow.rules import BUILT_IN
from pyflow.settings.selection import UsageError

if TYPE_CHECKING:
    from astroid import nodes
    from pylint.lint import PyLinter

__all__ = ["register"]

_SYMBOLS = {code: f"flow-{rule.name}" for code, rule in BUILT_IN.items()}


class _FlowChecker(BaseRawFileChecker):
    name = "pyflow"
    msgs = {  # noqa: RUF012
        rule.pylint_id: ("%s", _SYMBOLS[code], f"{rule.summary} ({code})", {"default_enabled": code in ON_IN_A_LINTER})
        for code, rule in BUILT_IN.items()
    }

    def process_module(self, node: nodes.Module) -> None:
        with node.stream() as stream:
            source = stream.read()
        path = node.file or "<stdin>"
        try:
            checker = self._host.checker_for(path, [code for code in BUILT_IN if self._is_wanted(code, source)])
        except UsageError as error:  # pylint's own message, since `--disable=all` turns off all of ours.
            self.add_message("config-parse-error", line=1, args=(printable(str(error)),))
            return
        except Exception as error:
            findings = Checker(path).failure(error)
        else:
            findings = checker._replace(astroid_tree=node).check(source)
        lines = _lines_of(source) if findings else []
        for finding in findings:
            self.add_message(
                _SYMBOLS[finding.code],
                line=finding.line,
                col_offset=_offset(lines, finding.line, finding.column),
                end_lineno=finding.end_line,
                end_col_offset=_offset(lines, finding.end_line, finding.end_column),
                args=(printable(finding.message),),
            )

    def _is_wanted(self, code: str, source: bytes) -> bool:
        """A comment may turn a rule on for just a few lines."""
        lines = range(1, len(source.splitlines()) + 1) if b"enable" in source else ()
        return any(self.linter.is_message_enabled(BUILT_IN[code].pylint_id, line) for line in (None, *lines))

    @cached_property
    def _host(self) -> Host:
        return Host()


def _lines_of(source: bytes) -> list[str]:
    try:
        return Text.of(source).lines
    except (UnreadableError, OverLimitError):
        return []


def _offset(lines: list[str], line: int, column: int) -> int:
    """pylint counts UTF-8 bytes."""
    return len("".join(lines[line - 1 : line])[: column - 1].encode())


def register(linter: PyLinter) -> None:
    """Add the checker, unless the linter has it already.

    Each worker of `pylint -j` calls this again on its copy of the linter. In some releases, a second checker would
    repeat every message and turn the opt-in ones off again.
    """
    if not any(checker.name == _FlowChecker.name for checker in linter.get_checkers()):
        linter.register_checker(_FlowChecker(linter))

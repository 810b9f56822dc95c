"""Reading and checking `.pyc` files. A damaged one can crash Python, so a child process does the reading."""

from __future__ import annotations

import marshal
import sys
from collections.abc import Callable
from importlib.util import MAGIC_NUMBER
from typing import TypeVar

from pyflow.engine.findings import Reported
from pyflow.frontend.bytecode import lower
from pyflow.frontend.limits import MAX_FILE_BYTES, OverLimitError
from pyflow.frontend.text import UnreadableError
from pyflow.ir.function import Program
from pyflow.ir.verify import verify
from pyflow.rules import RULES
from pyflow.rules.stores.compiled import compiled_reports
from pyflow.settings.options import Options
from pyflow.system.isolation import ChildDiedError, in_child

R = TypeVar("R")

_HEADER_BYTES = 16
_FIRST_MAGIC_OF_3_11, _MAGICS_PER_VERSION = 3450, 50
_DAMAGED = "Cannot read the bytecode: the file is damaged"


def with_code(data: bytes, job: Callable[[Program], R], *, marks_lines: bool = False) -> R:
    """Lower the code of a `.pyc`, and do a job on it, which must be one that can be pickled."""
    if len(data) > MAX_FILE_BYTES:
        raise OverLimitError(f"is larger than {MAX_FILE_BYTES // 1_000_000} MB")
    if data[2:4] != MAGIC_NUMBER[2:]:
        raise UnreadableError("Cannot read the bytecode: this is not a `.pyc` file")
    if not data.startswith(MAGIC_NUMBER):
        minor = 11 + (int.from_bytes(data[:2], "little") - _FIRST_MAGIC_OF_3_11) // _MAGICS_PER_VERSION
        theirs = f"Python 3.{minor}" if 11 <= minor < 30 and minor != sys.version_info.minor else "another Python"
        raise UnreadableError(f"Cannot read the bytecode: it is from {theirs}, and this is 3.{sys.version_info.minor}")
    try:
        return in_child(_on_code, data, job, marks_lines)
    except ChildDiedError:
        raise UnreadableError(_DAMAGED) from None


def findings_in(path: str, options: Options, program: Program) -> list[Reported]:
    """Run the rules on a compiled program. With no source to count characters in, columns count bytes."""
    findings = (
        Reported(
            code=rule,
            message=message,
            level=options.level_of(rule, RULES[rule].level),
            path=path,
            line=store.line,
            column=store.site.col_offset + 1,
            end_line=store.line,
            end_column=store.site.col_offset + 1 + len(store.name.encode(errors="replace")),
            function=function.qualified_name,
            text=store.name,
        )
        for function in program.functions.values()
        for rule, store, message in compiled_reports(function, options.declarations)
        if rule in options.codes
    )
    return sorted(findings, key=lambda finding: finding.order)


def _on_code(data: bytes, job: Callable[[Program], R], marks_lines: bool) -> R:
    try:
        program = lower(marshal.loads(data[_HEADER_BYTES:]), marks_lines=marks_lines)
        for function in program.functions.values():
            verify(function)
    except Exception:  # Damage shows as nearly any exception.
        raise UnreadableError(_DAMAGED) from None
    return job(program)

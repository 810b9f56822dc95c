"""The `pyflow` command. It exits with 0 if there is nothing to report, 1 for findings, and 2 for an error."""

from collections.abc import Sequence

from pyflow.system.interrupts import exit_on_signals


def main(arguments: Sequence[str] | None = None) -> int:
    exit_on_signals()
    from pyflow.cli.dispatch import run  # Imported late, so that Ctrl-C during the import is handled.

    return run(arguments)

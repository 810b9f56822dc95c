"""`pyflow server`."""

from __future__ import annotations

import argparse
from importlib import import_module
from importlib.util import find_spec

from pyflow.settings.selection import UsageError

HELP = "run the language server on standard input and output"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--stdio", action="store_true", help="the only way there is, but some editors ask for it")
    parser.add_argument(
        "--clientProcessId", type=int, dest="client_process_id", metavar="PID", help="end when this process does"
    )


def run(options: argparse.Namespace) -> int:
    if find_spec("pygls") is None:
        raise UsageError(
            'the server needs pygls. Install pyflow with its `lsp` extra: pip install "/path/to/pyflow[lsp]"'
        )
    server = import_module("pyflow_lsp.server")  # Imported by name: it is a plugin that depends on pyflow.
    server.serve(options.client_process_id)
    return 0

"""Parsing the arguments, running the command that they name, and turning its errors into exit codes."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import Any

from pyflow.cli import baseline, cfg, check, fix, rule, server
from pyflow.cli.output import note
from pyflow.settings.selection import UsageError


def run(arguments: Sequence[str] | None) -> int:
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # The caller has closed it.
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(_with_dashed_files(sys.argv[1:] if arguments is None else arguments))
    try:
        status: int = options.run(options)
        if not sys.stdout.closed:  # The server closes it.
            sys.stdout.flush()
    except UsageError as error:
        note(f"pyflow: error: {error}")
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or Python would complain as it exits.
        return 1
    except OSError as error:  # Such as a full disk under standard output.
        note(f"pyflow: error: {error.strerror or error}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 2
    return 0 if getattr(options, "exit_zero", False) else status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pyflow", description="Find the bugs that follow a path through Python code.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", parser_class=_Command)
    for command in (check, fix, baseline, rule, cfg, server):
        name = command.__name__.rpartition(".")[2]
        subparser = commands.add_parser(name, help=command.HELP, description=command.HELP, allow_abbrev=False)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    return parser


class _Command(argparse.ArgumentParser):
    """A subcommand parser that accepts paths both before and after flags."""

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        options, rest = super().parse_known_args(args, namespace)
        if hasattr(options, "paths"):
            options.paths = [*options.paths, *(word for word in rest if word == "-" or not word.startswith("-"))]
            rest = [word for word in rest if word not in options.paths and word != "--"]
        return options, rest


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"pyflow {version('pyflow-lint')} on Python {sys.version.split()[0]}")
        parser.exit()


def _with_dashed_files(arguments: Sequence[str]) -> list[str]:
    """Prefix `./` to file names such as `-x.py`, which pre-commit passes with no `--` before them."""
    return [
        os.path.join(os.curdir, word)
        if word.startswith("-") and word.endswith((".py", ".ipynb")) and os.path.isfile(word)
        else word
        for word in arguments
    ]

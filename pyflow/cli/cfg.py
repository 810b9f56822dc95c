"""`pyflow cfg`."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from functools import partial
from types import CodeType

from pyflow.cli.output import write_lines
from pyflow.engine.check import Checker
from pyflow.frontend.limits import OverLimitError, room_to_recurse
from pyflow.frontend.text import Text, UnreadableError
from pyflow.ir.function import Program
from pyflow.project.resolver import Lookups
from pyflow.runner import output_files as targets
from pyflow.settings.options import Settings
from pyflow.settings.selection import UsageError
from pyflow.system import files

HELP = "draw a function's control-flow graph"
# Every command imports this module, so it does not import the library for these lists. A test compares them.
_SHOWN = "live, reaching, available, very-busy, constants, dominator, post-dominator, frontier, control, loops, ssa"
_FORMATS = ("text", "dot", "svg", "json", "html")
_SYNONYMS = {"": "text", "txt": "text", "gv": "dot", "htm": "html"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("target", metavar="FILE::FUNCTION", help="such as orders.py::Order.total. The file may be a .pyc, or -")
    add("--frontend", choices=["ast", "bytecode"], help="what to build it from (default: ast, except for a .pyc)")
    add(
        "--show",
        metavar="ANALYSES",
        type=lambda text: text.replace(",", " ").split(),
        action="extend",
        default=[],
        help=f"any of: {_SHOWN}",
    )
    add("--variable", metavar="NAME", help="follow one variable: its stores, its reads and where it is live")
    add("--format", choices=_FORMATS, help="(default: as the output file's suffix says, or text with none)")
    add("-o", "--output-file", metavar="PATH", help="write the drawing to this file")


def run(options: argparse.Namespace) -> int:
    path, name = options.target.rsplit("::", 1) if "::" in options.target else (options.target, None)
    format = options.format or _format_of(options.output_file or "")
    if options.output_file not in (None, "-"):
        targets.refuse_if_input(options.output_file, [targets.STDIN if path == "-" else path])
    try:
        with room_to_recurse():
            data = sys.stdin.buffer.read() if path == "-" else files.read(path)
            drawing = _draw(data, path, name, format, options)
    except OverLimitError as error:
        raise UsageError(f"{path} {error}") from None
    except (OSError, ValueError, UnreadableError, RecursionError) as error:
        raise UsageError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    write_lines([f"{drawing}\n"], options.output_file, sys.stdout)
    return 0


def _format_of(path: str) -> str:
    suffix = os.path.splitext(path)[1]
    if (format := _SYNONYMS.get(suffix[1:].lower(), suffix[1:].lower())) not in _FORMATS:
        raise UsageError(f"`{suffix}` is not the suffix of a format. Give `--format` one of: {', '.join(_FORMATS)}")
    return format


def _draw(data: bytes, path: str, name: str | None, format: str, options: argparse.Namespace) -> str:
    from pyflow.api.flow_graph import FlowGraph
    from pyflow.engine.compiled import with_code

    if path.endswith(".pyc") and options.frontend == "ast":
        raise UsageError("a .pyc has no source to build an AST from")
    if path.endswith(".pyc"):
        return with_code(data, partial(_draw_program, name, format, options.show, options.variable), marks_lines=True)
    if options.frontend == "bytecode":
        graph = FlowGraph.from_code(_compiled(data), name, source=data)
    else:
        graph = FlowGraph.from_source(data, name)
    checker = Checker(path, Settings().options_for(path), Lookups()) if format == "html" else None
    return graph._draw(format, options.show, options.variable, checker)


def _compiled(source: bytes) -> CodeType:
    try:
        with warnings.catch_warnings(action="ignore"):
            return compile(Text.of(source).parse(), "<pyflow>", "exec", dont_inherit=True, optimize=0)
    except UnreadableError as error:
        raise ValueError(f"line {error.line}: {error}") from None
    except SyntaxError as error:
        raise ValueError(f"line {error.lineno}: Cannot compile: {error.msg}") from None


def _draw_program(name: str | None, format: str, show: list[str], variable: str | None, program: Program) -> str:
    from pyflow.api.flow_graph import FlowGraph
    from pyflow.api.function_names import find

    return FlowGraph(find(program, name), None, None).draw(format, show, variable=variable)

"""`pyflow cfg`."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from functools import partial
from types import CodeType

from pyflow.cli.output import write_lines
from pyflow.engine import files
from pyflow.engine.selection import UsageError
from pyflow.frontend.limits import OverLimitError, room_to_recurse
from pyflow.frontend.text import Text, UnreadableError

HELP = "draw a function's control-flow graph"
_SHOWN = "live, reaching, available, very-busy, constants, dominator, post-dominator, frontier, control, loops, ssa"
_FORMATS = ("text", "dot", "svg", "html", "json")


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
    add("--format", choices=_FORMATS, help="(default: as the output file's suffix says, or else text)")
    add("-o", "--output-file", metavar="PATH", help="write the drawing to this file")


def run(options: argparse.Namespace) -> int:
    path, name = options.target.rsplit("::", 1) if "::" in options.target else (options.target, None)
    suffix = os.path.splitext(options.output_file or "")[1].removeprefix(".")
    format = options.format or (suffix if suffix in _FORMATS else "text")
    try:
        with room_to_recurse():
            data = sys.stdin.buffer.read() if path == "-" else files.read(path)
            drawing = _draw(data, path.endswith(".pyc"), options.frontend, name, format, options.show)
    except OverLimitError as error:
        raise UsageError(f"{path} {error}") from None
    except (OSError, ValueError, UnreadableError, SyntaxError, RecursionError) as error:
        raise UsageError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    write_lines([f"{drawing}\n"], options.output_file, sys.stdout)
    return 0


def _draw(data: bytes, is_compiled: bool, frontend: str | None, name: str | None, format: str, show: list[str]) -> str:
    from pyflow.engine.compiled import with_code
    from pyflow.library.flow_graph import FlowGraph

    if is_compiled and frontend == "ast":
        raise UsageError("a .pyc has no source to build an AST from")
    if is_compiled:
        return with_code(data, partial(_draw_code, None, name, format, show))
    if frontend != "bytecode":
        return FlowGraph.from_source(data, name).draw(format, show)
    with warnings.catch_warnings(action="ignore"):
        code = compile(Text.of(data).parse(), "<pyflow>", "exec", dont_inherit=True, optimize=0)
    return _draw_code(data, name, format, show, code)


def _draw_code(source: bytes | None, name: str | None, format: str, show: list[str], code: CodeType) -> str:
    from pyflow.library.flow_graph import FlowGraph

    return FlowGraph.from_code(code, name or "", source=source).draw(format, show)

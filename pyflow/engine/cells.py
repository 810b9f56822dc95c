"""Checking the cells of a notebook or script. They run in any order, so the top level of each is judged alone."""

import ast
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import groupby

from pyflow.analysis.file import File
from pyflow.analysis.scopes.top_level import globals_in_functions
from pyflow.engine.rules import NEEDS_THE_WHOLE_PROGRAM, Found, reports_in
from pyflow.frontend.source import lower
from pyflow.graph.digraph import reach
from pyflow.ir.events import start_of
from pyflow.ir.function import Program
from pyflow.rules.files.unchecked import UNCHECKED
from pyflow.syntax.statements import DEFINITIONS, names_in

_PRELUDE = (ast.Import, ast.ImportFrom, *DEFINITIONS)


def reports_in_cells(
    starts: Sequence[int],
    tree: ast.Module,
    file_of: Callable[[Program], File],
    codes: Collection[str],
    *,
    is_a_script: bool,
) -> Iterator[Found]:
    """Functions and classes see the whole file. A cell's own code sees the imports and definitions that it needs.

    `starts` has the first line of each cell. A cell's own code gets no fix or repair, which could break another cell.
    A script also runs from top to bottom, so its unbound reads are reported as in any module.
    """
    whole = lower(tree)
    elsewhere = globals_in_functions(whole)
    for code, report, function in reports_in(file_of(whole), codes, has_top_level=False):
        if function is not whole.module or code in UNCHECKED or (is_a_script and code in NEEDS_THE_WHOLE_PROGRAM):
            yield code, report, function
    earlier: dict[str, ast.stmt] = {}
    for _, group in groupby(tree.body, key=lambda statement: bisect_right(starts, statement.lineno)):
        cell = list(group)
        program = lower(ast.Module([*_needed_by(cell, earlier), *cell], []))
        program.is_a_cell, program.elsewhere = True, elsewhere
        shown = cell[-1].value if isinstance(cell[-1], ast.Expr) else None  # Running the cell displays it.
        for code, report, function in reports_in(file_of(program), codes):
            if code in UNCHECKED or (report.site.lineno >= cell[0].lineno and report.site is not shown):
                evidence = [(site, label) for site, label in report.related if site.lineno >= cell[0].lineno]
                yield code, report._replace(related=evidence, fixes=(), repair=None, route=None), function
        for statement in cell:
            earlier.update(dict.fromkeys(_defined_by(statement), statement))


def _needed_by(cell: Sequence[ast.stmt], earlier: Mapping[str, ast.stmt]) -> list[ast.stmt]:
    def needs(statement: ast.stmt) -> list[ast.stmt]:
        found = (earlier.get(name) for name in ("*", *(node.id for node in names_in(statement))))
        return [other for other in found if isinstance(other, _PRELUDE)]

    return sorted(reach(cell, needs).difference(cell), key=start_of)


def _defined_by(statement: ast.stmt) -> list[str]:
    match statement:
        case ast.Import(names=aliases) | ast.ImportFrom(names=aliases):
            return [alias.asname or alias.name.partition(".")[0] for alias in aliases]
        case ast.FunctionDef(name=name) | ast.AsyncFunctionDef(name=name) | ast.ClassDef(name=name):
            return [name]
    return [name.id for name in names_in(statement) if isinstance(name.ctx, ast.Store)]

"""Drawing a control-flow graph, with the results of the chosen analyses at each block."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias

from pyflow.api.analyses import OF_EVENTS, OF_SOURCE
from pyflow.api.page.content import Content, Subject
from pyflow.api.slices import draw_slice
from pyflow.api.textbook.ssa import SSA
from pyflow.dataflow.analysis import Analysis
from pyflow.engine.check import Checker
from pyflow.frontend.bytecode.operations import Operation
from pyflow.frontend.text import Text
from pyflow.ir.blocks import NEXT, Block
from pyflow.ir.events import Event, Kind
from pyflow.output.drawing.page import as_html
from pyflow.output.drawing.picture import Arrow, Box, Picture, Statement
from pyflow.output.drawing.svg import as_svg
from pyflow.output.drawing.textual import as_dot, as_json, as_text
from pyflow.settings.selection import suggestion

if TYPE_CHECKING:
    from pyflow.api.flow_graph import FlowGraph

_WRITERS: dict[str, Callable[[Picture], str]] = {"text": as_text, "dot": as_dot, "svg": as_svg, "json": as_json}
FORMATS = [*_WRITERS, "html"]
_MAX_SPELLING = 24
_MAX_NODES = 4 * _MAX_SPELLING
"""Larger trees cannot fit in `_MAX_SPELLING` characters, and unparsing all their subtrees would be quadratic."""


Shown: TypeAlias = Sequence[str | Analysis[Event, Any]]


def draw(graph: FlowGraph, subject: Subject, format: str, show: Shown, variable: str | None, checker: Checker) -> str:
    """`checker` gives the findings that the HTML page lists."""
    if format not in FORMATS:
        raise ValueError(f"there is no format `{format}`. There are {', '.join(FORMATS)}")
    for shown in show:
        if isinstance(shown, str) and shown not in SHOWN:
            raise ValueError(f"there is no analysis `{shown}`{suggestion(shown, SHOWN)}")
    if variable is not None and variable not in graph.variables:
        raise ValueError(f"`{graph.name}` has no local variable `{variable}`{suggestion(variable, graph.variables)}")
    if format == "html":
        return _page(graph, subject, show, variable, checker)
    if variable is None:
        return _WRITERS[format](_picture(graph, subject.text, show))
    if show or format not in ("text", "json"):
        raise ValueError("a variable is followed by itself, as text or JSON, or on the HTML page")
    return draw_slice(subject, variable, format)


def _page(graph: FlowGraph, subject: Subject, show: Shown, variable: str | None, checker: Checker) -> str:
    findings = checker._replace(has_routes=True).check(subject.text.content) if subject.text else []
    structure = [shown for shown in show if isinstance(shown, str) and shown in _STRUCTURE]
    analyses = {_name_of(shown): graph.solve(shown).analysis for shown in show if shown not in structure}
    boxes = _picture(graph, None, structure).boxes if structure else []
    kinds = ("facts", "events") if "ssa" in structure else ("facts",)
    notes = {box.label: [row.text.strip() for row in box.rows() if row.kind in kinds] for box in boxes}
    opening = {"variable": variable, "analysis": next(iter(analyses), None)}
    return as_html(graph.name, Content(subject).written(findings, analyses, notes) | {"opening": opening})


def _picture(graph: FlowGraph, text: Text | None, show: Shown) -> Picture:
    ssa = graph.ssa() if "ssa" in show else None
    boxes = {block: Box(block.label, list(_statements(block, text, ssa))) for block in graph.nodes}
    for shown in show:
        if isinstance(shown, str) and shown in _STRUCTURE:
            for block, facts in _STRUCTURE[shown](graph).items():
                boxes[block].before[shown] = facts
            continue
        solution, name = graph.solve(shown), _name_of(shown)
        for block, box in boxes.items():
            box.before[name], box.after[name] = (
                solution.analysis.describe(side[block]) for side in (solution.before, solution.after)
            )
    arrows = [
        Arrow(block.label, edge.target.label, "" if edge.flow is NEXT else edge.flow.name.lower().replace("_", " "))
        for block in graph.nodes
        for edge in block.edges
    ]
    return Picture(graph.name, list(boxes.values()), arrows)


def _name_of(shown: str | Analysis[Event, Any]) -> str:
    return shown if isinstance(shown, str) else type(shown).__name__


def _statements(block: Block, text: Text | None, ssa: SSA | None) -> Iterator[Statement]:
    statement = None
    for event in block.events:
        if statement is None or event.kind is Kind.LINE:
            source = f"{event.line}  {_line(text, event.line).strip()}".rstrip() if event.kind is Kind.LINE else ""
            yield (statement := Statement(event.line, source))
        if event.kind is not Kind.LINE:
            statement.events.append(f"{event.kind.name.lower().replace('_', ' ')} {_subject(event, ssa)}".rstrip())


def _subject(event: Event, ssa: SSA | None) -> str:
    if event.name:
        return str((ssa and (ssa.used.get(event) or ssa.defined.get(event))) or event.name)
    match None if event.kind is Kind.TEST else event.site:
        case Operation(text=argument) if event.kind in (Kind.EVALUATE, Kind.WRITE):
            return argument
        case ast.Call(func=node) | (ast.expr() as node) if not any(islice(ast.walk(node), _MAX_NODES, None)):
            return spelling if len(spelling := ast.unparse(node)) <= _MAX_SPELLING else ""
    return ""


def _line(text: Text | None, number: int) -> str:
    return "".join(text.lines[number - 1 : number]).rstrip() if text else ""


def _phis(graph: FlowGraph) -> dict[Block, list[str]]:
    return {
        block: [f"{phi} = phi({' '.join(map(str, phi.operands.values()))})" for phi in phis]
        for block, phis in graph.ssa().phis.items()
        if phis
    }


def _loops(graph: FlowGraph) -> dict[Block, list[str]]:
    loops = graph.loops()
    return {block: [loop.header.label for loop in loops if block in loop.body] for block in graph.nodes}


def _labels(related: dict[Block, set[Block]]) -> dict[Block, list[str]]:
    return {block: sorted(other.label for other in others) for block, others in related.items()}


_STRUCTURE: dict[str, Callable[[FlowGraph], dict[Block, list[str]]]] = {
    "dominator": lambda graph: {block: [parent.label] for block, parent in graph.dominators().items()},
    "post-dominator": lambda graph: {block: [p.label] for block, p in graph.post_dominators().items() if p},
    "frontier": lambda graph: _labels(graph.frontiers()),
    "control": lambda graph: _labels(graph.post_frontiers()),
    "loops": _loops,
    "ssa": _phis,
}
SHOWN = [*OF_EVENTS, *OF_SOURCE, *_STRUCTURE]

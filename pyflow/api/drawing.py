"""Drawing a control-flow graph, with the results of the chosen analyses at each block."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

from pyflow.api.analyses import OF_EVENTS, OF_SOURCE
from pyflow.api.textbook.methods import methods_for
from pyflow.api.textbook.ssa import SSA
from pyflow.dataflow.analysis import Analysis
from pyflow.frontend.bytecode.operations import Operation
from pyflow.frontend.text import Text
from pyflow.ir.blocks import NEXT, Block
from pyflow.ir.events import Event, Kind
from pyflow.output.drawing.page import as_html
from pyflow.output.drawing.picture import Arrow, Box, Exploration, Picture, Statement, Step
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


def draw(graph: FlowGraph, text: Text | None, format: str, show: Sequence[str | Analysis[Event, Any]]) -> str:
    if format not in FORMATS:
        raise ValueError(f"there is no format `{format}`. There are {', '.join(FORMATS)}")
    ssa = graph.ssa() if "ssa" in show else None
    boxes = {block: Box(block.label, list(_statements(block, text, ssa))) for block in graph.nodes}
    solved: dict[str, Analysis[Event, Any]] = {}
    for shown in show:
        if isinstance(shown, str) and shown not in SHOWN:
            raise ValueError(f"there is no analysis `{shown}`{suggestion(shown, SHOWN)}")
        if isinstance(shown, str) and shown in _STRUCTURE:
            for block, facts in _STRUCTURE[shown](graph).items():
                boxes[block].before[shown] = facts
            continue
        solution, name = graph.solve(shown), shown if isinstance(shown, str) else type(shown).__name__
        solved[name] = solution.analysis
        for block, box in boxes.items():
            box.before[name], box.after[name] = (
                solution.analysis.describe(side[block]) for side in (solution.before, solution.after)
            )
    arrows = [
        Arrow(block.label, edge.target.label, "" if edge.flow is NEXT else edge.flow.name.lower().replace("_", " "))
        for block in graph.nodes
        for edge in block.edges
    ]
    picture = Picture(graph.name, list(boxes.values()), arrows)
    return as_html(picture, _exploration(graph, text, solved)) if format == "html" else _WRITERS[format](picture)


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


def _exploration(graph: FlowGraph, text: Text | None, solved: dict[str, Analysis[Event, Any]]) -> Exploration:
    events = [event for block in graph.nodes for event in block.events if event.line]
    lines = sorted({event.line for event in events if event.kind is Kind.LINE})
    extent = [number for event in events for number in (event.line, event.site.end_lineno or event.line)] or [1]
    live = graph.solve("live")
    live_at, reaching_at = ({line: ask(line) for line in lines} for ask in (graph.live_at, graph.reaching_at))
    live_in = {block.label: live.analysis.describe(live.before[block]) for block in graph.nodes}
    return Exploration(
        {number: _line(text, number) for number in range(min(extent), max(extent) + 1)},
        {name: [line for line in lines if name in live_at[line]] for name in graph.variables},
        {name: [label for label, names in live_in.items() if name in names] for name in graph.variables},
        {name: {line: _origins(reaching_at[line], name) for line in lines} for name in graph.variables},
        {
            name: {method: _steps(graph, analysis, method) for method in methods_for(analysis)}
            for name, analysis in (solved or {"live": live.analysis}).items()
        },
    )


def _origins(reaching: Any, name: str) -> list[int]:
    return sorted(line or 0 for line in reaching.get(name, [None]))


def _steps(graph: FlowGraph, analysis: Analysis[Event, Any], method: str) -> list[Step]:
    trace = graph.solve(analysis, method, trace=True).trace
    return [Step(block.label, analysis.describe(before), analysis.describe(after)) for block, before, after in trace]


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

"""The invariants that every front end must keep, as code."""

from collections.abc import Iterator

from pyflow.graph.dominators import Dominators
from pyflow.ir.blocks import Block, Flow
from pyflow.ir.events import NO_VARIABLE, Event, Kind, Store
from pyflow.ir.function import Function

_QUESTIONS = frozenset({Flow.RETURNS, Flow.SWALLOWS, Flow.OPTIMISED})
_READS = frozenset({Kind.READ, Kind.PEEK, Kind.CAPTURE, Kind.DELETE})
_STORES = frozenset({Kind.STORE, Kind.MAY_STORE})
_WAYS_ON = (
    [Flow.NEXT],
    [Flow.NEXT, Flow.EXCEPTION],
    [Flow.NEXT, Flow.OPTIMISED],
    [Flow.NEXT, Flow.SWALLOWS],
    [Flow.RETURNS],
    [Flow.TRUE, Flow.FALSE],
    [Flow.ITEM, Flow.EXHAUSTED],
    [Flow.MATCH, Flow.NO_MATCH],
)


class InvalidGraphError(Exception):
    """A front end built a function that breaks an invariant."""


def verify(function: Function) -> None:
    for check in (_edge_faults, _event_faults, _loop_faults):
        for fault in check(function):
            raise InvalidGraphError(f"{function.name}, line {function.site.lineno}: {fault}")


def _edge_faults(function: Function) -> Iterator[str]:
    blocks = set(function.blocks)
    exits = (function.returned, function.raised)
    if len(blocks) != len(function.blocks) or not blocks >= {function.entry, *exits}:
        yield "the list of blocks repeats one, or lacks the entry or an exit"
    if any(block.events or block.edges for block in exits):
        yield "an exit is not empty"
    for block in function.blocks:
        if block not in exits and [edge.flow for edge in block.edges] not in _WAYS_ON:
            yield f"a block ends in the edges {[edge.flow.name for edge in block.edges]}"
        for edge in block.edges:
            if edge.source is not block or edge.target not in blocks or edge.target is function.entry:
                yield "an edge has a wrong end"
            if edge.flow is not Flow.NEXT and edge.site is None:
                yield f"a {edge.flow.name} edge does not say what decides it"
    listed = {edge for edge in function.questions if edge.flow is not Flow.NO_MATCH}
    if {edge for block in blocks for edge in block.edges if edge.flow in _QUESTIONS} != listed:
        yield "the list of questions differs from the edges"


def _event_faults(function: Function) -> Iterator[str]:
    events = list(function.events())
    if len(set(events)) != len(events):
        yield "an event stands in two places"
    listed: set[Event] = set()
    for variable in {event.variable for event in events}:
        listed.update(variable.reads, variable.stores)
        if variable.bit and function.locals[variable.bit.bit_length() - 1 :][:1] != [variable]:
            yield f"`{variable.name}` has another variable's bit"
    for event in events:
        is_listed = event.kind in _READS or event.kind in _STORES
        if (is_listed or event.kind is Kind.UNBIND) == (event.variable is NO_VARIABLE):
            yield f"{event} has a variable that it should not have, or lacks one"
        if is_listed != (event in listed) or isinstance(event, Store) != (event.kind in _STORES):
            yield f"{event} is not listed with its variable as its kind demands"
    if not listed.issubset(events):
        yield "a variable lists an event that is in no block"


def _loop_faults(function: Function) -> Iterator[str]:
    """Every cycle must close at the header of a loop that dominates it."""
    view = function.view()
    headers = {loop.header for loop in function.loops}
    retreating: list[tuple[Block, Block]] = [
        (block, target)
        for block in view.order
        for target in view.successors(block)
        if view.position[target] <= view.position[block]
    ]
    if retreating and not function.is_compiled:
        dominators = Dominators(view)
        if not all(header in headers and dominators.dominates(header, latch) for latch, header in retreating):
            yield "a cycle does not close at the header of a loop"

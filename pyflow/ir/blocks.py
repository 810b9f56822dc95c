"""Basic blocks and the edges between them."""

from __future__ import annotations

from enum import Enum, auto
from typing import Final, TypeAlias

from pyflow.graph.digraph import Arc, Digraph
from pyflow.ir.events import Event, Site


class Flow(Enum):
    """Why control takes an edge."""

    NEXT = auto()
    TRUE = auto()
    FALSE = auto()
    ITEM = auto()
    EXHAUSTED = auto()
    MATCH = auto()
    """A `case` pattern or an `except` clause fits."""
    NO_MATCH = auto()
    EXCEPTION = auto()
    """The operation that begins the next block raises."""

    # The front end cannot tell whether these are ever taken. Each is a question for the summaries.
    RETURNS = auto()
    """The call returns."""
    SWALLOWS = auto()
    """The context manager swallows an exception."""
    OPTIMISED = auto()
    """`python -O` leaves the assertion out."""


NEXT: Final = Flow.NEXT
TRUE: Final = Flow.TRUE
FALSE: Final = Flow.FALSE
ITEM: Final = Flow.ITEM
EXHAUSTED: Final = Flow.EXHAUSTED
MATCH: Final = Flow.MATCH
NO_MATCH: Final = Flow.NO_MATCH
EXCEPTION: Final = Flow.EXCEPTION
RETURNS: Final = Flow.RETURNS
SWALLOWS: Final = Flow.SWALLOWS
OPTIMISED: Final = Flow.OPTIMISED


class Block:
    """Events that run in order, and then one of the edges."""

    __slots__ = ("edges", "events", "first_statement", "is_entered", "label")

    def __init__(self, label: str = "") -> None:
        self.label = label
        self.is_entered = False
        """While it is lowered: whether the entry reaches it by syntax alone, if every call returns."""
        self.events: list[Event] = []
        self.edges: list[Edge] = []
        self.first_statement: Site | None = None
        """The first statement that begins here, if any does."""

    def __repr__(self) -> str:
        return f"<block {self.label}>"


class Edge(Arc[Block]):
    """`site` is what decides the edge: the test, iterable, pattern, call or manager, or the operation that raises."""

    __slots__ = ("flow", "site")

    def __init__(self, source: Block, target: Block, flow: Flow = NEXT, site: Site | None = None) -> None:
        self.source = source
        self.target = target
        self.flow = flow
        self.site = site


View: TypeAlias = Digraph[Block, Edge]
"""The blocks of a function that its entry reaches, once some of its edges are cut."""

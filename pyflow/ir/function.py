"""Functions, and the program that one file makes."""

from __future__ import annotations

from collections.abc import Collection, Container, Iterator, Mapping
from enum import Enum, auto
from operator import attrgetter
from typing import Final, NamedTuple

from pyflow.graph.digraph import Digraph
from pyflow.ir.blocks import Block, Edge, View
from pyflow.ir.events import Event, Site, Store, Variable
from pyflow.lazy import forget_cached


class Body(Enum):
    MODULE = auto()
    CLASS = auto()
    FUNCTION = auto()


CLASS: Final = Body.CLASS
FUNCTION: Final = Body.FUNCTION


class Loop:
    """A loop as it was written: `for`, `while`, or one `for` clause of a comprehension."""

    def __init__(self, site: Site, header: Block, iterable: Site | None, outer: Loop | None) -> None:
        self.site = site
        self.header = header
        self.iterable = iterable
        self.outer = outer
        self.end: Block | None = None
        """The block that runs off the end of the body."""
        self.finished: Block | None = None
        """Where the loop goes when its items run out or its test fails."""


class PreChecks(NamedTuple):
    """What the lowering can tell from nesting alone, if every call returns. It spares most functions the solver.

    Each field only claims what an analysis would find too, so the empty record switches them all off.
    """

    enters_all: bool = False
    """Every statement can run."""
    entered: Container[Block] = ()
    """Of the function's normal exit and the ends of its loops, those that can be reached."""
    bound: Container[Variable] = ()
    """The locals that have a value at every read."""
    read: Container[Store] = ()
    """The stores whose value is read."""


class Function:
    """A body of code with its own names: a `def`, a `lambda`, a class body or the module."""

    is_deferred = False
    """Whether it is lowered only on first use."""

    def __init__(self, name: str, body: Body, site: Site, parent: Function | None) -> None:
        self.name = name
        self.body = body
        self.site = site
        self.parent = parent
        self.children: list[Function] = []

        self.entry = Block()
        self.returned = Block("return")
        self.raised = Block("raise")
        self.blocks = [self.entry, self.returned, self.raised]
        self.questions: list[Edge] = []
        self.loops: list[Loop] = []
        self.end = self.entry
        """The block that runs off the end of the body."""
        self.returns: dict[Site, Block] = {}
        """Each `return` statement, with the block that it ends."""
        self.raises: dict[Site, Block] = {}
        self.discards: dict[Site, Block] = {}
        """The value of each expression statement but a literal, with the block where it begins."""
        self.calls: list[Site] = []
        """Each call expression, once for each copy of a `finally`."""
        self.spreads: list[Site] = []
        """Each value that `*`, `yield from` or an unpacking assignment runs through."""
        self.connectives: list[Site] = []
        """Each `and` and `or`."""
        self.identity_tests: list[Site] = []
        """Each comparison with `is` or `is not`."""
        self.manager_exits: dict[Event, Site] = {}
        """The events that leave a `with`, each with its manager."""
        self.forks: list[Site] = []
        """Each `if` that has an `else`."""

        self.tries: list[Site] = []
        """Each `try` that has several handlers."""
        self.names: dict[str, Variable] = {}
        """Every name that the body mentions, local or not, outside its comprehensions' own."""
        self.locals: list[Variable] = []
        """In the order of their bits."""
        self.inner_names: set[str] = set()
        """Names that mean something else in some part of the body: comprehension targets and type parameters."""
        self.declared_global: set[str] = set()
        self.parameters: list[Store] = []
        self.attribute_stores: list[tuple[Site, Site | None]] = []
        """Each `x.name = value`, with the value where one expression gives it."""
        self.item_stores: list[tuple[Site, Site | None]] = []
        """The same for each `x[key] = value`."""
        self.prechecks = PreChecks()
        self.has_copies = False
        """Whether some stores stand in several blocks, as those of a `finally` do."""
        self.is_compiled = False
        """Whether it comes from bytecode, which says nothing of loops, forks or attributes."""
        self.is_generator = False
        self.is_async = False

    def __repr__(self) -> str:
        return f"<{self.body.name.lower()} {self.name}>"

    @property
    def qualified_name(self) -> str:
        """Such as `Order.total`. The module's is empty."""
        return f"{self.parent.qualified_name}.{self.name}".lstrip(".") if self.parent else ""

    def may_mention(self, name: str) -> bool:
        """False only if its source is known to lack the name. Asking does not lower a function that is deferred."""
        return True

    def attributes_it_may_store(self) -> set[str]:
        """The names of the attributes that it assigns. A deferred function goes by its text, and may give more."""
        return {getattr(target, "attr", "") for target, _ in self.attribute_stores}

    def events(self) -> Iterator[Event]:
        """Every event, reachable or not."""
        for block in self.blocks:
            yield from block.events

    def follows_at_once(self, first: Event, second: Event) -> bool:
        """True if nothing runs between the two events."""
        events = next(block.events for block in self.blocks if first in block.events)
        return events[events.index(first) + 1 :][:1] == [second]

    def descendants(self) -> Iterator[Function]:
        pending = list(self.children)
        while pending:
            function = pending.pop()
            pending += function.children
            yield function

    def descendants_that_may_mention(self, name: str) -> Iterator[Function]:
        for child in self.children:
            if child.may_mention(name):
                yield child
                yield from child.descendants_that_may_mention(name)

    def view(self, cut: Collection[Edge] = ()) -> View:
        """The graph without the edges in `cut`."""
        if not cut:
            return Digraph(self.entry, attrgetter("edges"))
        return Digraph(self.entry, lambda block: [edge for edge in block.edges if edge not in cut])


class Program:
    """All that one file lowers to."""

    def __init__(self, module: Function, *, marks_lines: bool = False) -> None:
        self.module = module
        self.functions = {module.site: module}
        """Every body by its site, the module's too."""
        self.skipped: dict[Site, Exception] = {}
        """The functions that have no graph, and why."""
        self.star_imports: list[str] = []
        """The modules, with their leading dots."""
        self.marks_lines = marks_lines
        self.is_a_cell = False
        """Whether the module is one cell of a notebook, around which any other may run."""
        self.elsewhere: Mapping[str, bool] = {}
        """For a cell: the globals that any cell's functions name, each with whether one rebinds it."""

    def dismantle(self) -> None:
        """Break the reference cycles, after which the program is of no use.

        Reference counts then free it and its tree. Leaving that to the garbage collector costs as much as parsing.
        """
        for function in self.functions.values():
            if "blocks" not in vars(function):  # It was to be lowered on first use.
                vars(function).clear()
                continue
            if function.children:
                function.children.clear()
                forget_cached(function)
            for block in function.blocks:
                block.edges.clear()
            for variable in (*function.names.values(), *function.locals):
                variable.reads.clear()
                variable.stores.clear()
        self.skipped.clear()

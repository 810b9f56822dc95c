"""The state of one function's lowering: the block being filled, and where each kind of jump leads."""

from __future__ import annotations

import ast
import sys
from collections.abc import Callable
from typing import Any, Literal, TypeAlias, TypeVar, get_args

from pyflow.frontend.limits import MAX_DEPTH, MAX_STATEMENTS, OverLimitError
from pyflow.frontend.source.scope import Scope
from pyflow.ir.blocks import EXCEPTION, NEXT, RETURNS, Block, Edge, Flow
from pyflow.ir.events import READ, STORE, Binder, Event, Kind, Site, Store, Variable
from pyflow.ir.function import FUNCTION, Function, Loop, PreChecks, Program

Handler = TypeVar("Handler", bound=Callable[["Builder", Any], Kind | None])
_HANDLERS: dict[type, Callable[[Builder, Any], Kind | None]] = {}

_CONDITIONAL_BINDERS = {ast.For, ast.AsyncFor, ast.With, ast.AsyncWith, ast.ExceptHandler, ast.Match}
_CONDITIONAL_BINDERS |= {ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp}
"""What these bind is sure to have a value only inside them."""


def lowers(*class_names: str) -> Callable[[Handler], Handler]:
    """Register a handler for AST classes. They go by name, since an older Python lacks some.

    An expression's handler may return the kind of operation that the node itself then performs.
    """

    def register(handler: Handler) -> Handler:
        _HANDLERS.update((getattr(ast, name), handler) for name in class_names if hasattr(ast, name))
        return handler

    return register


Defer: TypeAlias = Callable[["Builder", Any], Function | None]
"""Gives a function that lowers itself later, for a definition whose body has not been parsed."""
Jump: TypeAlias = Literal["raise", "return", "break", "continue"]
JUMPS: tuple[Jump, ...] = get_args(Jump)


class Frame:
    """A construct that some jumps stop at: a loop, a `try`, a `with`. `landings` holds those that are in use."""

    __slots__ = ("landings", "stops")

    def __init__(self, *stops: Jump) -> None:
        self.stops = stops
        self.landings: dict[Jump, Block] = {}


class Builder:
    def __init__(self, program: Program, function: Function, parent: Builder | None, class_name: str) -> None:
        self.program = program
        self.function = function
        self.parent = parent
        self.scope = Scope(function, class_name)
        self.block = function.entry
        """The block being filled. After a jump it is a new one, which no edge enters."""
        self.loop: Loop | None = None
        self.read_kind: Kind = READ
        self.store_kind: Kind = STORE
        self.defer: Defer | None = parent.defer if parent else None
        self.depth: int = parent.depth if parent else 0
        self.finally_depth = 0
        self.statement_count = 0
        self.memo: dict[ast.AST, Any] = {}
        """What was worked out for a node, for the copies of a `finally` to share."""
        self.doubted: set[Variable] = set()
        """The variables with a read that nesting alone does not show to be bound."""
        self._read: set[Store] = set()
        self._enters_all = True
        self._frames: list[Frame] = []
        self._catchers = 0
        self._suite_end = sys.maxsize
        function.entry.is_entered = True

    def close(self) -> None:
        """End the body, settle its variables, and record its pre-checks."""
        function = self.function
        function.end = self.block
        self.link(self.landing("return"))
        self.scope.close()
        entered = [end for end in (function.returned, *[loop.end for loop in function.loops]) if end and end.is_entered]
        function.prechecks = PreChecks(self._enters_all, entered, set(function.locals) - self.doubted, self._read)

    # Traversal

    def visit(self, node: ast.expr) -> None:
        if type(node) is ast.Name:  # A third of all nodes, so it gets no call of its own.
            visible = self.scope.visible
            variable = visible.get(node.id) or self.scope.enter(node.id, visible)
            if self._catchers:
                self.may_raise(node)
            event = Event(self.read_kind, node, variable)
            variable.reads.append(event)
            self.block.events.append(event)
            if variable.stores and node.lineno <= (latest := variable.stores[-1]).holds_until:
                self._read.add(latest)
            elif node.lineno > variable.bound_until:
                self.doubted.add(variable)
        elif type(node) is not ast.Constant:
            self.depth += 1
            if self.depth > MAX_DEPTH:
                raise too_deep()
            if kind := _HANDLERS[type(node)](self, node):
                if self._catchers:
                    self.may_raise(node)
                self.block.events.append(Event(kind, node))
            self.depth -= 1

    def suite(self, statements: list[ast.stmt]) -> None:
        if not statements:
            return
        self.statement_count += len(statements)
        if self.statement_count > MAX_STATEMENTS and self.function.body is FUNCTION:
            raise OverLimitError(f"has more than {MAX_STATEMENTS:,} statements")
        if self.depth >= MAX_DEPTH:
            raise too_deep()
        outer_end, self._suite_end = self._suite_end, statements[-1].end_lineno or 0
        self.depth += 1
        for statement in statements:
            block = self.block
            if block.first_statement is None:
                block.first_statement = statement
                self._enters_all &= block.is_entered
            if self.program.marks_lines and type(statement) is not ast.While:
                block.events.append(Event(Kind.LINE, statement))
            _HANDLERS[type(statement)](self, statement)
        self.depth -= 1
        self._suite_end = outer_end

    # Events

    def use(self, kind: Kind, site: Site, variable: Variable) -> None:
        """An event, other than a plain read, that may need the variable's value."""
        event = Event(kind, site, variable)
        variable.reads.append(event)
        self.block.events.append(event)

    def store(self, site: Site, name: str, binder: Binder, statement: Site, value: Site | None = None) -> Store:
        """Emit a store, and record the lines where the variable is certainly bound."""
        visible = self.scope.visible
        variable = visible.get(name) or self.scope.enter(name, visible)
        variable.is_local = True
        store = Store(STORE, site, variable, binder, statement, value)
        if type(statement) in _CONDITIONAL_BINDERS:
            if binder is Binder.EXCEPT and variable.bound_until >= site.lineno:
                self.doubted.add(variable)  # The end of the handler unbinds it, whatever gave it a value before.
            body = getattr(statement, "body", [statement])
            store.holds_until = 0 if binder is Binder.PATTERN else body[-1].end_lineno or 0
        else:
            store.holds_until = self._suite_end
        if store.holds_until > variable.bound_until:
            variable.bound_until = store.holds_until
        variable.stores.append(store)
        self.block.events.append(store)
        return store

    def add_store(self, store: Store) -> Store:
        store.variable.stores.append(store)
        self.block.events.append(store)
        return store

    def operation(self, kind: Kind, site: Site) -> None:
        """An event that can raise."""
        if self._catchers:
            self.may_raise(site)
        self.block.events.append(Event(kind, site))

    def may_raise(self, site: Site) -> None:
        """End the block with an edge to whatever would catch an exception here."""
        if self._catchers:
            source = self.block
            self.move_to(self.new_block())
            source.edges.append(edge := Edge(source, self.landing("raise"), EXCEPTION, site))
            edge.target.is_entered |= source.is_entered

    # Blocks and edges

    def new_block(self) -> Block:
        block = Block()
        self.function.blocks.append(block)
        return block

    def link(self, target: Block, flow: Flow = NEXT, site: Site | None = None) -> None:
        source = self.block
        source.edges.append(Edge(source, target, flow, site))
        target.is_entered |= source.is_entered

    def question(self, source: Block, target: Block, flow: Flow, site: Site) -> None:
        edge = Edge(source, target, flow, site)
        source.edges.append(edge)
        self.function.questions.append(edge)
        target.is_entered |= flow is RETURNS and source.is_entered

    def move_to(self, target: Block) -> None:
        """Run on into `target`, and fill that."""
        source = self.block
        source.edges.append(Edge(source, target))
        target.is_entered |= source.is_entered
        self.block = target

    def leave(self, target: Block, then: Block) -> None:
        """End this block with a jump to `target`, and go on to fill `then`."""
        self.link(target)
        self.block = then

    # Jumps

    @property
    def is_guarded(self) -> bool:
        """Whether an exception raised here would run more of this function."""
        return self._catchers > 0

    def push(self, frame: Frame) -> Frame:
        self._frames.append(frame)
        if "raise" in frame.stops:
            self._catchers += 1
        return frame

    def pop(self) -> None:
        if "raise" in self._frames.pop().stops:
            self._catchers -= 1

    def landing(self, jump: Jump) -> Block:
        """Where a jump from here goes first. A stray `break`, which parses but does not compile, leaves."""
        for frame in reversed(self._frames):
            if jump in frame.stops:
                if jump not in frame.landings:
                    frame.landings[jump] = self.new_block()
                return frame.landings[jump]
        return self.function.raised if jump == "raise" else self.function.returned

    def jump(self, jump: Jump) -> None:
        self.leave(self.landing(jump), then=self.new_block())

    # Loops

    def open_loop(self, site: Site, iterable: Site | None) -> Loop:
        self.move_to(self.new_block())
        if self.program.marks_lines and isinstance(site, ast.stmt):  # Each iteration comes back to its line.
            self.block.events.append(Event(Kind.LINE, site))
        self.loop = Loop(site, self.block, iterable, self.loop)
        self.function.loops.append(self.loop)
        return self.loop

    def close_loop(self, loop: Loop, then: Block) -> None:
        loop.end, loop.finished = self.block, then
        self.leave(loop.header, then)
        self.loop = loop.outer


def too_deep() -> OverLimitError:
    return OverLimitError(f"is nested more than {MAX_DEPTH:,} levels deep")

"""One function's control-flow graph, from source or from bytecode."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from types import CodeType
from typing import TYPE_CHECKING, Any, TypeVar, overload

from pyflow.analysis.file import File
from pyflow.analysis.variables.chains import Chains
from pyflow.analysis.variables.liveness import Liveness, dead_stores
from pyflow.api.analyses import OF_EVENTS, OF_SOURCE, Constants, Reaching
from pyflow.api.calls import Call, described, with_raising_calls
from pyflow.api.function_names import dotted_name, find
from pyflow.api.graph import Graph
from pyflow.api.outside_events import add_outside_events
from pyflow.api.solution import Solution
from pyflow.api.textbook.simplify import simplified
from pyflow.api.textbook.ssa import SSA
from pyflow.api.trails.records import OriginTest, SinkOperands, Trail
from pyflow.dataflow.analysis import Analysis, S
from pyflow.dataflow.solver import solve
from pyflow.facts import Facts
from pyflow.frontend import bytecode
from pyflow.frontend.limits import OverLimitError, room
from pyflow.frontend.source import lower
from pyflow.frontend.text import Text, UnreadableError
from pyflow.ir.blocks import Block
from pyflow.ir.events import Event, Kind, Store, start_of
from pyflow.ir.function import Body, Function
from pyflow.lazy import cached
from pyflow.settings.selection import suggestion
from pyflow.syntax.targets import written_value

if TYPE_CHECKING:
    from pyflow.api.drawing import Shown
    from pyflow.api.trails.search import Search
    from pyflow.engine.check import Checker

_Expression = TypeVar("_Expression", bound=ast.expr)


class FlowGraph(Graph[Block]):
    """Make one with `from_source` or `from_code`. Its nodes are blocks of events, and none of the code is run."""

    def __init__(
        self, function: Function, facts: Facts | None, text: Text | None, *, calls_raise: bool = False
    ) -> None:
        self._function, self._facts, self._text = function, facts, text
        self._calls_raise = calls_raise
        if facts is not None:
            _graphs_in(facts.file).setdefault((function, calls_raise), self)
        if function.body is Body.MODULE:
            if facts is not None:
                facts.file.names.settle_globals()
            add_outside_events(function)
        view = facts.view if facts else function.view()
        self._view = simplified(with_raising_calls(view, function) if calls_raise else view)
        self._solved: dict[str, Solution[Any]] = {}
        super().__init__({block: self._view.successors(block) for block in self._view.order}, self._view.entry)

    @classmethod
    def from_source(cls, source: str | bytes, name: str | None = None, *, calls_raise: bool = False) -> FlowGraph:
        """Build the graph of function `name`, such as `Order.total`, or of the only one. Raises `ValueError`.

        With `calls_raise`, every call and `await` has an exception edge, not just those inside `try` and `with`.
        """
        with reading(source) as file:
            function = find(file.program, name)
            return cls(function, Facts(function, file), file.text, calls_raise=calls_raise)

    @classmethod
    def all_from_source(cls, source: str | bytes, *, calls_raise: bool = False) -> list[FlowGraph]:
        """Build the graph of the module and of each class, function and lambda in it, in source order."""
        with reading(source) as file:
            return [cls(f, Facts(f, file), file.text, calls_raise=calls_raise) for f in all_functions(file)]

    @classmethod
    def from_code(
        cls, code: CodeType | Callable[..., object], name: str | None = None, *, source: str | bytes | None = None
    ) -> FlowGraph:
        """Build the graph of `code`, or of the function `name` inside it. `source` is only used in drawings."""
        found = code if isinstance(code, CodeType) else getattr(inspect.unwrap(code), "__code__", None)
        if not isinstance(found, CodeType):
            raise TypeError(f"{type(code).__name__} has no bytecode")
        program = bytecode.lower(found, marks_lines=True)
        function = find(program, name) if name or program.module.body is Body.MODULE else program.module
        return cls(function, None, Text.of(source) if source else None)

    @property
    def name(self) -> str:
        return dotted_name(self._function)

    @property
    def variables(self) -> list[str]:
        """The names of its locals."""
        return list(dict.fromkeys(variable.name for variable in self._function.locals))

    @property
    def node(self) -> ast.AST | None:
        """Its `def`, `lambda`, `class` or module in the syntax tree. Bytecode has none."""
        return site if isinstance(site := self._function.site, ast.AST) else None

    @property
    def events(self) -> list[Event]:
        """The events of all its blocks. Those of a `finally` are there once for each way into it."""
        return [event for block in self._view.order for event in block.events]

    def value_of(self, store: Event) -> ast.expr | None:
        """The expression whose value a store stores, also in `a, b = 0, 1`. None if no one expression gives it."""
        return written_value(store) if isinstance(store, Store) else None

    def stores_of(self, read: Event | ast.Name) -> list[Event]:
        """The stores whose value a read of a local may get."""
        reads = [read] if isinstance(read, Event) else self._events_at.get(read, ())
        stores = (store for event in reads if not isinstance(event, Store) for store in self._chains.definitions(event))
        return list({store.site: store for store in stores}.values())

    def call_of(self, call: Event | ast.AST) -> Call | None:
        """What a `CALL` event or an `ast.Call` calls, and with what. Anything else gives None."""
        node = (call.site if call.kind is Kind.CALL else None) if isinstance(call, Event) else call
        return described(node, self._facts) if self._facts and isinstance(node, ast.Call) else None

    @property
    def calls(self) -> list[Call]:
        """The calls that it can make itself, each once. Those in a nested function or a lambda belong to that."""
        calls = filter(None, map(self.call_of, self.events))
        return list({call.node: call for call in calls}.values())

    def callee_of(self, call: Call | Event | ast.AST) -> FlowGraph | None:
        """The function of the project that one of its calls runs, or a class's `__init__`. None if that is unknown.

        A function always gives the same graph, so a set of graphs can stop a recursion.
        """
        from pyflow.api.trails.bodies import body_of
        from pyflow.api.trails.callees import invocation_of

        found = call if isinstance(call, Call) else self.call_of(call)
        if found is None or self._facts is None:
            return None
        with room():
            helper = invocation_of(self._own(found.node), body_of(self._facts))
            return helper and graph_of(helper.callee.function, helper.callee.file, calls_raise=self._calls_raise)

    def trails(self, source: OriginTest, sink: SinkOperands, sanitiser: OriginTest | None = None) -> list[Trail]:
        """The ways from a source to a sink that meet in this function. Either end may be in a helper.

        `sink` gives the operands of a call that a value must not reach. A trail passes no `sanitiser`.
        """
        with room():
            return self._search(source, sanitiser).trails(sink)

    def trails_to(self, node: ast.expr, source: OriginTest, sanitiser: OriginTest | None = None) -> list[Trail]:
        """A trail from each source that the value of one of its expressions can come from."""
        if not isinstance(node, ast.expr):
            raise TypeError(f"a trail leads to an `ast` expression, not to `{type(node).__name__}`")
        with room():
            return self._search(source, sanitiser).trails_to(self._own(node))

    @overload
    def solve(self, analysis: str, method: str = ..., *, trace: bool = ...) -> Solution[Any]: ...
    @overload
    def solve(self, analysis: Analysis[Event, S], method: str = ..., *, trace: bool = ...) -> Solution[S]: ...
    def solve(self, analysis: str | Analysis[Event, Any], method: str = "worklist", *, trace: bool = False) -> Any:
        """Solve an analysis of your own, or one of pyflow's by its name."""
        with room():
            chosen = self._built_in(analysis) if isinstance(analysis, str) else analysis
            return Solution(self._view, chosen, method, is_traced=trace)

    def live_at(self, line: int) -> set[str]:
        """The variables that some path from the start of a line reads before it stores them."""
        return self._described("live", line)

    def reaching_at(self, line: int) -> dict[str, set[int | None]]:
        """For each variable, the lines of the stores that reach `line`. None means that it may be unbound."""
        solution = self._solution("reaching")
        assert isinstance(solution.analysis, Reaching)
        return solution.analysis.by_name(solution.at(line))

    def available_at(self, line: int) -> set[str]:
        """The pure expressions that every path has computed, with their operands unchanged since."""
        return self._described("available", line)

    def very_busy_at(self, line: int) -> set[str]:
        """The pure expressions that every path will compute, before any of their operands changes."""
        return self._described("very-busy", line)

    def constants_at(self, line: int) -> dict[str, object]:
        solution = self._solution("constants")
        assert isinstance(solution.analysis, Constants)
        return solution.analysis.by_name(solution.at(line))

    def dead_stores(self) -> list[Event]:
        """The stores that are never read, including parameters and the stores that the lint rules exempt."""
        return list(dead_stores(self._function, self._view, solve(self._view, Liveness())))

    def ssa(self) -> SSA:
        return SSA(self._view, self._function.locals)

    def draw(
        self, format: str = "text", show: Iterable[str | Analysis[Event, Any]] = (), *, variable: str | None = None
    ) -> str:
        """Draw as `text`, `dot`, `svg`, `html` or `json`, with the results of the analyses in `show` at each block.

        With `variable`, the text or JSON is that variable's slice, and the page opens on it.
        """
        return self._draw(format, [show] if isinstance(show, str) else list(show), variable, None)

    def _draw(self, format: str, show: Shown, variable: str | None, checker: Checker | None) -> str:
        from pyflow.api.drawing import draw
        from pyflow.api.page.content import Subject
        from pyflow.engine.check import Checker

        subject = Subject(self.name, self._function, self._view, self._facts, self._text)
        with room():
            return draw(self, subject, format, show, variable, checker or Checker("module.py"))

    def _search(self, source: OriginTest, sanitiser: OriginTest | None) -> Search:
        from pyflow.api.trails.bodies import body_of
        from pyflow.api.trails.search import Search

        if self._facts is None:
            raise ValueError("a trail needs expressions, which bytecode does not have")
        return Search(body_of(self._facts), source, sanitiser)

    def _own(self, node: _Expression) -> _Expression:
        if self._facts is None or not any(self._facts.tree.ancestors(node)):
            raise ValueError(f"`{ast.unparse(node)}` is not in `{self.name}`: ask the graph that it came from")
        return node

    @cached_property
    def _chains(self) -> Chains:
        return Chains(self._function, self._view)

    @cached_property
    def _events_at(self) -> dict[object, list[Event]]:
        events: dict[object, list[Event]] = {}
        for event in self.events:
            events.setdefault(event.site, []).append(event)
        return events

    def _built_in(self, name: str) -> Analysis[Event, Any]:
        if name in OF_EVENTS:
            return OF_EVENTS[name](self._function)
        if name not in OF_SOURCE:
            raise ValueError(f"there is no analysis `{name}`{suggestion(name, [*OF_EVENTS, *OF_SOURCE])}")
        if self._facts is None:
            raise ValueError(f"`{name}` needs the types of expressions, which bytecode does not have")
        return OF_SOURCE[name](self._facts)

    def _solution(self, name: str) -> Solution[Any]:
        if name not in self._solved:
            self._solved[name] = self.solve(name)
        return self._solved[name]

    def _described(self, name: str, line: int) -> set[str]:
        solution = self._solution(name)
        return set(solution.analysis.describe(solution.at(line)))


def all_functions(file: File) -> list[Function]:
    """The module and each body in it, in source order. Raises `ValueError` if one has no graph."""
    for site, error in file.program.skipped.items():
        raise ValueError(f"`{getattr(site, 'name', 'lambda')}` {error}")
    return sorted(file.program.functions.values(), key=lambda function: start_of(function.site))


def graph_of(function: Function, file: File, *, calls_raise: bool) -> FlowGraph:
    """The one graph of a function, which is made on first use."""
    known = _graphs_in(file).get((function, calls_raise))
    return FlowGraph(function, Facts(function, file), file.text, calls_raise=calls_raise) if known is None else known


@cached
def _graphs_in(file: File) -> dict[tuple[Function, bool], FlowGraph]:
    return {}


@contextmanager
def reading(source: str | bytes) -> Iterator[File]:
    try:
        with room():
            text = Text.of(source)
            yield File(lower(text.parse(), marks_lines=True), text)
    except UnreadableError as error:
        raise ValueError(f"line {error.line}: {error}") from None
    except OverLimitError as error:
        raise ValueError(f"the source {error}") from None

"""The summary of a function or class of this file, worked out from its own graph."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from pyflow.analysis.scopes.names import Defined, Result
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import EXCEPTION, RETURNS, SWALLOWS, Block
from pyflow.ir.events import SUSPEND
from pyflow.ir.function import CLASS, Function
from pyflow.models import stdlib
from pyflow.models.summary import Answer, Field, Summary, T
from pyflow.syntax.statements import is_unimplemented, last_name

if TYPE_CHECKING:
    from pyflow.analysis.calls.summaries import Summaries

_VERDICTS = ("isinstance", "issubclass", "bool", "any")


class inferred(Field[T]):
    """A field that is computed on first use, through the driver."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        super().__init__(vars(Summary)[compute.__name__].unknown)
        self._compute = compute

    def __get__(self, summary: Summary, owner: type | None = None) -> T:
        assert isinstance(summary, Inferred)
        return summary.summaries.driver.solve(vars(summary), self.name, lambda: self._compute(summary), self.unknown)


class Inferred(Summary):
    """A summary whose fields are inferred from a definition.

    For a method that a subclass may override, it claims only what the signature declares.
    """

    def __init__(self, summaries: Summaries, callee: Defined) -> None:
        super().__init__()
        self.summaries, self.names = summaries, summaries.file.names
        self.function, self._is_overridable = callee

    @inferred
    def returns(self) -> Answer:
        return Answer.YES if self.function.is_async else self.returns_when_awaited

    @inferred
    def returns_when_awaited(self) -> Answer:
        function = self.function
        assert function.parent is not None
        if function.body is CLASS or function.is_generator:
            return Answer.YES
        annotation = getattr(function.site, "returns", None)
        declared = self.names.annotation(function.parent, annotation) if annotation else []
        names = [name.rpartition(".")[2] or last_name(node) for name, _, node in declared if node]
        if names in (["NoReturn"], ["Never"]):
            return Answer.NO
        return self._body_returns() if self.is_plain and not _is_a_hook(function) else Answer.UNKNOWN

    @inferred
    def result_swallows(self) -> Answer:
        if self._is_overridable:
            return Answer.UNKNOWN
        return self._exit_swallows() if self.function.body is CLASS else self._generator_swallows()

    @inferred
    def gives_iterator(self) -> bool:
        return self.function.is_generator

    @property
    def results(self) -> list[tuple[ast.expr | None, Block]]:
        """What each way out gives, with the block that it ends. None is for a bare `return` and the body's end."""
        function = self.function
        last = function.site.body if isinstance(function.site, ast.Lambda) else None
        return [*((getattr(s, "value", None), block) for s, block in function.returns.items()), (last, function.end)]

    @property
    def is_plain(self) -> bool:
        """True if a call runs just this body."""
        return not self._is_overridable and self.names.decorators(self.function) <= stdlib.TRANSPARENT_DECORATORS

    def _body_returns(self) -> Answer:
        function, summaries = self.function, self.summaries
        is_entered = function.returned in function.prechecks.entered and not summaries.stops(function)
        return Answer.UNKNOWN if is_entered or function.returned in summaries.possible(function) else Answer.NO

    def _exit_swallows(self) -> Answer:
        methods = [self.names.attribute(Result(Defined(self.function)), name) for name in ("__exit__", "__aexit__")]
        defined = [method.function for method in methods if isinstance(method, Defined)]
        if not defined or any(map(self.names.decorators, defined)):
            return Answer.UNKNOWN
        values = [
            value
            for method in defined
            for value, _ in Inferred(self.summaries, Defined(method)).results
            if value and not _says_that_nothing_was_raised(value, method)
        ]
        if all(isinstance(value, ast.Constant) and not value.value for value in values):
            return Answer.NO
        results = (value.value if isinstance(value, ast.Await) else value for value in values)
        is_delegated = all(isinstance(v, ast.Call) and getattr(v.func, "id", "") not in _VERDICTS for v in results)
        return Answer.UNKNOWN if is_delegated else Answer.YES

    def _generator_swallows(self) -> Answer:
        """A `@contextmanager` swallows if an exception thrown in at its `yield` can let it finish."""
        function = self.function
        decorators = self.names.decorators(function) - stdlib.TRANSPARENT_DECORATORS
        if not (function.is_generator and decorators and decorators <= stdlib.MANAGER_DECORATORS):
            return Answer.UNKNOWN
        view = self.summaries.file.summaries.possible(function)
        edges = [edge for block in view.order for edge in view.outgoing[block]]
        thrown = [e.target for e in edges if e.flow is EXCEPTION and isinstance(e.site, ast.Yield | ast.YieldFrom)]

        def onward(block: Block) -> Iterator[Block]:
            if any(e.kind is SUSPEND and not isinstance(e.site, ast.Await) for e in block.events):
                return  # A second `yield` raises `RuntimeError`.
            for edge in view.outgoing[block]:
                if edge.flow is not RETURNS or self.summaries.returns(function, edge.site) is not Answer.NO:
                    yield edge.target

        if function.returned not in reach(thrown, onward):
            return Answer.NO
        certain = reach(thrown, lambda block: (e.target for e in view.outgoing[block] if e.flow is not SWALLOWS))
        is_certain = function.returned in certain and not _ends_by_raising_what_it_kept(function)
        return Answer.YES if is_certain else Answer.UNKNOWN


def _is_a_hook(function: Function) -> bool:
    """True if the function only raises `NotImplementedError`, and so is there to be replaced."""
    body = getattr(function.site, "body", None)
    return isinstance(body, list) and len(body) <= 2 and is_unimplemented(body[-1])


def _says_that_nothing_was_raised(result: ast.expr, exit_method: Function) -> bool:
    """`return exc_type is None` is false whenever there is an exception to swallow."""
    match result, exit_method.site:
        case (
            ast.Compare(ast.Name(name), [ast.Is()], [ast.Constant(None)]),
            ast.FunctionDef(args=arguments) | ast.AsyncFunctionDef(args=arguments),
        ):
            of_the_exception = [argument.arg for argument in (*arguments.posonlyargs, *arguments.args)][1:3]
            return name in of_the_exception and len(exit_method.names[name].stores) == 1
    return False


def _ends_by_raising_what_it_kept(manager: Function) -> bool:
    """A generator that ends in `if errors: raise errors` may only have put the exception off."""
    match manager.site:
        case ast.FunctionDef(body=[*_, last]) | ast.AsyncFunctionDef(body=[*_, last]):
            return isinstance(last, ast.If) and isinstance(last.body[-1], ast.Raise)
    return False

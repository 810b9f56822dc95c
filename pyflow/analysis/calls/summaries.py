"""The summary of each callee of a file, and with it the answers to the questions on a graph's edges."""

from __future__ import annotations

import ast
from typing import TYPE_CHECKING

from pyflow.analysis.calls.driver import Driver
from pyflow.analysis.calls.inference import Inferred
from pyflow.analysis.scopes.names import Defined, Imported, Meaning, Result
from pyflow.ir.blocks import NO_MATCH, OPTIMISED, RETURNS, SWALLOWS, Edge, View
from pyflow.ir.events import Site
from pyflow.ir.function import Function
from pyflow.models import stdlib
from pyflow.models.rows import function_row
from pyflow.models.summary import UNKNOWN_CALLEE, Answer, Field, Summary, T

if TYPE_CHECKING:
    from pyflow.analysis.file import File


class Summaries:
    """The summaries of a file's callees, from the models, the settings and the file itself, but no other module."""

    def __init__(self, file: File, driver: Driver) -> None:
        self.file, self.driver = file, driver
        self._summaries: dict[Meaning, Summary] = {None: UNKNOWN_CALLEE}
        self.has_declarations = any(file.declarations[:3])
        self._stops: dict[Function, frozenset[Edge]] = {}

    def of(self, meaning: Meaning) -> Summary:
        if meaning not in self._summaries:
            self._summaries[meaning] = self._make(meaning)
        return self._summaries[meaning]

    def of_call(self, function: Function, call: ast.Call) -> Summary:
        return self.of_expression(function, call.func)

    def of_expression(self, function: Function, node: ast.expr) -> Summary:
        meaning = self.file.names.meaning(function, node)
        summary = self._summaries.get(meaning) or self.of(meaning)
        return self.file.declarations.over(summary, node, meaning, self.file.path) if self.has_declarations else summary

    def returns(self, function: Function, site: Site | None) -> Answer:
        """Whether the call, or the awaited call, that ends a statement returns."""
        call = site.value if type(site) is ast.Await else site
        assert isinstance(call, ast.Call)
        callee = self.of_call(function, call)
        return callee.returns if call is site else callee.returns_when_awaited

    def swallows(self, function: Function, manager: Site | None) -> Answer:
        assert isinstance(manager, ast.expr)
        if not isinstance(manager, ast.Call):
            return self.of_expression(function, manager).swallows
        answer = self.of_call(function, manager).result_swallows
        is_task_group = (
            answer is Answer.UNKNOWN and self.file.names.qualified(function, manager.func) in stdlib.TASK_GROUPS
        )
        return Answer.NO if is_task_group and _only_starts_tasks(function, manager) else answer

    def stops(self, function: Function) -> frozenset[Edge]:
        """The edges that the pre-checks follow but no run takes: past `sys.exit()` or `except BaseException`."""

        if function in self._stops or not function.questions:
            return self._stops.get(function, frozenset())

        def find() -> frozenset[Edge]:
            return frozenset([edge for edge in function.questions if self._is_a_stop(function, edge)])

        return self.driver.solve(self._stops, function, find, frozenset())

    def possible(self, function: Function) -> View:
        """The graph without the edges that are known never to be taken. Reports are about a run with assertions on."""
        cut = {
            edge
            for edge in function.questions
            if edge.flow is OPTIMISED or (edge.flow is SWALLOWS and self.swallows(function, edge.site) is Answer.NO)
        }
        return function.view(cut | self.stops(function))

    def _is_a_stop(self, function: Function, edge: Edge) -> bool:
        if edge.flow is NO_MATCH and isinstance(edge.site, ast.ExceptHandler):
            classes = getattr(edge.site.type, "elts", [edge.site.type])
            return any(self.file.names.qualified(function, node) == "builtins.BaseException" for node in classes)
        return edge.flow is RETURNS and self.returns(function, edge.site) is Answer.NO

    def _make(self, meaning: Meaning) -> Summary:
        match meaning:
            case Imported(name=name):
                return function_row(name)
            case Defined():
                return Inferred(self, meaning)
        assert isinstance(meaning, Result)
        maker = meaning.of
        return Instance(
            self.of(Defined(maker.function, True) if isinstance(maker, Defined) and not meaning.is_exact else maker)
        )


class Instance(Summary):
    """The summary of the object that a call gives, taken from the summary of the callee."""

    def work_out(self, field: Field[T]) -> T:
        value: T = getattr(self.base, f"result_{field.name}", field.unknown)
        return value


def _only_starts_tasks(function: Function, group: ast.Call) -> bool:
    """True if the `as` name of a task group is used for `create_task` alone, so that nothing can cancel it."""
    events = list(function.events())
    starts = {e.site.value for e in events if isinstance(e.site, ast.Attribute) and e.site.attr == "create_task"}
    items = (item for event in events for item in getattr(event.site, "items", ()) if item.context_expr is group)
    match next(items).optional_vars:
        case ast.Name(id=name):
            return function.names[name].is_local and all(read.site in starts for read in function.names[name].reads)
        case target:
            return target is None

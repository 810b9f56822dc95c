"""Answers to the questions on a graph's edges: does this call return, does this manager swallow?

A function of the same file is judged by its own graph. A question that leads back to itself is unknown.
"""

import ast
from collections.abc import Callable, Iterator
from enum import Enum, auto

from pyflow.analysis.declared import Declared
from pyflow.analysis.names import Defined, Imported, Meaning, Names, Result
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import EXCEPTION, RETURNS, SWALLOWS, Block, Edge, View
from pyflow.ir.events import Site
from pyflow.ir.function import CLASS, Function
from pyflow.known import stdlib as library

_MAX_CALL_DEPTH = 50
_VERDICTS = ("isinstance", "issubclass", "bool", "any")


class Answer(Enum):
    YES = auto()
    NO = auto()
    UNKNOWN = auto()


class Summaries:
    def __init__(self, names: Names, declared: Declared) -> None:
        self._declared = declared
        self._names = names
        self._stops: dict[Function, set[Edge]] = {}
        self._finishing: dict[Function, bool] = {}
        self._swallowing: dict[Function, Answer] = {}
        self._in_progress: set[Function] = set()

    def possible(self, function: Function) -> View:
        """The graph without the edges that are known never to be taken."""
        others = (edge for edge in function.questions if edge.flow is not RETURNS)
        return function.view(self.stops(function) | {e for e in others if self._is_taken(function, e) is Answer.NO})

    def stops(self, function: Function) -> set[Edge]:
        """The edges after the calls that never return."""
        if function not in self._stops:
            if function in self._in_progress or len(self._in_progress) > _MAX_CALL_DEPTH:
                return set()
            self._in_progress.add(function)
            try:
                calls = (edge for edge in function.questions if edge.flow is RETURNS)
                self._stops[function] = {edge for edge in calls if self._never_returns(function, edge.site)}
            finally:
                self._in_progress.remove(function)
        return self._stops[function]

    def _is_taken(self, function: Function, question: Edge) -> Answer:
        assert question.site is not None
        if question.flow is SWALLOWS:
            return self.swallows(function, question.site)
        return Answer.NO  # Reports are about a run with assertions on.

    def is_said_to_swallow(self, function: Function, manager: Site) -> bool:
        """By its name, or by the settings."""
        match manager:
            case ast.Call(func=ast.Attribute(attr=method)) if method.startswith("assertRaises"):
                return True
        return self._declared.swallows(function, manager)

    def swallows(self, function: Function, manager: Site) -> Answer:
        if self.is_said_to_swallow(function, manager):
            return Answer.YES
        if isinstance(manager, ast.Call) and self._names.qualified(function, manager.func) in library.TASK_GROUPS:
            return Answer.NO if _only_starts_tasks(function, manager) else Answer.UNKNOWN
        meaning = self._names.meaning(function, manager)
        is_overridable = isinstance(meaning, Result) and isinstance(meaning.of, Defined) and meaning.of.is_overridable
        return Answer.UNKNOWN if is_overridable else self.manager_swallows(meaning)

    def manager_swallows(self, manager: Meaning) -> Answer:
        if not isinstance(manager, Result):
            return Answer.UNKNOWN
        if isinstance(manager.of, Imported):
            if manager.of.name in library.SWALLOWING_MANAGERS:
                return Answer.YES
            return Answer.NO if manager.of.name in library.PLAIN_MANAGERS else Answer.UNKNOWN
        if manager.of.function.body is CLASS:
            return self._exit_swallows(manager)
        if (generator := manager.of.function) not in self._swallowing:
            self._swallowing[generator] = Answer.UNKNOWN
            self._swallowing[generator] = self.generator_swallows(generator)
        return self._swallowing[generator]

    def _never_returns(self, function: Function, site: Site | None) -> bool:
        call = site.value if type(site) is ast.Await else site
        assert isinstance(call, ast.Call)
        if self._declared.never_returns(function, call):
            return True
        callee = self._names.meaning(function, call.func)
        if type(callee) is not Defined:
            return type(callee) is Imported and callee.name in library.NEVER_RETURNS
        target = callee.function
        if target.body is CLASS or target.is_generator or (target.is_async and call is site):
            return False
        if self.is_declared_no_return(target):
            return True
        if callee.is_overridable or not self._names.decorators(target) <= library.TRANSPARENT_DECORATORS:
            return False
        return not self._can_finish(target)

    def _can_finish(self, function: Function) -> bool:
        if function.returned.is_entered and not self.stops(function):
            return True
        if function not in self._finishing:
            self._finishing[function] = True  # Until it is known, in case a manager in it leads back here.
            self._finishing[function] = function.returned in self.possible(function)
        return self._finishing[function]

    def is_declared_no_return(self, function: Function) -> bool:
        assert function.parent is not None
        annotation = getattr(function.site, "returns", None)
        if isinstance(annotation, ast.Constant):
            return str(annotation.value).rpartition(".")[2] in ("NoReturn", "Never")
        return self._names.qualified(function.parent, annotation) in library.NO_RETURN_ANNOTATIONS

    def _exit_swallows(self, instance: Result) -> Answer:
        methods = [self._names.attribute(instance, name) for name in ("__exit__", "__aexit__")]
        defined = [method for method in methods if isinstance(method, Defined)]
        if not defined or any(m.is_overridable or self._names.decorators(m.function) for m in defined):
            return Answer.UNKNOWN
        values = [value for method in defined for value in _returned_values(method.function.site)]
        if all(isinstance(value, ast.Constant) and not value.value for value in values):
            return Answer.NO
        results = (value.value if isinstance(value, ast.Await) else value for value in values)
        is_delegated = all(isinstance(v, ast.Call) and getattr(v.func, "id", "") not in _VERDICTS for v in results)
        return Answer.UNKNOWN if is_delegated else Answer.YES

    def generator_swallows(self, function: Function, is_fatal: Callable[[Site], bool] | None = None) -> Answer:
        """A `@contextmanager` swallows if an exception thrown in at its `yield` can let it finish.

        `is_fatal` may know of more calls that never return.
        """
        decorators = self._names.decorators(function) - library.TRANSPARENT_DECORATORS
        if not (function.is_generator and decorators and decorators <= library.MANAGER_DECORATORS):
            return Answer.UNKNOWN
        view = self.possible(function)
        edges = [edge for block in view.order for edge in view.outgoing[block]]
        thrown = [e.target for e in edges if e.flow is EXCEPTION and isinstance(e.site, ast.Yield | ast.YieldFrom)]

        def onward(block: Block) -> Iterator[Block]:
            edges = view.outgoing[block]
            return (e.target for e in edges if not (is_fatal and e.flow is RETURNS and e.site and is_fatal(e.site)))

        if function.returned not in reach(thrown, onward):
            return Answer.NO
        certain = reach(thrown, lambda block: (e.target for e in view.outgoing[block] if e.flow is not SWALLOWS))
        return Answer.YES if function.returned in certain else Answer.UNKNOWN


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


def _returned_values(node: object) -> Iterator[ast.expr]:
    assert isinstance(node, ast.AST)
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Return) and child.value is not None:
            yield child.value
        elif not isinstance(child, ast.expr | ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield from _returned_values(child)

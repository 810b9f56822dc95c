"""Which of the operations in a `try` or `with` can raise, and which the author expects to."""

import ast
import builtins
from collections.abc import Iterator

from pyflow.ir.blocks import Edge
from pyflow.ir.events import TEST, Event, Site
from pyflow.ir.function import Body
from pyflow.semantics.context import Context
from pyflow.semantics.values import Effect

_NAME_ERRORS = {"NameError", "UnboundLocalError"}
_ADVANCING = ("next", "send", "__next__", "anext", "__anext__")


def raising_event(edge: Edge) -> Event | None:
    """None for an exception edge that stands for a signal or an annotation."""
    return next((event for event in edge.source.edges[0].target.events[:1] if event.site is edge.site), None)


def cannot_raise(event: Event, context: Context) -> bool:
    variable = event.variable
    if variable.bit:
        return not context.chains.may_be_unbound(event) and not variable.is_rebound_elsewhere
    if variable.name and isinstance(event.site, ast.Name):
        return context.file.names.binding(context.function, event.site) is not None or hasattr(builtins, event.site.id)
    return context.function.body is Body.FUNCTION and context.effects.of_event(event) is Effect.TOTAL


def is_expected_to_raise(edge: Edge, context: Context) -> bool:
    """Next to a call, reading an attribute is not what a `try` is there for, unless its handler says so."""
    event = raising_event(edge)
    if event is None:
        return False
    caught, body = _protection(event.site, context)
    if event.variable.name:
        return not caught.isdisjoint(_NAME_ERRORS)
    stops_only = caught and caught <= {"StopIteration", "StopAsyncIteration"}
    if stops_only and (advancing := list(filter(_advances, _calls_in(body)))):
        return event.site in advancing or isinstance(event.site, ast.Await)
    if isinstance(event.site, ast.Attribute) or event.kind is TEST:
        return not any(_calls_in(body)) or not caught.isdisjoint({"AttributeError", "TypeError"})
    return True


def expects_name_error(site: Site, context: Context) -> bool:
    """Under `except NameError`, `suppress(NameError)` or `raises(NameError)`."""
    child: object = site
    for ancestor in context.uses.ancestors(site):
        if not _caught_by(ancestor, child).isdisjoint(_NAME_ERRORS):
            return True
        child = ancestor
    return False


def _protection(site: Site, context: Context) -> tuple[set[str], list[ast.stmt]]:
    """The names of what the nearest `try` or `with` catches, and its body."""
    child: object = site
    for ancestor in context.uses.ancestors(site):
        if isinstance(ancestor, ast.Try | ast.TryStar | ast.With | ast.AsyncWith) and child in ancestor.body:
            return _caught_by(ancestor, child), ancestor.body
        child = ancestor
    return set(), []


def _caught_by(statement: ast.AST, child: object) -> set[str]:
    parts: list[ast.expr] = []
    if isinstance(statement, ast.Try | ast.TryStar) and child in statement.body:
        parts = [handler.type for handler in statement.handlers if handler.type is not None]
    elif isinstance(statement, ast.With) and child in statement.body:
        parts = [argument for item in statement.items for argument in getattr(item.context_expr, "args", ())]
    return {_last_name(node) for part in parts for node in getattr(part, "elts", [part])}


def _calls_in(body: list[ast.stmt]) -> Iterator[ast.Call]:
    return (node for statement in body for node in ast.walk(statement) if isinstance(node, ast.Call))


def _advances(call: ast.Call) -> bool:
    return _last_name(call.func) in _ADVANCING


def _last_name(node: ast.AST) -> str:
    return getattr(node, "id", None) or getattr(node, "attr", "")

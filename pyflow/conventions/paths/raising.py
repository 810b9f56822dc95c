"""Which of the operations in a `try` or `with` can raise, and which the author expects to."""

import ast
import builtins
from collections.abc import Iterator

from pyflow.analysis.file import Context
from pyflow.ir.blocks import Edge
from pyflow.ir.events import TEST, Event, Site
from pyflow.ir.function import Body
from pyflow.known import stdlib as library
from pyflow.known.lattice import Effect
from pyflow.syntax.statements import last_name

_NAME_ERRORS = {"NameError", "UnboundLocalError"}
_OF_PLAIN_OPERATIONS = library.words("BaseException Exception LookupError KeyError IndexError TypeError ValueError")
_PLAIN_BUILTINS = library.members("builtins", "bytearray isinstance len memoryview repr str")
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
    """Next to a call, reading an attribute or item is not what a `try` is there for, unless its handler says so."""
    event = raising_event(edge)
    if event is None:
        return False
    caught, statement = _protection(event.site, context)
    body = getattr(statement, "body", [])
    if event.variable.name:
        return not caught.isdisjoint(_NAME_ERRORS)
    stops_only = caught and caught <= {"StopIteration", "StopAsyncIteration"}
    if stops_only and (advancing := list(filter(_advances, _calls_in(body)))):
        return event.site in advancing or isinstance(event.site, ast.Await)
    work = (node for part in body for node in ast.walk(part) if isinstance(node, ast.Call | ast.Yield))
    if isinstance(event.site, ast.Attribute) or event.kind is TEST:
        is_named = not caught.isdisjoint({"AttributeError", "TypeError"})
    elif isinstance(statement, ast.With):
        return True
    elif isinstance(event.site, ast.Subscript):
        is_named = not all(map(_is_unrelated_builtin, caught))
    elif isinstance(event.site, ast.Call) and context.qualified(event.site.func) in _PLAIN_BUILTINS:
        is_named = not caught.isdisjoint(_OF_PLAIN_OPERATIONS) or any(name.startswith("Unicode") for name in caught)
    else:
        return True
    return is_named or all(other is event.site for other in work)


def is_shrugged_off(site: Site, context: Context) -> bool:
    """Whether a handler for every exception would take a `NameError` there, and go on without looking at it."""
    _, statement = _protection(site, context)
    return any(
        last_name(handler.type or ast.Name("Exception")) in ("Exception", "BaseException")
        and handler.name is None
        and ast.Raise not in map(type, ast.walk(handler))
        for handler in getattr(statement, "handlers", ())
    )


def expects_name_error(site: Site, context: Context) -> bool:
    """Under `except NameError`, `suppress(NameError)` or `raises(NameError)`."""
    child: object = site
    for ancestor in context.uses.ancestors(site):
        if not _caught_by(ancestor, child).isdisjoint(_NAME_ERRORS):
            return True
        child = ancestor
    return False


def _protection(site: Site, context: Context) -> tuple[set[str], ast.stmt | None]:
    """The names of what the nearest `try` or `with` catches, and that statement."""
    child: object = site
    for ancestor in context.uses.ancestors(site):
        if isinstance(ancestor, ast.Try | ast.TryStar | ast.With | ast.AsyncWith) and child in ancestor.body:
            return _caught_by(ancestor, child), ancestor
        child = ancestor
    return set(), None


def _caught_by(statement: ast.AST, child: object) -> set[str]:
    parts: list[ast.expr] = []
    if isinstance(statement, ast.Try | ast.TryStar) and child in statement.body:
        parts = [handler.type or ast.Name("BaseException") for handler in statement.handlers]
    elif isinstance(statement, ast.With) and child in statement.body:
        managers = (item.context_expr for item in statement.items)
        parts = [argument for manager in managers if isinstance(manager, ast.Call) for argument in manager.args]
    return {last_name(node) for part in parts for node in getattr(part, "elts", [part])}


def _is_unrelated_builtin(exception: str) -> bool:
    """A class of the project's own may be anything, and so may be what a look-up raises."""
    return exception == "error" or (hasattr(builtins, exception) and exception not in _OF_PLAIN_OPERATIONS)


def _calls_in(body: list[ast.stmt]) -> Iterator[ast.Call]:
    return (node for statement in body for node in ast.walk(statement) if isinstance(node, ast.Call))


def _advances(call: ast.Call) -> bool:
    return last_name(call.func) in _ADVANCING

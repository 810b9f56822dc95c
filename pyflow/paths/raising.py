"""Which of the operations in a `try` or `with` the author expects to raise."""

import ast
import builtins
from collections.abc import Iterator

from pyflow.analysis.effects.events import raising_event
from pyflow.facts import Facts
from pyflow.ir.blocks import Edge
from pyflow.ir.events import TEST, Site
from pyflow.models import stdlib
from pyflow.paths.lookup_errors import cannot_raise_any
from pyflow.syntax.handlers import caught_by, protections
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name

_NAME_ERRORS = {"NameError", "UnboundLocalError"}
_OF_PLAIN_OPERATIONS = stdlib.words("BaseException Exception LookupError KeyError IndexError TypeError ValueError")
_PLAIN_BUILTINS = stdlib.members("builtins", "bytearray isinstance len memoryview repr str")
_ADVANCING = ("next", "send", "__next__", "anext", "__anext__")


def is_expected_to_raise(edge: Edge, facts: Facts) -> bool:
    """Next to a call, reading an attribute or item is not what a `try` is there for, unless its handler says so."""
    event = raising_event(edge)
    if event is None:
        return False
    statement = next(protections(event.site, facts.tree), None)
    caught, body = caught_by(statement), getattr(statement, "body", [])
    if event.variable.name:
        return not caught.isdisjoint(_NAME_ERRORS)
    if isinstance(event.site, ast.Subscript) and cannot_raise_any(caught, event.site, facts):
        return False
    stops_only = caught and caught <= {"StopIteration", "StopAsyncIteration"}
    if stops_only and (advancing := list(filter(_advances, _calls_in(body)))):
        return event.site in advancing or isinstance(event.site, ast.Await)
    work = (node for part in body for node in walk(part) if isinstance(node, ast.Call | ast.Yield))
    if isinstance(event.site, ast.Attribute) and facts.qualified(event.site):
        return "AttributeError" in caught
    if isinstance(event.site, ast.Attribute) or event.kind is TEST:
        is_named = not caught.isdisjoint({"AttributeError", "TypeError", "Exception"})
    elif isinstance(statement, ast.With):
        return True
    elif isinstance(event.site, ast.Subscript):
        is_named = not all(map(_is_unrelated_builtin, caught))
    elif isinstance(event.site, ast.Call) and facts.qualified(event.site.func) in _PLAIN_BUILTINS:
        is_named = not caught.isdisjoint(_OF_PLAIN_OPERATIONS) or any(name.startswith("Unicode") for name in caught)
    else:
        return True
    return is_named or all(other is event.site for other in work)


def is_shrugged_off(site: Site, facts: Facts) -> bool:
    """Whether a handler for every exception would take a `NameError` there, and go on without looking at it."""
    statement = next(protections(site, facts.tree), None)
    return any(
        last_name(handler.type or ast.Name("Exception")) in ("Exception", "BaseException")
        and handler.name is None
        and ast.Raise not in map(type, walk(handler))
        for handler in getattr(statement, "handlers", ())
    )


def expects_name_error(site: Site, facts: Facts) -> bool:
    """True under `except NameError`, `suppress(NameError)` or `raises(NameError)`."""
    return any(caught_by(statement) & _NAME_ERRORS for statement in protections(site, facts.tree))


def _is_unrelated_builtin(exception: str) -> bool:
    """A class of the project's own may be anything, and so may be what a look-up raises."""
    return exception == "error" or (hasattr(builtins, exception) and exception not in _OF_PLAIN_OPERATIONS)


def _calls_in(body: list[ast.stmt]) -> Iterator[ast.Call]:
    return (node for statement in body for node in walk(statement) if isinstance(node, ast.Call))


def _advances(call: ast.Call) -> bool:
    return last_name(call.func) in _ADVANCING

"""Members that a value, a class or a module of the standard library lacks."""

import ast
from functools import cache
from types import NoneType

from pyflow.ir.events import Binder, Store
from pyflow.models import stdlib, typeshed
from pyflow.models.lattice import UNKNOWN
from pyflow.rules.calls.types.faults import Fault, Judge, described
from pyflow.rules.calls.types.results import FILE, StandIn, class_name, imported_name
from pyflow.syntax.statements import quoted

_ALL_CLASSES_HAVE = {"mro", "register"}


def attribute(judge: Judge, node: ast.Attribute) -> Fault | None:
    value = judge.of(node.value)
    if value is UNKNOWN:
        return _library_member(judge, node)
    if not judge.fails(value, lambda kind: _lacks(kind, node.attr)):
        return None
    message = f"{quoted(node.value)} is {described(value)}, which has no `{node.attr}`"
    owners = tuple(sorted(map(class_name, value.without_none().kinds)))
    return Fault(node, message, (node.value,), AttributeError, owners)


def _library_member(judge: Judge, node: ast.Attribute) -> Fault | None:
    owner = imported_name(node.value, judge.facts)
    if not owner or node.attr in _ALL_CLASSES_HAVE or typeshed.has_member(owner, node.attr) is not False:
        return None
    if not typeshed.is_concrete(owner) or not _is_imported(judge, node.value):
        return None
    message = f"`{owner.removeprefix('builtins.')}` has no `{node.attr}`"
    return Fault(node, message, (node.value,), AttributeError, (owner,))


def _is_imported(judge: Judge, dotted: ast.expr) -> bool:
    while isinstance(dotted, ast.Attribute):
        dotted = dotted.value
    binding = judge.facts.binding(dotted) if isinstance(dotted, ast.Name) else None
    return binding is None or all(store.binder is Binder.IMPORT for store in binding.variable.stores)


def imported(judge: Judge, store: Store) -> Fault | None:
    match store.statement, store.site:
        case ast.ImportFrom(module=str(module), level=0), ast.alias(name=name) if (
            stdlib.is_standard(module) and typeshed.has_member(module, name) is False
        ):
            return Fault(store.site, f"`{module}` has no `{name}`", (), ImportError, (module,))
    return None


@cache
def _lacks(kind: type, member: str) -> bool:
    if kind is NoneType:
        return not hasattr(None, member)
    name = class_name(kind)
    if name == FILE:
        return False
    if kind is float and hasattr(int, member):  # What is declared to give a `float` may give an `int`.
        return False
    if not name or typeshed.has_member(name, member) is not False:
        return False
    return not issubclass(kind, StandIn) or kind.is_exact or not typeshed.some_subclass_has(name, member)

"""Which values are visibly iterators, so that reading them uses them up. Anything else is taken to be re-iterable."""

import ast

from pyflow.analysis.file import Context
from pyflow.analysis.names import Defined, Imported, Names, Result
from pyflow.conventions.aliases import sources
from pyflow.ir.events import CALL, Binder, Store
from pyflow.ir.function import Function
from pyflow.known import stdlib as library
from pyflow.known.lattice import ITERATOR
from pyflow.syntax.annotations import declared_type

_ADVANCING = ("builtins.next", "builtins.anext", "itertools.islice")


def advanced(context: Context) -> set[str]:
    """Whatever the function takes only some items of, as `ast.dump` gives it."""
    calls = (e.site for e in context.function.events() if e.kind is CALL and isinstance(e.site, ast.Call))
    return {ast.dump(call.args[0]) for call in calls if call.args and context.qualified(call.func) in _ADVANCING}


def is_iterator(function: Function, node: ast.expr, context: Context) -> bool:
    """`function` is that of the context, or a lambda in it."""
    names = context.file.names
    if makes_iterator(names, function, node) or names.qualified(function, node) == "sys.stdin":
        return True
    binding = names.binding(function, node) if isinstance(node, ast.Name) else None
    if binding is None:
        return False
    reads = context.events_at.get(node) if binding.owner is context.function else None
    stores = context.chains.definitions(reads[0]) if reads else binding.variable.stores
    return any(_stores_iterator(names, binding.owner, store) for store in stores)


def makes_iterator(names: Names, function: Function, node: ast.expr) -> bool:
    match names.meaning(function, node), node:
        case Result(of=Imported(name=name)), _ if name in library.ITERATOR_MAKERS or name.startswith("itertools."):
            return True
        case Result(of=Defined(function=callee)), _:
            return callee.is_generator
        case _, ast.Call(func=ast.Attribute(attr=method)):
            return method.startswith("iter") or method.endswith("iter")
        case _, ast.IfExp(body=body, orelse=orelse):
            return makes_iterator(names, function, body) or makes_iterator(names, function, orelse)
    return isinstance(node, ast.GeneratorExp)


def _stores_iterator(names: Names, owner: Function, store: Store) -> bool:
    if store.binder is Binder.WITH:  # A file, a cursor or a response, more often than not.
        return True
    is_parameter = store.binder is Binder.PARAMETER
    annotation = getattr(store.site if is_parameter else store.statement, "annotation", None)
    if declared_type(names, owner.parent if is_parameter and owner.parent else owner, annotation).may_be(
        *ITERATOR.kinds
    ):
        return True
    return any(
        makes_iterator(names, owner, value) if not steps else _gives_iterators(names, owner, value)
        for value, steps in sources(store)
    )


def _gives_iterators(names: Names, function: Function, node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and names.qualified(function, node.func) in ("itertools.tee", "itertools.groupby")

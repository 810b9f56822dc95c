"""Which values are visibly iterators, so that reading them uses them up. Anything else is taken to be re-iterable."""

import ast

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.scopes.names import Defined, Imported, Names, Result
from pyflow.analysis.scopes.places import Term
from pyflow.analysis.types.annotated import declared_value
from pyflow.facts import Facts
from pyflow.ir.events import CALL, Binder, Store
from pyflow.ir.function import Function
from pyflow.lazy import cached
from pyflow.models import packages
from pyflow.models.lattice import ITERATOR
from pyflow.models.resources import FILE, RESOURCES
from pyflow.models.rows import function_row
from pyflow.models.summary import Takes
from pyflow.syntax.statements import is_none
from pyflow.syntax.targets import sources


@cached
def advanced(facts: Facts) -> set[Term]:
    """The expressions of which the function takes only the next items, as `next` does."""
    operands = (
        o for event in facts.function.events() if event.kind is CALL for o in operations_in(facts).of(event).arguments
    )
    return {facts.places.term(operand.node) for operand in operands if operand.takes is Takes.NEXT}


def is_iterator(function: Function, node: ast.expr, facts: Facts) -> bool:
    """True if a value is visibly an iterator. `function` is that of the facts, or a lambda in it."""
    names = facts.file.names
    if makes_iterator(names, function, node) or names.qualified(function, node) == "sys.stdin":
        return True
    binding = names.binding(function, node) if isinstance(node, ast.Name) else None
    if binding is None:
        return False
    reads = facts.events_at.get(node) if binding.owner is facts.function else None
    stores = facts.chains.definitions(reads[0]) if reads else binding.variable.stores
    return any(_stores_iterator(names, binding.owner, store) for store in stores)


def makes_iterator(names: Names, function: Function, node: ast.expr) -> bool:
    match names.meaning(function, node), node:
        case Result(of=Imported(name=name)), _ if function_row(name).gives_iterator:
            return True
        case Result(of=Imported(name=name)), _ if RESOURCES.get(name) is FILE:
            return True
        case Result(of=Imported(name=name)), ast.Call(keywords=keywords) if name.startswith("pandas.read_"):
            return any(keyword.arg in packages.READER_OPTIONS and not is_none(keyword.value) for keyword in keywords)
        case Result(of=Defined(function=callee)), _:
            return callee.is_generator
        case _, ast.Call(func=ast.Attribute(attr=method)):
            return method.startswith("iter") or method.endswith("iter") or method == "open"
        case _, ast.IfExp(body=body, orelse=orelse):
            return makes_iterator(names, function, body) or makes_iterator(names, function, orelse)
    return isinstance(node, ast.GeneratorExp)


def _stores_iterator(names: Names, owner: Function, store: Store) -> bool:
    if store.binder is Binder.WITH:  # A file, a cursor or a response, more often than not.
        return True
    is_parameter = store.binder is Binder.PARAMETER
    annotation = getattr(store.site if is_parameter else store.statement, "annotation", None)
    if declared_value(names, owner.parent if is_parameter and owner.parent else owner, annotation).may_be(
        *ITERATOR.kinds
    ):
        return True
    return any(
        makes_iterator(names, owner, value) if not steps else _gives_iterators(names, owner, value)
        for value, steps in sources(store)
    )


def _gives_iterators(names: Names, function: Function, node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and names.qualified(function, node.func) in ("itertools.tee", "itertools.groupby")

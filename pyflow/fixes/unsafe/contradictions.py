"""What a file shows against the assumptions of an unsafe fix. The fix is not offered where one is plainly false."""

import ast
from collections.abc import Iterator
from types import NoneType

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.fixes.unsafe.guarded_invariants import partial_operands
from pyflow.fixes.unsafe.interference import changes_under_another_name
from pyflow.fixes.unsafe.side_effects import has_hidden_effects
from pyflow.heuristics.callers import (
    Value,
    calls_of,
    passed_for,
    tree_of,
    values_given_to,
)
from pyflow.heuristics.invariants import Stretch
from pyflow.heuristics.iterators import is_iterator
from pyflow.heuristics.purity import Inputs, Purity, purity
from pyflow.ir.events import PARAMETER, Event, Store
from pyflow.ir.function import CLASS, Function
from pyflow.models import stdlib
from pyflow.models.lattice import MUTABLE_KINDS
from pyflow.syntax.handlers import caught_by, protections
from pyflow.syntax.statements import COMPREHENSIONS, is_none, last_name, names_in

_OF_AN_OPERATION = stdlib.words(
    "ArithmeticError AttributeError IndexError KeyError LookupError TypeError ValueError ZeroDivisionError"
)
_UNHASHABLE = (ast.List, ast.Set, ast.Dict, *COMPREHENSIONS)


def only_computes(node: ast.expr, facts: Facts) -> bool:
    """True if an expression looks pure, and nothing in the file shows that it has an effect or uses something up."""
    looks_pure = purity(node, facts) <= Purity.PURE
    return looks_pure and not has_hidden_effects(node, facts) and not is_given_an_iterator(node, facts)


def is_contradicted(node: ast.expr, stretch: Stretch, facts: Facts) -> bool:
    """True if the file shows that an expression has an effect, uses something up, or is changed by the stretch."""
    return (
        has_hidden_effects(node, facts)
        or is_given_an_iterator(node, facts)
        or changes_under_another_name(node, stretch, facts)
    )


def may_be_none(node: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    """True if an operand is `None` by a default, an assignment or a call, and no test ahead of the loop mentions it."""
    for name in names_in(node):
        reads = facts.events_at.get(name)
        if not reads or not reads[0].variable.bit or reads[0].variable.is_inner:
            continue
        read = reads[0]
        value = types_in(facts).before(iteration.events[0], read.variable)
        if value.may_be(NoneType):
            return True
        is_given_none = any(_stores_none(store, facts) for store in facts.chains.definitions(read))
        if is_given_none and not any(_is_a_test_ahead(other, iteration, facts) for other in read.variable.reads):
            return True
    return False


def _stores_none(store: Store, facts: Facts) -> bool:
    if store.binder is PARAMETER:
        return any(is_none(passed.node) for passed in passed_for(store.variable, facts.function, facts.file))
    return store.value is not None and is_none(store.value)


def _is_a_test_ahead(read: Event, iteration: Iteration, facts: Facts) -> bool:
    if read in iteration.members or facts.rank.get(read, len(facts.rank)) > facts.rank[iteration.events[0]]:
        return False
    return any(getattr(outer, "test", None) is child for child, outer in facts.tree.steps_up(read.site))


def is_given_an_iterator(node: ast.expr, facts: Facts) -> bool:
    """True if an operand is an iterator or an open file, here or in a caller."""
    operands = (operand for operand in Inputs(node, facts).objects if operand.function is facts.function)
    for operand in operands:
        if operand.steps:  # It is an item, and the collection is an operand of its own.
            continue
        if is_iterator(facts.function, operand.node, facts):
            return True
        reads = facts.events_at.get(operand.node) if isinstance(operand.node, ast.Name) else None
        if reads and any(store.binder is PARAMETER for store in facts.chains.definitions(reads[0])):
            for argument in passed_for(reads[0].variable, facts.function, facts.file):
                given = values_given_to(argument.node, argument.function, facts.file)
                if any(is_iterator(value.function, value.node, facts) for value in given):
                    return True
    return False


def may_be_unhashable(sequence: ast.expr, sought: ast.expr, facts: Facts) -> bool:
    """True if the file shows a list, set, dict or unhashable instance among the items, or as what is looked for."""
    if types_in(facts).of(sequence).item.holds(*MUTABLE_KINDS) or types_in(facts).of(sought).holds(*MUTABLE_KINDS):
        return True
    function, file = facts.function, facts.file
    items = [*values_given_to(sought, function, file), *_items_of(sequence, function, file)]
    if isinstance(sought, ast.Name):
        read = facts.events_at[sought][0]
        for store in facts.chains.definitions(read) if read.variable.bit else []:
            if isinstance(loop := facts.tree.parent(store.site), ast.For | ast.comprehension):
                items += _items_of(loop.iter, function, file)
    classes = [Value(item.function, item.node.func) for item in items if isinstance(item.node, ast.Call)]
    for name in (*names_in(sequence), *names_in(sought)):
        stores = facts.events_at[name][0].variable.stores if name in facts.events_at else []
        annotations = (getattr(s.site if s.binder is PARAMETER else s.statement, "annotation", None) for s in stores)
        classes += (Value(function, part) for a in annotations if a is not None for part in names_in(a)[1:])
    is_written_out = any(isinstance(part, _UNHASHABLE) for item in items for part in _with_fields(item.node))
    return is_written_out or any(_is_unhashable_class(cls, file) for cls in classes)


def _items_of(container: ast.expr, function: Function, file: File) -> Iterator[Value]:
    for value in values_given_to(container, function, file):
        items = [value.node.elt] if isinstance(value.node, ast.ListComp) else getattr(value.node, "elts", [])
        for item in items:
            yield from values_given_to(item, value.function, file)


def _with_fields(node: ast.expr) -> list[ast.expr]:
    return [node, *node.elts] if isinstance(node, ast.Tuple) else [node]


def _is_unhashable_class(cls: Value, file: File) -> bool:
    """A class loses its hash by defining `__eq__` alone, as a dataclass does unless it is frozen."""
    meaning = file.names.meaning(cls.function, cls.node)
    if not isinstance(meaning, Defined) or meaning.function.body is not CLASS:
        return False
    if isinstance(file.names.attribute(meaning, "__hash__"), Defined):
        return False
    for decorator in getattr(meaning.function.site, "decorator_list", ()):
        if last_name(getattr(decorator, "func", decorator)) == "dataclass":
            options = {keyword.arg for keyword in getattr(decorator, "keywords", ())}
            return options.isdisjoint(("frozen", "unsafe_hash", "eq"))
    return isinstance(file.names.attribute(meaning, "__eq__"), Defined)


def is_given_nothing(node: ast.expr, facts: Facts) -> bool:
    """True if the file passes zero or an empty container for an operand that must not be, such as that of `max`."""
    names = (name for part in partial_operands(node) for name in names_in(part))
    parameters = {store.variable for store in facts.function.parameters}
    variables = {binding.variable for name in names if (binding := facts.binding(name))} & parameters
    passed = (value.node for variable in variables for value in passed_for(variable, facts.function, facts.file))
    return any(map(_is_empty, passed))


def _is_empty(node: ast.expr) -> bool:
    match node:
        case ast.List(elts=[]) | ast.Tuple(elts=[]) | ast.Dict(keys=[]) | ast.Constant(value=0 | "" | b""):
            return True
    return False


def is_called_under_a_handler(function: Function, file: File) -> bool:
    """True if a caller in the file catches a particular error, so that an operation may be there to raise it."""
    for call in calls_of(function, file):
        caught = set[str]().union(*map(caught_by, protections(call.node, tree_of(call.caller, file))))
        if not caught.isdisjoint(_OF_AN_OPERATION):
            return True
    return False

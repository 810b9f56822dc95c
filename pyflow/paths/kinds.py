"""Leaves whose kind settles a test: an iterator or a function is true, and a new instance is not `None`."""

import ast

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.scopes.names import Defined, Result, receiver_of
from pyflow.analysis.variables.constants import sole_value
from pyflow.facts import Facts
from pyflow.heuristics.summaries import callee_of, class_of
from pyflow.ir.events import Binder, Store
from pyflow.ir.function import CLASS, FUNCTION, Function
from pyflow.models import stdlib
from pyflow.models.summary import ONLY_READ
from pyflow.paths.members import is_overridden, member_of
from pyflow.paths.trace import ATTRIBUTE, CALL, NEW, OUTER, UNKNOWN, Value

_PREDICATE_NAMES = {name.rpartition(".")[2] for name in stdlib.PREDICATE_METHODS}
_ITERATORS = stdlib.LAZY_BUILTINS - {"builtins.iter"}


def maker_of(leaf: Value, facts: Facts) -> ast.expr | None:
    """The display or call that made a leaf. A loop's target has its value from the comprehension that it goes over."""
    if leaf.form is NEW or leaf.form is CALL:
        return leaf.node if isinstance(leaf.node, ast.expr) else None
    if leaf.form is not UNKNOWN or not isinstance(leaf.detail, Store) or leaf.detail.binder is not Binder.FOR:
        return None
    if not any(type(loop.site) is ast.ListComp for loop in facts.function.loops):
        return None
    match facts.tree.parent(leaf.node):
        case ast.For(iter=ast.Name() as items) | ast.comprehension(iter=ast.Name() as items):
            made = sole_value(items, facts)
            return made.elt if isinstance(made, ast.ListComp) and _keeps_its_items(made, facts) else None
    return None


def why_always_true(leaf: Value, facts: Facts) -> str:
    """The reason that no code can make the leaf false, or else the empty string."""
    if function_of(leaf, facts) or _is_a_standard_predicate(leaf, facts):
        return f"it is a {'method' if leaf.form is ATTRIBUTE else 'function'}, and is not called"
    match made := maker_of(leaf, facts):
        case ast.Tuple(items) if any(not isinstance(item, ast.Starred) for item in items):
            return "it is a tuple that is not empty"
        case ast.JoinedStr(parts) if leaf.form is NEW and any(isinstance(part, ast.Constant) for part in parts):
            return "it is a string that is not empty"
        case ast.GeneratorExp():
            return "a generator is true even if it has no items"
        case ast.Call(callee) if facts.qualified(callee) in _ITERATORS:
            return "an iterator is true even if it has no items"
        case ast.Call(callee) if isinstance(facts.meaning(callee), Defined) and callee_of(made, facts).gives_iterator:
            return "a generator is true even if it has no items"
    return ""


def function_of(leaf: Value, facts: Facts) -> Function | None:
    """The function of this file, or the method of its classes, that the leaf is. A decorator could make it anything."""
    function = None
    if leaf.form is ATTRIBUTE:
        function = member_of(leaf, facts) or _method_of_an_instance(leaf, facts)
    elif leaf.form is OUTER and isinstance(leaf.node, ast.Name):
        meaning = facts.meaning(leaf.node)
        function = meaning.function if isinstance(meaning, Defined) else None
    is_plain = function and function.body is FUNCTION and not getattr(function.site, "decorator_list", True)
    return function if is_plain else None


def _is_a_standard_predicate(leaf: Value, facts: Facts) -> bool:
    if leaf.form is not ATTRIBUTE or leaf.detail not in _PREDICATE_NAMES or not isinstance(leaf.node, ast.Attribute):
        return False
    return f"{class_of(leaf.node.value, facts)}.{leaf.detail}" in stdlib.PREDICATE_METHODS


def _method_of_an_instance(attribute: Value, facts: Facts) -> Function | None:
    node = attribute.node
    meaning = facts.meaning(node) if isinstance(node, ast.Attribute) else None
    if not isinstance(meaning, Defined) or not isinstance(facts.meaning(node.value), Result):
        return None
    is_a_method = meaning.function.name == node.attr and receiver_of(meaning.function) is not None
    return meaning.function if is_a_method and not is_overridden(meaning.function, facts.file) else None


def is_instance_of_a_class(leaf: Value, facts: Facts) -> bool:
    """True if a class of this file made the leaf. A metaclass or a `__new__` could make anything."""
    call = maker_of(leaf, facts)
    cls = facts.meaning(call.func) if isinstance(call, ast.Call) else None
    if not isinstance(call, ast.Call) or not isinstance(cls, Defined) or cls.function.body is not CLASS:
        return False
    if getattr(cls.function.site, "keywords", None) or facts.file.names.attribute(cls, "__new__") is not None:
        return False
    return callee_of(call, facts).is_class


def _keeps_its_items(value: ast.expr, facts: Facts) -> bool:
    store = facts.store_of(value)
    if store is None or not store.variable.bit:
        return False
    return ONLY_READ.issuperset(map(operations_in(facts).role_at, store.variable.reads))

"""Tests that are decided by what their value must be."""

import ast
from collections.abc import Iterable, Iterator

from pyflow.analysis.constants import sole_value
from pyflow.analysis.names import Defined
from pyflow.conventions.decided import Decision, branches, whole_test
from pyflow.conventions.summaries import callee_of
from pyflow.conventions.switches import is_named_like_a_switch
from pyflow.facts import Facts
from pyflow.ir.events import READ, Binder, Site, Store, start_of
from pyflow.known import stdlib
from pyflow.known.summary import ONLY_READ
from pyflow.syntax.folding import COMPARISONS, literal
from pyflow.syntax.statements import COMPREHENSIONS, names_in
from pyflow.syntax.targets import written_value

_DISPLAYS = (ast.List, ast.Set, ast.Dict)
_MAKE_AN_OBJECT = (*_DISPLAYS, *COMPREHENSIONS, ast.Tuple, ast.JoinedStr, ast.GeneratorExp, ast.Lambda)


def by_value(facts: Facts) -> Iterator[Decision]:
    for test in branches(facts):
        if isinstance(test, ast.expr) and (decision := _decide(test, facts)):
            yield decision


def _decide(test: ast.expr, facts: Facts) -> Decision | None:
    match test:
        case ast.Constant():
            return Decision(test, True, reason="it is not compared with anything") if _is_stray(test, facts) else None
        case ast.Compare(ast.Call(callee), [op], [bound]) if facts.qualified(callee) == "builtins.len":
            outcome = _for_any_length(op, literal(bound))
            return None if outcome is None else Decision(test, outcome, reason="a length is never negative")
        case ast.Compare(ast.Name() as name, [ast.Is() | ast.IsNot() as op], [ast.Constant(value=None)]):
            values = _values_of(name, facts)
            owner = facts.tree.parent(whole_test(test, facts))
            is_a_spare_guard = isinstance(op, ast.IsNot) and isinstance(owner, ast.If) and not owner.orelse
            if values and all(_is_new(value, facts) for value in values) and not is_a_spare_guard:
                return Decision(test, isinstance(op, ast.IsNot), _made(values), f"`{name.id}` is a new object")
        case ast.Name():
            values = _values_of(test, facts)
            reasons = [_why_true(value, facts) or _why_filled(value, facts) for value in values]
            return Decision(test, True, _made(values), reasons[0]) if reasons and all(reasons) else None
        case _ if _is_in_a_test(test, facts) and (reason := _why_true(test, facts)):
            return Decision(test, True, reason=reason)
    return None


def _made(values: Iterable[ast.expr]) -> list[tuple[Site, str]]:
    return [(value, "made here") for value in sorted(values, key=start_of)]


def _is_stray(constant: ast.Constant, facts: Facts) -> bool:
    """The "sun" of `day == "sat" or "sun"`, and the "a" of `"a" and "b" in text`."""
    node = facts.tree.parent(constant)
    if not isinstance(node, ast.BoolOp) or not constant.value or constant.value is True:
        return False
    comparisons = (operand for operand in node.values if isinstance(operand, ast.Compare))
    sides = (side for comparison in comparisons for side in (comparison.left, *comparison.comparators))
    is_alike = any(isinstance(side, ast.Constant) and type(side.value) is type(constant.value) for side in sides)
    return is_alike and _is_in_a_test(constant, facts)


def _is_in_a_test(operand: ast.expr, facts: Facts) -> bool:
    """Elsewhere, `and` and `or` choose between values."""
    whole = whole_test(operand, facts)
    return getattr(facts.tree.parent(whole), "test", None) is whole


def _for_any_length(op: ast.cmpop, bound: object) -> bool | None:
    if type(bound) is not int or bound > 0 or isinstance(op, ast.In | ast.NotIn | ast.Is | ast.IsNot):
        return None
    empty, filled = (bool(COMPARISONS[type(op)](length, bound)) for length in (0, 1))
    return empty if empty is filled else None


def _values_of(name: ast.Name, facts: Facts) -> list[ast.expr]:
    """All the expressions that a local may have its value from, or none if one is not known."""
    reads = [event for event in facts.events_at.get(name, ()) if event.name]
    if any(read.kind is not READ or read.variable.is_rebound_elsewhere for read in reads):
        return []
    stores = {store for read in reads for store in facts.chains.definitions(read)}
    values = [value for store in stores if (value := _stored(store, facts))]
    return values if len(values) == len(stores) and not is_named_like_a_switch(name.id) else []


def _stored(store: Store, facts: Facts) -> ast.expr | None:
    """A loop's target has its value from the comprehension that it goes over."""
    if store.binder is not Binder.FOR:
        return written_value(store)
    match facts.tree.parent(store.site):
        case ast.For(iter=ast.Name() as items) | ast.comprehension(iter=ast.Name() as items):
            made = sole_value(items, facts)
            return made.elt if isinstance(made, ast.ListComp) and _keeps_its_items(made, facts) else None
    return None


def _is_new(value: ast.expr, facts: Facts) -> bool:
    if not isinstance(value, ast.Call):
        return isinstance(value, _MAKE_AN_OBJECT)
    callee = facts.meaning(value.func)
    if isinstance(callee, Defined) and facts.file.names.attribute(callee, "__new__") is not None:
        return False
    is_plain_class = isinstance(callee, Defined) and callee_of(value, facts).is_class
    return is_plain_class or facts.qualified(value.func) in stdlib.COPIES


def _why_true(value: ast.expr, facts: Facts) -> str:
    match value:
        case ast.Tuple(elts=items) if any(not isinstance(item, ast.Starred) for item in items):
            return "it is a tuple that is not empty"
        case ast.JoinedStr(parts) if any(isinstance(part, ast.Constant) for part in parts):
            return "it is a string that is not empty"
        case ast.GeneratorExp():
            return "a generator is true even if it has no items"
        case ast.Call(func=callee) if facts.qualified(callee) in stdlib.LAZY_BUILTINS - {"builtins.iter"}:
            return "an iterator is true even if it has no items"
        case ast.Call() if isinstance(facts.meaning(value.func), Defined) and callee_of(value, facts).gives_iterator:
            return "a generator is true even if it has no items"
    return ""


def _why_filled(value: ast.expr, facts: Facts) -> str:
    """A display of literals alone is taken for a setting."""
    items = [*getattr(value, "elts", ()), *getattr(value, "keys", ())] if isinstance(value, _DISPLAYS) else []
    has_items = any(item is not None and not isinstance(item, ast.Starred) for item in items)
    is_filled = has_items and bool(names_in(value)) and _keeps_its_items(value, facts)
    return "it is a container that is never empty" if is_filled else ""


def _keeps_its_items(value: ast.expr, facts: Facts) -> bool:
    store = facts.store_of(value)
    if store is None or not store.variable.bit:
        return False
    return ONLY_READ.issuperset(map(facts.operations.role_at, store.variable.reads))

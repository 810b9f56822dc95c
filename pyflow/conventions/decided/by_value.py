"""Tests that are decided by what their value must be."""

import ast
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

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
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import COMPREHENSIONS, last_name, names_in
from pyflow.syntax.targets import written_value

_DISPLAYS = (ast.List, ast.Set, ast.Dict)
_MAKE_AN_OBJECT = (*_DISPLAYS, *COMPREHENSIONS, ast.Tuple, ast.JoinedStr, ast.GeneratorExp, ast.Lambda)


def by_value(facts: Facts) -> Iterator[Decision]:
    connectives = (node for node in facts.function.connectives if isinstance(node, ast.BoolOp))
    around = {operand: (node, index) for node in connectives for index, operand in enumerate(node.values)}
    for test in branches(facts):
        if not isinstance(test, ast.expr):
            continue
        if decision := _decide(test, facts):
            yield decision
        elif test in around and (stray := _stray_literal(*around[test], facts)):
            yield Decision(stray, True, reason="it is not compared with anything")


def _decide(test: ast.expr, facts: Facts) -> Decision | None:
    match test:
        case ast.Compare(left, [op], [right]) if (outcome := _for_any_length(left, op, right, facts)) is not None:
            return Decision(test, outcome, reason="a length is never negative")
        case ast.Compare(ast.Name() as name, [ast.Is() | ast.IsNot() as op], [ast.Constant(value=None)]):
            values = _values_of(name, _is_new, facts)
            owner = facts.tree.parent(whole_test(test, facts)) if values else None
            is_a_spare_guard = isinstance(op, ast.IsNot) and isinstance(owner, ast.If) and not owner.orelse
            if values and not is_a_spare_guard:
                return Decision(test, isinstance(op, ast.IsNot), _made(values), f"`{name.id}` is a new object")
        case ast.Name():
            values = _values_of(test, _why_always_true, facts)
            return Decision(test, True, _made(values), _why_always_true(values[0], facts)) if values else None
        case ast.List(items) | ast.Set(items) if (
            _is_in_a_test(test, facts) and items and ast.Starred not in map(type, items)
        ):
            return Decision(test, True, reason="it is a container that is never empty")
        case _ if (reason := _why_true(test, facts)) and _is_in_a_test(test, facts):
            return Decision(test, True, reason=reason)
    return None


def _made(values: Iterable[ast.expr]) -> list[tuple[Site, str]]:
    return [(value, "made here") for value in sorted(values, key=start_of)]


def _stray_literal(node: ast.BoolOp, index: int, facts: Facts) -> ast.expr | None:
    """The "sun" of `day == "sat" or "sun"`, and the "a" of `"a" and "b" in text`, at an operand or next to it."""
    test = node.values[index]
    for first, second in pairwise(node.values[max(index - 1, 0) : index + 2]):
        comparison, stray = (first, second) if isinstance(node.op, ast.Or) else (second, first)
        value = literal(stray)
        if value and type(value) in (str, int) and _asks_about(comparison, value):
            is_a_default = isinstance(comparison, ast.Call) and not _is_in_a_test(test, facts)
            return None if is_a_default else stray
    return None


def _asks_about(test: ast.expr, value: object) -> bool:
    """True if the value could have been a further alternative in it. A lone `1` is a switch."""
    is_a_question = isinstance(test, ast.Compare) or last_name(getattr(test, "func", test)).endswith("swith")
    kinds = {type(part.value) for part in walk(test) if isinstance(part, ast.Constant)}
    return is_a_question and (type(value) in kinds or (not kinds and value != 1))


def _is_in_a_test(operand: ast.expr, facts: Facts) -> bool:
    """Elsewhere, `and` and `or` choose between values."""
    whole = whole_test(operand, facts)
    owner = facts.tree.parent(whole)
    return getattr(owner, "test", None) is whole or whole in getattr(owner, "ifs", ())


def _for_any_length(left: ast.expr, op: ast.cmpop, right: ast.expr, facts: Facts) -> bool | None:
    for length, other, order in ((left, right, 1), (right, left, -1)):
        bound = literal(other)
        if type(bound) is not int or bound > 0 or isinstance(op, ast.In | ast.NotIn | ast.Is | ast.IsNot):
            continue
        if _values_of(length, _is_a_length, facts) if isinstance(length, ast.Name) else _is_a_length(length, facts):
            empty, filled = (bool(COMPARISONS[type(op)](*(size, bound)[::order])) for size in (0, 1))
            return empty if empty is filled else None
    return None


def _is_a_length(value: ast.expr, facts: Facts) -> bool:
    return isinstance(value, ast.Call) and facts.qualified(value.func) == "builtins.len"


def _values_of(name: ast.Name, fits: Callable[[ast.expr, Facts], object], facts: Facts) -> list[ast.expr]:
    """All the expressions that a local may have its value from, if each is known and fits. Otherwise none."""
    binding = facts.binding(name)
    every = binding.variable.stores if binding and binding.owner is facts.function else ()
    fitting = {store: value for store in every if (value := _stored(store, facts)) and fits(value, facts)}
    reads = [event for event in facts.events_at.get(name, ()) if event.name] if fitting else []
    if any(read.kind is not READ or read.variable.is_rebound_elsewhere for read in reads):
        return []
    stores = dict.fromkeys(store for read in reads for store in facts.chains.definitions(read))
    is_known = stores.keys() <= fitting.keys() and not is_named_like_a_switch(name.id)
    return [fitting[store] for store in stores] if is_known else []


def _stored(store: Store, facts: Facts) -> ast.expr | None:
    """A loop's target has its value from the comprehension that it goes over."""
    if store.binder is not Binder.FOR:
        return written_value(store)
    if not any(type(loop.site) is ast.ListComp for loop in facts.function.loops):
        return None
    match facts.tree.parent(store.site):
        case ast.For(iter=ast.Name() as items) | ast.comprehension(iter=ast.Name() as items):
            made = sole_value(items, facts)
            return made.elt if isinstance(made, ast.ListComp) and _keeps_its_items(made, facts) else None
    return None


def _is_new(value: ast.expr, facts: Facts) -> bool:
    if not isinstance(value, ast.Call):
        return isinstance(value, _MAKE_AN_OBJECT)
    callee = facts.meaning(value.func)
    if isinstance(callee, Defined) and _may_make_anything(callee, facts):
        return False
    is_plain_class = isinstance(callee, Defined) and callee_of(value, facts).is_class
    return is_plain_class or facts.qualified(value.func) in stdlib.COPIES


def _may_make_anything(cls: Defined, facts: Facts) -> bool:
    """By a metaclass, or by `__new__`."""
    has_metaclass = isinstance(site := cls.function.site, ast.ClassDef) and bool(site.keywords)
    return has_metaclass or facts.file.names.attribute(cls, "__new__") is not None


def _why_always_true(value: ast.expr, facts: Facts) -> str:
    return _why_true(value, facts) or _why_filled(value, facts)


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

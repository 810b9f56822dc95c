"""The operations whose work is linear in a sequence, by their shape alone."""

import ast
from enum import StrEnum
from typing import NamedTuple

from pyflow.facts import Facts
from pyflow.heuristics.classes import LIST, STR
from pyflow.ir.events import Binder, Site, Store
from pyflow.models import packages
from pyflow.syntax.statements import dotted_name, last_name
from pyflow.syntax.targets import sources

BYTES, TUPLE = "builtins.bytes", "builtins.tuple"


class Kind(StrEnum):
    """Each value is the cure."""

    MEMBERSHIP = "if the items are hashable, use a set"
    INDEX = "if the items are hashable, use a dict of positions"
    COUNT = "if the items are hashable, use a `Counter`"
    REMOVE = "build a new list of the items to keep"
    POP_FRONT = "use a `deque`"
    PUSH_FRONT = "use a `deque`, or append and then reverse"
    GROW_SEQUENCE = "append to a list"
    GROW_BYTES = "use a `bytearray`, or join the parts once"
    GROW_ARRAY = "collect the parts, and join them once"
    PREPEND = "collect the parts, and reverse them at the end"


SEARCHES = frozenset({Kind.MEMBERSHIP, Kind.INDEX, Kind.COUNT, Kind.REMOVE})
SHIFTS = frozenset({Kind.POP_FRONT, Kind.PUSH_FRONT})
_SEARCHING_METHODS = {"index": Kind.INDEX, "count": Kind.COUNT, "remove": Kind.REMOVE}


class Step(NamedTuple):
    kind: Kind
    site: Site
    sequence: ast.expr

    @property
    def verb(self) -> str:
        if self.kind in SEARCHES:
            return "searches"
        return "shifts" if self.kind in SHIFTS else "copies"


def step_at(site: Site) -> Step | None:
    """A search or a shift of a variable or an attribute, if that is a list."""
    step = None
    if type(site) is ast.Compare and isinstance(site.ops[0], ast.In | ast.NotIn):
        step = Step(Kind.MEMBERSHIP, site, site.comparators[0])
    elif type(site) is ast.Call and type(site.func) is ast.Attribute:
        match site.func.attr, site.args:
            case "pop", [ast.Constant(0)]:
                step = Step(Kind.POP_FRONT, site, site.func.value)
            case "insert", [ast.Constant(0), _]:
                step = Step(Kind.PUSH_FRONT, site, site.func.value)
            case method, [_] if method in _SEARCHING_METHODS:
                step = Step(_SEARCHING_METHODS[method], site, site.func.value)
    return step if step and dotted_name(step.sequence)[:1] not in ("", ".") else None


def step_of(store: Store, facts: Facts) -> Step | None:
    """The step, if the store's value is a copy of the variable with a little more."""
    kind = _kind_of_growth(store, facts)
    if kind is None or not isinstance(store.site, ast.Name):
        return None
    return Step(kind, store.value or store.statement, store.site)


def _kind_of_growth(store: Store, facts: Facts) -> Kind | None:
    if store.binder is Binder.AUGMENTED:
        if not isinstance(store.statement, ast.AugAssign) or not isinstance(store.statement.op, ast.Add):
            return None
        # CPython extends a list or a `str` in place.
        return {BYTES: Kind.GROW_BYTES, TUPLE: Kind.GROW_SEQUENCE}.get(_first_class(store, facts))
    match store.value:
        case ast.BinOp(ast.Name(store.name), ast.Add(), ast.List() | ast.Tuple() | ast.ListComp()):
            return Kind.GROW_SEQUENCE
        case ast.BinOp(ast.Name(store.name), ast.Add()):
            kinds = {BYTES: Kind.GROW_BYTES, TUPLE: Kind.GROW_SEQUENCE, LIST: Kind.GROW_SEQUENCE}
            return kinds.get(_first_class(store, facts))
        case ast.BinOp(left, ast.Add(), ast.Name(store.name)):
            cls = _first_class(store, facts)
            if cls == BYTES:
                return Kind.GROW_BYTES
            if cls or isinstance(left, ast.List | ast.Tuple):
                return Kind.PREPEND
        case ast.List(items) | ast.Tuple(items) if len(items) > 1:
            if any(isinstance(item, ast.Starred) and dotted_name(item.value) == store.name for item in items):
                return Kind.GROW_SEQUENCE
        case ast.Call(callee, [first, *_]) if facts.qualified(callee) in packages.GROW_BY_COPYING:
            if any(dotted_name(part) == store.name for part in getattr(first, "elts", [first])):
                return Kind.GROW_ARRAY
    return None


def _first_class(store: Store, facts: Facts) -> str:
    """The class of sequence that a variable starts as, or an empty string."""
    first = store.variable.stores[0]
    match next((value for value, steps in sources(first) if not steps), None):
        case ast.Constant(bytes()) | ast.Call(ast.Name("bytes")):
            return BYTES
        case ast.Constant(str()):
            return STR
        case ast.Tuple() | ast.Call(ast.Name("tuple")):
            return TUPLE
        case ast.List() | ast.ListComp() | ast.Call(ast.Name("list")):
            return LIST
        case ast.Call(callee, [ast.Constant("")]) if last_name(callee).lower().startswith(("b", "to_b")):
            return BYTES  # A helper such as `to_bytes("")`.
    annotation = getattr(first.site, "annotation", None)
    declared = facts.qualified(annotation.value if isinstance(annotation, ast.Subscript) else annotation)
    return declared if declared in (BYTES, TUPLE, STR, LIST) else ""

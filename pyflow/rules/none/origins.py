"""Where a function's values may come from, whatever the order of its statements. It needs no trace.

A *place* is a variable, an attribute or an item. Its *key* is the variable's name, a dot and the attribute's name, or
`ITEM`. So all the attributes of one name count as one place, and so do all items.
"""

import ast
from collections.abc import Iterator, Sequence, Set
from typing import TypeAlias

from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined, Result, receiver_of
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.events import PARAMETER, UNPACKING, Store
from pyflow.ir.function import CLASS, FUNCTION
from pyflow.lazy import cached
from pyflow.paths.inlining import result_of
from pyflow.paths.members import property_names, sure_assignments
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import is_none
from pyflow.syntax.targets import ITEM, written_value
from pyflow.syntax.tree import defaults_of

Origin: TypeAlias = str | ast.expr
"""The key of a place, or an expression that makes a value."""

PACKED = ast.Name("(packed)")
"""Stands for any item of the tuples that the function writes out and assigns."""


def origin_of(node: ast.expr) -> Origin:
    if type(node) is ast.Name:
        return node.id
    if type(node) is ast.Attribute:
        return f".{node.attr}"
    return ITEM if type(node) is ast.Subscript else node


def outcomes_of(node: ast.expr, *, only_none: bool = False) -> Sequence[ast.expr]:
    """The expressions that may give an expression its value. With `only_none`, those that may make it `None`."""
    if type(node) is ast.IfExp:
        parts = [node.body, node.orelse]
    elif type(node) is ast.BoolOp:
        parts = node.values[-1:] if only_none and type(node.op) is ast.Or else node.values
    elif type(node) is ast.NamedExpr:
        parts = [node.target]
    elif type(node) is ast.Subscript and type(getattr(node.slice, "value", None)) is not str:
        return [node, PACKED, *_items_of(node.value)]
    else:
        return (node,)
    return [outcome for part in parts for outcome in outcomes_of(part, only_none=only_none)]


def _items_of(node: ast.expr) -> Iterator[ast.expr]:
    """The items, at any depth, of the tuples that an expression writes out."""
    for outcome in outcomes_of(node):
        if type(outcome) is ast.Tuple:
            for item in outcome.elts:
                yield from outcomes_of(item)
                yield from _items_of(item)


class Origins:
    def __init__(self, facts: Facts) -> None:
        self._facts, self._function = facts, facts.function
        self._defaults = defaults_of(facts.function.site)
        self._closures: dict[Origin, Set[Origin]] = {}
        self.properties = _properties(facts.file) if receiver_of(facts.function) else {}
        """The attributes and the `None`s in each property that is one expression."""
        self.written = {
            target: value if isinstance(value, ast.expr) else PACKED
            for target, value in (*facts.function.attribute_stores, *facts.function.item_stores)
        }
        """The value for each attribute or item that is assigned."""
        self.assigned: dict[Origin, list[ast.expr]] = {}
        """The values that the function, and the methods that it calls, assign to each key."""
        self._reset_by_helpers: set[str] = set()
        self._note_assignments()
        self._note_helpers()

    def of(self, origin: Origin) -> Set[Origin]:
        """The origin itself, and all from which a chain of assignments leads to it."""
        if origin not in self.assigned and origin not in self.properties and origin != PACKED.id:
            return {origin}
        if origin not in self._closures:
            self._closures[origin] = reach([origin], self._assigned_to)
        return self._closures[origin]

    def of_expression(self, node: ast.expr) -> Set[Origin]:
        outcomes = outcomes_of(node)
        if len(outcomes) == 1:
            return self.of(origin_of(outcomes[0]))
        return {origin for outcome in outcomes for origin in self.of(origin_of(outcome))}

    def stored_by(self, store: Store) -> ast.expr | None:
        """The expression whose value a store may give its variable. For a parameter, that is the default."""
        if store.binder is PARAMETER:
            return self._defaults.get(store.site)
        value = written_value(store)
        if value is None and store.binder is UNPACKING and isinstance(store.statement, ast.Assign):
            return None if type(store.statement.value) is ast.Call else PACKED
        return value

    def is_set_out_of_sight(self, key: str) -> bool:
        """True if a place can get a value with no assignment to it, as from a helper or as a property."""
        return key == PACKED.id or key in self._reset_by_helpers or key in self.properties

    def _assigned_to(self, origin: Origin) -> list[Origin]:
        if not isinstance(origin, str):
            return []
        if origin == PACKED.id:
            return [origin_of(item) for value in self._whole_values() for item in _items_of(value)]
        values = [*self.assigned.get(origin, ()), *self.properties.get(origin, ())]
        return [origin_of(outcome) for value in values for outcome in outcomes_of(value)]

    def _whole_values(self) -> Iterator[ast.expr]:
        """The right side of each assignment."""
        for variable in self._function.names.values():
            for store in variable.stores:
                value = store.value or getattr(store.statement, "value", None)
                if isinstance(value, ast.expr):
                    yield value
        for target, value in self.written.items():
            statement = self._facts.tree.statement_of(target) if value is PACKED else None
            yield statement.value if isinstance(statement, ast.Assign) else value

    def _note_assignments(self) -> None:
        for name, variable in self._function.names.items():
            for store in variable.stores:
                if value := self.stored_by(store):
                    self.assigned.setdefault(name, []).append(value)
        for target, value in self.written.items():
            assert isinstance(target, ast.expr)
            self.assigned.setdefault(origin_of(target), []).append(value)

    def _note_helpers(self) -> None:
        """Add the attributes that a method of the class leaves `None`."""
        receiver, cls = receiver_of(self._function), self._function.parent
        if receiver is None or cls is None:
            return
        for call in self._function.calls:
            callee = getattr(call, "func", None)
            if type(callee) is not ast.Attribute or type(callee.value) is not ast.Name:
                continue
            if callee.value.id not in self.assigned and callee.value.id != receiver.name:
                continue
            if receiver.name not in self.of(callee.value.id):
                continue
            method = self._facts.file.names.attribute(Result(Defined(cls)), callee.attr)
            if isinstance(method, Defined) and method.function.body is FUNCTION:
                for name, value in sure_assignments(method.function).items():
                    if is_none(value):
                        self.assigned.setdefault(f".{name}", []).append(value)
                        self._reset_by_helpers.add(f".{name}")
        self._closures.clear()


@cached
def _properties(file: File) -> dict[str, list[ast.expr]]:
    """By key. The properties of one name in several classes count as one."""
    found: dict[str, list[ast.expr]] = {}
    for cls in file.program.module.descendants() if property_names(file) else ():
        for getter in cls.children if cls.body is CLASS else ():
            if getter.name in property_names(file) and "builtins.property" in file.names.decorators(getter):
                result = result_of(getter)
                parts = [part for part in walk(result) if isinstance(part, ast.expr)] if result else []
                if read := [part for part in parts if type(part) is ast.Attribute or is_none(part)]:
                    found.setdefault(f".{getter.name}", []).extend(read)
    return found


@cached
def origins_in(facts: Facts) -> Origins:
    return Origins(facts)

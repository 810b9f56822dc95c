"""Which place an expression stands for, and whether two expressions are the same.

`self.rows[i]` is the place with the root `self` and the steps "rows" and `Key(i)`. A *term* identifies any expression:
it is a place, a constant, or an operation over terms. So two terms are equal if they are built alike from the same
variables, whatever their layout. Nothing is commuted or regrouped.
"""

import ast
from collections.abc import Hashable
from typing import NamedTuple, TypeAlias

from pyflow.analysis.names import Names
from pyflow.ir.events import Event, Variable
from pyflow.ir.function import Function
from pyflow.syntax.folding import Constant
from pyflow.syntax.statements import names_in

Term: TypeAlias = Hashable
Steps: TypeAlias = tuple[Hashable, ...]


class Key(NamedTuple):
    term: Term


class Place(NamedTuple):
    """A variable of `owner`, and steps from it. A step is an attribute's name, a `Key`, or `ITEM` for any item."""

    owner: Function
    root: Variable
    steps: Steps = ()

    def is_prefix_of(self, other: "Place") -> bool:
        return self.root is other.root and other.steps[: len(self.steps)] == self.steps


class Places:
    """The places and terms of one function."""

    def __init__(self, function: Function, names: Names) -> None:
        self._function, self._names = function, names
        self._terms: dict[ast.AST, Term] = {}

    def term(self, node: ast.AST) -> Term:
        if node not in self._terms:
            self._terms[node] = self._build(node, frozenset())
        return self._terms[node]

    def of_variable(self, event: Event) -> Place:
        """The place that an event on a variable reads or binds."""
        if event.variable.is_local:
            return Place(self._function, event.variable)
        return Place(*self._names.root(self._function, ast.Name(event.variable.name)))

    def within(self, node: ast.AST) -> dict[ast.AST, Term]:
        """The names, attributes and items that an expression reads, each with its term."""
        parts = (part for part in ast.walk(node) if isinstance(part, ast.Name | ast.Attribute | ast.Subscript))
        return {part: self.term(part) for part in parts}

    def _build(self, node: object, own: frozenset[str]) -> Term:
        """`own` has the names that the expression itself binds, which stand for themselves."""

        def part(child: object) -> Term:
            return self.term(child) if not own and isinstance(child, ast.AST) else self._build(child, own)

        match node:
            case ast.Name():
                return node.id if node.id in own else Place(*self._names.root(self._function, node))
            case ast.Constant():
                return Constant(node.value)
            case ast.Attribute() | ast.Subscript():
                step = node.attr if isinstance(node, ast.Attribute) else Key(part(node.slice))
                base = part(node.value)
                return base._replace(steps=(*base.steps, step)) if isinstance(base, Place) else (base, step)
            case list():
                return tuple(map(part, node))
            case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
                first = part(node.generators[0].iter)
                own |= {name.id for clause in node.generators for name in names_in(clause.target)}
                return type(node).__name__, first, part([value for _, value in ast.iter_fields(node)])
            case ast.AST():
                return type(node), *(part(value) for field, value in ast.iter_fields(node) if field != "ctx")
        return node

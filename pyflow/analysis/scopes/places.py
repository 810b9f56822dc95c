"""Which place an expression stands for, and whether two expressions are the same.

`self.rows[i]` is the place with the root `self` and the steps "rows" and `Key(i)`. A *term* identifies any expression:
it is a place, a constant, or an operation over terms. So two terms are equal if they are built alike from the same
variables, whatever their layout. Nothing is commuted or regrouped.
"""

import ast
from collections.abc import Hashable
from typing import NamedTuple, TypeAlias

from pyflow.analysis.scopes.names import Names
from pyflow.ir.events import Event, Variable
from pyflow.ir.function import Function
from pyflow.syntax.folding import Constant
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import names_in

Term: TypeAlias = Hashable
Steps: TypeAlias = tuple[Hashable, ...]
_NONE_OF_ITS_OWN: frozenset[str] = frozenset()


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
            self._terms[node] = self._build(node, _NONE_OF_ITS_OWN)
        return self._terms[node]

    def of_variable(self, event: Event) -> Place:
        """The place that an event on a variable reads or binds."""
        if event.variable.is_local:
            return Place(self._function, event.variable)
        return Place(*self._names.root(self._function, ast.Name(event.variable.name)))

    def within(self, node: ast.AST) -> dict[ast.AST, Term]:
        """The names, attributes and items that an expression reads, each with its term."""
        parts = (part for part in walk(node) if isinstance(part, ast.Name | ast.Attribute | ast.Subscript))
        return {part: self.term(part) for part in parts}

    def _build(self, node: object, own: frozenset[str]) -> Term:
        """Build a node's term. `own` has the names that the expression itself binds, which stand for themselves."""
        if type(node) is ast.Name:
            return node.id if node.id in own else Place(*self._names.root(self._function, node))
        if type(node) is ast.Constant:
            return Constant(node.value)
        if type(node) is ast.Attribute or type(node) is ast.Subscript:
            step = node.attr if isinstance(node, ast.Attribute) else Key(self._part(node.slice, own))
            base = self._part(node.value, own)
            return Place(base.owner, base.root, (*base.steps, step)) if type(base) is Place else (base, step)
        if type(node) is list:
            return tuple([self._part(item, own) for item in node])
        if not isinstance(node, ast.AST):
            return node
        if clauses := getattr(node, "generators", None):
            inner = own | {name.id for clause in clauses for name in names_in(clause.target)}
            fields = [value for _, value in ast.iter_fields(node)]
            return type(node).__name__, self._part(clauses[0].iter, own), self._part(fields, inner)
        return type(node), *[self._part(getattr(node, field, None), own) for field in node._fields if field != "ctx"]

    def _part(self, child: object, own: frozenset[str]) -> Term:
        return self.term(child) if not own and isinstance(child, ast.AST) else self._build(child, own)

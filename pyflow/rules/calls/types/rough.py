"""Some of the values that an expression may have, at little cost. A variable has those of any of its stores."""

import ast
from collections.abc import Iterator
from functools import partial

from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Binding, Defined
from pyflow.analysis.types.evaluation import Evaluator
from pyflow.facts import Facts
from pyflow.ir.events import ASSIGNMENT, PARAMETER, Binder, Store, Variable
from pyflow.ir.function import Function
from pyflow.lazy import cached
from pyflow.models.lattice import INT, STR, UNKNOWN, Value, constant, container, join_all, scalar
from pyflow.rules.calls.types.results import entered, result_of, text_made_by

_MAX_ITEMS = 8
_MAX_DEPTH = 30
_TELL_NOTHING = (PARAMETER, Binder.IMPORT, Binder.DEFINITION, Binder.EXCEPT)
_CONSTANTS: dict[type, Value] = {kind: scalar(kind) for kind in (bool, bytes, float, str, type(None))}
_DISPLAYS: dict[type, Value] = {
    ast.Dict: container(dict, UNKNOWN, UNKNOWN),
    ast.DictComp: container(dict, UNKNOWN, UNKNOWN),
    ast.JoinedStr: STR,
    ast.List: container(list, UNKNOWN),
    ast.Set: container(set, UNKNOWN),
}
_MAKERS = {"builtins.len": INT, "builtins.int": INT, "builtins.str": STR, "builtins.dict": _DISPLAYS[ast.Dict]}
"""The commonest calls whose arguments make no difference."""


class Rough:
    is_sure = False

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._values: dict[ast.AST, Value] = {}
        self._variables: dict[Variable, Value] = {}
        self._by_name: dict[str, Value] = {}
        """For the names that mean one variable throughout the function."""
        self._depth = 0

    def of(self, node: ast.AST) -> Value:
        if type(node) is ast.Name:
            return self._by_name.get(node.id) or self._named(node)
        if type(node) is ast.Attribute:
            return UNKNOWN
        if type(node) is ast.Constant:
            return constant(node.value) if type(node.value) is int else _CONSTANTS.get(type(node.value), UNKNOWN)
        if node not in self._values:
            self._values[node] = self._computed(node)
        return self._values[node]

    def declared(self, scope: Function, annotation: ast.expr) -> Value:
        return UNKNOWN

    def returned_by(self, callee: Defined) -> Value:
        return rough_result(callee.function, self._facts.file)

    def _computed(self, node: ast.AST) -> Value:
        if type(node) is ast.Call:
            if (result := result_of(node, self._facts, self)) is not None:
                return result
            if type(node.func) is ast.Name and self._facts.qualified(node.func) in _MAKERS:
                return _MAKERS[self._facts.qualified(node.func)]
        elif type(node) is ast.Subscript:
            if self.of(node.value) is UNKNOWN:
                return UNKNOWN
        elif type(node) in _DISPLAYS and not 0 < len(getattr(node, "elts", ())) <= _MAX_ITEMS:
            return _DISPLAYS[type(node)]
        elif type(node) is ast.BinOp:
            left, right = self.of(node.left), self.of(node.right)
            if text := text_made_by(node.op, left, right):
                return text
            if left is UNKNOWN or right is UNKNOWN:
                return UNKNOWN
        return Evaluator(self._facts, self).outcome(node).value

    def _named(self, node: ast.Name) -> Value:
        function = self._facts.function
        binding = self._facts.binding(node)
        if binding is None:
            value = UNKNOWN
        elif binding.owner is function:
            value = self.held_by(binding.variable)
        elif not is_only_assigned(binding.variable):
            value = UNKNOWN
        else:
            value = _outer_value(binding, self._facts.file)
        if node.id not in function.inner_names and not self._depth:
            self._by_name[node.id] = value
        return value

    def held_by(self, variable: Variable) -> Value:
        if len(variable.stores) == 1 and variable.stores[0].binder in _TELL_NOTHING:
            return UNKNOWN
        if variable not in self._variables:
            self._variables[variable] = UNKNOWN  # Until it is known, in case it is defined by itself.
            if self._depth < _MAX_DEPTH:
                self._depth += 1
                values = [value for store in variable.stores for value in self._stored(store) if value.is_known]
                self._depth -= 1
                if values:
                    self._variables[variable] = join_all(values)
        return self._variables[variable]

    def _stored(self, store: Store) -> Iterator[Value]:
        if isinstance(store.value, ast.expr):
            yield self.of(store.value)
        elif store.binder not in _TELL_NOTHING:
            match store.statement:
                case ast.Assign(targets=[target], value=value):
                    yield from _given_to(store, target, self.of(value))
                case ast.For(target=target, iter=iterable):
                    yield from _given_to(store, target, self.of(iterable).item)
                case ast.With(items=items):
                    yield from (
                        entered(self.of(each.context_expr)) for each in items if each.optional_vars is store.site
                    )
                case other:
                    for clause in getattr(other, "generators", ()):
                        yield from _given_to(store, clause.target, self.of(clause.iter).item)


def _given_to(store: Store, target: ast.expr, whole: Value) -> Iterator[Value]:
    if target is store.site:
        yield whole
    elif whole.is_known and isinstance(target, ast.Tuple | ast.List):
        fields = whole.fields or [whole.item] * len(target.elts)
        for element, field in zip(target.elts, fields, strict=False):
            yield from _given_to(store, element, field)


def is_only_assigned(variable: Variable) -> bool:
    """True if plain assignments in its own scope are all that bind a variable."""
    return not variable.is_rebound_elsewhere and all(store.binder is ASSIGNMENT for store in variable.stores)


def _outer_value(binding: Binding, file: File) -> Value:
    owner, variable = binding
    values = _outer_values(file)
    if variable not in values:
        values[variable] = UNKNOWN  # Until it is known, in case it is defined by itself.
        values[variable] = Rough(Facts(owner, file)).held_by(variable)
    return values[variable]


def rough_result(function: Function, file: File) -> Value:
    return file.summaries.driver.solve(_results(file), function, partial(_result, function, file), UNKNOWN)


def _result(function: Function, file: File) -> Value:
    values = Rough(Facts(function, file))
    results = (values.of(value) for statement in function.returns if (value := getattr(statement, "value", None)))
    known = [result for result in results if result.is_known]
    return join_all(known) if known else UNKNOWN


@cached
def _outer_values(file: File) -> dict[Variable, Value]:
    return {}


@cached
def _results(file: File) -> dict[Function, Value]:
    return {}

"""What one operation gives and does, from the values of its operands."""

import ast
import re
from collections.abc import Iterator
from typing import Protocol

from pyflow.analysis.scopes.names import Defined
from pyflow.facts import Facts
from pyflow.ir.function import Body, Function
from pyflow.models import operators, stdlib
from pyflow.models.calls import function_call
from pyflow.models.lattice import (
    BOOL,
    FLOAT,
    ITERATOR,
    NOTHING,
    OPAQUE,
    STR,
    UNKNOWN,
    Effect,
    Outcome,
    Stream,
    Value,
    constant,
    container,
    join_all,
    pure,
    record,
)
from pyflow.models.methods import method_call
from pyflow.models.rows import function_row

_MAX_FIELDS = 16
_LIBRARY_VALUES = dict.fromkeys(stdlib.members("math", "e inf pi tau"), FLOAT) | {
    f"re.{name}": constant(int(flag)) for name, flag in re.RegexFlag.__members__.items()
}


class Known(Protocol):
    """The values of operands, and what a function of this file gives, by its annotation or by its body."""

    def of(self, node: ast.AST) -> Value: ...
    def declared(self, scope: Function, annotation: ast.expr) -> Value: ...
    def returned_by(self, callee: Defined) -> Value: ...


class Evaluator:
    def __init__(self, facts: Facts, known: Known) -> None:
        self._facts, self._known = facts, known

    def of(self, operand: ast.AST) -> Value:
        return self._known.of(operand)

    def outcome(self, node: object) -> Outcome:
        """The value and the effect of an augmented assignment, or of an expression other than a name."""
        match node:
            case ast.Constant():
                return Outcome(constant(node.value), Effect.TOTAL)
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int(number) | float(number))):
                return Outcome(constant(-number), Effect.TOTAL)
            case ast.BinOp(op=ast.BitOr(), right=ast.Attribute()) if flags := self._combined_flags(node):
                return Outcome(flags, Effect.TOTAL)
            case ast.BinOp():
                return operators.binary(node.op, self.of(node.left), self.of(node.right))
            case ast.AugAssign():
                return operators.in_place(node.op, self.of(node.target), self.of(node.value))
            case ast.UnaryOp():
                return operators.unary(node.op, self.of(node.operand))
            case ast.Compare():
                types = [self.of(operand) for operand in (node.left, *node.comparators)]
                outcomes = list(map(operators.compare, node.ops, types, types[1:]))
                return Outcome(
                    BOOL if all(o.value == BOOL for o in outcomes) else UNKNOWN, max(o.effect for o in outcomes)
                )
            case ast.Subscript(slice=ast.Slice(lower=lower, upper=upper, step=step)):
                bounds = [self.of(bound) for bound in (lower, upper, step) if bound is not None]
                return operators.sliced(self.of(node.value), bounds, self.of(step) if step else None)
            case ast.Subscript():
                return operators.subscript(self.of(node.value), self.of(node.slice))
            case ast.FormattedValue():
                return operators.formatted(self.of(node.value), _spec_of(node))
            case ast.Attribute():
                return self._attribute(node)
            case ast.Call():
                return self._call(node)
            case ast.BoolOp():
                return pure(join_all(map(self.of, node.values)), is_total=True)
            case ast.IfExp():
                return pure(self.of(node.body).join(self.of(node.orelse)), is_total=True)
            case ast.NamedExpr():
                return pure(self.of(node.value).loosened(), is_total=True)
            case ast.JoinedStr():
                return pure(STR, is_total=True)
        return self._display(node)

    def _display(self, node: object) -> Outcome:
        match node:
            case ast.Tuple() if len(node.elts) <= _MAX_FIELDS and ast.Starred not in map(type, node.elts):
                return pure(record(*map(self.of, node.elts)), is_total=True)
            case ast.Tuple() | ast.List() | ast.Set():
                items = (self.of(e.value).item if isinstance(e, ast.Starred) else self.of(e) for e in node.elts)
                made = container({ast.Tuple: tuple, ast.List: list, ast.Set: set}[type(node)], join_all(items))
            case ast.ListComp() | ast.SetComp() | ast.GeneratorExp():
                kind = {ast.ListComp: list, ast.SetComp: set, ast.GeneratorExp: Stream}[type(node)]
                made = container(kind, self.of(node.elt))
            case ast.Dict():
                made = join_all([container(dict, NOTHING, NOTHING), *map(self._entry, node.keys, node.values)])
            case ast.DictComp(value=ast.expr()):
                made = container(dict, self.of(node.key), self.of(node.value))
            case ast.DictComp():
                made = container(dict, UNKNOWN, UNKNOWN)
            case _:
                return OPAQUE
        if made.is_a(set, dict) and not made.item.is_inert:
            return Outcome(made, Effect.IMPURE)
        return pure(made, is_total=not made.is_a(set, dict) or (made.item.is_frozen and not made.item.may_be(bytes)))

    def _entry(self, key: ast.expr | None, value: ast.expr) -> Value:
        if key is not None:
            return container(dict, self.of(key), self.of(value))
        return spread if (spread := self.of(value)).is_a(dict) else container(dict, UNKNOWN, UNKNOWN)

    def _combined_flags(self, node: ast.BinOp) -> Value | None:
        left, right = self.of(node.left).literal, self.of(node.right).literal
        return constant(left | right) if isinstance(left, int) and isinstance(right, int) else None

    def _attribute(self, node: ast.Attribute) -> Outcome:
        name = self._facts.trusted(node)
        if name in _LIBRARY_VALUES or function_row(name).is_pure:
            return Outcome(_LIBRARY_VALUES.get(name, UNKNOWN), Effect.TOTAL)
        owner = self.of(node.value)
        if owner.is_known and not owner.may_be(Iterator) and not node.attr.startswith("_"):
            return pure(UNKNOWN, is_total=all(hasattr(kind, node.attr) for kind in owner.kinds))
        return OPAQUE

    def _call(self, node: ast.Call) -> Outcome:
        callee = self._facts.meaning(node.func)
        if isinstance(callee, Defined):
            return Outcome(self._result(callee), Effect.IMPURE)
        if ast.Starred in map(type, node.args) or any(keyword.arg is None for keyword in node.keywords):
            return OPAQUE
        receiver = self.of(node.func.value) if isinstance(node.func, ast.Attribute) else UNKNOWN
        name = self._facts.trusted(node.func)
        if not (receiver.is_known or function_row(name).is_pure or function_row(name).gives_iterator):
            return OPAQUE
        arguments = [self.of(argument) for argument in node.args]
        keywords = {keyword.arg or "": self.of(keyword.value) for keyword in node.keywords}
        if isinstance(node.func, ast.Attribute) and receiver.is_known:
            return method_call(receiver, node.func.attr, arguments, list(keywords.values()))
        return function_call(name, arguments, keywords)

    def _result(self, meaning: Defined) -> Value:
        callee = meaning.function
        assert callee.parent is not None
        names = self._facts.file.names
        if callee.body is Body.CLASS or not names.decorators(callee) <= stdlib.TRANSPARENT_DECORATORS:
            return UNKNOWN
        if callee.is_generator or callee.is_async:
            return ITERATOR if callee.is_generator else UNKNOWN
        if self._facts.trusts_annotations and (annotation := getattr(callee.site, "returns", None)):
            return self._known.declared(callee.parent, annotation)
        can_be_replaced = callee.parent.body is not Body.FUNCTION  # Another module can rebind it.
        return UNKNOWN if can_be_replaced and self._facts.is_cautious else self._known.returned_by(meaning)


def _spec_of(field: ast.FormattedValue) -> object:
    """The format spec of an f-string's field, or None if it is computed and may end in anything."""
    last = getattr(field.format_spec, "values", [])[-1:]
    return "" if not last else last[0].value if isinstance(last[0], ast.Constant) and last[0].value else None

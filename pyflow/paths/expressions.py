"""The half of the pass that works within a block: the value of each expression, from those of its operands."""

import ast
from collections.abc import Callable
from typing import Any

from pyflow.analysis.types.nullness import ARITHMETIC, ATTRIBUTES_OF_NONE, ORDERINGS
from pyflow.ir.events import Event, Site, start_of
from pyflow.models import stdlib
from pyflow.paths.trace import (
    ATTRIBUTE,
    AWAITED,
    CALL,
    COMPARISON,
    CONSTANT,
    ITEM,
    NEW,
    OPERATION,
    SELECTED,
    TRUTH,
    UNKNOWN,
    Form,
    Trace,
    Use,
    Value,
)
from pyflow.syntax.statements import is_none

_NEED_A_VALUE = stdlib.words(
    "abs all any dict enumerate float frozenset int iter len list max min next reversed set sorted sum tuple zip"
)
_ONLY_ASK = stdlib.words("callable hasattr isinstance len type")
_MAX_ITEMS = 64


class Evaluator:
    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.visit = trace.unbound.visit
        self.time = self.epoch = 0
        self.latest: dict[object, Value] = {}
        """The value that each expression had when it was last evaluated."""

    def new(self, form: Form, node: object, operands: tuple[Value, ...] = (), detail: object = None) -> Value:
        self.time += 1
        return Value(form, node, operands, detail, self.visit, self.time, self.epoch)

    def disturb(self) -> None:
        """Record that other code may have run."""
        self.time += 1
        self.epoch = self.time

    def value_of(self, node: Any) -> Value:
        """For an expression that has been evaluated. Those that have no event are put together here."""
        if (make := _WITHOUT_EVENT.get(type(node))) is not None:
            return make(self, node)
        return self.latest.get(node) or self.new(UNKNOWN, node)

    def dereference(self, event: Event, node: ast.expr) -> Value:
        """The value of an operand for which `None` would make the event raise."""
        value = self.value_of(node)
        self.time += 1
        self.trace.dereferences.append(Use(event, node, value, self.visit, self.time))
        return value

    def truth(self, node: ast.expr, *, is_negated: bool = False) -> Value:
        return self.new(TRUTH, node, (self.value_of(node),), is_negated)

    def test_at(self, site: Site | None) -> Value:
        """The truth on a branch's edge. A link in a chain of comparisons has a site of its own."""
        if not isinstance(site, ast.Expr):
            assert isinstance(site, ast.expr)
            if isinstance(site, ast.Compare) and len(site.ops) > 1:
                return self._link(site, len(site.ops) - 1)
            return self.truth(site)
        assert isinstance(site.value, ast.Compare)
        return self._link(site.value, list(map(start_of, site.value.comparators)).index(start_of(site)))

    def matches(self, pattern: ast.pattern, subject: Value) -> Value:
        """The truth of a `case` pattern."""
        match pattern:
            case ast.MatchValue():
                return self.new(COMPARISON, pattern, (subject, self.value_of(pattern.value)), ast.Eq)
            case ast.MatchSingleton():
                return self.new(COMPARISON, pattern, (subject, self.new(CONSTANT, pattern, (), pattern.value)), ast.Is)
            case ast.MatchClass(patterns=[], kwd_patterns=[]):
                return self.new(COMPARISON, pattern, (subject, self.value_of(pattern.cls)), ast.MatchClass)
            case ast.MatchAs(pattern=ast.pattern() as inner):
                return self.matches(inner, subject)
            case ast.MatchOr():
                *others, result = [self.matches(part, subject) for part in pattern.patterns]
                for other in reversed(others):
                    result = self.new(SELECTED, pattern, (other, other, result))
                return result
        return self.new(UNKNOWN, pattern, (subject,))

    # Expressions that have an event

    def attribute(self, event: Event, node: ast.Attribute) -> Value:
        owner = self.value_of(node.value) if node.attr in ATTRIBUTES_OF_NONE else self.dereference(event, node.value)
        slot = self.new(ATTRIBUTE, node, (owner,), node.attr)
        self.trace.slots.append(slot)
        return slot

    def item(self, event: Event, node: ast.Subscript) -> Value:
        slot = self.new(ITEM, node, (self.dereference(event, node.value), self.value_of(node.slice)))
        self.trace.slots.append(slot)
        return slot

    def binary(self, event: Event, node: ast.BinOp) -> Value:
        return self._operation(event, node, node.left, node.right)

    def augmented(self, event: Event, node: ast.AugAssign) -> Value:
        result = self._operation(event, node, node.target, node.value)
        self.disturb()
        return result

    def _operation(self, event: Event, node: ast.BinOp | ast.AugAssign, left: ast.expr, right: ast.expr) -> Value:
        if type(node.op) in ARITHMETIC:
            operands = self.dereference(event, left), self.dereference(event, right)
        else:
            operands = self.value_of(left), self.value_of(right)
        return self.new(OPERATION, node, operands, type(node.op))

    def unary(self, event: Event, node: ast.UnaryOp) -> Value:
        if type(node.op) is ast.Not:
            return self.truth(node.operand, is_negated=True)
        return self.new(OPERATION, node, (self.dereference(event, node.operand),), type(node.op))

    def comparison(self, event: Event, node: ast.Compare) -> Value:
        if len(node.ops) == 1:
            if type(node.ops[0]) in ORDERINGS:
                self.dereference(event, node.left)
            if type(node.ops[0]) not in (ast.Eq, ast.NotEq):
                self.dereference(event, node.comparators[0])
        return self._chain(node)

    def call(self, event: Event, node: ast.Call) -> Value:
        callee = self.dereference(event, node.func)
        builtin = node.func.id if type(node.func) is ast.Name and callee.form is Form.OUTER else ""
        if builtin in _NEED_A_VALUE and len(node.args) == 1 and type(node.args[0]) is not ast.Starred:
            operands = [callee, self.dereference(event, node.args[0])]
        else:
            operands = [callee, *map(self.value_of, node.args)]
        for keyword in node.keywords:
            operands.append(self.value_of(keyword.value) if keyword.arg else self.dereference(event, keyword.value))
        result = self.new(CALL, node, tuple(operands))
        self.trace.calls.append(result)
        if builtin not in _ONLY_ASK:
            self.disturb()
        return result

    def suspension(self, event: Event, node: ast.Await | ast.Yield | ast.YieldFrom) -> Value:
        if isinstance(node, ast.Yield):
            result = self.new(UNKNOWN, node)
        else:
            result = self.new(
                AWAITED if type(node) is ast.Await else UNKNOWN, node, (self.dereference(event, node.value),)
            )
        self.trace.suspensions.append(result)
        self.disturb()
        return result

    # Expressions that have none

    def _constant(self, node: ast.Constant) -> Value:
        return self.new(CONSTANT, node, (), node.value)

    def _negative(self, node: ast.UnaryOp) -> Value:
        operand = node.operand
        if type(node.op) is ast.USub and type(operand) is ast.Constant and type(operand.value) in (int, float):
            return self.new(CONSTANT, node, (), -operand.value)  # type: ignore[operator]
        if type(node.op) is ast.Not and node not in self.latest:  # It was lowered as a jump.
            return self.truth(operand, is_negated=True)
        return self.latest.get(node) or self.new(UNKNOWN, node)

    def _compared(self, node: ast.Compare) -> Value:
        if len(node.ops) == 1 and node in self.latest:
            return self.latest[node]
        return self._chain(node)

    def _chain(self, node: ast.Compare) -> Value:
        result = self._link(node, len(node.ops) - 1)
        for index in range(len(node.ops) - 2, -1, -1):
            link = self._link(node, index)
            result = self.new(SELECTED, node, (link, result, link))
        return result

    def _link(self, node: ast.Compare, index: int) -> Value:
        left = node.comparators[index - 1] if index else node.left
        operands = self.value_of(left), self.value_of(node.comparators[index])
        link = self.new(COMPARISON, node, operands, type(node.ops[index]))
        if link.detail in (ast.Is, ast.IsNot) and is_none(node.comparators[index]):
            self.trace.none_tests.append(link)
        return link

    def _connective(self, node: ast.BoolOp) -> Value:
        if len(node.values) > _MAX_ITEMS:
            return self.new(UNKNOWN, node)
        result = self.value_of(node.values[-1])
        for operand in reversed(node.values[:-1]):
            truth = self.truth(operand)
            (value,) = truth.operands
            result = self.new(
                SELECTED, node, (truth, result, value) if type(node.op) is ast.And else (truth, value, result)
            )
        return result

    def _conditional(self, node: ast.IfExp) -> Value:
        return self.new(SELECTED, node, (self.truth(node.test), self.value_of(node.body), self.value_of(node.orelse)))

    def _walrus(self, node: ast.NamedExpr) -> Value:
        return self.latest.get(node.target) or self.new(UNKNOWN, node)

    def _display(self, node: ast.Tuple | ast.List | ast.Set) -> Value:
        return self.new(NEW, node, tuple(map(self.value_of, node.elts)) if len(node.elts) <= _MAX_ITEMS else ())

    def _comprehension(self, node: ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp) -> Value:
        return self.new(NEW, node, (self.value_of(node.generators[0].iter),))

    def _object(self, node: ast.expr) -> Value:
        return self.new(NEW, node)

    def _slice(self, node: ast.Slice) -> Value:
        bounds = (self.value_of(part or ast.Constant(None)) for part in (node.lower, node.upper, node.step))
        return self.new(OPERATION, node, tuple(bounds), ast.Slice)


_WITHOUT_EVENT: dict[type, Callable[[Evaluator, Any], Value]] = {
    ast.Constant: Evaluator._constant,
    ast.UnaryOp: Evaluator._negative,
    ast.Compare: Evaluator._compared,
    ast.BoolOp: Evaluator._connective,
    ast.IfExp: Evaluator._conditional,
    ast.NamedExpr: Evaluator._walrus,
    ast.Slice: Evaluator._slice,
    **dict.fromkeys((ast.Tuple, ast.List, ast.Set), Evaluator._display),
    **dict.fromkeys((ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp), Evaluator._comprehension),
    **dict.fromkeys((ast.Dict, ast.JoinedStr, ast.Lambda), Evaluator._object),
}
WITH_EVENT: dict[type, Callable[[Evaluator, Event, Any], Value]] = {
    ast.Attribute: Evaluator.attribute,
    ast.Subscript: Evaluator.item,
    ast.BinOp: Evaluator.binary,
    ast.AugAssign: Evaluator.augmented,
    ast.UnaryOp: Evaluator.unary,
    ast.Compare: Evaluator.comparison,
    ast.Call: Evaluator.call,
    **dict.fromkeys((ast.Await, ast.Yield, ast.YieldFrom), Evaluator.suspension),
}
"""How to evaluate the site of an `EVALUATE`, `CALL` or `SUSPEND`."""

"""Expressions, in CPython's order of evaluation."""

import ast
import re
from collections.abc import Iterable
from typing import Any

from pyflow.frontend.source.annotations import mention
from pyflow.frontend.source.builder import Builder, lowers
from pyflow.frontend.source.conditions import branch, compare, short_circuit
from pyflow.ir.events import ADVANCE, CALL, EVALUATE, MAY_STORE, PEEK, SUSPEND, Binder, Kind, Store

_AT_NAME = r"@(\w+)"


@lowers("Attribute")
def _attribute(b: Builder, node: ast.Attribute) -> Kind:
    b.visit(node.value)
    return EVALUATE


@lowers("Subscript")
def _subscript(b: Builder, node: ast.Subscript) -> Kind:
    b.visit(node.value)
    b.visit(node.slice)
    return EVALUATE


@lowers("Slice")
def _slice(b: Builder, node: ast.Slice) -> None:
    for part in (node.lower, node.upper, node.step):
        if part is not None:
            b.visit(part)


@lowers("BinOp")
def _binary(b: Builder, node: ast.BinOp) -> Kind:
    b.visit(node.left)
    b.visit(node.right)
    return EVALUATE


@lowers("UnaryOp")
def _unary(b: Builder, node: ast.UnaryOp) -> None:
    operand = node.operand
    if not (type(node.op) is ast.USub and type(operand) is ast.Constant and type(operand.value) in (int, float)):
        b.visit(operand)
        b.operation(EVALUATE, node)


@lowers("Compare")
def _compare(b: Builder, node: ast.Compare) -> None:
    end = b.new_block() if len(node.ops) > 1 else None
    compare(b, node, end)
    if end is not None:
        b.move_to(end)


@lowers("BoolOp")
def _boolean(b: Builder, node: ast.BoolOp) -> None:
    end = b.new_block()
    for operand in node.values[:-1]:
        short_circuit(b, node, operand, end)
    b.visit(node.values[-1])
    b.move_to(end)


@lowers("IfExp")
def _conditional(b: Builder, node: ast.IfExp) -> None:
    body, orelse, end = b.new_block(), b.new_block(), b.new_block()
    branch(b, node.test, body, orelse)
    b.block = body
    b.visit(node.body)
    b.leave(end, then=orelse)
    b.visit(node.orelse)
    b.move_to(end)


@lowers("NamedExpr")
def _walrus(b: Builder, node: ast.NamedExpr) -> None:
    b.visit(node.value)
    variable = b.scope.variable(node.target.id)
    variable.is_local = True
    variable.is_rebound_elsewhere |= b.store_kind is MAY_STORE
    b.add_store(Store(b.store_kind, node.target, variable, Binder.WALRUS, node, node.value))


@lowers("Call")
def _call(b: Builder, node: ast.Call) -> Kind:
    callee = node.func
    b.function.calls.append(node)
    b.visit(callee)
    for argument in node.args:
        b.visit(argument)
    for keyword in node.keywords:
        b.visit(keyword.value)
    if node.args and "cast" in (getattr(callee, "id", ""), getattr(callee, "attr", "")):
        _mention_quoted_type(b, node.args[0])
    elif type(callee) is ast.Attribute:
        if callee.attr == "query" or callee.attr == "eval":
            _peek_for_query(b, node)
    elif type(callee) is ast.Name and callee.id == "super" and not node.args and b.function.parameters:
        b.use(PEEK, node, b.function.parameters[0].variable)
    return CALL


def _mention_quoted_type(b: Builder, annotation: ast.expr) -> None:
    for part in ast.walk(annotation):
        if type(part) is ast.Constant:
            mention(b, part)


def _peek_for_query(b: Builder, call: ast.Call) -> None:
    """A data frame looks up `@name` in its caller. Text that is built elsewhere may be any string in the function."""
    texts = [*call.args[:1], *(keyword.value for keyword in call.keywords if keyword.arg == "expr")]
    if not texts:
        return
    root = texts[0] if type(texts[0]) is ast.Constant else b.function.site
    assert isinstance(root, ast.AST)
    if root not in b.memo:
        strings = (n.value for n in ast.walk(root) if isinstance(n, ast.Constant) and isinstance(n.value, str))
        b.memo[root] = sorted({name for text in strings for name in re.findall(_AT_NAME, text)})
    for name in b.memo[root]:
        b.use(PEEK, call, b.scope.variable(name))


@lowers("Starred")
def _starred(b: Builder, node: ast.Starred) -> None:
    b.visit(node.value)
    b.operation(ADVANCE, node.value)
    b.function.spreads.append(node.value)


@lowers("Tuple", "List")
def _sequence(b: Builder, node: ast.Tuple | ast.List) -> None:
    for element in node.elts:
        if type(element) is not ast.Constant:  # Tables of literals are common, and long.
            b.visit(element)


@lowers("Set")
def _set(b: Builder, node: ast.Set) -> None:
    for element in node.elts:
        b.visit(element)
    _hash(b, node, node.elts)


@lowers("Dict")
def _dict(b: Builder, node: ast.Dict) -> None:
    for key, value in zip(node.keys, node.values, strict=True):
        if key is None:
            b.visit(value)
            b.operation(ADVANCE, value)
        else:
            b.visit(key)
            b.visit(value)
    _hash(b, node, node.keys)


def _hash(b: Builder, display: ast.expr, keys: Iterable[ast.expr | None]) -> None:
    if any(type(key) is not ast.Constant or type(key.value) is bytes for key in keys):  # Bytes can warn.
        b.operation(EVALUATE, display)


@lowers("JoinedStr", "TemplateStr")
def _joined(b: Builder, node: ast.JoinedStr) -> None:
    for part in node.values:
        b.visit(part)


@lowers("FormattedValue", "Interpolation")
def _field(b: Builder, node: Any) -> Kind:
    b.visit(node.value)
    if node.format_spec is not None:
        b.visit(node.format_spec)
    return EVALUATE


@lowers("Yield", "YieldFrom", "Await")
def _suspend(b: Builder, node: ast.Yield | ast.YieldFrom | ast.Await) -> Kind:
    if node.value is not None:
        b.visit(node.value)
    if type(node) is ast.YieldFrom:
        b.function.spreads.append(node.value)
    b.function.is_generator |= type(node) is not ast.Await
    return SUSPEND

"""Reading a small function in place of its call: its body as one expression, and the value of that expression."""

import ast
from collections.abc import Mapping, Sequence

from pyflow.ir.function import Function
from pyflow.lazy import cached
from pyflow.paths.trace import ATTRIBUTE, COMPARISON, CONSTANT, SELECTED, TRUTH, Value

_MAX_STATEMENTS = 6


@cached
def result_of(function: Function) -> ast.expr | None:
    """The result as one expression, for a body that has only copies, `if` and `return`."""
    body = getattr(function.site, "body", None)
    if not isinstance(body, list) or len(body) > _MAX_STATEMENTS or len(function.returns) > _MAX_STATEMENTS:
        return None
    return None if function.is_async or function.is_generator else _as_expression(body)


def inlined(node: ast.expr, names: Mapping[str, Value], at: Value) -> Value | None:
    """The value that an expression has at the time of `at`. None if it does more than look at `names`."""
    match node:
        case ast.Name(name):
            return names.get(name)
        case ast.Constant():
            return at.derived(CONSTANT, (), node.value)
        case ast.Attribute() if owner := inlined(node.value, names, at):
            return at.derived(ATTRIBUTE, (owner,), node.attr)
        case ast.UnaryOp(ast.Not()) if operand := inlined(node.operand, names, at):
            return at.derived(TRUTH, (operand,), True)
        case ast.Call(ast.Name("bool"), [tested]) if operand := inlined(tested, names, at):
            return at.derived(TRUTH, (operand,), False)
        case ast.Call(ast.Name("isinstance"), [first, second]):
            left, right = inlined(first, names, at), inlined(second, names, at)
            return at.derived(COMPARISON, (left, right), ast.MatchClass) if left and right else None
        case ast.Compare(first, [op], [second]):
            left, right = inlined(first, names, at), inlined(second, names, at)
            return at.derived(COMPARISON, (left, right), type(op)) if left and right else None
        case ast.BoolOp(op, [first, *others]):
            left = inlined(first, names, at)
            right = inlined(ast.BoolOp(op, others) if len(others) > 1 else others[0], names, at)
            if left and right:
                return at.derived(SELECTED, (at.derived(TRUTH, (left,), isinstance(op, ast.And)), left, right))
        case ast.IfExp():
            test, chosen, other = (inlined(part, names, at) for part in (node.test, node.body, node.orelse))
            if test and chosen and other:
                return at.derived(SELECTED, (at.derived(TRUTH, (test,), False), chosen, other))
        case ast.Subscript(ast.Tuple([ast.NamedExpr(ast.Name(name), value), rest]), ast.Constant(-1)):
            copied = inlined(value, names, at)
            return inlined(rest, {**names, name: copied}, at) if copied else None
    return None


def _as_expression(statements: Sequence[ast.stmt]) -> ast.expr | None:
    match statements:
        case [ast.Return(result), *_]:
            return result
        case [ast.Expr(ast.Constant()), *rest]:
            return _as_expression(rest)
        case [ast.Assign([ast.Name() as name], value), *rest] if result := _as_expression(rest):
            # `(name := value, result)[-1]`
            return ast.Subscript(ast.Tuple([ast.NamedExpr(name, value), result]), ast.Constant(-1))
        case [ast.If(test, body, orelse), *rest]:
            chosen, other = _as_expression(body), _as_expression([*orelse, *rest])
            return _conditional(test, chosen, other) if chosen and other else None
    return None


def _conditional(test: ast.expr, chosen: ast.expr, other: ast.expr) -> ast.expr:
    """`if test: return False` is written with `and`, so that the test stays a leaf of the result."""
    fails = ast.UnaryOp(ast.Not(), test)
    match chosen:
        case ast.Constant(False):
            return ast.BoolOp(ast.And(), [fails, other])
        case ast.Constant(True):
            return ast.BoolOp(ast.Or(), [ast.UnaryOp(ast.Not(), fails), other])
    return ast.IfExp(test, chosen, other)

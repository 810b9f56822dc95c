"""What an expression costs. `cost_of` is the one estimate that the rules on waste share."""

import ast

from pyflow.analysis.scopes.names import is_pattern
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.heuristics.callees import callee_at, code_of
from pyflow.heuristics.sizes import collection_of, has_fixed_size
from pyflow.heuristics.summaries import class_of
from pyflow.heuristics.walks import input_by, walked_by
from pyflow.models import packages, stdlib
from pyflow.models.work import Cost, Effort

SET_OPERATORS = (ast.Sub, ast.BitAnd, ast.BitOr, ast.BitXor)
_SETS = stdlib.members("builtins", "set frozenset")


def cost_of(node: ast.expr, facts: Facts, *, enters_callees: bool = True) -> Cost | None:
    """The work of an expression's outermost operation, or None if that is cheap. `str(cost)` describes it.

    It follows a call, a constructor or a property into the project's own code. It does not say that the work can be
    left out: `callee_at` tells whether a callee has effects.
    """
    if isinstance(node, ast.Call) and (cost := _cost_by_the_models(node, facts)):
        return cost
    if isinstance(node, ast.Call | ast.Attribute):
        callee = callee_at(node, facts) if enters_callees else None
        return callee.cost if callee else None
    return _walk_over(_walked_by_operator(node, facts) if isinstance(node, ast.BinOp) else walked_by(node, facts))


def _walk_over(collections: list[ast.expr]) -> Cost | None:
    return Cost(Effort.WALKS, code_of(collections[0])) if collections else None


def _cost_by_the_models(call: ast.Call, facts: Facts) -> Cost | None:
    if effort := input_by(call, facts):
        return Cost(effort)
    name = facts.qualified(call.func)
    if walked := walked_by(call, facts):
        return Cost(Effort.COMPUTES) if name in packages.ARRAY_MAKERS else _walk_over(walked)
    if name in packages.COSTLY_FUNCTIONS:
        return None
    if facts.file.summaries.of_call(facts.function, call).is_costly:
        return Cost(Effort.COMPUTES)
    if not isinstance(call.func, ast.Attribute):
        return None
    receiver, method = call.func.value, call.func.attr
    if method in stdlib.PATTERN_METHODS and is_pattern(facts.file.names, facts.function, receiver):
        return Cost(Effort.COMPUTES)
    if method in packages.COPYING_METHODS[packages.FRAME] and class_of(receiver, facts) == packages.FRAME:
        return _walk_over([receiver])
    if method == "join" and len(call.args) == 1 and not has_fixed_size(call.args[0], facts):
        return _walk_over([collection_of(call.args[0], facts)]) if _is_text(receiver, facts) else None
    match receiver:
        case ast.Call(ast.Attribute(text, earlier)) if {method, earlier} <= stdlib.STRING_METHODS:
            return _walk_over([text]) if _is_text(text, facts) else None
    return None


def _walked_by_operator(node: ast.BinOp, facts: Facts) -> list[ast.expr]:
    operands = [node.left, node.right]
    if isinstance(node.op, ast.MatMult):
        return operands
    if not isinstance(node.op, SET_OPERATORS):
        return []
    large = [operand for operand in operands if not has_fixed_size(operand, facts)]
    if isinstance(node.op, ast.BitAnd) and len(large) < len(operands):  # It goes over the smaller set.
        return []
    if isinstance(node.op, ast.Sub) and node.left not in large:
        return []
    if large and any(_is_a_set(operand, facts) for operand in operands):
        return [collection_of(operand, facts) for operand in large]
    return []


def _is_a_set(node: ast.expr, facts: Facts) -> bool:
    match node:
        case ast.Call(ast.Attribute(attr="keys" | "items"), []):
            return True
        case ast.Name() if not _may_be_given_a_set(node, facts):
            return False
    return isinstance(node, ast.Name | ast.Attribute | ast.Call | ast.Set) and class_of(node, facts) in _SETS


def _may_be_given_a_set(name: ast.Name, facts: Facts) -> bool:
    """A pre-check, which spares most subtractions the analysis of types."""
    binding = facts.binding(name)
    for store in binding.variable.stores if binding else ():
        if getattr(store.site, "annotation", None) or getattr(store.statement, "annotation", None):
            return True
        if isinstance(store.value, ast.Set | ast.SetComp | ast.Call | ast.Name | ast.BinOp):
            return True
    return False


def _is_text(node: ast.expr, facts: Facts) -> bool:
    kind = types_in(facts).of(node).without_none()
    return bool(kind.kinds) and kind.is_a(str, bytes)


def is_arithmetic(node: ast.expr, facts: Facts) -> bool:
    """Arithmetic with at least one operator and one variable. It may pass through numeric functions."""
    parts: list[ast.expr] = []
    pending = [node]
    while pending:
        parts.append(part := pending.pop())
        match part:
            case ast.BinOp():
                pending += (part.left, part.right)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() | ast.Invert()):
                pending.append(part.operand)
            case ast.Call() if facts.qualified(part.func) in stdlib.NUMERIC_FUNCTIONS and not part.keywords:
                pending += part.args
            case ast.Name() | ast.Attribute() | ast.Subscript() | ast.Constant(value=int() | float() | complex()):
                pass
            case _:
                return False
    variables = (p for p in parts if isinstance(p, ast.Name | ast.Attribute | ast.Subscript))
    return ast.BinOp in map(type, parts) and any(not facts.qualified(v).startswith("math.") for v in variables)


def is_an_offset(node: object) -> bool:
    """`i - 1` is as short as any name for it, and clearer."""
    match node:
        case ast.BinOp(ast.Name(), ast.Add() | ast.Sub(), ast.Constant(value=int() | float())) | ast.BinOp(
            ast.Constant(value=int() | float()), ast.Add(), ast.Name()
        ):
            return True
    return False

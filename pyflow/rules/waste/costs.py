"""Which expressions are worth a report when they are repeated."""

import ast
from collections.abc import Iterator

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.scopes.names import is_pattern
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.heuristics.files import reads_a_file
from pyflow.heuristics.summaries import callee_of
from pyflow.ir.blocks import Block
from pyflow.ir.events import CALL, Store
from pyflow.models import packages, stdlib
from pyflow.models.rows import has_row
from pyflow.models.summary import Takes
from pyflow.syntax.nodes import children, walk
from pyflow.syntax.statements import last_name

_MAX_FEW = 4
_MAX_SYMBOL = 2
"""A name in capitals that is no longer than this is a matrix, such as `X`, and no constant."""
_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.Call)


def work_in(block: Block, comprehension: ast.expr | None, facts: Facts) -> Iterator[tuple[ast.expr, Store | None]]:
    for event in block.events:
        if event.kind is CALL and type(event.site) is ast.Call and may_be_costly(event.site, facts):
            yield event.site, None
        elif type(event) is Store and isinstance(event.value, _ARITHMETIC) and is_arithmetic(event.value, facts):
            yield event.value, event
    if comprehension is not None:
        yield comprehension, None


def reads_any(node: ast.expr, rebound: set[str]) -> bool:
    """True if it mentions one of the names. That settles most candidates before any analysis runs."""
    own: set[str] = set()
    pending: list[ast.AST] = [node]
    while pending:
        part = pending.pop()
        if type(part) is ast.Name:
            if part.id in rebound and part.id not in own:
                return True
        elif type(part) is not ast.Lambda:
            for clause in getattr(part, "generators", ()):
                own.update(name.id for name in walk(clause.target) if type(name) is ast.Name)
            pending += children(part)
    return False


def may_be_costly(call: ast.Call, facts: Facts) -> bool:
    """A pre-check for `is_costly`, which needs no analysis."""
    if isinstance(call.func, ast.Attribute):
        method = call.func.attr
        if method in ("join", "index", "count") or method in stdlib.PATTERN_METHODS:
            return True
        if method in stdlib.STRING_METHODS and isinstance(call.func.value, ast.Call):
            return True
        if method in packages.REDUCING_METHODS:
            return True
    callee = facts.file.summaries.of_call(facts.function, call)
    is_resolved = not has_row(facts.qualified(call.func)) and facts.meaning(call.func) is not None
    return (
        is_resolved
        or callee.is_costly
        or (callee.is_pure and callee.takes is not Takes.NONE)
        or reads_a_file(call, facts)
    )


def is_costly(node: ast.expr, facts: Facts) -> bool:
    if not isinstance(node, ast.Call):
        return isinstance(node, ast.ListComp | ast.SetComp | ast.DictComp) and not _walks_only_tables(node, facts)
    callee = facts.qualified(node.func)
    if callee in stdlib.CONSUMERS:
        is_over_iterable = len(node.args) == 1 or (callee == "builtins.sum" and len(node.args) == 2)
        return is_over_iterable and not _is_written_out(node.args[0], facts)
    if callee in packages.COSTLY_FUNCTIONS:
        return not all(_is_small(argument, facts) for argument in node.args)
    if reads_a_file(node, facts) or callee_of(node, facts).is_costly:
        return True
    if not isinstance(node.func, ast.Attribute):
        return False
    receiver, method = node.func.value, node.func.attr
    if method in packages.REDUCING_METHODS:
        return not facts.qualified(receiver) and not operations_in(facts).is_on_own_class(node.func)
    if method in ("index", "count"):
        return bool(node.args) and not _is_written_out(receiver, facts)
    if method in stdlib.PATTERN_METHODS and is_pattern(facts.file.names, facts.function, receiver):
        return True
    if method == "join" and len(node.args) == 1 and _is_text(receiver, facts):
        return not _is_written_out(node.args[0], facts)
    match receiver:
        case ast.Call(func=ast.Attribute(value=subject, attr=earlier)):
            return {method, earlier} <= stdlib.STRING_METHODS and _is_text(subject, facts)
    return False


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


def has_few_items(iterable: object, facts: Facts) -> bool:
    """Whether a loop over it is visibly too short to matter."""
    match iterable:
        case ast.Tuple(elts=items) | ast.List(elts=items) | ast.Set(elts=items):
            return len(items) <= _MAX_FEW and ast.Starred not in map(type, items)
        case ast.Dict(keys=keys) | ast.Call(func=ast.Attribute(value=ast.Dict(keys=keys)), args=[]):
            return len(keys) <= _MAX_FEW and None not in keys
        case ast.Constant(value=str(text) | bytes(text)):
            return len(text) <= _MAX_FEW
        case ast.Call(func=callee, args=[first, *_] as arguments):
            name = facts.qualified(callee)
            if name in ("builtins.enumerate", "builtins.reversed", "builtins.zip"):
                return has_few_items(first, facts)
            bounds = [a.value for a in arguments if isinstance(a, ast.Constant) and isinstance(a.value, int)]
            is_literal_range = name == "builtins.range" and len(bounds) == len(arguments) <= 2
            return is_literal_range and bounds[-1] - sum(bounds[:-1]) <= _MAX_FEW
    return False


def _is_written_out(node: ast.expr, facts: Facts) -> bool:
    if isinstance(node, ast.Tuple | ast.List | ast.Set):
        return ast.Starred not in map(type, node.elts)
    if isinstance(node, ast.GeneratorExp | ast.ListComp | ast.SetComp):
        return _walks_only_tables(node, facts)
    return isinstance(node, ast.Constant | ast.Dict) or has_few_items(node, facts) or is_a_constant_table(node, facts)


def _walks_only_tables(node: ast.GeneratorExp | ast.ListComp | ast.SetComp | ast.DictComp, facts: Facts) -> bool:
    return all(is_a_constant_table(clause.iter, facts) for clause in node.generators)


def is_a_constant_table(node: ast.expr, facts: Facts) -> bool:
    """True for all or part of a global that is written out once, or of an import or attribute in capitals."""
    match node:
        case ast.Call(ast.Attribute(table, method), []) if method in stdlib.VIEW_METHODS:
            return is_a_constant_table(table, facts)
        case ast.Subscript(value=table):
            return is_a_constant_table(table, facts)
        case ast.Name() if (binding := facts.binding(node)) and not facts.qualified(node):
            stores = binding.variable.stores
            if binding.owner.parent is not None or len(stores) != 1:
                return False
            is_named = binding.owner is not facts.function or node.id.isupper()
            return is_named and bool(getattr(stores[0].value, "elts", None) or getattr(stores[0].value, "keys", None))
    name = last_name(node)
    return name.isupper() and len(name) > _MAX_SYMBOL


def _is_small(node: ast.expr, facts: Facts) -> bool:
    """True for an operand that makes little work, such as the arguments in `np.zeros(3)` and `np.max([a, b])`."""
    return _is_written_out(node, facts) or isinstance(node, ast.UnaryOp)


def _is_text(node: ast.expr, facts: Facts) -> bool:
    kind = types_in(facts).of(node).without_none()
    return bool(kind.kinds) and kind.is_a(str, bytes)


def is_an_offset(node: object) -> bool:
    """`i - 1` is as short as any name for it, and clearer."""
    match node:
        case ast.BinOp(ast.Name(), ast.Add() | ast.Sub(), ast.Constant(value=int() | float())) | ast.BinOp(
            ast.Constant(value=int() | float()), ast.Add(), ast.Name()
        ):
            return True
    return False

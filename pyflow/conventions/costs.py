"""Which expressions are worth a report when they are repeated."""

import ast
from collections.abc import Iterator

from pyflow.analysis.file import Context
from pyflow.analysis.names import is_pattern
from pyflow.frontend.source.targets import bound_names
from pyflow.ir.blocks import Block
from pyflow.ir.events import CALL, Store
from pyflow.ir.function import Loop
from pyflow.known import stdlib as library

_COSTLY = library.REGEX_FUNCTIONS | library.members("math", "factorial comb perm")
_MAX_FEW = 4
_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.Call)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp)


def may_have_invariants(context: Context) -> bool:
    """Whether any work in a loop leaves that loop's own variables alone. This needs no analysis."""
    function, seen = context.function, set[Block]()
    for loop in reversed(function.loops):
        blocks = [block for block in function.blocks[loop.first_block : loop.last_block + 1] if block not in seen]
        seen.update(blocks)
        work = [node for block in blocks for node, _ in work_in(block, None, context)]
        if loop.outer and isinstance(loop.site, COMPREHENSIONS) and not reads_any(loop.site, _own_names(loop.outer)):
            return True
        if work and not all(reads_any(node, _own_names(loop)) for node in work):
            return True
    return False


def _own_names(loop: Loop) -> set[str]:
    clauses = (c for c in getattr(loop.site, "generators", [loop.site]) if getattr(c, "iter", False) is loop.iterable)
    return {name for clause in clauses for name in bound_names(clause.target)}


def work_in(block: Block, comprehension: ast.expr | None, context: Context) -> Iterator[tuple[ast.expr, Store | None]]:
    for event in block.events:
        if event.kind is CALL and type(event.site) is ast.Call and may_be_costly(event.site, context):
            yield event.site, None
        elif type(event) is Store and isinstance(event.value, _ARITHMETIC) and is_arithmetic(event.value, context):
            yield event.value, event
    if comprehension is not None:
        yield comprehension, None


def reads_any(node: ast.expr, rebound: set[str]) -> bool:
    """A quick look at the spelling, which settles most candidates before any analysis runs."""
    own: set[str] = set()
    pending: list[ast.AST] = [node]
    while pending:
        part = pending.pop()
        if type(part) is ast.Name:
            if part.id in rebound and part.id not in own:
                return True
        elif type(part) is not ast.Lambda:
            for clause in getattr(part, "generators", ()):
                own.update(name.id for name in ast.walk(clause.target) if type(name) is ast.Name)
            pending += ast.iter_child_nodes(part)
    return False


def may_be_costly(call: ast.Call, context: Context) -> bool:
    """A quick look, which needs no analysis. `is_costly` has the last word."""
    if isinstance(call.func, ast.Attribute):
        method = call.func.attr
        if method in ("join", "index", "count") or method in library.PATTERN_METHODS:
            return True
        if method in library.STRING_METHODS and isinstance(call.func.value, ast.Call):
            return True
    callee = context.qualified(call.func)
    return callee in library.CONSUMERS or callee in _COSTLY or context.file.declared.is_pure(context.function, call)


def is_costly(node: ast.expr, context: Context) -> bool:
    if not isinstance(node, ast.Call):
        return isinstance(node, ast.ListComp | ast.SetComp | ast.DictComp)
    callee = context.qualified(node.func)
    if callee in library.CONSUMERS:
        is_over_iterable = len(node.args) == 1 or (callee == "builtins.sum" and len(node.args) == 2)
        return is_over_iterable and not _is_written_out(node.args[0], context)
    if callee in _COSTLY or context.file.declared.is_pure(context.function, node):
        return True
    if not isinstance(node.func, ast.Attribute):
        return False
    receiver, method = node.func.value, node.func.attr
    if method in ("index", "count"):
        return bool(node.args) and not _is_written_out(receiver, context)
    if method in library.PATTERN_METHODS and is_pattern(context.file.names, context.function, receiver):
        return True
    if method == "join" and len(node.args) == 1 and _is_text(receiver, context):
        return not _is_written_out(node.args[0], context)
    match receiver:
        case ast.Call(func=ast.Attribute(value=subject, attr=earlier)):
            return {method, earlier} <= library.STRING_METHODS and _is_text(subject, context)
    return False


def is_arithmetic(node: ast.expr, context: Context) -> bool:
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
            case ast.Call() if context.qualified(part.func) in library.NUMERIC_FUNCTIONS and not part.keywords:
                pending += part.args
            case ast.Name() | ast.Attribute() | ast.Subscript() | ast.Constant(value=int() | float() | complex()):
                pass
            case _:
                return False
    variables = (p for p in parts if isinstance(p, ast.Name | ast.Attribute | ast.Subscript))
    return ast.BinOp in map(type, parts) and any(not context.qualified(v).startswith("math.") for v in variables)


def has_few_items(iterable: object, context: Context) -> bool:
    """Whether a loop over it is visibly too short to matter."""
    match iterable:
        case ast.Tuple(elts=items) | ast.List(elts=items) | ast.Set(elts=items):
            return len(items) <= _MAX_FEW and ast.Starred not in map(type, items)
        case ast.Dict(keys=keys) | ast.Call(func=ast.Attribute(value=ast.Dict(keys=keys)), args=[]):
            return len(keys) <= _MAX_FEW and None not in keys
        case ast.Constant(value=str(text) | bytes(text)):
            return len(text) <= _MAX_FEW
        case ast.Call(func=callee, args=[first, *_] as arguments):
            name = context.qualified(callee)
            if name in ("builtins.enumerate", "builtins.reversed", "builtins.zip"):
                return has_few_items(first, context)
            bounds = [a.value for a in arguments if isinstance(a, ast.Constant) and isinstance(a.value, int)]
            is_literal_range = name == "builtins.range" and len(bounds) == len(arguments) <= 2
            return is_literal_range and bounds[-1] - sum(bounds[:-1]) <= _MAX_FEW
    return False


def _is_written_out(node: ast.expr, context: Context) -> bool:
    if isinstance(node, ast.Tuple | ast.List | ast.Set):
        return ast.Starred not in map(type, node.elts)
    return isinstance(node, ast.Constant | ast.Dict) or has_few_items(node, context)


def _is_text(node: ast.expr, context: Context) -> bool:
    kind = context.types.of(node).without_none()
    return bool(kind.kinds) and kind.is_a(str, bytes)

"""Whether one result could stand in for all the passes of a loop, or each pass needs an object of its own."""

import ast
from collections.abc import Iterator

from pyflow.analysis.file import Context
from pyflow.analysis.loops import Iteration
from pyflow.analysis.operations import Use
from pyflow.conventions.invariants import Invariants
from pyflow.ir.events import CAPTURE, Store
from pyflow.known import stdlib as library

_NEW_CONTAINERS = library.members("builtins", "list set dict sorted") | library.members("re", "split findall")
_NEW_FROM_METHODS = library.SET_QUERIES | library.words("copy split rsplit splitlines findall")


def can_share(node: ast.expr, iteration: Iteration, invariants: Invariants, context: Context) -> bool:
    """By convention, as for a report. A result of unknown type is taken to be immutable unless the loop changes it."""
    if context.types.of(node).is_frozen:
        return True
    store = store_of(node, context)
    if store is not None and invariants.changes_in_place(store.variable) and not _is_read_only(node, context):
        return False
    uses = set(uses_of_result(node, iteration, context))
    if _holds_new_containers(node, context):  # Whatever takes an item out may change or keep it.
        return isinstance(context.uses.parent(node), ast.Compare)
    if _is_new_container(node, context):
        return uses.isdisjoint((Use.CHANGED, Use.ESCAPED))
    return Use.CHANGED not in uses or context.types.of(node).is_immutable


def uses_of_result(node: ast.expr, iteration: Iteration | None, context: Context) -> Iterator[Use]:
    """What the loop, or else the function, does with a value, directly or through the local that it is assigned to."""
    store = store_of(node, context)
    if store is None:
        yield context.uses.of(node)
        return
    if not store.variable.bit:
        yield Use.ESCAPED
        return
    for read in store.variable.reads:
        if read.kind is CAPTURE or (
            context.chains.reaches(store, read) and (iteration is None or read in iteration.members)
        ):
            yield context.uses.of_event(read)


def store_of(value: ast.expr, context: Context) -> Store | None:
    match context.uses.parent(value):
        case ast.Assign(targets=[ast.Name() as target]) | ast.AnnAssign(target=ast.Name() as target):
            return next(event for event in context.events_at[target] if isinstance(event, Store))
    return None


def _is_read_only(node: ast.expr, context: Context) -> bool:
    """A pattern or a match, whose methods we know although we cannot tell its type."""
    return isinstance(node, ast.Call) and context.qualified(node.func) in library.REGEX_FUNCTIONS - _NEW_CONTAINERS


def _is_new_container(node: ast.expr, context: Context) -> bool:
    match node:
        case ast.List() | ast.Set() | ast.Dict() | ast.ListComp() | ast.SetComp() | ast.DictComp():
            return True
        case ast.Call(func=ast.Attribute(attr=method)) if method in _NEW_FROM_METHODS:
            return not method.startswith("is")
        case ast.Call(args=[_, start]) if context.qualified(node.func) == "builtins.sum":
            return _is_new_container(start, context)
        case ast.Call():
            return context.qualified(node.func) in _NEW_CONTAINERS
        case ast.BinOp(op=ast.Mod()):
            return False
        case ast.BinOp(op=ast.MatMult()):
            return True
        case ast.Subscript(slice=ast.Tuple(elts=axes)):  # Only an array is sliced by axis.
            return ast.Slice in map(type, axes)
        case ast.BinOp(left=left, right=right) | ast.IfExp(body=left, orelse=right):
            is_typed = context.types.of(left).may_be(list, set, dict) or context.types.of(right).may_be(list, set, dict)
            return is_typed or _is_new_container(left, context) or _is_new_container(right, context)
        case ast.BoolOp():
            return any(_is_new_container(value, context) for value in node.values)
        case ast.Subscript(slice=ast.Slice()):
            return _is_new_container(node.value, context)
    return False


def _holds_new_containers(node: ast.expr, context: Context) -> bool:
    def is_new(part: ast.expr) -> bool:
        return _is_new_container(part, context) or _holds_new_containers(part, context)

    match node:
        case ast.List(elts=parts) | ast.Tuple(elts=parts) | ast.Dict(values=parts):
            return any(map(is_new, parts))
        case ast.ListComp(elt=part) | ast.GeneratorExp(elt=part) | ast.DictComp(value=ast.expr() as part):
            return is_new(part)
        case ast.Call(args=[first, *_] as arguments):
            callee = context.qualified(node.func)
            if callee == "builtins.map":
                return context.qualified(first) in _NEW_CONTAINERS or isinstance(first, ast.Lambda)
            passes_items = callee in library.CONSUMERS or callee in library.LAZY_BUILTINS
            return passes_items and any(_holds_new_containers(argument, context) for argument in arguments)
        case ast.BinOp():
            return _holds_new_containers(node.left, context) or _holds_new_containers(node.right, context)
        case ast.Subscript() | ast.Starred():
            return _holds_new_containers(node.value, context)
    return False

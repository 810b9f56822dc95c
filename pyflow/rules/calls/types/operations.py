"""Operators, subscripts, keys, loops and unpacking that fail for the types of their operands."""

import ast

from pyflow.models.lattice import UNKNOWN, Value
from pyflow.rules.calls.types import trials
from pyflow.rules.calls.types.faults import Fault, Judge, described, first_of
from pyflow.rules.calls.types.results import class_name
from pyflow.syntax.statements import quoted

MAPPINGS = {"builtins.dict", "collections.Counter", "collections.OrderedDict", "collections.defaultdict"}


def binary(judge: Judge, node: ast.BinOp) -> Fault | None:
    return _operator(judge, node, node.op, node.left, node.right)


def augmented(judge: Judge, node: ast.AugAssign) -> Fault | None:
    return _operator(judge, node, node.op, node.target, node.value)


def comparison(judge: Judge, node: ast.Compare) -> Fault | None:
    """Only the first comparison of a chain is sure to be made."""
    if type(node.ops[0]) not in trials.OPERATORS:
        return None
    return _operator(judge, node, node.ops[0], node.left, node.comparators[0])


def _operator(judge: Judge, node: ast.expr | ast.stmt, op: ast.AST, left: ast.expr, right: ast.expr) -> Fault | None:
    first = judge.of(left)
    if first is UNKNOWN and type(op) not in (ast.In, ast.NotIn):
        return None
    second = judge.of(right)
    if second is UNKNOWN:
        return None
    is_in_place = type(node) is ast.AugAssign
    symbol = trials.OPERATORS[type(op)].symbol + "=" * is_in_place
    if judge.fails_with(first, second, lambda a, b: trials.operator_fails(type(op), a, b, is_in_place)):
        return Fault(node, f"`{symbol}` cannot take {described(first)} and {described(second)}", (left, right))
    return _iteration(judge, right) if type(op) in (ast.In, ast.NotIn) else None


def subscript(judge: Judge, node: ast.Subscript) -> Fault | None:
    owner = judge.of(node.value)
    if owner is UNKNOWN:
        return None
    is_read = type(node.ctx) is ast.Load
    method = "__getitem__" if is_read else "__setitem__"
    if judge.fails(owner, lambda kind: trials.lacks_method(kind, method)):
        problem = "cannot be subscripted" if is_read else "does not let an item be changed"
        return Fault(node, f"{quoted(node.value)} is {described(owner)}, which {problem}", (node.value,))
    if judge.fails(owner, lambda kind: class_name(kind) in MAPPINGS) and (fault := hashed(judge, node.slice)):
        return fault._replace(site=node, operands=(node.value, node.slice))
    key = judge.of(node.slice)
    if judge.fails_with(owner, key, trials.index_fails):
        message = f"{quoted(node.value)} is {described(owner)}, whose index cannot be {described(key)}"
        return Fault(node, message, (node.value, node.slice))
    return None


def display(judge: Judge, node: ast.Dict | ast.Set | ast.DictComp | ast.SetComp) -> Fault | None:
    match node:
        case ast.Dict(keys=keys):
            return first_of(hashed(judge, key) for key in keys if key)
        case ast.Set(elts=items):
            return first_of(hashed(judge, item) for item in items)
    return hashed(judge, node.key if isinstance(node, ast.DictComp) else node.elt)


def hashed(judge: Judge, key: ast.expr) -> Fault | None:
    if type(key) is ast.Constant:
        return None
    value = judge.of(key)
    fields = value.fields if value.fields and value.is_a(tuple) else ()
    for part, verb in [(value, "is"), *((field, "holds") for field in fields)]:
        if judge.fails(part, trials.is_unhashable):
            return Fault(key, f"{quoted(key)} {verb} {described(part)}, which cannot be hashed", (key,))
    return None


def _iteration(judge: Judge, iterable: ast.expr) -> Fault | None:
    value = judge.of(iterable)
    if not judge.fails(value, lambda kind: trials.lacks_method(kind, "__iter__")):
        return None
    return Fault(iterable, f"{quoted(iterable)} is {described(value)}, which is not iterable", (iterable,))


def iterated(judge: Judge, iterable: ast.expr) -> Fault | None:
    """The iterable of a loop, or a value that is unpacked or spread."""
    value = judge.of(iterable)
    if value is UNKNOWN:
        return None
    if fault := _iteration(judge, iterable):
        return fault
    if not (value.fields or value.item.fields or isinstance(iterable, ast.List)):
        return None
    match judge.facts.tree.parent(iterable):
        case ast.For(target=target) | ast.comprehension(target=target):
            return _unpacking(target, value.item, iterable, f"Each item of {quoted(iterable)}")
        case ast.Assign(targets=targets):
            if isinstance(iterable, ast.List) and ast.Starred not in map(type, iterable.elts):
                value = Value(frozenset({tuple}), fields=tuple(map(judge.of, iterable.elts)))
            return first_of(_unpacking(target, value, iterable, quoted(iterable)) for target in targets)
    return None


def _unpacking(target: ast.expr, value: Value, source: ast.expr, subject: str) -> Fault | None:
    if not isinstance(target, ast.Tuple | ast.List) or value.fields is None or not value.without_none().is_a(tuple):
        return None
    has_star = ast.Starred in map(type, target.elts)
    length, needed = len(value.fields), len(target.elts) - has_star
    if length < needed or (length > needed and not has_star):
        items = "1 item" if length == 1 else f"{length} items"
        message = f"{subject} has {items}, but is unpacked into {'at least ' * has_star}{needed}"
        return Fault(target, message, (source,), ValueError)
    parts = () if has_star else zip(target.elts, value.fields, strict=True)
    return first_of(_unpacking(part, field, source, f"A tuple in {quoted(source)}") for part, field in parts)

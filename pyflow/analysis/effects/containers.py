"""Which expressions give a new mutable container each time that they run."""

import ast

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.ir.events import ASSIGNMENT, AUGMENTED, Store
from pyflow.models.rows import function_row


def is_plainly_new(node: ast.expr | None, facts: Facts) -> bool:
    """True for a display, `[0] * n` and a known constructor. It needs no types."""
    match node:
        case ast.Call(keywords=[ast.keyword(arg="maxlen", value=ast.Constant(value=0))]):
            return False  # It is there to use an iterator up, and holds nothing.
        case ast.Call():
            return function_row(facts.trusted(node.func)).gives_container
        case ast.BinOp():
            return isinstance(node.left, ast.List) and isinstance(node.op, ast.Mult)
    return isinstance(node, ast.List | ast.Set | ast.Dict | ast.ListComp | ast.SetComp | ast.DictComp)


def is_new(node: ast.expr, facts: Facts) -> bool:
    """True if the value is plainly new, or a copy, slice or sum of values known to be builtin containers."""
    if isinstance(node, ast.Call):
        may_copy = operations_in(facts).at(node).method.gives_container
    else:
        may_copy = isinstance(node, ast.BinOp) or isinstance(getattr(node, "slice", None), ast.Slice)
    return is_plainly_new(node, facts) or (may_copy and types_in(facts).of(node).is_a(list, set, dict))


def is_fresh(store: Store, facts: Facts) -> bool:
    """True if a store takes a container that was made for it alone, or updates in place what is there."""
    if store.binder is not ASSIGNMENT or len(getattr(store.statement, "targets", ())) > 1:
        return store.binder is AUGMENTED
    return isinstance(store.value, ast.expr) and is_new(store.value, facts)

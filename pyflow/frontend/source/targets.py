"""What is assigned to, or deleted."""

import ast

from pyflow.frontend.source.builder import Builder
from pyflow.ir.events import DELETE, UNPACK, UNPACKING, WRITE, Binder, Site


def assign(b: Builder, target: ast.expr, binder: Binder, statement: Site, value: ast.expr | None = None) -> None:
    if type(target) is ast.Name:
        b.store(target, target.id, binder, statement, value)
    elif isinstance(target, ast.Tuple | ast.List):
        if not _always_fits(target, value):
            b.operation(UNPACK, target)
            if value is not None:
                b.function.spreads.append(value)
        for element in target.elts:
            assign(b, element, binder if binder is Binder.FOR else UNPACKING, statement)
    elif type(target) is ast.Starred:
        assign(b, target.value, binder, statement)
    else:
        evaluate_container(b, target)
        write(b, target, value)


def write(b: Builder, target: ast.expr, value: ast.expr | None) -> None:
    """Store into an attribute or an item, whose container has been evaluated."""
    b.operation(WRITE, target)
    (b.function.attribute_stores if type(target) is ast.Attribute else b.function.item_stores).append((target, value))


def delete(b: Builder, target: ast.expr) -> None:
    if type(target) is ast.Name:
        variable = b.scope.variable(target.id)
        variable.is_local = True
        b.doubted.add(variable)
        b.may_raise(target)
        b.use(DELETE, target, variable)
    elif isinstance(target, ast.Tuple | ast.List):
        for element in target.elts:
            delete(b, element)
    else:
        evaluate_container(b, target)
        b.operation(WRITE, target)


def evaluate_container(b: Builder, target: ast.expr) -> None:
    """The `x` of `x.name`, or the `x` and `key` of `x[key]`."""
    assert isinstance(target, ast.Attribute | ast.Subscript)
    b.visit(target.value)
    if type(target) is ast.Subscript:
        b.visit(target.slice)


def bound_names(target: ast.expr) -> list[str]:
    if type(target) is ast.Name:
        return [target.id]
    if isinstance(target, ast.Tuple | ast.List):
        return [name for element in target.elts for name in bound_names(element)]
    return bound_names(target.value) if type(target) is ast.Starred else []


def _always_fits(target: ast.Tuple | ast.List, value: ast.expr | None) -> bool:
    """True if the unpacking cannot raise, as in `a, b = 0, 1`."""
    return (
        isinstance(value, ast.Tuple | ast.List)
        and len(value.elts) == len(target.elts)
        and not any(type(element) is ast.Starred for element in value.elts)
    )

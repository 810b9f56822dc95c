"""Annotations, type aliases and bounds.

Whether and when one is evaluated depends on its place, on `from __future__` and on the version of Python. A type
checker reads it in any case. So each name in it is captured: it keeps stores alive, and need not be bound yet.
"""

import ast
import re

from pyflow.frontend.source.builder import Builder
from pyflow.ir.events import CAPTURE, MAY_STORE, Binder, Store
from pyflow.ir.function import CLASS, FUNCTION

_WORD = r"(?<![\w.])[^\W\d]\w*"


def mention(b: Builder, annotation: ast.expr | None) -> None:
    if annotation is None or not sees_function_locals(b):
        return
    for node in ast.walk(annotation):
        if type(node) is ast.Name:
            variable = b.scope.variable(node.id)
            b.use(CAPTURE, node, variable)
            if b.function.body is CLASS:
                b.use(CAPTURE, node, b.scope.shared_variable(variable.name))
        elif type(node) is ast.NamedExpr:
            variable = b.scope.variable(node.target.id)
            variable.is_local = variable.is_rebound_elsewhere = True
            b.add_store(Store(MAY_STORE, node.target, variable, Binder.ELSEWHERE, node))
        elif type(node) is ast.Constant and isinstance(node.value, str):
            for name in re.findall(_WORD, node.value):
                b.use(CAPTURE, node, b.scope.shared_variable(name))


def sees_function_locals(b: Builder | None) -> bool:
    """Whether this code is in a function. Outside one, no analysis cares what nested code captures."""
    while b is not None and b.function.body is not FUNCTION:
        b = b.parent
    return b is not None

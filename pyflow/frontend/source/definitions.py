"""Modules, functions and classes. Each body becomes a `Function`, and leaves in its parent what it captures."""

import ast
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, NamedTuple, TypeAlias

from pyflow.frontend.source.annotations import mention, sees_function_locals
from pyflow.frontend.source.builder import Builder, Defer, lowers
from pyflow.ir.events import CALL, CAPTURE, DELETE, MAY_STORE, PARAMETER, PEEK, Binder, Store
from pyflow.ir.function import CLASS, FUNCTION, Body, Function, Program

Definition: TypeAlias = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda | ast.ClassDef


class _Closure(NamedTuple):
    """The names that a nested body takes from around it."""

    read_now: list[str]
    read_later: list[str]
    rebound: list[str]


_NO_CLOSURE = _Closure([], [], [])


def lower(tree: ast.Module, *, marks_lines: bool = False, defer: Defer | None = None) -> Program:
    """Build the graph of every body in a file, but for those that `defer` takes on.

    Raises `OverLimitError` if the module's own code is too deep.
    """
    start: Any = ast.Module(tree.body, [])  # A copy, since a site needs a position and the tree may be shared.
    vars(start).update(lineno=1, col_offset=0, end_lineno=1, end_col_offset=0)
    module = Function("<module>", Body.MODULE, start, None)
    program = Program(module, marks_lines=marks_lines)
    b = Builder(program, module, None, "")
    b.defer = defer
    b.suite(tree.body)
    b.close()
    return program


@lowers("FunctionDef", "AsyncFunctionDef")
def _function(b: Builder, node: ast.FunctionDef | ast.AsyncFunctionDef) -> None:
    for decorator in node.decorator_list:
        b.visit(decorator)
    _defaults(b, node.args)
    with _type_parameters(b, node):
        if b.is_guarded or sees_function_locals(b):
            _signature(b, node)
        _nested(b, node)
    if node.decorator_list:
        b.operation(CALL, node)
    b.store(node, node.name, Binder.DEFINITION, node)


def _signature(b: Builder, node: ast.FunctionDef | ast.AsyncFunctionDef) -> None:
    annotations = [a for a in (*(p.annotation for p in _parameters(node.args)), node.returns) if a is not None]
    for annotation in annotations:
        mention(b, annotation)
    if annotations:
        b.may_raise(node)


@lowers("Lambda")
def _lambda(b: Builder, node: ast.Lambda) -> None:
    _defaults(b, node.args)
    _nested(b, node)


@lowers("ClassDef")
def _class(b: Builder, node: ast.ClassDef) -> None:
    for decorator in node.decorator_list:
        b.visit(decorator)
    with _type_parameters(b, node):
        for base in (*node.bases, *(keyword.value for keyword in node.keywords)):
            b.visit(base)
        _nested(b, node)
    b.operation(CALL, node)
    b.store(node, node.name, Binder.DEFINITION, node)


@lowers("TypeAlias")
def _type_alias(b: Builder, node: Any) -> None:
    with _type_parameters(b, node):
        mention(b, node.value)
    b.store(node.name, node.name.id, Binder.DEFINITION, node)


def _defaults(b: Builder, arguments: ast.arguments) -> None:
    for default in (*arguments.defaults, *arguments.kw_defaults):
        if default is not None:
            b.visit(default)


def _parameters(arguments: ast.arguments) -> list[ast.arg]:
    every = (*arguments.posonlyargs, *arguments.args, arguments.vararg, *arguments.kwonlyargs, arguments.kwarg)
    return [parameter for parameter in every if parameter is not None]


def _type_parameters(b: Builder, node: ast.stmt) -> AbstractContextManager[None]:
    parameters = getattr(node, "type_params", None)
    return _in_type_scope(b, node, parameters) if parameters else nullcontext()


@contextmanager
def _in_type_scope(b: Builder, node: ast.stmt, parameters: list[Any]) -> Iterator[None]:
    if parameters[0] not in b.memo:
        b.memo[parameters[0]] = b.scope.inner_variables(parameter.name for parameter in parameters)
    with b.scope.shadowed(b.memo[parameters[0]], sees_class=True):
        for parameter in parameters:
            b.store(parameter, parameter.name, Binder.DEFINITION, node)
        for parameter in parameters:
            mention(b, getattr(parameter, "bound", None))
            mention(b, getattr(parameter, "default_value", None))
        yield


def _nested(b: Builder, node: Definition) -> None:
    if node not in b.memo:
        try:
            b.memo[node] = _lower_body(b, node)
        except Exception as error:  # One body that is too large, or that trips us up, must not cost the others.
            b.program.skipped[node] = error
            b.memo[node] = _assume_the_worst(b, node)
    closure: _Closure = b.memo[node]
    for name in closure.read_now:
        b.use(PEEK, node, b.scope.shared_variable(name))
    for name in closure.read_later:
        b.use(CAPTURE, node, b.scope.shared_variable(name))
    for name in closure.rebound:
        variable = b.scope.shared_variable(name)
        variable.is_rebound_elsewhere = True
        b.add_store(Store(MAY_STORE, node, variable, Binder.ELSEWHERE, node))


def fill(outer: Builder, function: Function, node: Definition) -> Builder:
    """Lower a body into its function."""
    function.is_async = isinstance(node, ast.AsyncFunctionDef)
    b = Builder(outer.program, function, outer, function.name if function.body is CLASS else outer.scope.class_name)
    if not isinstance(node, ast.ClassDef):
        function.parameters = [b.store(p, p.arg, PARAMETER, node) for p in _parameters(node.args)]
    if isinstance(node, ast.Lambda):
        b.visit(node.body)
    else:
        b.suite(node.body)
    b.close()
    return b


def _lower_body(outer: Builder, node: Definition) -> _Closure:
    is_class = isinstance(node, ast.ClassDef)
    deferred = outer.defer and outer.defer(outer, node)
    function = deferred or Function(
        getattr(node, "name", "<lambda>"), CLASS if is_class else FUNCTION, node, outer.function
    )
    b = None if deferred else fill(outer, function, node)
    outer.function.children.append(function)
    outer.program.functions[node] = function
    if b is None:
        return _NO_CLOSURE
    for declared in function.declared_global:
        variable = function.names[declared]
        if variable.stores or any(read.kind is DELETE for read in variable.reads):
            _rebind_global(outer, declared)
    if not sees_function_locals(outer):
        return _NO_CLOSURE
    later = b.scope.free_variables(b.scope.shared)
    now = b.scope.free_variables(function.names) if is_class else []
    # `nonlocal x` allows `del x` too, which is listed with the reads.
    rebound = [v.name for v in (*now, *later) if v.stores or v.name in b.scope.declared_nonlocal]
    return _Closure([v.name for v in now], [v.name for v in later], rebound)


def _rebind_global(b: Builder, name: str) -> None:
    while b.parent is not None:
        b = b.parent
    variable = b.scope.shared_variable(name)
    variable.is_local = variable.is_rebound_elsewhere = True


def _assume_the_worst(b: Builder, node: Definition) -> _Closure:
    """What a body without a graph may do to the names around it."""
    mentioned: set[str] = set()
    rebound: set[str] = set()
    for inner in ast.walk(node):
        if isinstance(inner, ast.Name):
            mentioned.add(b.scope.mangled(inner.id))
        elif isinstance(inner, ast.Nonlocal):
            rebound.update(map(b.scope.mangled, inner.names))
        elif isinstance(inner, ast.Global):
            for name in inner.names:
                _rebind_global(b, b.scope.mangled(name))
        if inner is not node and isinstance(inner, Definition):
            b.program.functions.pop(inner, None)
    return _Closure([], sorted(mentioned | rebound), sorted(rebound))

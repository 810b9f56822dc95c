"""What a function's body says of its result and its parameters. `inference` makes a summary of it."""

import ast

from pyflow.analysis.effects.events import effects_in
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.scopes.names import receiver_of
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.heuristics.arrays import written_by
from pyflow.heuristics.classes import CalleeOf, Classes
from pyflow.heuristics.methods import is_a_namesake
from pyflow.ir.blocks import RETURNS
from pyflow.ir.events import CALL, WRITE, Binder, Event, Variable
from pyflow.ir.function import CLASS, Function
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import is_none, names_in
from pyflow.syntax.tree import defaults_of


def may_have(field: str, function: Function) -> bool:
    """A pre-check that needs no analysis. False if the field of the summary is surely not set."""
    if function.body is CLASS:
        return False
    if function.is_generator or isinstance(function.site, ast.Lambda):
        return False
    gives_none = [is_none(getattr(statement, "value", None)) for statement in function.returns]
    match field:
        case "returns_nothing":
            return all(gives_none)
        case "may_return_none":
            return any(gives_none) and not all(gives_none)
        case "returns_a_value" | "result_class":
            return not all(gives_none)
        case "is_pure":
            writes = function.attribute_stores or function.declared_global or function.raises or function.is_async
            return bool(gives_none) and not (any(gives_none) or writes)
    return True


def is_stub(function: Function) -> bool:
    """True if a function's body does nothing, or only raises."""
    body = getattr(function.site, "body", None)
    return isinstance(body, list) and all(map(_does_nothing, body))


def _does_nothing(statement: ast.stmt) -> bool:
    match statement:
        case ast.Pass() | ast.Raise() | ast.Expr(ast.Constant()) | ast.Return(ast.Constant()):
            return True
    return False


def parameters(function: Function) -> list[Variable]:
    """The parameters that can be given by position or by name, without a method's receiver."""
    arguments = getattr(function.site, "args", None)
    if not isinstance(arguments, ast.arguments):
        return []
    count = len(arguments.posonlyargs) + len(arguments.args)
    return [store.variable for store in function.parameters[:count] if store.variable is not receiver_of(function)]


def required(function: Function) -> list[str | int]:
    """The names and positions of the parameters for which nothing shows that the author has thought of `None`."""
    allowed = {getattr(node, "arg", "") for node, default in defaults_of(function.site).items() if is_none(default)}
    allowed.update(getattr(getattr(test, "left", None), "id", "") for test in function.identity_tests)
    names = [store.name for store in function.parameters if store.variable.reads and store.name not in allowed]
    return [*names, *(index for index, variable in enumerate(parameters(function)) if variable.name in names)]


def guards_its_varargs(function: Function) -> bool:
    """True if an `assert`, or an `if` that raises, tests the function's `*args` or the items of a loop over them."""
    vararg = getattr(getattr(function.site, "args", None), "vararg", None)
    if vararg is None or not isinstance(function.site, ast.AST):
        return False
    names, tests = {vararg.arg}, []
    for node in walk(function.site):
        if isinstance(node, ast.For) and any(name.id == vararg.arg for name in names_in(node.iter)):
            names.update(name.id for name in names_in(node.target))
        elif isinstance(node, ast.Assert) or (isinstance(node, ast.If) and isinstance(node.body[-1], ast.Raise)):
            tests.append(node.test)
    return any(name.id in names for test in tests for name in names_in(test))


def returns_nothing(facts: Facts) -> bool:
    return not is_stub(facts.function) and facts.function.returned in facts.view


def returns_a_value(facts: Facts) -> bool:
    function = facts.function
    ends = [function.end, *(block for s, block in function.returns.items() if is_none(getattr(s, "value", None)))]
    return not any(block in facts.view for block in ends)


def may_return_none(facts: Facts) -> bool:
    """True if the function can reach a bare `return` or a `return None`."""
    returns = facts.function.returns.items()
    return any(block in facts.view and is_none(getattr(statement, "value", None)) for statement, block in returns)


def fails_with_none(facts: Facts) -> bool:
    """True if the function returns `None` from a handler, or after logging a warning or an error."""
    for statement, block in facts.function.returns.items():
        if isinstance(statement, ast.Return) and is_none(statement.value) and block in facts.view:
            is_in_handler = any(isinstance(outer, ast.ExceptHandler) for outer in facts.tree.ancestors(statement))
            suite = facts.tree.suite_of(statement)
            if is_in_handler or any(map(_logs_a_failure, suite[: suite.index(statement)][-1:])):
                return True
    return False


def _logs_a_failure(statement: ast.stmt) -> bool:
    match statement:
        case ast.Expr(ast.Call(ast.Attribute(attr="warn" | "warning" | "error" | "exception" | "critical"))):
            return True
    return False


def is_pure(facts: Facts, callee_of: CalleeOf) -> bool:
    """True if the function returns a value, changes only what it has made itself, and calls only pure functions."""
    function = facts.function
    if is_stub(function):
        return False  # It stands in for one that acts, as on another platform.
    if not returns_a_value(facts) or any(edge.flow is not RETURNS for edge in function.questions):
        return False
    if any(isinstance(edge.site, ast.ExceptHandler) for block in function.blocks for edge in block.edges):
        return False  # It expects a failure, and may be called to see what comes of one.
    if any(_may_update_a_given_object(variable, facts) for variable in function.locals):
        return False
    is_own = all(variable.is_local for variable in function.names.values() if variable.stores)
    return is_own and all(
        _is_pure(event, facts, callee_of) for event in function.events() if event.kind is CALL or event.kind is WRITE
    )


def _may_update_a_given_object(variable: Variable, facts: Facts) -> bool:
    """True for `rows /= scale`, where `rows` may be the caller's array. A literal step suggests a number."""
    origins = [store for store in variable.stores if store.binder is not Binder.AUGMENTED]
    if all(
        store.binder is Binder.ASSIGNMENT and not isinstance(store.value, ast.Name | ast.Attribute | ast.Subscript)
        for store in origins
    ):
        return False
    return any(
        isinstance(store.statement, ast.AugAssign)
        and not isinstance(store.statement.value, ast.Constant)
        and store in facts.block_of
        and not types_in(facts).before(store).is_immutable
        for store in variable.stores
    )


def _is_pure(event: Event, facts: Facts, callee_of: CalleeOf) -> bool:
    if isinstance(changed := operations_in(facts).mutated_by(event), ast.Name):
        return effects_in(facts).is_private(facts.events_at[changed][0].variable)
    if not isinstance(call := event.site, ast.Call):
        return False
    if written_by(call, facts.function, facts.file.names):
        return False
    is_builtin = operations_in(facts).at(call).method.is_pure and not is_a_namesake(call, facts.function, facts)
    return is_builtin or callee_of(call, facts).is_pure


def result_class(facts: Facts, callee_of: CalleeOf) -> str:
    values = (getattr(s, "value", None) for s, block in facts.function.returns.items() if block in facts.view)
    first, *others = [Classes(facts, callee_of).of(value) if value else "" for value in values] or [""]
    return first if all(other == first for other in others) and facts.function.end not in facts.view else ""

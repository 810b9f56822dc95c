"""What the methods and properties of a class do to the attributes of `self`."""

import ast
import re
from typing import TypeAlias

from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined, Result, receiver_of
from pyflow.facts import Facts
from pyflow.heuristics.summaries import is_logging
from pyflow.ir.function import CLASS, FUNCTION, Function
from pyflow.lazy import cached
from pyflow.paths.inlining import inlined, result_of
from pyflow.paths.trace import ATTRIBUTE, AWAITED, CONSTANT, PARAMETER, UNKNOWN, Trace, Value
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import is_none

_Assignments: TypeAlias = dict[str, ast.expr]
_MAX_PROPERTY_DEPTH = 2
_SOME_VALUE = ast.Name("unknown")
_ACCESSOR = re.compile(r"@\s*(\w+)\s*\.\s*setter|(\w+)\s*=\s*property\s*\(")


def has_accessor(name: str, file: File) -> bool:
    """True if some class of the file runs code when an attribute of this name is assigned."""
    return name in _accessors(file)


def member_of(attribute: Value, facts: Facts) -> Function | None:
    """The method or property that `self.name` stands for, unless a class of the file may override it."""
    cls = _class_of_receiver(attribute.operands[0], facts)
    if cls is None:
        return None
    meaning = facts.file.names.attribute(Result(Defined(cls)), attribute.detail)
    if not isinstance(meaning, Defined) or meaning.function.body is not FUNCTION:
        return None
    return None if is_overridden(meaning.function, facts.file) else meaning.function


def is_overridden(method: Function, file: File) -> bool:
    """True if another class of the file, with bases, has a member of the same name."""
    if method.parent is None or method.parent.body is not CLASS:
        return False
    return any(cls is not method.parent for cls in _subclasses_with(file).get(method.name, ()))


def property_value(attribute: Value, facts: Facts) -> Value | None:
    """For a property that only looks at attributes, as `return self._rows is not None` does: that expression."""
    if attribute.detail not in property_names(facts.file):
        return None
    getter = member_of(attribute, facts) or _getter_beside_a_setter(attribute, facts)
    if getter is None or not _only_looks(getter, facts.file, _MAX_PROPERTY_DEPTH):
        return None
    result = result_of(getter)
    assert result is not None
    return inlined(result, {getter.parameters[0].name: attribute.operands[0]}, attribute)


def members_read_by(getter: Function) -> list[Function]:
    """The other members of its class that the result of a property mentions."""
    result = result_of(getter)
    if result is None or getter.parent is None:
        return []
    names = {node.attr for node in walk(result) if isinstance(node, ast.Attribute)}
    return [member for member in getter.parent.children if member.name in names]


def _only_looks(getter: Function, file: File, depth: int) -> bool:
    """True for a property that is one expression, as are those that it reads. The depth rules a cycle out."""
    if not depth or file.names.decorators(getter) != {"builtins.property"} or not getter.parameters:
        return False
    return result_of(getter) is not None and all(_only_looks(m, file, depth - 1) for m in members_read_by(getter))


def _getter_beside_a_setter(attribute: Value, facts: Facts) -> Function | None:
    """The first of the definitions that share the name of a property."""
    cls = _class_of_receiver(attribute.operands[0], facts)
    if cls is None or not has_accessor(attribute.detail, facts.file):
        return None
    getter = next((method for method in cls.children if method.name == attribute.detail), None)
    return None if getter is None or is_overridden(getter, facts.file) else getter


def _class_of_receiver(value: Value, facts: Facts) -> Function | None:
    """For `self`, the class of the method."""
    is_receiver = value.form is PARAMETER and value.detail.variable is receiver_of(facts.function)
    return facts.function.parent if is_receiver else None


def assignments_by_helpers(trace: Trace, facts: Facts) -> list[tuple[Value, Value]]:
    """What the calls of the class's own methods surely assign, as if the caller did so."""
    writes = []
    awaited = {value.operands[0]: value for value in trace.suspensions if value.form is AWAITED}
    for call in trace.calls:
        callee = call.operands[0]
        if callee.form is not ATTRIBUTE or callee.operands[0].form is not PARAMETER:
            continue
        method = member_of(callee, facts)
        if method is None or method.is_generator or facts.file.names.decorators(method):
            continue
        done = awaited.get(call) if method.is_async else call
        if done is None or any(is_overridden(helper, facts.file) for helper in _helpers_of(method).values()):
            continue
        for name, node in sure_assignments(method).items():
            stored = done.derived(CONSTANT, (), node.value) if isinstance(node, ast.Constant) else done.derived(UNKNOWN)
            slot = done.derived(ATTRIBUTE, callee.operands, name)
            slot.epoch = done.time + 1  # The call itself has disturbed it.
            writes.append((slot, stored))
    return writes


@cached
def sure_assignments(method: Function) -> _Assignments:
    """The attributes of `self` that are assigned whenever the method returns, each with its last value.

    Only a constant is a known value. It stops being one if a later statement may replace it. What the methods
    that it calls assign themselves counts too.
    """
    return _assignments(method, {call: _assignments(helper, {}) for call, helper in _helpers_of(method).items()})


@cached
def _helpers_of(method: Function) -> dict[ast.stmt, Function]:
    """Each `self.name(…)` that stands in the body itself, with the plain method of the same class that it runs."""
    receiver = receiver_of(method)
    if receiver is None or method.parent is None:
        return {}
    found: dict[ast.stmt, Function] = {}
    for statement in getattr(method.site, "body", ()):
        match statement:
            case ast.Expr(ast.Call(callee)) if name := _attribute_of(callee, receiver.name):
                match [other for other in method.parent.children if other.name == name]:
                    case [helper] if _runs_when_called(helper):
                        found[statement] = helper
    return found


def _runs_when_called(method: Function) -> bool:
    return isinstance(method.site, ast.FunctionDef) and not method.site.decorator_list and not method.is_generator


def _assignments(method: Function, by_helpers: dict[ast.stmt, _Assignments]) -> _Assignments:
    receiver = receiver_of(method)
    if receiver is None or not (method.attribute_stores or by_helpers):
        return {}
    body = getattr(method.site, "body", [])
    early_returns = [statement for statement in method.returns if statement is not body[-1]]
    if not early_returns:
        return _assigned_in(body, receiver.name, by_helpers)
    # After `if self.link is None: return`, a method that ends with `self.link = None` leaves `None` either way.
    for index, statement in enumerate(body):
        if isinstance(statement, ast.If) and statement.body == early_returns and not statement.orelse:
            return _reset_by(
                body[index + 1 :], _compared_with_none(statement.test, ast.Is, receiver.name), receiver.name
            )
    return {}


def _assigned_in(statements: list[ast.stmt], receiver: str, by_helpers: dict[ast.stmt, _Assignments]) -> _Assignments:
    found: _Assignments = {}
    for statement in statements:
        if not _is_harmless(statement):
            found = dict.fromkeys(found, _SOME_VALUE) | by_helpers.get(statement, {})
        match statement:
            case ast.Assign(targets, value):
                for target in targets:
                    if name := _attribute_of(target, receiver):
                        found[name] = value
                        if f"_{name}" in found:  # A setter may assign it.
                            found[f"_{name}"] = _SOME_VALUE
            case ast.AugAssign(target) if name := _attribute_of(target, receiver):
                found[name] = _SOME_VALUE
            case ast.If(test, body, []):
                found |= _reset_by(body, _compared_with_none(test, ast.IsNot, receiver), receiver)
    return found


def _reset_by(statements: list[ast.stmt], name: str, receiver: str) -> _Assignments:
    """The one attribute with its value, if the statements leave it `None`."""
    value = _assigned_in(statements, receiver, {}).get(name)
    return {name: value} if value is not None and is_none(value) else {}


def _is_harmless(statement: ast.stmt) -> bool:
    """True if it assigns no attribute other than its own targets."""
    match statement:
        case ast.Assign(targets) if any(isinstance(target, ast.Tuple | ast.List) for target in targets):
            return False
        case ast.Assign() | ast.AugAssign() | ast.Expr() | ast.Return():
            return not any(_may_run_other_code(node) for node in walk(statement))
    return False


def _may_run_other_code(node: ast.AST) -> bool:
    if isinstance(node, ast.Call):
        return not is_logging(node.func) and getattr(node.func, "id", "") != "print"
    return isinstance(node, ast.Await)


def _compared_with_none(test: ast.expr, operator: type[ast.cmpop], receiver: str) -> str:
    """The `name` of `self.name is None`, or of `is not`. It is empty for any other test."""
    match test:
        case ast.Compare(left, [op], [ast.Constant(None)]) if isinstance(op, operator):
            return _attribute_of(left, receiver)
    return ""


def _attribute_of(node: ast.expr, receiver: str) -> str:
    """The `name` of `self.name`. It is empty for any other expression."""
    match node:
        case ast.Attribute(ast.Name(owner), name) if owner == receiver:
            return name
    return ""


@cached
def _accessors(file: File) -> set[str]:
    content = file.text.content
    if "setter" not in content and "property(" not in content:
        return set()
    return {match[1] or match[2] for match in _ACCESSOR.finditer(content)}


@cached
def property_names(file: File) -> set[str]:
    """The names of the methods that may be properties."""
    classes = [body for body in file.program.module.children if body.body is CLASS]
    statements = (statement for cls in classes for statement in getattr(cls.site, "body", ()))
    return {s.name for s in statements if isinstance(s, ast.FunctionDef) and s.decorator_list}


@cached
def _subclasses_with(file: File) -> dict[str, list[Function]]:
    """For each name of a member, the classes at the top of the file that have it and have bases."""
    found: dict[str, list[Function]] = {}
    for cls in file.program.module.children:
        if cls.body is CLASS and getattr(cls.site, "bases", None):
            for name, variable in cls.names.items():
                if variable.stores:
                    found.setdefault(name, []).append(cls)
    return found

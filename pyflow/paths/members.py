"""What the methods and properties of a class do to the attributes of `self`."""

import ast
import re

from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined, Result, receiver_of
from pyflow.facts import Facts
from pyflow.ir.function import CLASS, FUNCTION, Function
from pyflow.lazy import cached
from pyflow.paths.inlining import inlined, result_of
from pyflow.paths.trace import ATTRIBUTE, CONSTANT, PARAMETER, UNKNOWN, Trace, Value
from pyflow.syntax.nodes import walk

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
    if getter is None or facts.file.names.decorators(getter) != {"builtins.property"} or not getter.parameters:
        return None
    result = result_of(getter)
    if result is None:
        return None
    # Reading another member of the class could lead back to this one.
    assert getter.parent is not None
    names = {node.attr for node in walk(result) if isinstance(node, ast.Attribute)}
    if any(child.name in names for child in getter.parent.children):
        return None
    return inlined(result, {getter.parameters[0].name: attribute.operands[0]}, attribute)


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
    for call in trace.calls:
        callee = call.operands[0]
        if callee.form is not ATTRIBUTE or callee.operands[0].form is not PARAMETER:
            continue
        method = member_of(callee, facts)
        if method is None or method.is_async or method.is_generator or facts.file.names.decorators(method):
            continue
        for name, node in sure_assignments(method).items():
            stored = call.derived(CONSTANT, (), node.value) if isinstance(node, ast.Constant) else call.derived(UNKNOWN)
            slot = call.derived(ATTRIBUTE, callee.operands, name)
            slot.epoch = call.time + 1  # The call itself has disturbed it.
            writes.append((slot, stored))
    return writes


@cached
def sure_assignments(method: Function) -> dict[str, ast.expr]:
    """The last value of each `self.name = value` that stands in the body itself, with no `return` before it.

    A value counts as unknown if a later call or assignment may replace it.
    """
    found: dict[str, ast.expr] = {}
    receiver = receiver_of(method)
    if receiver is None or not method.attribute_stores or len(method.returns) > 0:
        return found
    for statement in getattr(method.site, "body", ()):
        match statement:
            case ast.Assign([ast.Attribute(ast.Name(receiver.name), name)], ast.Constant() as value):
                found[name] = value
            case ast.Assign([ast.Attribute(ast.Name(receiver.name), name)], value):
                found = dict.fromkeys(found, value) if _calls(value) else found
                found[name] = value
            case _:
                found = dict.fromkeys(found, ast.Name(receiver.name))
    return found


def _calls(node: ast.AST) -> bool:
    return ast.Call in map(type, walk(node))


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

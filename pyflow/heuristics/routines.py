"""The project's function, constructor or property that an expression runs, and what each parameter is given."""

import ast
from collections.abc import Sequence
from typing import NamedTuple

from pyflow.analysis.file import File, Location
from pyflow.analysis.scopes.names import Defined, Imported, Result, receiver_of
from pyflow.definitions.expressions import thing_at
from pyflow.definitions.index import index_of
from pyflow.definitions.things import Class, Object, Routine
from pyflow.facts import Facts
from pyflow.ir.function import CLASS, Function
from pyflow.models import stdlib

PROPERTY = "builtins.property"


class Invocation(NamedTuple):
    callee: Function | Location
    arguments: dict[str, ast.expr]
    """By parameter. A method's receiver is among them, but not the new object of a constructor."""
    receiver: str = ""
    """The parameter that takes the receiver, or the new object."""
    is_constructor: bool = False


def invocation_at(node: ast.expr, facts: Facts) -> Invocation | None:
    """What a call, or the read of a property, runs. None unless the project defines that."""
    if isinstance(node, ast.Attribute):
        return _of_property(node, facts)
    if not isinstance(node, ast.Call):
        return None
    meaning = facts.meaning(node.func)
    if isinstance(meaning, Imported) and stdlib.is_standard(meaning.name):
        return None
    if isinstance(meaning, Defined) and meaning.function.body is not CLASS:
        return _of_function(node, meaning.function, facts)
    thing = thing_at(node.func, facts)
    if isinstance(thing, Routine):
        return _of_routine(node, thing, facts, is_constructor=False)
    if isinstance(thing, Object) and isinstance(thing.cls, Class) and not thing.is_instance:
        index = index_of(facts.file)
        initialiser = index.member(index.result_of(thing), "__init__")
        if isinstance(initialiser, Routine):
            return _of_routine(node, initialiser, facts, is_constructor=True)
    return None


def _of_function(call: ast.Call, function: Function, facts: Facts) -> Invocation | None:
    if not isinstance(function.site, ast.FunctionDef) or PROPERTY in facts.file.names.decorators(function):
        return None
    signature = function.site.args
    positional = [parameter.arg for parameter in (*signature.posonlyargs, *signature.args)]
    is_bound = isinstance(call.func, ast.Attribute) and (
        isinstance(facts.meaning(call.func.value), Result)
        or "builtins.classmethod" in facts.file.names.decorators(function)
    )
    return _bound(call, function, positional, has_receiver=is_bound and receiver_of(function) is not None)


def _of_routine(call: ast.Call, routine: Routine, facts: Facts, *, is_constructor: bool) -> Invocation | None:
    callee = _definition_of(routine, facts.file)
    if callee is None:
        return None
    decorators = routine.entry.decorators
    is_bound = routine.receiver is not None and (routine.receiver.is_instance or "classmethod" in decorators)
    has_receiver = is_bound and "staticmethod" not in decorators
    invocation = _bound(call, callee, routine.entry.signature.positional, has_receiver=has_receiver)
    if is_constructor:
        invocation.arguments.pop(invocation.receiver, None)
    return invocation._replace(is_constructor=is_constructor)


def _bound(call: ast.Call, callee: Function | Location, positional: Sequence[str], *, has_receiver: bool) -> Invocation:
    arguments: dict[str, ast.expr] = {}
    receiver = ""
    if has_receiver and positional:
        receiver, *positional = positional
        if isinstance(call.func, ast.Attribute):
            arguments[receiver] = call.func.value
    for parameter, argument in zip(positional, call.args, strict=False):
        if isinstance(argument, ast.Starred):
            break
        arguments[parameter] = argument
    arguments.update((keyword.arg, keyword.value) for keyword in call.keywords if keyword.arg)
    return Invocation(callee, arguments, receiver)


def _of_property(read: ast.Attribute, facts: Facts) -> Invocation | None:
    owner = thing_at(read.value, facts)
    if not isinstance(owner, Object) or not owner.is_instance:
        return None
    for cls in index_of(facts.file).ancestors_of(owner):
        if not isinstance(cls, Class):
            return None
        if not cls.binds(read.attr):
            continue
        entry = cls.entry.members.functions.get(read.attr)
        if entry is None or "property" not in entry.decorators or not entry.signature.positional:
            return None
        callee = _definition_of(Routine(read.attr, entry, cls.module, cls), facts.file)
        receiver = entry.signature.positional[0]
        return None if callee is None else Invocation(callee, {receiver: read.value}, receiver)
    return None


def _definition_of(routine: Routine, file: File) -> Function | Location | None:
    """None for a routine outside the project, and for one that is not at the top of its module or of a class there."""
    index = index_of(file)
    names = index.names_leading_to(routine) if routine.module.is_of_project and not routine.entry.is_async else ()
    if not names:
        return None
    if routine.module.path != index.here.path:
        return Location(routine.module.path, names)
    meaning = file.names.meaning(file.program.module, ast.Name(names[0]))
    if routine.owner is not None:
        meaning = file.names.attribute(meaning, routine.name)
    return meaning.function if isinstance(meaning, Defined) else None

"""The function of the project that a call runs, and what the call gives each of its parameters."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from typing import NamedTuple

from pyflow.analysis.scopes.names import Defined
from pyflow.api.trails.bodies import Body
from pyflow.api.trails.moves import Move, in_sequence
from pyflow.api.trails.parts import MEMBER, Part, attribute, entry, item
from pyflow.definitions.expressions import mangled, thing_at
from pyflow.definitions.index import index_of
from pyflow.definitions.things import Class, External, Object, Routine, Thing
from pyflow.ir.events import Store
from pyflow.ir.function import CLASS, FUNCTION
from pyflow.lazy import cached
from pyflow.syntax.statements import last_name
from pyflow.syntax.tree import defaults_of

_PROPERTIES = ("property", "cached_property")


class Invocation(NamedTuple):
    """A call, or the reading of a property, with the body that it runs."""

    caller: Body
    node: ast.expr
    callee: Body
    is_bound: bool = False
    """The first parameter is not among the arguments."""
    receiver: ast.expr | None = None
    is_construction: bool = False

    def moves_into(self, parameter: Store) -> list[Move]:
        """What the caller gives a parameter."""
        signature: ast.arguments = vars(self.callee.function.site)["args"]
        positional = [*signature.posonlyargs, *signature.args]
        if self.is_bound and positional and positional.pop(0) is parameter.site:
            return [] if self.receiver is None else [Move(self.receiver)]
        if not isinstance(self.node, ast.Call):
            return []
        arguments = self.node.args
        keywords = {keyword.arg: keyword.value for keyword in self.node.keywords if keyword.arg}
        mappings = [keyword.value for keyword in self.node.keywords if keyword.arg is None]
        counted = next((at for at, each in enumerate(arguments) if isinstance(each, ast.Starred)), len(arguments))
        if parameter.site is signature.vararg:
            return list(in_sequence(arguments[min(len(positional), counted) :]))
        if parameter.site is signature.kwarg:
            named = {each.arg for each in (*signature.args, *signature.kwonlyargs)}
            others = [Move(value, (entry(name),)) for name, value in keywords.items() if name not in named]
            return [*others, *map(Move, mappings)]
        index = next((at for at, each in enumerate(positional) if each is parameter.site), None)
        if index is not None and index < counted:
            return [Move(arguments[index])]
        if parameter.name in keywords:
            return [Move(keywords[parameter.name])]
        moves = [Move(mapping, taken=(item(parameter.name),)) for mapping in mappings]
        if index is not None:
            for at, argument in enumerate(arguments[counted:]):
                if isinstance(argument, ast.Starred):
                    moves.append(Move(argument.value, taken=(MEMBER if at else item(index - counted),)))
                else:
                    moves.append(Move(argument))
        return moves

    def default_of(self, parameter: Store) -> ast.expr | None:
        """The default of a parameter that the call may leave out."""
        is_given = any(not move.taken for move in self.moves_into(parameter))
        return None if is_given else defaults_of(self.callee.function.site).get(parameter.site)


def invocation_of(call: ast.Call, body: Body) -> Invocation | None:
    """None unless the call runs one known function of the project. For a class, that is its `__init__`."""
    known = _invocations_in(body)
    if call not in known:
        known[call] = _resolved(call, body)
    return known[call]


def implied_invocation(owner: ast.expr, method: str, node: ast.expr, body: Body) -> Invocation | None:
    """The method of `owner` that `node` runs without naming it, such as `__enter__`."""
    callee = _body_of(index_of(body.file).member(thing_at(owner, body.facts), method), body)
    return Invocation(body, node, callee, is_bound=True, receiver=owner) if callee else None


def property_read(node: ast.Attribute, body: Body) -> Invocation | None:
    owner, name = thing_at(node.value, body.facts), mangled(node.attr, body.function)
    if not isinstance(owner, Object) or not owner.is_instance:
        return None
    definer = next((cls for cls in classes_of(owner, body) if cls.binds(name)), None)
    cls = body.project.class_body(definer) if definer else None
    if cls is None:
        return None
    for method in cls.function.children:
        if method.name == node.attr and not _decorators_of(cls.beside(method)).isdisjoint(_PROPERTIES):
            return Invocation(body, node, cls.beside(method), is_bound=True, receiver=node.value)
    return None


def moves_into_fields(call: ast.Call, body: Body, part: Part) -> list[Move] | None:
    """For a call of a dataclass or a named tuple, where each argument goes. None unless the part is in a field."""
    made = thing_at(call.func, body.facts) if part.path else None
    if not isinstance(made, Object) or made.is_instance or ast.Starred in map(type, call.args):
        return None
    fields = list(dict.fromkeys(_fields_of(made, body)))
    given = {keyword.arg or "**": keyword.value for keyword in call.keywords}
    if len(call.args) > len(fields) or not given.keys() <= set(fields):
        return None
    given.update(zip(fields, call.args, strict=False))
    if part.attribute in fields:
        return [Move(value, (attribute(name),)) for name, value in given.items()]
    if not part.attribute and External("typing.NamedTuple") in index_of(body.file).ancestors_of(made):
        return [Move(value, (item(fields.index(name)),)) for name, value in given.items()]
    return None


def classes_of(receiver: Object, body: Body) -> list[Class]:
    """The project's classes in which a member is sought."""
    ancestors = index_of(body.file).ancestors_of(receiver)
    return [cls for cls in ancestors if isinstance(cls, Class) and cls.module.is_of_project]


def _fields_of(made: Object, body: Body) -> Iterator[str]:
    for cls in reversed(classes_of(made, body)):
        if found := body.project.class_body(cls):
            for statement in getattr(found.function.site, "body", ()):
                if isinstance(statement, ast.AnnAssign) and "ClassVar" not in ast.unparse(statement.annotation):
                    yield ast.unparse(statement.target)


@cached
def _invocations_in(body: Body) -> dict[ast.Call, Invocation | None]:
    return {}


def _resolved(call: ast.Call, body: Body) -> Invocation | None:
    thing = thing_at(call.func, body.facts)
    if isinstance(thing, Object):
        if thing.is_instance:
            return implied_invocation(call.func, "__call__", call, body)
        initialiser = _body_of(index_of(body.file).member(thing, "__init__"), body)
        return Invocation(body, call, initialiser, is_bound=True, is_construction=True) if initialiser else None
    callee = _in_this_file(call.func, body) or _body_of(thing, body)
    if callee is None:
        return None
    parent, decorators = callee.function.parent, _decorators_of(callee)
    if not decorators.isdisjoint(_PROPERTIES):  # What is called is the result of the property.
        return None
    if parent is None or parent.body is not CLASS or parent is body.function or "staticmethod" in decorators:
        return Invocation(body, call, callee)
    receiver = call.func.value if isinstance(call.func, ast.Attribute) else None
    owner = thing.receiver if isinstance(thing, Routine) else receiver and thing_at(receiver, body.facts)
    if isinstance(owner, Object) and not owner.is_instance and "classmethod" not in decorators:
        return Invocation(body, call, callee)  # As in `Base.run(self)`.
    return Invocation(body, call, callee, is_bound=True, receiver=receiver)


def _in_this_file(callee: ast.expr, body: Body) -> Body | None:
    """The file's own names also know the nested functions and the lambdas, which are in no table."""
    meaning = body.facts.meaning(callee)
    if isinstance(meaning, Defined):
        return body.beside(meaning.function) if meaning.function.body is FUNCTION else None
    binding = body.facts.binding(callee) if isinstance(callee, ast.Name) else None
    values = [store.value for store in binding.variable.stores] if binding else [callee]
    if len(values) == 1 and isinstance(values[0], ast.Lambda) and values[0] in body.file.program.functions:
        return body.beside(body.file.program.functions[values[0]])
    return None


def _body_of(thing: Thing, body: Body) -> Body | None:
    return body.project.routine_body(thing) if isinstance(thing, Routine) else None


def _decorators_of(body: Body) -> set[str]:
    return set(map(last_name, getattr(body.function.site, "decorator_list", ())))

"""One step back: from a question about a value to the questions about what that value is made of."""

from __future__ import annotations

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from pyflow.analysis.file import Location
from pyflow.analysis.scopes.names import receiver_of
from pyflow.api.trails.bodies import Body
from pyflow.api.trails.callees import (
    Invocation,
    classes_of,
    implied_invocation,
    invocation_of,
    moves_into_fields,
    property_read,
)
from pyflow.api.trails.changes import Seen, changes_in, is_super
from pyflow.api.trails.moves import Move, moves_in, moves_into, moves_through
from pyflow.api.trails.parts import ANY_ITEM, MEMBER, WHOLE, Part, attribute, either
from pyflow.api.trails.stores import stores_for, stores_of_variable
from pyflow.definitions.expressions import things_in
from pyflow.definitions.index import index_of
from pyflow.heuristics.bodies import is_stub
from pyflow.ir.events import SUSPEND, Binder, Store
from pyflow.ir.function import FUNCTION
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.syntax.nodes import walk
from pyflow.syntax.tables.written import imported_by


@dataclass(frozen=True)
class Read:
    """Where does a part of an expression's value come from? The other goals ask the same of something else."""

    body: Body
    node: ast.expr
    part: Part


@dataclass(frozen=True)
class Stored:
    """What a variable or a parameter is given."""

    body: Body
    store: Store
    part: Part


@dataclass(frozen=True)
class Added:
    """What a body puts into the object in one of its parameters."""

    body: Body
    store: Store
    part: Part


@dataclass(frozen=True)
class Returned:
    body: Body
    part: Part


@dataclass(frozen=True)
class Imported:
    """Something outside the project, which `node` imports by way of one of the project's modules."""

    body: Body
    node: ast.AST
    name: str


@dataclass(frozen=True)
class Inside:
    """A goal in a helper, whose parameters are those of one invocation."""

    invocation: Invocation
    goal: Returned | Added


Goal: TypeAlias = Read | Stored | Added | Returned | Imported | Inside


class Step(NamedTuple):
    """A piece of evidence."""

    body: Body
    node: ast.AST
    label: str


Lead: TypeAlias = tuple[Goal, Step | None]


def leads_of(goal: Read | Stored | Added | Returned) -> list[Lead]:
    """They rest on no rule's sources or sanitisers, so all the questions about a file share them."""
    known = _leads_in(goal.body)
    leads = known.get(goal)
    if leads is None:
        known[goal] = None
        leads = known[goal] = list(dict.fromkeys(_work_out(goal)))
    return leads


@cached
def _leads_in(body: Body) -> dict[Goal, list[Lead] | None]:
    """A goal has None while its leads are being worked out."""
    return {}


def _may_add(goal: Added) -> bool:
    """Most helpers leave a part alone. Saying so here spares every later search the visit."""
    is_recursive = _leads_in(goal.body).get(goal, []) is None
    return is_recursive or bool(leads_of(goal))


def _work_out(goal: Read | Stored | Added | Returned) -> Iterator[Lead]:
    match goal:
        case Read(body, ast.Call() as call, part):
            return _of_call(call, body, part)
        case Read(body, node, part):
            return _of_expression(node, body, part)
        case Stored(body, store, part):
            return _of_store(store, body, part)
        case Added(body, store, part):
            return _of_changes(changes_in(body).by_the_end(store, part)[0])
    return _of_results(goal.body, goal.part)


def leads_of_argument(invocation: Invocation, parameter: Stored) -> Iterator[Lead]:
    """From a helper's parameter to what one call gives it."""
    caller, callee = invocation.caller, invocation.callee
    for move in invocation.moves_into(parameter.store):
        step = Step(caller, move.node, f"passed to `{callee.function.qualified_name}`")
        yield from _of_moves([move], caller, parameter.part, step)
    if callee.function.parent and (default := invocation.default_of(parameter.store)):
        yield Read(callee.beside(callee.function.parent), default, parameter.part), None


def leads_of_receiver(parameter: Stored) -> Iterator[Lead]:
    """From an attribute of `self`, where the caller is unknown, to all that the class and its methods put there."""
    body, name = parameter.body, parameter.part.attribute
    receiver = things_in(body.file).receiver_in(body.function) if name and is_receiver(parameter) else None
    for cls in classes_of(receiver, body) if receiver else ():
        if owner := body.project.class_body(cls):
            yield from _of_attribute(owner, parameter.part)
            for method in map(owner.beside, owner.function.children):
                if method.function.may_mention(name) and receiver_of(method.function) and name in _attributes(method):
                    added = Added(method, method.function.parameters[0], parameter.part)
                    if _may_add(added):
                        yield added, None


def is_receiver(parameter: Stored) -> bool:
    return parameter.store.variable is receiver_of(parameter.body.function)


def passed_through(invocation: Invocation, part: Part) -> Iterator[Lead]:
    """For a helper whose body is not followed: its result comes from all that it is given."""
    node = invocation.node
    moves = moves_through(node, "") if isinstance(node, ast.Call) else []
    return _of_moves(moves, invocation.caller, part)


def _of_moves(moves: Iterable[Move], body: Body, part: Part, step: Step | None = None) -> Iterator[Lead]:
    for move in moves:
        if not isinstance(move.node, ast.Constant) and (source := move.source_of(part)) is not None:
            yield Read(body, move.node, source), step


def _of_expression(node: ast.expr, body: Body, part: Part) -> Iterator[Lead]:
    if not isinstance(node, ast.Name | ast.Attribute | ast.Subscript):
        yield from _of_moves(moves_in(node), body, part)
        return
    seen, left = changes_in(body).before(node, part)
    yield from _of_changes(seen)
    rest = either(left.values()) if left else part
    if rest is None:
        return
    if isinstance(node, ast.Name):
        for owner, store in stores_for(node, body):
            if owner is not body:
                yield from _of_outer_store(store, owner, rest)
            elif (own := changes_in(body).left_for(store, left, part)) is not None:
                yield Stored(body, store, own), None
        return
    if isinstance(node, ast.Attribute) and (getter := property_read(node, body)):
        yield _result_of(getter, rest)
    yield from _of_moves(moves_in(node), body, rest)


def _of_call(call: ast.Call, body: Body, part: Part) -> Iterator[Lead]:
    name, helper = body.facts.qualified(call.func), invocation_of(call, body)
    if is_super(call, body):
        seen, left = changes_in(body).before(call, part)
        yield from _of_changes(seen)
        if (rest := either(left.values()) if left else part) is not None:
            yield Stored(body, body.function.parameters[0], rest), None
    elif helper and helper.is_construction and helper.callee.function.parameters:
        made = Added(helper.callee, helper.callee.function.parameters[0], part if part.attribute else WHOLE)
        yield Inside(helper, made), Step(body, call, "held by the new object")
    elif helper and not _is_abstract(helper.callee):
        yield _result_of(helper, part)
    elif name == "builtins.map" and len(call.args) == 2:
        yield from _of_moves([Move(_applied(call, body), (ANY_ITEM,))], body, part)
    elif (fields := moves_into_fields(call, body, part)) is not None:
        yield from _of_moves(fields, body, part)
    else:
        yield from _of_moves(moves_through(call, name), body, part)


def _is_abstract(callee: Body) -> bool:
    """True if the body only stands in for that of an override."""
    return is_stub(callee.function) and not callee.function.returns


def _result_of(helper: Invocation, part: Part) -> Lead:
    step = Step(helper.caller, helper.node, f"the result of `{helper.callee.function.qualified_name}`")
    return Inside(helper, Returned(helper.callee, part)), step


def _applied(call: ast.Call, body: Body) -> ast.Call:
    """The call that `map(function, items)` makes for each item."""
    known = _applied_in(body)
    if call not in known:
        function, items = call.args
        each = ast.copy_location(ast.Starred(items, ast.Load()), items)
        nothing = ast.copy_location(ast.Starred(ast.Tuple([], ast.Load()), ast.Load()), items)
        # After another `*`, the items are not matched to the parameters by position.
        known[call] = ast.copy_location(ast.Call(function, [nothing, each], []), call)
    return known[call]


@cached
def _applied_in(body: Body) -> dict[ast.Call, ast.Call]:
    return {}


def _of_results(body: Body, part: Part) -> Iterator[Lead]:
    function, site = body.function, body.function.site
    if isinstance(site, ast.Lambda):
        yield Read(body, site.body, part), None
    elif function.is_generator:
        for node in dict.fromkeys(event.site for event in body.facts.block_of if event.kind is SUSPEND):
            if isinstance(node, ast.Yield | ast.YieldFrom) and node.value:
                move = Move(node.value, (ANY_ITEM,), (MEMBER,) if isinstance(node, ast.YieldFrom) else ())
                yield from _of_moves([move], body, part, Step(body, node, "yielded here"))
    else:
        for statement, block in function.returns.items():
            if isinstance(statement, ast.Return) and statement.value and block in body.facts.view.position:
                yield Read(body, statement.value, part), Step(body, statement, "returned here")


def _of_changes(seen: list[Seen]) -> Iterator[Lead]:
    for change, effect, part in seen:
        step = Step(change.body, change.node, change.label)
        yield from _of_moves(effect.moves, change.body, part, step)
        if helper := effect.helper:
            for parameter in helper.callee.function.parameters:
                added = Added(helper.callee, parameter, part)
                if Move(change.operand) in helper.moves_into(parameter) and _may_add(added):
                    yield Inside(helper, added), step


def _of_store(store: Store, body: Body, part: Part) -> Iterator[Lead]:
    site = store.site
    assert isinstance(site, ast.AST)
    if store.binder is Binder.IMPORT:
        yield from _of_import(store, body, part)
    elif isinstance(site, ast.ClassDef) and site in body.file.program.functions:
        yield from _of_attribute(body.beside(body.file.program.functions[site]), part)
    elif store.binder not in (Binder.PARAMETER, Binder.DEFINITION, Binder.ELSEWHERE, Binder.EXCEPT):
        moves, statement = moves_into(site, body.facts.tree)
        step = Step(body, site, f"assigned to `{store.name}`")
        if not isinstance(statement, ast.withitem):
            yield from _of_moves(moves, body, part, step)
        elif (entered := moves[0].source_of(part)) is not None:
            yield _entered(statement.context_expr, body, entered), step


def _entered(manager: ast.expr, body: Body, part: Part) -> Goal:
    """What `with` binds: what a generator yields, what `__enter__` returns, or else the manager."""
    maker = invocation_of(manager, body) if isinstance(manager, ast.Call) else None
    if maker and maker.callee.function.is_generator:
        return Read(body, manager, part.under((MEMBER,)))
    for method in ("__enter__", "__aenter__"):
        if helper := implied_invocation(manager, method, manager, body):
            return Inside(helper, Returned(helper.callee, part))
    return Read(body, manager, part)


def _of_outer_store(store: Store, owner: Body, part: Part) -> Iterator[Lead]:
    """A store in another body, whose changes to the object may all have been made by the time of the read."""
    if store.binder not in (Binder.IMPORT, Binder.DEFINITION):
        seen, left = changes_in(owner).by_the_end(store, part)
        yield from _of_changes(seen)
        rest = either(left.values()) if left and owner.function.body is not FUNCTION else part
        if rest is None:
            return
        part = rest
    yield Stored(owner, store, part), None


def _of_attribute(scope: Body, part: Part) -> Iterator[Lead]:
    """For a class or a module, the variable that the part is in."""
    variable = scope.function.names.get(part.attribute)
    if variable is not None and (inner := part.within((attribute(part.attribute),))) is not None:
        for owner, store in stores_of_variable(variable, scope):
            yield from _of_outer_store(store, owner, inner)


def _of_import(store: Store, body: Body, part: Part) -> Iterator[Lead]:
    statement, site, resolver = store.statement, store.site, body.file.resolver
    assert isinstance(statement, ast.Import | ast.ImportFrom) and isinstance(site, ast.AST)
    name = dict(imported_by(statement)).get(store.name)
    if name is None or resolver is None or stdlib.is_standard(name):
        return
    importer = index_of(body.file).here.path
    location = resolver.locate(name, importer, True)
    while isinstance(location, Location) and not location.names and part.attribute:  # It is a module.
        name, inner = f"{name}.{part.attribute}", part.within((attribute(part.attribute),))
        if inner is None:
            return
        location, part = resolver.locate(name, importer, True), inner
    if isinstance(location, str) and location != name:
        yield Imported(body, site, location), None
    elif isinstance(location, Location) and (module := body.project.module_at(location.path)):
        for goal, step in _of_attribute(module, part.under(tuple(map(attribute, location.names)))):
            yield goal, step or Step(body, site, "imported here")


@cached
def _attributes(body: Body) -> set[str]:
    assert isinstance(body.function.site, ast.AST)
    return {node.attr for node in walk(body.function.site) if isinstance(node, ast.Attribute)}

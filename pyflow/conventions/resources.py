"""The resources that a function opens, and what each event does to them."""

import ast
from collections.abc import Iterator
from typing import NamedTuple

from pyflow.analysis.places import Term
from pyflow.analysis.typestate import Action, Actions, is_rebound_in, iteration_actions
from pyflow.conventions.summaries import callee_of, parameter_for
from pyflow.facts import Facts
from pyflow.ir.events import CALL, PEEK, READ, Binder, Event, Site, Store, Variable
from pyflow.known.resources import BORROWERS, DESCRIPTOR, LOCK, PIPE, RESOURCES, TRANSFERS, Resource
from pyflow.known.summary import ONLY_READ
from pyflow.lazy import cached
from pyflow.syntax.statements import dotted_name, last_name

_OPENERS = {*RESOURCES, "tempfile.mkstemp", "subprocess.Popen"}


class Opened(NamedTuple):
    name: str
    resource: Resource
    actions: Actions
    makers: dict[Event, ast.expr]
    """The events that open it, each with its call."""


@cached
def opened_in(facts: Facts) -> list[Opened]:
    opens_any = not _OPENERS.isdisjoint(facts.callees)
    found = [opened for variable in facts.function.locals for opened in _held_by(variable, facts)] if opens_any else []
    if facts.file.declarations.resources:
        from pyflow.conventions.declared_resources import declared_in

        declared = list(declared_in(facts))
        taken = {call for opened in declared for call in opened.makers.values()}
        return [*declared, *(own for own in (*found, *_acquired(facts)) if taken.isdisjoint(own.makers.values()))]
    return [*found, *_acquired(facts)]


def is_borrowed(read: Event, facts: Facts) -> bool:
    """True if the read neither keeps a resource, nor hands it on, nor closes it."""
    return _action(read, RESOURCES["builtins.open"], "", facts) in (None, Action.USED)


def _held_by(variable: Variable, facts: Facts) -> Iterator[Opened]:
    made: dict[tuple[Resource, str], dict[Event, ast.expr]] = {}
    for store in variable.stores:
        if isinstance(call := _maker(store), ast.Call):
            for kind in _resources_of(call, store, facts):
                made.setdefault(kind, {})[store] = call
    for (resource, part), makers in made.items() if not variable.is_rebound_elsewhere else ():
        actions: Actions = {store: Action.MADE if store in makers else Action.REBOUND for store in variable.stores}
        actions |= {read: action for read in variable.reads if (action := _action(read, resource, part, facts))}
        managers = [*(read.site for read in variable.reads), *makers.values()] if resource.is_closed_by_with else ()
        for end in (end for manager in managers for end in _exits_by_manager(facts).get(manager, ())):
            actions[end] = Action.ESCAPED if is_rebound_in(end.site, variable) else Action.CLOSED
        yield Opened(f"{variable.name}.{part}" if part else variable.name, resource, actions, makers)


@cached
def _exits_by_manager(facts: Facts) -> dict[Site, list[Event]]:
    exits: dict[Site, list[Event]] = {}
    for end, manager in facts.function.manager_exits.items():
        exits.setdefault(manager, []).append(end)
    return exits


def _maker(store: Store) -> object:
    if store.binder is Binder.WITH and isinstance(store.statement, ast.With):
        return next(item.context_expr for item in store.statement.items if item.optional_vars is store.site)
    match store.statement:
        case ast.Assign(targets=[ast.Tuple(elts=[first, _])], value=ast.Call() as call):
            return call if first is store.site else None
        case ast.Assign(targets=[_, _, *_]):  # Another name has it too.
            return None
    return store.value


def _resources_of(call: ast.Call, store: Store, facts: Facts) -> list[tuple[Resource, str]]:
    """Each with the attribute that holds it, if it is a part of the result."""
    name = facts.qualified(call.func)
    if store.binder is Binder.UNPACKING:
        return [(DESCRIPTOR, "")] * (name == "tempfile.mkstemp")
    if name == "subprocess.Popen":
        return [(PIPE, k.arg) for k in call.keywords if k.arg and facts.qualified(k.value) == "subprocess.PIPE"]
    is_standard_stream = call.args[:1] and getattr(call.args[0], "value", None) in (0, 1, 2)
    is_in_memory = any(facts.qualified(getattr(argument, "func", None)) == "io.BytesIO" for argument in call.args)
    return [(RESOURCES[name], "")] if name in RESOURCES and not (is_standard_stream or is_in_memory) else []


def _action(read: Event, resource: Resource, part: str, facts: Facts) -> Action | None:
    node, tree, operations = read.site, facts.tree, facts.operations
    if not isinstance(node, ast.Name) or (read.kind is PEEK and operations.runs_later(node)):
        return None if operations.is_spent_at_once(node) else Action.ESCAPED
    parent = tree.parent(node)
    if part and isinstance(parent, ast.Attribute) and parent.attr != "communicate":
        if parent.attr != part:
            return None
        node, parent = parent, tree.parent(parent)
    if isinstance(parent, ast.Attribute):
        is_called = getattr(tree.parent(parent), "func", None) is parent
        if parent.attr in resource.closers:
            return Action.CLOSED if is_called else Action.ESCAPED
        if parent.attr == "fileno" and is_called and _is_duplicated(tree.parent(parent), facts):
            return Action.ESCAPED
        is_handed_on = parent.attr in ("buffer", "detach", "file", "makefile") or (
            parent.attr in TRANSFERS and not is_called
        )
        return Action.ESCAPED if is_handed_on else Action.USED if parent.attr in TRANSFERS else None
    if isinstance(parent, ast.withitem):
        return Action.MANAGED if resource.is_closed_by_with else None
    if isinstance(call := operations.user(node), ast.Call):
        callee, parameter = callee_of(call, facts), parameter_for(node, call, facts)
        if operations.at(call).name == "os.close" or parameter in callee.closes:
            return Action.CLOSED
        if operations.at(call).name in BORROWERS:
            return Action.USED
        if parameter in callee.only_uses:
            return None
    if read.kind is not READ and read.kind is not PEEK:
        return None
    if operations.role(node) not in ONLY_READ:
        return Action.ESCAPED
    return Action.USED if any(iteration_actions(Event(READ, node), facts)) else None


def _is_duplicated(descriptor: ast.AST, facts: Facts) -> bool:
    """True in `os.dup2(file.fileno(), 1)`, after which the file is meant to stay open as that stream."""
    match facts.tree.parent(descriptor):
        case ast.Call(callee, [source, *_]):
            return source is descriptor and facts.qualified(callee) == "os.dup2"
    return False


def _acquired(facts: Facts) -> Iterator[Opened]:
    """A lock is the receiver of `acquire()`, wherever it is bound."""
    calls = [call for call in facts.function.discards if type(call) is ast.Call and type(call.func) is ast.Attribute]
    opening: dict[Term, list[ast.Call]] = {}
    for call in calls:
        if last_name(call.func) == "acquire" and not (call.args or call.keywords):
            opening.setdefault(_receiver(call, facts), []).append(call)
    for receiver, acquires in opening.items():
        releases = [
            call for call in calls if last_name(call.func) in LOCK.closers and _receiver(call, facts) == receiver
        ]
        actions: Actions = {e: Action.CLOSED for call in releases for e in first_events(call, facts)}
        makers: dict[Event, ast.expr] = {e: call for call in acquires for e in facts.events_at[call] if e.kind is CALL}
        if releases:
            yield Opened(
                dotted_name(acquires[0].func).rpartition(".")[0],
                LOCK,
                actions | dict.fromkeys(makers, Action.MADE),
                makers,
            )


def _receiver(call: ast.Call, facts: Facts) -> Term:
    return facts.places.term(getattr(call.func, "value", call.func))


def first_events(call: ast.Call, facts: Facts) -> list[Event]:
    """Those of the name that it starts with, so that a close counts even if it raises."""
    node: ast.expr = call.func
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return facts.events_at.get(node) or facts.events_at[call]

"""The functions of a file that call themselves again on every path."""

import ast
from collections import OrderedDict

from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined, receiver_of
from pyflow.facts import Facts
from pyflow.graph.digraph import Arc, Digraph, components, from_successors, reach
from pyflow.ir.events import ADVANCE, CALL, EVALUATE, SUSPEND, WRITE, Event, Site, start_of
from pyflow.ir.function import FUNCTION, Function
from pyflow.lazy import cached
from pyflow.rules.control.special_methods import implicit_calls
from pyflow.syntax.statements import dotted_name, last_name


def endless_cycle(function: Function, file: File) -> tuple[Site, list[Function]] | None:
    """The call by which a function enters a cycle that it cannot leave, and the cycle's functions in source order."""
    calls = _unavoidable_calls(function, file)
    if not calls:
        return None
    groups = _trapped_groups(file)
    if function not in groups:
        groups.update(_group_from(function, file))
    cycle = groups[function]
    sites = [event.site for event, callee in calls.items() if cycle and groups[callee] is cycle]
    return (min(sites, key=start_of), cycle) if sites else None


@cached
def _trapped_groups(file: File) -> dict[Function, list[Function]]:
    """Each function that has been judged, with its group.

    A function is trapped if every path through it calls a trapped function. Trapped functions that reach each other
    share one list. Any other function has an empty list.
    """
    return {}


def _group_from(start: Function, file: File) -> dict[Function, list[Function]]:
    """The groups of the functions that `start` leads to. Those that were judged before are not visited again."""
    known = _trapped_groups(file)

    def arcs_from(caller: Function) -> list[Arc[Function]]:
        return [Arc(caller, callee) for callee in _unavoidable_calls(caller, file).values() if callee not in known]

    graph = Digraph(start, arcs_from)
    trapped = set(graph.order)

    def is_trapped(callee: Function) -> bool:
        return callee in trapped or bool(known.get(callee))

    # Take all to be trapped, and free each that has a way out. Callees go first, so that most are looked at once.
    pending = OrderedDict.fromkeys(reversed(graph.order))
    while pending:
        caller, _ = pending.popitem(last=False)
        calls = {event for event, callee in _unavoidable_calls(caller, file).items() if is_trapped(callee)}
        if caller in trapped and _can_avoid(caller, calls, file):
            trapped.remove(caller)
            pending.update(dict.fromkeys(graph.predecessors(caller)))

    groups: dict[Function, list[Function]] = {function: [] for function in graph.order}
    callees = {caller: graph.successors(caller) for caller in trapped}
    module = file.program.module  # Nothing calls the module, so it can stand in as the entry.
    for component in components(from_successors(module, {**callees, module: list(trapped)})):
        if component[0] in trapped:
            component.sort(key=lambda function: start_of(function.site))
            groups.update(dict.fromkeys(component, component))
    return groups


def _unavoidable_calls(function: Function, file: File) -> dict[Event, Function]:
    """A function's calls of the file's functions, if every path makes one."""
    known = _known_calls(file)
    if function not in known:
        calls = _recursive_calls(function, file)
        known[function] = {} if _can_avoid(function, set(calls), file) else calls
    return known[function]


@cached
def _known_calls(file: File) -> dict[Function, dict[Event, Function]]:
    return {}


def _recursive_calls(function: Function, file: File) -> dict[Event, Function]:
    """A function's calls of the file's plain functions, and a method's calls of itself on the same object."""
    calls = _calls_by_name(function, file)
    if function.name.endswith("__") and function.name != "__init__":
        calls |= dict.fromkeys(implicit_calls(Facts(function, file)), function)
    return calls


def _calls_by_name(function: Function, file: File) -> dict[Event, Function]:
    receiver = receiver_of(function)
    callees = [call.func for call in function.calls if isinstance(call, ast.Call)]
    if receiver is None:
        names = {c.id for c in callees if type(c) is ast.Name and type(file.names.meaning(function, c)) is Defined}
    else:
        is_decorated = getattr(function.site, "decorator_list", None)
        names = {function.name} if is_decorated or function.name in map(last_name, callees) else set()
    if function.is_generator or not names:
        return {}
    facts = Facts(function, file)
    found, awaited = {}, set()
    for event in function.events():
        site = event.site
        if event.kind is SUSPEND:
            awaited.add(getattr(site, "value", None))
        elif receiver is not None:
            if (
                type(site) is ast.Attribute
                and site.attr == function.name
                and event.kind is not ADVANCE
                and _is_same_member(event, site, facts)
            ):
                found[event] = function
        elif event.kind is CALL and type(site) is ast.Call and getattr(site.func, "id", "") in names:
            meaning = file.names.meaning(function, site.func)
            if (
                isinstance(meaning, Defined)
                and meaning.function.body is FUNCTION
                and not file.names.decorators(meaning.function)
            ):
                found[event] = meaning.function
    is_run = [
        e
        for e, callee in found.items()
        if not callee.is_async or (e.site if e.kind is CALL else facts.tree.parent(e.site)) in awaited
    ]
    return {event: found[event] for event in is_run}


def _is_same_member(event: Event, attribute: ast.Attribute, facts: Facts) -> bool:
    method = facts.function
    receiver = receiver_of(method)
    if (
        receiver is None
        or method.parent is None
        or getattr(attribute.value, "id", "") != receiver.name
        or len(receiver.stores) > 1
    ):
        return False
    decorators = [dotted_name(node) for node in getattr(method.site, "decorator_list", ())]
    if decorators in (["property"], [f"{method.name}.setter"]):
        return event.kind is (EVALUATE if decorators == ["property"] else WRITE)
    is_itself = facts.meaning(attribute) == Defined(method, is_overridable=True)
    is_called = facts.tree.is_called(attribute)
    return decorators in ([], ["classmethod"]) and is_itself and is_called and event.kind is EVALUATE


def _can_avoid(function: Function, calls: set[Event], file: File) -> bool:
    if not calls:
        return True
    view = file.summaries.possible(function)
    before = reach([view.entry], lambda block: view.successors(block) if calls.isdisjoint(block.events) else ())
    free = [block for block in before if calls.isdisjoint(block.events)]
    return len(free) == len(before) or any(not view.outgoing[block] for block in free)

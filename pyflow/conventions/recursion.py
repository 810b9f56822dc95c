"""The functions of a file that call themselves again on every path."""

import ast
from collections.abc import Container
from functools import partial

from pyflow.analysis.file import File
from pyflow.analysis.names import Defined, receiver_of
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.events import ADVANCE, CALL, EVALUATE, SUSPEND, WRITE, Event, Site, start_of
from pyflow.ir.function import FUNCTION, Function
from pyflow.lazy import cached
from pyflow.syntax.statements import dotted_name, last_name


def endless_cycle(function: Function, file: File) -> tuple[Site, list[Function]] | None:
    """The call by which a function enters a cycle that it cannot leave, and the cycle's functions in source order."""
    unavoidable = partial(_unavoidable_calls, file=file)
    if not unavoidable(function):
        return None
    calls = {f: unavoidable(f) for f in reach([function], lambda caller: unavoidable(caller).values())}
    # Start from all that make such a call, and drop each that has a way out which avoids the rest.
    while dropped := [caller for caller in calls if _can_avoid(caller, calls[caller], calls, file)]:
        for caller in dropped:
            del calls[caller]

    def onward(caller: Function) -> set[Function]:
        return reach(calls.get(caller, {}).values(), lambda callee: calls.get(callee, {}).values())

    cycle = sorted((other for other in onward(function) if function in onward(other)), key=lambda f: start_of(f.site))
    sites = [event.site for event, callee in calls.get(function, {}).items() if callee in cycle]
    return (min(sites, key=start_of), cycle) if sites else None


def _unavoidable_calls(function: Function, file: File) -> dict[Event, Function]:
    """Its calls of the file's functions, if every path makes one."""
    known = _known_calls(file)
    if function not in known:
        calls = _recursive_calls(function, file)
        known[function] = {} if _can_avoid(function, calls, calls.values(), file) else calls
    return known[function]


@cached
def _known_calls(file: File) -> dict[Function, dict[Event, Function]]:
    return {}


def _recursive_calls(function: Function, file: File) -> dict[Event, Function]:
    """Its calls of the file's plain functions, and a method's calls of itself on the same object."""
    receiver = receiver_of(function)
    callees = [call.func for call in function.calls if isinstance(call, ast.Call)]
    if receiver is None:
        names = {c.id for c in callees if type(c) is ast.Name and type(file.names.meaning(function, c)) is Defined}
    else:
        is_decorated = getattr(function.site, "decorator_list", None)
        names = {function.name} if is_decorated or function.name in map(last_name, callees) else set()
    if function.is_generator or not names:
        return {}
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
                and _is_same_member(event, site, function, file)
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
    facts = Facts(function, file)
    is_run = [
        e
        for e, callee in found.items()
        if not callee.is_async or (e.site if e.kind is CALL else facts.tree.parent(e.site)) in awaited
    ]
    return {event: found[event] for event in is_run}


def _is_same_member(event: Event, attribute: ast.Attribute, method: Function, file: File) -> bool:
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
    is_itself = file.names.meaning(method, attribute) == Defined(method, is_overridable=True)
    is_called = any(getattr(other.site, "func", None) is attribute for other in method.events())
    return decorators in ([], ["classmethod"]) and is_itself and is_called and event.kind is EVALUATE


def _can_avoid(function: Function, calls: dict[Event, Function], among: Container[Function], file: File) -> bool:
    own = {event for event, callee in calls.items() if callee in among}
    if not own:
        return True
    view = file.summaries.possible(function)
    before = reach([view.entry], lambda block: view.successors(block) if own.isdisjoint(block.events) else ())
    free = [block for block in before if own.isdisjoint(block.events)]
    return len(free) == len(before) or any(not view.outgoing[block] for block in free)

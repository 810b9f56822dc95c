"""The functions of a file that call themselves again on every path."""

import ast

from pyflow.analysis.file import File
from pyflow.analysis.names import Defined, receiver_of
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.events import ADVANCE, CALL, EVALUATE, SUSPEND, WRITE, Event, Site, start_of
from pyflow.ir.function import CLASS, FUNCTION, Function
from pyflow.lazy import cached
from pyflow.syntax.statements import dotted_name, last_name


@cached
def endless_calls(file: File) -> dict[Function, tuple[Site, list[Function]]]:
    """For each cycle, the function with its first call, that call, and the functions on the cycle."""
    functions = [function for function in file.program.functions.values() if function.body is FUNCTION]
    names = {function.name for function in functions if function.parent and function.parent.body is not CLASS}
    calls = {function: found for function in functions if (found := _recursive_calls(function, names, file))}
    # Start from all that make such a call, and drop each that has a way out which avoids the rest.
    while dropped := [function for function in calls if _can_avoid(function, calls, file)]:
        for function in dropped:
            del calls[function]
    cycles, seen = {}, set()
    for function in sorted(calls, key=lambda function: start_of(function.site)):
        onward = reach(calls[function].values(), lambda callee: calls.get(callee, {}).values())
        if function in onward and function not in seen:
            cycle = [
                other
                for other in calls
                if other in onward and function in reach([other], lambda f: calls.get(f, {}).values())
            ]
            seen.update(cycle)
            cycles[function] = (
                min((event.site for event, callee in calls[function].items() if callee in cycle), key=start_of),
                cycle,
            )
    return cycles


def _recursive_calls(function: Function, names: set[str], file: File) -> dict[Event, Function]:
    """Its calls of the file's plain functions, and a method's calls of itself on the same object."""
    receiver = receiver_of(function)
    if function.is_generator or not (receiver.reads if receiver else not names.isdisjoint(function.names)):
        return {}
    is_plain = not getattr(function.site, "decorator_list", None)
    callees = {last_name(call.func) for call in function.calls if isinstance(call, ast.Call)}
    if is_plain and (function.name not in callees if receiver else names.isdisjoint(callees)):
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


def _can_avoid(function: Function, calls: dict[Function, dict[Event, Function]], file: File) -> bool:
    own = {event for event, callee in calls[function].items() if callee in calls}
    if not own:
        return True
    view = file.summaries.possible(function)
    before = reach([view.entry], lambda block: view.successors(block) if own.isdisjoint(block.events) else ())
    free = [block for block in before if own.isdisjoint(block.events)]
    return len(free) == len(before) or any(not view.outgoing[block] for block in free)

"""Events for outside reads and writes of a module's variables. No rule needs them, so the front ends omit them."""

from __future__ import annotations

import ast
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator

from pyflow.analysis.variables.chains import Chains
from pyflow.frontend.bytecode.operations import Operation
from pyflow.ir.events import CALL, CAPTURE, DELETE, MAY_STORE, STORE, Binder, Event, Kind, Site, Store
from pyflow.ir.function import Body, Function
from pyflow.lazy import cached


@cached
def add_outside_events(module: Function) -> None:
    """Add events for the globals that the module's functions read or rebind, and that a star import may assign."""
    lines = sorted({0, *(event.line for event in module.events() if event.kind is Kind.LINE)})
    made_at = defaultdict(list)
    for child in module.children:
        made_at[lines[bisect_right(lines, child.site.lineno) - 1]].append(child)
    imported: list[Event] = []
    for block in module.blocks:
        events, block.events = block.events, []
        for event in events:
            block.events.append(event)
            if event.kind is Kind.LINE:
                block.events += (added for child in made_at[event.line] for added in _as_closure(child, module))
            elif event.kind is CALL and _is_star_import(site := event.site):
                stores = [Store(MAY_STORE, site, v, Binder.IMPORT, site) for v in module.locals if not v.is_inner]
                block.events += map(_listed, stores)
                imported += stores
    chains = Chains(module, module.view())
    for store in imported:  # A variable that is first assigned after the import can still be tracked.
        store.variable.is_rebound_elsewhere |= any(earlier.kind is STORE for earlier in chains.definitions(store))


def _as_closure(child: Function, module: Function) -> Iterator[Event]:
    read, rebound = set(), set()
    for function in (child, *child.descendants()):
        for variable in function.names.values():
            if variable.reads and _may_be_global(variable.name, function):
                read.add(variable.name)
            if variable.name in function.declared_global and (
                variable.stores or any(event.kind is DELETE for event in variable.reads)
            ):
                rebound.add(variable.name)
    for variable in (module.names[name] for name in sorted((read | rebound) & module.names.keys())):
        if variable.is_local and variable.name in read:
            variable.reads.append(capture := Event(CAPTURE, child.site, variable))
            yield capture
        if variable.is_local and variable.name in rebound:
            variable.is_rebound_elsewhere = True
            yield _listed(Store(MAY_STORE, child.site, variable, Binder.ELSEWHERE, child.site))


def _may_be_global(name: str, function: Function) -> bool:
    """True if `name` may refer to a global here. In a class body it may even if the class assigns it."""
    if function.parent is None or name in function.declared_global:
        return True
    is_own = function.body is Body.FUNCTION and name in function.names and function.names[name].is_local
    return not is_own and _may_be_global(name, function.parent)


def _is_star_import(site: Site) -> bool:
    if isinstance(site, Operation):
        return site.name == "IMPORT_STAR" or site.text == "INTRINSIC_IMPORT_STAR"
    return isinstance(site, ast.alias) and site.name == "*"


def _listed(store: Store) -> Store:
    store.variable.stores.append(store)
    return store

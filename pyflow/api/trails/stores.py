"""The stores whose value a name may have, in its own body or in another that shares the variable."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from typing import TypeAlias

from pyflow.api.trails.bodies import Body
from pyflow.ir.events import STORE, Event, Store, Variable
from pyflow.ir.function import FUNCTION

Found: TypeAlias = Iterator[tuple[Body, Store]]


def stores_for(name: ast.Name, body: Body) -> Found:
    binding = body.facts.binding(name)
    if binding is None:
        return
    variable, owner = binding.variable, body.beside(binding.owner)
    reads = [event for event in body.facts.events_at.get(name, ()) if not isinstance(event, Store)]
    reads = [read for read in reads if read in body.facts.block_of]
    if owner is body and reads and variable.bit:
        stores = (store for read in reads for store in body.facts.chains.definitions(read))
        yield from ((body, store) for store in dict.fromkeys(stores))
        yield from _rebindings(variable, owner)
    elif reads and (own := _since_the_last_sure_store(reads[0].variable, reads[0], body)):
        yield from ((body, store) for store in own)
    else:
        yield from stores_of_variable(variable, owner, _definition_of(body, owner))


def stores_of_variable(variable: Variable, owner: Body, since: Event | None = None) -> Found:
    """What other code may find in a variable, from an event on, or else once a module or a class body has run."""
    is_known = since is not None or owner.function.body is not FUNCTION
    stores = _since_the_last_sure_store(variable, since, owner) if is_known else []
    yield from ((owner, store) for store in stores or variable.stores if store in owner.facts.block_of)
    yield from _rebindings(variable, owner)


def _since_the_last_sure_store(variable: Variable, event: Event | None, body: Body) -> list[Store]:
    """The last store that every path to an event passes, and all later ones. None stands for the end of the body."""
    facts, end = body.facts, body.function.returned
    stores = sorted((store for store in variable.stores if store in facts.block_of), key=facts.rank.__getitem__)
    for index in reversed(range(len(stores))):
        store = stores[index]
        if event is not None:
            is_sure = facts.always_precedes(store, event)
        else:
            is_sure = end in facts.view.position and facts.dominators.dominates(facts.block_of[store], end)
        if is_sure and store.kind is STORE:
            return stores[index:]
    return []


def _definition_of(inner: Body, owner: Body) -> Event | None:
    """The event at which a function makes the closure that a nested body is, or is in."""
    function = inner.function
    while function.parent is not None and function.parent is not owner.function:
        function = function.parent
    events = owner.facts.events_at.get(function.site, ()) if owner.function.body is FUNCTION else ()
    return next((event for event in events if event in owner.facts.block_of), None)


def _rebindings(variable: Variable, owner: Body) -> Found:
    """The stores under `global` or `nonlocal`."""
    if not variable.is_rebound_elsewhere:
        return
    for function in owner.function.descendants_that_may_mention(variable.name):
        inner, body = function.names.get(variable.name), owner.beside(function)
        for store in inner.stores if inner is not None and not inner.is_local else ():
            binding = body.facts.binding(store.site) if isinstance(store.site, ast.Name) else None
            if binding is not None and binding.variable is variable and store in body.facts.block_of:
                yield body, store

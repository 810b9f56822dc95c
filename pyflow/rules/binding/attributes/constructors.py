"""Reaching definitions for the attributes that an `__init__` reads on its own receiver."""

import ast

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.scopes.names import receiver_of
from pyflow.definitions.things import Object
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.events import CALL, WRITE, Event
from pyflow.rules.binding.attributes.classes import members_in


def is_read_too_early(read: Event, name: str, receiver: Object, facts: Facts) -> bool:
    """True if no path through `__init__` sets the attribute before the read, or runs code that may."""
    site, variable = read.site, receiver_of(facts.function)
    assert isinstance(site, ast.Attribute)
    if variable is None or getattr(site.value, "id", None) != variable.name or read not in facts.block_of:
        return False
    providers = members_in(facts.file).providers(receiver, name)
    if any(cls.binds(name) for cls in providers) or members_in(facts.file).providers(receiver, "__new__"):
        return False
    setters = [
        event for event in facts.block_of if event.kind is WRITE and getattr(event.site, "attr", "") == site.attr
    ]
    if any(_may_precede(setter, read, facts) for setter in setters):
        return False
    is_set_only_here = providers == [receiver.cls] and set(providers[0].setters_of(name)) == {"__init__"}
    if not is_set_only_here and any(_may_precede(event, read, facts) for event in _handovers(receiver, facts)):
        return False
    return not operations_in(facts).runs_later(site)


def _handovers(receiver: Object, facts: Facts) -> list[Event]:
    """The events from which on other code may have the receiver: any use of it but for a plain attribute."""
    variable, members = receiver_of(facts.function), members_in(facts.file)
    assert variable is not None
    found = [event for event in facts.block_of if event.kind is CALL and _is_super(event.site)]
    for read in variable.reads:
        parent = facts.tree.parent(read.site) if isinstance(read.site, ast.Name) else None
        providers = members.providers(receiver, parent.attr) if isinstance(parent, ast.Attribute) else []
        is_plain = isinstance(parent, ast.Attribute) and providers and not any(c.binds(parent.attr) for c in providers)
        if not is_plain and read in facts.block_of:
            found.append(read)
    return found


def _is_super(site: object) -> bool:
    return isinstance(site, ast.Call) and getattr(site.func, "id", "") == "super"


def _may_precede(first: Event, second: Event, facts: Facts) -> bool:
    start, end = facts.block_of[first], facts.block_of[second]
    if start is end and facts.rank[first] < facts.rank[second]:
        return True
    return end in reach(facts.view.successors(start), facts.view.successors)

"""The repair for an exhausted iterator, and the uses that count on its being one."""

import ast
from bisect import bisect_left

from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import Repair
from pyflow.heuristics.aliases import origins_in
from pyflow.heuristics.changes import changes_in
from pyflow.heuristics.guards import guards_of, is_expected
from pyflow.ir.events import Event, Site, Store, end_of, start_of
from pyflow.lazy import cached
from pyflow.models.summary import Takes
from pyflow.rules.objects.as_list import as_list
from pyflow.syntax.handlers import caught_by, protections
from pyflow.syntax.statements import exits_of, names_in


def expects_nothing(use: Site, facts: Facts) -> bool:
    """True for `next(it, None)`, and under a handler for `StopIteration`."""
    call = operations_in(facts).user(use)
    has_default = isinstance(call, ast.Call) and facts.qualified(call.func) == "builtins.next" and len(call.args) > 1
    return has_default or is_expected(use, facts, StopIteration)


def list_repair(made: Store, facts: Facts) -> Repair | None:
    value, uses = made.value, facts.chains.uses(made)
    if not isinstance(value, ast.expr) or len(getattr(made.statement, "targets", ())) > 1:
        return None
    if isinstance(made.statement, ast.NamedExpr) and not _takes_any_iterable(made.statement, facts):
        return None
    if facts.qualified(getattr(value, "func", None)) == "itertools.groupby":  # Each group lasts only until the next.
        return None
    reads = [use for use in uses if isinstance(use.site, ast.Name)]
    others = [use.site for use in uses if use not in reads and use.site is not facts.function.site]
    if not all(isinstance(site, ast.GeneratorExp) for site in others):
        return None
    if not reads or not all(_takes_any_iterable(read.site, facts) for read in reads):
        return None
    first = min(reads, key=lambda read: start_of(read.site))
    return as_list("Make it a list", value, facts) if _can_run_at_once(made, value, first, facts) else None


def _takes_any_iterable(node: Site, facts: Facts) -> bool:
    """True for a use that just runs through the items, and so neither needs an iterator nor counts on its position."""
    outer, takes = operations_in(facts).taker(node)
    user = operations_in(facts).user(outer)
    is_left_early = isinstance(user, ast.For) and any(isinstance(way, ast.Break) for way in exits_of(user))
    return takes in (Takes.ALL, Takes.SOME) and not is_left_early and not _checks_what_is_left(node, facts)


def _checks_what_is_left(node: Site, facts: Facts) -> bool:
    """True for a use that may be there to see that no item is left."""
    match facts.tree.statement_of(node):
        case ast.Assert() | ast.Assign(targets=[ast.List(elts=[]) | ast.Tuple(elts=[])]):
            return True
        case ast.If(body=body) | ast.For(body=body):
            return isinstance(body[0], ast.Raise)
    return False


def _can_run_at_once(made: Store, value: ast.expr, first_use: Event, facts: Facts) -> bool:
    """Whether the items could be taken where the iterator is made, ahead of all that its first use waits for."""
    if first_use not in facts.block_of or made not in facts.block_of:
        return False
    handlers = set(protections(first_use.site, facts.tree)) - set(protections(value, facts.tree))
    if any(map(caught_by, handlers)):
        return False

    names = [name for name in names_in(value) if not facts.qualified(name)]
    spellings = {name.id for name in names}
    tests = set(guards_of(facts.block_of[first_use], facts)) - set(guards_of(facts.block_of[made], facts))
    if any(name.id in spellings for test in tests for name in names_in(test)):
        return False

    # A loop over the iterator runs its body between two items.
    user = operations_in(facts).user(operations_in(facts).taker(first_use.site)[0])
    end = end_of(user) if isinstance(user, ast.For) else start_of(first_use.site)
    events = _events_in_source_order(facts)
    first, last = (bisect_left(events, position, key=_position) for position in (end_of(value), end))
    between = [event for event in events[first:last] if end_of(event.site) <= end]
    bindings = {binding.variable for name in names if (binding := facts.binding(name))}
    if any(isinstance(event, Store) and event is not made and event.variable in bindings for event in between):
        return False
    outside = (name for name in names if (binding := facts.binding(name)) and not binding.variable.is_inner)
    places = {place for name in outside for place in origins_in(facts.file).of(facts.function, name)}
    changes = changes_in(facts.file).made_by(between, facts)
    return not any(change.affects(place) for change in changes for place in places)


@cached
def _events_in_source_order(facts: Facts) -> list[Event]:
    return sorted(facts.block_of, key=_position)


def _position(event: Event) -> tuple[int, int]:
    return start_of(event.site)

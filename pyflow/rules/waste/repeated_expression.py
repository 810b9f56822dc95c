import ast
from collections.abc import Callable, Iterator
from functools import cache, partial

from pyflow.analysis.expressions.reuse import is_wasted_work, repeats
from pyflow.conventions.purposes import is_checked
from pyflow.conventions.sharing import store_of
from pyflow.edits.kinds import DeleteStatement, Extract, Fix, Replace
from pyflow.facts import Facts
from pyflow.ir.events import Event
from pyflow.refactor import motion
from pyflow.refactor.naming import new_name
from pyflow.refactor.removal import text_is_needed
from pyflow.rules.base import Report, quoted

_MAX_RELATED = 4


def repeated_expression(facts: Facts) -> Iterator[Report]:
    """A pure expression is computed again, although every path has its value already.

        def slugs(title: str):
            key = title.strip().lower()
            return key, "/posts/" + title.strip().lower()  # expect: FLW402

    It needs to know the operands' types, from literals or annotations. Literals match by type and value, and nothing is
    commuted or regrouped. It stays silent if an operand may have changed, and on a new container that is changed or
    handed out.

    The fix uses the variable that still holds the value, or else puts the first computation into a new one.
    """
    if not facts.expressions.has_repeats:
        return
    found: dict[object, Event] = {event.site: event for event in repeats(facts.expressions, facts.available, facts)}
    anchor_for = cache(partial(_anchor, facts.cautious))
    for event in found.values():
        node = motion.node_of(event)
        if any(outer in found for outer in facts.uses.ancestors(node)):
            continue
        earlier = facts.providers.get(event, [])[:1] or _on_each_path(event, facts)
        if all(is_wasted_work(motion.node_of(other), facts) for other in (event, *earlier)):
            message = f"{quoted(node)} is computed again with the same operands"
            related = [(other.site, "already computed here") for other in earlier]
            yield Report(node, message, related, _fixes(event, anchor_for, facts.cautious))


def _on_each_path(repeat: Event, facts: Facts) -> list[Event]:
    """Where no one computation serves all the paths, the nearest few."""
    events = facts.expressions.events_of(repeat)
    return events[: events.index(repeat)][-_MAX_RELATED:]


def _fixes(repeat: Event, anchor_for: Callable[[ast.expr], ast.stmt | None], facts: Facts) -> list[Fix]:
    node = motion.node_of(repeat)
    if repeat not in facts.providers or facts.reads_own_frame or not motion.can_stand_in(node, facts):
        return []
    if not motion.is_replaceable(node, facts, keeps_text=False):
        return []
    values = [value for value in map(motion.node_of, facts.providers[repeat]) if motion.can_stand_in(value, facts)]
    for value in values:
        if name := _holder(value, repeat, facts):
            match facts.uses.parent(node):
                case ast.Assign(targets=[ast.Name() as target]) as statement if target.id == name:
                    return [] if text_is_needed(statement, facts) else [Fix((DeleteStatement(statement),))]
            return [Fix((Replace(node, name),))]
    for value in values:
        if before := anchor_for(value):
            name = new_name(value, facts)
            edits = Extract(value, name, before), Replace(node, name)
            return [Fix(edits, "", frozenset({before, (facts.function, name)}))]
    return []


def _anchor(facts: Facts, value: ast.expr) -> ast.stmt | None:
    """The statement before which the value could go into a new variable."""
    before = motion.anchor_of(value, facts)
    return (
        before
        if before and motion.is_replaceable(value, facts) and motion.can_go_before(value, before, facts)
        else None
    )


def _holder(value: ast.expr, repeat: Event, facts: Facts) -> str:
    """The variable that was given the value, if it still has it at the repeat."""
    store = store_of(value, facts)
    if store is None or not isinstance(store.site, ast.Name) or store.site.id in facts.function.inner_names:
        return ""
    is_ours = store.variable.bit and not store.variable.is_rebound_elsewhere and is_checked(store.variable, facts)
    return store.site.id if is_ours and facts.chains.alone_reaches(store, repeat, facts.block_of[repeat]) else ""

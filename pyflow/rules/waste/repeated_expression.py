from collections.abc import Iterator

from pyflow.analysis.expressions.reuse import providers, repeats
from pyflow.analysis.expressions.table import tabulate
from pyflow.facts import Facts
from pyflow.fixes.safe import motion
from pyflow.fixes.safe.reuse import reuse
from pyflow.heuristics.ignored import is_checked
from pyflow.heuristics.sharing import is_wasted_work
from pyflow.ir.events import Event
from pyflow.rules.base import Report
from pyflow.rules.waste.costs import is_an_offset
from pyflow.syntax.statements import quoted

_MAX_RELATED = 4


def repeated_expression(facts: Facts) -> Iterator[Report]:
    """A pure expression is computed again, although every path has its value already.

        def slugs(title: str):
            key = title.strip().lower()
            return key, "/posts/" + title.strip().lower()  # expect: FLW402

    It needs to know the operands' types, from literals or annotations. Literals match by type and value, and nothing is
    commuted or regrouped. It stays silent if an operand may have changed, on a variable plus or minus a literal, and on
    a new container that is changed or handed out.

    The fix uses the variable that still holds the value, or else puts the first computation into a new one.
    """
    if not tabulate(facts).has_repeats:
        return
    found: dict[object, Event] = {event.site: event for event in repeats(facts)}
    for event in found.values():
        node = motion.node_of(event)
        if is_an_offset(node) or any(outer in found for outer in facts.tree.ancestors(node)):
            continue
        earlier = providers(facts).get(event, [])[:1] or _on_each_path(event, facts)
        if all(is_wasted_work(motion.node_of(other), facts) for other in (event, *earlier)):
            message = f"{quoted(node)} is computed again with the same operands"
            related = [(other.site, "already computed here") for other in earlier]
            yield Report(node, message, related, reuse(event, facts, lambda variable: is_checked(variable, facts)))


def _on_each_path(repeat: Event, facts: Facts) -> list[Event]:
    """Where no one computation serves all the paths, the nearest few."""
    events = tabulate(facts).events_of(repeat)
    return events[: events.index(repeat)][-_MAX_RELATED:]

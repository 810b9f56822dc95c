"""Which variables still hold a value that will be needed."""

from collections import Counter
from collections.abc import Callable, Container, Sequence
from itertools import takewhile

from pyflow.dataflow.analysis import BACKWARD, FORWARD
from pyflow.dataflow.bits import MayAnalysis
from pyflow.dataflow.solver import Solution, solve
from pyflow.ir.blocks import Block, View
from pyflow.ir.events import CAPTURE, MAY_STORE, READ, STORE, UNBIND, Event, Site, Store, start_of
from pyflow.ir.function import Function


class Liveness(MayAnalysis[Event]):
    """The variables that some path may still read, one bit each.

    Errs towards live, but sees a closure only where it is made, and is blind to `locals()`.
    """

    direction = BACKWARD

    def transfer(self, events: Sequence[Event], live: int) -> int:
        for event in reversed(events):
            if bit := event.variable.bit:
                if event.kind is STORE or event.kind is UNBIND:
                    live &= ~bit
                elif event.kind is not MAY_STORE:  # `del x` needs the store before it, as a read does.
                    live |= bit
        return live


class Captured(MayAnalysis[Event]):
    """The variables that a closure made earlier may still read. It errs towards captured: a closure never dies.

    `spent` holds the closures that are used up as soon as they are made, such as the argument of `sum`.
    """

    direction = FORWARD

    def __init__(self, spent: Container[Site] = ()) -> None:
        self.spent = spent

    def transfer(self, events: Sequence[Event], captured: int) -> int:
        for event in events:
            if event.kind is CAPTURE and event.site not in self.spent:
                captured |= event.variable.bit
        return captured


def dead_stores(
    function: Function, view: View, liveness: Solution[Event, int], is_spent: Callable[[Site], bool] = lambda _: False
) -> list[Store]:
    """The stores whose value nothing reads, in source order: one for each site where all the copies are dead."""
    dead = _unread_stores(view, liveness)
    variables = {store.variable for store in dead}
    if captures := {read.site for variable in variables for read in variable.reads if read.kind is CAPTURE}:
        seen = _stores_seen_by_closures(view, set(filter(is_spent, captures)))
        is_module = function.parent is None
        dead = [s for s in dead if s not in seen or (is_module and _is_replaced_before_any_call(s, view))]
    if function.has_copies:
        alive = Counter(event.site for block in view.order for event in block.events if event.kind is STORE)
        alive.subtract(store.site for store in dead)
        dead = list({store.site: store for store in dead if not alive[store.site]}.values())
    return sorted(dead, key=lambda store: start_of(store.site))


def are_all_read(stores: Container[Event], view: View) -> bool:
    """True if each reachable one of the stores is live. A read is mostly near, so a search beats solving for a few."""
    for block in view.order:
        for event in block.events:
            if event in stores and not _is_read(event, block, view):
                return False
    return True


def _is_read(store: Event, start: Block, view: View) -> bool:
    variable = store.variable
    pending, seen = [(start, start.events[start.events.index(store) + 1 :])], set()
    for block, events in pending:
        for event in events:
            if event.variable is variable and event.kind is not MAY_STORE:
                if event.kind is STORE or event.kind is UNBIND:
                    break
                return True
        else:
            for edge in view.outgoing[block]:
                if edge.target not in seen:
                    seen.add(edge.target)
                    pending.append((edge.target, edge.target.events))
    return False


def _unread_stores(view: View, liveness: Solution[Event, int]) -> list[Store]:
    """The reachable stores after which the variable is not live, leaving closures that already exist aside."""
    transfer = liveness.analysis.transfer
    unread = []
    for block in view.order:
        events = block.events
        live, end = liveness.after[block], len(events)
        for index in range(end - 1, -1, -1):
            event = events[index]
            if event.kind is STORE and event.variable.bit:
                live, end = transfer(events[index + 1 : end], live), index + 1
                if not live & event.variable.bit:
                    assert isinstance(event, Store)
                    unread.append(event)
    return unread


def _is_replaced_before_any_call(store: Store, view: View) -> bool:
    events = next(block.events for block in view.order if store in block.events)
    quiet = takewhile(lambda event: event.kind in (READ, STORE, CAPTURE), events[events.index(store) + 1 :])
    return any(event.kind is STORE and event.variable is store.variable for event in quiet)


def _stores_seen_by_closures(view: View, spent: Container[Site]) -> set[Event]:
    captured = solve(view, Captured(spent))
    return {
        event
        for block in view.order
        if captured.after[block]
        for event, state in captured.replay(block)
        if event.kind is STORE and state & event.variable.bit
    }

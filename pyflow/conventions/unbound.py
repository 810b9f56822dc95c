"""How sure it is that a read finds its variable unbound, and on which path."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from pyflow.analysis.conditions.paths import Paths
from pyflow.analysis.conditions.properties import Moves, Property
from pyflow.conventions.paths.excuses import is_excused
from pyflow.conventions.paths.raising import expects_name_error
from pyflow.conventions.paths.verdicts import MAX_BLOCKS, Verdicts
from pyflow.conventions.switches import is_for_type_checkers
from pyflow.conventions.unbound_candidates import unbound_candidates
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, Edge
from pyflow.ir.events import DELETE, MAY_STORE, READ, STORE, UNBIND, Event, Kind, Site, Variable, start_of
from pyflow.lazy import cached

_UNBOUND, _BOUND = 0, 1
_MOVES: dict[Kind, Moves] = {
    READ: [[], [_BOUND]],
    STORE: [[_BOUND], [_BOUND]],
    MAY_STORE: [[_UNBOUND, _BOUND], [_BOUND]],
    DELETE: [[], [_UNBOUND]],
    UNBIND: [[_UNBOUND], [_UNBOUND]],
}
_WITH_A_CLOSURE: dict[Kind, Moves] = {MAY_STORE: _MOVES[STORE], DELETE: _MOVES[READ], UNBIND: [[_UNBOUND], [_BOUND]]}
"""On likely paths, a closure that can bind the variable does."""


class Certainty(Enum):
    CERTAIN = auto()
    """No store reaches the read."""
    LIKELY = auto()
    UNPROVEN = auto()


class Verdict(NamedTuple):
    read: Event
    certainty: Certainty
    paths: Paths | None = None

    @property
    def cause(self) -> Edge | Event | None:
        """The last step on a path that leaves the variable unbound: a branch, or an event that unbinds it."""
        cause = self.paths.cause(self.read) if self.paths else None
        is_mere_branch = isinstance(cause, Edge) and cause.flow is not EXCEPTION
        return None if is_mere_branch and self.certainty is Certainty.CERTAIN else cause


@cached
def unbound_reads(facts: Facts) -> list[Verdict]:
    """The reads that a possible path reaches with no value, each variable's in source order.

    Where one branch leaves several variables unbound, the path ends at the first read, so only that one is likely.
    """
    found = list(_each_by_itself(facts))
    causes = {verdict.read: verdict.cause for verdict in found if verdict.certainty is Certainty.LIKELY}

    def is_cut_off(read: Event) -> bool:
        others = (other for other in causes if causes.get(read) and causes[other] is causes[read])
        return any(other.variable is not read.variable and facts.always_precedes(other, read) for other in others)

    return [v._replace(certainty=Certainty.UNPROVEN) if is_cut_off(v.read) else v for v in found]


def _each_by_itself(facts: Facts) -> Iterator[Verdict]:
    budget = MAX_BLOCKS
    for variable, doubtful in unbound_candidates(facts).items():
        reads = [read for read in doubtful if not expects_name_error(read.site, facts)]
        if reads and budget > 0:
            verdicts = Verdicts(
                _boundness(variable, reads, facts), [store.site for store in variable.stores], facts, variable
            )
            budget -= len(verdicts.check.region.order)
            yield from _judge(variable, verdicts, facts)
        else:
            yield from (Verdict(read, Certainty.UNPROVEN) for read in {r.site: r for r in reads}.values())


def binding_events(variable: Variable, facts: Facts) -> list[Event]:
    unbinds = (event for store in variable.stores for event in facts.events_at[store.site] if event.kind is UNBIND)
    return [*variable.stores, *variable.reads, *unbinds]


def _boundness(variable: Variable, reads: list[Event], facts: Facts) -> Property:
    events = binding_events(variable, facts)
    moves: dict[Event | Edge, Moves] = dict.fromkeys(reads, _MOVES[READ])
    moves.update((event, _MOVES[event.kind]) for event in events if event.kind in _MOVES)
    changed = _WITH_A_CLOSURE if any(store.kind is MAY_STORE for store in variable.stores) else {}
    return Property(
        2, [_UNBOUND], dict.fromkeys(reads), moves, {e: changed[e.kind] for e in events if e.kind in changed}
    )


def _judge(variable: Variable, verdicts: Verdicts, facts: Facts) -> Iterator[Verdict]:
    by_site: dict[Site, Event] = {}
    reached = [read for read in verdicts.possible.reached if isinstance(read, Event)]
    for read in sorted(reached, key=lambda read: (start_of(read.site), not verdicts.is_likely(read))):
        by_site.setdefault(read.site, read)
    for site, read in by_site.items():
        stores = [store for copy in variable.reads if copy.site is site for store in facts.chains.definitions(copy)]
        if all(is_for_type_checkers(store.site, facts.tree) for store in stores):
            yield Verdict(read, Certainty.CERTAIN, verdicts.possible)
        elif verdicts.is_likely(read) and not is_excused(read, stores, facts):
            yield Verdict(read, Certainty.LIKELY, verdicts.likely)
        else:
            yield Verdict(read, Certainty.UNPROVEN, verdicts.possible)

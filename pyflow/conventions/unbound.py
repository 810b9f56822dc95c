"""How sure it is that a read finds its variable unbound, and on which path."""

from collections import defaultdict
from enum import Enum, auto
from typing import NamedTuple

from pyflow.analysis.conditions.paths import Paths
from pyflow.analysis.conditions.properties import Moves, Property
from pyflow.conventions.failures import is_optional_import
from pyflow.conventions.paths.excuses import is_excused
from pyflow.conventions.paths.raising import expects_name_error
from pyflow.conventions.paths.verdicts import MAX_BLOCKS, Verdicts
from pyflow.conventions.switches import is_for_type_checkers
from pyflow.conventions.unbound_candidates import unbound_candidates
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, Edge
from pyflow.ir.events import (
    DELETE,
    MAY_STORE,
    READ,
    STORE,
    UNBIND,
    Binder,
    Event,
    Kind,
    Site,
    Store,
    Variable,
    start_of,
)
from pyflow.ir.function import FUNCTION
from pyflow.lazy import cached, lazy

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


def unbound_reads(facts: Facts, certainty: Certainty) -> list[Verdict]:
    """The reads that a possible path reaches with no value, each variable's in source order.

    Where one branch leaves several variables unbound, the path ends at the first read, so only that one is likely.
    """
    doubts = (doubt for doubt in _doubts(facts) if certainty is Certainty.UNPROVEN or doubt.may_be_settled())
    found = [verdict for doubt in doubts for verdict in doubt.verdicts]
    cut_off = () if certainty is Certainty.CERTAIN else _cut_off(found, facts)
    judged = (v._replace(certainty=Certainty.UNPROVEN) if v.read in cut_off else v for v in found)
    return [verdict for verdict in judged if verdict.certainty is certainty]


def is_failed_import(cause: Edge | Event | None, facts: Facts) -> bool:
    return cause is not None and cause.site is not None and is_optional_import(cause.site, facts.tree)


def _cut_off(verdicts: list[Verdict], facts: Facts) -> set[Event]:
    by_cause: dict[Edge | Event, list[Event]] = defaultdict(list)
    for verdict in verdicts:
        if verdict.certainty is Certainty.LIKELY and (cause := verdict.cause):
            by_cause[cause].append(verdict.read)
    return {
        read
        for reads in by_cause.values()
        for read in reads
        if any(other.variable is not read.variable and facts.always_precedes(other, read) for other in reads)
    }


class _Doubt:
    """One variable's reads that may be unbound. It has no `paths` if the budget is spent."""

    def __init__(self, variable: Variable, reads: list[Event], paths: Verdicts | None, facts: Facts) -> None:
        self._variable, self._reads, self._paths, self._facts = variable, reads, paths, facts

    def may_be_settled(self) -> bool:
        """False if no read can be more than unproven, which spares the costliest checks."""
        return self._paths is not None and (self._paths.check.is_complete or any(map(self._has_no_store, self._reads)))

    @lazy
    def verdicts(self) -> list[Verdict]:
        paths = self._paths
        if paths is None:
            return [Verdict(read, Certainty.UNPROVEN) for read in {read.site: read for read in self._reads}.values()]
        by_site: dict[Site, Event] = {}
        reached = [read for read in paths.possible.reached if isinstance(read, Event)]
        for read in sorted(reached, key=lambda read: (start_of(read.site), not paths.is_likely(read))):
            by_site.setdefault(read.site, read)
        return [self._judge(read, paths) for read in by_site.values()]

    def _judge(self, read: Event, paths: Verdicts) -> Verdict:
        if self._has_no_store(read):
            return Verdict(read, Certainty.CERTAIN, paths.possible)
        if paths.is_likely(read) and not is_excused(read, self._stores_before(read), self._facts):
            verdict = Verdict(read, Certainty.LIKELY, paths.likely)
            if self._facts.function.body is not FUNCTION or not self._lacks_a_package(verdict):
                return verdict
        return Verdict(read, Certainty.UNPROVEN, paths.possible)

    def _lacks_a_package(self, verdict: Verdict) -> bool:
        is_imported = any(store.binder is Binder.IMPORT for store in self._variable.stores)
        return is_imported and is_failed_import(verdict.cause, self._facts)

    def _has_no_store(self, read: Event) -> bool:
        return all(is_for_type_checkers(store.site, self._facts.tree) for store in self._stores_before(read))

    def _stores_before(self, read: Event) -> list[Store]:
        copies = (copy for copy in self._variable.reads if copy.site is read.site)
        return [store for copy in copies for store in self._facts.chains.definitions(copy)]


@cached
def _doubts(facts: Facts) -> list[_Doubt]:
    doubts, budget = [], MAX_BLOCKS
    for variable, doubtful in unbound_candidates(facts).items():
        reads, paths = [read for read in doubtful if not expects_name_error(read.site, facts)], None
        if reads and budget > 0:
            cures = [store.site for store in variable.stores]
            paths = Verdicts(_boundness(variable, reads, facts), cures, facts, variable)
            budget -= len(paths.check.region.order)
        doubts.append(_Doubt(variable, reads, paths, facts))
    return doubts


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

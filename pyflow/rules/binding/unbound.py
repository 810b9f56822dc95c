"""How sure it is that a read finds its variable unbound, and on which path."""

from collections import defaultdict
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from pyflow.facts import Facts
from pyflow.heuristics.failures import is_optional_import
from pyflow.heuristics.switches import is_for_type_checkers
from pyflow.ir.blocks import EXCEPTION, Edge
from pyflow.ir.events import MAY_STORE, Binder, Event, Site, Store, Variable, start_of
from pyflow.ir.function import FUNCTION
from pyflow.lazy import cached
from pyflow.paths.formulas import FALSE, Formula
from pyflow.paths.likelihood import Likelihood
from pyflow.paths.raising import expects_name_error
from pyflow.paths.trace import UNBOUND, Use, Value
from pyflow.paths.values import values_of
from pyflow.paths.walk import trace_of
from pyflow.paths.witness import Witness, find_witness, on_every_path, on_some_path, within_budget
from pyflow.rules.binding.candidates import unbound_candidates
from pyflow.rules.binding.doubts import Doubts
from pyflow.rules.binding.exemptions import is_excused


class Certainty(Enum):
    CERTAIN = auto()
    """No store reaches the read."""
    LIKELY = auto()
    UNPROVEN = auto()


class Verdict(NamedTuple):
    read: Event
    certainty: Certainty
    witness: Witness | None = None
    cause: Edge | Event | None = None
    """The last step on the path that leaves the variable unbound: a branch, or an event that unbinds it."""
    condition: Formula = FALSE


class Attempt(NamedTuple):
    """One copy of a read, and when it is the first on its path to find the variable unbound."""

    use: Use
    condition: Formula


def unbound_reads(facts: Facts, certainty: Certainty) -> list[Verdict]:
    """The reads that a path reaches with no value, each variable's in source order."""
    settled = _settled(facts)
    if certainty is not Certainty.UNPROVEN:
        return [verdict for verdict in settled.values() if verdict.certainty is certainty]
    found = [verdict for verdict in settled.values() if verdict.certainty is certainty]
    for variable, reads in unbound_candidates(facts).items():
        # Past the budget, every candidate stays unproven.
        verdicts = [Verdict(read, certainty) for read in reads if not expects_name_error(read.site, facts)]
        with within_budget(facts):
            possible = (_possible(copies, certainty, facts) for copies in _attempts(variable, facts).values())
            verdicts = list(filter(None, possible))
        found += (verdict for verdict in verdicts if verdict.read.site not in settled)
    return sorted(found, key=lambda verdict: start_of(verdict.read.site))


def cause_of(value: Value, variable: Variable, witness: Witness) -> Edge | Event | None:
    """The event that has unbound the variable, or else the branch that has missed its stores."""
    leaf = witness.choices_of(value)[-1]
    if leaf.form is UNBOUND and isinstance(leaf.detail, Event):
        return leaf.detail
    branch = witness.deciding(value, lambda other: other.form is UNBOUND)
    if branch is None:  # The stores are on paths that never join this one, as in another copy of a `finally`.
        stores = (store for store in witness.conditions.trace.stores if store.event.variable is variable)
        branch = witness.fork_towards([store.visit for store in stores if store.visit.number < witness.end.number])
    return branch.edge if branch else None


def has_failed(variable: Variable, time: float, facts: Facts) -> Formula:
    """When an earlier read has found the variable unbound, and so ended the path."""
    conditions = on_some_path(facts)
    attempts = (attempt for copies in _attempts(variable, facts).values() for attempt in copies)
    return conditions.formulas.any_of([attempt.condition for attempt in attempts if attempt.use.time < time])


def is_failed_import(cause: Edge | Event | None, facts: Facts) -> bool:
    return cause is not None and cause.site is not None and is_optional_import(cause.site, facts.tree)


@cached
def _settled(facts: Facts) -> dict[Site, Verdict]:
    """The reads that are certain or likely to fail.

    Where one branch leaves several variables unbound, the path ends at the first read, so only that one is likely.
    """
    found: dict[Site, Verdict] = {}
    for variable, candidates in unbound_candidates(facts).items():
        with within_budget(facts):
            found.update((verdict.read.site, verdict) for verdict in _judge(variable, candidates, facts))
    by_cause: dict[Edge | Event, list[Event]] = defaultdict(list)
    for verdict in found.values():
        if verdict.certainty is Certainty.LIKELY and verdict.cause:
            by_cause[verdict.cause].append(verdict.read)
    for reads in by_cause.values():
        for read in reads:
            if any(other.variable is not read.variable and facts.always_precedes(other, read) for other in reads):
                found[read.site] = found[read.site]._replace(certainty=Certainty.UNPROVEN)
    return found


def _judge(variable: Variable, reads: list[Event], facts: Facts) -> Iterator[Verdict]:
    """The graph alone rules most reads out. Only the others need the trace and its formulas."""
    copies_at: dict[Site, list[Event]] = defaultdict(list)
    for read in variable.reads if facts.function.has_copies else reads:
        copies_at[read.site].append(read)
    for site in sorted({read.site for read in reads}, key=start_of):
        if expects_name_error(site, facts):
            continue
        copies = copies_at[site]
        stores = [store for read in copies for store in facts.chains.definitions(read)]
        if all(is_for_type_checkers(store.site, facts.tree) for store in stores):
            verdict = _certain(copies[0], facts)
        elif _may_be_likely([read for read in copies if read in facts.block_of], stores, facts):
            verdict = _likely(copies[0], stores, facts)
        else:
            continue
        if verdict:
            yield verdict


def _certain(read: Event, facts: Facts) -> Verdict | None:
    """For a read that no store reaches."""
    attempts = _attempts(read.variable, facts).get(read.site)
    if not attempts:
        return Verdict(read, Certainty.CERTAIN) if _is_beyond_a_repeated_test(read, facts) else None
    verdict = _possible(attempts, Certainty.CERTAIN, facts)
    if verdict and isinstance(verdict.cause, Edge) and verdict.cause.flow is not EXCEPTION:
        return verdict._replace(cause=None)
    return verdict


def _is_beyond_a_repeated_test(read: Event, facts: Facts) -> bool:
    """The read only runs if a call or an attribute gives another answer the second time."""
    uses = _doubtful_uses(facts).get(read.variable)
    if not uses or uses[0].event is not read or facts.chains.definitions(read) or facts.function.has_copies:
        return False
    some, sure, visit = on_some_path(facts), on_every_path(facts), uses[0].visit
    return not some.formulas.is_possible(some.reached(visit)) and sure.formulas.is_possible(sure.reached(visit))


def _may_be_likely(copies: list[Event], stores: list[Store], facts: Facts) -> bool:
    if any(store.kind is MAY_STORE for store in stores) or is_excused(copies[0], stores, facts):
        return False
    doubts = Doubts(copies[0], facts)
    return any(doubts.leave_a_path_to(read, stores) for read in copies)


def _likely(read: Event, stores: list[Store], facts: Facts) -> Verdict | None:
    attempts = _attempts(read.variable, facts).get(read.site)
    if not attempts:
        return None
    unbinders = (leaf for leaf in values_of(facts).leaves(attempts[-1].use.value) if leaf.form is UNBOUND)
    origin = min(unbinders, key=lambda leaf: leaf.time, default=None)
    verdict = _possible(attempts, Certainty.LIKELY, facts, Doubts(read, facts, origin))
    return verdict if verdict and not _lacks_a_package(verdict, stores, facts) else None


def _possible(
    copies: list[Attempt], certainty: Certainty, facts: Facts, likelihood: Likelihood | None = None
) -> Verdict | None:
    for use, condition in copies:
        if witness := find_witness(use, condition, facts, likelihood):
            return Verdict(use.event, certainty, witness, cause_of(use.value, use.event.variable, witness), condition)
    return None


def _lacks_a_package(verdict: Verdict, stores: list[Store], facts: Facts) -> bool:
    """A function that imports an optional package is most likely called only where that is installed."""
    is_imported = facts.function.body is FUNCTION and any(store.binder is Binder.IMPORT for store in stores)
    return is_imported and is_failed_import(verdict.cause, facts)


def _attempts(variable: Variable, facts: Facts) -> dict[Site, list[Attempt]]:
    """The reads of a variable that some outcomes of the tests reach with no value, in source order."""
    known = _attempts_by_variable(facts)
    if variable not in known:
        conditions = on_some_path(facts)
        formulas, failed = conditions.formulas, FALSE
        found: dict[Site, list[Attempt]] = {}
        with within_budget(facts):
            for use in _doubtful_uses(facts).get(variable, ()):
                is_unbound = conditions.is_unbound(use.value)
                if is_unbound == FALSE or expects_name_error(use.site, facts):
                    continue
                condition = formulas.without(formulas.both(conditions.reached(use.visit), is_unbound), failed)
                if formulas.is_possible(condition):
                    found.setdefault(use.site, []).append(Attempt(use, condition))
                    failed = formulas.either(failed, condition)
        known[variable] = {site: found[site] for site in sorted(found, key=start_of)}
    return known[variable]


@cached
def _attempts_by_variable(facts: Facts) -> dict[Variable, dict[Site, list[Attempt]]]:
    return {}


@cached
def _doubtful_uses(facts: Facts) -> dict[Variable, list[Use]]:
    doubtful = {read for reads in unbound_candidates(facts).values() for read in reads}
    found: dict[Variable, list[Use]] = defaultdict(list)
    for use in trace_of(facts).reads:
        if use.event in doubtful:
            found[use.event.variable].append(_before_it_raises(use))
    return found


def _before_it_raises(use: Use) -> Use:
    """In a `try`, a read begins a block that is entered only if it succeeds. This is the moment before."""
    before = use.visit.arrivals[0].source if len(use.visit.arrivals) == 1 else None
    if before is None or before.block.edges[-1].flow is not EXCEPTION or before.block.edges[-1].site is not use.site:
        return use
    return Use(use.event, use.site, use.value, before, use.time)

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
    for variable in unbound_candidates(facts):
        with within_budget(facts):
            found.update((verdict.read.site, verdict) for verdict in _judge(variable, facts))
    by_cause: dict[Edge | Event, list[Event]] = defaultdict(list)
    for verdict in found.values():
        if verdict.certainty is Certainty.LIKELY and verdict.cause:
            by_cause[verdict.cause].append(verdict.read)
    for reads in by_cause.values():
        for read in reads:
            if any(other.variable is not read.variable and facts.always_precedes(other, read) for other in reads):
                found[read.site] = found[read.site]._replace(certainty=Certainty.UNPROVEN)
    return found


def _judge(variable: Variable, facts: Facts) -> Iterator[Verdict]:
    yield from _beyond_a_repeated_test(variable, facts)
    for copies in _attempts(variable, facts).values():
        read = copies[0].use.event
        events = [other for other in variable.reads if other.site is read.site] if facts.function.has_copies else [read]
        stores = [store for event in events for store in facts.chains.definitions(event)]
        if all(is_for_type_checkers(store.site, facts.tree) for store in stores):
            if verdict := _possible(copies, Certainty.CERTAIN, facts):
                is_mere_branch = isinstance(verdict.cause, Edge) and verdict.cause.flow is not EXCEPTION
                yield verdict._replace(cause=None) if is_mere_branch else verdict
        elif not any(store.kind is MAY_STORE for store in stores) and not is_excused(read, stores, facts):
            unbinders = (leaf for leaf in values_of(facts).leaves(copies[-1].use.value) if leaf.form is UNBOUND)
            origin = min(unbinders, key=lambda leaf: leaf.time, default=None)
            likelihood = Likelihood([store.site for store in variable.stores], facts, origin)
            verdict = _possible(copies, Certainty.LIKELY, facts, likelihood)
            if verdict and not _lacks_a_package(verdict, stores, facts):
                yield verdict


def _beyond_a_repeated_test(variable: Variable, facts: Facts) -> Iterator[Verdict]:
    """A read with no store, in code that only runs if a call or an attribute gives another answer the second time."""
    some, sure = on_some_path(facts), on_every_path(facts)
    for use in _doubtful_uses(facts).get(variable, [])[:1]:
        if facts.chains.definitions(use.event) or facts.function.has_copies or expects_name_error(use.site, facts):
            continue
        if (
            not some.formulas.is_possible(some.reached(use.visit))
            and sure.formulas.is_possible(sure.reached(use.visit))
            and use.site not in _attempts(variable, facts)
        ):
            yield Verdict(use.event, Certainty.CERTAIN)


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

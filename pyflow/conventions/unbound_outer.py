"""The reads in inner functions that find an outer variable unbound when they run."""

import ast
from collections.abc import Iterator
from typing import NamedTuple

from pyflow.analysis.conditions.properties import Moves, Property
from pyflow.analysis.constants import sole_value
from pyflow.conventions.deferring import defers
from pyflow.conventions.outer_reads import Invocation, early_runs, needed_read, reads_of
from pyflow.conventions.paths.raising import expects_name_error
from pyflow.conventions.paths.verdicts import Budget, Verdicts
from pyflow.conventions.switches import is_for_type_checkers, is_switched_off
from pyflow.conventions.testing import is_test
from pyflow.conventions.unbound import Certainty, binding_events, is_failed_import
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, Edge
from pyflow.ir.events import DELETE, READ, STORE, UNBIND, Binder, Event, Kind, Site, Variable, start_of
from pyflow.ir.function import FUNCTION
from pyflow.known.summary import Role
from pyflow.lazy import cached
from pyflow.syntax.handlers import protections
from pyflow.syntax.statements import last_name

_UNBOUND, _BOUND, _UNBOUND_AND_OUT, _BOUND_AND_OUT = range(4)
"""The last two say that the inner function has been handed out."""
_MOVES: dict[Kind, Moves] = {
    READ: [[], [_BOUND], [], [_BOUND_AND_OUT]],
    STORE: [[_BOUND], [_BOUND], [_BOUND_AND_OUT], [_BOUND_AND_OUT]],
    DELETE: [[], [_UNBOUND], [], []],
    UNBIND: [[_UNBOUND], [_UNBOUND], [_UNBOUND_AND_OUT], [_UNBOUND_AND_OUT]],
}
_KEPT = (Role.KEPT, Role.RETURNED)
_HANDED_OUT: Moves = [[_UNBOUND_AND_OUT], [_BOUND_AND_OUT]] * 2


class OuterVerdict(NamedTuple):
    read: Event
    variable: Variable
    certainty: Certainty
    call: Site | None = None
    """The call that runs the read too early. Without one, the variable stays unbound."""
    cause: Edge | Event | None = None


@cached
def unbound_outer_reads(facts: Facts) -> list[OuterVerdict]:
    """At most one for each variable, and for each cause."""
    budget = Budget(facts)
    found: dict[object, OuterVerdict] = {}
    for variable, runs in sorted(early_runs(facts).items(), key=lambda pair: pair[0].bit):
        runs = [run for run in runs if not is_switched_off(run.event.site, facts.tree)]
        if all(is_for_type_checkers(store.site, facts.tree) for store in variable.stores):
            verdicts = _at_run_time(variable, [] if _is_put_in_from_outside(variable) else runs, facts)
        else:
            verdicts = (verdict for run in runs for verdict in _judge(variable, run, budget, facts))
        if verdict := next(verdicts, None):
            found.setdefault(verdict.cause or variable, verdict)
    return list(found.values())


def _is_put_in_from_outside(variable: Variable) -> bool:
    """To break a cycle, a package may set a sibling module, or a name that is declared with `x as x`, by itself."""
    match variable.stores[0].site, variable.stores[0].statement:
        case ast.alias(name, alias), ast.ImportFrom(module):
            return module is None or name == alias
    return False


def _at_run_time(variable: Variable, runs: list[Invocation], facts: Facts) -> Iterator[OuterVerdict]:
    functions = (
        function
        for run in runs
        for function in sorted((run.function, *run.function.descendants()), key=lambda inner: start_of(inner.site))
    )
    for inner in (Facts(function, facts.file) for function in functions):
        for read in reads_of(variable, inner):
            is_off = is_switched_off(read.site, inner.tree) or is_switched_off(inner.function.site, facts.tree)
            if not is_off and not expects_name_error(read.site, inner):
                yield OuterVerdict(read, variable, Certainty.CERTAIN)


def _judge(variable: Variable, run: Invocation, budget: Budget, facts: Facts) -> Iterator[OuterVerdict]:
    if run.is_later and not _may_outlive(variable, run, facts):
        return
    read = needed_read(variable, run.function, facts)
    if read is None or expects_name_error(run.event.site, facts):
        return
    moves: dict[Event | Edge, Moves] = {e: _MOVES[e.kind] for e in binding_events(variable, facts) if e.kind in _MOVES}
    cures = [store.site for store in variable.stores]
    if not run.is_later:
        verdicts = budget.verdicts(Property(4, [_UNBOUND], [run.event], moves), cures)
        if verdicts and verdicts.is_likely(run.event):
            certainty = Certainty.CERTAIN if verdicts.is_certain(run.event) else Certainty.LIKELY
            cause = verdicts.likely.cause(run.event) if certainty is Certainty.LIKELY else None
            yield OuterVerdict(read, variable, certainty, run.event.site, cause)
        return
    end, both = facts.function.returned, [_UNBOUND, _UNBOUND_AND_OUT]
    verdicts = budget.verdicts(Property(4, [_UNBOUND_AND_OUT], [end], moves | {run.event: _HANDED_OUT}), cures)
    if verdicts and verdicts.is_likely(end):
        cause = Verdicts(Property(4, both, [end], moves), cures, facts).likely.cause(end)
        if cause is not None and not (facts.function.parent is None and _is_provided_for(cause, facts)):
            certainty = Certainty.UNPROVEN if is_failed_import(cause, facts) else Certainty.LIKELY
            yield OuterVerdict(read, variable, certainty, cause=cause)


def _is_provided_for(cause: Edge | Event, facts: Facts) -> bool:
    """True if the module notes that a package is missing, so that its callers can keep away."""
    if is_test(facts.file):
        return True
    if not isinstance(cause, Edge) or cause.site is None:
        return False
    if cause.flow is EXCEPTION:
        handlers = getattr(next(protections(cause.site, facts.tree), None), "handlers", ())
        return any(isinstance(statement, ast.Assign) for handler in handlers for statement in handler.body)
    value = sole_value(cause.site, facts) if isinstance(cause.site, ast.Name) else None
    return isinstance(value, ast.Call) and "import" in last_name(value.func)


def _may_outlive(variable: Variable, run: Invocation, facts: Facts) -> bool:
    """False for a closure that most likely ends before its handler does, and for a module's private function."""
    if any(store.binder is Binder.EXCEPT for store in variable.stores):
        site = run.event.site
        is_value = isinstance(site, ast.expr)
        return is_value and (facts.operations.role(site) in _KEPT or defers(facts.operations.user(site)))
    return facts.function.body is FUNCTION or not run.function.name.startswith("_")

"""The reads in inner functions that find an outer variable unbound when they run."""

import ast
from collections.abc import Iterator
from typing import NamedTuple

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.variables.constants import sole_value
from pyflow.facts import Facts
from pyflow.heuristics.deferring import defers
from pyflow.heuristics.switches import is_for_type_checkers, is_switched_off
from pyflow.heuristics.testing import is_test
from pyflow.ir.blocks import EXCEPTION, Edge
from pyflow.ir.events import DELETE, STORE, UNBIND, Binder, Event, Site, Variable, start_of
from pyflow.ir.function import FUNCTION
from pyflow.lazy import cached
from pyflow.models.summary import Role
from pyflow.paths.formulas import FALSE, TRUE
from pyflow.paths.likelihood import Likelihood
from pyflow.paths.raising import expects_name_error
from pyflow.paths.trace import UNBOUND, UNKNOWN, Moment, Value, Visit
from pyflow.paths.walk import trace_of
from pyflow.paths.witness import Witness, find_witness, on_some_path, within_budget
from pyflow.rules.binding.outer_reads import Invocation, early_runs, is_unguarded, needed_read, reads_of
from pyflow.rules.binding.unbound import Certainty, cause_of, has_failed, is_failed_import
from pyflow.syntax.handlers import is_handled, protections
from pyflow.syntax.statements import last_name

_KEPT = (Role.KEPT, Role.RETURNED)


class OuterVerdict(NamedTuple):
    read: Event
    variable: Variable
    certainty: Certainty
    call: Site | None = None
    """The call that runs the read too early. Without one, the variable stays unbound."""
    cause: Edge | Event | None = None
    witness: Witness | None = None
    """A path of the outer function, to the call or else to its end."""


def unbound_outer_reads(facts: Facts, certainty: Certainty) -> list[OuterVerdict]:
    """At most one for each variable, and for each cause."""
    verdicts = _settled(facts)
    if certainty is Certainty.UNPROVEN:
        settled = {verdict.variable for verdict in verdicts}
        others = (verdict for verdict in _verdicts(facts, with_unproven=True) if verdict.variable not in settled)
        verdicts = [*verdicts, *others]
    return [verdict for verdict in verdicts if verdict.certainty is certainty]


@cached
def _settled(facts: Facts) -> list[OuterVerdict]:
    return _verdicts(facts, with_unproven=False)


def _verdicts(facts: Facts, *, with_unproven: bool) -> list[OuterVerdict]:
    found: dict[object, OuterVerdict] = {}
    for variable, runs in sorted(early_runs(facts).items(), key=lambda pair: pair[0].bit):
        runs = [run for run in runs if not is_switched_off(run.event.site, facts.tree)]
        if all(is_for_type_checkers(store.site, facts.tree) for store in variable.stores):
            verdicts = _at_run_time(variable, [] if _is_put_in_from_outside(variable) else runs, facts)
        else:
            if not with_unproven and _depends_on_the_environment(variable, facts):
                runs = [run for run in runs if not run.is_later]
            verdicts = (verdict for run in runs for verdict in _judge(variable, run, facts))
        with within_budget(facts):
            if verdict := next(verdicts, None):
                found.setdefault(verdict.cause or variable, verdict)
    return list(found.values())


def _depends_on_the_environment(variable: Variable, facts: Facts) -> bool:
    """A module binds the name under a test or by an optional import, and its functions are called only if it has."""
    return facts.function.parent is None and not any(
        store.binder is Binder.EXCEPT or (store.binder is not Binder.IMPORT and is_handled(store.site, facts.tree))
        for store in variable.stores
    )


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


def _judge(variable: Variable, run: Invocation, facts: Facts) -> Iterator[OuterVerdict]:
    if run.is_later and not _may_outlive(variable, run, facts):
        return
    read = needed_read(variable, run.function, facts)
    if read is None or expects_name_error(run.event.site, facts):
        return
    conditions = on_some_path(facts)
    formulas, visits = conditions.formulas, conditions.trace.visits_of
    likelihood = Likelihood([store.site for store in variable.stores], facts)
    block = facts.block_of[run.event]
    if not run.is_later:
        values = {visit: _value_before(run.event, variable, visit, facts) for visit in visits.get(block, ())}
        for visit, value in values.items():
            is_unbound = formulas.without(conditions.is_unbound(value), has_failed(variable, visit.end, facts))
            if witness := find_witness(Moment(visit, visit.end), is_unbound, facts, likelihood):
                if all(formulas.implies(conditions.reached(v), conditions.is_unbound(values[v])) for v in values):
                    yield OuterVerdict(read, variable, Certainty.CERTAIN, run.event.site, witness=witness)
                else:
                    cause = cause_of(value, variable, witness)
                    is_optional = is_failed_import(cause, facts) and not is_unguarded(run.event, facts)
                    certainty = Certainty.UNPROVEN if is_optional else Certainty.LIKELY
                    yield OuterVerdict(read, variable, certainty, run.event.site, cause, witness)
        return
    is_handed_out = formulas.any_of(map(conditions.reached, visits.get(block, ())))
    for end in visits.get(facts.function.returned, ()):
        value = conditions.trace.variables[end.number].get(variable, conditions.trace.unbound)
        # Who deletes the variable knows that the function is done with.
        is_left = conditions.over_leaves(
            value, "is left unbound", lambda leaf: TRUE if _is_left_unbound(leaf) else FALSE
        )
        condition = formulas.without(formulas.both(is_handed_out, is_left), has_failed(variable, end.end, facts))
        witness = find_witness(Moment(end, end.end), condition, facts, likelihood)
        cause = cause_of(value, variable, witness) if witness else None
        if cause is not None and not (facts.function.parent is None and _is_provided_for(cause, facts)):
            is_unproven = is_failed_import(cause, facts) or _depends_on_the_environment(variable, facts)
            certainty = Certainty.UNPROVEN if is_unproven else Certainty.LIKELY
            yield OuterVerdict(read, variable, certainty, cause=cause, witness=witness)


def _is_left_unbound(leaf: Value) -> bool:
    return leaf.form is UNBOUND and (leaf.detail is None or leaf.detail.kind is UNBIND)


def _value_before(event: Event, variable: Variable, visit: Visit, facts: Facts) -> Value:
    """As far as it is bound or not."""
    trace, events = trace_of(facts), visit.block.events
    for earlier in reversed(events[: events.index(event)]):
        if earlier.variable is variable and earlier.kind in (STORE, DELETE, UNBIND):
            return trace.unbound.derived(UNKNOWN if earlier.kind is STORE else UNBOUND, (), earlier)
    return trace.variables[visit.number].get(variable, trace.unbound)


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
        return is_value and (operations_in(facts).role(site) in _KEPT or defers(operations_in(facts).user(site)))
    return facts.function.body is FUNCTION or not run.function.name.startswith("_")

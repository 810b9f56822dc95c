"""What the FLW3 rules share: wording a verdict."""

import ast
from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.ir.blocks import Edge
from pyflow.ir.events import DELETE, UNBIND, Event, Site, Variable, end_of, start_of
from pyflow.rules.base import Report
from pyflow.rules.binding.unbound import Certainty, Verdict, unbound_reads
from pyflow.rules.binding.unbound_outer import OuterVerdict, unbound_outer_reads
from pyflow.rules.binding.witness import name_kept_for, witness_of
from pyflow.rules.witnesses import Voucher
from pyflow.rules.wording import branch_clause, start_only

_ONLY_FOR_TYPES = ": only a type checker sees it bound"


def reports(facts: Facts, certainty: Certainty) -> Iterator[Report]:
    """A variable that is only possibly unbound gets one report, at its first such read."""
    reported = set()
    for verdict in unbound_reads(facts, certainty):
        variable = verdict.read.variable
        if certainty is Certainty.CERTAIN or variable not in reported:
            reported.add(variable)
            yield _report(verdict, facts)
    for outer in unbound_outer_reads(facts, certainty):
        if outer.variable not in reported:
            yield _outer_report(outer, facts)


def _report(verdict: Verdict, facts: Facts) -> Report:
    read = verdict.read
    reason, related = _explained(verdict.cause, read.variable, facts)
    route = verdict.witness.route if verdict.witness else None
    if verdict.certainty is Certainty.UNPROVEN:
        message = f"`{read.name}` may be unbound {reason or _with_no_branch(read, facts)}"
        return Report(read.site, message, related, route=route)
    if verdict.certainty is Certainty.LIKELY:
        witness = witness_of(read, verdict.cause, verdict.condition, facts)
        message = f"`{read.name}` is unbound {reason or _with_no_branch(read, facts)}{witness.clause}"
        if witness.voucher is Voucher.BRANCH and (kept := name_kept_for(read, facts)):
            loop, keeper = kept
            message = (
                f"`{read.name}` uses the last iteration's value, "
                f"though the loop on line {loop.lineno} keeps `{keeper.id}` for the purpose"
            )
            related = [(keeper, "kept here"), *related]
        related = [*related[:1], *witness.related, *related[1:]]
        return Report(read.site, message, related, route=route, level=witness.level)
    if facts.chains.definitions(read):
        why = _ONLY_FOR_TYPES
    elif reason:
        why = f", {reason}"
    else:
        why = f": it is {'deleted' if read.kind is DELETE else 'read'} before any assignment"
    return Report(read.site, f"`{read.name}` is always unbound here{why}", related, route=route)


def _outer_report(verdict: OuterVerdict, facts: Facts) -> Report:
    read, call = verdict.read, verdict.call
    reason, related = _explained(verdict.cause, verdict.variable, facts)
    route = verdict.witness.route if verdict.witness else None
    if call is not None:
        message = f"`{read.name}` is unbound during the call on line {call.lineno}, {reason or 'which comes too early'}"
        return Report(read.site, message, [(call, "called here"), *related], route=route, route_end=call)
    if verdict.certainty is Certainty.CERTAIN:
        return Report(read.site, f"`{read.name}` is always unbound here{_ONLY_FOR_TYPES}", related)
    message = f"`{read.name}` is unbound by the time that this runs, {reason or 'on some path'}"
    return Report(read.site, message, related, route=route)


def _explained(cause: Edge | Event | None, variable: Variable, facts: Facts) -> tuple[str, list[tuple[Site, str]]]:
    """A clause that names the cause, and the evidence."""
    stores = list(dict.fromkeys((start_only(store.site), "assigned here") for store in variable.stores))
    if isinstance(cause, Event):
        verb = "the `except` on line {} has unbound it" if cause.kind is UNBIND else "line {} has deleted it"
        return f"once {verb.format(cause.site.lineno)}", [(start_only(cause.site), "unbound here"), *stores]
    branch = branch_clause(cause, facts) if cause else None
    return (branch[0], [branch[1], *stores]) if branch else ("", stores)


def _with_no_branch(read: Event, facts: Facts) -> str:
    """The path goes straight past a handler, or else the stores come later."""
    for store in facts.chains.definitions(read):
        for outer in facts.tree.ancestors(store.site):
            if isinstance(outer, ast.ExceptHandler) and end_of(outer) <= start_of(read.site):
                return f"when the handler on line {outer.lineno} does not run"
    return "the first time that this line runs"

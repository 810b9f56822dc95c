"""What the FLW3 rules share: wording a verdict."""

import ast
from collections.abc import Iterator

from pyflow.conventions.unbound import Certainty, Verdict, unbound_reads
from pyflow.facts import Facts
from pyflow.ir.blocks import Edge
from pyflow.ir.events import DELETE, UNBIND, Event, end_of, start_of
from pyflow.rules.base import Report
from pyflow.rules.wording import branch_clause, start_only


def reports(facts: Facts, certainty: Certainty) -> Iterator[Report]:
    """A variable that is only possibly unbound gets one report, at its first such read."""
    reported = set()
    for verdict in unbound_reads(facts):
        variable = verdict.read.variable
        if verdict.certainty is certainty and (certainty is Certainty.CERTAIN or variable not in reported):
            reported.add(variable)
            yield _report(verdict, facts)


def _report(verdict: Verdict, facts: Facts) -> Report:
    name, cause = verdict.read.variable.name, verdict.cause
    stores = [(start_only(store.site), "assigned here") for store in verdict.read.variable.stores]
    related = list(dict.fromkeys(stores))
    if isinstance(cause, Edge) and (branch := branch_clause(cause)):
        reason, related = branch[0], [branch[1], *related]
    elif cause is not None and not isinstance(cause, Edge):
        verb = "the `except` on line {} has unbound it" if cause.kind is UNBIND else "line {} has deleted it"
        reason, related = f"once {verb.format(cause.site.lineno)}", [(start_only(cause.site), "unbound here"), *related]
    else:
        reason = ""

    if verdict.certainty is Certainty.CERTAIN:
        action = "deleted" if verdict.read.kind is DELETE else "read"
        message = f"`{name}` is always unbound here" + (
            f", {reason}" if reason else f": it is {action} before any assignment"
        )
    else:
        state = "is unbound" if verdict.certainty is Certainty.LIKELY else "may be unbound"
        message = f"`{name}` {state} {reason or _with_no_branch(verdict.read, facts)}"
    return Report(verdict.read.site, message, related)


def _with_no_branch(read: Event, facts: Facts) -> str:
    """The path goes straight past a handler, or else the stores come later."""
    for store in facts.chains.definitions(read):
        for outer in facts.tree.ancestors(store.site):
            if isinstance(outer, ast.ExceptHandler) and end_of(outer) <= start_of(read.site):
                return f"when the handler on line {outer.lineno} does not run"
    return "the first time that this line runs"

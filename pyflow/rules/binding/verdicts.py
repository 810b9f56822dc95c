"""What the FLW3 rules share: wording a verdict."""

import ast
from collections.abc import Iterator

from pyflow.conventions.unbound import Certainty, Verdict, unbound_reads
from pyflow.facts import Facts
from pyflow.frontend.text import Span
from pyflow.ir.blocks import EXCEPTION, EXHAUSTED, FALSE, ITEM, MATCH, NO_MATCH, SWALLOWS, TRUE, Edge
from pyflow.ir.events import DELETE, UNBIND, Event, Site, end_of, start_of
from pyflow.rules.base import Report

_BRANCHES = {
    TRUE: ("when the test on line {} is true", "when this is true"),
    FALSE: ("when the test on line {} is false", "when this is false"),
    ITEM: ("when the loop on line {} runs", "when this has items"),
    EXHAUSTED: ("when the loop on line {} ends without assigning it", "when this runs out"),
    MATCH: ("when line {} matches", "when this matches"),
    NO_MATCH: ("when line {} does not match", "when this does not match"),
    EXCEPTION: ("when line {} raises", "when this raises"),
    SWALLOWS: ("when the `with` on line {} swallows an exception", "when this swallows an exception"),
}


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
    stores = [(_start(store.site), "assigned here") for store in verdict.read.variable.stores]
    related = list(dict.fromkeys(stores))
    if isinstance(cause, Edge) and cause.site is not None and cause.flow in _BRANCHES:
        clause, label = _BRANCHES[cause.flow]
        reason, related = clause.format(cause.site.lineno), [(_start(cause.site), label), *related]
    elif cause is not None and not isinstance(cause, Edge):
        verb = "the `except` on line {} has unbound it" if cause.kind is UNBIND else "line {} has deleted it"
        reason, related = f"once {verb.format(cause.site.lineno)}", [(_start(cause.site), "unbound here"), *related]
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


def _start(site: Site) -> Site:
    """Of a compound statement, only where it begins."""
    is_compound = isinstance(site, ast.stmt | ast.ExceptHandler) and not isinstance(site, ast.Expr)
    return Span(site.lineno, site.col_offset, site.lineno, site.col_offset) if is_compound else site

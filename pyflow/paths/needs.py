"""The parameters for which `None` makes a callee fail."""

import ast
from collections.abc import Container, Iterator

from pyflow.analysis.scopes.names import receiver_of
from pyflow.facts import Facts
from pyflow.heuristics.bodies import required
from pyflow.heuristics.guards import is_expected
from pyflow.heuristics.summaries import callee_of
from pyflow.ir.events import Site
from pyflow.models.behaviour import ALWAYS, Cases, Needs
from pyflow.paths.callees import Part
from pyflow.paths.calls import Call
from pyflow.paths.conditions import Conditions
from pyflow.paths.formulas import FALSE, Formula
from pyflow.paths.parameters import few_cases_of, of_parameters, signature_of
from pyflow.paths.trace import Value, Visit


def may_need_any(call: Value, values: Container[Value], facts: Facts) -> bool:
    """Whether one of the values is given for a required parameter. It is cheaper than `needs_at`."""
    places = [*range(len(call.node.args)), *(keyword.arg for keyword in call.node.keywords)]
    callee = callee_of(call.node, facts)
    given = zip(call.operands[1:], places, strict=True)
    if not any(value in values and place in callee.required for value, place in given):
        return False
    return not callee.is_coroutine or isinstance(facts.tree.parent(call.node), ast.Await)


def _failing_for_none(conditions: Conditions) -> Iterator[tuple[str, Cases]]:
    """Each parameter whose `None` is used on every path that would return, with when that is so."""
    facts, trace, formulas = conditions.facts, conditions.trace, conditions.formulas
    failures: dict[Value, Formula] = {}
    suspects = {trace.parameters[name] for name in required(facts.function) if isinstance(name, str)}
    suspects -= {value for value in suspects if value.detail.variable is receiver_of(facts.function)}

    first_uses: dict[Value, Visit] = {}

    def is_implied(value: Value, visit: Visit) -> bool:
        return value in first_uses and trace.dominates(first_uses[value], visit)

    def note(value: Value, when: Formula, site: Site) -> None:
        for leaf in conditions.values.leaves(value):
            if leaf in suspects and not is_expected(site, facts, AttributeError, TypeError):
                failure = formulas.both(when, conditions.is_leaf(value, leaf))
                failures[leaf] = formulas.either(failures.get(leaf, FALSE), failure)

    for use in trace.dereferences:
        if not suspects.isdisjoint(conditions.values.leaves(use.value)) and not is_implied(use.value, use.visit):
            note(use.value, conditions.reached(use.visit), use.site)
            if not is_expected(use.site, facts, AttributeError, TypeError):
                first_uses.setdefault(use.value, use.visit)
    for call in trace.calls:
        open_values = {value for value in call.operands[1:] if value in suspects and not is_implied(value, call.visit)}
        if open_values and may_need_any(call, open_values, facts) and (inner := needs_at(call, facts)):
            applied = Call(call, inner.signature, conditions)
            for name, cases in inner.cases:
                if name in applied.arguments:
                    when = formulas.both(conditions.reached(call.visit), applied.surely_meets(cases))
                    note(applied.arguments[name], when, call.node)

    for leaf, failure in failures.items():
        is_none = conditions.is_none(leaf)
        gets_by = formulas.without(formulas.both(conditions.returns(), is_none), failure)
        escapes = of_parameters(gets_by, conditions) if formulas.is_possible(gets_by) else FALSE
        fails = formulas.without(of_parameters(formulas.both(failure, is_none), conditions), escapes)
        if not formulas.is_possible(fails):
            continue
        # If many checks may raise first, it is enough that the call cannot return.
        demands = few_cases_of(fails, conditions) or few_cases_of(formulas.without(is_none, escapes), conditions)
        if demands and demands != ALWAYS:
            yield leaf.detail.name, demands


def _needs(conditions: Conditions) -> Needs:
    function = conditions.facts.function
    return Needs(signature_of(function), tuple(_failing_for_none(conditions)))


NEEDS = Part("needs", _needs)
needs_at = NEEDS.at

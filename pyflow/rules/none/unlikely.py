"""The paths that bring `None` to a use, but that the author most likely knows will not be taken."""

import ast

from pyflow.facts import Facts
from pyflow.heuristics.summaries import likely
from pyflow.ir.blocks import RETURNS, Edge
from pyflow.ir.events import Site, contains
from pyflow.models.summary import Answer
from pyflow.paths.formulas import FALSE, Formula
from pyflow.paths.likelihood import Likelihood
from pyflow.paths.route import Route
from pyflow.paths.trace import ATTRIBUTE, CHOICE, CONSTANT, PARAMETER, Arrival, Round, Use, Value
from pyflow.paths.values import Values, values_of
from pyflow.paths.walk import trace_of
from pyflow.syntax.statements import is_none, names_in


class Expectations:
    """What the author expects of the paths on which a use gets a leaf that is `None`."""

    def __init__(self, use: Use, leaf: Value, facts: Facts) -> None:
        self._use, self._leaf, self._facts = use, leaf, facts
        self._cures = _cures(use, facts)
        self._likelihood = Likelihood(self._cures, facts, leaf)

    def is_settled_by_a_loop(self) -> bool:
        """True if the `None` is from before this round, and the loop replaces it. The author knows what comes first."""
        facts, use, leaf = self._facts, self._use, self._leaf
        if leaf.form not in (CONSTANT, PARAMETER):
            return False
        is_from_an_earlier_round = leaf.visit.round is Round.FIRST and use.visit.round is Round.LATER
        loops = (loop.site for loop in facts.function.loops if contains(loop.site, use.site))
        return any(
            contains(loop, cure)
            for loop in loops
            if is_from_an_earlier_round or not contains(loop, leaf.node)
            for cure in self._cures
        )

    def expects(self, arrival: Arrival) -> Formula:
        """What must hold for the author to expect the edge to be taken."""
        return FALSE if self._may_end_the_path(arrival.edge) else self._likelihood.expects(arrival)

    def may_doubt(self, route: Route) -> list[Arrival]:
        """The likelihood's edges include every call that ends a suite."""
        return self._likelihood.may_doubt(route)

    def _may_end_the_path(self, edge: Edge) -> bool:
        """True for an unresolved call that is the last thing under a test of the value, as `parser.error(…)` is."""
        facts, site = self._facts, self._use.site
        statement = facts.tree.statement_of(edge.site) if edge.flow is RETURNS and edge.site else None
        if statement is None or not isinstance(guard := facts.tree.parent(statement), ast.If):
            return False
        if facts.tree.suite_of(statement)[-1] is not statement or not isinstance(site, ast.AST):
            return False
        is_tested = not {name.id for name in names_in(site)}.isdisjoint(name.id for name in names_in(guard.test))
        return is_tested and likely(facts.file).returns(facts.function, edge.site) is not Answer.YES


def choices_towards(value: Value, leaf: Value | None, values: Values) -> list[Value]:
    """The values with arms through which the value may come to be the leaf, or with None any leaf."""
    found, seen, pending = [], {value}, [value]
    while pending:
        choice = pending.pop()
        if values.arms(choice) and (leaf is None or leaf in values.leaves(choice)):
            found.append(choice)
            arms = {arm for _, arm in values.arms(choice)} - seen
            seen |= arms
            pending += sorted(arms, key=lambda arm: arm.time)
    return found


def _cures(use: Use, facts: Facts) -> list[Site]:
    """The assignments that give the variables and attributes on the way to a use something other than `None`."""
    choices = choices_towards(use.value, None, values_of(facts))
    variables = {choice.detail for choice in choices if choice.form is CHOICE}
    variables.update(read.variable for read in facts.events_at.get(use.site, ()))
    cures = [
        store.site
        for variable in variables
        for store in variable.stores
        if type(store.site) is not ast.arg and not (store.value and is_none(store.value))
    ]
    attributes = {choice.detail for choice in choices if choice.form is ATTRIBUTE}
    writes = trace_of(facts).writes
    return cures + [slot.node for slot, stored in writes if slot.detail in attributes and not stored.is_none]

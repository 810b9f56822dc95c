"""One way round a loop changes nothing that any test reads, so a run that takes it once takes it for ever."""

import ast
from collections.abc import Iterator, Mapping

from pyflow.analysis.conditions.properties import Moves, Property
from pyflow.analysis.loops import Iteration
from pyflow.analysis.nullness import none_test
from pyflow.analysis.places import Place
from pyflow.conventions.paths.verdicts import Budget
from pyflow.conventions.purity import Inputs, Purity, purity
from pyflow.conventions.stuck.fixed_test import is_unchanging, local_reads
from pyflow.conventions.switches import is_switch
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import FALSE, NEXT, RETURNS, TRUE, Edge
from pyflow.ir.events import CALL, SUSPEND, WRITE, Event, Kind, Store, Variable
from pyflow.syntax.statements import names_in

_MOVED, _IDLE, _ROUND = range(3)
"""Since the loop's header, something has changed or nothing has. In the last state, an idle path has come back."""
_ENTERS, _COMES_BACK, _MOVES = [[_IDLE]] * 3, [[_IDLE], [_ROUND], [_ROUND]], [[_MOVED]] * 3


def idle_round(iteration: Iteration, budget: Budget, facts: Facts) -> list[Edge]:
    """The edges of such a way, if one is likely."""
    header = iteration.loop.header
    edges = [edge for block in iteration.blocks for edge in facts.view.outgoing[block]]
    tests = {edge: edge.site for edge in edges if edge.flow in (TRUE, FALSE) and isinstance(edge.site, ast.expr)}
    deciders = _deciders(iteration, tests, facts)
    if not deciders:
        return []
    for is_quiet in (True, False):
        changes = [event for event in iteration.events if _is_progress(event, deciders, is_quiet, iteration, facts)]
        moves: dict[Event | Edge, Moves] = dict.fromkeys(changes, _MOVES)
        for edge in facts.view.incoming[header]:
            moves[edge] = _COMES_BACK if edge.source in iteration.blocks else _ENTERS
        for edge in edges:
            is_inside = edge.target in iteration.blocks
            is_steady = _is_steady(tests[edge], is_quiet, facts) if edge in tests else edge.flow in (NEXT, RETURNS)
            if not (is_inside and is_steady):
                moves[edge] = _ENTERS if edge.target is header else _MOVES
        verdicts = budget.verdicts(Property(3, [_ROUND], [header], moves), [event.site for event in changes])
        if verdicts and verdicts.is_likely(header):
            return [edge for edge in verdicts.likely.edges if edge.source in iteration.blocks]
    return []


def _deciders(iteration: Iteration, tests: Mapping[Edge, ast.expr], facts: Facts) -> set[Variable]:
    """The variables that the loop's tests read, and those that these are computed from.

    There are none if no way out is under a test, or only under a flag: that loop is meant to go on.
    """
    assert isinstance(iteration.node, ast.While)
    leaving = [test for edge, test in tests.items() if edge.target not in iteration.blocks and names_in(test)]
    is_compared = any(isinstance(test, ast.Compare) and not none_test(test) for test in leaving)
    if not is_compared and is_switch(iteration.node.test):
        return set()

    def sources(variable: Variable) -> Iterator[Variable]:
        values = (store.value for store in variable.stores if store in iteration.members)
        return (read.variable for v in values if isinstance(v, ast.expr) for read in local_reads(v, facts))

    return reach([read.variable for test in tests.values() for read in local_reads(test, facts)], sources)


def _is_steady(test: ast.expr, is_quiet: bool, facts: Facts) -> bool:
    """On a quiet round no other code runs, so items stay as they are too. An attribute may be another thread's."""
    if any(read.variable.is_rebound_elsewhere for read in local_reads(test, facts)):
        return False
    if not is_quiet:
        return is_unchanging(test, facts)
    inputs = Inputs(test, facts)
    roots = (facts.places.term(operand.node) for operand in inputs.objects)
    return inputs.purity <= Purity.PURE and all(
        isinstance(place, Place) and place.owner is facts.function and str not in map(type, place.steps)
        for place in roots
    )


def _is_progress(event: Event, deciders: set[Variable], is_quiet: bool, iteration: Iteration, facts: Facts) -> bool:
    """On a quiet round, `item = items[index]` only works out again what the last round did."""
    if isinstance(event, Store):
        is_carried = facts.liveness.before[iteration.loop.header] & event.variable.bit
        is_derived = isinstance(event.value, ast.expr) and not is_carried and _is_steady(event.value, True, facts)
        return event.variable in deciders and not (is_quiet and is_derived)
    if event.kind is CALL and isinstance(event.site, ast.Call) and is_quiet:
        is_print = facts.qualified(event.site.func) == "builtins.print"
        return not is_print and purity(event.site, facts) > Purity.PURE
    is_busy = event.kind in (CALL, WRITE, Kind.ADVANCE) or isinstance(event.site, ast.AugAssign)
    return event.kind is SUSPEND or (is_quiet and is_busy)

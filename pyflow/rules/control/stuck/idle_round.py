"""One way round a loop changes nothing that any test reads, so a run that takes it once takes it for ever."""

import ast
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.scopes.places import Place
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.heuristics.deferring import given_to_callbacks
from pyflow.heuristics.purity import Inputs, Purity, purity
from pyflow.heuristics.switches import is_switch
from pyflow.ir.blocks import FALSE, NEXT, RETURNS, TRUE, Block, Edge
from pyflow.ir.events import CALL, PARAMETER, SUSPEND, WRITE, Event, Kind, Store, Variable
from pyflow.paths.iteration import rounds_of
from pyflow.paths.likelihood import Likelihood
from pyflow.paths.trace import Moment
from pyflow.paths.witness import find_witness, on_some_path
from pyflow.rules.control.stuck.fixed_test import is_unchanging, local_reads


def idle_round(iteration: Iteration, facts: Facts) -> list[Edge]:
    """The edges of such a way, if one is likely."""
    edges = [edge for block in iteration.blocks for edge in facts.view.outgoing[block]]
    tests = {edge: edge.site for edge in edges if edge.flow in (TRUE, FALSE) and isinstance(edge.site, ast.expr)}
    deciders = _deciders(iteration, tests, facts)
    assert isinstance(iteration.node, ast.While)
    if not deciders or all(isinstance(statement, ast.Pass) for statement in iteration.node.body):
        return []
    for is_quiet in (True, False):
        is_progress = partial(_is_progress, deciders=deciders, is_quiet=is_quiet, iteration=iteration, facts=facts)
        idle = _idle_edges(is_progress, iteration, facts)
        if not _lead_round(idle, iteration.loop.header):  # Even if no test could change.
            continue
        steady = {
            edge
            for edge in idle
            if (_is_steady(tests[edge], is_quiet, facts) if edge in tests else edge.flow in (NEXT, RETURNS))
            and not (edge.flow is FALSE and _ends_a_full_chain(edge, facts))
        }
        if not _lead_round(steady, iteration.loop.header):
            continue
        if way := _way_round(steady, list(filter(is_progress, iteration.events)), iteration, facts):
            return way
    return []


def _idle_edges(is_progress: Callable[[Event], bool], iteration: Iteration, facts: Facts) -> set[Edge]:
    """The edges that a round can take before it makes any progress."""
    found: set[Edge] = set()

    def onward(block: Block) -> list[Block]:
        if any(map(is_progress, block.events)):
            return []
        inside = [edge for edge in facts.view.outgoing[block] if edge.target in iteration.blocks]
        found.update(inside)
        return [edge.target for edge in inside]

    reach([iteration.loop.header], onward)
    return found


def _lead_round(edges: set[Edge], header: Block) -> bool:
    def onward(block: Block) -> list[Block]:
        return [edge.target for edge in block.edges if edge in edges]

    return header in reach(onward(header), onward)


def _way_round(allowed: set[Edge], changes: list[Event], iteration: Iteration, facts: Facts) -> list[Edge]:
    """The edges of a round that can be taken, and that keeps to the allowed ones."""
    conditions = on_some_path(facts)
    formulas, trace = conditions.formulas, conditions.trace
    likelihood = Likelihood([event.site for event in changes], facts)
    for start, end in rounds_of(iteration.loop.header, trace):
        arrivals = [arrival for visit in trace.visits[start.number + 1 : end.number + 1] for arrival in visit.arrivals]
        strays = formulas.any_of([conditions.taken(arrival) for arrival in arrivals if arrival.edge not in allowed])
        if witness := find_witness(Moment(end, end.end), formulas.negation(strays), facts, likelihood):
            taken = map(witness.edge_from, trace.visits[start.number : end.number])
            return [arrival.edge for arrival in taken if arrival]
    return []


def _deciders(iteration: Iteration, tests: Mapping[Edge, ast.expr], facts: Facts) -> set[Variable]:
    """The variables that the loop's tests read, and those that these are computed from.

    There are none for a `while True` that only its arguments can end: that loop is meant to go on.
    """
    assert isinstance(iteration.node, ast.While)
    leaving = [test for edge, test in tests.items() if edge.target not in iteration.blocks]
    reads = (read for test in leaving for read in local_reads(test, facts))
    is_computed = any(store.binder is not PARAMETER for read in reads for store in read.variable.stores)
    if not is_computed and is_switch(iteration.node.test):
        return set()

    def sources(variable: Variable) -> Iterator[Variable]:
        values = (store.value for store in variable.stores if store in iteration.members)
        return (read.variable for v in values if isinstance(v, ast.expr) for read in local_reads(v, facts))

    return reach([read.variable for test in tests.values() for read in local_reads(test, facts)], sources)


def _is_steady(test: ast.expr, is_quiet: bool, facts: Facts) -> bool:
    """On a quiet round no other code runs, so items stay as they are too. An attribute may be another thread's."""
    variables = (read.variable for read in local_reads(test, facts))
    if any(variable.is_rebound_elsewhere or variable in given_to_callbacks(facts) for variable in variables):
        return False
    if not is_quiet:
        return is_unchanging(test, facts)
    inputs = Inputs(test, facts)
    roots = (facts.places.term(operand.node) for operand in inputs.objects)
    return inputs.purity <= Purity.PURE and all(
        isinstance(place, Place) and place.owner is facts.function and not _may_be_shared(place) for place in roots
    )


def _ends_a_full_chain(edge: Edge, facts: Facts) -> bool:
    """An `elif` with no `else` is most likely the last of all the cases that its author knows to occur."""
    arm = facts.tree.statement_of(edge.site) if edge.site else None
    return isinstance(arm, ast.If) and not arm.orelse and getattr(facts.tree.parent(arm), "orelse", None) == [arm]


def _may_be_shared(place: Place) -> bool:
    """True for an attribute of an object that the function was given, and does not step through."""
    return str in map(type, place.steps) and len(place.root.stores) < 2


def _is_progress(event: Event, deciders: set[Variable], is_quiet: bool, iteration: Iteration, facts: Facts) -> bool:
    """On a quiet round, `item = items[index]` only works out again what the last round did."""
    if isinstance(event, Store):
        return event.variable in deciders and not (is_quiet and _is_derived(event, iteration, facts))
    if event.kind is CALL and isinstance(event.site, ast.Call) and is_quiet:
        is_print = facts.qualified(event.site.func) == "builtins.print"
        return not is_print and purity(event.site, facts) > Purity.PURE
    is_busy = event.kind in (CALL, WRITE, Kind.ADVANCE) or isinstance(event.site, ast.AugAssign)
    return event.kind is SUSPEND or (is_quiet and is_busy)


def _is_derived(store: Store, iteration: Iteration, facts: Facts) -> bool:
    """True if each round works the variable out afresh, from values that a quiet round leaves as they are."""
    is_carried = facts.liveness.before[iteration.loop.header] & store.variable.bit
    return isinstance(store.value, ast.expr) and not is_carried and _is_steady(store.value, True, facts)

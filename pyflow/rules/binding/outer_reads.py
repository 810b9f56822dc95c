"""When the functions inside a body may run, and which of its variables they then need."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from pyflow.analysis.scopes.names import Defined
from pyflow.analysis.variables.constants import sole_value
from pyflow.analysis.variables.unbound import MaybeUnbound
from pyflow.dataflow.solver import solve
from pyflow.facts import Facts
from pyflow.graph.digraph import Arc, Digraph, components, reach
from pyflow.heuristics.guards import guards_of
from pyflow.ir.events import CALL, READ, Event, Store, Variable, start_of
from pyflow.ir.function import CLASS, FUNCTION, Function
from pyflow.lazy import cached
from pyflow.rules.binding.candidates import may_come_from_outside


class Invocation(NamedTuple):
    """An event that calls an inner function, or hands it to code that may call it at any later time."""

    event: Event
    function: Function
    is_later: bool


@cached
def early_runs(facts: Facts) -> dict[Variable, list[Invocation]]:
    """For each variable, the runs that mention it and may find it unbound. It takes every branch to be possible."""
    function = facts.function
    if not function.children or function.body is CLASS:
        return {}
    solution = solve(facts.view, MaybeUnbound(function.locals))
    at_the_end = solution.before.get(function.returned, 0)
    found: dict[Variable, list[Invocation]] = {}
    runs = [
        (run, unbound)
        for run in _runs(facts, with_later=bool(at_the_end))
        if (unbound := at_the_end if run.is_later else facts.state_before(solution, run.event))
    ]
    mentions = _mentions([run.function for run, _ in runs], facts)
    by_bit = {variable.bit: variable for variable in function.locals}
    for run, unbound in runs:
        needed = mentions[run.function] & unbound
        while needed:
            variable = by_bit[needed & -needed]
            needed ^= variable.bit
            if variable.stores and not variable.is_rebound_elsewhere:
                found.setdefault(variable, []).append(run)
    return {v: runs for v, runs in found.items() if function.body is FUNCTION or not may_come_from_outside(v, facts)}


def reads_of(variable: Variable, inner: Facts) -> Iterator[Event]:
    """The reachable reads of an outer variable in one function's own body."""
    own = inner.function.names.get(variable.name)
    for read in own.reads if own else ():
        binding = inner.binding(read.site) if read.kind is READ and isinstance(read.site, ast.Name) else None
        if binding and binding.variable is variable and read in inner.block_of:
            yield read


def needed_read(variable: Variable, function: Function, facts: Facts) -> Event | None:
    """A read that a run of the function comes to with no test or handler on the way, also through its own calls."""

    def plain_callees(caller: Function) -> Iterator[Function]:
        inner = Facts(caller, facts.file)
        return (run.function for run in _calls(inner) if is_unguarded(run.event, inner))

    for callee in sorted(reach([function], plain_callees), key=lambda callee: start_of(callee.site)):
        inner = Facts(callee, facts.file)
        for read in reads_of(variable, inner):
            if is_unguarded(read, inner):
                return read
    return None


def is_unguarded(event: Event, facts: Facts) -> bool:
    tests = guards_of(facts.block_of[event], facts)
    around = facts.tree.ancestors(event.site)
    return not any(tests) and not any(isinstance(outer, ast.Try | ast.TryStar | ast.Match) for outer in around)


def _runs(facts: Facts, *, with_later: bool) -> Iterator[Invocation]:
    yield from _calls(facts)
    for child in facts.function.children if with_later else ():
        made = [event for event in facts.events_at.get(child.site, ()) if event in facts.block_of]
        store = facts.store_of(child.site) if isinstance(child.site, ast.Lambda) and made else made and made[-1]
        is_private = facts.function.body is FUNCTION and not getattr(child.site, "decorator_list", ())
        if isinstance(store, Store) and is_private and store.variable.bit:
            made = [
                read for read in facts.chains.uses(store) if read.kind is READ and not facts.tree.is_called(read.site)
            ]
            if made and len(facts.chains.definitions(made[-1])) > 1:  # Only a path through this one hands it out.
                made = [store]
        elif facts.tree.is_called(child.site):
            continue
        yield from (Invocation(event, child, is_later=True) for event in made[-1:])


def _calls(facts: Facts) -> Iterator[Invocation]:
    """The calls of the file's plain functions by name."""
    functions = facts.file.program.functions
    for event in facts.block_of:
        if event.kind is CALL and type(event.site) is ast.Call and type(event.site.func) is ast.Name:
            meaning = facts.meaning(event.site.func)
            if isinstance(meaning, Defined) and (callee := meaning.function).body is FUNCTION:
                is_run = not callee.is_generator and not facts.file.names.decorators(callee)
                yield from [Invocation(event, callee, is_later=False)] * (is_run and not callee.is_async)
            elif isinstance(value := sole_value(event.site.func, facts), ast.Lambda) and value in functions:
                yield Invocation(event, functions[value], is_later=False)


def _mentions(starts: list[Function], facts: Facts) -> dict[Function, int]:
    """The bits of the body's variables that each function names, itself or through the functions that it names."""
    names, functions = facts.function.names, facts.file.program.functions

    @cache
    def named_by(inner: Function) -> list[Variable]:
        bodies = (inner, *inner.descendants())
        return [names[name] for body in bodies for name, v in body.names.items() if not v.is_local and name in names]

    root = Function("", CLASS, facts.function.site, None)  # The body itself may be among those that are named.

    def arcs_from(inner: Function) -> list[Arc[Function]]:
        if inner is root:
            return [Arc(inner, start) for start in starts]
        callees = (functions.get(variable.stores[0].site) for variable in named_by(inner) if variable.stores)
        return [Arc(inner, callee) for callee in callees if callee and callee.body is FUNCTION]

    graph = Digraph(root, arcs_from)
    mentions: dict[Function, int] = {}
    for cycle in reversed(components(graph)[1:]):
        bits = 0
        for inner in cycle:
            for variable in named_by(inner):
                bits |= variable.bit
            for callee in graph.successors(inner):
                bits |= mentions.get(callee, 0)
        mentions.update(dict.fromkeys(cycle, bits))
    return mentions

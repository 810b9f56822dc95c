"""The container that a loop goes over, and the changes that the loop makes to that same object."""

import ast
from collections import defaultdict
from collections.abc import Container
from itertools import chain
from typing import NamedTuple

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.events import WRITE, Site
from pyflow.ir.function import Loop
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.paths.contents import Change
from pyflow.paths.heap import survives
from pyflow.paths.iteration import rounds_of
from pyflow.paths.likelihood import Likelihood
from pyflow.paths.trace import ATTRIBUTE, CALL, ITEM, OUTER, SHARED, Moment, Round, Value, Visit
from pyflow.paths.values import Values
from pyflow.paths.walk import trace_of
from pyflow.paths.witness import Witness, find_witness, on_some_path
from pyflow.syntax.statements import last_name

SET_OPERATORS = (ast.BitAnd, ast.BitOr, ast.BitXor, ast.Sub)
REORDERING = {"rotate": "collections.deque", "reverse": "collections.deque", "move_to_end": "collections.OrderedDict"}
"""Each method, with the class whose iterators it breaks."""
_WRAPPERS = stdlib.members("builtins", "enumerate iter reversed")


def container_of(iterable: ast.expr, facts: Facts) -> ast.expr:
    match iterable:
        case ast.Call(ast.Attribute(value=owner, attr=method), []) if method in stdlib.VIEW_METHODS:
            return owner
        case ast.Call(callee, [first, *_]) if facts.qualified(callee) in _WRAPPERS:
            return container_of(first, facts)
    return iterable


def loops_that_may_resize(methods: Container[str], facts: Facts) -> set[Loop]:
    """A pre-check on names, for the loops that may add to or take from their container, or a copy of its name."""
    function = facts.function
    iterables = ((loop, loop.iterable) for loop in function.loops)
    containers = ((loop, container_of(node, facts)) for loop, node in iterables if isinstance(node, ast.expr))
    loops = {loop: node for loop, node in containers if isinstance(node, ast.Name | ast.Attribute | ast.Subscript)}
    if not loops:
        return set()
    stores = [store for variable in function.names.values() for store in variable.stores]
    changed: list[ast.expr] = []
    for call in function.calls:
        match call:
            case ast.Call(ast.Attribute(owner, method)) if method in methods:
                changed.append(owner)
            case ast.Call(callee, [first, *_]) if last_name(callee).startswith(("heap", "insort")):
                changed.append(first)
    for item in (event.site for event in function.events() if event.kind is WRITE):
        if isinstance(item, ast.Subscript) and (type(item.ctx) is ast.Del or type(item.slice) is not ast.Constant):
            changed.append(item.value)
    steps = (store.statement for store in stores if isinstance(store.statement, ast.AugAssign))
    changed += (step.target for step in steps if isinstance(step.op, (ast.Add, *SET_OPERATORS)))
    if not changed:
        return set()
    links = defaultdict(list)
    for target, value in chain(((store.site, store.value) for store in stores), function.attribute_stores):
        if isinstance(target, ast.expr) and isinstance(value, ast.Name | ast.Attribute | ast.Subscript):
            links[last_name(target)].append(last_name(value))
            links[last_name(value)].append(last_name(target))
    names_of = {loop: reach([last_name(container)], links.__getitem__) for loop, container in loops.items()}
    iterated = set(chain.from_iterable(names_of.values()))
    changed_within: dict[object, set[str]] = defaultdict(set)
    for owner in changed:
        if (name := last_name(owner)) in iterated:
            for outer in facts.tree.ancestors(owner):
                changed_within[outer].add(name)
    return {loop for loop, names in names_of.items() if not changed_within[loop.site].isdisjoint(names)}


class Candidate(NamedTuple):
    """One copy of a change, in one round of a loop."""

    change: Change
    iterated: Value
    leaf: Value
    """The leaf of `iterated` that the change may be to."""
    started: int
    """The time at which the loop took hold of its container."""
    next_header: Visit


def candidates_in(iteration: Iteration, container: ast.expr, facts: Facts) -> dict[Site, list[Candidate]]:
    """What a loop may do in place to its container, by the site of each change."""
    conditions = on_some_path(facts)
    trace, values = conditions.trace, conditions.values
    found: dict[Site, list[Candidate]] = {}
    started = 0
    for start, end in rounds_of(iteration.loop.header, trace):
        if start not in trace.tests:
            continue
        if start.round is not Round.LATER:
            started = start.end
        iterated, node = trace.tests[start].operands[0], iteration.loop.iterable
        while node is not container and isinstance(node, ast.Call) and iterated.form is CALL:
            started = iterated.time
            callee, *arguments = iterated.operands
            node, iterated = (node.args[0], arguments[0]) if node.args else (container, callee.operands[0])
        for leaf in values.leaves(iterated):
            for change in (*conditions.contents.changes_to(leaf), *_reorderings(facts)):
                is_in_round = start.number <= change.moment.visit.number < end.number
                if is_in_round and any(_are_one(leaf, other, values) for other in values.leaves(change.container)):
                    found.setdefault(change.moment.node, []).append(Candidate(change, iterated, leaf, started, end))
    return found


@cached
def _reorderings(facts: Facts) -> list[Change]:
    """The calls that keep a container's size, but make its iterator raise."""
    calls = ((call, call.operands[0]) for call in trace_of(facts).calls)
    methods = ((call, callee) for call, callee in calls if callee.form is ATTRIBUTE)
    return [Change(callee.operands[0], call, False) for call, callee in methods if callee.detail in REORDERING]


def path_that_goes_on(candidate: Candidate, facts: Facts) -> Witness | None:
    """A likely path that makes the change to the container, and then asks the loop for its next item."""
    change, iterated, leaf, started, header = candidate
    conditions = on_some_path(facts)
    needed = [
        conditions.reached(change.moment.visit),
        conditions.is_leaf(iterated, leaf),
        conditions.is_equal(change.container, leaf),
    ]
    if leaf.form in (ATTRIBUTE, ITEM, SHARED) and leaf is not conditions.values.resolved(change.container):
        # An attribute that was copied before the loop may have been replaced since.
        copied = min(read.time for read in (leaf, *conditions.values.leaves(change.container)))
        needed.append(survives(leaf, copied, started, facts))
    is_changed = conditions.formulas.all_of(needed)
    return find_witness(Moment(header, header.end), is_changed, facts, Likelihood([], facts))


def _are_one(first: Value, second: Value, values: Values) -> bool:
    """Equal values need not be one object: each call of `list(rows)`, and each `rows[:]`, makes its own."""
    first, second = values.resolved(first), values.resolved(second)
    if first is second:
        return True
    if values.number(first) != values.number(second):
        return False
    if first.form is ATTRIBUTE or (first.form is ITEM and first.operands[1].detail is not ast.Slice):
        return _are_one(first.operands[0], second.operands[0], values)
    return first.form in (OUTER, SHARED)

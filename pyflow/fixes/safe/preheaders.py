"""Whether computing an expression once, before its loop, provably keeps what the program does."""

import ast

from pyflow.analysis.control.iterables import has_items
from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.effects.events import effects_in
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.expressions.speculation import can_speculate
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.fixes.safe import motion
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import ITEM, NEXT
from pyflow.ir.events import CAPTURE, STORE, TEST, Event, Store, contains
from pyflow.models.lattice import Effect
from pyflow.syntax.handlers import caught_by, protections
from pyflow.syntax.nodes import walk


def preheader_of(node: ast.expr, iteration: Iteration, facts: Facts) -> ast.stmt | None:
    """The statement before which the loop's invariant would go. A comprehension's is the one that it is part of."""
    if isinstance(iteration.node, ast.stmt):
        return None if facts.tree.is_in_finally(node) else iteration.node
    return motion.anchor_of(iteration.node, facts)


def is_safe_to_hoist(node: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    """`facts` must be cautious."""
    effect, before = effects_in(facts).of(node), preheader_of(node, iteration, facts)
    if effect > Effect.PURE or before is None or facts.reads_own_frame or not motion.is_replaceable(node, facts):
        return False
    if operations_in(facts).runs_later(node):
        return False

    start = iteration.events[0]
    passed = motion.events_before(start, before, facts)
    # A comprehension may stand in another, which repeats all the rest of the statement around it.
    is_nested = not isinstance(iteration.node, ast.stmt) and _is_in_a_comprehension(iteration, facts)
    exposure = [*(motion.header_events(before, facts) if is_nested else passed), *iteration.events]
    reads = motion.operand_reads(node, facts)
    is_bound = motion.are_bound_at(node, iteration.loop.header, facts)
    if not (is_bound and motion.are_stable(reads, exposure, facts) and motion.can_stand_in(node, facts)):
        return False
    if can_speculate(node, facts, start if isinstance(iteration.node, ast.stmt) else None):
        # A test of an operand, or a handler around the expression, shows that an annotation may be wrong.
        is_doubted = facts.trusts_annotations and (
            _is_tested(reads, [*motion.header_events(before, facts), *exposure], facts)
            or _leaves_a_handler(node, before, facts)
        )
        if not is_doubted:
            return True
    return all(_is_silent(event, facts) for event in passed) and is_sure_to_run(node, iteration, before, facts)


def is_sure_to_run(node: ast.expr, iteration: Iteration, before: ast.stmt, facts: Facts) -> bool:
    """True if every path into the statement `before` evaluates the expression, as the first work of its loop."""
    loop = iteration.node
    if isinstance(loop, ast.expr) and (
        _is_in_a_comprehension(iteration, facts) or not motion.is_unconditional(loop, before, facts)
    ):
        return False
    return _comes_first(node, iteration, facts)


def _leaves_a_handler(node: ast.expr, before: ast.stmt, facts: Facts) -> bool:
    return any(caught_by(outer) and contains(before, outer) for outer in protections(node, facts.tree))


def _is_tested(reads: list[Event], events: list[Event], facts: Facts) -> bool:
    """True if one of the events takes the truth of an operand, which may be a guard against `None`."""

    def sources(node: object) -> list[object]:
        match node:
            case ast.Name() if (read := facts.events_at[node][0]).variable.bit:
                return [read.variable, *(store.value for store in read.variable.stores)]
            case ast.BoolOp(values=parts) | ast.Call(func=ast.Name(id="bool"), args=parts):
                return [*parts]
            case ast.IfExp():
                return [node.test]
            case ast.UnaryOp(op=ast.Not()):
                return [node.operand]
        return []

    tested: set[object] = reach((event.site for event in events if event.kind is TEST), sources)
    return any(read.variable in tested for read in reads)


def is_whole_assignment(store: Store, iteration: Iteration, facts: Facts) -> bool:
    """Whether it stands directly in the body, and gives the only value of its variable that the loop sees."""
    variable = store.variable
    if not variable.bit or variable.is_rebound_elsewhere or facts.tree.parent(store.statement) is not iteration.node:
        return False
    if any(other in iteration.members and other is not store for other in variable.stores):
        return False
    reads = [read for read in variable.reads if read in iteration.members]
    return bool(variable.reads) and all(
        facts.chains.definitions(read) == [store] and not facts.chains.may_be_unbound(read) for read in reads
    )


def _is_in_a_comprehension(iteration: Iteration, facts: Facts) -> bool:
    outer = iteration.loop.outer
    return outer is not None and not isinstance(outer.site, ast.stmt)


def _comes_first(node: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    """True if the expression is very busy on entering the loop's first iteration, with nothing observable before it.

    The walk stops at any choice, a handler's edge included, so the expression raises under the same handlers.
    """
    own = set(effects_in(facts).events_in(node))
    block = iteration.loop.header
    while True:
        for event in block.events:
            if event in own:
                return True
            if not _is_silent(event, facts):
                return False
        match block.edges:
            case [edge] if edge.flow is NEXT and edge.target is not iteration.loop.header:
                block = edge.target
            case [edge, _] if (
                edge.flow is ITEM and edge.site is iteration.loop.iterable and _surely_runs(edge.site, facts)
            ):
                block = edge.target
            case _:
                return False


def _surely_runs(iterable: object, facts: Facts) -> bool:
    assert isinstance(iterable, ast.expr)
    names = (node for node in walk(iterable) if isinstance(node, ast.Name) and not facts.qualified(node))
    is_written_out = isinstance(iterable, ast.Tuple | ast.List) or all(
        types_in(facts).of(name).is_frozen for name in names
    )
    return is_written_out and has_items(iterable, facts)


def _is_silent(event: Event, facts: Facts) -> bool:
    """Whether nobody could tell that it was skipped, if an exception left the function just before it."""
    if event.kind is not STORE:
        return effects_in(facts).of_event(event) is Effect.TOTAL
    is_private = bool(event.variable.bit) and all(read.kind is not CAPTURE for read in event.variable.reads)
    return is_private and types_in(facts).before(event).is_inert

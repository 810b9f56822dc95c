"""Computing once what only looks pure: in place of a repeat, or before the branches that all compute it."""

import ast
from collections.abc import Callable, Sequence
from functools import partial

from pyflow.analysis.effects.events import effects_in
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import Extract, Fix
from pyflow.fixes.safe import motion
from pyflow.fixes.safe.naming import is_makeshift
from pyflow.fixes.safe.reuse import compute_before, use_earlier
from pyflow.fixes.unsafe.contradictions import is_contradicted
from pyflow.fixes.unsafe.operands import changeable_operands, is_a_list_handed_out
from pyflow.heuristics.invariants import Stretch
from pyflow.heuristics.repeats import likely_expressions, stretch_before
from pyflow.ir.events import Event, Variable
from pyflow.syntax.statements import quoted

_BLOCKS = (ast.With, ast.AsyncWith)
_HANDLERS = (ast.Try, ast.TryStar)


def unsafe_reuse(repeat: Event, earlier: Event, facts: Facts, is_readable: Callable[[Variable], bool]) -> list[Fix]:
    """Use the value of an earlier computation, which every path to the repeat has passed."""
    node, value = motion.node_of(repeat), motion.node_of(earlier)
    if _around(node, _BLOCKS, facts) != _around(value, _BLOCKS, facts):
        return []  # A context can change a result, as `localcontext` and `no_grad` do.
    if is_a_list_handed_out(node, None, facts) and is_a_list_handed_out(value, None, facts):
        return []
    if is_contradicted(node, stretch_before(repeat, [earlier], facts), facts):
        return []
    fixes = use_earlier([value], repeat, facts, is_readable, partial(_anchor, facts))
    return _assuming(fixes, f"{quoted(node)} has no effects and can be shared", node, facts)


def unsafe_hoist_from_branches(statement: ast.If | ast.Match, events: list[Event], facts: Facts) -> list[Fix]:
    """Compute the expression of the events once, before the statement whose branches all have it."""
    start, nodes = motion.header_events(statement, facts)[0], list(map(motion.node_of, events))
    protections = _around(statement, _BLOCKS + _HANDLERS, facts)
    repeats = set(likely_expressions(facts).repeats)
    for event, node in zip(events, nodes, strict=True):
        if _around(node, _BLOCKS + _HANDLERS, facts) != protections:
            return []
        if event in repeats and is_a_list_handed_out(node, None, facts):
            return []
        if is_contradicted(node, stretch_before(event, [start], facts), facts):
            return []
    assumption = f"{quoted(nodes[0])} has no effects, can be shared, and does not raise, since it moves above the test"
    return _assuming(compute_before(statement, nodes, facts), assumption, nodes[0], facts)


def _anchor(facts: Facts, value: ast.expr) -> ast.stmt | None:
    """The statement before which the value could go into a new variable."""
    before = motion.anchor_of(value, facts)
    if before is None or not motion.is_replaceable(value, facts) or not motion.is_unconditional(value, before, facts):
        return None
    first = min(effects_in(facts).events_in(value), key=facts.rank.__getitem__)
    passed = Stretch(facts, motion.events_before(first, before, facts))
    return before if passed.holds_for(value) and not is_contradicted(value, passed, facts) else None


def _around(node: ast.AST, kinds: tuple[type, ...], facts: Facts) -> list[ast.AST]:
    return [outer for outer in facts.tree.ancestors(node) if isinstance(outer, kinds)]


def _assuming(fixes: Sequence[Fix], assumption: str, node: ast.expr, facts: Facts) -> list[Fix]:
    """The fixes with all that they assume, without any whose new variable has a name that says nothing."""
    if operands := changeable_operands(node, facts):
        assumption += f", and that nothing changes or uses up {operands} in between"
    names = (edit.name for fix in fixes for edit in fix.edits if isinstance(edit, Extract))
    return [] if any(map(is_makeshift, names)) else [fix.assuming(assumption) for fix in fixes]

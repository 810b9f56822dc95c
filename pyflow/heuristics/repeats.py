"""Available and very busy expressions where the types are unknown, by the conventions for loop invariants.

The table knows only which variables an expression reads, so the analyses give candidates. `Stretch` then says, for
the code between two points, whether the expression is pure and whether that code changes an operand.
"""

import ast
from collections import defaultdict
from collections.abc import Collection

from pyflow.analysis.effects.events import effects_in
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.expressions.reuse import Expressions, events_between
from pyflow.analysis.expressions.table import ExpressionTable
from pyflow.analysis.scopes.places import Term
from pyflow.facts import Facts
from pyflow.heuristics.invariants import Stretch
from pyflow.heuristics.sharing import can_share, has_own_value
from pyflow.ir.events import CALL, EVALUATE, PEEK, READ, REBINDING, STORE, Event, Variable
from pyflow.lazy import cached

_OPERATIONS = (ast.BinOp, ast.Call, ast.Attribute)


@cached
def likely_expressions(facts: Facts) -> Expressions:
    """Those that the function has more than once. Only the rebinding of a variable spoils one."""
    alike: dict[Term, list[Event]] = defaultdict(list)
    for event in facts.block_of:
        site = event.site
        if event.kind in (CALL, EVALUATE) and isinstance(site, _OPERATIONS) and _gives_a_value(site, facts):
            alike[facts.places.term(site)].append(event)

    table = ExpressionTable()
    over: dict[Variable, int] = defaultdict(int)
    for events in alike.values():
        if len(events) > 1:
            bit = 1 << len(table.events)
            table.events.append(events)
            table.computed.update(dict.fromkeys(events, bit))
            for variable in _variables_of(events[0], facts):
                over[variable] |= bit
    for event in facts.block_of:
        if event.kind in REBINDING and event.variable in over:
            table.spoiled[event] = over[event.variable]
    return Expressions(table, facts)


def stretch_before(computation: Event, starts: Collection[Event], facts: Facts) -> Stretch:
    """What may run from the latest of the `starts` until a computation, apart from its own operations."""
    assert isinstance(computation.site, ast.expr)
    own = set(effects_in(facts).events_in(computation.site))
    return Stretch(facts, [event for event in events_between(starts, computation, facts) if event not in own])


def is_shareable(node: ast.expr, facts: Facts) -> bool:
    """True if the result could likely be used in another place too, whatever the function does with it."""
    return can_share(node, None, _whole_function(facts), facts)


@cached
def _whole_function(facts: Facts) -> Stretch:
    return Stretch(facts, list(facts.block_of))


def _gives_a_value(node: ast.expr, facts: Facts) -> bool:
    """True if it is computed on the spot, for a value that a variable could hold."""
    if isinstance(node, ast.Attribute) and (not isinstance(node.ctx, ast.Load) or facts.tree.is_called(node)):
        return False
    if isinstance(facts.tree.parent(node), ast.Expr):
        return False
    return has_own_value(node, facts) and not operations_in(facts).runs_later(node)


def _variables_of(computation: Event, facts: Facts) -> set[Variable]:
    """Those that it reads, without its own comprehensions' targets."""
    assert isinstance(computation.site, ast.expr)
    parts = list(effects_in(facts).events_in(computation.site))
    own = {part.variable for part in parts if part.kind is STORE}
    return {part.variable for part in parts if part.kind in (READ, PEEK)} - own

"""Whether computing an expression once, before its loop, provably keeps what the program does."""

import ast

from pyflow.expressions.iterations import Iteration
from pyflow.expressions.sharing import uses_of_result
from pyflow.ir.events import PEEK, READ, Event
from pyflow.semantics.context import Context
from pyflow.semantics.uses import Use
from pyflow.semantics.values import Effect


def is_safe_to_hoist(node: ast.expr, iteration: Iteration, context: Context) -> bool:
    """For an expression that the loop may never reach. `context` must be over the graph with all its edges."""
    if context.effects.of(node) is not Effect.TOTAL or context.reads_own_frame:
        return False
    site = iteration.loop.site
    if isinstance(site, ast.GeneratorExp) and not context.uses.is_spent_at_once(site):
        return False
    events = list(context.effects.events_in(node))
    own = {event.variable for event in events if event.kind not in (READ, PEEK) and event.variable.is_inner}
    reads = (e for e in events if e.kind in (READ, PEEK) and e.variable.bit and e.variable not in own)
    return (
        all(_is_stable(read, iteration, context) for read in reads)
        and _result_can_be_shared(node, iteration, context)
        and not context.is_in_self_documenting_field(node)
    )


def _is_stable(read: Event, iteration: Iteration, context: Context) -> bool:
    variable = read.variable
    if variable.is_inner or variable in iteration.rebound:
        return False
    if not context.chains.is_bound_on_entry(variable, iteration.loop.header):
        return False
    return context.types.before(read).is_frozen or not any(
        context.effects.disturbs(event, variable) for event in iteration.events
    )


def _result_can_be_shared(node: ast.expr, iteration: Iteration, context: Context) -> bool:
    result = context.types.of(node)
    if result.is_frozen and not result.may_be(float, complex):  # A container tells one NaN from another.
        return True
    is_flat = all(part is None or part.is_frozen for part in (result.elements, result.values))
    return result.is_inert and is_flat and set(uses_of_result(node, iteration, context)) <= {Use.READ}

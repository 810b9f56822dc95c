import ast
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TypeAlias

from pyflow.analysis.expressions.reuse import proved_expressions
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import Fix
from pyflow.fixes.safe import motion
from pyflow.fixes.safe.reuse import reuse
from pyflow.fixes.unsafe.reuse import unsafe_reuse
from pyflow.heuristics.ignored import is_checked
from pyflow.heuristics.repeats import is_shareable, likely_expressions, stretch_before
from pyflow.heuristics.sharing import is_wasted_work
from pyflow.ir.events import Event, Site
from pyflow.models.work import Effort
from pyflow.rules.base import Report
from pyflow.rules.waste.costs import is_an_offset
from pyflow.rules.waste.repeats import cost_within, is_a_cheap_part, is_worth_a_name
from pyflow.syntax.statements import quoted

_MAX_RELATED = 4
_Repeat: TypeAlias = tuple[Event, list[Event]]
"""A computation, and the earlier ones that gave the same value."""


def repeated_expression(facts: Facts) -> Iterator[Report]:
    """A pure expression is computed again, although every path has its value already.

        def slugs(title):
            key = title.strip().lower()
            return key, "/posts/" + title.strip().lower()  # expect: FLW402

    Literals match by type and value, and nothing is commuted or regrouped. Where the operands' types are known, it
    reports any pure operation but a variable plus or minus a literal.

    Where they are not, it goes by the conventions of [FLW401](FLW401.md): operators and attributes are pure, and a call
    changes only what it is given. Then it reports what FLW401 calls costly, a chain of methods, and arithmetic on two
    or more values, unless each time that is only a part of a formula or an index. It leaves out `raise`, `assert`,
    test files, and a result that is compared with the earlier one.

    It stays silent if an operand may have changed, and on a new container that is changed or handed out:

        def lightest_two(weights):
            first = min(weights)
            weights.remove(first)
            return first, min(weights)

    The fix uses the variable that still holds the value, or else puts the first computation into a new one. It is safe
    only if the types prove it. There is no unsafe fix across the edge of a `with` block, which may change a result.
    """
    holds_proved: set[object] = set()
    proved = {event.site for event in proved_expressions(facts).repeats}
    for repeat, earlier in _outermost(_proved_repeats(facts), proved, facts):
        node = motion.node_of(repeat)
        holds_proved.update(facts.tree.ancestors(node))
        yield _report(node, earlier, reuse(repeat, facts, partial(is_checked, facts=facts)), facts)

    likely = {
        repeat: earlier
        for repeat, earlier in _likely_repeats(facts)
        if repeat.site not in proved and repeat.site not in holds_proved
    }
    for repeat, earlier in _outermost(likely.items(), proved | {repeat.site for repeat in likely}, facts):
        is_only_one = len(earlier) == 1 and facts.always_precedes(earlier[0], repeat)
        fixes = unsafe_reuse(repeat, earlier[0], facts, partial(is_checked, facts=facts)) if is_only_one else []
        yield _report(motion.node_of(repeat), earlier, fixes, facts)


def _report(node: ast.expr, earlier: list[Event], fixes: list[Fix], facts: Facts) -> Report:
    related = [(other.site, "already computed here") for other in earlier[-_MAX_RELATED:]]
    message = f"{quoted(node)} is computed again with the same operands"
    if (cost := cost_within(node, facts)) and cost.effort is not Effort.COMPUTES:
        message += f": it {cost} each time"
    return Report(node, message, related, fixes)


def _outermost(repeats: Iterable[_Repeat], nodes: set[Site], facts: Facts) -> Iterator[_Repeat]:
    """The repeats that stand in none of the nodes."""
    return (repeat for repeat in repeats if nodes.isdisjoint(facts.tree.ancestors(repeat[0].site)))


def _proved_repeats(facts: Facts) -> Iterator[_Repeat]:
    expressions = proved_expressions(facts)
    for repeat in expressions.repeats:
        if is_an_offset(repeat.site):
            continue
        events = expressions.table.events_of(repeat)
        earlier = expressions.providers.get(repeat, [])[:1] or events[: events.index(repeat)][-_MAX_RELATED:]
        if all(is_wasted_work(motion.node_of(event), facts) for event in (repeat, *earlier)):
            yield repeat, earlier


def _likely_repeats(facts: Facts) -> Iterator[_Repeat]:
    for repeat in likely_expressions(facts).repeats:
        node = motion.node_of(repeat)
        if not is_worth_a_name(node, facts) or not is_shareable(node, facts):
            continue
        earlier = _same_value_before(repeat, facts)
        values = list(map(motion.node_of, earlier))
        if not values or all(is_a_cheap_part(each, facts) for each in (node, *values)):
            continue
        if all(is_shareable(value, facts) and not _is_compared_with(value, node, facts) for value in values):
            yield repeat, earlier


def _same_value_before(repeat: Event, facts: Facts) -> list[Event]:
    """The first computation that serves on every path, or else the latest on each. None if an operand may change."""
    expressions, node = likely_expressions(facts), motion.node_of(repeat)
    for provider in expressions.providers.get(repeat, []):
        if stretch_before(repeat, [provider], facts).holds_for(node):
            return [provider]
    others = set(expressions.table.events_of(repeat))
    stretch = stretch_before(repeat, others, facts)
    return [event for event in stretch.events if event in others] if stretch.holds_for(node) else []


def _is_compared_with(value: ast.expr, repeat: ast.expr, facts: Facts) -> bool:
    """True for `sum(sizes) - before`, whose author expects that the value has changed."""
    store = facts.store_of(value)
    match facts.tree.parent(repeat):
        case ast.BinOp(left, ast.Sub(), right) | ast.Compare(left, _, [right]) if store is not None:
            return any(isinstance(side, ast.Name) and side.id == store.name for side in (left, right))
    return False

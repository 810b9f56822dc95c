"""The reads that a likely path reaches with no value, but where the author most likely knows better."""

import ast
from collections.abc import Iterator, Sequence

from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.heuristics.testing import is_test
from pyflow.ir.blocks import Block
from pyflow.ir.events import Binder, Event, Store, contains, end_of, start_of
from pyflow.paths.likelihood import loops_by_site
from pyflow.paths.raising import is_shrugged_off
from pyflow.rules.binding.branches import is_under_plain_tests
from pyflow.syntax.handlers import caught_by
from pyflow.syntax.nodes import walk


def is_excused(read: Event, stores: Sequence[Store], facts: Facts) -> bool:
    """`stores` are those that reach any copy of the read."""
    return (
        is_test(facts.file)
        or is_shrugged_off(read.site, facts)
        or all(_follows_a_provoked_error(store, read, facts) for store in stores)
        or any(_is_read_for_a_later_step(store, read, facts) for store in stores)
        or _is_kept_from_an_earlier_round(read, stores, facts)
    )


def _follows_a_provoked_error(store: Store, read: Event, facts: Facts) -> bool:
    """The store is in the handler of a `try` that is there to raise, as one that ends in `1 / 0` is."""
    handler = next(facts.tree.ancestors(store.statement), None)  # A parameter's is the function itself.
    if not isinstance(handler, ast.ExceptHandler) or contains(handler, read.site):
        return False
    statement = facts.tree.parent(handler)
    assert isinstance(statement, ast.Try | ast.TryStar)
    last = statement.body[-1]
    return isinstance(last, ast.Expr) and isinstance(last.value, ast.BinOp)


def _is_read_for_a_later_step(store: Store, read: Event, facts: Facts) -> bool:
    """A handler reads what its `try` binds before most of its calls, and those are what the handler is there for.

    `except Exception` is there for any call, and `except TypeError` around a loop for a value that is not iterable.
    """
    handlers = (node for node in facts.tree.ancestors(read.site) if isinstance(node, ast.ExceptHandler))
    for handler in handlers:
        statement = facts.tree.parent(handler)
        assert isinstance(statement, ast.Try | ast.TryStar)
        if not any(contains(part, store.site) for part in statement.body):
            continue
        is_at_once = facts.tree.statement_of(read.site) in handler.body
        if store.binder is Binder.FOR and "TypeError" in caught_by(handler) and is_at_once:
            return not isinstance(getattr(store.statement, "iter", None), ast.Name)
        if store.binder is not Binder.FOR and not caught_by(handler).isdisjoint(("BaseException", "Exception")):
            return False
        calls = [node for part in statement.body for node in walk(part) if isinstance(node, ast.Call | ast.Raise)]
        done = end_of(getattr(store.statement, "iter", store.statement))
        later = sum(start_of(call) >= done for call in calls)
        earlier = 0 if store.binder is Binder.FOR else sum(end_of(call) <= start_of(store.statement) for call in calls)
        return later > earlier
    return False


def _is_kept_from_an_earlier_round(read: Event, stores: Sequence[Store], facts: Facts) -> bool:
    """The read can only get its value from an earlier round, so the author counts on the order of the items."""
    loops = [
        outer
        for child, outer in facts.tree.steps_up(read.site)
        if isinstance(outer, ast.For | ast.AsyncFor | ast.While) and child not in outer.orelse
    ]
    around_all = [loop for loop in loops if all(contains(loop, store.site) for store in stores)]
    if not around_all or all(facts.always_precedes(read, store) for store in stores):
        return False
    if is_under_plain_tests(read.site, around_all[-1], facts):
        return False
    view, start = facts.view, facts.block_of[read]
    headers = {copy.header for loop in loops for copy in loops_by_site(facts).get(loop, ())}
    outermost = {copy.header for copy in loops_by_site(facts).get(around_all[-1], ())}

    def earlier_in_the_round(block: Block) -> Iterator[Block]:
        sources = (edge.source for edge in view.incoming[block] if block not in outermost)
        return (source for source in sources if block not in headers or view.position[source] < view.position[block])

    earlier = reach([start], earlier_in_the_round) - {start}
    return not any(facts.block_of[store] in earlier for store in stores)

"""The reads that a likely path reaches with no value, but where the author most likely knows better."""

import ast
from collections.abc import Iterator, Sequence

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.heuristics.testing import is_test
from pyflow.ir.events import Binder, Event, Site, Store, contains, end_of, start_of
from pyflow.models import stdlib
from pyflow.paths.raising import is_shrugged_off
from pyflow.syntax.handlers import caught_by
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name, names_in

_OF_TEXT = stdlib.PATTERN_METHODS | stdlib.words("startswith endswith")


def is_excused(read: Event, stores: Sequence[Store], facts: Facts) -> bool:
    """`stores` are those that reach any copy of the read."""
    return (
        is_shrugged_off(read.site, facts)
        or all(_follows_a_provoked_error(store, read, facts) for store in stores)
        or any(_is_read_for_a_later_step(store, read, facts) for store in stores)
        or all(_is_in_another_arm_of_a_parser(store, read, facts) for store in stores)
    )


def _follows_a_provoked_error(store: Store, read: Event, facts: Facts) -> bool:
    """The store is in the handler of a `try` that is there to raise: one in a test, or one that ends in `1 / 0`."""
    handler = next(facts.tree.ancestors(store.statement), None)  # A parameter's is the function itself.
    if not isinstance(handler, ast.ExceptHandler) or contains(handler, read.site):
        return False
    statement = facts.tree.parent(handler)
    assert isinstance(statement, ast.Try | ast.TryStar)
    last = statement.body[-1]
    return isinstance(last, ast.Expr) and (is_test(facts.file) or isinstance(last.value, ast.BinOp))


def _is_read_for_a_later_step(store: Store, read: Event, facts: Facts) -> bool:
    """A handler reads what its `try` binds before another call, and that call is what the handler is there for.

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
        if store.binder is not Binder.FOR and any(end_of(call) <= start_of(store.statement) for call in calls):
            return False  # An earlier one may as well have raised.
        done = end_of(getattr(store.statement, "iter", store.statement))
        return any(start_of(call) >= done for call in calls)
    return False


def _is_in_another_arm_of_a_parser(store: Store, read: Event, facts: Facts) -> bool:
    """A loop tells the kinds of line apart by their text, and the format says which kind comes first."""
    loops = (i for i in facts.iterations.values() if store in i.members and contains(i.loop.site, read.site))
    return any(
        any(_reads_a_line(test, loop) for test in _arms_around(store.site, read.site, loop, facts))
        and (
            any(_reads_a_line(test, loop) for test in _arms_around(read.site, store.site, loop, facts))
            or _is_in_a_later_arm(store, read, facts)
        )
        for loop in loops
    )


def _arms_around(site: Site, other: Site, loop: Iteration, facts: Facts) -> Iterator[ast.expr]:
    """What the loop tests to get to one site and not to the other."""
    for child, outer in facts.tree.steps_up(site):
        if outer is loop.node:
            return
        if isinstance(outer, ast.If) and child in outer.body and not any(contains(s, other) for s in outer.body):
            yield outer.test
        elif isinstance(child, ast.match_case) and not any(contains(s, other) for s in child.body):
            assert isinstance(outer, ast.Match)
            yield ast.Tuple([outer.subject, *(node for node in walk(child.pattern) if isinstance(node, ast.expr))])


def _is_in_a_later_arm(store: Store, read: Event, facts: Facts) -> bool:
    """True for a read under the `else` of the store's arm, or after that arm has gone on to the next line."""
    return any(
        isinstance(outer, ast.If)
        and child in outer.body
        and (any(contains(s, read.site) for s in outer.orelse) or isinstance(outer.body[-1], ast.Continue))
        for child, outer in facts.tree.steps_up(store.site)
    )


def _reads_a_line(test: ast.expr, loop: Iteration) -> bool:
    parts = list(walk(test))
    is_about_text = any(
        isinstance(getattr(part, "value", None), str | bytes) or last_name(part) in _OF_TEXT for part in parts
    )
    return is_about_text and any(name.id in loop.rebound_names for name in names_in(test))

import ast
from collections.abc import Iterator

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.variables.constants import sole_value
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.heuristics.classes import DICT, LIST, SET
from pyflow.heuristics.guards import is_expected
from pyflow.heuristics.summaries import class_of
from pyflow.ir.blocks import Block
from pyflow.ir.events import Event, Store
from pyflow.levels import Level
from pyflow.models import stdlib
from pyflow.paths.witness import within_budget
from pyflow.rules.base import Report
from pyflow.rules.objects.as_list import as_list
from pyflow.rules.objects.iterated import (
    SET_OPERATORS,
    can_go_on_after,
    candidates_in,
    container_of,
    loops_that_may_resize,
)
from pyflow.syntax.statements import last_name, names_in, quoted

_SHRINKING = stdlib.words("clear discard pop popitem popleft remove")
_IN_BULK = stdlib.words("difference_update intersection_update symmetric_difference_update update")
_RESIZING = _SHRINKING | _IN_BULK | {"add", "insert"}
_RAISING = {DICT, SET} | stdlib.members("collections", "Counter OrderedDict defaultdict deque")
"""The containers whose iterators raise once the size has changed."""


def changed_while_iterated(facts: Facts) -> Iterator[Report]:
    """A container changes size while a loop goes over it, and the loop goes on.

    A dict or set then raises `RuntimeError`, and a list skips or repeats an item.

        def drop_cancelled(orders):
            for order in orders:
                if order.cancelled:
                    orders.remove(order)  # expect: FLW604

    The container is followed through copies of its name, and through attributes. For a known set, `update`, `|=` and
    the like count as changes.

    It is an `error` for a known dict, set or deque, and for a known list that loses items or grows in every iteration.
    Any other list, and a container whose class is a guess, is a `warning`.

    It stays silent if every path from the change leaves the loop; on a loop over a copy; on `os.environ`, an email
    message and a cookie jar, which iterate over a copy; on a store to the key in hand; on a work list that is appended
    to; on an item that is moved or replaced; on removing the current item under `reversed`; and on a name that was
    rebound.

    The repair loops over a copy. For a list there is one only if the loop just removes the item in hand: an index would
    be wrong in the copy, and any other item would still come up after it has gone.
    """
    loops = loops_that_may_resize(_RESIZING, facts)
    if not loops:
        return
    for iteration in facts.iterations.values():
        with within_budget(facts):
            if iteration.loop in loops and isinstance(iteration.loop.iterable, ast.expr):
                yield from _judge(iteration, iteration.loop.iterable, facts)


def _judge(iteration: Iteration, iterable: ast.expr, facts: Facts) -> Iterator[Report]:
    container = container_of(iterable, facts)
    candidates = candidates_in(iteration, container, facts)
    changes = [
        event for event in iteration.events if event.site in candidates and _resizes(event, iterable, iteration, facts)
    ]
    if not changes or _moves_an_item(changes) or _iterates_over_a_copy(container, facts):
        return
    harmful = [change for change in changes if any(can_go_on_after(copy, facts) for copy in candidates[change.site])]
    if not harmful or is_expected(harmful[-1].site, facts, RuntimeError):
        return
    change = harmful[-1]
    level, outcome = _grade(container, change, iteration, facts)
    message = f"{quoted(container)} changes size while the loop on line {iterable.lineno} goes over it: {outcome}"
    can_copy = not isinstance(iteration.node, ast.AsyncFor) and _can_copy(changes, iterable, iteration, facts)
    repair = as_list("Loop over a copy", iterable, facts) if can_copy else None
    yield Report(change.site, message, [(iterable, "iterated here")], repair=repair, level=level)


def _grade(container: ast.expr, change: Event, iteration: Iteration, facts: Facts) -> tuple[Level, str]:
    """The level, and what comes of the change."""
    cls = class_of(container, facts, infers=True)
    if cls in _RAISING:
        return Level.ERROR, f"the `{cls.rpartition('.')[2]}` raises `RuntimeError`"
    if cls != LIST:
        return Level.WARNING, "a dict or set would raise, and a list would skip or repeat an item"
    if _shrinks(change):
        return Level.ERROR, "the list skips the next item"
    if iteration.always_runs(facts.block_of[change]):
        return Level.ERROR, "the list grows in every iteration"
    return Level.WARNING, "the list may repeat an item"


def _shrinks(change: Event) -> bool:
    match change.site:
        case ast.Subscript(ctx=ast.Del()):
            return True
        case ast.Call(func=callee):
            return last_name(callee) in _SHRINKING
    return False


def _moves_an_item(changes: list[Event]) -> bool:
    """True if the loop both takes an item out and inserts one."""
    calls = (change.site for change in changes if isinstance(change.site, ast.Call))
    return any(last_name(call.func) == "insert" for call in calls) and any(map(_shrinks, changes))


def _iterates_over_a_copy(container: ast.expr, facts: Facts) -> bool:
    """True for the environment, a parsed email, and what is named as a cookie jar. Known classes need no guess."""
    value = sole_value(container, facts) if isinstance(container, ast.Name) else None
    if isinstance(value, ast.Call) and facts.qualified(value.func).startswith("email."):
        return last_name(value.func).startswith("message_from_")
    if any(facts.qualified(node) in ("os.environ", "os.environb") for node in (container, value)):
        return True
    return last_name(container).lower().endswith("jar") and not class_of(container, facts)


def _resizes(event: Event, iterable: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    cls = class_of(container_of(iterable, facts), facts, infers=True)
    if isinstance(event.site, ast.AugAssign):
        return cls == SET and isinstance(event.site.op, SET_OPERATORS)
    if operations_in(facts).mutated_by(event) is None:
        return False
    is_reversed = any(facts.qualified(name) == "builtins.reversed" for name in names_in(iterable))
    if cls and not cls.startswith(("builtins.", "collections.")):
        return False
    in_hand = {s.name for s in iteration.events if isinstance(s, Store) and s.statement is iteration.loop.site}
    match event.site:
        case ast.Subscript(ctx=ast.Del()):
            return not is_reversed or cls == DICT
        case ast.Subscript(slice=key):  # A key that is built from the one in hand is most likely new.
            is_mapping = cls == DICT or last_name(getattr(iterable, "func", iterable)) in ("items", "keys")
            is_built = isinstance(key, ast.JoinedStr) or (
                isinstance(key, ast.BinOp)
                and any(isinstance(getattr(part, "value", None), str) for part in (key.left, key.right))
            )
            return is_mapping and is_built and any(name.id in in_hand for name in names_in(key))
        case ast.Call(ast.Attribute(attr="add"), [item]):
            return cls in ("", SET) and last_name(item) not in in_hand
        case ast.Call(ast.Attribute(attr=method)) if method in _IN_BULK:
            return cls == SET
        case ast.Call(ast.Attribute(attr=method)):
            return (method in _SHRINKING or method == "insert") and not is_reversed
    return False


def _can_copy(changes: list[Event], iterable: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    """Whether a loop that runs today would also run over a copy."""
    is_a_view = isinstance(iterable, ast.Call) and last_name(iterable.func) in stdlib.VIEW_METHODS
    methods = {last_name(change.site.func) for change in changes if isinstance(change.site, ast.Call)}
    is_a_set = not methods.isdisjoint(("add", "discard"))
    if is_a_view or is_a_set or class_of(container_of(iterable, facts), facts) in (DICT, SET):
        return True  # Today the change raises.
    if not all(_removes_item_in_hand(change, iteration, facts) for change in changes):
        return False
    return not any(_may_follow(change, changes, iteration, facts) for change in changes)


def _removes_item_in_hand(change: Event, iteration: Iteration, facts: Facts) -> bool:
    match change.site:
        case ast.Call(ast.Attribute(attr="remove"), [ast.Name() as item]):
            stores = facts.chains.definitions(facts.events_at[item][0])
            return bool(stores) and all(store.statement is iteration.loop.site for store in stores)
    return False


def _may_follow(change: Event, changes: list[Event], iteration: Iteration, facts: Facts) -> bool:
    """Whether one iteration can make a second change after this one, and so remove its item twice."""

    def onward(block: Block) -> list[Block]:
        inside = (after for after in facts.view.successors(block) if after in iteration.blocks)
        return [after for after in inside if after is not iteration.loop.header]

    start = facts.block_of[change]
    later = reach(onward(start), onward)
    return any(facts.block_of[other] in later or (other is not change and other in start.events) for other in changes)

import ast
from collections.abc import Iterator

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.variables.constants import sole_value
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.heuristics.classes import DICT, LIST, SET
from pyflow.heuristics.guards import is_expected
from pyflow.heuristics.summaries import class_of
from pyflow.ir.blocks import EXCEPTION, Block
from pyflow.ir.events import SUSPEND, Event
from pyflow.levels import Level
from pyflow.models import stdlib
from pyflow.paths.witness import within_budget
from pyflow.rules.base import Report
from pyflow.rules.objects.as_list import as_list
from pyflow.rules.objects.iterated import (
    candidates_in,
    container_of,
    loops_that_may_resize,
    path_that_goes_on,
)
from pyflow.rules.objects.resizing import DEQUE, METHODS, RAISING, Effect, Resizing
from pyflow.syntax.statements import is_same_code, last_name, quoted

_Changes = dict[Event, Effect]


def changed_while_iterated(facts: Facts) -> Iterator[Report]:
    """A container changes size while a loop goes over it, and the loop goes on.

    A dict, set or deque then raises `RuntimeError`, and a list skips or repeats an item.

        def drop_cancelled(orders):
            for order in orders:
                if order.cancelled:
                    orders.remove(order)  # expect: FLW604

    The container is followed through copies of its name, and through attributes. Besides removing or inserting one
    item, these count as changes:

    - For a set: `update`, `difference_update`, `|=`, `-=` and the like.
    - For a dict: `update` and `|=`; and a store or `setdefault` with a key that is computed from the one in hand,
      unless the loop has found that key in the dict. For an `OrderedDict`, also `move_to_end`.
    - For a deque: anything that adds at either end, `rotate` and `reverse`.
    - For a list: an assignment to a slice that changes the length; `heappush`, `heappop` and `insort`; and `append`,
      `extend` or `+=` in every iteration of a loop that has no way out, and so never ends.
    - Filling a container from a generator expression over itself, as in `words.extend(word + "s" for word in words)`.

    It is an `error` for a known dict, set or deque, and for a known list that loses items or grows in every iteration.
    Any other list, and a container whose class is a guess, is a `warning`.

    It stays silent if every path from the change leaves the loop; on a loop over a copy; on `os.environ`, an email
    message and a cookie jar, which iterate over a copy; on a call that fits no builtin container; on a store to the key
    in hand; on a work list that only some iterations append to; on an item that is moved or replaced; on a list under
    `reversed`; and on a name that was rebound.

    The repair loops over a copy. For a list there is one only if the loop just removes the item in hand: an index would
    be wrong in the copy, and any other item would still come up after it has gone.
    """
    yield from _fed_from_itself(facts)
    loops = loops_that_may_resize(METHODS, facts)
    if not loops:
        return
    for iteration in facts.iterations.values():
        with within_budget(facts):
            if iteration.loop in loops and isinstance(iteration.loop.iterable, ast.expr):
                yield from _judge(iteration, iteration.loop.iterable, facts)


def _judge(iteration: Iteration, iterable: ast.expr, facts: Facts) -> Iterator[Report]:
    container = container_of(iterable, facts)
    candidates = candidates_in(iteration, container, facts)
    if not candidates:
        return
    cls = class_of(container, facts, infers=True)
    if cls and not cls.startswith(("builtins.", "collections.")):
        return
    resizing = Resizing(iteration, iterable, cls, facts)
    events = (event for event in iteration.events if event.site in candidates)
    changes = {event: effect for event in events if (effect := resizing.effect_of(event))}
    if not _never_ends(changes, iteration, facts):
        changes = {event: effect for event, effect in changes.items() if effect is not Effect.APPENDS}
    if not changes or (cls != DEQUE and _moves_an_item(changes)) or _iterates_over_a_copy(container, facts):
        return
    paths = (
        (change, path_that_goes_on(copy, facts)) for change in reversed(changes) for copy in candidates[change.site]
    )
    harmful = next(((change, witness) for change, witness in paths if witness), None)
    if harmful is None:
        return
    change, witness = harmful
    if is_expected(change.site, facts, RuntimeError):
        return
    level, outcome = _grade(cls, changes[change], always_runs=iteration.always_runs(facts.block_of[change]))
    verb = "is reordered" if changes[change] is Effect.REORDERS else "changes size"
    message = f"{quoted(container)} {verb} while the loop on line {iterable.lineno} goes over it: {outcome}"
    can_copy = not isinstance(iteration.node, ast.AsyncFor) and _can_copy(list(changes), iterable, iteration, facts)
    repair = as_list("Loop over a copy", iterable, facts) if can_copy else None
    yield Report(change.site, message, [(iterable, "iterated here")], repair=repair, route=witness.route, level=level)


def _fed_from_itself(facts: Facts) -> Iterator[Report]:
    """The calls that add to a container while their argument, a generator expression, is still going over it."""
    if not any(type(loop.site) is ast.GeneratorExp for loop in facts.function.loops):
        return
    for call in facts.function.calls:
        match call:
            case ast.Call(ast.Attribute(owner, "extend" | "update" as method), [ast.GeneratorExp(item, [clause])]):
                if not is_same_code(container_of(clause.iter, facts), owner):
                    continue
            case _:
                continue
        cls = class_of(owner, facts, infers=True)
        if method == "extend":
            is_reversed = facts.qualified(getattr(clause.iter, "func", None)) == "builtins.reversed"
            is_harmful = cls == DEQUE or (cls in ("", LIST) and not clause.ifs and not is_reversed)
        else:
            key = item.elts[0] if isinstance(item, ast.Tuple) and item.elts and cls != SET else item
            is_harmful = cls in RAISING and isinstance(key, ast.Call | ast.BinOp | ast.JoinedStr)
        if is_harmful and not is_expected(call, facts, RuntimeError):
            level, outcome = _grade(cls, Effect.APPENDS, always_runs=True)
            message = f"{quoted(owner)} changes size while its own argument goes over it: {outcome}"
            repair = as_list("Loop over a copy", clause.iter, facts)
            yield Report(call, message, [(clause.iter, "iterated here")], repair=repair, level=level)


def _grade(cls: str, effect: Effect, *, always_runs: bool) -> tuple[Level, str]:
    """The level, and what comes of the change."""
    if cls in RAISING:
        return Level.ERROR, f"the `{cls.rpartition('.')[2]}` raises `RuntimeError`"
    if effect is Effect.APPENDS:
        return Level.ERROR if cls == LIST else Level.WARNING, "it grows in every iteration, so the loop never ends"
    if cls != LIST:
        return Level.WARNING, "a dict or set would raise, and a list would skip or repeat an item"
    if effect is Effect.SHRINKS:
        return Level.ERROR, "the list skips the next item"
    if always_runs:
        return Level.ERROR, "the list grows in every iteration"
    return Level.WARNING, "the list may repeat an item"


def _never_ends(changes: _Changes, iteration: Iteration, facts: Facts) -> bool:
    """True if every way round the loop appends, and none leads out. A generator may be endless on purpose."""
    if set(changes.values()) != {Effect.APPENDS} or isinstance(iteration.node, ast.GeneratorExp | ast.AsyncFor):
        return False
    if any(event.kind is SUSPEND for event in iteration.events):
        return False
    header, outgoing = iteration.loop.header, facts.view.outgoing
    leaving = (edge for block in iteration.blocks for edge in outgoing[block] if edge.target not in iteration.blocks)
    if any(edge.flow is not EXCEPTION and edge.site is not iteration.loop.iterable for edge in leaving):
        return False
    appending = {facts.block_of[change] for change in changes}

    def onward(block: Block) -> list[Block]:
        return [after for after in facts.view.successors(block) if after in iteration.blocks and after not in appending]

    return header not in reach(onward(header), onward)


def _moves_an_item(changes: _Changes) -> bool:
    """True if the loop both takes an item out and inserts one."""
    calls = (change.site for change in changes if isinstance(change.site, ast.Call))
    return any(last_name(call.func) == "insert" for call in calls) and Effect.SHRINKS in changes.values()


def _iterates_over_a_copy(container: ast.expr, facts: Facts) -> bool:
    """True for the environment, a parsed email, and what is named as a cookie jar. Known classes need no guess."""
    value = sole_value(container, facts) if isinstance(container, ast.Name) else None
    if isinstance(value, ast.Call) and facts.qualified(value.func).startswith("email."):
        return last_name(value.func).startswith("message_from_")
    if any(facts.qualified(node) in ("os.environ", "os.environb") for node in (container, value)):
        return True
    return last_name(container).lower().endswith("jar") and not class_of(container, facts)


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

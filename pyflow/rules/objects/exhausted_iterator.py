import ast
from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from itertools import islice

from pyflow.analysis.typestate import Action, Actions, Automaton, iteration_actions
from pyflow.conventions.aliases import origins_in
from pyflow.conventions.changes import changes_in
from pyflow.conventions.guards import guards_of, is_expected
from pyflow.conventions.iterators import is_one_shot
from pyflow.conventions.paths.verdicts import Budget, Verdicts
from pyflow.edits.repairs import Repair
from pyflow.facts import Facts
from pyflow.ir.events import Event, Site, Store, contains, end_of, start_of
from pyflow.known.summary import Takes
from pyflow.lazy import cached
from pyflow.rules.base import Report
from pyflow.rules.objects.as_list import as_list
from pyflow.syntax.handlers import caught_by, protections
from pyflow.syntax.statements import exits_of, names_in

_ITERATOR = Automaton(
    ("other", "fresh", "spent"),
    {
        Action.MADE: {"*": "fresh"},
        Action.REBOUND: {"*": "other"},
        Action.YIELDED: {"spent": None},
        Action.DRAINED: {"fresh": "spent"},
    },
)


def exhausted_iterator(facts: Facts) -> Iterator[Report]:
    """An iterator is used again after it has been used up, so it gives nothing.

        def summary(orders):
            prices = (order.price for order in orders)
            return sum(prices), max(prices, default=0)  # expect: FLW601

    Iterators are generators, `map`, `filter`, `zip`, `enumerate`, `reversed`, `iter`, `csv` readers and the like, and
    a parameter that is annotated `Iterator` or `Generator`. It must be used up on every path, or else by the same use
    in the last iteration of an outer loop.

    It stays silent after a first use that takes only a part: `next`, `islice`, `any`, `all`, `in`, `zip`, or a loop
    that is left by `break`; on `next(it, None)`; and in a function that calls `seek`.

    The repair makes it a list. There is none if any use needs an iterator, as `next` does, or hands it on; or if taking
    the items at once could fail, since a test, a handler or a change to what it reads comes before its first use.
    """
    budget = Budget(facts)
    for variable in facts.function.locals:
        is_read_again = len(variable.reads) > (not facts.function.loops)
        made = [store for store in variable.stores if is_one_shot(store, facts)] if is_read_again else []
        if not made or variable.is_rebound_elsewhere:
            continue
        actions: Actions = {store: Action.MADE if store in made else Action.REBOUND for store in variable.stores}
        reads = [read for read in variable.reads if isinstance(read.site, ast.Name) and read in facts.block_of]
        actions.update(
            pair
            for read in reads
            if not facts.operations.runs_later(read.site)
            for pair in iteration_actions(read, facts)
        )
        uses = [read for read in reads if read in actions and not _expects_nothing(read, facts)]
        if verdicts := budget.verdicts(_ITERATOR.tracking(actions, uses, "spent"), []):
            yield from islice(_reports(uses, made[0], verdicts, facts), 1)


def _reports(uses: list[Event], made: Store, verdicts: Verdicts, facts: Facts) -> Iterator[Report]:
    for use in uses:
        cause = verdicts.possible.cause(use, blames_branches=False) if use in verdicts.possible.reached else None
        if cause is None or cause.site is None:
            continue
        is_own = contains(cause.site, use.site)
        if all(verdicts.is_certain(copy) for copy in uses if copy.site is use.site) or (
            is_own
            and any(i.always_runs(facts.block_of[use]) for i in facts.iterations.values() if made not in i.members)
        ):
            when = (
                "after the first iteration, which uses it up"
                if is_own
                else f"here: line {cause.site.lineno} has used it up"
            )
            related = [(made.site, "an iterator from here on"), *[(cause.site, "used up here")] * (not is_own)]
            route = partial(verdicts.possible.route_to, use)
            yield Report(use.site, f"`{use.name}` is empty {when}", related, repair=_repair(made, facts), route=route)


def _expects_nothing(read: Event, facts: Facts) -> bool:
    call = facts.operations.user(read.site)
    has_default = isinstance(call, ast.Call) and facts.qualified(call.func) == "builtins.next" and len(call.args) > 1
    return has_default or is_expected(read.site, facts, StopIteration)


def _repair(made: Store, facts: Facts) -> Repair | None:
    value, uses = made.value, facts.chains.uses(made)
    if not isinstance(value, ast.expr) or len(getattr(made.statement, "targets", ())) > 1:
        return None
    if isinstance(made.statement, ast.NamedExpr) and not _takes_any_iterable(made.statement, facts):
        return None
    if facts.qualified(getattr(value, "func", None)) == "itertools.groupby":  # Each group lasts only until the next.
        return None
    reads = [use for use in uses if isinstance(use.site, ast.Name)]
    others = [use.site for use in uses if use not in reads and use.site is not facts.function.site]
    if not all(isinstance(site, ast.GeneratorExp) for site in others):
        return None
    if not reads or not all(_takes_any_iterable(read.site, facts) for read in reads):
        return None
    first = min(reads, key=lambda read: start_of(read.site))
    return as_list("Make it a list", value, facts) if _can_run_at_once(made, value, first, facts) else None


def _takes_any_iterable(node: Site, facts: Facts) -> bool:
    """True for a use that just runs through the items, and so neither needs an iterator nor counts on its position."""
    outer, takes = facts.operations.taker(node)
    user = facts.operations.user(outer)
    is_left_early = isinstance(user, ast.For) and any(isinstance(way, ast.Break) for way in exits_of(user))
    return takes in (Takes.ALL, Takes.SOME) and not is_left_early and not _checks_what_is_left(node, facts)


def _checks_what_is_left(node: Site, facts: Facts) -> bool:
    """True for a use that may be there to see that no item is left."""
    match facts.tree.statement_of(node):
        case ast.Assert() | ast.Assign(targets=[ast.List(elts=[]) | ast.Tuple(elts=[])]):
            return True
        case ast.If(body=body) | ast.For(body=body):
            return isinstance(body[0], ast.Raise)
    return False


def _can_run_at_once(made: Store, value: ast.expr, first_use: Event, facts: Facts) -> bool:
    """Whether the items could be taken where the iterator is made, ahead of all that its first use waits for."""
    if first_use not in facts.block_of or made not in facts.block_of:
        return False
    handlers = set(protections(first_use.site, facts.tree)) - set(protections(value, facts.tree))
    if any(map(caught_by, handlers)):
        return False

    names = [name for name in names_in(value) if not facts.qualified(name)]
    spellings = {name.id for name in names}
    tests = set(guards_of(facts.block_of[first_use], facts)) - set(guards_of(facts.block_of[made], facts))
    if any(name.id in spellings for test in tests for name in names_in(test)):
        return False

    # A loop over the iterator runs its body between two items.
    user = facts.operations.user(facts.operations.taker(first_use.site)[0])
    end = end_of(user) if isinstance(user, ast.For) else start_of(first_use.site)
    events = _events_in_source_order(facts)
    first, last = (bisect_left(events, position, key=_position) for position in (end_of(value), end))
    between = [event for event in events[first:last] if end_of(event.site) <= end]
    bindings = {binding.variable for name in names if (binding := facts.binding(name))}
    if any(isinstance(event, Store) and event is not made and event.variable in bindings for event in between):
        return False
    outside = (name for name in names if (binding := facts.binding(name)) and not binding.variable.is_inner)
    places = {place for name in outside for place in origins_in(facts.file).of(facts.function, name)}
    changes = changes_in(facts.file).made_by(between, facts)
    return not any(change.affects(place) for change in changes for place in places)


@cached
def _events_in_source_order(facts: Facts) -> list[Event]:
    return sorted(facts.block_of, key=_position)


def _position(event: Event) -> tuple[int, int]:
    return start_of(event.site)

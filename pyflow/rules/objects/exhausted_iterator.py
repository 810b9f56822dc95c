import ast
from collections.abc import Iterator
from functools import partial
from itertools import islice

from pyflow.analysis.typestate import Action, Actions, Automaton, iteration_actions
from pyflow.conventions.guards import is_expected
from pyflow.conventions.iterators import is_one_shot
from pyflow.conventions.paths.verdicts import Budget, Verdicts
from pyflow.edits.repairs import wrapped
from pyflow.facts import Facts
from pyflow.ir.events import Event, Store, contains
from pyflow.rules.base import Report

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

    The repair makes it a list.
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
            value = made.value if isinstance(made.value, ast.expr) else None
            repair = wrapped("Make it a list", value, "list(", facts.file.text, facts.tree) if value else None
            route = partial(verdicts.possible.route_to, use)
            yield Report(use.site, f"`{use.name}` is empty {when}", related, repair=repair, route=route)


def _expects_nothing(read: Event, facts: Facts) -> bool:
    call = facts.operations.user(read.site)
    has_default = isinstance(call, ast.Call) and facts.qualified(call.func) == "builtins.next" and len(call.args) > 1
    return has_default or is_expected(read.site, facts, StopIteration)

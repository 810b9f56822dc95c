from collections.abc import Iterator
from functools import partial

from pyflow.facts import Facts
from pyflow.paths.typestate import late_uses
from pyflow.paths.witness import within_budget
from pyflow.rules.base import Report
from pyflow.rules.objects.iterator_repair import expects_nothing, list_repair
from pyflow.rules.objects.tracked import iterators_in


def exhausted_iterator(facts: Facts) -> Iterator[Report]:
    """An iterator is used again after it has been used up, so it gives nothing.

        def summary(orders):
            prices = (order.price for order in orders)
            return sum(prices), max(prices, default=0)  # expect: FLW601

    Iterators are generators, `map`, `filter`, `zip`, `enumerate`, `reversed`, `iter`, `csv` readers and the like, and
    a parameter that is annotated `Iterator` or `Generator`. So are a group of `groupby`, and what a helper makes and
    returns. It must be used up on every path, or else by the same use in the last iteration of an outer loop. It is
    followed through copies, attributes, and helpers that use it up.

    It stays silent after a first use that takes only a part: `next`, `islice`, `any`, `all`, `in`, `zip`, or a loop
    that is left by `break`; on `next(it, None)`; and in a function that calls `seek`.

    The repair makes it a list. There is none if any use needs an iterator, as `next` does, or hands it on; or if taking
    the items at once could fail, since a test, a handler or a change to what it reads comes before its first use.
    """
    reported = set()
    with within_budget(facts):
        for late in late_uses(iterators_in(facts), facts):
            iterator, use, drain = late.tracked, late.use.site, late.end.site
            if iterator.site in reported or expects_nothing(use, facts):
                continue
            related = [(iterator.store.site if iterator.store else iterator.site, "an iterator from here on")]
            if drain is use:
                if not late.route(facts):  # The outer loop has only one item.
                    continue
                when = "after the first iteration, which uses it up"
            elif late.is_always_late:
                when = f"here: line {drain.lineno} has used it up"
                related.append((drain, "used up here"))
            else:
                continue
            reported.add(iterator.site)
            repair = list_repair(iterator.store, facts) if iterator.store else None
            yield Report(
                use, f"`{late.use.text}` is empty {when}", related, repair=repair, route=partial(late.route, facts)
            )

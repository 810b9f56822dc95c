from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.rules.base import Report
from pyflow.rules.none.evidence import reports


def possibly_none(facts: Facts) -> Iterator[Report]:
    """A value is `None` on a likely path to a use that then fails.

    The evidence must be in sight: `= None`, a default of `None`, a test that admits it and goes on, a regular
    expression that may not match, or a resolved callee with a `return None`.

        def label(customer, problems):
            if customer is None:
                problems.append("the order has no customer")
            return customer.name  # expect: FLW502

    An annotation, an attribute's state and `dict.get` are no evidence. Impossible and unlikely paths are those of
    FLW302 and FLW303. It also stays silent on:

    - `best = None` before a loop that sets it;
    - a default that is used only under a test of another argument, or is in a method that may override another;
    - a value that has been through an `assert`, a flag, or a call that is named like a check;
    - a call whose arguments are literals or were tested first, and a pattern that matches the empty text;
    - a callee that returns `None` only for `None`, or when an option asks it to;
    - where FLW501 does.
    """
    yield from reports(facts, is_certain=False)

from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.rules.base import Report
from pyflow.rules.none.evidence import certain_reports


def none_used(facts: Facts) -> Iterator[Report]:
    """A value is `None` on every path to a use that then fails.

    The uses are an attribute, a call, an item, iteration, unpacking, arithmetic and ordering, and an argument that a
    resolved callee uses so at once. The value may come from `= None`, from a test that has just shown it, or from a
    call that returns nothing:

        def lowest(readings: list[int]):
            ordered = readings.sort()
            return ordered[0]  # expect: FLW501

    It is always an `error`.

    It stays silent on the attributes that `None` has, on a method that a subclass may override, and under a handler for
    the error.
    """
    yield from certain_reports(facts)

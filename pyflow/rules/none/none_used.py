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

    The value is followed through copies, conditional expressions and tuples. Within one call it is also followed
    through an attribute, a property that only looks at attributes, a method that sets the attribute, and an item of a
    known list or dict:

        class Modem:
            def hang_up(self):
                self.link = None
                self.link.send(b"bye")  # expect: FLW501

    `None` that is passed to a helper or a constructor which cannot take it is reported at the call.

    It stays silent:

    - on an attribute or item that other code may have assigned since: an unknown call, a setter, a property that does
      work, or anything during an `await`;
    - on `self.link = None` in another method, such as `__init__`;
    - on the result of a method that returns nothing, since a subclass may override it;
    - on the attributes that `None` has, and under a handler for the error.
    """
    yield from certain_reports(facts)

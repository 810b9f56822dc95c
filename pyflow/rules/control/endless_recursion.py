from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.heuristics.testing import is_test
from pyflow.rules.base import Report
from pyflow.rules.control.recursion import endless_cycle
from pyflow.rules.wording import listed, start_only


def endless_recursion(facts: Facts) -> Iterator[Report]:
    """Every path through a function calls it again, so it ends in `RecursionError`.

        class Sensor:
            @property
            def level(self):
                return self.level  # expect: FLW206

    The call may go through the module's other functions. Such a cycle is reported once, at its first call. It is
    always an `error`.

    A special method also calls itself when it applies its own builtin, operator or statement to `self`: `len(self)` in
    `__len__`, `self == other` in `__eq__`, `self.name = value` in `__setattr__`, `f"{self}"` in `__str__`, `for item in
    self` in `__iter__`, and so on. In `__getattr__` only a look-up of the missing name counts.

    It stays silent on generators other than `__iter__`; on a coroutine that is not awaited; on the same method of
    another object or of `super()`; on a function with a decorator other than `property` or `classmethod`; on a special
    method that assigns `__class__`; and on a name that is rebound.
    """
    found = endless_cycle(facts.function, facts.file)
    if found and found[1][0] is facts.function and not is_test(facts.file):
        call, cycle = found
        others = [other for other in cycle if other is not facts.function]
        through = f", through {listed([other.name for other in others])}" if others else ""
        related = [(start_only(other.site), "this calls back on every path") for other in others]
        yield Report(call, f"`{facts.function.name}` calls itself on every path{through}, so it never returns", related)

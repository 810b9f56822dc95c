"""The work on a long class or expression, counted in calls, since tests are never timed."""

import cProfile

import pytest

from pyflow.engine.check import Checker
from pyflow.frontend.source.deferred import lower_on_demand
from pyflow.frontend.text import Text


def methods_in_a_chain(count):
    return "class C:\n" + "".join(f"    def m{i}(self): return self.m{i + 1}()\n" for i in range(count))


def operands(count):
    return "def f(a):\n    return " + " or ".join(f"a.k{i}" for i in range(count)) + "\n"


def calls_to_check(source):
    profile = cProfile.Profile()
    assert profile.runcall(Checker("example.py").check, source) == []
    return sum(entry.callcount for entry in profile.getstats())


@pytest.mark.parametrize("shape", [methods_in_a_chain, operands])
def test_ten_times_the_parts_take_about_ten_times_the_calls(shape):
    calls_to_check(shape(50))  # This imports the rules.
    assert calls_to_check(shape(500)) < 12 * calls_to_check(shape(50))


@pytest.mark.parametrize(
    ("body", "stored"),
    [
        ("self.a = self.b(self.c[0], self.d.e())", {"a"}),
        ("self.a, (self. # why\n b) = 1, 2", {"a", "b"}),
        ("x = '.#'; self.a = 1\n x()", {"a"}),
        ("self.\N{LATIN SMALL LIGATURE FI}le = 1", {"file"}),
    ],
)
def test_a_deferred_function_gives_every_attribute_that_it_stores(body, stored):
    (function,) = lower_on_demand(Text(f"def f(self):\n {body}\n")).module.children
    assert function.attributes_it_may_store() == stored

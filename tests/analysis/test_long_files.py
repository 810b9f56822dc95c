"""The work on a long class or expression, counted in calls, since tests are never timed."""

import cProfile

import pytest

from pyflow.engine.check import Checker
from pyflow.frontend.source.deferred import lower_on_demand
from pyflow.frontend.text import Text
from support import facts_of, node_of


def methods_in_a_chain(count):
    methods = (f"    def m{i}(self): return self.m{i + 1}()\n" for i in range(count))
    return f"class C:\n    m{count} = int\n" + "".join(methods)


def class_hierarchy(count):
    classes = (f"class C{i + 1}(C{i}):\n    def m{i}(self): self.v{i}.run()\n" for i in range(count))
    return "class C0:\n    def __getattr__(self, name): ...\n" + "".join(classes)


def operands(count):
    return "def f(a):\n    return " + " or ".join(f"a.k{i}" for i in range(count)) + "\n"


def calls_to_check(source, findings=0):
    profile = cProfile.Profile()
    assert len(profile.runcall(Checker("example.py").check, source)) == findings
    return sum(entry.callcount for entry in profile.getstats())


@pytest.mark.parametrize("shape", [methods_in_a_chain, class_hierarchy, operands])
def test_ten_times_the_parts_take_about_ten_times_the_calls(shape):
    calls_to_check(shape(50))  # This imports the rules.
    assert calls_to_check(shape(500)) < 12 * calls_to_check(shape(50))


@pytest.mark.parametrize(
    "part",
    [
        "if a.p{0}: v{0} = g()\n print(v{0})",
        "for x in a: v{0} = x\n g(v{0})",
        "v{0} = None\n if a.p{0}: v{0} = g()\n v{0}.close()",
        "for x in a.k{0}:\n  if g(x): a.k{0}.remove(x)",
    ],
    ids=["unbound after a test", "unbound after a loop", "none", "changed while iterated"],
)
def test_a_finding_costs_the_same_however_many_come_before_it(part):
    def calls_for(count):
        return calls_to_check("def f(g, a):\n" + "".join(f" {part.format(i)}\n" for i in range(count)), findings=count)

    calls_for(20)  # This imports the rules.
    assert calls_for(200) < 12 * calls_for(20)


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


@pytest.mark.parametrize(("member", "meaning"), [("a", "len"), ("b", "max"), ("c", "sum"), ("d", "dict.d")])
def test_a_member_comes_from_the_nearest_class_that_has_it(member, meaning):
    facts = facts_of(f"""
        class Root(dict):
            a = b = c = len
        class Upper(Root):
            b = max
        class Lower(Upper):
            def __init__(self):
                self.c = sum
        class Leaf(Lower):
            def f(self):
                return self.{member}
    """)
    assert facts.qualified(node_of(facts, f"self.{member}")) == f"builtins.{meaning}"

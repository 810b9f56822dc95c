"""Places, operations, narrowed values and the driver."""

from itertools import permutations

import pytest

from pyflow import check_source
from pyflow.analysis.calls.driver import Driver
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.types.values import types_in
from pyflow.ir.blocks import Flow
from pyflow.models.lattice import INT, NONE, STR, UNKNOWN
from pyflow.models.summary import Role, Takes
from support import facts_of, fixed, node_of


@pytest.mark.parametrize(
    ("left", "right", "is_same"),
    [
        ("a.b[0]", "(a).b[ 0x0 ]", True),
        ("a[1]", "a[1.0]", False),
        ("a[1]", "a[True]", False),
        ("a + b", "b + a", False),
        ("[x for x in a]", "[x for x in a]", True),
        ("[a for a in a]", "[a for a in b]", False),
        ("f(a, k='x')", 'f(a, k=u"x")', True),
    ],
)
def test_terms(left, right, is_same):
    facts = facts_of(f"def f(a, b): return {left}, {right}")
    first, second = map(facts.places.term, facts.function.site.body[0].value.elts)
    assert (first == second) is is_same


def test_a_comprehension_target_is_not_the_variable_of_its_name():
    facts = facts_of("def f(a, b): return a.x, [a.x for a in b]")
    outer, comprehension = facts.function.site.body[0].value.elts
    assert facts.places.term(outer) != facts.places.term(comprehension.elt)


@pytest.mark.parametrize(
    ("statement", "role", "takes"),
    [
        ("len(x)", Role.READ, Takes.NONE),
        ("sum(enumerate(x))", Role.READ, Takes.ALL),
        ("g(enumerate(x))", Role.KEPT, Takes.NONE),
        ("list(zip(x, g))", Role.READ, Takes.SOME),
        ("1 in x", Role.READ, Takes.SOME),
        ("next(x)", Role.ESCAPED, Takes.NEXT),
        ("g.extend(x)", Role.LENT, Takes.ALL),
        ("g.append(x)", Role.KEPT, Takes.NONE),
        ("g.append(x, 1)", Role.ESCAPED, Takes.NONE),
        ("(x or g).pop()", Role.MUTATED, Takes.NONE),
        ("heapq.heappush(x, 1)", Role.MUTATED, Takes.NONE),
        ("x[0] = 1", Role.MUTATED, Takes.NONE),
        ("return g if g else x", Role.RETURNED, Takes.NONE),
    ],
)
def test_roles(statement, role, takes):
    facts = facts_of(f"import heapq\ndef f(x, g): {statement}")
    node = node_of(facts, "x")
    assert (operations_in(facts).role(node), operations_in(facts).taker(node)[1]) == (role, takes)


@pytest.mark.parametrize(
    ("parameter", "body", "value"),
    [
        ("x: int | None", "if x is None: x = 0", INT),
        ("x: int | None", "if not x: return", INT),
        ("x: int | None", "if x is not None: return", NONE),
        ("x: int | None", "if x is None: g()", INT.join(NONE)),
        ("x", "if not isinstance(x, str): raise g", STR),
        ("x", "if not isinstance(x, (str, g)): raise g", UNKNOWN),
        ("x", "if not isinstance(x, str): raise g\n  while g(): x = g()", UNKNOWN),
    ],
)
def test_a_test_narrows_a_value(parameter, body, value):
    facts = facts_of(f"def f({parameter}, g):\n  {body}\n  return x")
    assert types_in(facts).of(node_of(facts, "x")) == value


@pytest.mark.parametrize(
    ("before", "guard", "is_hoisted"),
    [
        ("pass", "isinstance(x, str)", False),
        ("assert isinstance(x, str)", "row", False),
        ("if not isinstance(x, str): return", "row", True),
    ],
)
def test_a_hoist_never_passes_the_test_that_it_rests_on(before, guard, is_hoisted):
    source = f"def f(x, rows):\n  {before}\n  for row in rows:\n    if {guard}: print(x.strip().lower())\n"
    assert (fixed(source, ["FLW401"]) != source) is is_hoisted


def test_except_base_exception_matches_everything():
    source = "def f(g):\n  try: x = g()\n  except {}: x = 0\n  finally: g(x)\n"
    for caught, can_miss in (("BaseException", False), ("(OSError, BaseException)", False), ("Exception", True)):
        view = facts_of(source.format(caught)).view
        assert any(edge.flow is Flow.NO_MATCH for block in view.order for edge in view.outgoing[block]) is can_miss
        assert bool(check_source(source.format(caught), select="FLW3")) is can_miss


@pytest.mark.parametrize("order", list(permutations("abc")))
def test_the_answers_in_a_cycle_do_not_depend_on_the_order_of_asking(order):
    driver, answers, calls = Driver(), {}, {"a": "b", "b": "ca", "c": "ad", "d": ""}

    def reached(name):
        return driver.solve(
            answers, name, lambda: frozenset(calls[name]).union(*map(reached, calls[name])), frozenset()
        )

    assert [reached(name) for name in order] == [frozenset("abcd")] * 3

"""The pass on random functions, against running each of them on every input."""

import itertools
import random
from types import SimpleNamespace

import pytest

from pyflow.paths import formulas
from pyflow.paths.trace import PARAMETER
from pyflow.paths.witness import find_witness, on_every_path, on_some_path
from support import facts_of

TESTS = [
    *("a", "not a", "b", "a and b", "a or n == 1", "n != 1", "n is None", "n in (0, 2)", "x", "x is None"),
    *("o.on", "not o.on", "o.link is None", "d['k']", "(a if b else o.on)"),
]
ORDERINGS = ["n < 2", "0 < n <= 2", "n > 1"]
STORES = [
    *("a = True", "a = False", "b = a", "b = not a", "n = 1", "n = 2", "return", "a, b = b, a", "b = n is None"),
    *("x = None", "x = 'text'", "x = None if a else 1", "x = o.link", "x = n", "x = x or n"),
    *("o.on = a", "a = o.on", "o.link = x", "o.link = None", "d['k'] = b", "b = d['k']"),
]
TRUTHS = [False, True]
INPUTS = list(itertools.product(TRUTHS, TRUTHS, [None, -1, 0, 1, 2, 3], TRUTHS, [None, 0, 1], TRUTHS))


@pytest.fixture(autouse=True, params=[1, formulas.MAX_SIZE], ids=["all named", "as shipped"])
def size_that_gets_a_name(request, monkeypatch):
    monkeypatch.setattr(formulas, "MAX_SIZE", request.param)


def program(seed, tests, *, has_loops):
    """Each `step(number, x)` shows that a point is reached, and whether `x` is `None` there."""
    chance, steps = random.Random(seed), itertools.count()

    def suite(depth):
        for _ in range(chance.randint(1, 3) + 2 * (depth == 1)):
            pad, roll = "  " * depth, chance.random()
            if roll < 0.4 and depth < 3:
                is_loop = has_loops and roll < 0.1
                yield f"{pad}for _ in rounds:" if is_loop else f"{pad}if {chance.choice(tests)}:"
                yield from suite(depth + 1)
                if not is_loop and chance.random() < 0.4:
                    yield from (f"{pad}else:", *suite(depth + 1))
            else:
                yield pad + (chance.choice(STORES) if roll > 0.65 else f"step({next(steps)}, x)")

    return "\n".join(["def f(a, b, n, o, d, rounds, step):", "  x = 0", *suite(1)])


def by_running(source, round_counts=(0,)):
    seen, namespace = set(), {}
    exec(source, namespace)
    for (a, b, n, on, link, item), count in itertools.product(INPUTS, round_counts):
        objects = SimpleNamespace(on=on, link=link), {"k": item}
        try:
            namespace["f"](a, b, n, *objects, range(count), lambda number, x: seen.add((number, x is None)))
        except TypeError:  # `None < 2`
            continue
    return seen


def outcomes(conditions):
    """Each copy of a step, with each outcome for `x` and its condition."""
    for call in conditions.trace.calls:
        callee, number, x = call.operands
        assert callee.form is PARAMETER
        is_none = conditions.is_none(x)
        yield call, (number.detail, True), is_none
        yield call, (number.detail, False), conditions.formulas.negation(is_none)


def witnessed(source):
    facts = facts_of(source)
    return {seen for call, seen, when in outcomes(on_some_path(facts)) if find_witness(call, when, facts)}


@pytest.mark.parametrize("seed", range(3))
def test_without_loops_there_is_a_witness_for_just_what_some_run_does(seed):
    for number in range(seed * 60, seed * 60 + 60):
        source = program(number, TESTS, has_loops=False)
        assert witnessed(source) == by_running(source), source


def test_all_that_two_rounds_of_a_loop_do_has_a_witness():
    for seed in range(80):
        source = program(seed, TESTS + ORDERINGS, has_loops=True)
        assert by_running(source, (0, 1, 2)) <= witnessed(source), source


def test_no_run_does_what_is_ruled_out_on_every_path():
    ruled_out = 0
    for seed in range(80):
        source = program(seed, TESTS + ORDERINGS, has_loops=True)
        sure = on_every_path(facts_of(source))
        every = list(outcomes(sure))
        possible = {
            seen
            for call, seen, when in every
            if sure.formulas.is_possible(sure.formulas.both(sure.reached(call.visit), when))
        }
        assert by_running(source, (0, 1, 4)) <= possible, source
        ruled_out += len({seen for _, seen, _ in every} - possible)
    assert ruled_out > 100

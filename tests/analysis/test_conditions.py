"""Path conditions for random automata, against running the function on every input."""

import ast
import itertools
import random

import pytest

from pyflow.analysis.conditions.paths import PathCheck
from pyflow.analysis.conditions.properties import Property
from pyflow.conventions.paths.verdicts import subjects
from pyflow.ir.events import CALL
from support import facts_of

TESTS = ["a", "not a", "b", "a and b", "a or n > 1", "n == 1", "n < 2", "n is None", "n in (0, 2)", "0 < n <= 2"]
STORES = ["a = True", "a = False", "b = a", "b = not a", "n = 1", "n = 2", "return"]
INPUTS = list(itertools.product([False, True], [False, True], [None, -1, -0.5, 0, 0.5, 1, 1.5, 2, 2.5, 3]))
STATES = 3


def program(chance, has_loops):
    steps = itertools.count()

    def suite(depth):
        for _ in range(chance.randint(1, 3) + (depth == 1)):
            pad, roll = "  " * depth, chance.random()
            if roll < 0.45 and depth < 3:
                is_loop = has_loops and roll < 0.1
                yield f"{pad}for _ in range(2):" if is_loop else f"{pad}if {chance.choice(TESTS)}:"
                yield from suite(depth + 1)
                if not is_loop and chance.random() < 0.4:
                    yield from (f"{pad}else:", *suite(depth + 1))
            else:
                yield pad + (chance.choice(STORES) if roll > 0.8 else f"step({next(steps)})")

    return "\n".join(["def f(a, b, n, step):", *suite(1)]), next(steps)


def by_running(source, moves):
    """Each step, with each state that a run reaches it in."""
    seen, namespace = set(), {}
    exec(source, namespace)
    for arguments in INPUTS:
        states = [0]

        def step(number, states=states):
            seen.add((number, states[-1]))
            states.append(moves[number][states[-1]][0])

        try:
            namespace["f"](*arguments, step)
        except TypeError:  # `None < 2`
            continue
    return seen


def by_solving(source, moves):
    facts = facts_of(source)
    calls = {e: e.site.args[0].value for e in facts.block_of if e.kind is CALL and e.site.func.id == "step"}
    seen = set()
    for state in range(STATES) if calls else ():
        tracked = Property(STATES, [state], calls, {event: moves[number] for event, number in calls.items()})
        seen |= {(calls[event], state) for event in PathCheck(tracked, subjects(facts), facts).paths().reached}
    return seen


def both(seed, has_loops):
    chance = random.Random(seed)
    source, count = program(chance, has_loops)
    moves = [[[chance.randrange(STATES)] for _ in range(STATES)] for _ in range(count)]
    return source, by_running(source, moves), by_solving(source, moves)


@pytest.mark.parametrize("has_loops", [False, True])
def test_every_state_that_a_run_reaches_is_possible(has_loops):
    for seed in range(200):
        source, run, solved = both(seed, has_loops)
        assert run <= solved, source


def test_without_loops_or_errors_no_other_state_is():
    compared = 0
    for seed in range(600):
        source, run, solved = both(seed, has_loops=False)
        may_raise = any(isinstance(node, ast.Lt | ast.LtE | ast.Gt) for node in ast.walk(ast.parse(source)))
        if not may_raise:
            compared += 1
            assert solved == run, source
    assert compared > 100

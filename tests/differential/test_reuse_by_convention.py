"""The unsafe fixes of FLW402 and FLW403 keep what a random program does, where their assumptions hold."""

import random
from collections import Counter
from textwrap import indent

from support import fix

EXPRESSIONS = ["a - b", "a * b", "sum(xs)", "max(xs) - a", "sum(ys) * b"]
CHANGES = ["a = a + 1", "b += 2", "xs.append(a)", "ys[0] += 1", "zs = xs; zs.append(1)", "v = 0", "xs = [b, 1]"]
TESTS = ["a > b", "c", "len(xs) > 2"]


def statement(chance, depth):
    kind, expression = chance.random(), chance.choice(EXPRESSIONS)
    if kind < 0.25 and depth:
        first, second = (indent(f"{block(chance, depth - 1)}print({n}, {expression})\n", "    ") for n in range(2))
        return f"if {chance.choice(TESTS)}:\n{first}else:\n{second}"
    if kind < 0.35 and depth:
        return "for i in range(c):\n" + indent(block(chance, depth - 1), "    ")
    if kind < 0.55:
        return chance.choice(CHANGES) + "\n"
    if kind < 0.75:
        return f"{chance.choice('vw')} = {expression}\n"
    return f"print({expression}, v, w)\n"


def block(chance, depth):
    return "".join(statement(chance, depth) for _ in range(chance.randint(1, 3)))


def program(seed):
    chance = random.Random(seed)
    body = f"v = w = 0\nys = xs\n{block(chance, 2)}{block(chance, 2)}return v, w\n"
    return "def f(a, b, c, xs):\n" + indent(body, "    ")


def trace(source):
    log = []
    exec(source, world := {"print": lambda *values: log.append(values)})
    for numbers in ((1, 2, 0), (5, 1, 2), (0, 3, 1)):
        log.append(world["f"](*numbers, [3, 1]))
    return log


def test_no_fix_changes_what_a_program_over_numbers_and_lists_does():
    made = Counter()
    for seed in range(150):
        result = fix(program(seed), "program.py", {"FLW003", "FLW402", "FLW403"}, is_unsafe=True)
        assert result.warnings == [], seed
        assert "FLW003" not in {finding.code for finding in result.remaining}, seed
        assert trace(result.source) == trace(program(seed)), seed
        made.update({finding.code for finding in result.made})
    assert min(made["FLW402"], made["FLW403"]) >= 10

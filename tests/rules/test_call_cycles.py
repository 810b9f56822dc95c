"""FLW206 judges each function of a call graph once, whichever is asked about first."""

import random

import pytest

from pyflow.engine.check import Checker
from pyflow.graph.digraph import reach
from pyflow.rules.control import recursion
from pyflow.settings.options import Options


def reported_lines(source):
    return [finding.line for finding in Checker("example.py", Options(frozenset({"FLW206"}))).check(source)]


def first_of_each_cycle(arms):
    """By the definition. `arms[f]` has the callees on each path through `f`."""
    trapped = set(arms)
    while free := {f for f in trapped if any(trapped.isdisjoint(arm) for arm in arms[f])}:
        trapped -= free
    callees = {f: trapped & set().union(*arms[f]) for f in trapped}
    onward = {f: reach(callees[f], callees.get) for f in trapped}
    return {min(g for g in onward[f] if f in onward[g]) for f in trapped if f in onward[f]}


@pytest.mark.parametrize("seed", range(100))
def test_a_random_call_graph_gets_one_report_for_each_endless_cycle(seed):
    rng = random.Random(seed)
    arms = {f: [rng.sample(range(8), rng.choice([0, 1, 1, 1, 1, 1, 2])) for _ in range(2)] for f in range(8)}
    source = ""
    for function, both in arms.items():
        first, second = (", ".join(f"f{callee}(x)" for callee in arm) for arm in both)
        source += f"def f{function}(x):\n    if x:\n        return [{first}]\n    return [{second}]\n"
    assert [(line - 1) // 4 for line in reported_lines(source)] == sorted(first_of_each_cycle(arms))


@pytest.mark.parametrize(("last", "lines"), [("x", []), ("f0(x)", [1])])
def test_each_function_of_a_long_chain_is_searched_at_most_twice(last, lines, monkeypatch):
    searched = []
    can_avoid = recursion._can_avoid

    def counting(function, *arguments):
        searched.append(function)
        return can_avoid(function, *arguments)

    monkeypatch.setattr(recursion, "_can_avoid", counting)
    chain = "".join(f"def f{number}(x): return f{number + 1}(x)\n" for number in range(50))
    assert reported_lines(f"{chain}def f50(x): return {last}\n") == lines
    assert max(map(searched.count, searched)) <= 2

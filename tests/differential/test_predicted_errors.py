"""CPython has the last word on the rules that predict an exception, or an empty iterator."""

import random
import warnings
from collections import Counter
from contextlib import suppress

import pytest

from differential.object_programs import object_program
from pyflow import check_source
from pyflow.paths.formulas import Formulas

CODES = ["FLW501", "FLW601", "FLW602"]
RUNS = 24


class Runs:
    """The lines whose use completed in some run, those where it yielded, and those where it did so on a later visit."""

    def __init__(self, source, seed):
        self.completed, self.yielded, self.yielded_again = set(), set(), set()
        self.chance, self.visits = random.Random(seed), {}
        world = {name: getattr(self, name) for name in ("done", "watched", "flip", "risky", "maybe")}
        with warnings.catch_warnings(action="ignore"):  # Files are left open, and a `finally` may return.
            exec(source, world)
            for run in range(RUNS):
                with suppress(AttributeError, KeyError, StopIteration, TypeError, ValueError):
                    world["f"](run & 1, run & 2, [1, 2, 3][: run % 3 * 2])
            self.visits.clear()

    def done(self, line, value):
        self.completed.add(line)
        return value

    def watched(self, line, iterable):
        iterator = self.done(line, iter(iterable))
        is_again = (line, id(iterator)) in self.visits
        self.visits[line, id(iterator)] = iterator  # Kept, so that no other gets its id.

        def advance():
            item = next(iterator)
            self.yielded.add(line)
            self.yielded_again.update([line] * is_again)
            return item

        return iter(advance, None)

    def flip(self, _):
        return self.chance.random() < 0.5

    def risky(self, _):
        if self.chance.random() < 0.3:
            raise KeyError

    def maybe(self):
        return self.chance.choice([None, [1]])

    def contradicts(self, finding):
        if finding.code == "FLW601":
            return finding.line in (self.yielded_again if "first iteration" in finding.message else self.yielded)
        return finding.code not in CODES or finding.line in self.completed


def judge(seed):
    """The codes that fired, and each report that a run proved wrong."""
    source, watched = object_program(seed)
    findings = check_source(source, select=["FLW0", *CODES], ignore=["FLW004"], lookups=False)
    wrong = filter(Runs(watched, seed).contradicts, findings) if findings else ()
    return {f.code for f in findings}, [f"seed {seed}, line {f.line}: {f.code} {f.message}" for f in wrong]


def test_no_run_of_a_random_program_contradicts_a_prediction():
    results = [judge(seed) for seed in range(600)]
    assert [fault for _, faults in results for fault in faults] == []
    fired = Counter(code for codes, _ in results for code in codes)
    assert min(fired[code] for code in CODES) >= 30


@pytest.mark.parametrize("code", CODES)
def test_the_comparison_fails_if_one_path_is_taken_for_all(code, monkeypatch):
    monkeypatch.setattr(Formulas, "implies", lambda self, first, second: self.is_possible(self.both(first, second)))
    assert any(code in fault for seed in range(600) for fault in judge(seed)[1])

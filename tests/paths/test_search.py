"""The solver's answers about formulas with names, against trying every combination of samples."""

import itertools
import random

import pytest

from pyflow.paths import formulas as module
from pyflow.paths import search
from pyflow.paths.examples import Example
from pyflow.paths.formulas import Formulas
from pyflow.paths.samples import ANYTHING, IS_NONE, TRUTHY, Sample, one_of
from pyflow.paths.samples import Test as Check

ONE_TO_THREE = [Sample(1), Sample(2), Sample(3)]
SUBJECTS = [
    (ANYTHING, [TRUTHY]),
    (ANYTHING, [TRUTHY, IS_NONE, Check("<", Sample(2))]),
    (one_of(ONE_TO_THREE), [Check("==", sample) for sample in ONE_TO_THREE]),
    (ANYTHING, [IS_NONE]),
]


@pytest.fixture
def formulas(monkeypatch):
    monkeypatch.setattr(module, "MAX_SIZE", 1)
    return Formulas(0, has_fractions=False, over_budget=pytest.fail)


@pytest.mark.parametrize("seed", range(10))
def test_an_example_exists_just_if_some_samples_fit_and_its_latest_tests_fail_where_they_can(formulas, seed):
    chance, subjects, parts = random.Random(seed), [], []
    for time, (domain, tests) in enumerate(SUBJECTS):
        subjects.append(formulas.subject(time, None, time, lambda domain=domain: domain))
        parts += [formulas.atom(subjects[-1], test) for test in tests]
    diagram = formulas._diagram
    solver = search.Search(diagram)
    combinations = itertools.product(*(subject.samples for subject in subjects))
    worlds = [Example(diagram, dict(zip(subjects, samples, strict=True))) for samples in combinations]
    for _ in range(60):
        connective = chance.choice([formulas.both, formulas.either, formulas.without, formulas.choose])
        formula = connective(*chance.sample(parts, 3 if connective == formulas.choose else 2))
        parts.append(formula)
        fitting = [world for world in worlds if world.holds(formula)]
        assert solver.is_possible(formula) == bool(fitting)
        if fitting:
            example = Example(diagram, solver.example(formula))
            assert example.holds(formula)
            tested = solver._tests_in(formula)
            atoms = [atom for atom in reversed(parts[:8]) if solver._literals.get(atom) in tested]
            best = min(fitting, key=lambda world: [world.holds(atom) for atom in atoms])
            needed = [atom for atom in atoms if diagram.top_of(atom) in example.chosen]
            assert [example.holds(atom) for atom in needed] == [best.holds(atom) for atom in needed]


def test_tests_that_exclude_each_other_cost_one_run_of_the_solver(formulas, monkeypatch):
    runs, solve = [], search.Minisat22.solve_limited

    def counted(*arguments, **options):
        runs.append(arguments)
        return solve(*arguments, **options)

    monkeypatch.setattr(search.Minisat22, "solve_limited", counted)
    subjects = [formulas.subject(time, None, time) for time in range(20)]
    ways = [[formulas.atom(subject, test) for subject in subjects] for test in (TRUTHY, IS_NONE)]
    assert not formulas.is_possible(formulas.both(formulas.all_of(ways[0]), formulas.any_of(ways[1])))
    assert len(runs) == 1

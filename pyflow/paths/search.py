"""Satisfying a formula in which names stand for other formulas, with a SAT solver.

Each node gets a variable once some question needs it. The solver knows nothing of samples: where its answer leaves a
subject with none, a clause rules that out, and it is asked again.
"""

from collections.abc import Sequence

from pysat.solvers import Minisat22

from pyflow.paths.diagram import FALSE, TRUE, Diagram, Formula, Subject
from pyflow.paths.samples import ANYTHING, TRUTHY, Sample

_PROPAGATIONS_PER_STEP = 30
"""The solver makes these in about the time of one step on a diagram."""


class Search:
    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram
        self._solver = Minisat22(bootstrap_with=[[1]])
        self._literals: dict[Formula, int] = {TRUE: 1, FALSE: -1}
        self._constrained: dict[int, Subject] = {}
        """The subjects whose tests cannot have just any outcomes, by the place of each test in a model."""
        self._checked: set[int] = set()
        """The literals of those tests in the last model, which left every subject a sample."""
        self._model: Sequence[int] = ()

    def is_possible(self, formula: Formula) -> bool:
        return self._solve([self._literal_of(formula)])

    def example(self, formula: Formula) -> dict[Subject, Sample]:
        """For a possible formula. From the latest test back, each fails if it can, whatever was asked before."""
        fixed = [self._literal_of(formula)]
        self._solve(fixed)
        for atom in self._atoms_in(formula):
            literal = self._literals[atom]
            can_fail = not self._holds(literal) or self._solve([*fixed, -literal])
            fixed.append(-literal if can_fail else literal)
        left = {subject: self._samples_of(subject, self._outcomes_of(subject)) for subject in self._needed_by(formula)}
        return {subject: subject.samples[(mask & -mask).bit_length() - 1] for subject, mask in left.items()}

    def _literal_of(self, formula: Formula) -> int:
        literals, add = self._literals, self._solver.add_clause
        if formula not in literals:
            level, low, high = self._diagram.nodes[formula]
            subject, _, atom = self._diagram.atoms[level]
            if formula != atom:
                test, if_not, if_so = map(self._literal_of, (atom, low, high))
                own = literals[formula] = len(literals)
                for outcome, rest in ((test, if_so), (-test, if_not)):
                    add([-own, -outcome, rest])
                    add([own, -outcome, -rest])
            elif subject.definition is not None:
                literals[formula] = self._literal_of(subject.definition)
            else:
                own = literals[formula] = len(literals)
                add([own, -own])
                if len(subject.tests) > 1 or subject.domain is not ANYTHING or TRUTHY not in subject.tests:
                    variables = (literals[atom] for atom in subject.tests.values() if atom in literals)
                    self._constrained.update((variable - 1, subject) for variable in variables)
        return literals[formula]

    def _solve(self, assumptions: list[int]) -> bool:
        """The last model is kept if there is no new one."""
        last_model = self._model
        while True:
            before = self._solver.accum_stats()["propagations"]
            self._solver.prop_budget((self._diagram.steps_left + 1) * _PROPAGATIONS_PER_STEP)
            # Unless it expects an interrupt, it replaces the handler of Ctrl-C.
            answer = self._solver.solve_limited(assumptions, expect_interrupt=True)
            spent = self._solver.accum_stats()["propagations"] - before
            self._diagram.spend(1 + spent // _PROPAGATIONS_PER_STEP)  # This raises if the solver has given up.
            if not answer:
                self._model = last_model
                return False
            self._model = self._solver.get_model()
            outcomes = set(map(self._model.__getitem__, self._constrained))
            changed = dict.fromkeys(self._constrained[abs(literal) - 1] for literal in outcomes - self._checked)
            clauses = [clause for subject in changed if (clause := self._clause_against(subject)) is not None]
            if not clauses:
                self._checked = outcomes
                return True
            self._solver.append_formula(clauses)

    def _holds(self, literal: int) -> bool:
        return self._model[abs(literal) - 1] == literal

    def _outcomes_of(self, subject: Subject) -> dict[int, int]:
        """The literals of the model for a subject's tests, each with the samples that it allows."""
        outcomes = {}
        for test, atom in subject.tests.items():
            if literal := self._literals.get(atom):
                if self._holds(literal):
                    outcomes[literal] = subject.passing[test]
                else:
                    outcomes[-literal] = ~subject.passing[test]
        return outcomes

    def _samples_of(self, subject: Subject, outcomes: dict[int, int]) -> int:
        samples = subject.passing[None]
        for allowed in outcomes.values():
            samples &= allowed
        return samples

    def _clause_against(self, subject: Subject) -> list[int] | None:
        """If the model leaves a subject no sample: as few of its outcomes as do so, negated."""
        outcomes = self._outcomes_of(subject)
        if self._samples_of(subject, outcomes):
            return None
        for literal in list(outcomes):
            allowed = outcomes.pop(literal)
            if self._samples_of(subject, outcomes):
                outcomes[literal] = allowed
        return [-literal for literal in outcomes]

    def _atoms_in(self, formula: Formula) -> list[Formula]:
        """Also behind its names, with the latest first."""
        nodes, levels, seen = self._diagram.nodes, set(), {FALSE, TRUE}
        pending = [formula]
        while pending:
            part = pending.pop()
            if part not in seen:
                seen.add(part)
                level, low, high = nodes[part]
                definition = self._diagram.top_of(part).definition
                pending += (low, high, definition or FALSE)
                if definition is None:
                    levels.add(level)
        return [self._diagram.atoms[level][2] for level in sorted(levels, reverse=True)]

    def _needed_by(self, formula: Formula) -> list[Subject]:
        """The subjects whose outcomes in the model make it hold."""
        subjects: dict[Subject, None] = {}
        pending = [formula]
        for part in pending:
            if part > TRUE:
                level, low, high = self._diagram.nodes[part]
                subject, _, atom = self._diagram.atoms[level]
                if subject.definition is not None and subject not in subjects:
                    pending.append(subject.definition)
                subjects[subject] = None
                pending.append(high if self._holds(self._literals[atom]) else low)
        return [subject for subject in subjects if subject.definition is None]

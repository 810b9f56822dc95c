"""Satisfying a formula in which names stand for other formulas, with a SAT solver.

Each node gets a literal once some question needs it. The solver knows nothing of samples, so it is told which pairs of
outcomes no sample has. If its answer still leaves a subject none, a clause rules that out, and it is asked again.
"""

from itertools import filterfalse

from pysat.solvers import Minisat22

from pyflow.paths.diagram import FALSE, TRUE, Diagram, Formula, Subject
from pyflow.paths.samples import Sample, Test

_PROPAGATIONS_PER_STEP = 30
"""The solver makes these in about the time of one step on a diagram."""
_ALWAYS, _NEVER = 1, -1


class Search:
    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram
        self._solver = Minisat22(bootstrap_with=[[_ALWAYS]])
        self._add = self._solver.add_clause
        self._variable_count = 1
        self._propagations = 0
        self._literals: dict[Formula, int] = {TRUE: _ALWAYS, FALSE: _NEVER}
        self._conjunctions: dict[tuple[int, int], int] = {}
        self._variables: dict[Subject, dict[Test, int]] = {}
        """The tests that the solver knows of."""
        self._much_tested: dict[Subject, None] = {}
        """The subjects with over two of those, whose outcomes may conflict though no pair does."""

    def is_possible(self, formula: Formula) -> bool:
        return self._solve([self._literal_of(formula)])

    def example(self, formula: Formula) -> dict[Subject, Sample]:
        """For a possible formula. From the latest test back, each fails if it can, whatever was asked before."""
        goal, tests = self._literal_of(formula), self._tests_in(formula)
        self._solve_preferring(goal, [-variable for variable in tests])
        model, chosen = self._solver.get_model(), {}
        for subject in self._needed_by(formula, model):
            samples = subject.passing[None]
            for test, variable in self._variables[subject].items():
                if variable in tests:
                    samples &= subject.samples_where(test, model[variable - 1] > 0)
            chosen[subject] = subject.first_of(samples)
        return chosen

    def _solve_preferring(self, goal: int, wishes: list[int]) -> None:
        """Meet the goal, and each wish that the goal and the wishes before it allow."""
        given_up: dict[int, set[int]] = {}
        while not self._solve([goal, *filterfalse(given_up.__contains__, wishes)]):
            conflict = set(self._solver.get_core())
            last = next(filter(conflict.__contains__, reversed(wishes)))
            # A wish that was given up for the sake of this one gets another try.
            given_up = {wish: reasons for wish, reasons in given_up.items() if last not in reasons}
            given_up[last] = conflict

    def _literal_of(self, formula: Formula) -> int:
        literals = self._literals
        if formula in literals:
            return literals[formula]
        level, low, high = self._diagram.nodes[formula]
        subject, test, atom = self._diagram.atoms[level]
        if atom not in literals:
            definition = subject.definition
            literals[atom] = self._new_test(subject, test) if definition is None else self._literal_of(definition)
        holds = literals[atom]
        if_so = literals.get(high) or self._literal_of(high)
        if_not = literals.get(low) or self._literal_of(low)
        if low == FALSE:
            own = self._both(holds, if_so)
        elif high == FALSE:
            own = self._both(-holds, if_not)
        elif low == TRUE:
            own = -self._both(holds, -if_so)
        elif high == TRUE:
            own = -self._both(-holds, -if_not)
        else:
            own = self._variable_count = self._variable_count + 1
            for outcome, rest in ((holds, if_so), (-holds, if_not)):
                self._add([-own, -outcome, rest])
                self._add([own, -outcome, -rest])
        literals[formula] = own
        return own

    def _both(self, first: int, second: int) -> int:
        if second == _ALWAYS:
            return first
        own = self._conjunctions.get((first, second))
        if own is None:
            own = self._conjunctions[first, second] = self._variable_count = self._variable_count + 1
            self._add([-own, first])
            self._add([-own, second])
            self._add([own, -first, -second])
        return own

    def _new_test(self, subject: Subject, test: Test) -> int:
        own = self._variable_count = self._variable_count + 1
        others = self._variables.setdefault(subject, {})
        if not subject.is_free:
            self._exclude(own, subject.samples_where(test, True), subject)
            self._exclude(-own, subject.samples_where(test, False), subject)
        others[test] = own
        if len(others) > 2:
            self._much_tested[subject] = None
            self._add([own, -own])  # A model has only the variables that the solver has seen.
        return own

    def _exclude(self, literal: int, samples: int, subject: Subject) -> None:
        """Rule out, together with a literal, the outcomes of the subject's other tests that none of its samples has."""
        if not samples:
            self._add([-literal])
        for test, variable in self._variables[subject].items():
            if not samples & subject.passing[test]:
                self._add([-literal, -variable])
            if not samples & ~subject.passing[test]:
                self._add([-literal, variable])

    def _solve(self, assumptions: list[int]) -> bool:
        while True:
            self._solver.prop_budget((self._diagram.steps_left + 1) * _PROPAGATIONS_PER_STEP)
            # Unless it expects an interrupt, it replaces the handler of Ctrl-C.
            answer = self._solver.solve_limited(assumptions, expect_interrupt=True)
            before, self._propagations = self._propagations, self._solver.accum_stats()["propagations"]
            # This raises if the solver has given up.
            self._diagram.spend(1 + (self._propagations - before) // _PROPAGATIONS_PER_STEP)
            if not answer or not self._much_tested:
                return bool(answer)
            model = self._solver.get_model()
            clauses = [clause for subject in self._much_tested if (clause := self._clause_against(subject, model))]
            if not clauses:
                return True
            self._solver.append_formula(clauses)

    def _clause_against(self, subject: Subject, model: list[int]) -> list[int]:
        """If the model leaves a subject no sample: the outcomes that take its samples away, negated."""
        samples, clause = subject.passing[None], []
        for test, variable in self._variables[subject].items():
            literal = model[variable - 1]
            left = samples & subject.samples_where(test, literal > 0)
            if left != samples:
                clause.append(-literal)
                samples = left
        return [] if samples else clause

    def _tests_in(self, formula: Formula) -> dict[int, None]:
        """The variables of its tests, also behind its names, with the latest first."""
        nodes, atoms = self._diagram.nodes, self._diagram.atoms
        pending, seen, found = [formula], {FALSE, TRUE}, {}
        for part in pending:
            if part not in seen:
                seen.add(part)
                level, low, high = nodes[part]
                subject, _, atom = atoms[level]
                pending += (low, high, subject.definition or FALSE)
                if subject.definition is None:
                    found[level] = self._literals[atom]
        return dict.fromkeys(found[level] for level in sorted(found, reverse=True))

    def _needed_by(self, formula: Formula, model: list[int]) -> list[Subject]:
        """The subjects whose outcomes in the model make it hold."""
        nodes, atoms = self._diagram.nodes, self._diagram.atoms
        subjects: dict[Subject, None] = {}
        pending = [formula]
        for part in pending:
            while part > TRUE:
                level, low, high = nodes[part]
                subject, _, atom = atoms[level]
                if subject.definition is not None and subject not in subjects:
                    pending.append(subject.definition)
                subjects[subject] = None
                literal = self._literals[atom]
                part = high if model[abs(literal) - 1] == literal else low
        return [subject for subject in subjects if subject.definition is None]

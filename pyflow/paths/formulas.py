"""Formulas over the tests of subjects, as a binary decision diagram (Bryant, 1986).

A formula is the number of a node. The subject that was made last is at the top, so that a path's next test costs one
node. The tests of one subject are neighbours, so that its samples can be tried on all of them in one step.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Final, NamedTuple, TypeAlias

from pyflow.lazy import lazy
from pyflow.paths.samples import ANYTHING, TRUTHY, Domain, Sample, Test, samples_for

Formula: TypeAlias = int
FALSE: Final = 0
TRUE: Final = 1

MAX_STEPS = 160_000
"""For the formulas of one function. Each question that runs out leaves half as many steps again for the next."""
MAX_TESTS = 100
"""Of one subject. A longer chain is a table, and its further tests are unrelated."""
_FALSE_OR_TRUE = [Sample(range(0)), Sample(range(1))]


class TooComplexError(Exception):
    """The formulas of a function have used up their budget."""


class Subject:
    """Something that is tested. A set of its samples is an `int`, with one bit for each."""

    def __init__(self, origin: object, level: int, domain: Domain, has_fractions: bool) -> None:
        self.origin = origin
        """The value, or the visit whose way on nothing decides."""
        self.level = level
        self.domain = domain
        self.has_fractions = has_fractions
        self.tests: dict[Test, Formula] = {}

    @lazy
    def samples(self) -> list[Sample]:
        if self.domain is ANYTHING and len(self.tests) == 1 and TRUTHY in self.tests:
            return _FALSE_OR_TRUE
        return samples_for(self.tests, self.domain, has_fractions=self.has_fractions)

    @lazy
    def passing(self) -> dict[Test | None, int]:
        """The samples that pass each test, and under None all of them."""
        samples = self.samples
        if samples is _FALSE_OR_TRUE:
            return {TRUTHY: 0b10, None: 0b11}
        masks: dict[Test | None, int] = {None: (1 << len(samples)) - 1}
        for test in self.tests:
            masks[test] = sum(1 << index for index, sample in enumerate(samples) if test.holds(sample))
        return masks


class Literal(NamedTuple):
    subject: Subject
    test: Test
    outcome: bool


class Formulas:
    def __init__(self, *, has_fractions: bool) -> None:
        self._has_fractions = has_fractions
        self._nodes: list[tuple[int, Formula, Formula]] = [(-1, FALSE, FALSE), (-1, TRUE, TRUE)]
        """Each has a level, and the formulas that remain if its test fails and if it holds."""
        self._numbers: dict[tuple[int, Formula, Formula], Formula] = {}
        self._atoms: dict[int, tuple[Subject, Test]] = {}
        self._subjects: dict[object, Subject] = {}
        self._choices: dict[tuple[Formula, Formula, Formula], Formula] = {}
        self._possible: dict[Formula, bool] = {FALSE: False, TRUE: True}
        self._allowance = self._limit = MAX_STEPS
        self.has_long_chain = False

    def subject(
        self, key: object, origin: object, time: int, domain: Callable[[], Domain] = lambda: ANYTHING
    ) -> Subject:
        if key not in self._subjects:
            level = (max(time, 0) << 32) | (len(self._subjects) << 8)
            self._subjects[key] = Subject(origin, level, domain(), self._has_fractions)
        return self._subjects[key]

    def atom(self, subject: Subject, test: Test) -> Formula:
        if test not in subject.tests:
            if len(subject.tests) >= MAX_TESTS:
                self.has_long_chain = True
                return self.atom(self.subject((subject, test), None, subject.level >> 32), TRUTHY)
            level = subject.level + len(subject.tests)
            self._atoms[level] = subject, test
            subject.tests[test] = self._node(level, FALSE, TRUE)
            vars(subject).pop("samples", None)
            vars(subject).pop("passing", None)
        return subject.tests[test]

    # Connectives

    def choose(self, test: Formula, then: Formula, otherwise: Formula) -> Formula:
        if test == TRUE or then == otherwise:
            return then
        if test == FALSE:
            return otherwise
        if then == TRUE and otherwise == FALSE:
            return test
        key = test, then, otherwise
        known = self._choices.get(key)
        if known is None:
            if len(self._choices) > self._limit:
                self._allowance //= 2
                self._limit += self._allowance
                raise TooComplexError
            nodes = self._nodes
            (a, a_low, a_high), (b, b_low, b_high), (c, c_low, c_high) = nodes[test], nodes[then], nodes[otherwise]
            top = max(a, b, c)
            if a != top:
                a_low = a_high = test
            if b != top:
                b_low = b_high = then
            if c != top:
                c_low = c_high = otherwise
            known = self._node(top, self.choose(a_low, b_low, c_low), self.choose(a_high, b_high, c_high))
            self._choices[key] = known
        return known

    def both(self, first: Formula, second: Formula) -> Formula:
        return self.choose(first, second, FALSE)

    def either(self, first: Formula, second: Formula) -> Formula:
        return self.choose(first, TRUE, second)

    def negation(self, formula: Formula) -> Formula:
        return self.choose(formula, FALSE, TRUE)

    def without(self, formula: Formula, excluded: Formula) -> Formula:
        return self.choose(excluded, FALSE, formula)

    def all_of(self, formulas: Iterable[Formula]) -> Formula:
        result = TRUE
        for formula in formulas:
            result = self.choose(formula, result, FALSE)
        return result

    def any_of(self, formulas: Iterable[Formula]) -> Formula:
        result = FALSE
        for formula in formulas:
            result = self.choose(formula, TRUE, result)
        return result

    def _node(self, level: int, low: Formula, high: Formula) -> Formula:
        if low == high:
            return low
        key = level, low, high
        if key not in self._numbers:
            self._numbers[key] = len(self._nodes)
            self._nodes.append(key)
        return self._numbers[key]

    # Questions

    def is_possible(self, formula: Formula) -> bool:
        """True if some values of the subjects make it hold."""
        if formula not in self._possible:
            self._possible[formula] = False
            for _, rest in self._cases(formula):
                if self.is_possible(rest):
                    self._possible[formula] = True
                    break
        return self._possible[formula]

    def implies(self, premise: Formula, conclusion: Formula) -> bool:
        return not self.is_possible(self.without(premise, conclusion))

    def example(self, formula: Formula) -> dict[Subject, Sample]:
        """For a possible formula: a sample of each subject that it needs. Tests fail where they are free to."""
        chosen = {}
        while formula != TRUE:
            subject = self._atoms[self._nodes[formula][0]][0]
            samples, formula = next(case for case in self._cases(formula) if self.is_possible(case[1]))
            chosen[subject] = subject.samples[(samples & -samples).bit_length() - 1]
        return chosen

    def holds_in(self, formula: Formula, example: dict[Subject, Sample]) -> bool:
        """A subject that the example has no sample of is given its first one."""
        while formula > TRUE:
            level, low, high = self._nodes[formula]
            subject, test = self._atoms[level]
            if subject not in example:
                example[subject] = subject.samples[0] if subject.samples else Sample(None)
            formula = high if test.holds(example[subject]) else low
        return formula == TRUE

    def projected(self, formula: Formula, keeps: Callable[[Subject], bool]) -> Formula:
        """What the formula demands of the subjects that are kept, whatever the others are."""
        done = {FALSE: FALSE, TRUE: TRUE}

        def project(part: Formula) -> Formula:
            if part not in done:
                level, low, high = self._nodes[part]
                if keeps(self._atoms[level][0]):
                    done[part] = self._node(level, project(low), project(high))
                else:
                    done[part] = self.any_of([project(rest) for _, rest in self._cases(part)])
            return done[part]

        return project(formula)

    def alternatives(self, formula: Formula) -> Iterator[list[Literal]]:
        """The ways in which it holds, each as the outcomes of some tests."""
        if formula == TRUE:
            yield []
        elif formula != FALSE:
            level, low, high = self._nodes[formula]
            for outcome, rest in ((False, low), (True, high)):
                literal = Literal(*self._atoms[level], outcome)
                yield from ([literal, *others] for others in self.alternatives(rest))

    def _cases(self, formula: Formula) -> Iterator[tuple[int, Formula]]:
        """The sets of samples that the topmost subject can have, each with the formula that then remains."""
        nodes, atoms = self._nodes, self._atoms
        subject = atoms[nodes[formula][0]][0]
        passing = subject.passing
        pending = [(passing[None], formula)]
        while pending:
            samples, part = pending.pop()
            level, low, high = nodes[part]
            if not samples:
                continue
            if level < subject.level:
                yield samples, part
            else:
                passed = passing[atoms[level][1]]
                pending += ((samples & passed, high), (samples & ~passed, low))

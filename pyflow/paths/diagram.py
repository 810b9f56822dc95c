"""A binary decision diagram (Bryant, 1986) over the tests of subjects.

A formula is the number of a node. The subject that was made last is at the top, so that a path's next test costs one
node. The tests of one subject are neighbours, so that its samples can be tried on all of them in one step.
"""

from collections.abc import Iterable, Iterator
from typing import Final, TypeAlias

from pyflow.lazy import lazy
from pyflow.paths.samples import ANYTHING, TRUTHY, Domain, Sample, Test, samples_for

Formula: TypeAlias = int
FALSE: Final = 0
TRUE: Final = 1

MAX_STEPS = 200_000
"""For the formulas of one function. Each question that runs out leaves half as many steps again for the next."""
_FALSE_OR_TRUE = [Sample(None), Sample(range(1))]
_PASSING_IF_FREE: dict[Test | None, int] = {TRUTHY: 0b10, None: 0b11}


class TooComplexError(Exception):
    """The formulas of a function have used up their budget."""


class Subject:
    """Something that is tested. A set of its samples is an `int`, with one bit for each."""

    _last_passing: tuple[list[Sample], dict[Test | None, int]] = [], {}

    def __init__(self, origin: object, level: int, domain: Domain, has_fractions: bool) -> None:
        self.origin = origin
        """The value, or the visit whose way on nothing decides."""
        self.level = level
        self.domain = domain
        self.has_fractions = has_fractions
        self.definition: Formula | None = None
        """If it is only a name for a formula."""
        self.tests: dict[Test, Formula] = {}

    @property
    def is_free(self) -> bool:
        """True if only its truth is tested, and nothing is known of that. Most subjects are so."""
        return self.domain is ANYTHING and len(self.tests) == 1 and TRUTHY in self.tests

    @lazy
    def samples(self) -> list[Sample]:
        if self.is_free:
            return _FALSE_OR_TRUE
        return samples_for(self.tests, self.domain, has_fractions=self.has_fractions)

    @lazy
    def passing(self) -> dict[Test | None, int]:
        """The samples that pass each test, and under None all of them."""
        if self.is_free:
            return _PASSING_IF_FREE
        samples = self.samples
        # A new test mostly adds samples at the end, and then the outcomes for the others are known.
        tried, known = self._last_passing
        if len(tried) > len(samples) or not all(map(Sample.is_same, tried, samples)):
            known = {}
        masks: dict[Test | None, int] = {None: (1 << len(samples)) - 1}
        for test in self.tests:
            untried = range(len(tried) if test in known else 0, len(samples))
            masks[test] = known.get(test, 0) | sum(1 << index for index in untried if test.holds(samples[index]))
        self._last_passing = samples, masks
        return masks

    def samples_where(self, test: Test, outcome: bool) -> int:
        return self.passing[test] if outcome else self.passing[None] & ~self.passing[test]

    def first_of(self, samples: int) -> Sample:
        return self.samples[(samples & -samples).bit_length() - 1]


class Diagram:
    def __init__(self) -> None:
        self._sizes_of_tests: dict[int, int] = {}
        self.nodes: list[tuple[int, Formula, Formula]] = [(-1, FALSE, FALSE), (-1, TRUE, TRUE)]
        """Each has a level, and the formulas that remain if its test fails and if it holds."""
        self.sizes = [0, 0]
        """How many tests each formula has when it is written out as a tree. A name may count for several."""
        self.atoms: dict[int, tuple[Subject, Test, Formula]] = {}
        """For each level: the test, and the formula that is just that test."""
        self._numbers: dict[tuple[int, Formula, Formula], Formula] = {}
        self._choices: dict[tuple[Formula, Formula, Formula], Formula] = {}
        self._allowance = self.steps_left = MAX_STEPS

    def spend(self, steps: int) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            self.steps_left = self._allowance = self._allowance // 2
            raise TooComplexError

    def add_test(self, subject: Subject, test: Test, size: int = 1) -> Formula:
        level = subject.level + len(subject.tests)
        if subject.tests:
            vars(subject).pop("samples", None)
            vars(subject).pop("passing", None)
        self._sizes_of_tests[level] = size
        atom = subject.tests[test] = self.node(level, FALSE, TRUE)
        self.atoms[level] = subject, test, atom
        return atom

    def node(self, level: int, low: Formula, high: Formula) -> Formula:
        if low == high:
            return low
        key = level, low, high
        number = self._numbers.get(key)
        if number is None:
            number = self._numbers[key] = len(self.nodes)
            self.nodes.append(key)
            self.sizes.append(self.sizes[low] + self.sizes[high] + self._sizes_of_tests[level])
        return number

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
            self.spend(1)
            nodes = self.nodes
            a, a_low, a_high = nodes[test]
            b, b_low, b_high = nodes[then]
            c, c_low, c_high = nodes[otherwise]
            top = max(a, b, c)
            if a != top:
                a_low = a_high = test
            if b != top:
                b_low = b_high = then
            if c != top:
                c_low = c_high = otherwise
            known = self.node(top, self.choose(a_low, b_low, c_low), self.choose(a_high, b_high, c_high))
            self._choices[key] = known
        return known

    def top_of(self, formula: Formula) -> Subject:
        return self.atoms[self.nodes[formula][0]][0]

    def remainders(self, formula: Formula) -> Iterable[Formula]:
        """The formulas that can remain once the topmost subject has a sample."""
        level, low, high = self.nodes[formula]
        if self.atoms[level][0].is_free:
            return low, high
        return (rest for _, rest in self.cases(formula))

    def cases(self, formula: Formula) -> Iterator[tuple[int, Formula]]:
        """The sets of samples that the topmost subject can have, each with the formula that then remains."""
        nodes, atoms, subject = self.nodes, self.atoms, self.top_of(formula)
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

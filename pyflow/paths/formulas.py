"""Formulas over the tests of subjects, and the questions that they answer.

A small formula is a decision diagram, so that equal ones have one number. A large one gets a *name*, which further
formulas take as one more test, so that none grows with the tests before it. Only `Search` looks behind the names.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from pyflow.lazy import lazy
from pyflow.paths.diagram import FALSE, TRUE, Diagram, Formula, Subject, TooComplexError
from pyflow.paths.examples import Example
from pyflow.paths.samples import ANYTHING, TRUTHY, Domain, Test

if TYPE_CHECKING:
    from pyflow.paths.search import Search

__all__ = ["FALSE", "TRUE", "Formula", "Formulas", "Literal", "Subject", "TooComplexError"]

MAX_TESTS = 100
"""Of one subject. A longer chain is a table, and its further tests are unrelated."""
MAX_SIZE = 12
"""Of a formula that needs no name."""
_LONG_TRACE = 400
"""From this many visits on, the solver has much to do, and does best if each connective over a name is named."""


class Literal(NamedTuple):
    subject: Subject
    test: Test
    outcome: bool


class Formulas:
    def __init__(self, visit_count: int, *, has_fractions: bool, over_budget: Callable[[], None]) -> None:
        self._has_fractions, self._over_budget = has_fractions, over_budget
        self._size_of_a_name = 1 if visit_count < _LONG_TRACE else MAX_SIZE
        self._diagram = Diagram()
        self._subjects: dict[object, Subject] = {}
        self._names: dict[Formula, Formula] = {}
        self._outlines: dict[Formula, bool | None] = {FALSE: False, TRUE: True}
        self._searched: dict[Formula, bool] = {}

    def subject(
        self, key: object, origin: object, time: int, domain: Callable[[], Domain] = lambda: ANYTHING
    ) -> Subject:
        subject = self._subjects.get(key)
        if subject is None:
            level = self._new_level(max(time, 0))
            subject = self._subjects[key] = Subject(origin, level, domain(), self._has_fractions)
        return subject

    def _new_level(self, time: int) -> int:
        """Subjects are in the order of time, and then of making. The lowest bits are left for a subject's tests."""
        return (time << 32) | (len(self._subjects) + len(self._names)) << 8

    def atom(self, subject: Subject, test: Test) -> Formula:
        if atom := subject.tests.get(test):
            return atom
        if len(subject.tests) >= MAX_TESTS:
            self._over_budget()
            return self.atom(self.subject((subject, test), None, subject.level >> 32), TRUTHY)
        return self._diagram.add_test(subject, test)

    # Connectives

    def choose(self, test: Formula, then: Formula, otherwise: Formula) -> Formula:
        if test == TRUE or then == otherwise:
            return then
        if test == FALSE:
            return otherwise
        if then == TRUE and otherwise == FALSE:
            return test
        sizes = self._diagram.sizes
        if sizes[test] > MAX_SIZE:
            test = self._name_of(test)
        if sizes[then] > MAX_SIZE:
            then = self._name_of(then)
        if sizes[otherwise] > MAX_SIZE:
            otherwise = self._name_of(otherwise)
        return self._diagram.choose(test, then, otherwise)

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

    def _name_of(self, formula: Formula) -> Formula:
        if formula not in self._names:
            name = Subject(None, self._new_level(self._diagram.nodes[formula][0] >> 32), ANYTHING, False)
            name.definition = formula
            self._names[formula] = self._diagram.add_test(name, TRUTHY, self._size_of_a_name)
        return self._names[formula]

    # Questions

    def is_possible(self, formula: Formula) -> bool:
        """True if some values of the subjects make it hold."""
        outline = self._outline_of(formula)
        if outline is not None:
            return outline
        if formula not in self._searched:
            self._searched[formula] = self._search.is_possible(formula)
        return self._searched[formula]

    def may_be_possible(self, formula: Formula) -> bool:
        """A cheap test, which does not look behind names."""
        return self._outline_of(formula) is not False

    def implies(self, premise: Formula, conclusion: Formula) -> bool:
        return not self.is_possible(self.without(premise, conclusion))

    def example(self, formula: Formula) -> Example:
        """For a possible formula. Only the subjects that it needs are chosen, and tests fail where they are free to."""
        chosen, part = {}, formula
        while part != TRUE:
            subject = self._diagram.top_of(part)
            if subject.definition is not None:
                return Example(self._diagram, self._search.example(formula))
            samples, part = next(case for case in self._diagram.cases(part) if self.may_be_possible(case[1]))
            chosen[subject] = subject.first_of(samples)
        return Example(self._diagram, chosen)

    def projected(self, formula: Formula, keeps: Callable[[Subject], bool]) -> Formula:
        """What the formula demands of the subjects that are kept, whatever the others are. It has no names.

        It holds whenever the formula does, but misses a demand that only two names make together.
        """
        return self._projected(formula, keeps, {FALSE: FALSE, TRUE: TRUE})

    def alternatives(self, formula: Formula) -> Iterator[list[Literal]]:
        """The ways in which a formula with no names holds, each as the outcomes of some tests."""
        if formula == TRUE:
            yield []
        elif formula != FALSE:
            level, low, high = self._diagram.nodes[formula]
            subject, test, _ = self._diagram.atoms[level]
            for outcome, rest in ((False, low), (True, high)):
                yield from ([Literal(subject, test, outcome), *others] for others in self.alternatives(rest))

    def _outline_of(self, formula: Formula) -> bool | None:
        """Whether it is possible, or None if that depends on what a name stands for."""
        if formula not in self._outlines:
            outline: bool | None = False
            is_a_name = self._diagram.top_of(formula).definition is not None
            for rest in self._diagram.remainders(formula):
                if (of_rest := self._outline_of(rest)) is not False:
                    outline = None if is_a_name else of_rest
                    if outline:
                        break
            self._outlines[formula] = outline
        return self._outlines[formula]

    @lazy
    def _search(self) -> "Search":
        from pyflow.paths.search import Search

        return Search(self._diagram)

    def _projected(self, part: Formula, keeps: Callable[[Subject], bool], done: dict[Formula, Formula]) -> Formula:
        if part not in done:
            diagram, result = self._diagram, FALSE
            level, low, high = diagram.nodes[part]
            subject = diagram.top_of(part)
            if subject.definition is not None:
                sides = (diagram.choose(subject.definition, FALSE, TRUE), low), (subject.definition, high)
                for meaning, rest in sides:
                    if (demanded := self._projected(rest, keeps, done)) != FALSE:
                        way = diagram.choose(self._projected(meaning, keeps, done), demanded, FALSE)
                        result = diagram.choose(way, TRUE, result)
            elif keeps(subject):
                result = diagram.node(level, self._projected(low, keeps, done), self._projected(high, keeps, done))
            else:
                for rest in diagram.remainders(part):
                    result = diagram.choose(self._projected(rest, keeps, done), TRUE, result)
            done[part] = result
        return done[part]

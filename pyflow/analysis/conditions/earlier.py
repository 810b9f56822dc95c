"""What the tests that came earlier tell about each subject, taken by itself."""

from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from math import nan
from operator import or_

from pyflow.analysis.conditions.samples import Domain, Predicate, Sample, equal_to
from pyflow.analysis.conditions.subjects import Subject, Subjects
from pyflow.analysis.conditions.tests import Atom, Condition
from pyflow.dataflow.analysis import FORWARD, Analysis
from pyflow.ir.blocks import MATCH, TRUE, Edge
from pyflow.ir.events import READ, Event

_NOT_A_NUMBER = equal_to(Sample(nan))


class EarlierTests(Analysis[Event, int]):
    """The classes that each subject may be in, side by side in one mask. Zero is for a point that no path reaches.

    It errs towards possible: a store tells nothing, and a test that raises for a sample may go either way.
    """

    direction = FORWARD
    bottom = 0

    def __init__(
        self,
        followed: Sequence[Subject],
        subjects: Subjects,
        is_fixed: Callable[[Subject], bool],
        runs_other_code: Callable[[Event], bool],
        tells: Callable[[Edge], bool],
    ) -> None:
        """Other code can change a subject that `is_fixed` only in place, and any other at will."""
        self._subjects, self._runs_other_code, self._tells = subjects, runs_other_code, tells
        self._domains = {s: Domain(s.tests, [_NOT_A_NUMBER], is_counted=False) for s in followed}
        self._testing = {block for subject in followed for block in subject.blocks}
        self._masks: dict[tuple[Subject, Predicate, bool], int] = {}
        self._offsets: dict[Subject, int] = {}
        self._forgotten: dict[Event, int] = defaultdict(int)
        self._groups: list[int] = []
        self.boundary = 0
        for subject, domain in self._domains.items():
            self._offsets[subject] = self.boundary.bit_length()
            whole = self._whole(subject)
            self.boundary |= whole
            for event in subjects.changes_to(subject):
                self._forgotten[event] |= whole
            if not is_fixed(subject):
                self._groups.append(whole)
            elif isinstance(subject.node, ast.Name):
                self._groups += (self._mask(subject, group) for group in domain.of_containers())

    join = staticmethod(or_)

    def transfer(self, events: Sequence[Event], state: int) -> int:
        for event in events:
            if state in (0, self.boundary):
                break
            state |= self._forgotten.get(event, 0)
            if event.kind is not READ and self._groups and self._runs_other_code(event):
                for group in self._groups:
                    state |= group if state & group else 0
        return state

    def along(self, edge: Edge, state: int) -> int:
        condition = self._subjects.conditions.of_edge(edge) if edge.source in self._testing else None
        if not state or condition is None or condition.is_exclusive or not self._tells(edge):
            return state
        outcome = edge.flow in (TRUE, MATCH)
        return 0 if self.outcome(condition, state) is (not outcome) else self._given(condition, outcome, state)

    def outcome(self, condition: Condition, state: int) -> bool | None:
        """How it turns out, if that is certain."""
        outcomes = {self._outcome_of(atom, state) for atom in condition.atoms}
        if condition.is_exclusive or not (True in outcomes or outcomes == {False}):
            return None
        return (True in outcomes) != condition.is_negated

    def _outcome_of(self, atom: Atom, state: int) -> bool | None:
        subject = self._subjects.of(atom)
        if subject not in self._domains:
            return None
        holds, fails = (bool(state & self._where(subject, atom.predicate, outcome)) for outcome in (True, False))
        return None if holds is fails else holds

    def _given(self, condition: Condition, outcome: bool, state: int) -> int:
        one_holds = outcome != condition.is_negated
        result = 0 if one_holds else state
        for atom in condition.atoms:
            subject = self._subjects.of(atom)
            ruled_out = self._where(subject, atom.predicate, not one_holds) if subject in self._domains else 0
            if not one_holds:
                result &= ~ruled_out
            elif self._outcome_of(atom, state) is not False:
                result |= state & ~ruled_out
        tested = self._domains.keys() & map(self._subjects.of, condition.atoms)
        return result if all(result & self._whole(subject) for subject in tested) else 0

    def _where(self, subject: Subject, predicate: Predicate, outcome: bool) -> int:
        if (key := (subject, predicate, outcome)) not in self._masks:
            self._masks[key] = self._mask(subject, self._domains[subject].where(predicate, outcome))
        return self._masks[key]

    def _whole(self, subject: Subject) -> int:
        return (1 << len(self._domains[subject])) - 1 << self._offsets[subject]

    def _mask(self, subject: Subject, classes: Iterable[int]) -> int:
        return sum(1 << number for number in classes) << self._offsets[subject]

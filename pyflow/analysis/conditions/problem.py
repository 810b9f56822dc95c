"""The dataflow problem of path conditions, for one property."""

import ast
from collections import defaultdict
from collections.abc import Sequence, Set
from functools import partial

from pyflow.analysis.conditions.loops import Counter, is_endless
from pyflow.analysis.conditions.properties import Moves, Property
from pyflow.analysis.conditions.samples import TRUTHY, Predicate, Sample, equal_to
from pyflow.analysis.conditions.space import Space
from pyflow.analysis.conditions.subjects import Subject, Subjects, step_of
from pyflow.analysis.conditions.tests import Atom, Condition
from pyflow.dataflow.analysis import FORWARD, Analysis
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, EXHAUSTED, FALSE, ITEM, MATCH, RETURNS, TRUE, Edge
from pyflow.ir.events import Event, contains
from pyflow.syntax.nodes import walk

_PROPERTY, _FIRST_ITERATION = 0, 1
"""The two dimensions before the subjects'. The second says that a loop's header was reached from outside it."""


class PathConditions(Analysis[Event, int]):
    """The valuations that can hold at each point. Errs towards possible.

    It takes a repeated test to agree, and on likely paths a repeated call too.

    No path in a watched state takes an edge in `barred`, nor one in `barred_at_first` in a loop's first iteration.
    """

    direction = FORWARD
    bottom = 0
    barred: Set[Edge] = frozenset()
    barred_at_first: Set[Edge] = frozenset()

    def __init__(
        self, tracked: Property, followed: Sequence[Subject], subjects: Subjects, facts: Facts, *, is_likely: bool
    ) -> None:
        self._subjects, self._facts, self._is_likely = subjects, facts, is_likely
        self._moves = {**tracked.moves, **tracked.likely_moves} if is_likely else tracked.moves
        self._dimension = {subject: number for number, subject in enumerate(followed, 2)}
        self._space = space = Space([tracked.states, 2, *(len(subjects.domain(subject)) for subject in followed)])
        self._in_state = [space.where(_PROPERTY, [state]) for state in range(tracked.states)]
        self.boundary, self.watched = self._in_state[0], space.where(_PROPERTY, tracked.watched)
        self._first_iteration = space.where(_FIRST_ITERATION, [1])
        self._loops = subjects.loops
        self._masks: dict[tuple[Subject, Predicate, bool], int] = {}
        self._changed: dict[Event, list[Subject]] = defaultdict(list)
        for subject in followed:
            for event in subjects.changes_to(subject):
                self._changed[event].append(subject)
        self._busy = {*self._changed, *self._moves}
        self._testing = subjects.decided.union(*(subject.blocks for subject in followed))
        self._filters: dict[Edge, int] = {}

    def join(self, left: int, right: int) -> int:
        """A state can take many kilobytes, so blocks share one where they can."""
        if not left or left is right:
            return right
        joined = left | right
        return right if joined == right else left if joined == left else joined

    def transfer(self, events: Sequence[Event], state: int) -> int:
        for event in () if self._busy.isdisjoint(events) else events:
            if state and event in self._changed:
                state = self._change(event, state)
            if event in self._moves:
                state = self._move(self._moves[event], state)
        return state

    def along(self, edge: Edge, state: int) -> int:
        if edge.site is None and edge.target not in self._loops:
            return state
        if edge in self.barred:
            state &= ~self.watched
        if edge in self.barred_at_first:
            state &= ~(self.watched & self._first_iteration)
        if not state:
            return 0
        if edge.source in self._testing and edge.site is not None and edge.flow not in (RETURNS, EXCEPTION):
            if edge not in self._filters:
                self._filters[edge] = self._where_taken(edge)
            state &= self._filters[edge]
        if edge in self._moves:
            state = self._move(self._moves[edge], state)
        return self._into_loop(edge, state) if edge.target in self._loops else state

    def _where_taken(self, edge: Edge) -> int:
        if edge.flow is ITEM or edge.flow is EXHAUSTED:
            return self._where_taken_by_loop(edge)
        if isinstance(edge.site, ast.Constant) and edge.flow in (TRUE, FALSE):
            return self._space.everything * (bool(edge.site.value) is (edge.flow is TRUE))
        condition = self._subjects.conditions.of_edge(edge)
        return self._where(condition, edge.flow in (TRUE, MATCH)) if condition else self._space.everything

    def _move(self, moves: Moves, state: int) -> int:
        """The property is the lowest digit of a valuation, so a shift by one changes its state by one."""
        moved = 0
        for old, following in enumerate(moves):
            for new in following:
                moved |= (state & self._in_state[old]) >> old << new
        return moved

    def _change(self, event: Event, state: int) -> int:
        """Give each subject that contains what changed its new value, or else forget it."""
        changed = self._changed[event]
        if counter := self._subjects.counters.get(event.site):
            return self._count(counter, changed, state)
        target = next((s for s in changed if event in self._subjects.changers.get(s.term, ())), None)
        result = 0
        for part, values in self._new_values(event, target, state) if target else [(state, None)]:
            for subject in changed:
                own = values if subject is target else self._implied(event, subject)
                part = self._space.assign(part, self._dimension[subject], own)
            result |= part
        return result

    def _implied(self, event: Event, subject: Subject) -> list[int] | None:
        predicate = self._subjects.implied(event, subject)
        return self._subjects.domain(subject).where(predicate) if predicate else None

    def _count(self, counter: Counter, changed: list[Subject], state: int) -> int:
        first, later = state & self._first_iteration, state & ~self._first_iteration
        for subject in changed:
            domain, value = self._subjects.domain(subject), self._subjects.first_value(subject, counter)
            bound = self._subjects.bound_of(subject, counter) if self._is_likely else None
            always = domain.where(bound) if bound else None
            at_first = always if value is None else domain.where(equal_to(Sample(value)))
            first = self._space.assign(first, self._dimension[subject], at_first)
            later = self._space.assign(later, self._dimension[subject], always)
        return first | later

    def _new_values(self, event: Event, target: Subject, state: int) -> list[tuple[int, list[int] | None]]:
        """The parts of the state, each with the classes that the target then has, or None for any."""
        domain = self._subjects.domain(target)
        if step := step_of(event):
            moves = domain.after_step(step)
            dimension = self._dimension[target]
            stepped = [(state & self._space.where(dimension, [old]), [new]) for old, new in moves.items()]
            return [*stepped, (state & ~self._space.where(dimension, moves), None)]
        known = self._subjects.known(event) or (self._subjects.assumptions.likely(event) if self._is_likely else None)
        values = domain.where(known) if known else None
        test = self._subjects.stored_test(event)
        if test is None or TRUTHY not in target.tests:
            return [(state, values)]
        return [
            (
                state & self._where_test(test, truth),
                [v for v in domain.where(TRUTHY, truth) if not values or v in values],
            )
            for truth in (True, False)
        ]

    def _where_taken_by_loop(self, edge: Edge) -> int:
        assert isinstance(edge.site, ast.expr)
        runs, taken = edge.flow is ITEM, self._space.everything
        if not runs and is_endless(edge.site, self._facts):
            return 0
        has_items = self._subjects.has_items(edge)
        if isinstance(has_items, Atom):
            taken &= ~self._first_iteration | self._where(Condition([has_items]), runs)
        elif has_items is not None and has_items is not runs:
            taken &= ~self._first_iteration
        counter = self._subjects.counters.get(edge.site)
        if not runs and counter and counter.last is not None and self._is_only_counted(counter.target, edge):
            at_last = Atom(counter.target, equal_to(Sample(counter.last)))
            taken &= self._first_iteration | self._where_atom(at_last, True)
        return taken

    def _is_only_counted(self, target: ast.Name, edge: Edge) -> bool:
        loop = next(loop.site for loop in self._loops.values() if loop.iterable is edge.site)
        stores = (
            event.site for event in self._subjects.changers[self._subjects.term(target)] if event.site is not target
        )
        return not any(contains(loop, store) for store in stores)

    def _into_loop(self, edge: Edge, state: int) -> int:
        position = self._facts.view.position
        is_from_outside = position[edge.source] < position[edge.target]
        site = self._loops[edge.target].site
        if isinstance(site, ast.While) and not is_from_outside:
            # A `while` expects its test to change, even where we cannot see how.
            tested = set(walk(site.test))
            for subject, dimension in self._dimension.items():
                if not tested.isdisjoint(subject.sites) and not self._is_plain_value(subject):
                    state = self._space.assign(state, dimension)
        return self._space.assign(state, _FIRST_ITERATION, [is_from_outside])

    def _is_plain_value(self, subject: Subject) -> bool:
        """A local that only ever holds what is stored in it: a flag or a counter."""
        stores = self._subjects.changers.get(subject.term, ())
        known = [predicate for store in stores if (predicate := self._subjects.known(store))]
        constants = (sample.value for predicate in known for sample in predicate.witnesses)
        return isinstance(subject.node, ast.Name) and bool(known) and range not in map(type, constants)

    def _where_test(self, test: ast.expr, outcome: bool) -> int:
        """The valuations in which a whole test can turn out so."""
        if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
            return self._where_test(test.operand, not outcome)
        if isinstance(test, ast.BoolOp):
            return self._combined(
                [self._where_test(v, outcome) for v in test.values], isinstance(test.op, ast.Or) is outcome
            )
        condition = self._subjects.conditions.of_test(test) if len(getattr(test, "ops", ())) < 2 else None
        return self._where(condition, outcome) if condition else self._space.everything

    def _where(self, condition: Condition, outcome: bool) -> int:
        outcome ^= condition.is_negated
        if condition.is_exclusive:
            first, second = (partial(self._where_atom, atom) for atom in condition.atoms)
            return first(True) & second(not outcome) | first(False) & second(outcome)
        return self._combined([self._where_atom(atom, outcome) for atom in condition.atoms], outcome)

    def _combined(self, masks: list[int], any_will_do: bool) -> int:
        combined = 0 if any_will_do else self._space.everything
        for mask in masks:
            combined = combined | mask if any_will_do else combined & mask
        return combined

    def _where_atom(self, atom: Atom, outcome: bool) -> int:
        subject = self._subjects.of(atom)
        if subject not in self._dimension or not (self._is_likely or self._subjects.is_steady(subject)):
            return self._space.everything
        key = subject, atom.predicate, outcome
        if key not in self._masks:
            classes = self._subjects.domain(subject).where(atom.predicate, outcome, is_likely=self._is_likely)
            self._masks[key] = self._space.where(self._dimension[subject], classes)
        return self._masks[key]

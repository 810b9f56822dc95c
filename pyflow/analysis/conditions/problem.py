"""The dataflow problem of path conditions, for one variable."""

import ast
import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from pyflow.analysis.conditions.loops import Counter, is_endless
from pyflow.analysis.conditions.samples import NOT_NONE, TRUTHY, Predicate, Sample
from pyflow.analysis.conditions.space import Space
from pyflow.analysis.conditions.subjects import Subject, Subjects, step_of
from pyflow.analysis.conditions.tests import Atom, Condition, equal_to
from pyflow.analysis.file import Context
from pyflow.dataflow.analysis import FORWARD, Analysis
from pyflow.ir.blocks import EXHAUSTED, FALSE, ITEM, MATCH, TRUE, Edge
from pyflow.ir.events import DELETE, MAY_STORE, STORE, UNBIND, Event, Store, Variable
from pyflow.syntax.statements import last_name

_MAY_FIND_NOTHING = re.compile(r"(?i)get|find|match|search|look|next|pop|try|check|is_|has_")
_BOUND, _FIRST_PASS = 0, 1
"""The two dimensions before the subjects'. The second says that a loop's header was reached from outside it."""


class PathConditions(Analysis[Event, int]):
    """The valuations that can hold at each point. Errs towards possible, but takes a repeated test to agree.

    No path goes on unbound past one of the `reads`, or along an edge in `barred`. With `is_likely`, none does along
    one in `barred_at_first` either, in a loop's first pass, and a closure that can bind the variable is taken to.
    """

    direction = FORWARD
    bottom = 0

    def __init__(
        self,
        variable: Variable,
        reads: Collection[Event],
        followed: Sequence[Subject],
        subjects: Subjects,
        context: Context,
        *,
        is_likely: bool,
    ) -> None:
        self.barred: set[Edge] = set()
        self.barred_at_first: set[Edge] = set()
        self._variable, self._reads, self._subjects, self._context = variable, reads, subjects, context
        self._is_likely = is_likely
        self._dimension = {subject: number for number, subject in enumerate(followed, 2)}
        self._space = space = Space([2, 2, *(len(subjects.domain(subject)) for subject in followed)])
        self.unbound = self.boundary = space.where(_BOUND, [0])
        self._first_pass = space.where(_FIRST_PASS, [1])
        self._loops = subjects.loops
        self._masks: dict[tuple[Subject, Predicate, bool], int] = {}
        self._changed: dict[Event, list[Subject]] = defaultdict(list)
        for subject in followed:
            for part in subject.parts:
                for event in subjects.changers.get(part, ()):
                    if not subject.is_spared_by(event):
                        self._changed[event].append(subject)
        self._is_bound_by_closure = is_likely and any(store.kind is MAY_STORE for store in variable.stores)

    def join(self, left: int, right: int) -> int:
        return left | right

    def transfer(self, events: Sequence[Event], state: int) -> int:
        for event in events:
            if event.variable is self._variable:
                state = self._bind(event, state)
            if state and event in self._changed:
                state = self._change(event, state)
        return state

    def along(self, edge: Edge, state: int) -> int:
        if edge.site is None and edge.target not in self._loops:
            return state
        if edge in self.barred:
            state &= ~self.unbound
        if edge in self.barred_at_first:
            state &= ~(self.unbound & self._first_pass)
        if not state:
            return 0
        if edge.flow is ITEM or edge.flow is EXHAUSTED:
            state = self._along_loop(edge, state)
        elif isinstance(edge.site, ast.Constant) and edge.flow in (TRUE, FALSE):
            state *= bool(edge.site.value) is (edge.flow is TRUE)
        elif condition := self._subjects.conditions.of_edge(edge):
            state &= self._where(condition, edge.flow in (TRUE, MATCH))
        return self._into_loop(edge, state) if edge.target in self._loops else state

    def _bind(self, event: Event, state: int) -> int:
        if event in self._reads:
            state &= ~self.unbound
        if event.kind is STORE or (event.kind is MAY_STORE and self._is_likely):
            return self._space.assign(state, _BOUND, [1])
        if event.kind is MAY_STORE:
            return state | self._space.assign(state, _BOUND, [1])
        if (event.kind is DELETE or event.kind is UNBIND) and not self._is_bound_by_closure:
            return self._space.assign(state, _BOUND, [0])
        return state

    def _change(self, event: Event, state: int) -> int:
        """Forget the subjects that contain what changed, and give the one that is just that its new value."""
        changed = self._changed[event]
        if counter := self._subjects.counters.get(event.site):
            return self._count(counter, changed, state)
        target = next((s for s in changed if event in self._subjects.changers.get(s.spelling, ())), None)
        result = 0
        for part, values in self._new_values(event, target, state) if target else [(state, None)]:
            for subject in changed:
                part = self._space.assign(part, self._dimension[subject], values if subject is target else None)
            result |= part
        return result

    def _count(self, counter: Counter, changed: list[Subject], state: int) -> int:
        first, later = state & self._first_pass, state & ~self._first_pass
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
        known = self._subjects.known(event) or (self._likely_result(event) if self._is_likely else None)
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

    def _likely_result(self, event: Event) -> Predicate | None:
        """What a call gives in a handler, or in place of a blank, is most likely a result and not the lack of one."""
        value = event.value if isinstance(event, Store) else None
        if not isinstance(value, ast.Call):
            return None
        first = event.variable.stores[0].value
        is_blank = isinstance(first, ast.Constant) and first.value in (None, "")
        if is_blank and not _MAY_FIND_NOTHING.search(last_name(value.func)):
            return TRUTHY
        return NOT_NONE if ast.ExceptHandler in map(type, self._context.uses.ancestors(event.site)) else None

    def _along_loop(self, edge: Edge, state: int) -> int:
        assert isinstance(edge.site, ast.expr)
        runs = edge.flow is ITEM
        if not runs and is_endless(edge.site, self._context):
            return 0
        has_items = self._subjects.has_items(edge)
        if isinstance(has_items, Atom):
            state &= ~self._first_pass | self._where(Condition([has_items]), runs)
        elif has_items is not None and has_items is not runs:
            state &= ~self._first_pass
        counter = self._subjects.counters.get(edge.site)
        if not runs and counter and counter.last is not None and self._is_only_counted(counter.target, edge):
            state &= self._first_pass | self._where_atom(Atom(counter.target, equal_to(Sample(counter.last))), True)
        return state

    def _is_only_counted(self, target: ast.Name, edge: Edge) -> bool:
        loop = next(loop.site for loop in self._loops.values() if loop.iterable is edge.site)
        stores = (event.site for event in self._subjects.changers[target.id] if event.site is not target)
        return not any(loop.lineno <= store.lineno <= (loop.end_lineno or 0) for store in stores)

    def _into_loop(self, edge: Edge, state: int) -> int:
        position = self._context.view.position
        is_from_outside = position[edge.source] < position[edge.target]
        site = self._loops[edge.target].site
        if isinstance(site, ast.While) and not is_from_outside:
            # A `while` expects its test to change, even where we cannot see how.
            tested = set(ast.walk(site.test))
            for subject, dimension in self._dimension.items():
                if not tested.isdisjoint(subject.sites) and not self._is_plain_value(subject):
                    state = self._space.assign(state, dimension)
        return self._space.assign(state, _FIRST_PASS, [is_from_outside])

    def _is_plain_value(self, subject: Subject) -> bool:
        """A local that only ever holds what is stored in it: a flag or a counter."""
        stores = self._subjects.changers.get(subject.spelling, ())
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
        return self._combined([self._where_atom(atom, outcome) for atom in condition.atoms], outcome)

    def _combined(self, masks: list[int], any_will_do: bool) -> int:
        combined = 0 if any_will_do else self._space.everything
        for mask in masks:
            combined = combined | mask if any_will_do else combined & mask
        return combined

    def _where_atom(self, atom: Atom, outcome: bool) -> int:
        subject = self._subjects.of(atom)
        if subject not in self._dimension:
            return self._space.everything
        key = subject, atom.predicate, outcome
        if key not in self._masks:
            classes = self._subjects.domain(subject).where(atom.predicate, outcome, is_likely=self._is_likely)
            self._masks[key] = self._space.where(self._dimension[subject], classes)
        return self._masks[key]

"""Whether an expression gives the same value in every iteration of a loop, or after any other stretch of code.

It goes by the guesses in `changes`, so no safe fix uses it. It errs towards varying.
"""

import ast
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, takewhile

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.scopes.names import Defined, Imported
from pyflow.analysis.scopes.places import Place
from pyflow.analysis.types.annotated import declared_value
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.heuristics.aliases import origins_in
from pyflow.heuristics.changes import Change, How, changes_in
from pyflow.heuristics.deferring import given_to_callbacks
from pyflow.heuristics.files import leaves_files_alone, reads_a_file, reads_a_stream
from pyflow.heuristics.iterators import advanced, is_iterator, makes_iterator
from pyflow.heuristics.purity import Input, Inputs, Purity
from pyflow.heuristics.summaries import callee_of
from pyflow.ir.events import ADVANCE, CALL, REBINDING, SUSPEND, Event, Site, Variable, contains, end_of, start_of
from pyflow.lazy import cached, lazy
from pyflow.models import packages, stdlib
from pyflow.models.lattice import MUTABLE_KINDS
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import dotted_name, last_name, names_in
from pyflow.syntax.targets import ITEM


class Stretch:
    """Some events of a function, and the expressions whose values they leave as they were."""

    def __init__(self, facts: Facts, events: Sequence[Event]) -> None:
        self.events = events
        self._facts = facts
        self._function = facts.function
        self._names = facts.file.names

    def holds_for(self, node: ast.expr) -> bool:
        operands = Inputs(node, self._facts, self._is_repeatable)
        return (
            operands.purity <= Purity.PURE
            and not any(self._is_rebound(operand, operands.comprehensions) for operand in operands.variables)
            and not any(self._is_iterator(operand) or self._may_change(operand, node) for operand in operands.objects)
        )

    def _is_repeatable(self, call: ast.Call) -> bool:
        """True for a call of a resolved function that only computes, or a read of a file that stays as it is."""
        if reads_a_file(call, self._facts):
            return not reads_a_stream(call, self._facts) and self._leaves_files_alone()
        return callee_of(call, self._facts).is_costly

    def _leaves_files_alone(self) -> bool:
        """Outside a loop, a second read of a file is taken to be meant."""
        return False

    def _is_rebound(self, operand: Input, own_loops: set[Site]) -> bool:
        assert isinstance(operand.node, ast.Name)
        binding = self._names.binding(operand.function, operand.node)
        if binding is None:
            return False
        variable = binding.variable
        if variable.is_inner and variable.stores[0].statement in own_loops:
            return False
        return variable.is_rebound_elsewhere or variable in self._rebound

    def changes_in_place(self, variable: Variable) -> bool:
        """Whether the loop mutates a variable's value or a part of it, or calls an unknown method on either."""
        return any(change.how is not How.HANDED for change in self._changes.get(variable, ()))

    def _is_iterator(self, operand: Input) -> bool:
        if operand.steps:
            return False
        return is_iterator(operand.function, operand.node, self._facts) or self._facts.places.term(
            operand.node
        ) in advanced(self._facts)

    def _may_change(self, operand: Input, whole: ast.expr) -> bool:
        return self._may_be_reached(operand, whole) and not self._is_frozen(operand)

    def _is_frozen(self, operand: Input) -> bool:
        if operand.function is not self._function or not isinstance(operand.node, ast.Name):
            return False
        value = types_in(self._facts).of(operand.node)
        return (value.item if operand.steps else value).is_frozen

    def _may_be_reached(self, operand: Input, whole: ast.expr) -> bool:
        """Whether anything that runs meanwhile could change the operand, if that is mutable."""
        file = self._facts.file
        if self._changes_unseen(operand):
            return True
        places = origins_in(file).of(operand.function, operand.node, operand.steps)
        if self._lets_others_run(whole) and any(map(self._is_shared, places)):
            return True
        elsewhere = (change for place in places for change in changes_in(file).made_elsewhere(self._function, place))
        holders = {
            held
            for place in places
            for held in changes_in(file).holders.of(self._function, place, self._last_before_repeat(place))
        }
        return any(
            any(change.affects(place) or self._may_be_same_argument(change, place) for place in places)
            or any(map(change.affects_held, holders))
            for change in chain(self._changes_near([*places, *holders]), elsewhere)
            if not (operand.is_taken_whole and change.how is How.HANDED)
        )

    def _changes_unseen(self, operand: Input) -> bool:
        return self._trains or (operand.function is self._function and self._is_with_a_callback(operand.node))

    def _last_before_repeat(self, place: Place) -> tuple[int, int]:
        """How far down the code can run before the value is needed again."""
        return sys.maxsize, 0

    def _changes_near(self, places: list[Place]) -> list[Change]:
        """The loop's changes to the places' own variables, and to any parameter that may be the same object."""
        roots = {place.root for place in places}
        if any(map(self._annotation, roots)):
            parameters = (store.variable for place in places for store in place.owner.parameters)
            roots.update(filter(self._annotation, parameters))
        return [change for root in roots for change in self._changes.get(root, ())]

    def _is_with_a_callback(self, node: ast.expr) -> bool:
        facts = self._facts
        return isinstance(node, ast.Name) and facts.events_at[node][0].variable in given_to_callbacks(facts)

    def _is_shared(self, place: Place) -> bool:
        if place.owner is self._function or place.owner.parent is self._function:
            return any(step != ITEM for step in place.steps) and not place.root.is_inner
        return True

    def _may_be_same_argument(self, change: Change, read: Place) -> bool:
        """True if the changed and the read parameter are annotated alike, so that a caller may pass one object."""
        if change.place.steps and change.how is not How.MUTATED:
            return False
        if change.place.root is read.root or change.place.owner is not read.owner or read.owner.parent is None:
            return False
        first, second = (self._annotation(root) for root in (change.place.root, read.root))
        if first is None or second is None:
            return False
        changed, operand = (declared_value(self._names, read.owner.parent, a).without_none() for a in (first, second))
        return changed.kinds == operand.kinds <= MUTABLE_KINDS and (
            changed == operand or not (changed.item.is_known and operand.item.is_known)
        )

    @staticmethod
    def _annotation(variable: Variable) -> ast.expr | None:
        site = variable.stores[0].site if variable.stores else None
        return site.annotation if isinstance(site, ast.arg) else None

    def _lets_others_run(self, node: ast.expr) -> bool:
        if self._waits or self._suspends:
            return True
        # `with lock:` says that other threads get their turn.
        items = (item for block in self._blocks_entered(node) if isinstance(block, ast.With) for item in block.items)
        return not all(isinstance(item.context_expr, ast.Call) for item in items)

    def _blocks_entered(self, node: ast.expr) -> Iterable[object]:
        """The statements that are entered on the way to the node."""
        return (event.site for event in self.events if event.kind is CALL)

    def _iterables(self) -> Iterable[object]:
        """What the events take items from."""
        return (event.site for event in self.events if event.kind is ADVANCE)

    def _all_events(self) -> Sequence[Event]:
        """The events, and any others that may run among them."""
        return self.events

    @lazy
    def _changes(self) -> dict[Variable, list[Change]]:
        changes = changes_in(self._facts.file)
        made = changes.made_by(self._all_events(), self._facts)
        for iterable in self._iterables():
            if isinstance(iterable, ast.Name | ast.Attribute) and is_iterator(self._function, iterable, self._facts):
                made.update(changes.to(self._function, iterable, How.CALLED))
            for call in self._lazy_calls(iterable):
                made.update(changes.of_call(call, self._facts))
        by_root: dict[Variable, list[Change]] = {}
        for change in made:
            by_root.setdefault(change.place.root, []).append(change)
        return by_root

    def _lazy_calls(self, iterable: object) -> Iterator[ast.Call]:
        """The calls that made the loop's iterable. A generator among them goes on running between iterations."""
        if isinstance(iterable, ast.Name) and (reads := self._facts.events_at.get(iterable)):
            for value in (store.value for store in self._facts.chains.definitions(reads[0])):
                if isinstance(value, ast.Call) and makes_iterator(self._names, self._function, value):
                    yield value
                elif isinstance(value, ast.GeneratorExp):
                    yield from self._lazy_calls(value)
        elif isinstance(iterable, ast.GeneratorExp):
            yield from (node for node in walk(iterable) if isinstance(node, ast.Call))
        elif isinstance(iterable, ast.Call):
            callee = self._names.meaning(self._function, iterable.func)
            if isinstance(callee, Imported) and callee.name in stdlib.LAZY_BUILTINS:
                yield iterable
                for argument in iterable.args:
                    yield from self._lazy_calls(argument)
            elif not isinstance(callee, Defined) or callee.function.is_generator or callee.is_overridable:
                yield iterable

    @lazy
    def _rebound(self) -> set[Variable]:
        return {event.variable for event in self._all_events() if event.kind in REBINDING}

    @lazy
    def _waits(self) -> bool:
        calls = (e.site for e in self.events if e.kind is CALL and isinstance(e.site, ast.Call))
        return any(
            getattr(call.func, "attr", "") in ("sleep", "wait")
            or self._names.qualified(self._function, call.func) in stdlib.WAITS
            for call in calls
        )

    @lazy
    def _suspends(self) -> bool:
        return any(event.kind is SUSPEND for event in self.events)

    @lazy
    def _trains(self) -> bool:
        calls = (event.site for event in self.events if isinstance(event.site, ast.Call))
        return any(getattr(call.func, "attr", "") in packages.TRAINING_STEPS for call in calls)


class Invariants(Stretch):
    """What stays the same from one iteration of a loop to the next."""

    def __init__(self, facts: Facts, iteration: Iteration, passed: Sequence[Event] = ()) -> None:
        """`passed` is what runs between the loop and the place where the value would be computed instead."""
        super().__init__(facts, iteration.events)
        self._passed = passed
        self._iteration = iteration

    def _leaves_files_alone(self) -> bool:
        return leaves_files_alone(self._iteration, self._facts)

    def _changes_unseen(self, operand: Input) -> bool:
        return self._polls or self._is_state_of_the_iterable(operand.node) or super()._changes_unseen(operand)

    def _lets_others_run(self, node: ast.expr) -> bool:
        return self._is_lazy or super()._lets_others_run(node)

    def _blocks_entered(self, node: ast.expr) -> Iterable[object]:
        return takewhile(lambda ancestor: ancestor is not self._iteration.node, self._facts.tree.ancestors(node))

    def _iterables(self) -> Iterable[object]:
        return [self._iteration.loop.iterable]

    def _all_events(self) -> Sequence[Event]:
        return [*self.events, *self._later_events, *self._passed]

    def _is_state_of_the_iterable(self, node: ast.expr) -> bool:
        """True for a private attribute of the loop's iterable, where an iterator may keep its position."""
        is_private = isinstance(node, ast.Attribute) and node.attr.startswith("_")
        iterable = self._iteration.loop.iterable
        names = names_in(iterable) if is_private and isinstance(iterable, ast.Name | ast.Call) else ()
        return any(dotted_name(node) == f"{name.id}.{last_name(node)}" and name.id != "self" for name in names)

    def _last_before_repeat(self, place: Place) -> tuple[int, int]:
        """How far down the code can run, with the place's variable unchanged, and still come back to this loop."""
        if place.owner is not self._function or self._is_lazy:
            return sys.maxsize, 0
        loop = self._iteration.loop
        while loop.outer is not None and not any(contains(loop.outer.site, store.site) for store in place.root.stores):
            loop = loop.outer
        return end_of(loop.site)

    @lazy
    def _is_lazy(self) -> bool:
        site = self._iteration.loop.site
        return isinstance(site, ast.GeneratorExp) and not operations_in(self._facts).is_spent_at_once(site)

    @lazy
    def _later_events(self) -> list[Event]:
        """What may run between two iterations of a generator expression."""
        if not self._is_lazy:
            return []
        end = end_of(self._iteration.loop.site)
        return [event for event in self._function.events() if start_of(event.site) >= end]

    @property
    def _polls(self) -> bool:
        """True for a `while` that sleeps, and so is waiting for something else to change what it looks at."""
        return isinstance(self._iteration.loop.site, ast.While) and self._waits


def invariants_of(iteration: Iteration, facts: Facts, passed: Sequence[Event] = ()) -> Invariants:
    known, key = _by_loop(facts), (iteration, tuple(passed))
    if key not in known:
        known[key] = Invariants(facts, iteration, passed)
    return known[key]


@cached
def _by_loop(facts: Facts) -> dict[tuple[Iteration, tuple[Event, ...]], Invariants]:
    return {}

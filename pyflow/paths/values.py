"""What a value can turn out to be, and which values are equal.

A value with *arms* is the first arm whose gate is open. One with none is a *leaf*. An attribute or item has an arm for
each earlier assignment to it, so the heap needs no state of its own.
"""

import ast
from bisect import bisect_left
from collections.abc import Sequence
from typing import TypeAlias

from pyflow.facts import Facts
from pyflow.heuristics.purity import Purity, purity
from pyflow.lazy import cached, lazy
from pyflow.paths.counts import count_in_round
from pyflow.paths.members import assignments_by_helpers, has_accessor, property_names, property_value
from pyflow.paths.samples import NUMBER, between
from pyflow.paths.trace import (
    ATTRIBUTE,
    CALL,
    CARRIED,
    CHOICE,
    COMPARISON,
    CONSTANT,
    COUNT,
    ITEM,
    NEW,
    OPERATION,
    OUTER,
    PART,
    SELECTED,
    SHARED,
    UNKNOWN,
    Arrival,
    Round,
    Trace,
    Use,
    Value,
    Visit,
)
from pyflow.paths.walk import trace_of
from pyflow.syntax.nodes import walk

Gate: TypeAlias = Arrival | Visit | Value | None
"""An edge that is taken, a visit that has happened, a truth that holds, or None for the last arm."""
Arms: TypeAlias = Sequence[tuple[Gate, Value]]

_MAY_HAVE_ARMS = (ATTRIBUTE, CHOICE, ITEM, CARRIED, SELECTED, PART, COUNT)
_OF_THE_CLASS = ("isinstance", "type", "callable")
_MAX_WRITES = 32


class Values:
    """With `is_sure`, an answer holds on every path. Without it, only the changes that are seen count."""

    def __init__(self, facts: Facts, trace: Trace, *, is_sure: bool) -> None:
        self._facts, self._trace, self._is_sure = facts, trace, is_sure
        self._arms: dict[Value, Arms] = {}
        self._leaves: dict[Value, Sequence[Value]] = {}
        self._numbers: dict[Value, int] = {}
        self._keys: dict[object, int] = {}

    def arms(self, value: Value) -> Arms:
        form = value.form
        if form not in _MAY_HAVE_ARMS or (form is ATTRIBUTE and value.detail not in self.followed_attributes):
            return ()
        if value not in self._arms:
            self._arms[value] = self._work_out_arms(value)
        return self._arms[value]

    @lazy
    def followed_attributes(self) -> set[object]:
        """The names of the attributes that may have arms."""
        return {*self._writes, *property_names(self._facts.file)}

    def leaves(self, value: Value) -> Sequence[Value]:
        """All that it may be, whatever the conditions."""
        arms = self.arms(value)
        if not arms:
            return (value,)
        if value not in self._leaves:
            found: dict[Value, None] = {}
            for arm in dict.fromkeys([arm for _, arm in arms]):
                found.update(dict.fromkeys(self.leaves(arm)))
            self._leaves[value] = tuple(found)
        return self._leaves[value]

    def resolved(self, value: Value) -> Value:
        """The value itself, or the one that it is on every path."""
        while len(arms := self.arms(value)) == 1:
            value = arms[0][1]
        return value

    def number(self, value: Value) -> int:
        """The same for equal expressions on equal values."""
        if value not in self._numbers:
            self._numbers[value] = self._keys.setdefault(self._key(self.resolved(value)), len(self._keys))
        return self._numbers[value]

    def reads_of(self, leaf: Value) -> list[Use]:
        """The reads of locals that may get a leaf."""
        return self._reads.get(leaf, [])

    @lazy
    def _reads(self) -> dict[Value, list[Use]]:
        found: dict[Value, list[Use]] = {}
        for read in self._trace.reads:
            for leaf in self.leaves(read.value):
                found.setdefault(leaf, []).append(read)
        return found

    def is_polled(self, value: Value) -> bool:
        """True in the test of a `while` after its first round, which is there to see a change."""
        return value.visit.round is not Round.FIRST and value.node in self._parts_of_while_tests

    @lazy
    def _parts_of_while_tests(self) -> set[ast.AST]:
        tests = (loop.site.test for loop in self._facts.function.loops if isinstance(loop.site, ast.While))
        return {part for test in tests for part in walk(test) if isinstance(part, ast.expr)}

    def _key(self, value: Value) -> object:
        form = value.form
        if form is CONSTANT:
            return type(value.detail), value.detail
        if form is OUTER:
            return value.detail
        if form is NEW and type(value.node) is ast.Tuple and value.operands:
            return form, *map(self.number, value.operands)
        if form is PART:
            return form, value.detail, self.number(value.operands[0])
        if form not in (ATTRIBUTE, ITEM, OPERATION, COMPARISON, SHARED, CALL):
            return value
        moment: object = value.epoch if self._is_sure else value.visit if self.is_polled(value) else None
        if form is SHARED:
            return form, value.detail, value.operands[0], moment
        detail = value.detail
        if form is CALL:
            if not self._is_repeatable(value):
                return value
            detail = tuple(keyword.arg for keyword in value.node.keywords)
            if getattr(value.node.func, "id", "") in _OF_THE_CLASS:
                moment = None
        elif arms := self.arms(value):
            moment = moment, arms[0][0]
        return form, detail, moment, *map(self.number, value.operands)

    def _is_repeatable(self, call: Value) -> bool:
        if self._is_sure:
            return self._facts.qualified(call.node.func).removeprefix("builtins.") in (*_OF_THE_CLASS, "len")
        return purity(call.node, self._facts) < Purity.IMPURE

    def _work_out_arms(self, value: Value) -> Arms:
        form = value.form
        if form is CHOICE:
            unbound = self._trace.unbound
            return [(arrival, arrival.variables.get(value.detail, unbound)) for arrival in value.visit.arrivals]
        if form is SELECTED:
            test, chosen, other = value.operands
            return [(test, chosen), (None, other)]
        if form is CARRIED:
            return () if self._is_sure else self._carried(value)
        if form is COUNT:
            return [(None, count_in_round(value, self.resolved, self._facts, is_sure=self._is_sure))]
        if form is PART:
            return self._part(value, *value.detail)
        if form is ITEM:
            key = value.operands[1]
            is_a_position = key.form is CONSTANT and type(key.detail) is int
            return (is_a_position and self._part(value, key.detail, None)) or self._assigned(value, ITEM)
        if (inner := property_value(value, self._facts)) is not None:
            return [(None, inner)]
        return self._assigned(value, value.detail)

    def _carried(self, value: Value) -> Arms:
        """A counter that has moved may have moved any number of times."""
        left, found = value.operands
        if value.detail is None or not any(leaf.form is CONSTANT for leaf in self.leaves(found)):
            return [(None, left)]
        start = self.resolved(found)
        if start.form is not CONSTANT or type(start.detail) is not int:
            return [(None, value.derived(UNKNOWN, (), NUMBER))]
        moved = {1: between(start.detail + 1, None), -1: between(None, start.detail - 1), 0: NUMBER}[value.detail]
        return [(value.derived(COMPARISON, (left, start), ast.Eq), start), (None, value.derived(UNKNOWN, (), moved))]

    def _part(self, part: Value, index: int, count: int | None) -> Arms:
        """The item at one place of a tuple, or of a choice among tuples."""
        whole = part.operands[0]
        if whole.form is NEW:
            items = whole.operands
            fits = count == len(items) if count else -len(items) <= index < len(items)
            is_plain = type(whole.node) is ast.Tuple and ast.Starred not in map(type, whole.node.elts)
            return [(None, items[index])] if fits and is_plain else ()
        if not any(leaf.form is NEW and type(leaf.node) is ast.Tuple for leaf in self.leaves(whole)):
            return ()
        return [
            (gate, part.derived(part.form, (arm, *part.operands[1:]), part.detail)) for gate, arm in self.arms(whole)
        ]

    def _assigned(self, read: Value, name: object) -> Arms:
        """The assignments that an attribute or an item may have its value from, the latest first."""
        if name not in self._writes:
            return ()
        writes = self._writes_to(name).get(tuple(map(self.number, read.operands)), [])
        end = bisect_left(writes, read.time, key=lambda write: write[0].time)
        arms: list[tuple[Gate, Value]] = []
        for slot, stored in reversed(writes[max(end - _MAX_WRITES, 0) : end]):
            is_certain = self._trace.dominates(slot.visit, read.visit)
            if self._is_sure:  # A setter may store something else, which matters least for `None`.
                return [(None, stored)] if is_certain and slot.epoch == read.epoch and stored.is_none else ()
            arms.append((None if is_certain else slot.visit, stored))
            if is_certain:
                return arms
        if not arms:
            return ()
        if end > _MAX_WRITES:
            self._facts.file.over_budget.add(self._facts.function.site)
        before = read.derived(read.form if end <= _MAX_WRITES else UNKNOWN, read.operands, read.detail)
        self._arms[before] = ()
        return [*arms, (None, before)]

    @lazy
    def _writes(self) -> dict[object, list[tuple[Value, Value]]]:
        """The assignments to each name of an attribute, and under `ITEM` those to items."""
        found: dict[object, list[tuple[Value, Value]]] = {}
        writes = [*self._trace.writes, *assignments_by_helpers(self._trace, self._facts)]
        for slot, stored in sorted(writes, key=lambda write: write[0].time):
            found.setdefault(slot.detail if slot.form is ATTRIBUTE else ITEM, []).append((slot, stored))
        return found

    @lazy
    def _by_slot(self) -> dict[object, dict[tuple[int, ...], list[tuple[Value, Value]]]]:
        return {}

    def _writes_to(self, name: object) -> dict[tuple[int, ...], list[tuple[Value, Value]]]:
        """By the numbers of the object and the key. It is filled in the order of time, so it can serve meanwhile."""
        if name not in self._by_slot:
            table = self._by_slot[name] = {}
            if not (isinstance(name, str) and has_accessor(name, self._facts.file)):
                for slot, stored in self._writes[name]:
                    table.setdefault(tuple(map(self.number, slot.operands)), []).append((slot, stored))
        return self._by_slot[name]


@cached
def values_of(facts: Facts) -> Values:
    """The values as they are on some path, which is where a checker looks for candidates."""
    return Values(facts, trace_of(facts), is_sure=False)

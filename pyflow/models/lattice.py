"""What is known of a value: its builtin type, whether it can be `None`, and its constant. Also the scale of effects."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import reduce
from types import NoneType
from typing import NamedTuple

from pyflow.syntax.folding import Constant

_MAX_NESTING = 3


class DictView:
    """The kind of `keys()`, `values()` and `items()`."""


class Stream:
    """The kind of an iterator made on the spot from builtin containers, which nobody else can advance."""


_SCALARS = frozenset({int, bool, float, complex, str, bytes, NoneType, range, re.Pattern})
_FROZEN = frozenset({tuple, frozenset})
MUTABLE_KINDS = frozenset({list, set, dict})


@dataclass(frozen=True, slots=True)
class Value:
    """The builtin classes that a value may be of. `object` among them means anything, and `int` admits `bool`."""

    kinds: frozenset[type]
    elements: Value | None = None
    """Of the containers among the kinds: the items, or a dict's keys. None where they are all empty."""
    values: Value | None = None
    fields: tuple[Value, ...] | None = None
    """Of a tuple whose length is known."""
    constant: Constant | None = None

    @property
    def literal(self) -> object:
        """The constant, or else None."""
        return self.constant and self.constant.value

    def is_int_within(self, low: int, high: int) -> bool:
        return isinstance(self.literal, int) and low <= self.literal <= high

    def varying(self) -> Value:
        """Any value of the same type."""
        return self if self.constant is None else Value(self.kinds)

    def is_a(self, *kinds: type) -> bool:
        return self.kinds.issubset(kinds)

    def may_be(self, *kinds: type) -> bool:
        return not self.kinds.isdisjoint(kinds)

    def holds(self, *kinds: type) -> bool:
        """Whether it may be one, or have one inside."""
        return self.may_be(*kinds) or any(part.holds(*kinds) for part in self._parts)

    @property
    def is_known(self) -> bool:
        return object not in self.kinds

    @property
    def is_inert(self) -> bool:
        """A scalar or string, or a container of them: it runs no user code, and nobody sees when it is freed."""
        return self.kinds <= _SCALARS | _FROZEN | MUTABLE_KINDS and all(part.is_inert for part in self._parts)

    @property
    def is_immutable(self) -> bool:
        """The value itself cannot change, though what it holds may."""
        return self.kinds <= _SCALARS | _FROZEN

    @property
    def is_frozen(self) -> bool:
        """Neither the value nor anything in it can change. It is then inert and hashable too."""
        return self.is_immutable and all(part.is_frozen for part in self._parts)

    @property
    def is_iterable(self) -> bool:
        """Running through it calls no user code, and uses up nothing that others can see."""
        return self.is_a(str, bytes, range, tuple, frozenset, list, set, dict, DictView, Stream)

    @property
    def item(self) -> Value:
        """What iteration gives."""
        if not self.is_known:
            return UNKNOWN
        items = [self.elements or NOTHING]
        if self.may_be(str):
            items.append(STR)
        if self.may_be(bytes, range):
            items.append(INT)
        return join_all(items)

    @property
    def _parts(self) -> Iterator[Value]:
        return (part for part in (self.elements, self.values) if part is not None)

    def without_none(self) -> Value:
        return (
            Value(self.kinds - {NoneType}, self.elements, self.values, self.fields) if NoneType in self.kinds else self
        )

    def join(self, other: Value) -> Value:
        if self is other or not other.kinds or self == other:
            return self
        if not self.kinds:
            return other
        if not (self.is_known and other.is_known):
            return UNKNOWN
        fields = self.fields if tuple not in other.kinds else other.fields if tuple not in self.kinds else None
        if self.fields is not None and other.fields is not None and len(self.fields) == len(other.fields):
            fields = tuple(map(Value.join, self.fields, other.fields))
        elements, values = _join_parts(self.elements, other.elements), _join_parts(self.values, other.values)
        return Value(self.kinds | other.kinds, elements, values, fields)

    def admitting(self, other: Value, depth: int) -> Value:
        """This type, with `other` also possible `depth` levels of items down."""
        if depth == 0:
            return self.join(other)
        elements, values = (part and part.admitting(other, depth - 1) for part in (self.elements, self.values))
        return Value(
            self.kinds, elements, values, self.fields and tuple(f.admitting(other, depth - 1) for f in self.fields)
        )

    def loosened(self, *, keep_top: bool = False) -> Value:
        """What is left to know once other code may have changed the containers in it."""
        if self.may_be(list, set, dict, DictView) and not keep_top:
            return Value(self.kinds, UNKNOWN, UNKNOWN if dict in self.kinds else None)
        fields = self.fields and tuple(field.loosened() for field in self.fields)
        return Value(
            self.kinds, self.elements and self.elements.loosened(), self.values and self.values.loosened(), fields
        )

    def truncated(self, depth: int) -> Value:
        """The value with its nesting cut off at `depth`.

        That keeps the lattice finite, even for `x = [x]` in a loop.
        """
        if self.elements is None and self.values is None:
            return self
        if depth == 0:
            return UNKNOWN
        elements, values = (part and part.truncated(depth - 1) for part in (self.elements, self.values))
        return Value(self.kinds, elements, values, self.fields and tuple(f.truncated(depth - 1) for f in self.fields))


def scalar(*kinds: type) -> Value:
    return Value(frozenset(kinds))


def constant(value: object) -> Value:
    if value is None:
        return NONE
    return Value(frozenset({type(value)}), constant=Constant(value)) if type(value) in _SCALARS else UNKNOWN


def container(kind: type, elements: Value, values: Value | None = None) -> Value:
    return Value(frozenset({kind}), elements.varying(), values and values.varying()).truncated(_MAX_NESTING)


def record(*fields: Value) -> Value:
    """A tuple of a known length."""
    fields = tuple(map(Value.varying, fields))
    return Value(frozenset({tuple}), join_all(fields), None, fields).truncated(_MAX_NESTING)


def join_all(types: Iterable[Value]) -> Value:
    return reduce(Value.join, types, NOTHING)


def _join_parts(left: Value | None, right: Value | None) -> Value | None:
    return left.join(right) if left and right else left or right


NOTHING = scalar()
"""No value at all: an item of an empty list, or a variable that the solver has not reached yet."""
UNKNOWN = scalar(object)
NONE = scalar(NoneType)
BOOL = scalar(bool)
INT = scalar(int)
FLOAT = scalar(float)
NUMBER = scalar(int, float)
STR = scalar(str)
BYTES = scalar(bytes)
ITERATOR = container(Iterator, UNKNOWN)


class Effect(IntEnum):
    TOTAL = 0
    """Pure, and cannot raise or warn."""
    PURE = 1
    """Runs no user code and changes nothing."""
    MUTATES = 2
    """Runs no user code, and changes only the builtin container that it is applied to."""
    IMPURE = 3


class Outcome(NamedTuple):
    """What one operation gives and does, leaving its operands' own evaluation aside."""

    value: Value
    effect: Effect


OPAQUE = Outcome(UNKNOWN, Effect.IMPURE)


def pure(result: Value, *, is_total: bool = False) -> Outcome:
    return Outcome(result.varying(), Effect.TOTAL if is_total else Effect.PURE)

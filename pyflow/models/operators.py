"""What the operators do on builtin types. An operation is total only if no value of those types can make it fail."""

import ast
from types import NoneType

from pyflow.models.formats import is_plain_spec
from pyflow.models.lattice import (
    BOOL,
    FLOAT,
    INT,
    NOTHING,
    NUMBER,
    OPAQUE,
    STR,
    UNKNOWN,
    DictView,
    Effect,
    Outcome,
    Value,
    container,
    pure,
    scalar,
)

_SMALL = 2**31
_SEQUENCES = (str, bytes, list, tuple)


def binary(op: ast.operator, a: Value, b: Value) -> Outcome:
    if isinstance(op, ast.Mod) and b.may_be(dict):  # `%(key)s` would fill a defaultdict.
        return Outcome(STR if a.is_a(str) else UNKNOWN, Effect.IMPURE)
    if a.may_be(NoneType) or b.may_be(NoneType):
        if isinstance(op, ast.Mod) and a.is_a(str) and b.is_inert:
            return pure(STR)
        outcome = binary(op, a.without_none().varying(), b.without_none().varying())
        return Outcome(outcome.value, max(outcome.effect, Effect.PURE))
    if not (a.kinds and b.kinds):
        return pure(NOTHING) if a.is_known and b.is_known else OPAQUE
    if a.is_a(int, bool) and b.is_a(int, bool):
        return _on_integers(op, b)
    if a.is_a(int, bool, float) and b.is_a(int, bool, float):
        return _on_floats(op, a, b)
    if isinstance(op, ast.Add) and a.kinds == b.kinds and len(a.kinds) == 1 and a.is_a(*_SEQUENCES):
        return pure(_any_length(a.join(b)), is_total=True)
    if isinstance(op, ast.Mult):
        for sequence, count in ((a, b), (b, a)):
            if sequence.is_a(*_SEQUENCES) and count.is_a(int, bool):
                # Each item is now in it several times, so a change through one name shows under another.
                repeated = _any_length(sequence).loosened(keep_top=True)
                return pure(repeated, is_total=count.is_int_within(-_SMALL, 10_000))
    if isinstance(op, ast.Mod) and a.is_a(str):
        return pure(STR) if b.is_inert else Outcome(STR if b.is_known else UNKNOWN, Effect.IMPURE)
    if a.is_inert and b.is_inert:
        is_set_operator = isinstance(op, ast.BitOr | ast.BitAnd | ast.BitXor | ast.Sub)
        if is_set_operator and a.is_a(set, frozenset) and b.is_a(set, frozenset):
            return pure(a.join(b), is_total=not a.join(b).item.may_be(bytes))
        return pure(a.join(b) if isinstance(op, ast.BitOr) and a.is_a(dict) and b.is_a(dict) else UNKNOWN)
    return OPAQUE


def _on_integers(op: ast.operator, right: Value) -> Outcome:
    match op:
        case ast.Add() | ast.Sub() | ast.Mult() | ast.BitAnd() | ast.BitOr() | ast.BitXor():
            return pure(INT, is_total=True)
        case ast.FloorDiv() | ast.Mod():
            return pure(INT, is_total=bool(right.literal))
        case ast.LShift() | ast.RShift():
            return pure(INT, is_total=right.is_int_within(0, 1024))
        case ast.Pow():
            return pure(INT, is_total=True) if right.is_int_within(0, 64) else pure(NUMBER)
    return pure(FLOAT)  # The quotient of two integers can overflow.


def _on_floats(op: ast.operator, left: Value, right: Value) -> Outcome:
    if isinstance(op, ast.Pow):
        return pure(scalar(int, float, complex))
    if not isinstance(op, ast.Add | ast.Sub | ast.Mult | ast.Div | ast.FloorDiv | ast.Mod):
        return pure(UNKNOWN)
    is_float = isinstance(op, ast.Div) or left.is_a(float) or right.is_a(float)
    # An integer may be too large to become a float.
    converts = all(side.is_a(float, bool) or side.is_int_within(-_SMALL, _SMALL) for side in (left, right))
    is_defined = isinstance(op, ast.Add | ast.Sub | ast.Mult) or (isinstance(op, ast.Div) and bool(right.literal))
    return pure(FLOAT if is_float else NUMBER, is_total=converts and is_defined)


def _any_length(sequence: Value) -> Value:
    return Value(sequence.kinds, sequence.elements)


def in_place(op: ast.operator, left: Value, right: Value) -> Outcome:
    """`left op= right`. The type is that of the target afterwards."""
    if left.is_immutable:
        return binary(op, left, right)
    if left.is_a(list) and isinstance(op, ast.Add) and right.is_iterable:
        return Outcome(left.join(container(list, right.item)), Effect.MUTATES)
    outcome = binary(op, left, right)
    return Outcome(outcome.value, max(outcome.effect, Effect.MUTATES))


def unary(op: ast.unaryop, operand: Value) -> Outcome:
    if isinstance(op, ast.Not):
        return Outcome(BOOL, truth(operand))
    if not operand.is_a(int, bool, float, complex):
        return OPAQUE
    # `~True` warns, and an `int` may be a `bool`.
    return pure(operand.join(INT) if operand.may_be(bool) else operand, is_total=not isinstance(op, ast.Invert))


def truth(tested: Value) -> Effect:
    return Effect.TOTAL if tested.is_known else Effect.IMPURE


def compare(op: ast.cmpop, a: Value, b: Value) -> Outcome:
    if isinstance(op, ast.Is | ast.IsNot):
        return pure(BOOL, is_total=True)
    is_membership = isinstance(op, ast.In | ast.NotIn)
    if is_membership and b.is_a(dict, DictView) and a.is_frozen and b.item.is_frozen:
        return pure(BOOL, is_total=not (a.holds(bytes) or b.item.holds(bytes)))
    if not (a.is_inert and b.is_inert):
        return Outcome(BOOL, Effect.IMPURE) if is_membership else OPAQUE
    if a.holds(bytes) or b.holds(bytes):  # Under `python -b`, comparing bytes with anything else warns.
        return pure(BOOL)
    both_text = a.is_a(str) and b.is_a(str)
    if is_membership:
        return pure(BOOL, is_total=both_text or b.is_a(list, tuple, range) or (b.is_a(set, frozenset) and a.is_frozen))
    both_real = a.is_a(int, bool, float) and b.is_a(int, bool, float)
    return pure(BOOL, is_total=isinstance(op, ast.Eq | ast.NotEq) or both_text or both_real)


def subscript(owner: Value, key: Value) -> Outcome:
    if owner.is_a(*_SEQUENCES, range) and key.is_a(int, bool):
        fields = owner.fields if owner.is_a(tuple) else None
        if fields and isinstance(key.literal, int) and -len(fields) <= key.literal < len(fields):
            return pure(fields[key.literal], is_total=True)
        return pure(owner.item)
    if owner.is_a(dict):  # It may be a defaultdict, which a look-up changes.
        return Outcome(owner.values or NOTHING, Effect.IMPURE)
    return OPAQUE


def sliced(owner: Value, bounds: list[Value], step: Value | None) -> Outcome:
    if not owner.is_a(*_SEQUENCES, range):
        return OPAQUE
    if not all(bound.is_a(int, bool, NoneType) for bound in bounds):
        return Outcome(_any_length(owner), Effect.IMPURE)
    return pure(_any_length(owner), is_total=step is None or bool(step.literal))


def formatted(value: Value, spec: object = "") -> Outcome:
    """Making text of a value. `spec` is None unless it is a literal. An integer of over 4,300 digits raises."""
    if not value.is_inert or not (is_plain_spec(spec) or value.is_a(str)):
        return Outcome(STR, Effect.IMPURE)
    is_plain = value.is_a(str, bool, float, NoneType) or value.is_int_within(-_SMALL, _SMALL)
    return pure(STR, is_total=is_plain and spec == "")

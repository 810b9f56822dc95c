"""What builtin and library functions give and do. A call that matches nothing here may do anything."""

import builtins
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence

from pyflow.models import stdlib
from pyflow.models.lattice import (
    BOOL,
    FLOAT,
    INT,
    ITERATOR,
    NOTHING,
    NUMBER,
    OPAQUE,
    STR,
    UNKNOWN,
    DictView,
    Effect,
    Outcome,
    Stream,
    Value,
    container,
    join_all,
    pure,
    record,
    scalar,
)
from pyflow.models.operators import formatted, truth
from pyflow.models.rows import function_row
from pyflow.models.stdlib import members

_INTEGER_MATH = members("math", "comb factorial gcd isqrt lcm perm")
_ROUNDING = members("math", "ceil floor trunc")
_FIXED_RESULTS = {
    name: result
    for names, result in (
        (members("builtins", "hash id int len ord") | _INTEGER_MATH, INT),
        (members("builtins", "callable hasattr isinstance issubclass"), BOOL),
        (members("builtins", "ascii bin chr format hex oct repr str"), STR),
        ({name for name in stdlib.NUMERIC_FUNCTIONS if name.startswith("math.")} - _INTEGER_MATH - _ROUNDING, FLOAT),
        ({"builtins.float"}, FLOAT),
        ({"builtins.complex"}, scalar(complex)),
        ({"builtins.range"}, scalar(range)),
    )
    for name in names
}
_CONTAINERS: dict[str, type] = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset, "sorted": list}
_MAX_PATTERN_LENGTH = 2_000


def function_call(name: str, arguments: Sequence[Value], keywords: Mapping[str, Value]) -> Outcome:
    """A call by qualified name, with no `*` or `**`."""
    if name == "re.compile":
        return _compile(arguments, keywords)
    if name == "builtins.str" and (len(arguments) > 1 or keywords):  # It decodes.
        return Outcome(STR, Effect.IMPURE)
    outcome = _builtin(name.removeprefix("builtins."), arguments) if name.startswith("builtins.") else None
    if outcome is None:
        is_numeric = all(t.is_a(int, bool, float) for t in arguments)
        result = INT if name in _ROUNDING and is_numeric else _FIXED_RESULTS.get(name)
        if result is None:
            return Outcome(ITERATOR, Effect.IMPURE) if function_row(name).gives_iterator else OPAQUE
        is_pure = all(t.is_inert for t in arguments) and name != "builtins.id"
        outcome = Outcome(result, Effect.PURE if is_pure else Effect.IMPURE)
    if not keywords:
        return outcome
    if name == "builtins.sorted" and keywords.keys() == {"reverse"} and keywords["reverse"].is_a(bool):
        return outcome
    # A keyword can replace the result (`default`, `start`), or bring in other code (`key`).
    keeps_type = name in _FIXED_RESULTS or name in ("builtins.sorted", "builtins.enumerate", "builtins.zip")
    is_pure = all(keyword.is_inert for keyword in keywords.values())
    if name == "builtins.dict":
        added = container(dict, STR, join_all(keywords.values()))
        return Outcome(outcome.value.join(added), outcome.effect if not arguments else max(outcome.effect, Effect.PURE))
    return Outcome(
        outcome.value if keeps_type else UNKNOWN, max(outcome.effect, Effect.PURE if is_pure else Effect.IMPURE)
    )


def _builtin(name: str, arguments: Sequence[Value]) -> Outcome | None:
    match name, arguments:
        case "list" | "tuple" | "set" | "frozenset", []:
            return pure(container(_CONTAINERS[name], NOTHING), is_total=True)
        case "bool" | "int" | "float" | "str" | "bytes", []:
            return pure(scalar(getattr(builtins, name)), is_total=True)
        case "dict", []:
            return pure(container(dict, NOTHING, NOTHING), is_total=True)
        case "dict", [source]:
            is_copy = source.is_a(dict) and source.item.is_frozen
            return pure(source, is_total=True) if is_copy else Outcome(container(dict, UNKNOWN, UNKNOWN), Effect.IMPURE)
        case "list" | "tuple" | "set" | "frozenset" | "sorted" | "sum" | "min" | "max" | "any" | "all", [source]:
            outcome = _over_items(name, source.item)
            effect = Effect.IMPURE if not source.is_iterable else Effect.PURE if source.may_be(range) else Effect.TOTAL
            return Outcome(outcome.value, max(outcome.effect, effect))  # A range can be too long to hold.
        case "min" | "max", [_, _, *_] if join_all(arguments).is_inert:
            return pure(join_all(arguments), is_total=_is_ordered(join_all(arguments)))
        case "len", [source] if source.is_a(str, bytes, tuple, frozenset, list, set, dict, DictView):
            return pure(INT, is_total=True)
        case "bool", [source]:
            return Outcome(BOOL, truth(source))
        case "str" | "repr", [_]:
            return formatted(arguments[0])
        case "format", [_, _]:
            return formatted(arguments[0], arguments[1].literal)
        case "abs", [source] if source.is_a(int, bool, float):
            return pure(source.join(INT) if source.may_be(bool) else source, is_total=True)
        case "round", [source, *digits] if all(t.is_a(int, bool, float) for t in arguments):
            return pure(NUMBER if digits else INT)
        case "range", [_] | [_, _] if join_all(arguments).is_a(int, bool):
            return pure(scalar(range), is_total=True)
        case "enumerate", [source, *start] if len(start) < 2:
            return _stream(record(INT, source.item), source.is_iterable and join_all(start).is_a(int, bool))
        case "zip", [_, *_]:
            return _stream(record(*(t.item for t in arguments)), all(t.is_iterable for t in arguments))
        case "reversed", [source] if source.is_a(str, bytes, range, tuple, list):
            return pure(container(Stream, source.item), is_total=not source.may_be(range))
    return None


def _stream(item: Value, is_over_builtins: bool) -> Outcome:
    if is_over_builtins:
        return pure(container(Stream, item), is_total=True)
    return Outcome(container(Iterator, item), Effect.IMPURE)


def _over_items(name: str, item: Value) -> Outcome:
    """A function that runs through an iterable, by the type of the items."""
    if name in ("list", "tuple"):
        return pure(container(_CONTAINERS[name], item), is_total=True)
    if name in ("any", "all"):
        return Outcome(BOOL, truth(item))
    if name == "sum":
        is_numeric = item.is_a(int, bool, float)
        return pure(INT, is_total=True) if item.is_a(int, bool) else pure(NUMBER) if is_numeric else OPAQUE
    result = container(_CONTAINERS[name], item) if name in _CONTAINERS else item
    if not item.is_inert:
        return Outcome(result, Effect.IMPURE)
    is_hashable = item.is_frozen and (item.is_a(bytes) or not item.may_be(bytes, tuple, frozenset))
    return pure(result, is_total=_is_ordered(item) if name == "sorted" else name in _CONTAINERS and is_hashable)


def _is_ordered(item: Value) -> bool:
    return item.is_a(int, bool, float) or item.is_a(str) or item.is_a(bytes)


def _compile(arguments: Sequence[Value], keywords: Mapping[str, Value]) -> Outcome:
    """Flags that are not written out may hold `re.DEBUG`, which prints."""
    pattern = scalar(re.Pattern)
    flags = [operand.literal for operand in (*arguments[1:], *keywords.values())] or [0]
    if not (arguments and arguments[0].is_a(str, bytes) and keywords.keys() <= {"flags"} and len(flags) == 1):
        return Outcome(pattern, Effect.IMPURE)
    if not isinstance(flags[0], int) or flags[0] & re.DEBUG:
        return Outcome(pattern, Effect.IMPURE)
    return pure(pattern, is_total=_is_valid_pattern(arguments[0].literal, flags[0]))


def _is_valid_pattern(text: object, flags: int) -> bool:
    if not isinstance(text, str | bytes) or len(text) > _MAX_PATTERN_LENGTH:
        return False
    try:
        with warnings.catch_warnings(action="error"):
            re.compile(text, flags)
    except (re.error, Warning, ValueError, OverflowError, RecursionError):
        return False
    return True

"""Sample values for a subject, and the classes of them that its tests can tell apart."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

_MAX_CONSTANTS = 64
_Signature = tuple[object, tuple[bool | None, ...]]
"""The value, where that counts, and how each test turns out."""


class Sample(NamedTuple):
    """`range(n)` stands for any object of that length, or that truth."""

    value: object
    symbols: frozenset[str] = frozenset()
    """The named constants that it is, such as `Colour.RED`. Two names are taken for different values."""


class Predicate:
    def __init__(self, holds: Callable[[Sample], object], witnesses: Sequence[Sample] = ()) -> None:
        self.holds = holds
        self.witnesses = witnesses
        """The constants that it mentions."""

    def outcome(self, sample: Sample) -> bool | None:
        """None if the test would raise."""
        try:
            return bool(self.holds(sample))
        except TypeError:
            return None


TRUTHY = Predicate(lambda sample: sample.value)
FALSY = Predicate(lambda sample: not sample.value)
NOT_NONE = Predicate(lambda sample: sample.value is not None)


def equal_to(constant: Sample) -> Predicate:
    """What holds of a variable that was just given the constant."""
    if constant.symbols:
        return Predicate(lambda sample: not sample.symbols.isdisjoint(constant.symbols), [constant])
    kind, value = type(constant.value), constant.value
    return Predicate(
        lambda sample: not sample.symbols and type(sample.value) is kind and sample.value == value, [constant]
    )


class Domain:
    """The classes are numbered from 0."""

    def __init__(self, tests: Iterable[Predicate], others: Iterable[Predicate], *, is_counted: bool) -> None:
        """If the subject `is_counted` up or down, each integer that it meets has a class of its own."""
        tests = list(tests)
        witnesses = [sample for predicate in (*tests, *others) for sample in predicate.witnesses]
        plain = [None, range(0), range(1), *(near for sample in witnesses for near in _around(sample.value))]
        values = list({(type(value), repr(value)): value for value in plain}.values())[: _MAX_CONSTANTS * 8]
        symbols = list(dict.fromkeys(sample.symbols for sample in witnesses if sample.symbols))
        samples = [Sample(value) for value in values]
        samples += (Sample(value, names) for names in symbols for value in values if value is not None)
        self._exact = sorted({s.value for s in witnesses if type(s.value) is int and is_counted})[:_MAX_CONSTANTS]
        self._tests = {test: index for index, test in enumerate(dict.fromkeys(tests))}
        classes: dict[_Signature, list[Sample]] = {}
        for sample in samples:
            classes.setdefault(self._signature(sample), []).append(sample)
        self._classes = list(classes.values())
        self._numbers = {signature: number for number, signature in enumerate(classes)}
        self._not_only_floats = {n for n, c in enumerate(self._classes) if any(type(s.value) is not float for s in c)}
        self._has_fractions = any(isinstance(sample.value, float) for sample in witnesses)

    def __len__(self) -> int:
        return len(self._classes)

    def after_step(self, step: int) -> dict[int, int]:
        """Where a step takes each class whose exact value is known."""
        moves = ((self._signature(Sample(value)), self._signature(Sample(value + step))) for value in self._exact)
        return {
            self._numbers[old]: self._numbers[new]
            for old, new in moves
            if old in self._numbers and new in self._numbers
        }

    def of_containers(self) -> list[set[int]]:
        """The groups of classes among which an object can move when it is changed in place."""
        groups: dict[frozenset[str], set[int]] = {}
        for number, samples in enumerate(self._classes):
            for sample in samples:
                if isinstance(sample.value, range):
                    groups.setdefault(sample.symbols, set()).add(number)
        return list(groups.values())

    def _signature(self, sample: Sample) -> _Signature:
        is_exact = type(sample.value) is int and sample.value in self._exact
        return sample.value if is_exact else None, tuple([test.outcome(sample) for test in self._tests])

    def where(self, predicate: Predicate, outcome: bool = True, *, is_likely: bool = False) -> list[int]:
        """A value between two integers is not likely, for a subject that is only compared with integers."""
        no_fractions = is_likely and not self._has_fractions
        if (index := self._tests.get(predicate)) is not None:
            numbers = [number for (_, outcomes), number in self._numbers.items() if outcomes[index] is outcome]
            return list(filter(self._not_only_floats.__contains__, numbers)) if no_fractions else numbers

        def fits(sample: Sample) -> bool:
            return predicate.outcome(sample) is outcome and not (no_fractions and type(sample.value) is float)

        return [number for number, samples in enumerate(self._classes) if any(map(fits, samples))]


def _around(value: object) -> list[object]:
    """A constant, and values on either side of it."""
    match value:
        case bool():
            return [True, False, 1, 0]
        case int() if abs(value) < 2**50:
            return [value, 0, value - 1, value + 1, value - 0.5, value + 0.5]
        case int():
            return [value, value - 1, value + 1]
        case float():
            return [value, 0.0, value - 1, value + 1, value * (1 - 1e-9) - 1e-300, value * (1 + 1e-9) + 1e-300]
        case str():
            return [value, "", "\0", value + "\0"]
        case tuple():
            return [value, (), (*value, 0)]
        case range():
            return [value, range(len(value) + 1), range(max(len(value) - 1, 0))]
    return [value]

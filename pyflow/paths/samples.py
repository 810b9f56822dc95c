"""The theory of comparisons: a few sample values stand for all that the tests of one subject can tell apart."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import Any, NamedTuple


class Sample(NamedTuple):
    """`range(n)` stands for any object of that length, or of that truth."""

    value: object
    symbols: frozenset[str] = frozenset()
    """The named constants that it is, such as `Colour.RED`. Two names are taken for different values."""

    def is_same(self, other: "Sample") -> bool:
        """`0` equals `False`, but a test can tell them apart."""
        return self == other and type(self.value) is type(other.value)


_ORDERINGS: dict[str, Callable[[Any, Any], bool]] = {"<": operator.lt, "<=": operator.le}


class Test(NamedTuple):
    """A test of a value, or of its length: "truth", "number", "is", "==", "<" or "<=", or their negations."""

    operator: str
    constant: Sample = Sample(None)
    is_of_length: bool = False

    def holds(self, sample: Sample) -> bool:
        """A test that would raise takes the value for the number or the length that its truth stands for."""
        value, constant = sample.value, self.constant.value
        if self.is_of_length:
            value = len(value) if isinstance(value, Sized) else int(bool(value))
        if self.operator == "truth":
            return bool(value)
        if self.operator == "number":
            return isinstance(value, int | float) and not sample.symbols
        if self.constant.symbols:
            return not self.constant.symbols.isdisjoint(sample.symbols) and not self.is_of_length
        if self.operator == "is":
            return value is constant
        if self.operator == "==":
            return bool(value == constant) and not (sample.symbols and constant is None)
        try:
            return _ORDERINGS[self.operator](value, constant)
        except TypeError:
            if isinstance(constant, int | float):
                return _ORDERINGS[self.operator](int(bool(value)), constant)
            return not value and (self.operator == "<=" or bool(constant))

    @property
    def is_of_contents(self) -> bool:
        """True if changing a container in place can change the outcome."""
        return self.is_of_length or self.operator == "truth"


TRUTHY = Test("truth")
IS_NONE = Test("is")
IS_A_NUMBER = Test("number", Sample(0))
_PLAIN = (None, range(0), range(1))


class Domain(NamedTuple):
    """What is known of a subject before any test: it passes `allows`, which mentions the `constants`."""

    allows: Callable[[Sample], object] = lambda sample: True
    constants: tuple[Sample, ...] = ()


ANYTHING = Domain()
NOT_NONE = Domain(lambda sample: sample.value is not None)
ALWAYS_TRUE = Domain(lambda sample: sample.value)
NUMBER = Domain(lambda sample: type(sample.value) in (int, float), (Sample(0),))
BOOLEAN = Domain(lambda sample: type(sample.value) is bool and not sample.symbols, (Sample(True),))


def one_of(samples: Iterable[Sample]) -> Domain:
    choices = tuple(samples)

    def allows(sample: Sample) -> bool:
        return any(
            sample.symbols == choice.symbols
            and (bool(choice.symbols) or (type(sample.value) is type(choice.value) and sample.value == choice.value))
            for choice in choices
        )

    return Domain(allows, choices)


def between(low: int | None, high: int | None) -> Domain:
    """The integers from `low` to `high`, either of which may be open."""

    def allows(sample: Sample) -> bool:
        value = sample.value
        return type(value) is int and (low is None or low <= value) and (high is None or value <= high)

    return Domain(allows, tuple(Sample(bound) for bound in (low, high) if bound is not None))


def samples_for(tests: Iterable[Test], domain: Domain, *, has_fractions: bool) -> list[Sample]:
    """Enough values of the domain to give every combination of outcomes that the tests can have.

    Without `has_fractions`, a subject that is compared only with integers is one.
    """
    constants = [*domain.constants, *(_constant_of(test) for test in tests)]
    has_fractions = has_fractions or any(type(constant.value) is float for constant in constants)
    near = (value for constant in constants for value in _around(constant.value, has_fractions))
    values = {(type(value), repr(value)): value for value in (*_PLAIN, *near)}.values()
    symbols = dict.fromkeys(constant.symbols for constant in constants if constant.symbols)
    named = (Sample(value, names) for names in symbols for value in values if value is not None)
    return list(filter(domain.allows, (*map(Sample, values), *named)))


def _constant_of(test: Test) -> Sample:
    bound = test.constant.value
    if test.is_of_length and isinstance(bound, int | float):
        return Sample(range(int(min(bound, 2**40))))
    return test.constant


def _around(value: object, has_fractions: bool) -> Iterator[object]:
    """A constant, and values on either side of it."""
    yield value
    match value:
        case bool():
            yield from (True, False, 1, 0)
        case int():
            yield from (0, value - 1, value + 1)
            if has_fractions and abs(value) < 2**50:
                yield from (value - 0.5, value + 0.5)
        case float():
            yield from (0.0, value - 1, value + 1, value * (1 - 1e-9) - 1e-300, value * (1 + 1e-9) + 1e-300)
        case str():
            yield from ("", "\0", value + "\0")
        case tuple():
            yield from ((), (*value, 0), (*value, 1))
        case range():
            yield from (range(len(value) + 1), range(max(len(value) - 1, 0)))

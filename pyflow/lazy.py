"""Results that are worked out on first use."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")
Owner = TypeVar("Owner")


class lazy(Generic[T]):
    """`functools.cached_property` without the lock, which on Python 3.11 costs more than most facts do."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value


def cached(compute: Callable[[Owner], T]) -> Callable[[Owner], T]:
    """Keep a function's result on its one argument, as `lazy` would if the argument's class could import it."""
    key = f"{compute.__module__}.{compute.__name__}"

    def get(owner: Owner) -> T:
        results: dict[str, T] = owner.__dict__
        if key not in results:
            results[key] = compute(owner)
        return results[key]

    return get


def forget_cached(owner: object) -> None:
    """Drop the results that `cached` keeps on an object, and with them any cycles back to it."""
    results = vars(owner)
    for key in [key for key in results if "." in key]:
        del results[key]

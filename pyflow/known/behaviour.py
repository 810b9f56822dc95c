"""What a function gives and when it fails, as conditions on its parameters. It is plain data, as JSON can hold it."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

RECEIVER = ""
"""The name by which a condition calls a method's `self`."""


class Demand(NamedTuple):
    """One outcome of one test of a parameter, or of an attribute of it."""

    parameter: str
    attributes: tuple[str, ...]
    operator: str
    constant: object
    symbols: tuple[str, ...]
    is_of_length: bool
    outcome: bool


Cases: TypeAlias = tuple[tuple[Demand, ...], ...]
"""It holds if all the demands of any one case are met."""
ALWAYS: Cases = ((),)


class Behaviour(NamedTuple):
    """Each condition holds at least whenever its event happens, but for `needs`, which holds only then."""

    parameters: tuple[str, ...]
    """Those that can be given by position, without a method's receiver."""
    defaults: tuple[tuple[str, object], ...]
    """Those that are constants."""
    returns: Cases
    gives_none: Cases
    """By a `return` that says so."""
    is_none: Cases
    is_not_none: Cases
    is_true: Cases
    is_false: Cases
    needs: tuple[tuple[str, Cases], ...]
    """The parameters for which `None` makes it fail."""
    assigns: tuple[str, ...] | None
    """The attributes and globals that it may assign, with "[]" for any item. None if it may assign anything."""


def decoded(fields: Sequence[Any]) -> Behaviour:
    def cases(written: Sequence[Sequence[Sequence[Any]]]) -> Cases:
        return tuple(tuple(Demand(*map(_frozen, demand)) for demand in case) for case in written)

    parameters, defaults, *conditions, needs, assigns = fields
    return Behaviour._make(
        (
            _frozen(parameters),
            _frozen(defaults),
            *map(cases, conditions),
            tuple((name, cases(when)) for name, when in needs),
            _frozen(assigns),
        )
    )


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value

"""What a function gives and when it fails, as conditions on its parameters. It is plain data, as JSON can hold it."""

from collections.abc import Sequence
from enum import StrEnum, auto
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


class Effect(StrEnum):
    """What a function does to an argument. It may keep one that it has no effect on."""

    DRAINS = auto()
    CLOSES = auto()
    ONLY_USES = auto()
    """It neither keeps it, nor hands it on, nor closes it."""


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
    effects: tuple[tuple[str, str], ...]
    """Parameters, each with an `Effect` that holds on every path that returns."""
    makes: str
    """If its result is a new iterator or an open resource: `FRESH_ITERATOR`, or a key of `RESOURCES`."""


def decoded(fields: Sequence[Any]) -> Behaviour:
    def cases(written: Sequence[Sequence[Sequence[Any]]]) -> Cases:
        return tuple(tuple(Demand(*map(_frozen, demand)) for demand in case) for case in written)

    parameters, defaults, *conditions, needs, assigns, effects, makes = fields
    return Behaviour._make(
        (
            _frozen(parameters),
            _frozen(defaults),
            *map(cases, conditions),
            tuple((name, cases(when)) for name, when in needs),
            _frozen(assigns),
            _frozen(effects),
            makes,
        )
    )


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value

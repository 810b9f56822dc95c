"""What a function gives and when it fails, as conditions on its parameters. It is plain data, as JSON can hold it."""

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
    READS_OR_WRITES = auto()
    ENTERS = auto()
    """A `with` takes it on, which closes some kinds of resource."""
    ONLY_USES = auto()
    """The function neither keeps the argument, nor hands it on, nor closes it."""


class Signature(NamedTuple):
    parameters: tuple[str, ...]
    """Those that can be given by position, without a method's receiver."""
    defaults: tuple[tuple[str, object], ...]
    """Those that are constants."""


class Behaviour(NamedTuple):
    """Each condition holds at least whenever its event happens."""

    signature: Signature
    returns: Cases
    gives_none: Cases
    """By a `return` that says so."""
    is_none: Cases
    is_not_none: Cases
    is_true: Cases
    is_false: Cases

    @classmethod
    def from_json(cls, fields: Any) -> "Behaviour":
        signature, *conditions = frozen(fields)
        return cls(Signature(*signature), *map(_cases, conditions))


class Needs(NamedTuple):
    signature: Signature
    cases: tuple[tuple[str, Cases], ...]
    """The parameters for which `None` makes it fail, each with a condition under which it surely does."""

    @classmethod
    def from_json(cls, fields: Any) -> "Needs":
        signature, needs = frozen(fields)
        return cls(Signature(*signature), tuple((name, _cases(when)) for name, when in needs))


class Effects(NamedTuple):
    signature: Signature
    on_parameters: tuple[tuple[str, str], ...]
    """Parameters, each with an `Effect` that holds on every path that returns."""
    makes: str
    """If its result is a new iterator or an open resource: `FRESH_ITERATOR`, or a key of `RESOURCES`."""

    @classmethod
    def from_json(cls, fields: Any) -> "Effects":
        signature, on_parameters, makes = frozen(fields)
        return cls(Signature(*signature), on_parameters, makes)


def frozen(value: Any) -> Any:
    """With tuples for the lists of JSON."""
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value


def _cases(written: Any) -> Cases:
    return tuple(tuple(Demand(*demand) for demand in case) for case in written)

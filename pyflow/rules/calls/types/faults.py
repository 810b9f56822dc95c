"""What the checks of FLW702 are given, and what they find.

With sure values, an operation must fail for all of them. With rough ones, it is enough that it fails for some.
"""

import ast
from collections.abc import Callable, Iterable
from types import NoneType
from typing import NamedTuple, Protocol

from pyflow.facts import Facts
from pyflow.ir.events import Site
from pyflow.levels import Level
from pyflow.models.lattice import UNKNOWN, Value
from pyflow.rules.calls.types import trials

_ONLY_NONE = frozenset({NoneType})


class Values(Protocol):
    is_sure: bool

    def of(self, node: ast.AST) -> Value: ...


class Fault(NamedTuple):
    site: Site
    message: str
    operands: tuple[ast.expr, ...]
    """The expressions whose types are at fault."""
    error: type[Exception] = TypeError
    owners: tuple[str, ...] = ()
    """The modules or classes that lack a member."""
    level: Level = Level.WARNING

    @property
    def member(self) -> str:
        return self.site.attr if isinstance(self.site, ast.Attribute) else getattr(self.site, "name", "")


def described(value: Value) -> str:
    names = sorted("`None`" if kind is NoneType else trials.name_of(kind) for kind in value.kinds)
    return " or ".join(dict.fromkeys(names))


class Judge:
    """The values that the checks go by."""

    def __init__(self, facts: Facts, values: Values) -> None:
        self.facts, self.of, self.is_sure = facts, values.of, values.is_sure

    def fails(self, value: Value, test: Callable[[type], object]) -> bool:
        """A value that can only be `None` is left to the rules on `None`."""
        kinds = value.kinds
        if object in kinds or kinds <= _ONLY_NONE:
            return False
        return all(map(test, kinds)) if self.is_sure else any(map(test, kinds - _ONLY_NONE))

    def fails_with(self, left: Value, right: Value, test: Callable[[type, type], object]) -> bool:
        return right is not UNKNOWN and self.fails(
            left, lambda first: self.fails(right, lambda second: test(first, second))
        )


def first_of(faults: Iterable[Fault | None]) -> Fault | None:
    return next(filter(None, faults), None)

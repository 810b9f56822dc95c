"""What a rule is asked about, and what it gets back, when it follows a value."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from pyflow.api.calls import Call


@dataclass(frozen=True, kw_only=True)
class Origin:
    """A call, an attribute, an imported name or a parameter that a value comes from. It may be in another module."""

    name: str
    """A call's `Call.name`, an imported name such as `flask.request`, or else the spelling, such as `self.request`."""
    node: ast.AST
    call: Call | None = None


@dataclass(frozen=True, kw_only=True)
class Trail:
    """One way in which a value gets from a source to an expression."""

    source: Origin
    sink: Call | None
    """The call that gets the value, in the end. It is None in a trail to a given expression."""
    place: ast.expr
    """The expression that has the value, in the function that was asked: an operand of the sink, or of a helper."""
    steps: Sequence[tuple[ast.AST, str]]
    """Places in the function's file, with labels, from the source on. A label names any other file that it is about."""
    line: int
    """The line of the source, or the line at which the value comes into the function that was asked."""


OriginTest: TypeAlias = Callable[[Origin], object]
SinkOperands: TypeAlias = Callable[[Call], Iterable[ast.expr | None] | None]

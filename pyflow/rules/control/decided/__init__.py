"""The support of FLW202. `candidates` finds tests that may have one outcome, and `outcomes` asks the pass.

`written` has the two slips that the text of a condition shows by itself.
"""

import ast
from collections.abc import Collection, Sequence
from enum import Enum, auto
from typing import NamedTuple

from pyflow.facts import Facts
from pyflow.ir.events import Site


class Ground(Enum):
    """What decides a test."""

    CONSTANT = auto()
    REPETITION = auto()
    """The same operand comes earlier in the condition."""
    EARLIER_TEST = auto()
    KIND_OF_VALUE = auto()


class Decision(NamedTuple):
    test: ast.expr
    outcome: bool
    ground: Ground
    evidence: Sequence[tuple[Site, str]] = ()
    reason: str = ""
    covers: Collection[object] = ()
    """The sites, besides the test, of which it says all there is to say."""


def whole_test(test: ast.expr, facts: Facts) -> ast.expr:
    """The whole condition that a test is part of, with the `and`, `or` and `not` around the test."""
    while isinstance(parent := facts.tree.parent(test), ast.BoolOp | ast.UnaryOp):
        test = parent
    return test


def is_in_a_test(operand: ast.expr, facts: Facts) -> bool:
    """Elsewhere, `and` and `or` choose between values."""
    whole = whole_test(operand, facts)
    owner = facts.tree.parent(whole)
    return getattr(owner, "test", None) is whole or whole in getattr(owner, "ifs", ())

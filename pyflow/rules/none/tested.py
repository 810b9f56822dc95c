"""The values that a function tests for `None` or for truth, and those that go into a test that cannot be read."""

import ast
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyflow.analysis.scopes.names import Defined
from pyflow.facts import Facts
from pyflow.heuristics.bodies import guards_its_varargs, parameters
from pyflow.ir.blocks import FALSE, ITEM, TRUE
from pyflow.lazy import cached, lazy
from pyflow.paths.behaviours import behaviour_at
from pyflow.paths.calls import arguments_of, call_behind, test_of
from pyflow.paths.leaves import constant_of
from pyflow.paths.samples import IS_NONE
from pyflow.paths.trace import ATTRIBUTE, CALL, COMPARISON, CONSTANT, NEW, SELECTED, TRUTH, Form, Value, Visit
from pyflow.paths.trace import ITEM as AN_ITEM
from pyflow.paths.values import values_of
from pyflow.paths.walk import trace_of

_EQUALITIES = (ast.Is, ast.IsNot, ast.Eq, ast.NotEq)
_READABLE = ("builtins.isinstance", "builtins.hasattr", "builtins.callable", "builtins.len")


class Tested(NamedTuple):
    value: Value
    visit: Visit
    """Where the function branches on it."""
    time: int
    node: ast.expr | ast.pattern
    """The test as it is written there."""
    is_for_none: bool
    """False for a test of its truth."""


class Tests:
    def __init__(self, facts: Facts) -> None:
        self._facts, self._trace, self._values = facts, trace_of(facts), values_of(facts)
        self.all = [
            Tested(value, visit, test.time, test.node, is_for_none)
            for visit, test in self._trace.tests.items()
            if visit.block.edges[0].flow is not ITEM and isinstance(test.node, ast.expr | ast.pattern)
            for value, is_for_none in self._tested_by(test)
        ]
        self.shapes = {
            _shape_of(leaf) for test in self.all if test.is_for_none for leaf in self._values.leaves(test.value)
        }
        """Of the leaves that are tested for `None`."""

    def may_be_tested_for_none(self, leaf: Value) -> bool:
        """A cheap test that needs no numbers."""
        return _shape_of(leaf) in self.shapes

    def is_evidence(self, test: Tested) -> bool:
        """A test for `None` suggests it, but not for the other values of a variable that is set to `None`."""
        return test.is_for_none and not any(leaf.is_none for leaf in self._values.leaves(test.value))

    def is_partial(self, test: Tested) -> bool:
        """True in `if x is None and quiet:`, where the other operand most likely rules the rest out."""
        outer = next(self._facts.tree.ancestors(test.node), None)
        return isinstance(outer, ast.BoolOp) and isinstance(outer.op, ast.And)

    def is_guarded(self, value: Value, visit: Visit) -> bool:
        """True if every path to the visit has found this very value to be true, or not `None`."""
        guards = self._guards.get(_shape_of(value), ())
        number, dominates = self._values.number, self._trace.dominates
        return any(
            dominates(passed, visit) and (tested is value or number(tested) == number(value))
            for tested, passed in guards
        )

    @lazy
    def _guards(self) -> dict[object, list[tuple[Value, Visit]]]:
        """By shape: each tested value, with a visit that is reached only if that is not `None`."""
        found: dict[object, list[tuple[Value, Visit]]] = {}
        for visit in self._trace.visits:
            if len(visit.arrivals) != 1:
                continue
            (arrival,) = visit.arrivals
            test = self._trace.tests.get(arrival.source)
            if test is None or arrival.edge.flow not in (TRUE, FALSE):
                continue
            if (value := _shown_not_none(test, holds=arrival.edge.flow is TRUE)) is not None:
                found.setdefault(_shape_of(value), []).append((value, visit))
        return found

    def of(self, leaf: Value) -> list[Tested]:
        return self._by_number.get(self._values.number(leaf), [])

    def unreadable(self, leaf: Value) -> list[Value]:
        """The tests and guards that give a leaf to an unknown function, or compare it with an unknown value."""
        return self._unreadable.get(self._values.number(leaf), [])

    @lazy
    def _by_number(self) -> dict[int, list[Tested]]:
        found: dict[int, list[Tested]] = {}
        for test in self.all:
            for number in set(map(self._values.number, self._values.leaves(test.value))):
                found.setdefault(number, []).append(test)
        return found

    def _tested_by(self, test: Value) -> Iterator[tuple[Value, bool]]:
        if test.form is COMPARISON:
            left, right = test.operands
            if test.detail in _EQUALITIES and (left.is_none or right.is_none):
                # Of two that are `None`, the one that was made first is a variable, and the other is written out.
                is_left = right.is_none and (not left.is_none or left.time < right.time)
                yield left if is_left else right, True
            return
        if test.form is SELECTED and isinstance(test.node, ast.MatchOr):
            for alternative in self._values.leaves(test):
                yield from self._tested_by(alternative)
        if test.form is not TRUTH:
            return
        (operand,) = test.operands
        yield operand, False
        for leaf in self._values.leaves(operand):
            if leaf.form is CALL:
                yield from self._tested_by_a_helper(leaf)
            else:
                yield from self._tested_by(leaf)

    def _tested_by_a_helper(self, call: Value) -> Iterator[tuple[Value, bool]]:
        """The arguments whose `None` alone makes a function of this file false, or true."""
        callee = self._facts.meaning(call.node.func)
        if (
            not isinstance(callee, Defined)
            or len(callee.function.returns) > 2
            or len(callee.function.identity_tests) != 1
        ):
            return
        behaviour = behaviour_at(call, self._facts)
        match behaviour and (behaviour.is_true, behaviour.is_false):
            case [[demand]], [[_]] if behaviour and test_of(demand) == IS_NONE:
                if (value := arguments_of(call, behaviour.signature).get(demand.parameter)) is not None:
                    for name in demand.attributes:
                        value = call.derived(ATTRIBUTE, (value,), name)
                    yield value, True

    @lazy
    def _unreadable(self) -> dict[int, list[Value]]:
        found: dict[int, list[Value]] = {}
        for test in self._trace.tests.values():
            for number in {self._values.number(leaf) for leaf in self._hidden_in(test, is_hidden=False, seen=set())}:
                found.setdefault(number, []).append(test)
        for call in self._trace.calls:
            for argument in self._checked_as_a_group(call):
                for number in set(map(self._values.number, self._values.leaves(argument))):
                    found.setdefault(number, []).append(call)
        return found

    def _checked_as_a_group(self, call: Value) -> Sequence[Value]:
        """The arguments that go into the `*args` of a guard in this file. A behaviour has no conditions on those."""
        callee = self._facts.meaning(call.node.func) if call.node in self._facts.function.discards else None
        if not isinstance(callee, Defined) or not guards_its_varargs(callee.function):
            return ()
        return call.operands[1 + len(parameters(callee.function)) : 1 + len(call.node.args)]

    def _hidden_in(self, value: Value, *, is_hidden: bool, seen: set[tuple[Value, bool]]) -> Iterator[Value]:
        for leaf in self._values.leaves(value):
            if (leaf, is_hidden) in seen:
                continue
            seen.add((leaf, is_hidden))
            if is_hidden:
                yield leaf
            call = call_behind(leaf)
            if call is not None and not self._is_readable(call):
                operands, hides = call.operands[1:], True
            elif leaf.form is COMPARISON:
                operands = leaf.operands
                hides = not any(map(self._is_constant, operands)) or operands[0].is_none
            elif isinstance(leaf.node, ast.pattern):
                operands, hides = leaf.operands, True
            elif leaf.form is TRUTH or (leaf.form is NEW and is_hidden):
                operands, hides = leaf.operands, is_hidden
            else:
                continue
            for operand in operands:
                yield from self._hidden_in(operand, is_hidden=hides, seen=seen)

    def _is_readable(self, call: Value) -> bool:
        return self._facts.qualified(call.node.func) in _READABLE or any(self._tested_by_a_helper(call))

    def _is_constant(self, value: Value) -> bool:
        return value.form is CONSTANT or constant_of(value, self._facts) is not None


@cached
def tests_in(facts: Facts) -> Tests:
    return Tests(facts)


def _shown_not_none(test: Value, *, holds: bool) -> Value | None:
    """The value that cannot be `None` once a test has had this outcome."""
    if test.form is TRUTH:
        operand, is_true = test.operands[0], holds is not test.detail
        if operand.form in (TRUTH, COMPARISON):
            return _shown_not_none(operand, holds=is_true)
        return operand if is_true else None
    if test.form is COMPARISON and test.detail in (ast.Is, ast.IsNot) and test.operands[1].is_none:
        return test.operands[0] if holds is (test.detail is ast.IsNot) else None
    return None


def _shape_of(leaf: Value) -> object:
    """The same for all leaves that have one number."""
    if leaf.form is ATTRIBUTE:
        return leaf.detail
    return leaf.form if leaf.form in (AN_ITEM, Form.SHARED) else leaf

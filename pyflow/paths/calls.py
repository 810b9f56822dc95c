"""A callee's behaviour at one call: its conditions, with the arguments in the place of the parameters."""

import ast

from pyflow.models.behaviour import RECEIVER, Behaviour, Cases, Demand, Signature
from pyflow.paths.formulas import FALSE, TRUE, Formula
from pyflow.paths.samples import IS_NONE, TRUTHY, Sample, Test
from pyflow.paths.tests import Tests
from pyflow.paths.trace import ATTRIBUTE, AWAITED, CALL, CONSTANT, Value


def call_behind(leaf: Value) -> Value | None:
    """The call that gives a leaf, at once or when it is awaited."""
    call = leaf.operands[0] if leaf.form is AWAITED else leaf
    return call if call.form is CALL else None


def arguments_of(call: Value, signature: Signature) -> dict[str, Value]:
    """The value of each parameter, as far as the call shows it."""
    callee, *operands = call.operands
    node = call.node
    is_spread = ast.Starred in map(type, node.args) or any(keyword.arg is None for keyword in node.keywords)
    arguments = {} if is_spread else {name: call.derived(CONSTANT, (), value) for name, value in signature.defaults}
    if callee.form is ATTRIBUTE:
        arguments[RECEIVER] = callee.operands[0]
    for name, written, value in zip(signature.parameters, node.args, operands, strict=False):
        if type(written) is ast.Starred:
            break
        arguments[name] = value
    keywords = zip(node.keywords, operands[len(node.args) :], strict=True)
    return arguments | {keyword.arg: value for keyword, value in keywords if keyword.arg}


def test_of(demand: Demand) -> Test:
    return Test(demand.operator, Sample(demand.constant, frozenset(demand.symbols)), demand.is_of_length)


def asks_for_a_blank(demand: Demand) -> bool:
    """True if an argument must be `None`, or false."""
    return (test_of(demand), demand.outcome) in ((IS_NONE, True), (TRUTHY, False))


class Call:
    def __init__(self, call: Value, signature: Signature, tests: Tests) -> None:
        self.arguments = arguments_of(call, signature)
        self._call, self._tests = call, tests

    def may_meet(self, cases: Cases) -> Formula:
        """When the arguments may meet the condition."""
        formulas = self._tests.formulas
        return formulas.any_of([formulas.all_of([self._meets(demand, TRUE) for demand in case]) for case in cases])

    def is_seen_to_meet(self, cases: Cases) -> Formula:
        """As `may_meet`, but an argument is blank only where the caller writes a constant."""
        formulas = self._tests.formulas
        return formulas.any_of([formulas.all_of(map(self._is_seen_to_meet, case)) for case in cases])

    def surely_meets(self, cases: Cases) -> Formula:
        formulas = self._tests.formulas
        return formulas.any_of([formulas.all_of([self._meets(demand, FALSE) for demand in case]) for case in cases])

    def result_passes(self, behaviour: Behaviour, test: Test, guess: Formula) -> Formula:
        """Narrow a guess at whether the result passes a test."""
        formulas = self._tests.formulas
        if test not in (IS_NONE, TRUTHY):
            return guess
        passing, failing = (
            (behaviour.is_none, behaviour.is_not_none) if test == IS_NONE else (behaviour.is_true, behaviour.is_false)
        )
        return formulas.both(self.may_meet(passing), formulas.choose(self.may_meet(failing), guess, TRUE))

    def _is_seen_to_meet(self, demand: Demand) -> Formula:
        met = self._meets(demand, TRUE)
        if not asks_for_a_blank(demand) or demand.attributes:
            return met
        argument = self.arguments.get(demand.parameter)
        if argument is None:
            return FALSE
        is_written = self._tests.over_leaves(argument, CONSTANT, lambda leaf: TRUE if leaf.form is CONSTANT else FALSE)
        return self._tests.formulas.both(met, is_written)

    def _meets(self, demand: Demand, if_unknown: Formula) -> Formula:
        value = self.arguments.get(demand.parameter)
        if value is None:
            return if_unknown
        for name in demand.attributes:
            value = self._call.derived(ATTRIBUTE, (value,), name)
        passes = self._tests.passes(value, test_of(demand), self._call)
        return passes if demand.outcome else self._tests.formulas.negation(passes)

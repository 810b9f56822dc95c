"""The one question of FLW202: does every copy of a test that can be reached go the same way?"""

import ast
from collections.abc import Container, Iterable, Sequence

from pyflow.facts import Facts
from pyflow.heuristics.switches import is_named_like_a_switch
from pyflow.ir.blocks import TRUE, Block
from pyflow.ir.events import Variable
from pyflow.lazy import lazy
from pyflow.paths import formulas as formula
from pyflow.paths.conditions import Conditions
from pyflow.paths.formulas import Formula
from pyflow.paths.leaves import constant_of
from pyflow.paths.trace import (
    ATTRIBUTE,
    CALL,
    CHOICE,
    COMPARISON,
    CONSTANT,
    OPERATION,
    TRUTH,
    Arrival,
    Trace,
    Value,
    Visit,
)
from pyflow.paths.values import Arms, Values
from pyflow.syntax.nodes import walk
from pyflow.syntax.targets import is_given_a_literal

_FALSE_FOR_NAN = (ast.Eq, ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_OPPOSITES: dict[type, type] = {ast.Gt: ast.LtE, ast.GtE: ast.Lt}


def is_a_setting(variable: Variable) -> bool:
    """True for a variable whose literal the author may edit: it is the only value, or the name is a switch's."""
    if not is_given_a_literal(variable):
        return False
    return is_named_like_a_switch(variable.name) or len({store.site for store in variable.stores}) == 1


class Locals(Values):
    """An attribute is a leaf, since a subclass in another file may give it a property of its own."""

    def arms(self, value: Value) -> Arms:
        return () if value.form is ATTRIBUTE else super().arms(value)


class _Joined(Locals):
    """A variable whose values have joined is a leaf too, until it is opened. That keeps the formulas small."""

    def __init__(self, facts: Facts, trace: Trace) -> None:
        super().__init__(facts, trace, is_sure=True)
        self._opened: set[Value] = set()

    def arms(self, value: Value) -> Arms:
        return () if value.form is CHOICE and value not in self._opened else super().arms(value)

    def open(self, value: Value) -> None:
        """Follow the choices that the value is made of."""
        if value not in self._opened:
            self._opened.add(value)
            parts = value.operands if value.form in (TRUTH, COMPARISON, OPERATION) else ()
            for part in (*parts, *(arm for _, arm in self.arms(value))):
                self.open(part)


class Outcomes(Conditions):
    """What holds on every path, even with `assert` turned off, another literal in each setting, and NaN."""

    def __init__(self, facts: Facts, related: Container[Visit]) -> None:
        """`related` has the visits that test what another test does too. Any other branch may go either way."""
        super().__init__(facts, is_sure=True)
        self._related = related
        self.values = self._joined = _Joined(facts, self.trace)

    def outcome_of(self, copies: Iterable[Value], start: Visit | None = None) -> bool | None:
        """None if the test can go both ways, or is never reached. What comes before `start` is left out."""
        formulas, found = self.formulas, set()
        for test in copies:
            reached, truth = self.reached(test.visit, start), self.truth(test)
            if formulas.is_possible(formulas.both(reached, truth)):
                found.add(True)
            if formulas.is_possible(formulas.without(reached, truth)):
                found.add(False)
            if len(found) == 2:
                return None
        return found.pop() if found else None

    def outcome_of_leaves(self, copies: Sequence[Value]) -> bool | None:
        """For a test that may be decided by all that its variables can hold."""
        for test in copies:
            self._joined.open(test)
        return self.outcome_of(copies)

    def can_run(self, block: Block) -> bool:
        return any(self.formulas.is_possible(self.reached(visit)) for visit in self.trace.visits_of.get(block, ()))

    def compare(self, left: Value, operator: type, right: Value, at: Value) -> Formula:
        formulas = self.formulas
        if operator in _OPPOSITES:
            holds = formulas.negation(super().compare(left, _OPPOSITES[operator], right, at))
        else:
            holds = super().compare(left, operator, right, at)
        if operator is ast.Is and not any(side.form is CONSTANT for side in (left, right)):
            # The samples take `is` for `==`, but equal objects need not be one.
            sides = frozenset(constant_of(side, self.facts) or self.values.number(side) for side in (left, right))
            return formulas.both(holds, self.guess(("is", sides), max(left.time, right.time)))
        if operator in _FALSE_FOR_NAN:
            return formulas.without(holds, formulas.either(self._is_nan(left), self._is_nan(right)))
        return holds

    def _is_nan(self, value: Value) -> Formula:
        def of_leaf(leaf: Value) -> Formula:
            is_a_length = leaf.form is CALL and self.facts.qualified(leaf.node.func) == "builtins.len"
            if is_a_length or constant_of(leaf, self.facts) is not None:
                return formula.FALSE
            return self.guess(("nan", self.values.number(leaf)), leaf.time)

        return self.over_leaves(value, "nan", of_leaf)

    def _decide(self, arrival: Arrival) -> Formula:
        visit = arrival.source
        edge = visit.block.edges[0]
        test = edge.site if edge.flow is TRUE else None
        if isinstance(test, ast.AST) and (visit not in self._related or self._may_be_turned(test)):
            return self.guess(visit, visit.end)
        return super()._decide(arrival)

    def _may_be_turned(self, test: ast.AST) -> bool:
        test = test.value if isinstance(test, ast.Expr) else test
        if self._settings and any(isinstance(node, ast.Name) and node.id in self._settings for node in walk(test)):
            return True
        return isinstance(self.facts.tree.statement_of(test), ast.Assert)

    @lazy
    def _settings(self) -> set[str]:
        return {variable.name for variable in self.facts.function.locals if is_a_setting(variable)}

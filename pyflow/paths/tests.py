"""When a value passes a test, as a formula over tests of leaves."""

import ast

from pyflow.paths.comparisons import Comparisons
from pyflow.paths.containers import Containers
from pyflow.paths.formulas import FALSE, TRUE, Formula
from pyflow.paths.leaves import constant_of
from pyflow.paths.samples import (
    IS_A_NUMBER,
    TRUTHY,
    Sample,
    Test,
    one_of,
)
from pyflow.paths.trace import (
    ATTRIBUTE,
    CALL,
    CARRIED,
    COMPARISON,
    CONSTANT,
    NEW,
    OPERATION,
    OUTER,
    TRUTH,
    Value,
)
from pyflow.syntax.folding import VARIES, fold_binary

_MAX_SHIFTS = 64
_MAX_OWNERS = 4


class Tests(Comparisons, Containers):
    _shifts = 0
    """How many additions deep the current question is."""

    def passes(self, value: Value, test: Test, at: Value) -> Formula:
        if not self.values.arms(value):
            return self._leaf_passes(value, test, at)
        is_timeless = not test.is_of_contents or all(leaf.form is CONSTANT for leaf in self.values.leaves(value))
        key = test, type(test.constant.value), None if is_timeless else at
        return self.over_leaves(value, key, lambda leaf: self._chosen_passes(leaf, test, at))

    def _chosen_passes(self, leaf: Value, test: Test, at: Value) -> Formula:
        """A named constant counts only where it is assigned. Tested as it stands, it is a setting."""
        constant = constant_of(leaf, self.facts) if leaf.form in (OUTER, ATTRIBUTE) and not self.is_sure else None
        if constant is None or any(name.islower() and not name.startswith("_") for name in constant.symbols):
            return self._leaf_passes(leaf, test, at)
        if constant.symbols:
            return self.atom(("constant", constant), leaf, test, lambda: one_of([constant]))
        return TRUE if test.holds(constant) else FALSE

    def _leaf_passes(self, leaf: Value, test: Test, at: Value) -> Formula:
        form = leaf.form
        if self.is_sure and test.constant.symbols and form in (CONSTANT, COMPARISON, TRUTH) and not leaf.is_none:
            # A named constant may stand for this very literal.
            is_bytes = isinstance(leaf.detail, bytes) and repr(leaf.detail) in test.constant.symbols
            return TRUE if is_bytes else self.guess((self.values.number(leaf), test), leaf.time)
        if (form is CONSTANT or form is NEW) and (constant := constant_of(leaf, self.facts)) is not None:
            return TRUE if test.holds(constant) else FALSE
        if (truth := self.boolean(leaf)) is not None:
            if_true, if_false = (TRUE if test.holds(Sample(outcome)) else FALSE for outcome in (True, False))
            return self.formulas.choose(truth, if_true, if_false)
        if form is OPERATION and (shifted := self._arithmetic(leaf, test, at)) is not None:
            return shifted
        if form is CALL and len(leaf.operands) == 2 and not leaf.node.keywords:
            callee = self.facts.qualified(leaf.node.func)
            if callee == "builtins.len" and test == IS_A_NUMBER:
                return TRUE
            if callee == "builtins.len" and not test.is_of_length and not test.constant.symbols:
                of_length = TRUTHY if test == TRUTHY and not self.is_sure else test._replace(is_of_length=True)
                return FALSE if test.operator == "is" else self.passes(leaf.operands[1], of_length, leaf)
        if form is ATTRIBUTE and not self.is_sure and (of_owners := self._of_each_owner(leaf, test, at)) is not None:
            return of_owners
        if test.is_of_contents:
            return self.contents_pass(leaf, test, at)
        return self.unchanged_passes(leaf, test)

    def _of_each_owner(self, attribute: Value, test: Test, at: Value) -> Formula | None:
        """An attribute of a variable with a few possible values is that attribute of one of them."""
        owner = self.values.resolved(attribute.operands[0])
        leaves = self.values.leaves(owner)
        # Equal calls have one number, but may make two objects.
        if not 1 < len(leaves) <= _MAX_OWNERS or sum(leaf.form is CALL for leaf in leaves) > 1:
            return None

        def of_leaf(leaf: Value) -> Formula:
            return self.passes(attribute.derived(ATTRIBUTE, (leaf,), attribute.detail), test, at)

        return self.over_leaves(owner, (attribute, test, at), of_leaf)

    def _arithmetic(self, leaf: Value, test: Test, at: Value) -> Formula | None:
        """A test of `n + 1` is a test of `n` against another constant."""
        if len(leaf.operands) != 2 or test.is_of_length or test.constant.symbols:
            return None
        left, right = map(self.values.resolved, leaf.operands)
        if right.form is not CONSTANT or type(right.detail) is not int:
            return None
        if (folded := self._folded(leaf)) is not VARIES:
            return TRUE if test.holds(Sample(folded)) else FALSE
        if test == IS_A_NUMBER:
            return self.passes(left, test, at)
        bound = 0 if test == TRUTHY else test.constant.value
        if leaf.detail not in (ast.Add, ast.Sub) or type(bound) is not int or self._shifts >= _MAX_SHIFTS:
            return None
        step = right.detail if leaf.detail is ast.Add else -right.detail
        self._shifts += 1
        try:
            shifted = self.passes(left, Test("==" if test == TRUTHY else test.operator, Sample(bound - step)), at)
        finally:
            self._shifts -= 1
        return self.formulas.negation(shifted) if test == TRUTHY else shifted

    def _folded(self, value: Value, depth: int = 8) -> object:
        """The integer that arithmetic on constants gives, or `VARIES`. A loop may repeat it any number of times."""
        if value.form is CARRIED:
            return VARIES
        value = self.values.resolved(value)
        if value.form is CONSTANT:
            return value.detail
        if value.form is not OPERATION or len(value.operands) != 2 or not depth:
            return VARIES
        return fold_binary(value.detail(), *(self._folded(operand, depth - 1) for operand in value.operands))

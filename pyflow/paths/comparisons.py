"""When a comparison holds, or a call that only asks a question, such as `isinstance`."""

import ast

from pyflow.paths.choices import Choices
from pyflow.paths.formulas import FALSE, TRUE, Formula
from pyflow.paths.leaves import constant_of, size_of
from pyflow.paths.predicates import predicate_at
from pyflow.paths.samples import (
    IS_A_NUMBER,
    NUMBER,
    TRUTHY,
    Sample,
    Test,
)
from pyflow.paths.trace import (
    ATTRIBUTE,
    CALL,
    COMPARISON,
    CONSTANT,
    NEW,
    OPERATION,
    OUTER,
    TRUTH,
    Value,
)
from pyflow.syntax.statements import last_name

_NEGATIONS: dict[type, type] = {
    ast.NotEq: ast.Eq,
    ast.IsNot: ast.Is,
    ast.NotIn: ast.In,
    ast.GtE: ast.Lt,
    ast.Gt: ast.LtE,
}
_OPERATORS: dict[type, str] = {ast.Eq: "==", ast.Is: "is", ast.Lt: "<", ast.LtE: "<="}
_MAY_HOLD_NONE = ("NoneType", "object", "Hashable", "Any")


class Comparisons(Choices):
    def boolean(self, leaf: Value) -> Formula | None:
        """When a leaf that is itself the outcome of a test is true. None for any other leaf."""
        if leaf.form is TRUTH:
            truth = self.passes(leaf.operands[0], TRUTHY, leaf)
            return self.formulas.negation(truth) if leaf.detail else truth
        if leaf.form is OPERATION and leaf.detail is ast.BitXor:
            agree = self._agree(*map(self.values.resolved, leaf.operands))
            return None if agree is None else self.formulas.negation(agree)
        if leaf.form is COMPARISON:
            return self.compare(leaf.operands[0], leaf.detail, leaf.operands[1], leaf)
        return self._predicate(leaf) if leaf.form is CALL and not leaf.node.keywords else None

    def _predicate(self, call: Value) -> Formula | None:
        formulas = self.formulas
        callee, *arguments = call.operands
        match self.facts.qualified(call.node.func).removeprefix("builtins."), arguments:
            case "bool", [tested]:
                return self.passes(tested, TRUTHY, call)
            case "isinstance", [tested, classes]:
                return self._is_instance(tested, classes)
            case "hasattr" | "callable", [tested, *names] if not any(hasattr(None, str(n.detail)) for n in names):
                return formulas.without(self.guess(self.values.number(call), call.time), self.is_none(tested))
            case "any" | "all" as quantifier, [display] if self._has_its_first_items(display, call):
                combine = formulas.any_of if quantifier == "any" else formulas.all_of
                return combine([self.passes(item, TRUTHY, call) for item in display.operands])
            case "", [affix] if callee.detail in ("startswith", "endswith") and affix.form is CONSTANT and affix.detail:
                has_text = self.passes(callee.operands[0], TRUTHY, call)
                return formulas.both(has_text, self.guess(self.values.number(call), call.time))
        test = None if self.is_sure else predicate_at(call, self.facts)
        return None if test is None else self.boolean(test)

    def _has_its_first_items(self, display: Value, at: Value) -> bool:
        """True for a tuple, or for a list or a set that no code can have changed since it was written out."""
        if display.form is not NEW or not isinstance(display.node, ast.Tuple | ast.List | ast.Set):
            return False
        items = display.node.elts
        is_complete = len(display.operands) == len(items) and ast.Starred not in map(type, items)
        return is_complete and (type(display.node) is ast.Tuple or display.epoch == at.epoch)

    def _is_instance(self, tested: Value, classes: Value) -> Formula:
        classes = self.values.resolved(classes)
        is_a_union = classes.form is OPERATION and classes.detail is ast.BitOr
        if is_a_union or (classes.form is NEW and size_of(classes, self.facts) == len(classes.operands)):
            return self.formulas.any_of([self._is_instance(tested, cls) for cls in classes.operands])
        number = self.values.number
        name = last_name(classes.node) if classes.form in (OUTER, ATTRIBUTE) else ""
        if not name:
            excludes_none = not self.is_sure and classes.form not in (CALL, CONSTANT)
        elif self.is_sure and (name.isupper() or name.lower().endswith("types")):  # It may be a tuple of classes.
            excludes_none = False
        else:
            excludes_none = name not in _MAY_HOLD_NONE

        def of_leaf(leaf: Value) -> Formula:
            if leaf.form is CALL and not self.is_sure and number(leaf.operands[0]) == number(classes):
                return TRUE
            guess = self.guess(("isinstance", number(leaf), number(classes)), max(leaf.time, 0))
            return self.formulas.without(guess, self.is_none(leaf)) if excludes_none else guess

        return self.over_leaves(tested, ("isinstance", number(classes)), of_leaf)

    def compare(self, left: Value, operator: type, right: Value, at: Value) -> Formula:
        if operator in _NEGATIONS:
            return self.formulas.negation(self.compare(left, _NEGATIONS[operator], right, at))
        if operator is ast.MatchClass:
            return self._is_instance(left, right)
        if operator is ast.In:
            return self._is_in(left, right, at)
        left, right = self.values.resolved(left), self.values.resolved(right)
        first, second = self._comparand(left, operator), self._comparand(right, operator)
        are_both_named = left.form is not CONSTANT and right.form is not CONSTANT and not self.is_sure
        if first is not None and second is not None and are_both_named and bool(first.symbols) is bool(second.symbols):
            return TRUE if _test_for(operator, second).holds(first) else FALSE
        if second is not None and (first is None or left.form is not CONSTANT or right.form is CONSTANT):
            return self.passes(left, _test_for(operator, second), at)
        if first is not None:
            return self._mirrored(first, operator, right, at)
        if self._is_worth_splitting(left, right):
            return self.over_leaves(left, (at, right), lambda leaf: self.compare(leaf, operator, right, at))
        if self._is_worth_splitting(right, left):
            return self.over_leaves(right, (at, left), lambda leaf: self.compare(left, operator, leaf, at))
        if operator in (ast.Eq, ast.Is) and (agree := self._agree(left, right)) is not None:
            return agree
        return self._compare_unknowns(left, operator, right, at)

    def _is_worth_splitting(self, choice: Value, other: Value) -> bool:
        """True if the choice may be a constant, or the other side itself, or if it has only two values."""
        if not self.values.arms(choice):
            return False
        leaves = self.values.leaves(choice)
        return len(leaves) == 2 or any(leaf.form is CONSTANT or leaf is other for leaf in leaves)

    def _agree(self, left: Value, right: Value) -> Formula | None:
        """When two outcomes of tests are the same, as in `(a is None) == (b is None)`."""
        first, second = self.boolean(left), self.boolean(right)
        if first is None or second is None:
            return None
        return self.formulas.choose(first, second, self.formulas.negation(second))

    def _comparand(self, value: Value, operator: type) -> Sample | None:
        constant = constant_of(value, self.facts)
        if constant and self.is_sure and isinstance(constant.value, tuple) and operator in (ast.Lt, ast.LtE):
            return None  # Tuples have more orders than the samples show.
        if constant is None or not constant.symbols:
            return constant
        is_doubtful = self.is_sure and value.form is not CONSTANT and any(map(str.islower, constant.symbols))
        return constant if operator in (ast.Eq, ast.Is) and not is_doubtful else None

    def _mirrored(self, constant: Sample, operator: type, value: Value, at: Value) -> Formula:
        """For a constant on the left."""
        if operator in (ast.Eq, ast.Is):
            return self.passes(value, _test_for(operator, constant), at)
        return self.formulas.negation(self.passes(value, Test("<=" if operator is ast.Lt else "<", constant), at))

    def _compare_unknowns(self, left: Value, operator: type, right: Value, at: Value) -> Formula:
        """Two unknowns are less, equal or greater, as their difference is against zero."""
        numbers = self.values.number(left), self.values.number(right)
        time = max(left.time, right.time)
        if numbers[0] == numbers[1] and not self.is_sure:
            return FALSE if operator is ast.Lt else TRUE
        if operator is ast.Is:
            return self.guess(("is", *sorted(numbers)), time)
        key = "difference", *sorted(numbers), at.epoch if self.is_sure else None
        difference = self.formulas.subject(key, None, time, lambda: NUMBER)
        if operator is ast.Eq or numbers[0] <= numbers[1]:
            return self.formulas.atom(difference, Test(_OPERATORS[operator], Sample(0)))
        return self.formulas.negation(
            self.formulas.atom(difference, Test("<=" if operator is ast.Lt else "<", Sample(0)))
        )

    def does_not_raise(self, test: Value) -> Formula:
        """What a branch tells of its operands by going either way: one that is ordered against a number is one."""
        while test.form is TRUTH:
            test = self.values.resolved(test.operands[0])
        if test.form is COMPARISON and test.detail in (ast.Lt, ast.LtE, ast.Gt, ast.GtE):
            for side, other in (test.operands, test.operands[::-1]):
                bound = self.values.resolved(other)
                if bound.form is CONSTANT and type(bound.detail) in (int, float):
                    return self.passes(side, IS_A_NUMBER, test)
        return TRUE

    def _is_in(self, item: Value, container: Value, at: Value) -> Formula:
        formulas, number = self.formulas, self.values.number
        container = self.values.resolved(container)
        if container.operands and self._has_its_first_items(container, at):
            return formulas.any_of([self.compare(item, ast.Eq, other, at) for other in container.operands])
        moment = at.epoch if self.is_sure else at if self.values.is_polled(at) else None
        guess = self.guess(("in", number(item), number(container), moment), max(item.time, container.time))
        if self.is_sure:
            return guess
        # Few containers hold `None`.
        return formulas.without(formulas.both(guess, self.passes(container, TRUTHY, at)), self.is_none(item))


def _test_for(operator: type, constant: Sample) -> Test:
    """`is` only differs from `==` for `None`, `True` and `False`, and `== None` is the same as `is None`."""
    value = constant.value
    is_a_singleton = value is None or (operator is ast.Is and type(value) is bool)
    if operator in (ast.Eq, ast.Is) and is_a_singleton and not constant.symbols:
        return Test("is", constant)
    return Test("==" if operator is ast.Is else _OPERATORS[operator], constant)

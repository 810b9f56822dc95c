"""When a value passes a test, as a formula over tests of leaves."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

from pyflow.facts import Facts
from pyflow.known import stdlib
from pyflow.paths.contents import Contents
from pyflow.paths.formulas import FALSE, TRUE, Formula, Formulas
from pyflow.paths.leaves import constant_of, domain_of, size_of
from pyflow.paths.samples import (
    ALWAYS_TRUE,
    IS_A_NUMBER,
    IS_NONE,
    NOT_NONE,
    NUMBER,
    TRUTHY,
    Domain,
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
    Trace,
    Value,
)
from pyflow.paths.values import Gate, Values, values_of
from pyflow.syntax.folding import VARIES, fold_binary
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
_KEEP_THE_LENGTH = stdlib.members("builtins", "list sorted tuple")
_MAX_SHIFTS = 64


class Tests(ABC):
    """In each method, `at` is the value whose evaluation makes the test, which says when that is."""

    def __init__(self, facts: Facts, trace: Trace, *, is_sure: bool) -> None:
        self.facts, self.trace, self.is_sure = facts, trace, is_sure
        self.formulas = Formulas(has_fractions=is_sure)
        self.values = Values(facts, trace, is_sure=True) if is_sure else values_of(facts)
        self.contents = Contents(facts, trace, values_of(facts))
        self._merged: dict[tuple[Value, object], Formula] = {}
        self._shifts = 0

    @abstractmethod
    def is_open(self, gate: Gate) -> Formula: ...

    def of_result(self, leaf: Value, test: Test, guess: Formula) -> Formula:
        """Narrow the guess that a call's result passes a test. A subclass knows what callees give."""
        return guess

    def over_leaves(self, value: Value, key: object, of_leaf: Callable[[Value], Formula]) -> Formula:
        """What holds of a value, from what holds of each leaf. `key` stands for the question, to keep its answers."""
        arms = self.values.arms(value)
        if not arms:
            return of_leaf(value)
        if (value, key) not in self._merged:
            result = self.over_leaves(arms[-1][1], key, of_leaf)
            for gate, arm in reversed(arms[:-1]):
                if (outcome := self.over_leaves(arm, key, of_leaf)) != result:
                    result = self.formulas.choose(self.is_open(gate), outcome, result)
            self._merged[value, key] = result
        return self._merged[value, key]

    def is_leaf(self, value: Value, leaf: Value) -> Formula:
        return self.over_leaves(value, leaf, lambda other: TRUE if other is leaf else FALSE)

    def is_equal(self, value: Value, leaf: Value) -> Formula:
        """When the value is the leaf, or another with the leaf's number."""
        number = self.values.number
        return self.over_leaves(value, number(leaf), lambda other: TRUE if number(other) == number(leaf) else FALSE)

    def truth(self, value: Value) -> Formula:
        return self.passes(value, TRUTHY, value)

    def is_none(self, value: Value) -> Formula:
        return self.passes(value, IS_NONE, value)

    def passes(self, value: Value, test: Test, at: Value) -> Formula:
        if not self.values.arms(value):
            return self._leaf_passes(value, test, at)
        is_timeless = not test.is_of_contents or all(leaf.form is CONSTANT for leaf in self.values.leaves(value))
        key = test, type(test.constant.value), None if is_timeless else at
        return self.over_leaves(value, key, lambda leaf: self._chosen_passes(leaf, test, at))

    def guess(self, key: object, time: int, origin: object = None) -> Formula:
        """An outcome that nothing decides, but that is the same wherever `key` is."""
        return self.formulas.atom(self.formulas.subject(key, origin, time), TRUTHY)

    def _chosen_passes(self, leaf: Value, test: Test, at: Value) -> Formula:
        """A named constant counts only where it is assigned. Tested as it stands, it is a setting."""
        constant = constant_of(leaf, self.facts) if leaf.form in (OUTER, ATTRIBUTE) and not self.is_sure else None
        if constant is None or any(name.islower() and not name.startswith("_") for name in constant.symbols):
            return self._leaf_passes(leaf, test, at)
        if constant.symbols:
            return self._atom(("constant", constant), leaf, test, lambda: one_of([constant]))
        return TRUE if test.holds(constant) else FALSE

    def _leaf_passes(self, leaf: Value, test: Test, at: Value) -> Formula:
        form = leaf.form
        if (form is CONSTANT or form is NEW) and (constant := constant_of(leaf, self.facts)) is not None:
            return TRUE if test.holds(constant) else FALSE
        if (truth := self._boolean(leaf)) is not None:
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
        if test.is_of_contents:
            return self._contents_pass(leaf, test, at)
        return self._unchanged_passes(leaf, test)

    def _atom(self, key: object, leaf: Value, test: Test, domain: Callable[[], Domain]) -> Formula:
        return self.formulas.atom(self.formulas.subject(key, leaf, leaf.time, domain), test)

    def _unchanged_passes(self, leaf: Value, test: Test) -> Formula:
        """For the leaf as it was made."""
        if (size := size_of(leaf, self.facts)) is not None and (test.is_of_contents or test == IS_NONE):
            return TRUE if test.holds(Sample(range(size))) else FALSE
        domain = partial(domain_of, leaf, self.facts, is_sure=self.is_sure)
        guess = self.of_result(leaf, test, self._atom(self.values.number(leaf), leaf, test, domain))
        source = self._source_of_items(leaf) if test == TRUTHY and not self.is_sure else None
        if source is None:
            return guess
        has_items = self.passes(source, TRUTHY, leaf)
        is_filtered = leaf.form is NEW and (len(leaf.node.generators) > 1 or leaf.node.generators[0].ifs)
        return self.formulas.both(has_items, guess) if is_filtered else has_items

    def _source_of_items(self, leaf: Value) -> Value | None:
        """What a copy or a comprehension is made from. It has no items if that has none."""
        if leaf.form is NEW:
            return leaf.operands[0] if isinstance(leaf.node, ast.ListComp | ast.SetComp | ast.DictComp) else None
        is_a_copy = (
            leaf.form is CALL and len(leaf.node.args) == 1 and self.facts.qualified(leaf.node.func) in _KEEP_THE_LENGTH
        )
        return leaf.operands[1] if is_a_copy else None

    def _contents_pass(self, leaf: Value, test: Test, at: Value) -> Formula:
        """A container may have been changed in place since it was made."""
        formulas, number = self.formulas, self.values.number(leaf)
        is_new = size_of(leaf, self.facts) is not None or isinstance(
            leaf.node, ast.List | ast.Set | ast.Dict | ast.ListComp
        )
        is_new = is_new and leaf.form in (NEW, CALL) and type(leaf.node) is not ast.Tuple
        if self.is_sure:
            if is_new:
                is_kept = not self.contents.changes_to(leaf) and self.contents.exposed_from(leaf) == float("inf")
            else:
                is_kept = (
                    leaf.epoch == at.epoch
                    or leaf.form is NEW
                    or domain_of(leaf, self.facts, is_sure=True) is ALWAYS_TRUE
                )
            if is_kept:
                return self._unchanged_passes(leaf, test)
            now = self._atom((number, at.epoch), leaf, test, lambda: NOT_NONE)
            return formulas.choose(
                self._unchanged_passes(leaf, IS_NONE), TRUE if test.holds(Sample(None)) else FALSE, now
            )
        if self.values.is_polled(at) and not is_new and self.contents.changes_to(leaf) == []:
            return formulas.without(self.guess((number, test, at), at.time), self._unchanged_passes(leaf, IS_NONE))
        if is_new and self.contents.exposed_from(leaf) < at.time:
            moment = at if self.values.is_polled(at) else None
            return self._atom((number, "exposed", moment), leaf, test, lambda: NOT_NONE)
        result = self._unchanged_passes(leaf, test)
        for change in self.contents.changes_to(leaf):
            if change.moment.time >= at.time:
                break
            has_happened = formulas.both(self.is_open(change.moment.visit), self.is_equal(change.container, leaf))
            subject = formulas.subject(change, None, change.moment.time, change.domain)
            is_filled = change.fills and test == TRUTHY
            result = formulas.choose(has_happened, TRUE if is_filled else formulas.atom(subject, test), result)
        return result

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

    # Values that are themselves the outcome of a test

    def _boolean(self, leaf: Value) -> Formula | None:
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
            case "any" | "all" as quantifier, [display] if size_of(display, self.facts) == len(display.operands):
                combine = formulas.any_of if quantifier == "any" else formulas.all_of
                return combine([self.passes(item, TRUTHY, call) for item in display.operands])
            case "", [affix] if callee.detail in ("startswith", "endswith") and affix.form is CONSTANT and affix.detail:
                has_text = self.passes(callee.operands[0], TRUTHY, call)
                return formulas.both(has_text, self.guess(self.values.number(call), call.time))
        return None

    def _is_instance(self, tested: Value, classes: Value) -> Formula:
        classes = self.values.resolved(classes)
        is_a_union = classes.form is OPERATION and classes.detail is ast.BitOr
        if is_a_union or (classes.form is NEW and size_of(classes, self.facts) == len(classes.operands)):
            return self.formulas.any_of([self._is_instance(tested, cls) for cls in classes.operands])
        number = self.values.number
        name = last_name(classes.node) if classes.form in (OUTER, ATTRIBUTE) else ""
        excludes_none = name not in _MAY_HOLD_NONE and (
            bool(name) or not (self.is_sure or classes.form in (CALL, CONSTANT))
        )

        def of_leaf(leaf: Value) -> Formula:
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
        """True if the choice may be a constant, or the other side itself."""
        if not self.values.arms(choice):
            return False
        return any(leaf.form is CONSTANT or leaf is other for leaf in self.values.leaves(choice))

    def _agree(self, left: Value, right: Value) -> Formula | None:
        """When two outcomes of tests are the same, as in `(a is None) == (b is None)`."""
        first, second = self._boolean(left), self._boolean(right)
        if first is None or second is None:
            return None
        return self.formulas.choose(first, second, self.formulas.negation(second))

    def _comparand(self, value: Value, operator: type) -> Sample | None:
        constant = constant_of(value, self.facts)
        if constant is None or not constant.symbols:
            return constant
        is_doubtful = self.is_sure and any(name.islower() and not name.startswith("b") for name in constant.symbols)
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
        is_written_out = container.form is NEW and isinstance(container.node, ast.Tuple | ast.List | ast.Set)
        is_unchanged = type(container.node) is ast.Tuple or container.time + len(container.operands) + 2 >= at.time
        if is_written_out and is_unchanged and container.operands and ast.Starred not in map(type, container.node.elts):
            return formulas.any_of([self.compare(item, ast.Eq, other, at) for other in container.operands])
        moment = at.epoch if self.is_sure else at if self.values.is_polled(at) else None
        guess = self.guess(("in", number(item), number(container), moment), max(item.time, container.time))
        return guess if self.is_sure else formulas.both(guess, self.passes(container, TRUTHY, at))


def _test_for(operator: type, constant: Sample) -> Test:
    """`is` only differs from `==` for `None`, `True` and `False`, and `== None` is the same as `is None`."""
    value = constant.value
    if (
        operator in (ast.Eq, ast.Is)
        and not constant.symbols
        and (value is None or (operator is ast.Is and type(value) is bool))
    ):
        return Test("is", constant)
    return Test("==" if operator is ast.Is else _OPERATORS[operator], constant)

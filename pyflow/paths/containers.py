"""When a leaf passes a test of its truth or its length, which a change in place can alter."""

import ast
from abc import abstractmethod
from functools import partial

from pyflow.ir.events import READ
from pyflow.lazy import lazy
from pyflow.models import stdlib
from pyflow.paths.choices import Choices
from pyflow.paths.formulas import FALSE, TRUE, Formula
from pyflow.paths.leaves import domain_of, size_of
from pyflow.paths.samples import (
    ALWAYS_TRUE,
    IS_NONE,
    NOT_NONE,
    TRUTHY,
    Sample,
    Test,
)
from pyflow.paths.trace import (
    CALL,
    ITEM,
    NEW,
    Value,
)
from pyflow.paths.values import values_of

COLLECTING = stdlib.members("builtins", "frozenset list set sorted tuple")


class Containers(Choices):
    @abstractmethod
    def has_items(self, iterable: Value, at: Value) -> Formula: ...

    def unchanged_passes(self, leaf: Value, test: Test) -> Formula:
        """For the leaf as it was made."""
        if (size := size_of(leaf, self.facts)) is not None and (test.is_of_contents or test == IS_NONE):
            return TRUE if test.holds(Sample(range(size))) else FALSE
        if test.operator == "is" and (leaf.form is NEW or size_of(leaf, self.facts) is not None):
            return FALSE
        if (
            not self.is_sure
            and self._has_the_items_of_another(leaf)
            and (if_empty := _outcome_if_empty(test)) is not None
        ):
            return self.formulas.negation(self._is_not_empty(leaf)) if if_empty else self._is_not_empty(leaf)
        domain = partial(domain_of, leaf, self.facts, is_sure=self.is_sure)
        return self.of_result(leaf, test, self.atom(self.values.number(leaf), leaf, test, domain))

    def _has_the_items_of_another(self, leaf: Value) -> bool:
        """True for a copy, a view, a comprehension or a `range`."""
        match leaf.node:
            case ast.ListComp() | ast.SetComp() | ast.DictComp():
                return leaf.form is NEW
            case ast.Subscript(slice=ast.Slice(lower=None, upper=None)):
                return leaf.form is ITEM
            case ast.Call(ast.Attribute(attr=method), [], []):
                return leaf.form is CALL and method in stdlib.VIEW_METHODS
            case ast.Call(callee, [_]):
                return leaf.form is CALL and self.facts.qualified(callee) in (*COLLECTING, "builtins.range")
        return False

    def _is_not_empty(self, leaf: Value) -> Formula:
        if leaf.form is NEW:
            first, *others = leaf.node.generators
            keeps_some = self.atom(self.values.number(leaf), leaf, TRUTHY, lambda: NOT_NONE)
            return self.formulas.both(
                self.has_items(leaf.operands[0], leaf), keeps_some if others or first.ifs else TRUE
            )
        is_a_copy = leaf.form is CALL and self.facts.qualified(leaf.node.func) in COLLECTING
        return self.has_items(leaf.operands[1] if is_a_copy else leaf, leaf)

    def contents_pass(self, leaf: Value, test: Test, at: Value) -> Formula:
        """For the leaf as it is at the time of the test."""
        if self.is_sure:
            return self._passes_after_any_change(leaf, test, at)
        return self._passes_after_seen_changes(leaf, test, at)

    def _is_new_container(self, leaf: Value) -> bool:
        if leaf.form not in (NEW, CALL) or type(leaf.node) is ast.Tuple:
            return False
        is_written_out = isinstance(leaf.node, ast.List | ast.Set | ast.Dict | ast.ListComp)
        return is_written_out or size_of(leaf, self.facts) is not None

    def _passes_after_any_change(self, leaf: Value, test: Test, at: Value) -> Formula:
        if self._is_surely_unchanged(leaf, at):
            return self.unchanged_passes(leaf, test)
        now = self.atom((self.values.number(leaf), at.epoch), leaf, test, lambda: NOT_NONE)
        if_none = TRUE if test.holds(Sample(None)) else FALSE
        return self.formulas.choose(self.unchanged_passes(leaf, IS_NONE), if_none, now)

    def _is_surely_unchanged(self, leaf: Value, at: Value) -> bool:
        if self._is_new_container(leaf) or (leaf.form is NEW and isinstance(leaf.node, ast.SetComp | ast.DictComp)):
            is_private = leaf not in self._shared and self.contents.exposed_from(leaf) == float("inf")
            return is_private and not self.contents.changes_to(leaf)
        is_just_made = at.epoch == leaf.epoch or (leaf.form is CALL and at.epoch == leaf.time + 1)
        return is_just_made or leaf.form is NEW or domain_of(leaf, self.facts, is_sure=True) is ALWAYS_TRUE

    @lazy
    def _shared(self) -> set[Value]:
        """The leaves that other code can get with no read of a local: through a closure, or from a `:=`."""
        shared: set[Value] = set()
        for store in self.trace.stores:
            variable = store.event.variable
            is_captured = any(read.kind is not READ for read in variable.reads)
            if is_captured or not variable.bit or type(self.facts.tree.parent(store.site)) is ast.NamedExpr:
                shared.update(values_of(self.facts).leaves(store.value))
        return shared

    def _passes_after_seen_changes(self, leaf: Value, test: Test, at: Value) -> Formula:
        formulas, number = self.formulas, self.values.number(leaf)
        is_new = self._is_new_container(leaf)
        if self.values.is_polled(at) and not is_new and self.contents.changes_to(leaf) == []:
            return formulas.without(self.guess((number, test, at), at.time), self.unchanged_passes(leaf, IS_NONE))
        if is_new and self.contents.exposed_from(leaf) < at.time:
            moment = at if self.values.is_polled(at) else None
            return self.atom((number, "exposed", moment), leaf, test, lambda: NOT_NONE)
        result = self.unchanged_passes(leaf, test)
        for change in self.contents.changes_to(leaf):
            if change.moment.time >= at.time:
                break
            has_happened = formulas.both(self.is_open(change.moment.visit), self.is_equal(change.container, leaf))
            subject = formulas.subject(change, None, change.moment.time, change.domain)
            afterwards = TRUE if change.fills and test == TRUTHY else formulas.atom(subject, test)
            if change.only_adds and test == TRUTHY:
                afterwards = formulas.either(result, afterwards)
            result = formulas.choose(has_happened, afterwards, result)
        return result


def _outcome_if_empty(test: Test) -> bool | None:
    """None unless the test only asks whether there are items, as `rows` and `len(rows) == 0` do."""
    if not test.is_of_contents:
        return None
    if test.is_of_length and test.constant.value not in (0, 1):
        return None
    if_empty, if_one, if_two = (test.holds(Sample(range(size))) for size in range(3))
    return if_empty if if_one is if_two is not if_empty else None

"""When a leaf passes a test of its truth or its length, which a change in place can alter."""

import ast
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
    NEW,
    Value,
)
from pyflow.paths.values import values_of

_KEEP_THE_LENGTH = stdlib.members("builtins", "list sorted tuple")


class Containers(Choices):
    def unchanged_passes(self, leaf: Value, test: Test) -> Formula:
        """For the leaf as it was made."""
        if (size := size_of(leaf, self.facts)) is not None and (test.is_of_contents or test == IS_NONE):
            return TRUE if test.holds(Sample(range(size))) else FALSE
        if test.operator == "is" and (leaf.form is NEW or size_of(leaf, self.facts) is not None):
            return FALSE
        domain = partial(domain_of, leaf, self.facts, is_sure=self.is_sure)
        guess = self.of_result(leaf, test, self.atom(self.values.number(leaf), leaf, test, domain))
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

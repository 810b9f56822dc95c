"""Where a value that can be `None` is used as if it could not, with evidence for that in sight."""

import ast
from collections.abc import Container, Iterator, Sequence
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.heuristics.guards import is_expected
from pyflow.heuristics.summaries import likely
from pyflow.heuristics.switches import is_switched_off
from pyflow.heuristics.testing import is_test
from pyflow.ir.blocks import RETURNS, Edge
from pyflow.ir.events import Site, Store, contains, start_of
from pyflow.lazy import cached
from pyflow.models.summary import Answer
from pyflow.paths.behaviours import behaviour_at
from pyflow.paths.calls import Call, arguments_of, call_behind
from pyflow.paths.formulas import FALSE, TRUE, Formula
from pyflow.paths.heap import survives
from pyflow.paths.likelihood import Likelihood
from pyflow.paths.needs import may_need_any, needs_at
from pyflow.paths.trace import (
    ATTRIBUTE,
    CALL,
    CARRIED,
    CHOICE,
    CONSTANT,
    ITEM,
    NEW,
    OUTER,
    PARAMETER,
    SHARED,
    Arrival,
    Use,
    Value,
)
from pyflow.paths.values import values_of
from pyflow.paths.walk import trace_of
from pyflow.paths.witness import Witness, find_witness, on_every_path, on_some_path, within_budget
from pyflow.rules.none.results import Chance, chance_of_none, is_known_to_succeed
from pyflow.rules.none.tested import Tested, tests_in
from pyflow.syntax.statements import is_none, names_in
from pyflow.syntax.tree import defaults_of


class Evidence(Enum):
    LITERAL = auto()
    DEFAULT = auto()
    RESULT = auto()
    TEST = auto()


class Need(NamedTuple):
    """A use that fails for `None`. For an argument, `call` and `parameter` say where the callee takes it."""

    use: Use
    call: Value | None = None
    parameter: str = ""


class NoneUse(NamedTuple):
    site: ast.expr
    leaf: Value
    evidence: Evidence
    is_certain: bool
    condition: Formula
    witness: Witness
    test: Tested | None
    """A test of the value that the path passes before it goes on to the use."""
    branch: Edge | None
    """The branch that keeps it `None`."""
    call: Value | None
    """The call whose callee uses it."""


@cached
def none_uses(facts: Facts) -> list[NoneUse]:
    """The first for each value that may be `None`."""
    search = _Search(facts)
    with within_budget(facts):
        search.run()
    found = sorted(search.found.values(), key=lambda use: start_of(use.site))
    by_site = {use.site: use for use in reversed(found)}
    return [use for use in reversed(by_site.values()) if use.is_certain or not is_test(facts.file)]


def uses_of_arguments(call: Value, values: Container[Value], facts: Facts) -> Iterator[Need]:
    """The arguments with one of these values that the callee may need."""
    needs = needs_at(call, facts) if may_need_any(call, values, facts) else None
    if needs is None:
        return
    arguments = arguments_of(call, needs.signature)
    nodes = dict(zip(call.operands[1:], [*call.node.args, *(k.value for k in call.node.keywords)], strict=True))
    for name, _ in needs.cases:
        if name in arguments and arguments[name] in nodes and arguments[name] in values:
            use = Use(facts.events_at[call.node][0], nodes[arguments[name]], arguments[name], call.visit, call.time)
            yield Need(use, call, name)


def when_it_fails(need: Need, facts: Facts) -> Formula:
    """When the use would fail for `None`, given that it is reached."""
    needs = needs_at(need.call, facts) if need.call else None
    if need.call is None or needs is None:
        return TRUE
    return Call(need.call, needs.signature, on_some_path(facts)).surely_meets(dict(needs.cases)[need.parameter])


class _Search:
    def __init__(self, facts: Facts) -> None:
        self._facts, self._trace, self._values = facts, trace_of(facts), values_of(facts)
        self._tests = tests_in(facts)
        self._defaults = {parameter for parameter, node in defaults_of(facts.function.site).items() if is_none(node)}
        self._evidence: dict[Value, Evidence | None] = {}
        self._suspected: dict[Value, list[Value]] = {}
        self._attributes = self._values.followed_attributes | self._tests.shapes
        """The names of those that there can be evidence against."""
        self.found: dict[object, NoneUse] = {}

    def run(self) -> None:
        for key, pairs in self._suspects().items():
            with within_budget(self._facts):
                if use := self._first_failure(pairs):
                    self.found.setdefault(use.leaf.node if use.leaf.form in (CONSTANT, CALL) else key, use)

    def _first_failure(self, pairs: list[tuple[Need, Value]]) -> NoneUse | None:
        earlier: list[tuple[Need, Value]] = []
        for need, leaf in pairs:
            if self._is_plainly_safe(need.use, leaf, earlier):
                continue
            if self._can_be_reported(need.use) and (use := self._judge(need, leaf, earlier)):
                return use
            if not is_expected(need.use.site, self._facts, AttributeError, TypeError):
                earlier.append((need, leaf))
        return None

    def _is_plainly_safe(self, use: Use, leaf: Value, earlier: list[tuple[Need, Value]]) -> bool:
        """True if the choices that make the value, a test just above, or an earlier use rule `None` out."""
        dominates = self._trace.dominates
        if any(n.use.value is use.value and not n.call and dominates(n.use.visit, use.visit) for n, _ in earlier[:1]):
            return True
        conditions = on_some_path(self._facts)
        formulas = conditions.formulas
        is_none = formulas.both(conditions.is_leaf(use.value, leaf), conditions.is_none(leaf))
        tests = (test for test in reversed(self._tests.of(leaf)) if test.time < use.time)
        start = next((test.visit for test in tests if dominates(test.visit, use.visit)), use.visit)
        return not formulas.is_possible(formulas.both(is_none, conditions.reached(use.visit, start)))

    def _has_failed(self, need: Need, leaf: Value) -> Formula:
        conditions = on_some_path(self._facts)
        parts = conditions.reached(need.use.visit), self._is(need.use.value, leaf), when_it_fails(need, self._facts)
        return conditions.formulas.all_of(parts)

    def _suspects(self) -> dict[object, list[tuple[Need, Value]]]:
        """The uses of each value that has some evidence against it, in the order of time."""
        is_guarded, suspect_leaves = self._tests.is_guarded, self._suspect_leaves
        pairs = [
            (Need(use), leaf)
            for use in self._trace.dereferences
            if (leaves := suspect_leaves(use.value)) and not is_guarded(use.value, use.visit)
            for leaf in leaves
        ]
        for call in self._trace.calls:
            # That one callee may give `None`, and another needs a value, is too little.
            given = {
                argument: leaves
                for argument in call.operands[1:]
                if (leaves := suspect_leaves(argument, has_results=False)) and not is_guarded(argument, call.visit)
            }
            if given:
                for need in uses_of_arguments(call, given, self._facts):
                    pairs += ((need, leaf) for leaf in given[need.use.value])
        suspects: dict[object, list[tuple[Need, Value]]] = {}
        for need, leaf in sorted(pairs, key=lambda pair: pair[0].use.time):
            key = self._values.number(leaf) if leaf.form in (ATTRIBUTE, ITEM, SHARED) else leaf
            suspects.setdefault(key, []).append((need, leaf))
        return suspects

    def _suspect_leaves(self, value: Value, *, has_results: bool = True) -> Sequence[Value]:
        form = value.form
        if form is OUTER or form is NEW or (form is ATTRIBUTE and value.detail not in self._attributes):
            return ()
        if has_results and value in self._suspected:
            return self._suspected[value]
        leaves = self._values.leaves(value)
        if not has_results:
            return [leaf for leaf in leaves if not call_behind(leaf) and self._evidence_of(leaf)]
        found = self._suspected[value] = [leaf for leaf in leaves if self._evidence_of(leaf)]
        return found

    def _evidence_of(self, leaf: Value) -> Evidence | None:
        if leaf not in self._evidence:
            evidence = None
            if leaf.is_none:
                evidence = Evidence.LITERAL
            elif leaf.form is PARAMETER and leaf.node in self._defaults:
                evidence = Evidence.DEFAULT
            elif call_behind(leaf) and chance_of_none(leaf.node, self._facts):
                evidence = Evidence.RESULT
            elif leaf.form not in (CONSTANT, NEW) and self._tests.may_be_tested_for_none(leaf):
                evidence = Evidence.TEST if any(map(self._is_evidence, self._tests.of(leaf))) else None
            self._evidence[leaf] = evidence
        return self._evidence[leaf]

    def _is_evidence(self, test: Tested) -> bool:
        """A test of a variable that is set to `None` somewhere says nothing of its other values."""
        return test.is_for_none and not any(leaf.is_none for leaf in self._values.leaves(test.value))

    def _can_be_reported(self, use: Use) -> bool:
        facts = self._facts
        if is_expected(use.site, facts, AttributeError, TypeError) or is_switched_off(use.site, facts.tree):
            return False
        return isinstance(use.site, ast.expr) and not operations_in(facts).runs_later(use.site)

    def _is(self, value: Value, leaf: Value) -> Formula:
        conditions = on_some_path(self._facts)
        return conditions.is_leaf(value, leaf) if leaf.form is CONSTANT else conditions.is_equal(value, leaf)

    def _judge(self, need: Need, leaf: Value, earlier: list[tuple[Need, Value]]) -> NoneUse | None:
        facts, use, evidence = self._facts, need.use, self._evidence[leaf]
        conditions = on_some_path(facts)
        formulas = conditions.formulas
        assert evidence is not None and isinstance(use.site, ast.expr)
        condition = formulas.all_of(
            [conditions.reached(use.visit), conditions.is_leaf(use.value, leaf), conditions.is_none(leaf)]
        )
        condition = formulas.all_of([condition, conditions.is_none(use.value), when_it_fails(need, facts)])
        if not formulas.is_possible(condition):
            return None
        condition = formulas.without(condition, formulas.any_of([self._has_failed(*pair) for pair in earlier]))
        tests = {test: self._passes(test, leaf) for test in self._tests.of(leaf) if test.time < use.time}
        condition = formulas.both(condition, self._is_not_replaced(use.value, leaf))
        is_certain = self._is_certain(need, leaf)
        shown = formulas.any_of([passes for test, passes in tests.items() if self._shows_none(test, is_certain)])
        if evidence is Evidence.TEST:
            condition = formulas.both(condition, shown)
        elif evidence is Evidence.RESULT and not is_certain:
            condition = formulas.both(condition, formulas.either(shown, self._is_given_by_callee(leaf, use)))
        cures = self._cures(use.value)
        if is_certain:
            witness = find_witness(use, condition, facts)
        elif self._is_settled_by_a_loop(use, leaf, cures):
            return None
        else:
            hidden = (
                t for t in self._tests.unreadable(leaf) if leaf.time <= t.time < use.time or leaf.form is ATTRIBUTE
            )
            condition = formulas.without(condition, formulas.any_of([self._hides(t, use) for t in hidden]))
            expects = partial(self._expects, Likelihood(cures, facts, leaf), use)
            # A path that passes a test of the value has the best witness.
            was_tested = formulas.both(condition, formulas.any_of(tests.values()))
            witness = find_witness(use, was_tested, facts, expects) or find_witness(use, condition, facts, expects)
        if witness is None:
            return None
        test = next((test for test, passes in reversed(tests.items()) if witness.holds(passes)), None)
        branch = witness.deciding(use.value, lambda other: other.is_none)
        return NoneUse(
            use.site, leaf, evidence, is_certain, condition, witness, test, branch.edge if branch else None, need.call
        )

    def _hides(self, test: Value, use: Use) -> Formula:
        return on_some_path(self._facts).reached(test.visit) if test.time < use.time else FALSE

    def _passes(self, test: Tested, leaf: Value) -> Formula:
        """When the path has tested the leaf, and nothing may have replaced it since."""
        conditions = on_some_path(self._facts)
        passes = conditions.formulas.both(conditions.reached(test.visit), self._is(test.value, leaf))
        if leaf.form not in (ATTRIBUTE, ITEM, SHARED):
            return passes
        number = self._values.number
        read = next(other for other in self._values.leaves(test.value) if number(other) == number(leaf))
        start, end = sorted((read.time, leaf.time))
        return conditions.formulas.both(passes, survives(leaf, start, end, self._facts))

    def _shows_none(self, test: Tested, is_certain: bool) -> bool:
        """In `if x is None and quiet:`, the other operand most likely rules the rest out."""
        outer = next(self._facts.tree.ancestors(test.node), None)
        is_partial = isinstance(outer, ast.BoolOp) and isinstance(outer.op, ast.And)
        return self._is_evidence(test) and (is_certain or not is_partial)

    def _is_not_replaced(self, value: Value, leaf: Value) -> Formula:
        """For a leaf that the value may get from an attribute or an item: when no call has come between."""
        reads = [choice for choice in self._choices_towards(value, leaf) if choice.form in (ATTRIBUTE, ITEM)]
        stored = (
            read
            for read in reads
            if len(self._values.arms(read)) > 1 or self._values.arms(read)[0][1].time != read.time
        )
        return on_some_path(self._facts).formulas.all_of(
            [survives(read, leaf.time, read.time, self._facts) for read in stored]
        )

    def _choices_towards(self, value: Value, leaf: Value | None = None) -> list[Value]:
        """The values with arms through which the value may come to be the leaf, or any leaf."""
        values, found, seen = self._values, [], {value}
        pending = [value]
        while pending:
            choice = pending.pop()
            if values.arms(choice) and (leaf is None or leaf in values.leaves(choice)):
                found.append(choice)
                arms = {arm for _, arm in values.arms(choice)} - seen
                seen |= arms
                pending += sorted(arms, key=lambda arm: arm.time)
        return found

    def _is_certain(self, need: Need, leaf: Value) -> bool:
        """True if the value is `None` whenever the use is reached, in every copy of it."""
        facts, values = self._facts, self._values
        copies = list(self._trace.dereferences_at.get(need.use.site, [need.use]))
        if (
            need.call is not None
            and when_it_fails(need, facts) != TRUE
            and not on_some_path(facts).formulas.implies(
                on_some_path(facts).reached(need.use.visit), when_it_fails(need, facts)
            )
        ):
            return False
        if call_behind(leaf) and chance_of_none(leaf.node, facts) is Chance.ALWAYS:
            return all(other.node is leaf.node for copy in copies for other in values.leaves(copy.value))
        sure = on_every_path(facts)
        if all(sure.formulas.implies(sure.reached(copy.visit), sure.is_none(copy.value)) for copy in copies):
            return True
        # An attribute that is assigned on every path, with only harmless calls since.
        is_only_leaf = len(copies) == 1 and need.use.value.form is ATTRIBUTE and values.resolved(need.use.value) is leaf
        return is_only_leaf and leaf.is_none and self._is_not_replaced(need.use.value, leaf) == TRUE

    def _is_given_by_callee(self, leaf: Value, use: Use) -> Formula:
        """When the arguments can lead the callee to its `return None`."""
        call = call_behind(leaf)
        assert call is not None
        if is_known_to_succeed(call.node, self._facts):
            return FALSE
        behaviour = behaviour_at(call, self._facts)
        if behaviour is None or chance_of_none(leaf.node, self._facts) is Chance.ALWAYS:
            return TRUE
        return Call(call, behaviour.signature, on_some_path(self._facts)).is_seen_to_meet(behaviour.gives_none)

    def _cures(self, value: Value) -> list[Site]:
        """The assignments that give the variables on the way another value."""
        variables = {choice.detail for choice in self._choices_towards(value) if choice.form is CHOICE}
        variables.update(
            read.event.variable for read in self._trace.reads if read.value is value and value.form is CARRIED
        )
        stores: list[Store] = [store for variable in variables for store in variable.stores]
        return [
            store.site
            for store in stores
            if type(store.site) is not ast.arg and not (store.value and is_none(store.value))
        ]

    def _is_settled_by_a_loop(self, use: Use, leaf: Value, cures: list[Site]) -> bool:
        """An author knows more of the state of a loop than the paths show."""
        loops = [loop.site for loop in self._facts.function.loops if contains(loop.site, use.site)]
        if leaf.form not in (CONSTANT, PARAMETER) or not loops:
            return False
        cures = [*cures, *(s.site for read in self._facts.events_at.get(use.site, ()) for s in read.variable.stores)]
        return any(not contains(loop, leaf.node) and any(contains(loop, cure) for cure in cures) for loop in loops)

    def _expects(self, likelihood: Likelihood, use: Use, arrival: Arrival) -> Formula:
        return FALSE if self._may_end_the_path(arrival.edge, use) else likelihood.expects(arrival)

    def _may_end_the_path(self, edge: Edge, use: Use) -> bool:
        """True for an unresolved call that is the last thing under a test of the value, as `parser.error(…)` is."""
        facts = self._facts
        statement = facts.tree.statement_of(edge.site) if edge.flow is RETURNS and edge.site else None
        if statement is None or not isinstance(guard := facts.tree.parent(statement), ast.If):
            return False
        if facts.tree.suite_of(statement)[-1] is not statement or not isinstance(use.site, ast.AST):
            return False
        is_tested = not {name.id for name in names_in(use.site)}.isdisjoint(name.id for name in names_in(guard.test))
        return is_tested and likely(facts.file).returns(facts.function, edge.site) is not Answer.YES

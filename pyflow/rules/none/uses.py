"""Where a path brings a suspect value to a use as `None`."""

import ast
from typing import NamedTuple

from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.heuristics.classes import DICT, LIST
from pyflow.heuristics.guards import is_expected
from pyflow.heuristics.summaries import class_of
from pyflow.heuristics.switches import is_switched_off
from pyflow.heuristics.testing import is_test
from pyflow.ir.blocks import Edge
from pyflow.ir.events import start_of
from pyflow.lazy import cached
from pyflow.paths.behaviours import behaviour_at
from pyflow.paths.calls import Call, call_behind
from pyflow.paths.formulas import FALSE, TRUE, Formula
from pyflow.paths.heap import survives
from pyflow.paths.trace import ATTRIBUTE, CALL, CONSTANT, ITEM, NEW, SHARED, Use, Value
from pyflow.paths.witness import Witness, find_witness, on_every_path, on_some_path, within_budget
from pyflow.rules.none.needs import copies_of, when_it_fails
from pyflow.rules.none.results import Chance, chance_of_none, is_known_to_succeed
from pyflow.rules.none.suspects import Evidence, Suspect, suspects_in
from pyflow.rules.none.tested import Tested, tests_in
from pyflow.rules.none.unlikely import Expectations, choices_towards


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
    """The first use that fails, for each value that may be `None`. They are in source order."""
    by_origin: dict[object, NoneUse] = {}
    with within_budget(facts):
        for key, suspects in suspects_in(facts).items():
            with within_budget(facts):
                if use := _Judge(facts).first_failure(suspects):
                    by_origin.setdefault(use.leaf.node if use.leaf.form in (CONSTANT, CALL) else key, use)
    by_site: dict[ast.expr, NoneUse] = {}
    for use in sorted(by_origin.values(), key=lambda use: start_of(use.site)):
        by_site.setdefault(use.site, use)
    return [use for use in by_site.values() if use.is_certain or not is_test(facts.file)]


class _Judge:
    """Goes through the uses of one value."""

    def __init__(self, facts: Facts) -> None:
        self._facts, self._tests, self._conditions = facts, tests_in(facts), on_some_path(facts)
        self._trace, self._values = self._conditions.trace, self._conditions.values
        self._formulas = self._conditions.formulas
        self._earlier: list[Suspect] = []
        """The uses so far that would have ended the path."""

    def first_failure(self, suspects: list[Suspect]) -> NoneUse | None:
        for suspect in suspects:
            use = suspect.need.use
            if self._is_plainly_safe(use, suspect.leaf) or is_expected(
                use.site, self._facts, AttributeError, TypeError
            ):
                continue
            if self._runs_at_once(use) and (failure := self._judge(suspect)):
                return failure
            self._earlier.append(suspect)
        return None

    def _is_plainly_safe(self, use: Use, leaf: Value) -> bool:
        """True if the choices that make the value, a test just above, or the first use rule `None` out."""
        conditions, formulas, dominates = self._conditions, self._formulas, self._trace.dominates
        if self._earlier:
            first = self._earlier[0].need
            if first.use.value is use.value and not first.call and dominates(first.use.visit, use.visit):
                return True
        is_none = formulas.both(conditions.is_leaf(use.value, leaf), conditions.is_none(leaf))
        tests = (test for test in reversed(self._tests.of(leaf)) if test.time < use.time)
        start = next((test.visit for test in tests if dominates(test.visit, use.visit)), use.visit)
        return not formulas.is_possible(formulas.both(is_none, conditions.reached(use.visit, start)))

    def _runs_at_once(self, use: Use) -> bool:
        """A use in a generator expression may come later, and one under `if False:` never does."""
        if not isinstance(use.site, ast.expr) or is_switched_off(use.site, self._facts.tree):
            return False
        return not operations_in(self._facts).runs_later(use.site)

    def _judge(self, suspect: Suspect) -> NoneUse | None:
        need, leaf, evidence = suspect
        use, formulas = need.use, self._formulas
        assert isinstance(use.site, ast.expr)
        condition = self._fails_first(suspect)
        if condition == FALSE:
            return None
        tests = {test: self._passes(test, leaf) for test in self._tests.of(leaf) if test.time < use.time}
        is_certain = self._is_certain(suspect, tests)
        shown = formulas.any_of(
            [passes for test, passes in tests.items() if self._shows_none(test, suspect, is_certain)]
        )
        if evidence is Evidence.TEST:
            condition = formulas.both(condition, shown)
        elif evidence is Evidence.RESULT and not is_certain:
            condition = formulas.both(condition, formulas.either(shown, self._is_given_by_callee(leaf)))
        if is_certain:
            witness = find_witness(use, condition, self._facts)
        else:
            condition = formulas.without(condition, self._passes_an_unreadable_test(use, leaf))
            witness = self._likely_witness(use, leaf, condition, formulas.any_of(tests.values()))
        if witness is None:
            return None
        test = next((test for test, passes in reversed(tests.items()) if witness.holds(passes)), None)
        branch = witness.deciding(use.value, lambda other: other.is_none)
        return NoneUse(
            use.site, leaf, evidence, is_certain, condition, witness, test, branch.edge if branch else None, need.call
        )

    def _fails_first(self, suspect: Suspect) -> Formula:
        """When the use gets the leaf as `None` and fails, and no earlier use has."""
        conditions, formulas = self._conditions, self._formulas
        use, leaf = suspect.need.use, suspect.leaf
        fails = formulas.all_of(
            [
                conditions.reached(use.visit),
                conditions.is_leaf(use.value, leaf),
                conditions.is_none(leaf),
                conditions.is_none(use.value),
            ]
        )
        # Where it depends on the other arguments, the caller knows what those are.
        if not formulas.is_possible(fails) or not formulas.implies(fails, when_it_fails(suspect.need, self._facts)):
            return FALSE
        is_first = formulas.without(fails, formulas.any_of(map(self._has_failed, self._earlier)))
        return formulas.both(is_first, self._is_not_replaced(use.value, leaf))

    def _has_failed(self, earlier: Suspect) -> Formula:
        """When an earlier use has got the leaf, and would have failed for `None`."""
        use = earlier.need.use
        gets_it = self._formulas.both(self._conditions.reached(use.visit), self._is(use.value, earlier.leaf))
        return self._formulas.both(gets_it, when_it_fails(earlier.need, self._facts))

    def _likely_witness(self, use: Use, leaf: Value, condition: Formula, is_tested: Formula) -> Witness | None:
        """A path that passes a test of the value makes the best witness."""
        author = Expectations(use, leaf, self._facts)
        if author.is_settled_by_a_loop():
            return None
        past_a_test = find_witness(use, self._formulas.both(condition, is_tested), self._facts, author)
        return past_a_test or find_witness(use, condition, self._facts, author)

    def _is(self, value: Value, leaf: Value) -> Formula:
        """Any two reads of one place are one value, but each `None` that is written out is its own."""
        conditions = self._conditions
        return conditions.is_leaf(value, leaf) if leaf.form is CONSTANT else conditions.is_equal(value, leaf)

    def _passes_an_unreadable_test(self, use: Use, leaf: Value) -> Formula:
        """A test such as `is_valid(value)` may well rule `None` out."""
        start = 0 if leaf.form is ATTRIBUTE else leaf.time
        tests = (test for test in self._tests.unreadable(leaf) if start <= test.time < use.time)
        return self._formulas.any_of([self._conditions.reached(test.visit) for test in tests])

    def _passes(self, test: Tested, leaf: Value) -> Formula:
        """When the path has tested the leaf, and nothing may have replaced it since."""
        passes = self._formulas.both(self._conditions.reached(test.visit), self._is(test.value, leaf))
        if leaf.form not in (ATTRIBUTE, ITEM, SHARED):
            return passes
        number = self._values.number
        read = next(other for other in self._values.leaves(test.value) if number(other) == number(leaf))
        start, end = sorted((read.time, leaf.time))
        return self._formulas.both(passes, survives(leaf, start, end, self._facts))

    def _shows_none(self, test: Tested, suspect: Suspect, is_certain: bool) -> bool:
        """A test of a variable with several possible values says only that one of them can be `None`."""
        values, used = self._values, suspect.need.use.value
        tested = values.resolved(test.value)
        is_only_one = tested is suspect.leaf or (suspect.leaf.form is not CALL and len(values.leaves(tested)) == 1)
        is_read_again = values.number(tested) == values.number(used) and tested.form is not CALL
        if not (is_only_one or is_read_again or tested in choices_towards(used, suspect.leaf, values)):
            return False
        return self._tests.is_evidence(test) and (is_certain or not self._tests.is_partial(test))

    def _is_not_replaced(self, value: Value, leaf: Value) -> Formula:
        """For a leaf that the value may get from an attribute or an item: when the place still holds it."""
        kept = []
        for read in choices_towards(value, leaf, self._values):
            if read.form is ITEM and leaf.is_none and not self._gives_back_its_items(read):
                return FALSE
            arms = self._values.arms(read)
            is_a_property = len(arms) == 1 and arms[0][1].time == read.time
            if read.form in (ATTRIBUTE, ITEM) and not is_a_property:
                kept.append(survives(read, leaf.time, read.time, self._facts))
        return self._formulas.all_of(kept)

    def _gives_back_its_items(self, item: Value) -> bool:
        """True for a builtin container. After `frame["size"] = None`, a data frame gives a whole column."""
        is_written_out = any(leaf.form is NEW for leaf in self._values.leaves(item.operands[0]))
        container = getattr(item.node, "value", None)
        return is_written_out or (container is not None and class_of(container, self._facts) in (DICT, LIST))

    def _is_certain(self, suspect: Suspect, tests: dict[Tested, Formula]) -> bool:
        """True if the value is `None` whenever the use is reached, in every copy of it."""
        facts, formulas, leaf, use = self._facts, self._formulas, suspect.leaf, suspect.need.use
        reached = self._conditions.reached(use.visit)
        if not formulas.implies(reached, when_it_fails(suspect.need, facts)):
            return False
        copies = copies_of(suspect.need, facts)
        if call_behind(leaf) and chance_of_none(leaf.node, facts) is Chance.ALWAYS:
            return all(other.node is leaf.node for copy in copies for other in self._values.leaves(copy.value))
        sure = on_every_path(facts)
        if all(sure.formulas.implies(sure.reached(copy.visit), sure.is_none(copy.value)) for copy in copies):
            return True
        # That took every call to change everything. What follows looks at what the calls do.
        if len(copies) > 1:
            return False
        if suspect.evidence is Evidence.TEST:
            is_shown = formulas.both(formulas.any_of(tests.values()), self._conditions.is_none(use.value))
            return self._values.resolved(use.value) is leaf and formulas.implies(reached, is_shown)
        is_assigned = use.value.form in (ATTRIBUTE, ITEM) and self._values.resolved(use.value) is leaf
        return is_assigned and leaf.is_none and self._is_not_replaced(use.value, leaf) == TRUE

    def _is_given_by_callee(self, leaf: Value) -> Formula:
        """When the arguments can lead the callee to its `return None`."""
        call = call_behind(leaf)
        assert call is not None
        if is_known_to_succeed(call.node, self._facts):
            return FALSE
        behaviour = behaviour_at(call, self._facts)
        if behaviour is None or chance_of_none(leaf.node, self._facts) is Chance.ALWAYS:
            return TRUE
        return Call(call, behaviour.signature, self._conditions).is_seen_to_meet(behaviour.gives_none)

"""The tests that have a reason to be decided: constants, the kind of their value, or an earlier test of it.

Finding a reason builds no formula. Only a test that has one is put to `Outcomes`.
"""

import ast
from collections.abc import Callable, Iterator

from pyflow.facts import Facts
from pyflow.ir.blocks import ITEM as NEXT_ITEM
from pyflow.ir.blocks import TRUE
from pyflow.ir.events import Site, Variable, contains, start_of
from pyflow.lazy import lazy
from pyflow.models import stdlib
from pyflow.paths import formulas as formula
from pyflow.paths.kinds import function_of, is_instance_of_a_class, maker_of, why_always_true
from pyflow.paths.trace import (
    ATTRIBUTE,
    CALL,
    COMPARISON,
    CONSTANT,
    ITEM,
    NEW,
    OPERATION,
    SELECTED,
    SHARED,
    TRUTH,
    Value,
    Visit,
)
from pyflow.paths.walk import trace_of
from pyflow.rules.control.decided import Decision, Ground
from pyflow.rules.control.decided.outcomes import Locals, Outcomes
from pyflow.rules.control.decided_tests import cuts_code_off, dead_arm, decides_the_whole, is_a_precaution
from pyflow.syntax.folding import COMPARISONS, is_same
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import is_same_code, names_in
from pyflow.syntax.targets import written_value

_ORDERINGS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_ASKING = ("bool", "isinstance", "len")
_NOT_PLAIN = (ast.Attribute, ast.Subscript, ast.Call, ast.NamedExpr)
_MAX_EVIDENCE = 3


class Search:
    """A test has a *copy* for each round of its loops, and for each copy of its `finally`."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._values = Locals(facts, trace_of(facts), is_sure=True)
        self._copies: dict[Site, list[Value]] = {}
        self._tests_of: dict[object, list[tuple[Value, Value]]] = {}
        """For each shape, the subjects that have it, each with its test."""
        self._retested: set[Site] = set()
        for visit, test in trace_of(facts).tests.items():
            edge = visit.block.edges[0]
            if edge.flow is NEXT_ITEM or edge.site is None:
                continue
            if edge.flow is TRUE:
                self._copies.setdefault(edge.site, []).append(test)
            subjects = _subjects_of(test)
            earlier = self._tests_of.get(_shape_of(subjects[0]), ()) if subjects else ()
            if earlier and _site_of(earlier[0][1]) is not edge.site:
                self._retested.add(edge.site)
            for subject in subjects:
                self._tests_of.setdefault(_shape_of(subject), []).append((subject, test))

    @lazy
    def _outcomes(self) -> Outcomes:
        related: set[Visit] = set()
        for tests in self._tests_of.values():
            if any(_site_of(test) in self._retested for _, test in tests):
                related.update(test.visit for _, test in tests)
        return Outcomes(self._facts, related)

    def decisions(self) -> Iterator[Decision]:
        for site, copies in self._copies.items():
            decision = None
            if isinstance(site, ast.expr):
                decision = self._by_constants(site, copies) or self._by_kind(site, copies)
            if decision is None and site in self._retested and any(map(self._may_depend_on_an_earlier_test, copies)):
                decision = self._by_earlier_tests(site, copies)
            # One true link of a chain, as in `0 < x < 2`, does not make the chain true.
            if decision is not None and not (decision.outcome and len(getattr(decision.test, "ops", ())) > 1):
                yield decision

    def _by_constants(self, test: ast.expr, copies: list[Value]) -> Decision | None:
        if isinstance(getattr(test, "left", test), _NOT_PLAIN):
            return None
        constant = [copy for copy in copies if self._is_constant(copy)]
        if not constant or any(isinstance(node, _NOT_PLAIN) for node in walk(test)):
            return None
        facts = self._facts
        reads = [read for name in names_in(test) for read in facts.events_at.get(name, ())]
        outcome = self._outcomes.outcome_of_leaves(constant) if reads else None
        if outcome is None:
            return None
        variables = {read.variable for read in reads}
        stores = {store.site for read in reads for store in facts.chains.definitions(read)}
        evidence = [(site, "assigned here") for site in sorted(stores, key=start_of)]
        covers = [read.site for variable in variables for read in variable.reads]
        decision = Decision(test, outcome, Ground.CONSTANT, evidence, covers=covers)
        if len(constant) < len(copies) and not all(_never_changes(each, decision, facts) for each in variables):
            return None
        return decision

    def _is_constant(self, value: Value, depth: int = 4) -> bool:
        """True if it is made of values that are one constant on all paths. Ordering `None` would raise."""
        first, *others = self._values.leaves(value)
        if first.form is CONSTANT:
            return all(other.form is CONSTANT and is_same(other.detail, first.detail) for other in others)
        if others or not depth or first.form not in (TRUTH, COMPARISON, OPERATION):
            return False
        operands = first.operands
        if first.detail in _ORDERINGS and any(operand.is_none for operand in operands):
            return False
        if first.detail in (ast.In, ast.NotIn) and operands[1].form is NEW:
            operands = operands[0], *operands[1].operands
        return all(self._is_constant(operand, depth - 1) for operand in operands)

    def _by_kind(self, test: ast.expr, copies: list[Value]) -> Decision | None:
        facts, leaves, reason = self._facts, [], ""
        for copy in copies:
            subject, why = _question_of(test, copy)
            if subject is None:
                return None
            for leaf in self._values.leaves(subject):
                if not (reason := why(leaf, facts)):
                    return None
                leaves.append(leaf)
        if any(is_a_precaution(test, leaf, facts) for leaf in leaves):
            return None
        outcome = self._outcomes.outcome_of_leaves(copies)
        if outcome is None:
            return None
        made = {node for leaf in leaves if (node := maker_of(leaf, facts)) and not contains(test, node)}
        evidence: list[tuple[Site, str]] = [(node, "made here") for node in sorted(made, key=start_of)]
        if function := function_of(leaves[0], facts):
            evidence = [(function.site, "defined here")]
        return Decision(test, outcome, Ground.KIND_OF_VALUE, evidence, reason)

    def _by_earlier_tests(self, site: Site, copies: list[Value]) -> Decision | None:
        test, outcome = _written(site), self._outcomes.outcome_of(copies, self._start_of_its_tests(copies))
        if outcome is None or not isinstance(test, ast.expr):
            return None
        if all(self._outcomes.truth(copy) in (formula.TRUE, formula.FALSE) for copy in copies):
            return None  # It has that outcome whatever came before.
        untaken = [edge.target for copy in copies for edge in copy.visit.block.edges if (edge.flow is TRUE) != outcome]
        if not cuts_code_off(test, untaken, self._outcomes):
            return None
        earlier = {_written(_site_of(other)) for copy in copies for other in self._earlier_tests(copy)}
        evidence = [(other, "tested here") for other in sorted(earlier, key=start_of)[-_MAX_EVIDENCE:]]
        return Decision(test, outcome, Ground.EARLIER_TEST, evidence) if evidence else None

    def _may_depend_on_an_earlier_test(self, test: Value) -> bool:
        """False if the branches of each earlier test of its subject have joined again before it."""
        joins, number = trace_of(self._facts).post_dominator, self._values.number
        for subject in _subjects_of(test)[:1]:
            for other_subject, other in self._tests_of[_shape_of(subject)]:
                if other.time >= test.time:
                    break
                is_open = joins[other.visit.number] > test.visit.number and _site_of(other) is not _site_of(test)
                if is_open and number(other_subject) == number(subject):
                    return True
        return False

    def _start_of_its_tests(self, copies: list[Value]) -> Visit:
        """The last visit that every path passes before it tests the same subject."""
        trace = trace_of(self._facts)
        shapes = {_shape_of(subject) for copy in copies for subject in _subjects_of(copy)[:1]}
        firsts = [self._tests_of[shape][0][1].visit for shape in shapes]
        start = min(firsts, key=lambda visit: visit.number)
        for test in copies:
            while not trace.dominates(start, test.visit):
                start = trace.visits[trace.dominator[start.number]]
        return start

    def _earlier_tests(self, test: Value) -> Iterator[Value]:
        """The tests of the same value that some path passes on its way to this one."""
        outcomes, number = self._outcomes, self._values.number
        for subject in _subjects_of(test)[:1]:
            for other_subject, other in self._tests_of[_shape_of(subject)]:
                if other.time >= test.time or _site_of(other) is _site_of(test):
                    continue
                on_one_path = outcomes.formulas.both(outcomes.reached(other.visit), outcomes.reached(test.visit))
                if number(other_subject) == number(subject) and outcomes.formulas.is_possible(on_one_path):
                    yield other


def _site_of(test: Value) -> Site:
    site = test.visit.block.edges[0].site
    assert site is not None
    return site


def _written(site: Site) -> Site:
    """The links of a chain of comparisons have sites of their own."""
    return site.value if isinstance(site, ast.Expr) else site


def _subjects_of(value: Value) -> list[Value]:
    """What a test asks about, from left to right."""
    form = value.form
    if form is TRUTH:
        return _subjects_of(value.operands[0])
    if form is COMPARISON:
        return [*_subjects_of(value.operands[0]), *_subjects_of(value.operands[1])]
    if form is CALL and len(value.operands) > 1 and getattr(value.node.func, "id", "") in _ASKING:
        return _subjects_of(value.operands[1])
    if form is SELECTED and isinstance(value.node, ast.MatchOr):
        return _subjects_of(value.operands[0])
    return [] if form is CONSTANT else [value]


def _shape_of(value: Value) -> object:
    """A cheap key that is equal for any two values that may have one number."""
    if value.form in (ATTRIBUTE, ITEM, OPERATION, SHARED):
        return value.form, value.detail, value.epoch
    return value


def _never_changes(variable: Variable, decision: Decision, facts: Facts) -> bool:
    """True if a variable is given one literal, except in the arm that this literal keeps from running.

    The pass knows nothing of what a loop assigns, but by induction the later rounds are like the first.
    """
    arm = dead_arm(decision, facts)
    live = [written_value(store) for store in variable.stores if not any(contains(part, store.site) for part in arm)]
    is_fixed = all(isinstance(value, ast.Constant) and is_same_code(value, live[0]) for value in live)
    return is_fixed and decides_the_whole(decision, facts)


# Kinds of value


def _question_of(test: ast.expr, copy: Value) -> tuple[Value | None, Callable[[Value, Facts], str]]:
    """The value whose kind may settle a test, and a function that says why a leaf of it does."""
    tested = copy.operands[0]
    if not isinstance(test, ast.Compare):
        return tested, _why_true
    if tested.form is COMPARISON and len(test.ops) == 1:
        left, right = tested.operands
        if tested.detail in (ast.Is, ast.IsNot) and right.is_none:
            return left, _why_not_none
        if tested.detail in (*_ORDERINGS, ast.Eq, ast.NotEq):
            holds = COMPARISONS[tested.detail]
            if _is_at_most_zero(right) and holds(0, right.detail) == holds(1, right.detail):
                return left, _why_not_negative
            if _is_at_most_zero(left) and holds(left.detail, 0) == holds(left.detail, 1):
                return right, _why_not_negative
    return None, _why_true


def _is_at_most_zero(value: Value) -> bool:
    return value.form is CONSTANT and type(value.detail) is int and value.detail <= 0


def _why_true(leaf: Value, facts: Facts) -> str:
    if leaf.form is NEW and isinstance(leaf.node, ast.List | ast.Set | ast.Dict):
        items = leaf.node.keys if isinstance(leaf.node, ast.Dict) else leaf.node.elts
        has_items = any(item is not None and not isinstance(item, ast.Starred) for item in items)
        return "it is a container that is never empty" if has_items else ""
    return why_always_true(leaf, facts)


def _why_not_none(leaf: Value, facts: Facts) -> str:
    is_a_copy = leaf.form is CALL and facts.qualified(leaf.node.func) in stdlib.COPIES
    return "the value is a new object" if leaf.form is NEW or is_a_copy or is_instance_of_a_class(leaf, facts) else ""


def _why_not_negative(leaf: Value, facts: Facts) -> str:
    is_a_length = leaf.form is CALL and facts.qualified(leaf.node.func) == "builtins.len"
    return "a length is never negative" if is_a_length else ""

"""The ways of missing what would cure a bad value that can happen, but that an author usually knows will not."""

import ast
import re
import sys
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from pyflow.analysis.scopes.places import Term
from pyflow.facts import Facts
from pyflow.heuristics.summaries import likely
from pyflow.heuristics.switches import is_switch
from pyflow.heuristics.testing import expects_an_error, is_test
from pyflow.ir.blocks import EXCEPTION, FALSE, NO_MATCH, RETURNS, SWALLOWS, TRUE, Edge, Flow
from pyflow.ir.events import READ, Site, contains, start_of
from pyflow.ir.function import Loop
from pyflow.lazy import cached, lazy
from pyflow.models.summary import Answer
from pyflow.paths import formulas as formula
from pyflow.paths.conditions import Conditions
from pyflow.paths.formulas import Formula
from pyflow.paths.leaves import declared_choices
from pyflow.paths.raising import is_expected_to_raise
from pyflow.paths.route import ANY_FINDING, Route
from pyflow.paths.trace import CALL, COMPARISON, CONSTANT, TRUTH, Arrival, Round, Value
from pyflow.paths.witness import on_some_path
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import dotted_name, exits_of, last_name, statements_in

_ENOUGH_ARMS = 8
_NAMED_FOR_ENDING = re.compile(r"_*((re)?raise|abort|die|exit|fail|fatal|panic)(?![a-z])")
_BLANKS = (None, "", -1)
_MAY_FIND_NOTHING = re.compile(r"(?i)get|find|match|search|look|next|pop|try|check|is_|has_")


class Likelihood:
    """`stores` are the sites that would cure the bad value, and `origin` is the leaf that is bad."""

    def __init__(self, stores: Sequence[Site], facts: Facts, origin: Value | None = None) -> None:
        self._stores, self._origin = stores, origin
        self._facts = facts
        self._tree = facts.tree
        self._around_stores = {node for store in stores for node in (store, *self._tree.ancestors(store))}
        self._tested: dict[ast.expr, set[Term]] = {}
        loops_at = loops_by_site(facts)
        self._loops = {loop.finished: loop for node in self._around_stores for loop in loops_at.get(node, ())}

    def expects(self, arrival: Arrival) -> Formula:
        """What must hold for an author to expect the edge to be taken."""
        edge = arrival.edge
        if edge.flow is RETURNS and self._origin and arrival.source.end < self._origin.time:
            return formula.TRUE  # The author goes on after the call, to make the value bad.
        if self.is_unlikely(edge) or (
            arrival.source.round in (Round.FIRST, Round.ANY) and self.is_unlikely_at_first(edge)
        ):
            return formula.FALSE
        test = on_some_path(self._facts).trace.tests.get(arrival.source)
        return self._expected_of(test) if test and edge.flow in (TRUE, FALSE) else formula.TRUE

    def may_doubt(self, route: Route) -> list[Arrival]:
        """The edges of the route of which `expects` may ask anything."""
        return route.edges_about((*self._around_stores, *self._loops), Likelihood._topics_of)

    @staticmethod
    def _topics_of(arrival: Arrival, conditions: Conditions) -> Iterator[object]:
        """An edge matters to the stores in its own statement or loop. A few kinds of edge matter to any store."""
        edge, tree = arrival.edge, conditions.facts.tree
        site = edge.site.value if isinstance(edge.site, ast.Expr) else edge.site
        if site is None:
            return
        statement = tree.statement_of(site)
        if statement is None or edge.flow in (EXCEPTION, SWALLOWS):
            yield ANY_FINDING
        elif edge.flow is RETURNS:
            if is_named_for_ending(site) or tree.suite_of(statement)[-1] is statement:
                yield ANY_FINDING
        else:
            yield from (statement, edge.target)
            is_an_elif = isinstance(statement, ast.If) and getattr(tree.parent(statement), "orelse", []) == [statement]
            if is_an_elif or Likelihood([], conditions.facts).expects(arrival) != formula.TRUE:
                yield ANY_FINDING

    def _expected_of(self, test: Value) -> Formula:
        """What a test expects of a variable that starts out blank."""
        conditions = on_some_path(self._facts)
        formulas, values = conditions.formulas, conditions.values
        while test.form is TRUTH:
            test = values.resolved(test.operands[0])
        is_an_equality = test.form is COMPARISON and test.detail in (ast.Eq, ast.NotEq, ast.Is, ast.IsNot)
        sides = test.operands if test.form is COMPARISON else (test,)
        expected = formula.TRUE
        for side, other in zip(sides, reversed(sides), strict=True):
            leaves = values.leaves(side)
            blanks = [leaf for leaf in leaves if leaf.form is CONSTANT and leaf.detail in _BLANKS]
            if not blanks or (side.form is CONSTANT and contains(test.node, side.node)):
                continue
            # What a call gives in the place of a blank is a result, and not the lack of one.
            for call in (leaf for leaf in leaves if leaf.form is CALL and leaf is not self._origin):
                if not _MAY_FIND_NOTHING.search(last_name(call.node.func)):
                    expected = formulas.both(expected, conditions.truth(call))
            # `if key != last:` holds while `last` is still blank.
            if is_an_equality and other.form is not CONSTANT:
                is_blank = formulas.any_of([conditions.is_leaf(side, blank) for blank in blanks])
                are_equal = conditions.compare(side, ast.Eq, other, test)
                expected = formulas.without(expected, formulas.both(is_blank, are_equal))
        return expected

    def is_unlikely(self, edge: Edge) -> bool:
        site = edge.site
        if site is None:
            return False
        if edge.flow is SWALLOWS:
            answer = likely(self._facts.file).swallows(self._facts.function, site)
            return answer is Answer.UNKNOWN or self._is_bound_before_expected_error(site)
        if edge.flow is RETURNS:
            return self._is_unlikely_to_return(site)
        if edge.flow is EXCEPTION:
            return not is_expected_to_raise(edge, self._facts)
        if loop := self._loops.get(edge.target):
            return self._is_search(loop) or self._gives_up_by_itself(loop)
        if edge.flow in (TRUE, FALSE) and isinstance(site, ast.expr) and self._is_a_setting_that_binds(site):
            return True
        return self.falls_through_dispatch(edge)

    def _is_unlikely_to_return(self, call: Site) -> bool:
        is_a_last_resort = self._ends_a_last_resort(call)
        if is_a_last_resort and isinstance(call, ast.Call) and last_name(call.func).startswith("assert"):
            return True
        may_be_the_end = is_a_last_resort or is_named_for_ending(call)
        return may_be_the_end and likely(self._facts.file).returns(self._facts.function, call) is not Answer.YES

    def _is_a_setting_that_binds(self, test: ast.expr) -> bool:
        """True for a test of the version or the platform, in a statement that holds one of the stores."""
        return self._tree.statement_of(test) in self._around_stores and (is_switch(test) or self._probes_a_module(test))

    def is_unlikely_at_first(self, edge: Edge) -> bool:
        """A loop that binds the variable runs zero times, where its author can hardly have meant it to.

        Any collection may be empty. A count of tries is not zero, and a `while` or a search expects a first round.
        """
        loop = self._loops.get(edge.target)
        if loop is None or edge.site is None:
            return False
        match loop.site:
            case ast.For(iter=ast.Call(callee, [*_, stop])) if self._facts.qualified(callee) == "builtins.range":
                return not any(last_name(node) == "len" for node in walk(stop))
            case ast.For() as node:
                return is_test(self._facts.file) or ast.Break in map(type, exits_of(node))
        return True

    def _probes_a_module(self, test: ast.expr) -> bool:
        """`hasattr(select, "epoll")` is a test of the platform."""
        match test:
            case ast.Call(func=ast.Name("hasattr"), args=[ast.Name() as subject, ast.Constant()]):
                return self._facts.qualified(subject) in sys.stdlib_module_names
        return False

    def _is_bound_before_expected_error(self, manager: Site) -> bool:
        """Under `pytest.raises`, it is the last statement that is meant to raise."""
        statement = self._tree.parent(self._tree.parent(manager))
        assert isinstance(statement, ast.With | ast.AsyncWith) and isinstance(manager, ast.expr)
        return expects_an_error(manager) and statement.body[-1] not in self._around_stores

    def _ends_a_last_resort(self, call: Site) -> bool:
        """Whether the call is the last thing in a handler, a final `else` or a last `case`."""
        statement = next(node for node in self._tree.ancestors(call) if isinstance(node, ast.stmt))
        is_in_handler = ast.ExceptHandler in map(type, self._tree.ancestors(statement))
        for outer in self._tree.ancestors(statement):
            if isinstance(outer, ast.ExceptHandler | ast.match_case):
                return outer.body[-1] is statement
            if isinstance(outer, ast.If | ast.For) and outer.orelse[-1:] == [statement]:
                return True
            climbs = ast.With | ast.Try | ast.If if is_in_handler else ast.With | ast.Try
            if not (isinstance(outer, climbs) and getattr(outer, "body", [])[-1] is statement):
                break
            assert isinstance(outer, ast.stmt)
            statement = outer
        return False

    def _is_search(self, loop: Loop) -> bool:
        """Whether a test in the loop decides each of its stores. A `try` is no such test: a retry can run out."""
        for store in self._stores:
            path = [store, *self._tree.ancestors(store)]
            if loop.site in path:
                inside = path[: path.index(loop.site) + 1]
                if not any(self._decides(outer, inner) for inner, outer in pairwise(inside)):
                    return False
        return True

    def _decides(self, outer: object, inner: object) -> bool:
        if isinstance(outer, ast.If | ast.IfExp | ast.Match | ast.BoolOp | ast.comprehension | ast.ListComp):
            return True
        suite = getattr(outer, "body", None)
        earlier = suite[: suite.index(inner)] if isinstance(suite, list) and inner in suite else ()
        return any(isinstance(guard, ast.If) and ast.Continue in map(type, walk(guard)) for guard in earlier)

    def _gives_up_by_itself(self, loop: Loop) -> bool:
        """A retry loop with `if attempt == limit - 1: raise`, or over `Retrying()`, means never to run out."""
        assert isinstance(loop.site, ast.AST)
        if isinstance(loop.iterable, ast.Call) and "retry" in last_name(loop.iterable.func).lower():
            return True
        header = getattr(loop.site, "target", getattr(loop.site, "test", None))
        counters = {node.id for node in walk(header) if isinstance(node, ast.Name)} if header else set()
        return any(
            any(isinstance(node, ast.Name) and node.id in counters for node in walk(guard.test))
            for guard in statements_in(getattr(loop.site, "body", []) + getattr(loop.site, "orelse", []))
            if isinstance(guard, ast.If) and self._can_leave(guard)
        )

    def _can_leave(self, guard: ast.If) -> bool:
        suite = getattr(self._tree.parent(guard), "body", [])
        following = suite[suite.index(guard) + 1 :] if guard in suite else []
        return any(isinstance(node, ast.Raise | ast.Return) for node in (*guard.body, *guard.orelse, *following))

    def falls_through_dispatch(self, edge: Edge) -> bool:
        if edge.flow not in (TRUE, FALSE, NO_MATCH) or not isinstance(edge.site, ast.expr | ast.pattern | ast.Expr):
            return False
        site = edge.site.value if isinstance(edge.site, ast.Expr) else edge.site
        arm = next((node for node in self._tree.ancestors(site) if isinstance(node, ast.stmt | ast.match_case)), None)
        if isinstance(arm, ast.match_case):
            statement = self._tree.parent(arm)
            assert isinstance(statement, ast.Match)
            arms: list[ast.If] | list[ast.match_case] = statement.cases
            fails = edge.flow is NO_MATCH or (arm.guard is not None and (site, edge.flow) in failing_edges(arm.guard))
        elif isinstance(arm, ast.If) and not arm.orelse:
            arms = self._chain_ending_in(arm)
            fails = (site, edge.flow) in failing_edges(arm.test)
        else:
            return False
        is_dispatch = len(arms) > 1 and arms[-1] is arm and any(self._binds(other.body) for other in arms)
        return fails and is_dispatch and not self._has_known_values(arms[-1], site)

    def _binds(self, suite: list[ast.stmt]) -> bool:
        return not self._around_stores.isdisjoint(suite)

    def _chain_ending_in(self, last: ast.If) -> list[ast.If]:
        """The arms of an `elif` chain, and before them the sibling `if`s on the same subject."""
        arms = [last]
        while isinstance(parent := self._tree.parent(arms[0]), ast.If) and parent.orelse == [arms[0]]:
            arms.insert(0, parent)
        suite = next(v for _, v in ast.iter_fields(parent) if isinstance(v, list) and arms[0] in v)
        if len(arms) == 1 and not self._binds(last.body):
            return arms
        tested = self._tested_in(arms[0].test)
        siblings = (
            statement
            for statement in self._arms
            if self._binds(statement.body) or start_of(statement) < start_of(last)
            if self._tree.parent(statement) is parent and statement in suite and statement is not arms[0]
            if tested & self._tested_in(statement.test)
        )
        return [*islice(siblings, _ENOUGH_ARMS), *arms]

    @lazy
    def _arms(self) -> list[ast.If]:
        """The `if`s that bind or leave, in source order."""
        binding = (node for node in self._around_stores if isinstance(node, ast.If) and self._binds(node.body))
        return sorted({*binding, *_arms_that_leave(self._facts)}, key=start_of)

    def _tested_in(self, test: ast.expr) -> set[Term]:
        """`kind` for `kind == 1`, and `x` for `isinstance(x, C)` and `x.is_Add`."""
        if test in self._tested:
            return self._tested[test]
        tested = self._tested[test] = set()
        for leaf, _ in failing_edges(test) | failing_edges(ast.UnaryOp(ast.Not(), test)):
            match leaf:
                case ast.Compare(left=subject) | ast.Call(func=ast.Name(), args=[subject, *_]):
                    tested.add(self._facts.places.term(subject))
                case ast.Call(func=ast.Attribute(value=subject)) | ast.Attribute(value=subject):
                    if dotted_name(subject) not in ("self", "cls"):
                        tested.add(self._facts.places.term(subject))
        return tested

    def _has_known_values(self, arm: ast.If | ast.match_case, test: ast.AST) -> bool:
        """A member of an enum or a `Literal` that a dispatch leaves out is a plain omission."""
        subject = getattr(self._tree.parent(arm), "subject", None) or getattr(test, "left", test)
        reads = [event for event in self._facts.events_at.get(subject, ()) if event.kind is READ]
        stores = [store for read in reads for store in self._facts.chains.definitions(read)]
        declared = [declared_choices(store, self._facts) for store in stores]
        if not stores or not all(declared):
            return False
        # A `StrEnum` may be compared with its values, which we do not know.
        is_enum = any(sample.symbols for samples in declared for sample in samples or ())
        return not is_enum or not any(isinstance(node, ast.Constant) for node in walk(test))


def is_named_for_ending(call: Site) -> bool:
    return isinstance(call, ast.Call) and _NAMED_FOR_ENDING.match(last_name(call.func)) is not None


@cached
def loops_by_site(facts: Facts) -> dict[object, list[Loop]]:
    found: dict[object, list[Loop]] = {}
    for loop in facts.function.loops:
        found.setdefault(loop.site, []).append(loop)
    return found


@cached
def _arms_that_leave(facts: Facts) -> list[ast.If]:
    statements = statements_in(getattr(facts.function.site, "body", []))
    return [
        statement for statement in statements if isinstance(statement, ast.If) and _is_an_arm_that_leaves(statement)
    ]


def _is_an_arm_that_leaves(statement: ast.If) -> bool:
    """`if kind == "none": return` deals with one case, whereas `if size < 0: raise` is only a guard."""
    match statement.test:
        case ast.Compare(ops=[ast.Eq() | ast.In()]) | ast.Call() | ast.Attribute():
            return isinstance(statement.body[-1], ast.Return | ast.Break)
    return False


def failing_edges(test: ast.expr) -> set[tuple[ast.AST, Flow]]:
    """The edges by which a whole test fails, each as its operand and flow."""
    return set(_leaving(test, False))


def _leaving(node: ast.expr, outcome: bool) -> Iterator[tuple[ast.AST, Flow]]:
    match node:
        case ast.UnaryOp(op=ast.Not()):
            yield from _leaving(node.operand, not outcome)
        case ast.BoolOp():
            any_operand_decides = isinstance(node.op, ast.Or) is outcome
            for operand in node.values if any_operand_decides else node.values[-1:]:
                yield from _leaving(operand, outcome)
        case _:
            yield node, TRUE if outcome else FALSE

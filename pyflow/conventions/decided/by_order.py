"""Tests that an earlier test has decided."""

import ast
from collections import Counter
from collections.abc import Collection, Iterator
from functools import partial

from pyflow.analysis.conditions.earlier import EarlierTests
from pyflow.analysis.conditions.subjects import Subject
from pyflow.analysis.places import Term
from pyflow.conventions.decided import Decision, branches, whole_test
from pyflow.conventions.paths.verdicts import conditions, subjects
from pyflow.conventions.purity import Purity, purity
from pyflow.dataflow.solver import Solution, solve
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import FALSE, MATCH, TRUE, Block, Edge
from pyflow.ir.events import CALL, SUSPEND, WRITE, Event, Kind, Site, start_of
from pyflow.known import stdlib
from pyflow.syntax.nodes import children, walk
from pyflow.syntax.statements import last_name

_MAX_TESTS = 100
"""Of one subject. A longer chain is a table."""
_ASKING = stdlib.members("builtins", "isinstance len")


def repeated_operands(facts: Facts) -> Iterator[Decision]:
    """`a is None or a is None`."""
    term = facts.places.term
    for node in dict.fromkeys(facts.function.connectives):
        assert isinstance(node, ast.BoolOp)
        if len(set(map(type, node.values))) == len(node.values) or len(set(map(term, node.values))) == len(node.values):
            continue
        is_and = isinstance(node.op, ast.And)
        is_a_choice = is_and and isinstance(facts.tree.parent(node), ast.BoolOp)  # As in `a and a or b`.
        seen: dict[Term, ast.expr] = {}
        for operand in node.values:
            if not _only_looks(operand, facts):
                seen.clear()
            elif (first := seen.setdefault(term(operand), operand)) is not operand and not (
                is_a_choice and len(node.values) == 2
            ):
                yield Decision(operand, is_and, [(first, "already tested here")], "it repeats an earlier operand")


def repeated_arms(facts: Facts) -> Iterator[Decision]:
    """An `elif` whose compound test is an earlier arm's again. Subjects that are followed one by one do not show it."""
    for first in dict.fromkeys(facts.function.forks):
        assert isinstance(first, ast.If)
        arm, term = first, facts.places.term
        while isinstance(first.test, ast.BoolOp) and len(arm.orelse) == 1:
            if not isinstance(following := arm.orelse[0], ast.If) or not _only_looks(arm.test, facts):
                break
            arm = following
            if term(arm.test) == term(first.test):
                yield Decision(arm.test, False, [(first.test, "tested here")], "an earlier test has decided it")


def by_order(facts: Facts) -> Iterator[Decision]:
    """Only those that cut code off. A spare conjunct, or the last arm of a full chain, is there for the reader."""
    followed = _tested_again(facts)
    if not followed:
        return
    analysis = EarlierTests(
        followed,
        subjects(facts),
        partial(_is_fixed, facts=facts),
        partial(_runs_other_code, facts=facts),
        lambda edge: edge.site is None or not isinstance(facts.tree.statement_of(_test_at(edge.site)), ast.Assert),
    )
    solution = solve(facts.view, analysis)
    for site, edges in branches(facts).items():
        reached = [edge for edge in edges if solution.after.get(edge.source)]
        condition = subjects(facts).conditions.of_edge(edges[0])
        outcomes = {analysis.outcome(condition, solution.after[edge.source]) for edge in reached} if condition else ()
        if outcomes not in ({True}, {False}):
            continue
        outcome, test, source = True in outcomes, _test_at(site), reached[0].source
        untaken = next(edge.target for edge in source.edges if edge.flow is (FALSE if outcome else TRUE))
        is_one_link = outcome and len(getattr(test, "ops", ())) > 1
        if isinstance(test, ast.expr) and not is_one_link and _cuts_code_off(test, untaken, solution, facts):
            yield Decision(test, outcome, _earlier_tests(reached[0], facts), "an earlier test has decided it")


def _test_at(site: Site) -> Site:
    """The links of a chain of comparisons have sites of their own."""
    return site.value if isinstance(site, ast.Expr) else site


def _tested_again(facts: Facts) -> list[Subject]:
    tests = _sharing_a_name(branches(facts))  # Most functions test nothing twice, and need no `Subjects`.
    read = conditions(facts)
    each = (read.as_written(t) if isinstance(t, ast.expr) else read.of_edge(branches(facts)[t][0]) for t in tests)
    terms = [facts.places.term(atom.subject) for condition in each if condition for atom in condition.atoms]
    if len(set(terms)) == len(terms):
        return []
    known = subjects(facts)
    tested = Counter(known.of(atom) for edges in branches(facts).values() for atom in known.atoms_of(edges[0]))
    return [
        subject
        for subject, count in tested.items()
        if 1 < count <= _MAX_TESTS and _only_looks(subject.node, facts) and _has_full_samples(subject)
    ]


def _sharing_a_name(tests: Collection[Site]) -> Collection[Site]:
    """Those that have a name or an attribute in common with another. Only they can have a subject in common."""
    if len(tests) < 2:
        return []
    names = {test: _last_names(_test_at(test)) for test in tests}
    counts = Counter(name for own in names.values() for name in own)
    return [test for test, own in names.items() if not own or any(counts[name] > 1 for name in own)]


def _last_names(test: object) -> list[str]:
    """The `c` of each `a.b.c`, and the `b` of `a.b.c()`, unless it is only the class in an `isinstance`."""
    names, pending = [], [test]
    for node in pending:
        if type(node) is ast.Name or type(node) is ast.Attribute:
            names.append(last_name(node))
        elif type(node) is ast.Call and node.args and getattr(node.func, "id", "") == "isinstance":
            pending.append(node.args[0])
        elif type(node) is ast.Call:
            pending += (getattr(node.func, "value", None if node.args else node.func), *node.args)
        elif isinstance(node, ast.AST):
            pending += children(node)
    return names


def _has_full_samples(subject: Subject) -> bool:
    """Tuples have too many orders, and two names only differ for sure if they are written as constants or classes."""
    samples = [sample for test in subject.tests for sample in test.witnesses]
    names = (name for sample in samples for name in sample.symbols if not name.startswith(("b'", 'b"')))
    return not any(map(str.islower, names)) and not any(isinstance(sample.value, tuple) for sample in samples)


def _only_looks(node: ast.expr, facts: Facts) -> bool:
    calls = (part for part in walk(node) if isinstance(part, ast.Call))
    return all(facts.qualified(call.func) in _ASKING for call in calls) and purity(node, facts) <= Purity.PURE


def _is_fixed(subject: Subject, facts: Facts) -> bool:
    """True for a local, and for what is asked of its class or its identity."""
    match subject.node:
        case ast.Call(ast.Name("isinstance"), [name, _]):
            names = [name]
        case ast.Compare(left, [ast.Is()], [right]):
            names = [left, right]
        case _:
            names = [subject.node]
    bindings = (facts.binding(name) if isinstance(name, ast.Name) else None for name in names)
    return all(b and b.owner is facts.function and not b.variable.is_rebound_elsewhere for b in bindings)


def _runs_other_code(event: Event, facts: Facts) -> bool:
    if event.kind is CALL:
        return not isinstance(event.site, ast.Call) or facts.qualified(event.site.func) not in _ASKING
    return event.kind in (SUSPEND, WRITE, Kind.ADVANCE, Kind.UNPACK) or isinstance(event.site, ast.AugAssign)


def _cuts_code_off(test: ast.expr, untaken: Block, solution: Solution[Event, int], facts: Facts) -> bool:
    def onward(block: Block) -> Iterator[Block]:
        return (other for other in facts.view.successors(block) if not solution.before[other])

    if solution.before.get(untaken, True):
        return False
    dead = reach([untaken], onward)
    sites = (site for block in dead for site in (block.first_statement, *(e.site for e in block.events)) if site)
    statements = set(map(facts.tree.statement_of, sites))
    whole = whole_test(test, facts)
    owner = facts.tree.parent(whole)
    if isinstance(owner, ast.While) and not isinstance(getattr(test, "left", test), ast.Name):
        return False  # It may be waiting for another thread.
    if isinstance(owner, ast.IfExp) or (isinstance(owner, ast.If | ast.While) and owner.body[0] in statements):
        return True
    return _covers_everything(whole) or not all(map(_is_a_fallback, statements))


def _covers_everything(test: ast.expr) -> bool:
    """`x != "a" or x != "b"`, where `and` was meant."""
    operands = test.values if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or) else []
    is_unequal = [isinstance(operand, ast.Compare) and isinstance(operand.ops[0], ast.NotEq) for operand in operands]
    return bool(operands) and all(is_unequal)


def _is_a_fallback(statement: ast.stmt | None) -> bool:
    """What an author writes after a full chain, in case it is not."""
    match statement:
        case ast.Return(value=None | ast.Constant()) | ast.Raise() | ast.Assert() | ast.Pass() | ast.With():
            return True
        case ast.Expr(value=ast.Call(func=callee)) | ast.Return(value=ast.Call(func=callee)):
            return last_name(callee) in ("assert_never", "fail")
    return False


def _earlier_tests(edge: Edge, facts: Facts) -> list[tuple[Site, str]]:
    """The last few tests of the same subjects."""
    known, position = subjects(facts), facts.view.position
    own = set(map(known.of, known.atoms_of(edge)))
    blocks = (block for subject in own for block in subject.blocks if position[block] < position[edge.source])
    tests = (block.edges[0].site for block in blocks if block.edges[0].flow in (TRUE, MATCH))
    return [(site, "tested here") for site in sorted({_test_at(site) for site in tests if site}, key=start_of)[-3:]]

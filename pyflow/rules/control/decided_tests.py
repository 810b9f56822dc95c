"""Which tests with one outcome FLW202 reports, and at what level. `conventions.decided` finds them."""

import ast
from enum import Enum, auto

from pyflow.conventions.decided import Decision, whole_test
from pyflow.facts import Facts
from pyflow.ir.events import Site, Store, contains, start_of
from pyflow.levels import Level
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import is_same_code, names_in
from pyflow.syntax.targets import written_value

_EXITS = (ast.Return, ast.Raise, ast.Continue, ast.Break)


class Ground(Enum):
    """What decides a test."""

    CONSTANT = auto()
    REPETITION = auto()
    """The same operand comes earlier in the condition."""
    EARLIER_TEST = auto()
    KIND_OF_VALUE = auto()


def is_deliberate(decision: Decision, ground: Ground, facts: Facts) -> bool:
    """True where the author most likely knows that the test has one outcome."""
    if ground is Ground.CONSTANT:
        names = names_in(decision.test)
        return all(_is_a_switch(name, facts) for name in names) or _starts_a_ladder(decision.test, facts)
    return ground is Ground.EARLIER_TEST and _ends_a_full_chain(decision, facts)


def grade(decision: Decision, ground: Ground, facts: Facts) -> tuple[Level, str]:
    """The level, and the reason that the message gives."""
    match ground:
        case Ground.CONSTANT:
            if any(len(facts.events_at[name][0].variable.stores) == 1 for name in names_in(decision.test)):
                return Level.WARNING, "nothing changes the value that was first assigned"
            if _is_spare(decision, facts) or not _dead_arm(decision, facts):
                return Level.NOTE, "the value is a constant, so the test is needless"
            return Level.WARNING, "the value is a constant, so one branch never runs"
        case Ground.EARLIER_TEST:
            if _contradicts_itself(decision, facts):
                return Level.ERROR, "another part of the same condition has decided it"
            if _is_checked_twice(decision, facts) and _only_leaves(_dead_arm(decision, facts)):
                return Level.NOTE, "an earlier test has already checked it"
            return Level.ERROR, "an earlier test has decided it, so one branch never runs"
        case Ground.KIND_OF_VALUE if not _may_be_a_precaution(decision):
            return Level.ERROR, decision.reason
    return Level.WARNING, decision.reason


def _is_a_switch(name: ast.Name, facts: Facts) -> bool:
    """True for a variable that is only ever given one literal, unless a loop looks meant to change it."""
    read = facts.events_at[name][0]
    reaching = list(facts.chains.definitions(read))
    if len({store.site for store in reaching}) != 1:
        return False
    store = reaching[0]
    value = written_value(store)
    if not isinstance(value, ast.Constant):
        return False
    if not all(is_same_code(written_value(other), value) for other in read.variable.stores):
        return False
    loops = (loop.site for loop in facts.function.loops if isinstance(loop.site, ast.stmt))
    has_loop_between = any(start_of(store.site) < start_of(loop) < start_of(name) for loop in loops)
    return facts.function.parent is None or not has_loop_between or _has_a_comment(store, facts)


def _has_a_comment(store: Store, facts: Facts) -> bool:
    """On the line of the store, or just above it."""
    text, line = facts.file.text, store.site.lineno
    is_below_one = line > 1 and text.lines[line - 2].lstrip().startswith("#")
    return is_below_one or bool(text.comments_within(text.line_starts[line - 1], text.line_starts[line]))


def _starts_a_ladder(test: ast.expr, facts: Facts) -> bool:
    """The first of several `if found is None: found = …` is written like the rest on purpose."""
    rung = facts.tree.parent(whole_test(test, facts))
    if not isinstance(rung, ast.If):
        return False
    assigned = {name.id for name in names_in(rung) if isinstance(name.ctx, ast.Store)}
    if assigned.isdisjoint(name.id for name in names_in(test)):
        return False
    suite = facts.tree.suite_of(rung)
    later = (statement for statement in suite[suite.index(rung) + 1 :] if isinstance(statement, ast.If))
    return any(is_same_code(part, test) for statement in later for part in walk(statement.test))


def _ends_a_full_chain(decision: Decision, facts: Facts) -> bool:
    """True for a last `elif` that always holds. Its `else` is there in case the chain is not full."""
    arm = facts.tree.parent(whole_test(decision.test, facts))
    if not isinstance(arm, ast.If) or not facts.file.text.is_elif(arm) or _contradicts_itself(decision, facts):
        return False
    is_last = not arm.orelse or not facts.file.text.is_elif(arm.orelse[0])
    return is_last and _counts_as_true(decision, facts)


def _contradicts_itself(decision: Decision, facts: Facts) -> bool:
    """Whether the last test of the same subject is in the same condition."""
    whole = whole_test(decision.test, facts)
    return any(contains(whole, site) for site, _ in decision.evidence[-1:])


def _is_checked_twice(decision: Decision, facts: Facts) -> bool:
    """Whether an earlier test asks the same or the opposite. An `elif` is meant to ask something new."""
    owner = facts.tree.parent(whole_test(decision.test, facts))
    if isinstance(owner, ast.If) and facts.file.text.is_elif(owner):
        return False
    return any(is_same_code(_operands(site), _operands(decision.test)) for site, _ in decision.evidence)


def _operands(test: Site) -> list[object]:
    return [test.left, *test.comparators] if isinstance(test, ast.Compare) else [test]


def _counts_as_true(decision: Decision, facts: Facts) -> bool:
    """The outcome, with each `not` around the test applied."""
    outcome, node = decision.outcome, decision.test
    while isinstance(outer := facts.tree.parent(node), ast.BoolOp | ast.UnaryOp):
        if isinstance(outer, ast.UnaryOp):
            outcome = not outcome
        node = outer
    return outcome


def _is_spare(decision: Decision, facts: Facts) -> bool:
    """True for an operand that leaves the outcome to the others, as a true one does under `and`."""
    outcome, outer = decision.outcome, facts.tree.parent(decision.test)
    if isinstance(outer, ast.UnaryOp):
        outcome, outer = not outcome, facts.tree.parent(outer)
    return isinstance(outer, ast.BoolOp) and isinstance(outer.op, ast.And) == outcome


def _dead_arm(decision: Decision, facts: Facts) -> list[ast.stmt] | list[ast.expr]:
    """The code that would run if the test had its other outcome."""
    owner = facts.tree.parent(whole_test(decision.test, facts))
    is_true = _counts_as_true(decision, facts)
    match owner:
        case ast.IfExp():
            return [owner.orelse if is_true else owner.body]
        case ast.If() | ast.While() if not is_true:
            return owner.body
        case ast.If(orelse=[]) if isinstance(owner.body[-1], _EXITS):
            suite = facts.tree.suite_of(owner)
            return suite[suite.index(owner) + 1 :]
        case ast.If():
            return owner.orelse
    return []


def _only_leaves(arm: list[ast.stmt] | list[ast.expr]) -> bool:
    """True for an arm that does no work of its own: it exits, or is the fallback of a conditional expression."""
    return all(isinstance(part, (*_EXITS, ast.Pass, ast.expr)) for part in arm)


def _may_be_a_precaution(decision: Decision) -> bool:
    """True for a test of a new object against `None`, or of a container that was just filled."""
    match decision.test:
        case ast.Compare(ops=[ast.Is() | ast.IsNot()]):
            return True
    displays = (ast.List, ast.Set, ast.Dict, ast.Tuple, ast.JoinedStr)
    return any(isinstance(site, displays) for site, _ in decision.evidence)

"""Which tests with one outcome FLW202 reports, and at what level. `decided` finds them."""

import ast
from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.heuristics.switches import is_named_like_a_switch
from pyflow.ir.blocks import Block
from pyflow.ir.events import Binder, Site, Store, contains, end_of, start_of
from pyflow.levels import Level
from pyflow.paths.kinds import function_of
from pyflow.paths.trace import NEW, Value
from pyflow.rules.control.decided import Decision, Ground, is_in_a_test, whole_test
from pyflow.rules.control.decided.outcomes import Outcomes, is_a_setting
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import is_same_code, last_name, names_in
from pyflow.syntax.targets import is_given_a_literal, written_value

_EXITS = (ast.Return, ast.Raise, ast.Continue, ast.Break)


def is_deliberate(decision: Decision, facts: Facts) -> bool:
    """True where the author most likely knows that the test has one outcome."""
    if decision.ground is Ground.CONSTANT:
        rests_on_a_switch = any(_is_a_switch(name, facts) for name in names_in(decision.test))
        return rests_on_a_switch or _starts_a_ladder(decision.test, facts)
    return decision.ground is Ground.EARLIER_TEST and _ends_a_full_chain(decision, facts)


def grade(decision: Decision, facts: Facts) -> tuple[Level, str]:
    """The level, and the reason that the message gives."""
    match decision.ground:
        case Ground.CONSTANT:
            if any(len(facts.events_at[name][0].variable.stores) == 1 for name in names_in(decision.test)):
                return Level.WARNING, "nothing changes the value that was first assigned"
            if is_spare(decision, facts) or not dead_arm(decision, facts):
                return Level.NOTE, "the value is a constant, so the test is needless"
            return Level.WARNING, "the value is a constant, so one branch never runs"
        case Ground.EARLIER_TEST:
            if _contradicts_itself(decision, facts):
                return Level.ERROR, "another part of the same condition has decided it"
            if _is_checked_twice(decision, facts) and _only_leaves(dead_arm(decision, facts)):
                return Level.NOTE, "an earlier test has already checked it"
            return Level.ERROR, "an earlier test has decided it, so one branch never runs"
        case Ground.KIND_OF_VALUE if not _may_be_a_precaution(decision):
            return Level.ERROR, decision.reason
    return Level.WARNING, decision.reason


def is_a_precaution(test: ast.expr, leaf: Value, facts: Facts) -> bool:
    """True where a test that the kind of a leaf decides is spare, or would matter after an edit or in a subclass."""
    owner = facts.tree.parent(whole_test(test, facts))
    match test:
        case ast.Compare(ops=[ast.IsNot()]) if isinstance(owner, ast.If) and not owner.orelse:
            return True
        case ast.Name(id=name) | ast.Compare(ast.Name(id=name)) if is_named_like_a_switch(name):
            return True
        case ast.Compare():
            return False
    if function := function_of(leaf, facts):  # A hook is tested to see if it is there, and is then used.
        is_used = owner and any(node is not test and is_same_code(node, test) for node in walk(owner))
        return bool(is_used) or not function.returns or not is_in_a_test(test, facts)
    if not isinstance(test, ast.Name):
        return not is_in_a_test(test, facts)
    return leaf.form is NEW and isinstance(leaf.node, ast.List | ast.Set | ast.Dict) and not names_in(leaf.node)


def cuts_code_off(test: ast.expr, untaken: list[Block], outcomes: Outcomes) -> bool:
    """False for a spare conjunct, and for a test that only keeps a fallback from running."""
    facts = outcomes.facts

    def onward(block: Block) -> Iterator[Block]:
        return (other for other in facts.view.successors(block) if not outcomes.can_run(other))

    if any(map(outcomes.can_run, untaken)):
        return False
    dead = reach(untaken, onward)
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


def _is_a_switch(name: ast.Name, facts: Facts) -> bool:
    """True for a variable that is only ever given one literal, and for what is worked out from one."""
    read = facts.events_at[name][0]
    reaching = list(facts.chains.definitions(read))
    if is_named_like_a_switch(name.id) or not reaching:
        return True
    first = written_value(reaching[0])
    is_uniform = all(is_same_code(written_value(store), first) for store in read.variable.stores)
    if is_uniform and is_given_a_literal(read.variable) and len({store.site for store in reaching}) == 1:
        return not _is_a_forgotten_flag(reaching[0], name, facts)
    values = filter(None, (getattr(store.statement, "value", None) for store in reaching))
    sources = filter(None, (facts.binding(source) for value in values for source in names_in(value)))
    return any(store.binder is Binder.FOR for store in reaching) or any(is_a_setting(s.variable) for s in sources)


def _is_a_forgotten_flag(store: Store, name: ast.Name, facts: Facts) -> bool:
    """True for a flag or a count that a loop between its store and its test looks meant to update."""
    value = written_value(store)
    is_blank = isinstance(value, ast.Constant) and repr(value.value) in ("True", "False", "None", "0")
    loops = (loop.site for loop in facts.function.loops if isinstance(loop.site, ast.stmt))
    has_loop_between = any(start_of(store.site) < start_of(loop) and end_of(loop) <= start_of(name) for loop in loops)
    return is_blank and has_loop_between and facts.function.parent is not None and not _has_a_comment(store, facts)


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
    match test:
        case ast.Compare(ast.Call(ast.Name("len"), [sized]), _, [ast.Constant(0 | 1)]):
            return [sized]
    return [test.left, *test.comparators] if isinstance(test, ast.Compare) else [test]


def _counts_as_true(decision: Decision, facts: Facts) -> bool:
    """The outcome, with each `not` around the test applied."""
    outcome, node = decision.outcome, decision.test
    while isinstance(outer := facts.tree.parent(node), ast.BoolOp | ast.UnaryOp):
        if isinstance(outer, ast.UnaryOp):
            outcome = not outcome
        node = outer
    return outcome


def is_spare(decision: Decision, facts: Facts) -> bool:
    """True for an operand that leaves the outcome to the others, as a true one does under `and`."""
    outcome, outer = decision.outcome, facts.tree.parent(decision.test)
    if isinstance(outer, ast.UnaryOp):
        outcome, outer = not outcome, facts.tree.parent(outer)
    return isinstance(outer, ast.BoolOp) and isinstance(outer.op, ast.And) == outcome


def decides_the_whole(decision: Decision, facts: Facts) -> bool:
    """True if no `and` or `or` around the test leaves the outcome to its other operands."""
    outcome, node = decision.outcome, decision.test
    while isinstance(outer := facts.tree.parent(node), ast.BoolOp | ast.UnaryOp):
        if isinstance(outer, ast.UnaryOp):
            outcome = not outcome
        elif isinstance(outer.op, ast.And) == outcome:
            return False
        node = outer
    return True


def dead_arm(decision: Decision, facts: Facts) -> list[ast.stmt] | list[ast.expr]:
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

import ast
from collections.abc import Iterator

from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.heuristics.switches import is_switched_off
from pyflow.ir.events import contains
from pyflow.levels import Level
from pyflow.paths.witness import within_budget
from pyflow.rules.base import Report
from pyflow.rules.control.decided import whole_test
from pyflow.rules.control.decided.candidates import Search
from pyflow.rules.control.decided.written import miswritten_operands
from pyflow.rules.control.decided_tests import grade, is_deliberate
from pyflow.rules.wording import headline
from pyflow.syntax.folding import VARIES, literal
from pyflow.syntax.handlers import is_handled
from pyflow.syntax.statements import exits_of, quoted


def constant_condition(facts: Facts) -> Iterator[Report]:
    """A test has the same outcome on every path.

    Often the code that should change a variable is missing or misplaced:

        def sync(files, index):
            changed = False
            for file in files:
                if file.is_newer():
                    index.update(file)
            if changed:  # expect: FLW202
                index.save()

    An earlier test of the same value, under any name, may have decided it. That is reported where it cuts code off, or
    repeats an operand:

        def grade(score):
            if score > 50:
                return "pass"
            elif score > 80:  # expect: FLW202
                return "distinction"
            return "fail"

    So may the kind of value: a container that is never empty, a generator, a method or function that is not
    called, a new object against `None`, a length against a negative number, or a literal that stands where a comparison
    was meant.

        def is_weekend(day):
            if day == "sat" or "sun":  # expect: FLW202
                print("closed")

    A method counts if its class is of the same file, or if it asks a question of a string, a path, a queue or a thread,
    as `isdigit` and `exists` do.

    It also reports an `else: raise` on a loop that has no way out but its end.

    An assignment in the branch that the test cuts off does not count, and that branch gets no FLW201.

    It is an `error` where the condition contradicts itself, where an earlier test makes an arm dead, and where the test
    cannot ask what was meant, as with an iterator, a method, a length, a stray literal or a loop's `else`. It is a
    `warning` where a constant makes code dead, an operand is repeated, or a new object is tested. It is a `note` where
    a guard is checked twice and its arm only leaves, or a constant cuts nothing off.

    It stays silent on `assert`; on literal tests; on `found = found or …` and `a and a or b`; on a spare conjunct, the
    first rung of a ladder of like tests, and the last arm of a full chain; on what only an annotation or an `assert`
    decides; on what a call, `await` or `yield` may have changed; on a test that calls; on what NaN would decide
    otherwise; on a method that returns nothing, or is used in the statement that tests it; and on names in
    capitals or like `debug`, `verbose` and `trace`.

    It also stays silent on a switch, which is a variable that is only ever given one literal. The exception is the
    first case above: `True`, `False`, `None` or `0`, in a function, with no comment, and with a whole loop between the
    store and the test.
    """
    decisions = list(miswritten_operands(facts))
    with within_budget(facts):
        decisions.extend(Search(facts).decisions())
    reported: set[object] = set()
    for decision in decisions:
        test = decision.test
        # A condition gets one report, and so does a set of variables that hold constants.
        keys = {whole_test(test, facts), frozenset(decision.covers) or test}
        if not reported.isdisjoint(keys) or _is_exempt(test, facts) or is_deliberate(decision, facts):
            continue
        reported |= keys
        level, reason = grade(decision, facts)
        message = f"{quoted(test)} is always {'true' if decision.outcome else 'false'} here: {reason}"
        yield Report(test, message, decision.evidence, covers=decision.covers, level=level)
    with_else = (loop for loop in facts.function.loops if getattr(loop.site, "orelse", None))
    for loop in {loop.site for loop in with_else if loop.header in facts.view}:
        if isinstance(loop, ast.For) and _searches_with_no_break(loop, facts):
            message = "The `else` of this loop always runs, and raises: the loop has no `break`"
            yield Report(headline(loop, facts), message, [(loop.orelse[0], "always runs")], level=Level.ERROR)


def _searches_with_no_break(loop: ast.For, facts: Facts) -> bool:
    is_raise = len(loop.orelse) == 1 and isinstance(loop.orelse[0], ast.Raise)
    stops = (edge.site for edge in facts.file.summaries.stops(facts.function) if edge.site)
    return is_raise and not exits_of(loop) and not any(contains(loop, stop) for stop in stops)


def _starts_a_tally(test: ast.expr, facts: Facts) -> bool:
    """The first `found = found or …` after `found = False` is written like the rest on purpose."""
    match test, facts.tree.parent(facts.tree.parent(test)):
        case ast.Name(id=name), ast.Assign(targets=[ast.Name(id=target)], value=ast.BoolOp(values=[first, *_])):
            return first is test and name == target
    return False


def _is_exempt(test: ast.expr, facts: Facts) -> bool:
    """A generator expression may run when the variable holds something else."""
    if is_switched_off(test, facts.tree) or _starts_a_tally(test, facts) or operations_in(facts).runs_later(test):
        return True
    statement = facts.tree.statement_of(test)
    if isinstance(statement, ast.While) and literal(test) is VARIES:
        repeats = any(iteration.node is statement for iteration in facts.iterations.values())
        return not repeats or is_handled(statement, facts.tree)
    return isinstance(statement, ast.Assert)

import ast
import re
from collections.abc import Iterator, Sequence

from pyflow.analysis.control.unreachable import unreachable_statements
from pyflow.facts import Facts
from pyflow.fixes.safe.dead_code import unreachable_removal
from pyflow.frontend.text import Span
from pyflow.heuristics.switches import is_switched_off, outcome_of
from pyflow.heuristics.testing import is_test
from pyflow.ir.blocks import RETURNS
from pyflow.ir.events import SUSPEND, end_of
from pyflow.levels import Level
from pyflow.rules.base import Report
from pyflow.rules.control.shadowed_handlers import shadowed_handlers
from pyflow.rules.wording import headline, start_only
from pyflow.syntax.statements import DEFINITIONS, LOOPS, is_none, is_unimplemented, last_name, quoted, suites_of

_EXITS = (ast.Return, ast.Raise, ast.Continue, ast.Break)
_SKIPS = re.compile(r"skip|xfail|skipTest|SkipTest")
_FOR_A_TOOL = re.compile(r"(?i)#\s*(noqa|type:|pylint:|pragma|fmt:|pyright:)")


def unreachable_code(facts: Facts) -> Iterator[Report]:
    """No path reaches a statement.

    Only the first statement of a run is reported.

        def close(transaction):
            return transaction.commit()
            transaction.release()  # expect: FLW201

    A path also ends at `sys.exit` and at a function of the same file that always raises, and it goes on after a `with`
    that may swallow an exception.

    It also reports a handler that an earlier one always shadows. That has no fix, since the order is most likely wrong.

        def send(link, data):
            try:
                link.send(data)
            except OSError:
                link.reset()
            except BrokenPipeError:  # expect: FLW201
                link.close()

    A shadowed handler is an `error`, and so is code that wrong indentation cuts off. A lone `return`, `break` or
    `continue` is a `note`, and any other code a `warning`.

    It stays silent on code that is fenced off on purpose: by an exit with a comment on it or just above it, by skipping
    a test, or by `exit()` in a script.

    It also stays silent on what `if False` and other deliberate switches cut off; on code that is parked behind
    `raise NotImplementedError` or `assert False`; on a `yield` that only makes a function a generator; on
    `assert_never` and `assert False`; on one last `raise` after a compound statement; on a lone `raise`, `return` or
    exit after a call that never returns; and on a test's `else: self.fail()`.

    The fix deletes the run, but keeps comments, declarations, a function's last `yield`, and the last binding of a name
    that is still mentioned. It is safe only for a lone `return`, `break` or `continue` that the syntax alone cuts off,
    whatever any call or `with` does. Code that looks cut off by wrong indentation has no fix.
    """
    unreachable = unreachable_statements(facts)
    for statement in dict.fromkeys(facts.function.tries):
        assert isinstance(statement, ast.Try | ast.TryStar)
        for handler, taker in shadowed_handlers(statement, facts):
            message = f"This handler can never run: {quoted(taker)} on line {taker.lineno} catches it first"
            site = (
                Span(handler.lineno, handler.col_offset, *end_of(handler.type)) if handler.type else start_only(handler)
            )
            yield Report(site, message, [(taker, "caught here")], level=Level.ERROR)
    pending = list(suites_of(facts.function.site))
    while pending:
        suite = pending.pop()
        cut = next((index for index, statement in enumerate(suite) if statement in unreachable), len(suite))
        pending += (inner for statement in suite[:cut] for inner in suites_of(statement, enters_definitions=False))
        run = [statement for statement in suite[cut:] if not _is_idle(statement)]
        if run and not _is_deliberate(run, suite[:cut], facts) and not is_switched_off(run[0], facts.tree):
            yield _report(run, suite[:cut], suite[cut], facts)


def _report(run: Sequence[ast.stmt], before: Sequence[ast.stmt], first: ast.stmt, facts: Facts) -> Report:
    site, message = headline(run[0], facts), "This code can never run"
    related = [(headline(before[-1], facts), "no path goes on from here")] if before else []
    if cause := _misindentation(run, before, facts):
        return Report(site, f"{message}: {cause}", related, level=Level.ERROR)
    fixes = unreachable_removal(run, first, facts)
    if _only_leaves(run):
        return Report(site, message, related, fixes, level=Level.NOTE)
    fixes = [fix.assuming("this is no slip, though the code does something") for fix in fixes]
    return Report(site, message, related, fixes, level=Level.WARNING)


def _only_leaves(run: Sequence[ast.stmt]) -> bool:
    """True for a lone `break`, `continue` or `return` that computes nothing."""
    match run:
        case [ast.Break() | ast.Continue() | ast.Return(value=None | ast.Constant() | ast.Name())]:
            return True
    return False


def _misindentation(run: Sequence[ast.stmt], before: Sequence[ast.stmt], facts: Facts) -> str:
    """What looks wrongly indented, if moving the code or the exit before it by one level would let the code run."""
    if not before or not isinstance(before[-1], _EXITS):
        return ""
    if _is_indented_too_far(run, before[-1], facts):
        return "it looks indented too far"
    match before:
        case [*_, ast.If(orelse=[]) as guard, exit] if not (isinstance(guard.body[-1], _EXITS) or _only_leaves(run)):
            if not isinstance(exit, ast.Return) or isinstance(exit.value, ast.Constant | None):
                return f"line {exit.lineno} looks meant for the `if` above it"
    return ""


def _is_indented_too_far(run: Sequence[ast.stmt], exit: ast.stmt, facts: Facts) -> bool:
    """True if the code ends an `if` or a loop, and would make sense after it."""
    if isinstance(run[0], DEFINITIONS) and facts.function.parent is not None:
        return True
    outer = facts.tree.parent(exit)
    if not isinstance(outer, (ast.If, *LOOPS)) or outer.orelse:
        return False
    is_last = facts.tree.suite_of(outer)[-1] is outer
    gives_a_result = isinstance(run[-1], ast.Return) and not is_none(run[-1].value)
    if _only_leaves(run):  # Then the function must have no other result.
        return is_last and gives_a_result and isinstance(facts.tree.parent(outer), DEFINITIONS)
    if isinstance(outer, LOOPS):
        return gives_a_result
    return is_last or gives_a_result or isinstance(exit, ast.Raise | ast.Continue)


def _is_idle(statement: ast.stmt) -> bool:
    is_remark = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    return is_remark or isinstance(statement, ast.Global | ast.Nonlocal | ast.Pass)


def _is_deliberate(run: Sequence[ast.stmt], before: Sequence[ast.stmt], facts: Facts) -> bool:
    if before and (_is_a_marker(before[-1]) or _is_fenced_off(run, before, facts)):
        return True
    match run[0]:
        case ast.Raise() if len(run) == 1 and before and any(suites_of(before[-1])):
            return True
        case ast.Assert(test=ast.Constant(value=value)) if not value:
            return True
        case ast.Expr(value=ast.Call(func=callee)) | ast.Return(value=ast.Call(func=callee)) if facts.qualified(
            callee
        ).endswith(".assert_never"):
            return True
        case ast.Expr(value=ast.Yield() | ast.YieldFrom()) | ast.If(body=[ast.Expr(value=ast.Yield())]) if (
            len(run) == 1
        ):
            reached = (event.site for block in facts.view.order for event in block.events if event.kind is SUSPEND)
            return not any(isinstance(site, ast.Yield | ast.YieldFrom) for site in reached)
        case ast.Raise() | ast.Return() if len(run) == 1 and before:
            return _ends_in_a_call(before[-1], facts)
        case ast.Expr(value=ast.Call() as call) if len(run) == 1 and _is_a_last_resort(call, facts):
            return _ends_in_a_call(before[-1], facts) if before else is_test(facts.file)
    return False


def _is_a_marker(statement: ast.stmt) -> bool:
    """What an author parks unfinished code behind."""
    return is_unimplemented(statement) or (isinstance(statement, ast.Assert) and outcome_of(statement.test) is False)


def _is_fenced_off(run: Sequence[ast.stmt], before: Sequence[ast.stmt], facts: Facts) -> bool:
    """True behind an exit that has a comment, skips a test, or stops a script."""
    exit = before[-1]
    if any(suites_of(exit)) or _only_leaves(run) or _is_indented_too_far(run, exit, facts):
        return False
    match exit:
        case ast.Expr(ast.Call(func=callee)) | ast.Raise(ast.Call(func=callee) | (ast.Name() as callee)):
            if _SKIPS.fullmatch(last_name(callee)):
                return True
            if facts.function.parent is None and last_name(callee) in ("exit", "quit", "SystemExit"):
                return True
    text = facts.file.text
    line_above = text.lines[exit.lineno - 2].strip() if exit.lineno > 1 else ""
    end_of_line = text.line_starts[exit.end_lineno or exit.lineno]
    comments = text.comments_within(text.start(exit), end_of_line)
    if line_above.startswith("#"):
        comments.append(line_above)
    return any(not _FOR_A_TOOL.match(comment) for comment in comments)


def _is_a_last_resort(call: ast.Call, facts: Facts) -> bool:
    stops = facts.file.summaries.stops(facts.function)
    return last_name(call.func) == "fail" or any(edge.site is call for edge in stops)


def _ends_in_a_call(statement: ast.stmt, facts: Facts) -> bool:
    """Whether some path through the statement is stopped by a call that never returns, or by `assert False`."""
    view = facts.view
    stops = (edge for edge in facts.function.questions if edge.source in view and edge.target not in view)
    return any(
        edge.site is statement or (edge.flow is RETURNS and statement in facts.tree.ancestors(edge.site))
        for edge in stops
        if edge.site is not None and not isinstance(facts.tree.parent(edge.site), ast.Return)
    )

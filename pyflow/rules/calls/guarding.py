"""What the code around a call shows: that it never runs, may run something else, or is expected to fail."""

import ast
from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.heuristics.callers import tree_of
from pyflow.heuristics.guards import guards_of, is_expected
from pyflow.heuristics.testing import expects_an_error
from pyflow.ir.blocks import Block
from pyflow.syntax.handlers import caught_by
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import dotted_name, last_name

_PROBES = ("hasattr", "isinstance", "issubclass")


def is_reachable(call: ast.Call, facts: Facts) -> bool:
    return _block_of(call, facts) is not None


def tests_before(call: ast.Call, facts: Facts) -> Iterator[ast.expr]:
    """The tests that decide whether the call runs."""
    if (block := _block_of(call, facts)) is not None:
        yield from guards_of(block, facts)


def is_probed(call: ast.Call, facts: Facts) -> bool:
    """True if a `hasattr` or an `isinstance` on the way asks about the callee, or what it is read from."""
    if not any(probe in facts.function.names for probe in _PROBES):
        return False
    called = f"{dotted_name(call.func)}."
    calls = (node for test in tests_before(call, facts) for node in walk(test) if isinstance(node, ast.Call))
    subjects = (probe.args[0] for probe in calls if last_name(probe.func) in _PROBES and probe.args)
    return any(called.startswith(f"{dotted_name(subject)}.") for subject in subjects)


def may_fail_on_purpose(call: ast.Call, facts: Facts) -> bool:
    """True under a handler for the error, in a second attempt after it, and where a test expects it."""
    site, parent = facts.function.site, facts.function.parent
    if isinstance(site, ast.Lambda) and parent is not None:
        outers = tree_of(parent, facts.file).ancestors(site)
        return any(isinstance(outer, ast.Call) and expects_an_error(outer) for outer in outers)
    return is_expected(call, facts, TypeError) or is_a_second_attempt(call, facts)


def is_a_second_attempt(call: ast.Call, facts: Facts) -> bool:
    """True in the handler of a `TypeError` from the same callee, which is then known to have another signature."""
    for handler, statement in facts.tree.steps_up(call):
        if (
            isinstance(statement, ast.Try)
            and isinstance(handler, ast.ExceptHandler)
            and "TypeError" in caught_by(handler)
        ):
            attempts = (node for tried in statement.body for node in walk(tried) if isinstance(node, ast.Call))
            if any(dotted_name(attempt.func) == dotted_name(call.func) for attempt in attempts):
                return True
    return False


def _block_of(call: ast.Call, facts: Facts) -> Block | None:
    return next((facts.block_of[event] for event in facts.events_at.get(call, ()) if event in facts.block_of), None)

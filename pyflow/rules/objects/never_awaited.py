import ast
import re
from collections.abc import Iterator

from pyflow.analysis.types.nullness import dereferences
from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import Repair, prefixed, wrapped
from pyflow.heuristics.callers import Call, calls_of, tree_of
from pyflow.heuristics.guards import is_expected
from pyflow.heuristics.summaries import callee_of
from pyflow.ir.events import TEST
from pyflow.ir.function import FUNCTION
from pyflow.models import stdlib
from pyflow.rules.base import Report
from pyflow.syntax.statements import is_none, last_name

_SCHEDULERS = stdlib.words("create_task ensure_future gather run run_until_complete shield wait_for")
_OF_A_COROUTINE = re.compile(r"close|send|throw|cr_\w+|__\w+")


def never_awaited(facts: Facts) -> Iterator[Report]:
    """A coroutine is made and never awaited, so its body does not run.

        import asyncio

        async def poll(read):
            while not read():
                asyncio.sleep(1)  # expect: FLW606

    The callee is an undecorated `async def` of the project, or one of asyncio's coroutine functions. Its result is
    dropped, tested, used as the awaited result would be, or returned from an `async def` that otherwise gives results.

    It stays silent if the coroutine is awaited later, given to any call, stored in a container or attribute, or
    returned from a plain function.

    The repair awaits it, in an `async def`. There is none in a generator expression, which would become asynchronous,
    or for a returned coroutine that a caller in the file goes on to await.
    """
    for call, fate in _candidates(facts):
        is_lost = callee_of(call, facts, infers=True).is_coroutine and (fate != "returned" or _returns_results(facts))
        if is_lost and not is_expected(call, facts, TypeError):
            message = f"`{last_name(call.func)}` gives a coroutine, which is {fate} without being awaited"
            yield Report(call, message, repair=_repair(call, fate, facts))


def _candidates(facts: Facts) -> Iterator[tuple[ast.Call, str]]:
    """The calls whose result nothing could await."""
    function, fates = facts.function, _fates(facts)
    yield from ((node, fate) for node, fate in fates.items() if type(node) is ast.Call)
    if function.body is not FUNCTION:
        return
    for variable in function.locals:
        if variable.reads and all(read.site in fates for read in variable.reads):
            yield from (
                (store.value, fates[variable.reads[0].site])
                for store in variable.stores
                if type(store.value) is ast.Call and len(getattr(store.statement, "targets", ())) < 2
            )


def _fates(facts: Facts) -> dict[object, str]:
    function = facts.function
    fates: dict[object, str] = dict.fromkeys(function.discards, "dropped")
    for operand, operation in dereferences(facts).items():
        if type(operand) is not ast.Name and type(operand) is not ast.Call:
            continue
        if type(operation) is ast.Attribute:
            if not _OF_A_COROUTINE.fullmatch(operation.attr):
                fates[operand] = "used"
        elif type(operation) is not ast.Await and type(operation) is not ast.YieldFrom:
            fates[operand] = "used"
    for event in function.events():
        if event.kind is TEST:
            fates[getattr(event.site, "left", event.site)] = "tested"
        elif type(event.site) is ast.FormattedValue:
            fates[event.site.value] = "used"
    fates.update((getattr(test, "left", None), "tested") for test in function.identity_tests)
    if function.is_async:
        fates.update((getattr(statement, "value", None), "returned") for statement in function.returns)
    return fates


def _returns_results(facts: Facts) -> bool:
    values = (getattr(statement, "value", None) for statement in facts.function.returns)
    return any(not is_none(v) and not (isinstance(v, ast.Call) and callee_of(v, facts).is_coroutine) for v in values)


def _repair(call: ast.Call, fate: str, facts: Facts) -> Repair | None:
    if not facts.function.is_async or any(isinstance(outer, ast.GeneratorExp) for outer in facts.tree.ancestors(call)):
        return None
    if fate == "returned" and any(_awaits_again(each, facts) for each in calls_of(facts.function, facts.file)):
        return None
    parent = facts.tree.parent(call)
    if isinstance(parent, ast.Attribute | ast.Subscript) or getattr(parent, "func", None) is call:
        return wrapped("Await it", call, "(await ", ")", facts.file.text, facts.tree)
    return prefixed("Await it", call, "await ", facts.file.text)


def _awaits_again(call: Call, facts: Facts) -> bool:
    """True for `await (await f())`, also through a variable, and for a result that is handed to the event loop."""
    tree = tree_of(call.caller, facts.file)
    result = tree.parent(call.node)
    if not isinstance(result, ast.Await | ast.Call):
        return False
    holders: list[ast.AST] = [result]
    if isinstance(assignment := tree.parent(result), ast.Assign):
        variables = (call.caller.names.get(last_name(target)) for target in assignment.targets)
        holders += (read.site for v in variables if v for read in v.reads if isinstance(read.site, ast.Name))
    users = map(tree.parent, holders)
    return any(isinstance(user, ast.Await) or last_name(getattr(user, "func", user)) in _SCHEDULERS for user in users)

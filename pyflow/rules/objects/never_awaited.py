import ast
import re
from collections.abc import Iterator

from pyflow.analysis.types.nullness import dereferences
from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import Repair, prefixed, wrapped
from pyflow.heuristics.callers import Call, calls_of, tree_of
from pyflow.heuristics.guards import is_expected
from pyflow.heuristics.summaries import callee_of
from pyflow.ir.events import ASSIGNMENT, TEST, Store
from pyflow.ir.function import FUNCTION
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.rules.base import Report
from pyflow.syntax.handlers import caught_by, protections
from pyflow.syntax.statements import dotted_name, is_none, last_name

_SCHEDULERS = stdlib.words("create_task ensure_future gather run run_until_complete shield wait_for")
_OF_A_COROUTINE = re.compile(r"close|send|throw|cr_\w+|__\w+")


def never_awaited(facts: Facts) -> Iterator[Report]:
    """A coroutine is made and never awaited, so its body does not run.

        import asyncio

        async def poll(read):
            while not read():
                asyncio.sleep(1)  # expect: FLW606

    The callee is an undecorated `async def` of the project, a coroutine function or method of asyncio, or a common one
    of trio or anyio. Its result is dropped, assigned and never read, tested, used as the awaited result would be, or
    returned from an `async def` that otherwise gives results.

    A method is found by its receiver's class, in any module of the project. That class comes from a constructor, an
    annotation, the stores to an attribute, a base class, what a function, a property or `__enter__` returns, or a loop
    over an annotated collection.

        class Outbox:
            async def flush(self): ...

        class Mailer:
            def __init__(self, outbox: Outbox):
                self.outbox = outbox

            async def stop(self):
                self.outbox.flush()  # expect: FLW606

    It stays silent if the coroutine is awaited later, given to any call, stored in a container or attribute, or
    returned from a plain function, and if the caller tests the callee with `iscoroutinefunction`. It is also silent if
    the receiver may be of a subclass that overrides the method with a plain one, or comes from an attribute that a
    subclass or code outside the class may replace.

    The repair awaits it, in an `async def`. There is none in a generator expression, which would become asynchronous,
    or for a returned coroutine that a caller in the file goes on to await.
    """
    for call, fate in _candidates(facts):
        is_lost = _is_a_coroutine(call, facts) and (fate != "returned" or _returns_results(facts))
        if is_lost and not _is_a_probe(call, fate, facts) and dotted_name(call.func) not in _asked_about(facts):
            message = f"`{last_name(call.func)}` gives a coroutine, which is {fate} without being awaited"
            yield Report(call, message, repair=_repair(call, fate, facts))


def _candidates(facts: Facts) -> Iterator[tuple[ast.Call, str]]:
    """The calls whose result nothing could await."""
    function, fates = facts.function, _fates(facts)
    yield from ((node, fate) for node, fate in fates.items() if type(node) is ast.Call)
    if function.body is not FUNCTION:
        return
    for variable in function.locals:
        if not variable.reads:
            stores = (store for store in variable.stores if store.binder is ASSIGNMENT and _is_sole_target(store))
            yield from ((store.value, "dropped") for store in stores if type(store.value) is ast.Call)
        elif all(read.site in fates for read in variable.reads):
            yield from (
                (store.value, fates[variable.reads[0].site])
                for store in variable.stores
                if type(store.value) is ast.Call and _is_sole_target(store)
            )


def _is_sole_target(store: Store) -> bool:
    return len(getattr(store.statement, "targets", ())) < 2


def _dropped_by(value: object) -> Iterator[object]:
    """The expressions whose value a statement drops, such as the call in `ready and send()`."""
    if isinstance(value, ast.IfExp):
        yield from (*_dropped_by(value.body), *_dropped_by(value.orelse))
    elif isinstance(value, ast.BoolOp):
        yield from _dropped_by(value.values[-1])
    else:
        yield value


def _fates(facts: Facts) -> dict[object, str]:
    function = facts.function
    fates: dict[object, str] = {part: "dropped" for value in function.discards for part in _dropped_by(value)}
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
    return any(not is_none(value) and not _is_a_coroutine(value, facts) for value in values)


def _is_a_coroutine(value: ast.expr | None, facts: Facts) -> bool:
    return isinstance(value, ast.Call) and callee_of(value, facts, infers=True).is_coroutine


def _is_a_probe(call: ast.Call, fate: str, facts: Facts) -> bool:
    """Only a use of a coroutine raises, so `except Exception` around any other call shows no intent."""
    if fate == "used":
        return is_expected(call, facts, TypeError)
    handlers = (handler for outer in protections(call, facts.tree) for handler in getattr(outer, "handlers", ()))
    return is_expected(call, facts) or any("TypeError" in caught_by(handler) for handler in handlers)


@cached
def _asked_about(facts: Facts) -> set[str]:
    """The callees that the function tests with `iscoroutinefunction`, since it expects plain ones at times."""
    calls = (call for call in facts.function.calls if isinstance(call, ast.Call) and call.args)
    return {dotted_name(call.args[0]) for call in calls if last_name(call.func) == "iscoroutinefunction"} - {""}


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

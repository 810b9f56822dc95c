"""Whether some code changes an operand under a name that only the rest of the file connects with it.

A report goes by the code's own function. Before it moves code, a fix also looks into the helpers and the callers.
"""

import ast
from collections.abc import Iterable, Iterator

from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined, receiver_of
from pyflow.analysis.scopes.places import Place
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.heuristics.aliases import origins_in
from pyflow.heuristics.callers import Call, arguments_of, callees_of, calls_of
from pyflow.heuristics.changes import Change, How, changes_in
from pyflow.heuristics.invariants import Stretch
from pyflow.heuristics.purity import Inputs
from pyflow.ir.events import CALL, SUSPEND
from pyflow.ir.function import FUNCTION, Function
from pyflow.lazy import cached

_MAX_CALLERS = 2
_MAX_HELPERS = 4


def changes_under_another_name(node: ast.expr, stretch: Stretch, facts: Facts) -> bool:
    """True if the stretch or a helper changes an operand, given what the file's calls pass for the parameters."""
    function, file = facts.function, facts.file
    read: set[Place] = set()
    for operand in Inputs(node, facts).objects:
        is_own_name = operand.function is function and isinstance(operand.node, ast.Name)
        if not (is_own_name and types_in(facts).of(operand.node).is_frozen):
            read |= origins_in(file).of(operand.function, operand.node, operand.steps)
    if not read:
        return False
    read |= {found for place in read for found in _behind_a_getter(place, file)}
    read |= {found for place in read for found in _given_to_constructor(place, file)}

    changes = _changes_by_stretch(facts)
    if stretch not in changes:
        calls = (event.site for event in stretch.events if event.kind is CALL)
        changes[stretch] = changes_in(file).made_by(stretch.events, facts)
        changes[stretch].update(_made_by_helpers(calls, function, file, _MAX_HELPERS))
    gives_way = any(event.kind is SUSPEND for event in stretch.events)
    return _meet(read, changes[stretch], function, file, _MAX_CALLERS, gives_way=gives_way)


def _meet(
    read: set[Place], changes: set[Change], function: Function, file: File, depth: int, *, gives_way: bool
) -> bool:
    """Whether a change reaches a place that is read: in this function's terms, or in those of a caller.

    Code that `gives_way`, by `yield` or `await`, lets its caller make changes too.
    """
    if any(change.how is How.MUTATED and change.affects(place) for change in changes for place in read):
        return True
    if not depth:
        return False
    for call in calls_of(function, file):
        outer_read = {found for place in read for found in _in_caller(place, call, file)}
        outer_changes = {found for change in changes for found in _change_in_caller(change, call, file)}
        if gives_way:
            outer_changes |= _mutations_by(call.caller, file, _MAX_HELPERS)
        if _meet(outer_read, outer_changes, call.caller, file, depth - 1, gives_way=False):
            return True
    return False


def _behind_a_getter(place: Place, file: File) -> Iterator[Place]:
    """For `known = registry()`, what that function returns."""
    for call in (store.value for store in place.root.stores if isinstance(store.value, ast.Call)):
        for getter in callees_of(call, place.owner, file):
            site = Call(place.owner, call, arguments_of(call, place.owner, getter, file))
            for result in filter(None, (getattr(statement, "value", None) for statement in getter.returns)):
                for returned in origins_in(file).of(getter, result, place.steps):
                    if _outlives(returned, site, getter):
                        yield from _in_caller(returned, site, file)


def _given_to_constructor(place: Place, file: File) -> Iterator[Place]:
    """For `self.known`, what the class assigns to it, and what the file passes for that."""
    cls = place.owner.parent
    if cls is None or not place.steps or place.root is not receiver_of(place.owner):
        return
    for method, value in file.names.assigned_to(cls, str(place.steps[0])):
        if not isinstance(value, ast.expr):
            continue
        for source in origins_in(file).of(method, value, place.steps[1:]):
            if source.owner is not method:
                yield source
            for call in calls_of(method, file):
                if source.root in call.arguments:
                    yield from _in_caller(source, call, file)


def _in_caller(place: Place, call: Call, file: File) -> set[Place]:
    if (argument := call.arguments.get(place.root)) is None:
        return {place}
    return origins_in(file).of(argument.function, argument.node, place.steps)


def _outlives(place: Place, call: Call, callee: Function) -> bool:
    return place.owner is not callee or place.root in call.arguments


def _change_in_caller(change: Change, call: Call, file: File) -> Iterator[Change]:
    yield from (Change(place, change.how) for place in _in_caller(change.place, call, file))
    argument = call.arguments.get(change.place.root)
    if argument is None or change.how is not How.CALLED or change.place.steps:
        return
    # The parameter may be a callback.
    yield from changes_in(file).by_calling(argument.function, argument.node, is_builtin=True)
    meaning = file.names.meaning(argument.function, argument.node)
    callback = meaning.function if isinstance(meaning, Defined) else file.program.functions.get(argument.node)
    if callback is not None and callback.body is FUNCTION:
        yield from _mutations_by(callback, file, _MAX_HELPERS)


def _made_by_helpers(calls: Iterable[object], function: Function, file: File, depth: int) -> Iterator[Change]:
    """The mutations that a function's calls make, in its own terms."""
    for node in dict.fromkeys(call for call in calls if isinstance(call, ast.Call)):
        for helper in callees_of(node, function, file):
            call = Call(function, node, arguments_of(node, function, helper, file))
            for change in _mutations_by(helper, file, depth - 1):
                if _outlives(change.place, call, helper):
                    yield from (Change(place, How.MUTATED) for place in _in_caller(change.place, call, file))


def _mutations_by(function: Function, file: File, depth: int) -> set[Change]:
    known = _mutations_by_function(file)
    if (function, depth) not in known:
        found = {change for change in changes_in(file).of_function(function) if change.how is How.MUTATED}
        known[function, depth] = found.union(_made_by_helpers(function.calls, function, file, depth) if depth else ())
    return known[function, depth]


@cached
def _mutations_by_function(file: File) -> dict[tuple[Function, int], set[Change]]:
    return {}


@cached
def _changes_by_stretch(facts: Facts) -> dict[Stretch, set[Change]]:
    return {}

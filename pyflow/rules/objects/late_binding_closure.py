import ast
from collections.abc import Iterator

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import Repair, with_default
from pyflow.heuristics.deferring import defers
from pyflow.ir.events import (
    ASSIGNMENT,
    CALL,
    CAPTURE,
    READ,
    STORE,
    SUSPEND,
    Event,
    Site,
    Store,
    Variable,
    end_of,
    start_of,
)
from pyflow.lazy import cached
from pyflow.levels import Level
from pyflow.models import stdlib
from pyflow.models.summary import Role
from pyflow.rules.base import Report
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name, names_in

_WAITS = stdlib.words("join result wait get")
_Closure = ast.Lambda | ast.FunctionDef | ast.AsyncFunctionDef


def late_binding_closure(facts: Facts) -> Iterator[Report]:
    """A closure outlives its iteration and reads a variable that the loop rebinds, so it sees a later value.

        def readers(columns):
            return [lambda row: row[column] for column in columns]  # expect: FLW605

    It outlives the iteration if it is stored, appended, an element of the comprehension, or given to a call whose name
    says that it defers, such as `submit`, `Thread`, `add_done_callback`, `call_later`, `connect` or `register`.

    A closure that is stored is an `error`. One that is given to such a call is a `warning`, since it may run in time.

    It stays silent on a closure that is only called or given to any other function; if the loop ends after it; if the
    iteration joins or awaits it; and if it is stored in one place that each iteration overwrites.

    The repair binds the variable as a default argument. There is none if the variable gets its value only after the
    closure is made.
    """
    late: dict[_Closure, list[Variable]] = {}
    keepers: dict[_Closure, ast.AST] = {}
    not_ready: set[_Closure] = set()
    for iteration in facts.iterations.values():
        for event in iteration.events:
            closure, variable = event.site, event.variable
            if event.kind is not CAPTURE or not isinstance(closure, _Closure) or variable not in iteration.rebound:
                continue
            is_plain = not variable.is_rebound_elsewhere and variable.name != getattr(closure, "name", "")
            if (
                is_plain
                and _reads_later(closure, variable, facts)
                and (keeper := _keeper_of_closure(closure, iteration, facts))
            ):
                keepers[closure] = keeper
                late.setdefault(closure, []).append(variable)
                if not _has_its_value(event, iteration, facts):
                    not_ready.add(closure)
    for closure, variables in late.items():
        names = list(dict.fromkeys(variable.name for variable in variables))
        reads = [name for name in names_in(closure) if name.id in names and start_of(name) >= start_of(_body(closure))]
        if reads:
            read = min(reads, key=start_of)
            store = max(
                (s for v in variables for s in v.stores if s.name == read.id and start_of(s.site) < start_of(read)),
                key=lambda s: start_of(s.site),
                default=None,
            )
            level, outcome = _grade(keepers[closure])
            message = f"`{read.id}` is read when the closure runs, and by then the loop {outcome}"
            related = [(store.site, "rebound in each iteration")] if store else []
            repair = None if closure in not_ready else _repair(closure, names, facts)
            yield Report(read, message, related, repair=repair, level=level)


def _grade(keeper: ast.AST) -> tuple[Level, str]:
    """The level, and the end of the message."""
    if isinstance(keeper, ast.Call) and defers(keeper):
        return Level.WARNING, f"may have given it a later value, since `{last_name(keeper.func)}` defers the call"
    return Level.ERROR, "has given it a later value"


def _reads_later(closure: _Closure, variable: Variable, facts: Facts) -> bool:
    """Top-level code captures each global that a function mentions, even in a default, as `lambda i=i:` does."""
    function = facts.file.program.functions.get(closure)
    if function is None or facts.function.parent is not None:
        return True
    scopes = (scope for scope in (function, *function.descendants()) if variable.name in scope.names)
    bindings = (facts.file.names.binding(scope, ast.Name(variable.name)) for scope in scopes)
    return any(binding is not None and binding.variable is variable for binding in bindings)


def _has_its_value(capture: Event, iteration: Iteration, facts: Facts) -> bool:
    """Whether the variable is bound where the closure is made, and the iteration gives it no other value afterwards."""
    stores = (store for store in capture.variable.stores if store in iteration.members)
    is_bound_later = any(facts.rank[store] > facts.rank[capture] for store in stores)
    return not is_bound_later and not facts.chains.may_be_unbound(capture)


def _repair(closure: _Closure, names: list[str], facts: Facts) -> Repair | None:
    declarations = (node for node in walk(closure) if isinstance(node, ast.Global | ast.Nonlocal))
    if any(name in names for declaration in declarations for name in declaration.names):
        return None
    callees, keywords = _words_of_calls(facts)
    if closure.args.kwarg and not keywords.isdisjoint(names):
        return None  # The new parameter would take that keyword out of `**`.
    # A Qt signal passes as many arguments as its slot will take, which would replace the default.
    return with_default(closure, names, facts.file.text, by_keyword="connect" in callees)


@cached
def _words_of_calls(facts: Facts) -> tuple[set[str], set[str | None]]:
    """The last names of what the function calls, and the keywords that it passes."""
    calls = [call for call in facts.function.calls if isinstance(call, ast.Call)]
    return {last_name(call.func) for call in calls}, {keyword.arg for call in calls for keyword in call.keywords}


def _body(closure: _Closure) -> Site:
    return closure.body if isinstance(closure, ast.Lambda) else closure.body[0]


def _keeper_of_closure(closure: _Closure, iteration: Iteration, facts: Facts) -> ast.AST | None:
    """The code that keeps the closure beyond its iteration, if any does."""
    store = (
        facts.store_of(closure)
        if isinstance(closure, ast.Lambda)
        else next((e for e in facts.events_at[closure] if e.kind is STORE), None)
    )
    if not isinstance(store, Store):
        return _keeper(closure, iteration, facts) if isinstance(closure, ast.Lambda) else None
    if getattr(closure, "decorator_list", ()):
        return None
    reads = (read.site for read in facts.chains.uses(store) if read in iteration.members and read.kind is READ)
    return next(filter(None, (_keeper(read, iteration, facts) for read in reads)), None)


def _keeper(node: Site, iteration: Iteration, facts: Facts) -> ast.AST | None:
    user = operations_in(facts).user(node)
    match user:
        case ast.Tuple() | ast.List() | ast.Dict() | ast.IfExp():
            return _keeper(user, iteration, facts)
        case ast.ListComp() | ast.SetComp() | ast.DictComp():
            return user
        case ast.Assign(targets=[ast.Subscript() | ast.Attribute() as target]):
            if _varies(target, iteration) and not _is_made_anew(target.value, iteration, facts):
                return user
        case ast.Call(func=callee) if callee is not node:
            if isinstance(callee, ast.Attribute) and operations_in(facts).at(user).method.adds:
                return None if _is_made_anew(callee.value, iteration, facts) else user
            if last_name(callee) == "partial":
                return _keeper(user, iteration, facts)
            if defers(user) and not _waits(user, iteration):
                return user
    return None


def _varies(target: ast.expr, iteration: Iteration) -> bool:
    return any(name.id in iteration.rebound_names for name in names_in(target))


def _is_made_anew(container: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    """True for an object that each iteration makes for itself, and does not put anywhere."""
    reads = [read for name in names_in(container)[:1] for read in facts.events_at[name]]
    stores = [store for read in reads for store in facts.chains.definitions(read)]
    roles = (operations_in(facts).role_at(use) for store in stores for use in facts.chains.uses(store))
    return (
        bool(stores)
        and all(s in iteration.members and s.binder is ASSIGNMENT for s in stores)
        and Role.KEPT not in roles
    )


def _waits(call: ast.Call, iteration: Iteration) -> bool:
    later = (event for event in iteration.events if end_of(event.site) >= end_of(call))
    return any(
        e.kind is SUSPEND
        or (e.kind is CALL and isinstance(e.site, ast.Call) and last_name(e.site.func) in _WAITS and not e.site.args)
        for e in later
    )

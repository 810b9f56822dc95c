import ast
from collections.abc import Iterator

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import Repair, with_default
from pyflow.heuristics.deferring import defers
from pyflow.ir.events import (
    CAPTURE,
    Event,
    Variable,
    contains,
    start_of,
)
from pyflow.lazy import cached
from pyflow.levels import Level
from pyflow.rules.base import Report
from pyflow.rules.objects.keepers import Closure, keeper_of
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name, names_in


def late_binding_closure(facts: Facts) -> Iterator[Report]:
    """A closure outlives its iteration and reads a variable that the loop rebinds, so it sees a later value.

        def readers(columns):
            return [lambda row: row[column] for column in columns]  # expect: FLW605

    It outlives the iteration if it is stored, appended, an element of the comprehension, or given to a call whose name
    says that it defers, such as `submit`, `Thread`, `add_done_callback`, `call_later`, `connect` or `register`.

    A generator expression is a closure too, but for its first iterable. So is a lazy iterator that holds one, such as
    `filter(lambda …)`. These also outlive the iteration if the next one wraps them again:

        def without(lines, words):
            for word in words:
                lines = (line for line in lines if word not in line)  # expect: FLW605
            return list(lines)

    A closure that is stored is an `error`. One that is given to such a call is a `warning`, since it may run in time.

    It stays silent on a closure that is only called or given to any other function; if the loop ends after it; if the
    iteration joins or awaits it; and if it is stored in one place that each iteration overwrites.

    The repair binds the variable as a default argument. There is none for a generator expression, or if the variable
    gets its value only after the closure is made.
    """
    late: dict[Closure, list[Variable]] = {}
    keepers: dict[Closure, ast.AST] = {}
    not_ready: set[Closure] = set()
    for iteration in facts.iterations.values():
        for event in iteration.events:
            closure, variable = event.site, event.variable
            if event.kind is not CAPTURE or not isinstance(closure, Closure) or variable not in iteration.rebound:
                continue
            is_plain = not variable.is_rebound_elsewhere and variable.name != getattr(closure, "name", "")
            if is_plain and _reads_later(closure, variable, facts) and (keeper := keeper_of(closure, iteration, facts)):
                keepers[closure] = keeper
                late.setdefault(closure, []).append(variable)
                if not _has_its_value(event, iteration, facts):
                    not_ready.add(closure)
    for closure, variables in late.items():
        names = list(dict.fromkeys(variable.name for variable in variables))
        reads = [name for name in names_in(closure) if name.id in names and _runs_later(name, closure)]
        if reads:
            read = min(reads, key=start_of)
            store = max(
                (s for v in variables for s in v.stores if s.name == read.id and start_of(s.site) < start_of(read)),
                key=lambda s: start_of(s.site),
                default=None,
            )
            level, outcome = _grade(keepers[closure])
            noun = "generator" if isinstance(closure, ast.GeneratorExp) else "closure"
            message = f"`{read.id}` is read when the {noun} runs, and by then the loop {outcome}"
            related = [(store.site, "rebound in each iteration")] if store else []
            repair = None if closure in not_ready else _repair(closure, names, facts)
            yield Report(read, message, related, repair=repair, level=level)


def _grade(keeper: ast.AST) -> tuple[Level, str]:
    """The level, and the end of the message."""
    if isinstance(keeper, ast.Call) and defers(keeper):
        return Level.WARNING, f"may have given it a later value, since `{last_name(keeper.func)}` defers the call"
    return Level.ERROR, "has given it a later value"


def _reads_later(closure: Closure, variable: Variable, facts: Facts) -> bool:
    """Top-level code captures each global that a function mentions, even in a default, as `lambda i=i:` does."""
    if isinstance(closure, ast.GeneratorExp):
        return not any(contains(closure, store.site) for store in variable.stores)  # By `:=`, it sets its own.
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


def _repair(closure: Closure, names: list[str], facts: Facts) -> Repair | None:
    if isinstance(closure, ast.GeneratorExp):
        return None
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


def _runs_later(name: ast.Name, closure: Closure) -> bool:
    """False for a name in a default, or in the first iterable of a generator expression."""
    if isinstance(closure, ast.GeneratorExp):
        return not contains(closure.generators[0].iter, name)
    return start_of(name) >= start_of(closure.body if isinstance(closure, ast.Lambda) else closure.body[0])

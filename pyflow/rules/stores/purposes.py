"""The purposes that a store may have although nothing reads it."""

import ast
import re
import string
from collections.abc import Iterable, Iterator

from pyflow.analysis.effects.containers import is_fresh
from pyflow.analysis.effects.events import effects_in
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.types.values import types_in
from pyflow.analysis.variables.dead_stores import dead_sites_in
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.heuristics.lookups_by_name import is_marked_as_used
from pyflow.heuristics.testing import expects_an_error, is_test
from pyflow.ir.events import ASSIGNING, DELETE, Binder, Site, Store, Variable, start_of
from pyflow.models import stdlib
from pyflow.models.lattice import Effect
from pyflow.models.summary import LEAKED, Answer, Role
from pyflow.syntax.handlers import protections
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name
from pyflow.syntax.targets import written_value

_KEEPS_ALIVE = re.compile(r"(?i)keep|alive|hold|refs|pinned")
_TIMER = re.compile(r"(?i)(^|_)(lap|timer|tick|toc)($|_)")
_CONSUMING = stdlib.words("next pop popleft read readline")
_EMPTY_CALLS = frozenset(f"builtins.{name}" for name in ("list", "dict", "set", "frozenset", "tuple"))


def needless(stores: Iterable[Store], facts: Facts) -> Iterator[Store]:
    """Of stores whose value is never read, those that have no other purpose either."""
    for store in stores:
        if store.binder not in ASSIGNING or store.name in facts.queries.named:
            continue
        if is_marked_as_used(store.site, facts.file):
            continue
        if store.binder is Binder.UNPACKING and _unpacking_has_purpose(store, facts):
            continue
        if store.binder is Binder.AUGMENTED and _may_update_in_place(store, facts):
            continue
        if _is_meant_to_fail(store, facts) or _only_tries_out(store.variable, facts):
            continue
        if _is_a_probe(store, facts) or _consumes_input(store) or _ends_a_chain(store, facts):
            continue
        if not (releases(store, facts) or _is_held_until_released(store, facts) or facts.reads_own_frame):
            yield store


def by_statement(stores: Iterable[Store]) -> Iterator[list[Store]]:
    """One unpacking is one cause, however many names it binds."""
    groups: dict[Site, list[Store]] = {}
    for store in stores:
        groups.setdefault(store.statement if store.binder is Binder.UNPACKING else store.site, []).append(store)
    return iter(groups.values())


def is_kept_alive(variable: Variable) -> bool:
    """True if a container is named for holding on to objects."""
    return _KEEPS_ALIVE.search(variable.name) is not None


def is_placeholder(store: Store, facts: Facts) -> bool:
    return is_blank(written_value(store), facts)


def is_blank(node: object, facts: Facts) -> bool:
    """True for `None`, `0`, `-1`, `""`, `False`, `True` and an empty container."""
    match node:
        case ast.Constant(value=value):
            return not value or value is True
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=1)):
            return True
        case ast.List(elts=[]) | ast.Tuple(elts=[]) | ast.Dict(keys=[]):
            return True
        case ast.Call(func=callee, args=[], keywords=[]):
            return facts.qualified(callee) in _EMPTY_CALLS
    return False


def releases(store: Store, facts: Facts) -> bool:
    """Whether it is an `x = None` that may drop a reference."""
    if not _is_none(written_value(store)):
        return False
    # What only comes round from an earlier iteration does not count: that is a placeholder at the top of a body.
    reaching = (old for copy in facts.copies(store) for old in facts.chains.definitions(copy))
    earlier = (old for old in reaching if start_of(old.site) < start_of(store.site))
    return any(not _is_none(value := written_value(old)) and type(value) is not ast.Constant for old in earlier)


def overwriters(store: Store, facts: Facts) -> list[Store]:
    """The other stores that may be next to replace the value, with those further down the source first."""
    found = {other.site: other for copy in facts.copies(store) for other in facts.chains.overwriters(copy)}
    found.pop(store.site, None)
    here = start_of(store.site)
    return sorted(found.values(), key=lambda other: (start_of(other.site) < here, start_of(other.site)))


def _is_none(value: ast.expr | None) -> bool:
    if isinstance(value, ast.Tuple):
        return bool(value.elts) and all(map(_is_none, value.elts))
    return isinstance(value, ast.Constant) and value.value is None


def _is_held_until_released(store: Store, facts: Facts) -> bool:
    """`x = make()`, other work, and then `x = None` keeps an object alive on purpose, as it does with `del x`."""
    return isinstance(store.value, ast.Call) and any(
        start_of(other.site) > start_of(store.site)
        and not facts.function.follows_at_once(store, other)
        and other.site in dead_sites_in(facts)
        and _is_none(written_value(other))
        and not isinstance(facts.tree.parent(other.statement), ast.If)
        for other in facts.chains.overwriters(store)
    )


def _is_meant_to_fail(store: Store, facts: Facts) -> bool:
    """True for the last statement under `pytest.raises`, which is meant not to get as far as its store."""
    outer = facts.tree.parent(store.statement)
    items = outer.items if isinstance(outer, ast.With) and outer.body[-1] is store.statement else ()
    return any(expects_an_error(item.context_expr) for item in items)


def _is_a_probe(store: Store, facts: Facts) -> bool:
    """True in a `try` that is only there to see whether the right sides raise."""

    def only_tries(statement: ast.stmt) -> bool:
        match statement:
            case ast.Assign(targets=[target], value=value) | ast.AnnAssign(target=target, value=ast.expr() as value):
                return target in dead_sites_in(facts) and effects_in(facts).of(value) is not Effect.TOTAL
        return False

    outer = facts.tree.parent(store.statement) if isinstance(store.statement, ast.stmt) else None
    is_handled = isinstance(outer, ast.Try | ast.TryStar) and bool(outer.handlers) and store.statement in outer.body
    return is_handled and all(map(only_tries, getattr(outer, "body", ())))


def _consumes_input(store: Store) -> bool:
    """`line = file.readline()` to skip a line, or the last `rest = rest[4:]`, is written like the others on purpose."""
    match store.value:
        case ast.Subscript(ast.Name(id=store.name), ast.Slice(upper=None)):
            return True
        case ast.Call(ast.Attribute(ast.Call(func=callee), "strip" | "rstrip")) | ast.Call(func=callee):
            return bool(store.variable.reads) and last_name(callee) in _CONSUMING
    return False


def _ends_a_chain(store: Store, facts: Facts) -> bool:
    """True for the last of several `t = lap(t)`, which is written like the others on purpose.

    If the function just ends there, the `return` is missing. That does not hold of a timer.
    """
    call = store.value
    if not isinstance(call, ast.Call) or not _hands_on(store):
        return False
    callee = last_name(call.func)
    if _TIMER.search(callee):
        return True
    links = (other.value for other in store.variable.stores if other.site is not store.site and _hands_on(other))
    is_repeated = any(isinstance(link, ast.Call) and last_name(link.func) == callee for link in links)
    is_last = getattr(facts.function.site, "body", [None])[-1] is store.statement
    return is_repeated and not is_last and not overwriters(store, facts)


def _hands_on(store: Store) -> bool:
    """True if a call is given the variable, or a variable of its family such as `t0` for `t1`, and replaces it."""
    if not isinstance(store.value, ast.Call):
        return False
    given = (argument.value if isinstance(argument, ast.Starred) else argument for argument in store.value.args)
    family = store.name.rstrip(string.digits)
    return any(isinstance(node, ast.Name) and node.id.rstrip(string.digits) == family for node in given)


def _only_tries_out(variable: Variable, facts: Facts) -> bool:
    """A test that assigns one result after another, and then deletes the name, checks that none of them raises."""
    return len(variable.stores) > 2 and {read.kind for read in variable.reads} == {DELETE} and is_test(facts.file)


def _unpacking_has_purpose(store: Store, facts: Facts) -> bool:
    statement = store.statement
    assert isinstance(statement, ast.Assign | ast.With | ast.AsyncWith)
    targets = statement.targets if isinstance(statement, ast.Assign) else [i.optional_vars for i in statement.items]
    leaves = (
        node
        for target in targets
        if target is not None
        for node in walk(target)
        if isinstance(node, ast.Name | ast.Attribute | ast.Subscript)
    )
    return not all(leaf in dead_sites_in(facts) for leaf in leaves) or _checks_a_shape(statement, facts)


def _checks_a_shape(statement: Site, facts: Facts) -> bool:
    """Whether something stands ready to catch the error of an unpacking."""
    managers = (item for outer in facts.tree.ancestors(statement) for item in getattr(outer, "items", ()))
    return any(isinstance(outer, ast.Try | ast.TryStar) for outer in protections(statement, facts.tree)) or any(
        facts.file.summaries.swallows(facts.function, item.context_expr) is not Answer.NO for item in managers
    )


def _may_update_in_place(store: Store, facts: Facts) -> bool:
    """Whether `x += …` may change an object that others can see. It depends on where the first value came from."""
    if all(types_in(facts).before(copy).is_immutable for copy in facts.copies(store)):
        return False
    history = reach(
        facts.copies(store), lambda later: facts.chains.definitions(later) if later.binder is Binder.AUGMENTED else ()
    )
    origins = [old for old in history if old.binder is not Binder.AUGMENTED]
    mutable = [old for old in origins if not types_in(facts).of_store(old).is_immutable]
    if not mutable:
        return not origins
    reads = (read for old in history for read in facts.chains.uses(old))
    has_escaped = any(operations_in(facts).role_at(read) in (*LEAKED, Role.RETURNED) for read in reads)
    return has_escaped or not all(is_fresh(old, facts) for old in mutable)

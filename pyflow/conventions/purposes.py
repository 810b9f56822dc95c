"""What the FLW1 rules share: which unread stores are worth a report, and how to point at one."""

import ast
import re
from collections.abc import Iterable, Iterator

from pyflow.analysis.operations import Use
from pyflow.analysis.summaries import Answer
from pyflow.conventions.testing import expects_an_error
from pyflow.facts import ASSIGNING, Facts
from pyflow.ir.events import DELETE, Binder, Site, Store, Variable, start_of
from pyflow.syntax.targets import written_value

_EMPTY_CALLS = frozenset(f"builtins.{name}" for name in ("list", "dict", "set", "frozenset", "tuple"))
_AS_NAME = re.compile(r"(?:[\s)\\]|#[^\r\n]*)*as[\s\\]+([^\s\\:]+)")


def is_checked(variable: Variable, facts: Facts) -> bool:
    """A local with a store of a kind that we report, unless it is named to be ignored or a query may read it."""
    has_store = any(store.binder in ASSIGNING for store in variable.stores)
    return has_store and not facts.conventions.ignores(variable.name) and variable.name not in facts.queries.named


def needless(stores: Iterable[Store], facts: Facts) -> Iterator[Store]:
    """Of stores whose value is never read, those that have no other purpose either."""
    for store in stores:
        if store.binder not in ASSIGNING or not is_checked(store.variable, facts):
            continue
        if store.binder is Binder.UNPACKING and _unpacking_has_purpose(store, facts):
            continue
        if store.binder is Binder.AUGMENTED and _may_update_in_place(store, facts):
            continue
        if _is_meant_to_fail(store, facts) or _only_tries_out(store.variable, facts):
            continue
        if not (releases(store, facts) or _is_held_until_released(store, facts) or facts.reads_own_frame):
            yield store


def by_statement(stores: Iterable[Store]) -> Iterator[list[Store]]:
    """One unpacking is one cause, however many names it binds."""
    groups: dict[Site, list[Store]] = {}
    for store in stores:
        groups.setdefault(store.statement if store.binder is Binder.UNPACKING else store.site, []).append(store)
    return iter(groups.values())


def is_placeholder(store: Store, facts: Facts) -> bool:
    match written_value(store):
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
    # What only comes round from the last pass of a loop does not count: that is a placeholder at the top of a body.
    reaching = (old for copy in copies(store, facts) for old in facts.chains.definitions(copy))
    earlier = (old for old in reaching if start_of(old.site) < start_of(store.site))
    return any(not _is_none(value := written_value(old)) and type(value) is not ast.Constant for old in earlier)


def copies(store: Store, facts: Facts) -> list[Store]:
    """Itself, and the same store in the other copies of a `finally`."""
    if not facts.function.has_copies:
        return [store]
    return [other for other in store.variable.stores if other.site is store.site]


def overwriters(store: Store, facts: Facts) -> list[Store]:
    """The other stores that may be next to replace the value, with those further down the source first."""
    found = {other.site: other for copy in copies(store, facts) for other in facts.chains.overwriters(copy)}
    found.pop(store.site, None)
    here = start_of(store.site)
    return sorted(found.values(), key=lambda other: (start_of(other.site) < here, start_of(other.site)))


def name_site(store: Store, facts: Facts) -> Site:
    """Where the name stands. The tree has no node for that of `except E as name`."""
    site, text = store.site, facts.file.text
    if (
        isinstance(site, ast.ExceptHandler)
        and site.type
        and (name := _AS_NAME.match(text.content, text.end(site.type)))
    ):
        return text.span(*name.span(1))
    return site


def _is_none(value: ast.expr | None) -> bool:
    if isinstance(value, ast.Tuple):
        return bool(value.elts) and all(map(_is_none, value.elts))
    return isinstance(value, ast.Constant) and value.value is None


def _is_held_until_released(store: Store, facts: Facts) -> bool:
    """`x = make()`, other work, and then `x = None` keeps an object alive on purpose, as it does with `del x`."""
    return isinstance(store.value, ast.Call) and any(
        other.site.lineno > (store.statement.end_lineno or 0) + 1
        and other.site in facts.dead_sites
        and _is_none(written_value(other))
        and not isinstance(facts.uses.parent(other.statement), ast.If)
        for other in facts.chains.overwriters(store)
    )


def _is_meant_to_fail(store: Store, facts: Facts) -> bool:
    """Under `pytest.raises`, the last statement is meant not to get as far as its store."""
    outer = facts.uses.parent(store.statement)
    items = outer.items if isinstance(outer, ast.With) and outer.body[-1] is store.statement else ()
    return any(expects_an_error(item.context_expr) for item in items)


def _only_tries_out(variable: Variable, facts: Facts) -> bool:
    """A test that assigns one result after another, and then deletes the name, checks that none of them raises."""
    return len(variable.stores) > 2 and {read.kind for read in variable.reads} == {DELETE} and facts.file.is_test


def _unpacking_has_purpose(store: Store, facts: Facts) -> bool:
    statement = store.statement
    assert isinstance(statement, ast.Assign | ast.With | ast.AsyncWith)
    targets = statement.targets if isinstance(statement, ast.Assign) else [i.optional_vars for i in statement.items]
    leaves = (
        node
        for target in targets
        if target is not None
        for node in ast.walk(target)
        if isinstance(node, ast.Name | ast.Attribute | ast.Subscript)
    )
    return not all(leaf in facts.dead_sites for leaf in leaves) or _checks_a_shape(statement, facts)


def _checks_a_shape(statement: Site, facts: Facts) -> bool:
    """Whether something stands ready to catch the error of an unpacking."""
    child: object = statement
    for ancestor in facts.uses.ancestors(statement):
        if isinstance(ancestor, ast.Try | ast.TryStar) and child in ancestor.body:
            return True
        if isinstance(ancestor, ast.With | ast.AsyncWith):
            answers = (facts.file.summaries.swallows(facts.function, item.context_expr) for item in ancestor.items)
            if any(answer is not Answer.NO for answer in answers):
                return True
        child = ancestor
    return False


def _may_update_in_place(store: Store, facts: Facts) -> bool:
    """Whether `x += …` may change an object that others can see. It depends on where the first value came from."""
    if all(facts.types.before(copy).is_immutable for copy in copies(store, facts)):
        return False
    history = set(copies(store, facts))
    pending = list(history)
    while pending:
        for earlier in set(facts.chains.definitions(pending.pop())) - history:
            history.add(earlier)
            if earlier.binder is Binder.AUGMENTED:
                pending.append(earlier)
    origins = [old for old in history if old.binder is not Binder.AUGMENTED]
    mutable = [old for old in origins if not facts.types.of_store(old).is_immutable]
    if not mutable:
        return not origins
    reads = (read for old in history for read in facts.chains.uses(old))
    has_escaped = any(facts.uses.of_event(read) in (Use.ESCAPED, Use.RETURNED) for read in reads)
    return has_escaped or not all(map(facts.effects.is_fresh, mutable))

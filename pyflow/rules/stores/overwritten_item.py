import ast
from collections.abc import Collection, Iterator

from pyflow.analysis.effects.containers import is_fresh
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined, Result
from pyflow.analysis.scopes.places import Place, Term
from pyflow.facts import Facts
from pyflow.heuristics.classes import DICT, LIST
from pyflow.heuristics.purity import Purity, purity
from pyflow.heuristics.summaries import class_of
from pyflow.ir.events import ADVANCE, CALL, EVALUATE, READ, SUSPEND, WRITE, Event, Site, start_of
from pyflow.ir.function import Function
from pyflow.levels import Level
from pyflow.models import stdlib
from pyflow.models.summary import LEAKED
from pyflow.rules.base import Report
from pyflow.rules.stores.purposes import is_blank
from pyflow.syntax.statements import is_same_code, names_in, quoted

_MAX_EVENTS = 500


def overwritten_item(facts: Facts) -> Iterator[Report]:
    """An item or attribute is overwritten on every path before anything could read it.

        def headers(sender, recipient):
            fields = {}
            fields["From"] = sender  # expect: FLW108
            fields["From"] = recipient
            return fields

    It is a `warning` where another value replaces it outright. The same value stored twice is a `note`, and so is a
    default that every branch replaces.

    The object must be a builtin container, or an instance of a plain class of this file. Any call, `yield`, `await` or
    handler that could see it counts as a read. It stays silent on a placeholder, as FLW101 does; on a key that changes
    between; and on a property.
    """
    function = facts.function
    writes: dict[Term, list[tuple[ast.Attribute | ast.Subscript, Site | None]]] = {}
    for target, value in (*function.attribute_stores, *function.item_stores):
        assert isinstance(target, ast.Attribute | ast.Subscript)
        writes.setdefault(facts.places.term(target), []).append((target, value))
    for place, stores in writes.items():
        targets = {target for target, _ in stores}
        if len(targets) < 2 or not isinstance(place, Place):
            continue
        for target, value in dict(stores).items():
            copies = [event for event in facts.events_at[target] if event.kind is WRITE and event in facts.block_of]
            later = (
                [_overwriter(write, target, targets, facts) for write in copies]
                if value and not is_blank(value, facts)
                else []
            )
            if later and all(later) and later[0] and _is_plain(target, facts):
                level, fate = _grade(target, later[0], facts)
                yield Report(target, f"{quoted(target)} {fate}", [(later[0], "overwritten here")], level=level)


def _grade(target: ast.expr, later: Site, facts: Facts) -> tuple[Level, str]:
    """The level, and what becomes of the store."""
    first, second = facts.tree.statement_of(target), facts.tree.statement_of(later)
    if is_same_code(first, second):
        return Level.NOTE, f"is assigned in the same way again on line {later.lineno}, before it is read"
    around = set(facts.tree.ancestors(target))
    if any(isinstance(outer, ast.If | ast.Match) and outer not in around for outer in facts.tree.ancestors(later)):
        return Level.NOTE, f"is overwritten on every branch before it is read, as on line {later.lineno}"
    return Level.WARNING, f"is overwritten on line {later.lineno} before it is read"


def _overwriter(
    write: Event, target: ast.Attribute | ast.Subscript, same: Collection[Site], facts: Facts
) -> Site | None:
    """The first store to the same place, if every path comes to one before anything that could read it."""
    start, found, budget = facts.block_of[write], [], _MAX_EVENTS
    others = (event for site in same if site is not target for event in facts.events_at[site] if event in facts.rank)
    if start not in facts.repeating and all(facts.rank[other] < facts.rank[write] for other in others):
        return None
    pending, seen = [(start, start.events[start.events.index(write) + 1 :])], set()
    while pending:
        block, events = pending.pop()
        for event in events:
            if event.kind is WRITE and event.site in same and event.site is not target:
                found.append(event.site)
                break
            if (budget := budget - 1) < 0 or event.site is target or _may_read(event, target, facts):
                return None
        else:
            if not (successors := facts.view.successors(block)):
                return None
            pending += ((other, other.events) for other in successors if other not in seen)
            seen.update(successors)
    return min(found, key=start_of, default=None)


def _may_read(event: Event, target: ast.Attribute | ast.Subscript, facts: Facts) -> bool:
    """Or change which place the target stands for."""
    site, parts = event.site, facts.places.within(target).values()
    if event.variable.name:
        is_root = event.name == names_in(target.value)[-1].id
        if event.kind is READ and is_root:
            return not isinstance(facts.tree.parent(site), ast.Attribute | ast.Subscript)
        return event.kind is not READ and facts.places.of_variable(event) in parts
    if isinstance(site, ast.Attribute | ast.Subscript) and event.kind is WRITE:
        return facts.places.term(site) in parts or isinstance(site.ctx, ast.Del)
    if isinstance(site, ast.Attribute) and isinstance(target, ast.Attribute):
        is_own = facts.places.term(site.value) == facts.places.term(target.value)
        return site.attr == target.attr or (is_own and not _is_plain(site, facts))
    if isinstance(site, ast.Attribute | ast.Subscript) and event.kind is EVALUATE:
        is_own = facts.places.term(site.value) == facts.places.term(target.value)
        return is_own or (
            isinstance(site, ast.Subscript)
            and isinstance(target, ast.Subscript)
            and not _is_private(target.value, facts)
        )
    return event.kind in (CALL, SUSPEND, ADVANCE) and not _is_private(target.value, facts)


def _is_private(owner: ast.expr, facts: Facts) -> bool:
    """True for a new container that nothing else has yet."""
    read = facts.events_at[owner][0]
    if not read.variable.bit or not all(is_fresh(store, facts) for store in read.variable.stores):
        return False
    earlier = (
        r for r in read.variable.reads if start_of(r.site) < start_of(owner) or facts.block_of.get(r) in facts.repeating
    )
    return all(operations_in(facts).role_at(other) not in LEAKED for other in earlier)


def _is_plain(target: ast.Attribute | ast.Subscript, facts: Facts) -> bool:
    if isinstance(target, ast.Subscript):
        return class_of(target.value, facts) in (DICT, LIST) and purity(target.slice, facts) <= Purity.PURE
    match facts.meaning(target.value):
        case Result(of=Defined(function=cls)):
            return _has_plain_attribute(cls, target.attr, facts.file, set())
    return False


def _has_plain_attribute(cls: Function, name: str, file: File, seen: set[Function]) -> bool:
    """True if neither the class nor a base could make a store to it do more."""
    if not isinstance(cls.site, ast.ClassDef) or cls.parent is None or cls in seen:
        return False
    stores = (store for member in (name, "__setattr__") if member in cls.names for store in cls.names[member].stores)
    bases = (file.names.meaning(cls.parent, base) for base in cls.site.bases)
    return all(isinstance(store.value, ast.Constant) for store in stores) and all(
        _has_plain_attribute(base.function, name, file, {*seen, cls})
        if isinstance(base, Defined)
        else getattr(base, "name", "") in stdlib.PLAIN_BASES
        for base in bases
    )

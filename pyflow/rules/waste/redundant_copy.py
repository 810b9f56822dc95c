import ast
from collections.abc import Iterator

from pyflow.analysis.copies import AvailableCopies, Copy, copies_in
from pyflow.conventions.purposes import is_checked
from pyflow.dataflow.solver import solve
from pyflow.edits.kinds import DeleteStatement, Edit, Fix, Replace
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.events import DELETE, READ, STORE, UNBIND, Event
from pyflow.refactor import motion
from pyflow.refactor.removal import UNSEEN, text_is_needed
from pyflow.rules.base import Report


def redundant_copy(facts: Facts) -> Iterator[Report]:
    """One local is copied to another, and the first could serve wherever the copy is read.

    A second name can help a reader, so the rule is off by default.

        def greet(name: str) -> str:
            person = name  # expect: FLW404
            return "Hello, " + person

    It stays silent if the source changes, is unbound or is hidden by a comprehension before the copy's last use; if a
    closure reads the copy or sets either name; and on a copy with an annotation, which may be a cast.

    The fix deletes the copy and renames its uses. It is unsafe if the copy may be all that keeps an object alive once
    the source is rebound, or if the store lets go of an object.
    """
    copies = [copy for copy in copies_in(facts.function) if is_checked(copy.store.variable, facts)]
    if not copies or facts.reads_own_frame:
        return
    safe = _redundant(copies, facts.cautious)
    for copy, uses in _redundant(copies, facts).items():
        name, source = copy.store.variable.name, copy.source.variable.name
        message = f"`{name}` is only a copy of `{source}`, which can serve in its place"
        fixes = _fixes(copy, uses, facts.cautious) if safe.get(copy) == uses else []
        yield Report(copy.store.site, message, [(use.site, "read here") for use in uses], fixes)


def _redundant(copies: list[Copy], facts: Facts) -> dict[Copy, list[Event]]:
    """With the uses of each."""
    analysis = AvailableCopies(copies)
    solution = solve(facts.view, analysis)
    targets = {copy.store.variable for copy in copies}
    available = {e: state for block in facts.view.order for e, state in solution.replay(block) if e.variable in targets}
    found = {}
    for copy in copies:
        uses = facts.chains.uses(copy.store)
        sites = {use.site for use in uses}
        if not uses or any(read.kind is not READ and read.kind is not DELETE for read in copy.store.variable.reads):
            continue
        # A use in a `finally` has other copies, which other stores may reach.
        every = [read for read in copy.store.variable.reads if read.site in sites and read in available]
        is_served = all(available[use] & analysis.bit[copy.store] and _can_rename(use, copy, facts) for use in every)
        if is_served and not motion.is_copied(copy.store.site, facts):
            found[copy] = list({use.site: use for use in uses}.values())
    return found


def _can_rename(use: Event, copy: Copy, facts: Facts) -> bool:
    if use.kind is not READ or not isinstance(use.site, ast.Name) or not isinstance(use.site.ctx, ast.Load):
        return False
    around = list(facts.uses.ancestors(use.site))[:-1]
    clauses = (clause for node in around for clause in getattr(node, "generators", ()))
    hiding = {
        name.id.rpartition("__")[2]
        for clause in clauses
        for name in ast.walk(clause.target)
        if isinstance(name, ast.Name)
    }
    is_hidden = copy.source.variable.name.rpartition("__")[2] in hiding or any(
        getattr(node, "type_params", ()) for node in around
    )
    return not is_hidden and not facts.is_in_self_documenting_field(use.site)


def _fixes(copy: Copy, uses: list[Event], facts: Facts) -> list[Fix]:
    store, source = copy
    assert isinstance(store.statement, ast.stmt) and isinstance(source.site, ast.Name)
    nodes = list(map(motion.node_of, uses))
    if facts.chains.may_be_unbound(source) or not all(motion.is_replaceable(node, facts) for node in nodes):
        return []
    if text_is_needed(store.statement, facts):
        return []
    is_still_read = any(read.site not in nodes for read in store.variable.reads)
    if is_still_read and len(store.variable.stores) == 1:
        return []
    old = (other for other in facts.chains.definitions(store) if other is not store)
    keeps_lifetimes = all(facts.types.of_store(other).is_inert for other in old) and (
        facts.types.before(source).is_inert or not _is_rebound_later(copy, facts)
    )
    assumption = "" if keeps_lifetimes else f"nothing depends on when `{store.variable.name}` lets go of an object"
    if facts.reads_own_frame:
        assumption = f"{assumption}, and that {UNSEEN}" if assumption else UNSEEN
    edits: list[Edit] = [DeleteStatement(store.statement), *(Replace(node, source.site.id) for node in nodes)]
    return [Fix(tuple(edits), assumption, frozenset({store.variable, source.variable}))]


def _is_rebound_later(copy: Copy, facts: Facts) -> bool:
    block = facts.block_of[copy.store]
    later = [*block.events[block.events.index(copy.store) :]]
    later += (event for other in reach(facts.view.successors(block), facts.view.successors) for event in other.events)
    return any(event.variable is copy.source.variable and event.kind in (STORE, DELETE, UNBIND) for event in later)

"""Putting a copy's source, or a constant, in the place of an expression."""

import ast

from pyflow.analysis.types.values import types_in
from pyflow.analysis.variables.copies import AvailableCopies, Copy
from pyflow.dataflow.solver import solve
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import DeleteStatement, Edit, Fix, Replace
from pyflow.fixes.safe import motion
from pyflow.fixes.safe.removal import if_unseen, text_is_needed
from pyflow.graph.digraph import reach
from pyflow.ir.events import DELETE, READ, STORE, UNBIND, Event
from pyflow.syntax.nodes import walk


def redundant_copies(copies: list[Copy], facts: Facts) -> dict[Copy, list[Event]]:
    """The copies whose source could serve at every use, each with its uses."""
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
        if is_served and not facts.tree.is_in_finally(copy.store.site):
            found[copy] = list({use.site: use for use in uses}.values())
    return found


def _can_rename(use: Event, copy: Copy, facts: Facts) -> bool:
    if use.kind is not READ or not isinstance(use.site, ast.Name) or not isinstance(use.site.ctx, ast.Load):
        return False
    around = list(facts.tree.ancestors(use.site))[:-1]
    clauses = (clause for node in around for clause in getattr(node, "generators", ()))
    hiding = {
        name.id.rpartition("__")[2] for clause in clauses for name in walk(clause.target) if isinstance(name, ast.Name)
    }
    is_hidden = copy.source.variable.name.rpartition("__")[2] in hiding or any(
        getattr(node, "type_params", ()) for node in around
    )
    return not is_hidden and not facts.tree.shows_text_of(use.site)


def propagation(copy: Copy, uses: list[Event], facts: Facts) -> list[Fix]:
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
    keeps_lifetimes = all(types_in(facts).of_store(other).is_inert for other in old) and (
        types_in(facts).before(source).is_inert or not _is_rebound_later(copy, facts)
    )
    assumption = "" if keeps_lifetimes else f"nothing depends on when `{store.variable.name}` lets go of an object"
    edits: list[Edit] = [DeleteStatement(store.statement), *(Replace(node, source.site.id) for node in nodes)]
    return [Fix(tuple(edits), if_unseen(assumption, facts), frozenset({store.variable, source.variable}))]


def _is_rebound_later(copy: Copy, facts: Facts) -> bool:
    block = facts.block_of[copy.store]
    later = [*block.events[block.events.index(copy.store) :]]
    later += (event for other in reach(facts.view.successors(block), facts.view.successors) for event in other.events)
    return any(event.variable is copy.source.variable and event.kind in (STORE, DELETE, UNBIND) for event in later)


def folding(node: ast.expr, value: int, facts: Facts) -> list[Fix]:
    if not motion.is_replaceable(node, facts, keeps_text=False):
        return []
    parent = facts.tree.parent(node)
    # The compiler warns of a literal in each of these places.
    is_identity = isinstance(parent, ast.Compare) and any(isinstance(op, ast.Is | ast.IsNot) for op in parent.ops)
    if (
        is_identity
        or node is getattr(parent, "func", None)
        or (isinstance(parent, ast.Subscript) and node is parent.value)
    ):
        return []
    binds_tighter = isinstance(parent, ast.BinOp) and isinstance(parent.op, ast.Pow) and node is parent.left
    needs_parentheses = isinstance(parent, ast.Attribute) or (
        value < 0 and (binds_tighter or isinstance(parent, ast.Await))
    )
    return [Fix((Replace(node, f"({value})" if needs_parentheses else str(value)),))]

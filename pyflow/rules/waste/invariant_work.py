"""Whether costly work in a loop is invariant and could be done once. Few files get here, so FLW401 imports it late."""

import ast
from collections.abc import Sequence
from typing import NamedTuple

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import Fix
from pyflow.fixes.safe.hoists import safe_hoist
from pyflow.fixes.safe.preheaders import is_whole_assignment
from pyflow.fixes.unsafe.hoists import unsafe_hoist
from pyflow.heuristics.callees import Callee, callee_at, runs_a_doubtful_property
from pyflow.heuristics.invariants import invariants_of
from pyflow.heuristics.repeated_work import is_repeated
from pyflow.heuristics.sharing import can_share, has_own_value, uses_of_result
from pyflow.heuristics.sizes import has_few_items
from pyflow.heuristics.walks import opens_to_read
from pyflow.ir.blocks import Block
from pyflow.ir.events import Store
from pyflow.models.summary import LEAKED, Role
from pyflow.models.work import Cost
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import names_in


class Candidate(NamedTuple):
    node: ast.expr
    block: Block
    cost: Cost | None
    """None for what is cheap."""
    store: Store | None
    """The assignment, if it is only a candidate as a whole one of arithmetic."""
    matters_anywhere: bool
    """A profile shows that it is hot, so it counts under a branch or in a short loop too."""


class Invariant(NamedTuple):
    node: ast.expr
    """The expression to report, which may be larger than the candidate."""
    candidate: Candidate
    iteration: Iteration
    fix: Fix | None


def invariant_at(candidate: Candidate, around: Sequence[Iteration], facts: Facts) -> Invariant | None:
    """`around` has the loops around the candidate, innermost first."""
    node, block, store = candidate.node, candidate.block, candidate.store
    is_certain = True
    for iteration in around:
        if not iteration.goes_on_after(block) or (store and not is_whole_assignment(store, iteration, facts)):
            return None
        is_certain = is_certain and _runs_every_time(node, block, iteration, facts)
        is_short = has_few_items(iteration.loop.iterable, facts)
        matters = candidate.matters_anywhere or (is_certain and not is_short)
        if not (matters or is_short or _may_have_known_types(node, facts)):
            return None
        if matters and not is_repeated(node, iteration, facts):
            return None
        chain = _invariant_chain(node, iteration, facts)
        if not (chain or matters or (is_short and is_repeated(node, iteration, facts))):
            return None
        if _decides_the_end(chain[-1] if chain else node, iteration, facts):
            return None

        invariants = invariants_of(iteration, facts)
        shareable = [e for e in chain[::-1] if has_own_value(e, facts) and can_share(e, iteration, invariants, facts)]
        fix = safe_hoist(shareable, iteration, facts) if shareable and _may_have_known_types(node, facts) else None
        if matters and fix is None and (unsafe := unsafe_hoist(shareable, iteration, facts)):
            return Invariant(unsafe[0], candidate, iteration, unsafe[1])
        if matters and shareable:
            return Invariant(shareable[0], candidate, iteration, fix)
        if matters and _could_be_kept(node, iteration, facts, is_pure=bool(chain)):
            return Invariant(node, candidate, iteration, None)
        if fix is not None:
            hoisted = fix.edits[0].node
            return Invariant(hoisted if isinstance(hoisted, ast.expr) else shareable[0], candidate, iteration, fix)
        if not is_short:
            return None
        block = iteration.loop.header  # A short loop may still be inside a long one.
    return None


def _decides_the_end(node: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    """True for the test of a `while`, or one of its conditions, which the author expects to change."""
    test = getattr(iteration.node, "test", None)
    while node is not test:
        parent = facts.tree.parent(node)
        if not isinstance(parent, ast.BoolOp | ast.UnaryOp):
            return False
        node = parent
    return True


def _may_have_known_types(node: ast.expr, facts: Facts) -> bool:
    """False if it reads an attribute or a parameter whose type nothing tells, so that no proof is worth trying."""
    attributes = (part for part in walk(node) if isinstance(part, ast.Attribute))
    if not all(facts.tree.is_called(part) or facts.qualified(part) for part in attributes):
        return False
    if "builtins.isinstance" in facts.callees or "builtins.type" in facts.callees:
        return True
    for name in names_in(node):
        match [store.site for store in facts.file.names.root(facts.function, name).variable.stores]:
            case [ast.arg(annotation=None) as parameter] if not _is_packed(parameter, facts):
                return False
    return True


def _is_packed(parameter: ast.arg, facts: Facts) -> bool:
    signature = getattr(facts.function.site, "args", None)
    return signature is not None and parameter in (signature.vararg, signature.kwarg)


def _runs_every_time(node: ast.expr, block: Block, iteration: Iteration, facts: Facts) -> bool:
    if not iteration.always_runs(block):
        return False
    for child, ancestor in facts.tree.steps_up(node):
        if ancestor is iteration.node:
            break
        if isinstance(ancestor, ast.BoolOp) and child is not ancestor.values[0]:
            return False
        if isinstance(ancestor, ast.Compare) and child in ancestor.comparators[1:]:
            return False
    return True


def _invariant_chain(node: ast.expr, iteration: Iteration, facts: Facts) -> list[ast.expr]:
    """The node and the expressions around it, for as far out as they are invariant and look pure."""
    invariants = invariants_of(iteration, facts)
    chain = []
    for part in (node, *facts.tree.ancestors(node)):
        if isinstance(part, ast.keyword) or (isinstance(part, ast.Attribute) and facts.tree.is_called(part)):
            continue
        if part is iteration.node or not isinstance(part, ast.expr) or not invariants.holds_for(part):
            break
        if isinstance(getattr(part, "ctx", None), ast.Store | ast.Del) or runs_a_doubtful_property(part, facts):
            break
        chain.append(part)
    return chain


def _could_be_kept(node: ast.expr, iteration: Iteration, facts: Facts, *, is_pure: bool) -> bool:
    """Whether one result could serve the loop, for work that has no fix."""
    if isinstance(node, ast.Call) and opens_to_read(node, facts):
        return facts.methods.isdisjoint(("seek", "fileno")) and _is_read_on_the_spot(node, facts)
    if callee := callee_at(node, facts):
        return _could_keep_result(node, callee, iteration, facts)
    return not is_pure and can_share(node, iteration, invariants_of(iteration, facts), facts)


def _could_keep_result(node: ast.expr, callee: Callee, iteration: Iteration, facts: Facts) -> bool:
    uses = set(uses_of_result(node, iteration, facts))
    if Role.MUTATED in uses:
        return False
    if not (callee.work.gives_new or callee.invocation.is_constructor):
        return True
    if isinstance(node, ast.Attribute):  # Nobody reads a property to get an object of their own.
        return True
    return all(_only_consults(use, facts) for use in _uses_of(node, iteration, facts))


def _uses_of(node: ast.expr, iteration: Iteration, facts: Facts) -> list[ast.expr]:
    """The expression itself, or the loop's reads of the variable that it is assigned to."""
    store = facts.store_of(node)
    if store is None or not store.variable.bit:
        return [node]
    reads = (read.site for read in facts.chains.uses(store) if read in iteration.members)
    return [read for read in reads if isinstance(read, ast.expr)]


def _only_consults(use: ast.expr, facts: Facts) -> bool:
    """True if a new object is read, or asked for a result, but is neither kept nor told to do something."""
    operations = operations_in(facts)
    user = operations.user(use)
    receiver = operations.at(user).receiver
    if receiver is None or receiver.node is not use:
        return operations.role(use) not in LEAKED
    if isinstance(user, ast.Attribute | ast.Subscript):
        return operations.role(user) is not Role.MUTATED and not _is_told_to_act(user, facts)
    method = callee_at(user, facts) if isinstance(user, ast.Call) else None
    return not isinstance(facts.tree.parent(user), ast.Expr) and (method is None or method.only_computes)


def _is_told_to_act(part: ast.expr, facts: Facts) -> bool:
    user = operations_in(facts).user(part)
    is_a_receiver = isinstance(user, ast.Call) and user.func is facts.tree.parent(part)
    return is_a_receiver and isinstance(facts.tree.parent(user), ast.Expr)


def _is_read_on_the_spot(opening: ast.Call, facts: Facts) -> bool:
    """True if the file is only read through, and not handed to something that does its own work with it."""
    uses: list[object] = [opening]
    match facts.tree.parent(opening):
        case ast.withitem(optional_vars=ast.Name() as target):
            variable = facts.events_at[target][0].variable
            uses = [read.site for read in variable.reads]
    for use in uses:
        assert isinstance(use, ast.expr)
        user = operations_in(facts).user(use)
        if isinstance(user, ast.Call) and (len(user.args) > 1 or user in facts.function.discards):
            return False
        if not isinstance(user, ast.Call | ast.For | ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp):
            return False
    return True

import ast
from collections.abc import Iterator

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.effects.containers import is_plainly_new
from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.heuristics.guards import guards_of
from pyflow.heuristics.ignored import is_ignored
from pyflow.heuristics.summaries import callee_of
from pyflow.heuristics.testing import is_test
from pyflow.ir.events import ASSIGNMENT, READ, Event, Store, contains, end_of, start_of
from pyflow.models import stdlib
from pyflow.models.summary import Role
from pyflow.rules.base import Report
from pyflow.rules.stores.purposes import is_blank
from pyflow.syntax.handlers import protections
from pyflow.syntax.statements import COMPREHENSIONS, exits_of, names_in

_COMPUTING = (ast.BinOp, ast.JoinedStr, ast.Compare, ast.BoolOp, *COMPREHENSIONS)


def only_last_iteration(facts: Facts) -> Iterator[Report]:
    """Each iteration computes a value that only the code after the loop reads, so all but the last are lost.

        def order_total(lines):
            total = 0
            for price, quantity in lines:
                total = price * quantity  # expect: FLW109
            return total

    That covers an `append` that slipped out of the loop, `=` for `+=`, and a result list that is made anew inside the
    loop. A bare call counts if it is resolved and pure, or if its result is appended right after the loop.

    It is always a `warning`, since the last value may be as good as any.

    It stays silent on a loop with `break` or `return`; on a store under a condition; on `last = item` and
    `count = index + 1`; on a value that the next iteration reads; and on a name that another loop assigns and reads as
    its own temporary.
    """
    for iteration in facts.iterations.values():
        loop = iteration.node
        if not isinstance(loop, ast.For | ast.AsyncFor):
            continue
        for store in (
            e for e in iteration.events if isinstance(e, Store) and e.binder is ASSIGNMENT and e.statement in loop.body
        ):
            reads = store.variable.reads
            if not any(end_of(loop) <= start_of(read.site) for read in reads) or not store.variable.bit:
                continue
            fills = [read for read in reads if contains(loop, read.site)]
            uses = (
                [use for use in facts.chains.uses(store) if use not in fills]
                if all(_only_fills(read, facts) for read in fills)
                else []
            )
            if (
                uses
                and _computes(store, bool(fills), uses, iteration, facts)
                and _always_goes_on(store, loop, iteration, facts)
                and not _is_a_temporary_elsewhere(store, loop, facts)
            ):
                message = f"Each iteration replaces `{store.name}`, and only the last one's value is used"
                yield Report(store.site, message, [(uses[0].site, "read only after the loop")])


def _is_a_temporary_elsewhere(store: Store, loop: ast.stmt, facts: Facts) -> bool:
    """True if a separate loop sets the name afresh in each iteration, and reads it there."""
    for other in store.variable.stores:
        if other.binder is not ASSIGNMENT:
            continue
        owner = facts.tree.parent(other.statement)
        if not isinstance(owner, ast.For) or contains(owner, loop) or contains(loop, owner):
            continue
        if any(contains(owner, use.site) and not _only_fills(use, facts) for use in facts.chains.uses(other)):
            return True
    return False


def _only_fills(read: Event, facts: Facts) -> bool:
    user = operations_in(facts).user(read.site) if read.kind is READ else None
    if user is None or operations_in(facts).role(read.site) is not Role.MUTATED:
        return False
    is_stored_into = isinstance(user, ast.Subscript) and isinstance(facts.tree.parent(user), ast.Assign)
    return (
        is_stored_into
        or isinstance(user, ast.AugAssign)
        or (operations_in(facts).at(user).method.adds and isinstance(facts.tree.parent(user), ast.Expr))
    )


def _computes(store: Store, is_filled: bool, uses: list[Event], iteration: Iteration, facts: Facts) -> bool:
    value = store.value
    assert isinstance(value, ast.expr)
    if is_filled or len(getattr(store.statement, "targets", ())) > 1:
        return is_filled and is_plainly_new(value, facts) and is_blank(value, facts)
    if not any(name.id in iteration.rebound_names for name in names_in(value)):
        return False
    if (
        isinstance(value, ast.BinOp)
        and isinstance(getattr(value.right, "value", None), int)
        and isinstance(value.op, ast.Add | ast.Sub)
    ):
        return False
    if isinstance(value, ast.Call) and callee_of(value, facts).is_pure:
        return (
            not facts.qualified(value.func).startswith("builtins.") or facts.qualified(value.func) in stdlib.CONSUMERS
        )
    return isinstance(value, _COMPUTING) or (
        isinstance(value, ast.Call | ast.Dict | ast.List | ast.Tuple) and _is_appended_next(uses[0], iteration, facts)
    )


def _is_appended_next(use: Event, iteration: Iteration, facts: Facts) -> bool:
    assert isinstance(iteration.node, ast.stmt)
    suite = facts.tree.suite_of(iteration.node)
    call = operations_in(facts).user(use.site) if use.kind is READ else None
    is_next = call is not None and facts.tree.parent(call) in suite[suite.index(iteration.node) + 1 :][:1]
    return call is not None and is_next and operations_in(facts).at(call).method.adds and iteration.loop.outer is None


def _always_goes_on(store: Store, loop: ast.For | ast.AsyncFor, iteration: Iteration, facts: Facts) -> bool:
    """True if the loop repeats for certain, and nothing but the loop's end leads to the reads."""
    stays = not any(isinstance(way_out, ast.Break | ast.Return) for way_out in exits_of(loop))
    is_plain = stays and not store.variable.is_rebound_elsewhere and not is_ignored(store.name, facts.file.declarations)
    is_caught = any(isinstance(outer, ast.Try) for outer in protections(loop, facts.tree))
    is_guarded = any(
        not contains(loop.iter, test) and contains(loop, test) for test in guards_of(facts.block_of[store], facts)
    )
    return is_plain and not (is_caught or is_guarded or facts.reads_own_frame or is_test(facts.file))

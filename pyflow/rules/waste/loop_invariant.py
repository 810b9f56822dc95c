from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.heuristics.ignored import is_ignored
from pyflow.heuristics.testing import is_test
from pyflow.ir.blocks import Block
from pyflow.ir.events import Site, Store
from pyflow.levels import Level
from pyflow.models import stdlib
from pyflow.rules.base import Report
from pyflow.rules.waste.costs import has_few_items, is_costly, reads_any, work_in
from pyflow.rules.wording import headline
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import COMPREHENSIONS, FIELDS, quoted

if TYPE_CHECKING:
    from pyflow.fixes.edits.kinds import Fix

_NO_VALUE_OF_ITS_OWN = (ast.Starred, ast.Slice, ast.GeneratorExp, *FIELDS)


class _Invariant(NamedTuple):
    node: ast.expr
    iteration: Iteration
    fix: Fix | None
    is_cheap: bool


def loop_invariant(facts: Facts) -> Iterator[Report]:
    """A loop repeats work that gives the same value every time.

    Compute it once before the loop, or check whether the loop's variable was meant in its place.

        def shares(votes):
            return [vote / sum(votes) for vote in votes]  # expect: FLW401

        def shifted(values, a, b):
            for value in values:
                k = a * b  # expect: FLW401
                yield value + k

    Loops are `for`, `while` with its test, comprehensions and generator expressions. Three things are reported:

    1. A costly expression that runs in every iteration, though perhaps after a `continue`, `break` or `return`
       guard. Costly are: `list`, `tuple`, `set`, `frozenset`, `dict`, `sorted`, `sum`, `min`, `max`, `any` or `all`
       over an iterable that is not written out; a comprehension; `join`, `index` and `count`; compiling or applying
       a regular expression; `math.factorial`, `comb` and `perm`; a chain of methods on a known `str`; the reductions
       and constructors of NumPy, pandas and PyTorch; `json.loads` and `copy.deepcopy`; a resolved function that is pure
       and has a loop; and reading a file or folder, in a `for` that does not seem to write one or to wait.
    2. A costly expression under a branch, a handler or a short circuit, or in a loop over at most four literal
       items, only if its types prove that computing it before the loop changes nothing.
    3. An assignment of arithmetic directly in the loop's body, if it is the loop's only store to that name and the
       loop reads no earlier value of the name.

    Costly work is a `warning`. Arithmetic and `re.compile`, which has a cache, are each a `note`. It is an `error`,
    with no fix, where the expression takes the whole of what the loop goes over, and the loop's target is unused or
    only tested for truth.

    It stays silent when the loop may change an operand, under any name:

        def settle(weights, rebalance):
            for _ in range(10):
                print(max(weights))
                rebalance(weights)

    It stays silent on cheap work: a walk over a constant table, and `re.compile` as an argument.

    It also stays silent on clocks, random numbers, iterators and unknown calls; on a new container that the loop
    changes, keeps or hands out; on `sys.modules`; on a container that a thread or callback was given;
    on a `list(xs)` snapshot for an inner loop; on a `while` that waits for something else; on
    what runs at most once; inside `raise` and `assert`; and in test files.

    Where types are unknown, it takes operators and attributes to be pure, and a parameter to be re-iterable.

    The fix computes the expression before the loop, under a new name, or moves a whole assignment as it is. It is safe
    if the types show that the expression is pure, and that it cannot raise or comes first in a loop that always runs.
    There is no unsafe fix where the loop plainly shields the expression, as a loop over `xs` shields `max(xs)`.
    """
    if is_test(facts.file):
        return
    around: dict[Block, list[Iteration]] = defaultdict(list)
    for iteration in reversed(facts.iterations.values()):
        for block in iteration.blocks:
            around[block].append(iteration)
    verdicts = (_judge(node, block, store, around[block], facts) for node, block, store in _candidates(around, facts))
    found: dict[ast.AST, _Invariant] = {}
    costly: set[ast.AST] = set()
    for invariant in sorted(filter(None, verdicts), key=_preference):
        found.setdefault(invariant.node, invariant)
        if not invariant.is_cheap:
            costly.add(invariant.node)
    for node, iteration, fix, _ in found.values():
        if not any(ancestor in found for ancestor in facts.tree.ancestors(node)):
            parts = set(walk(node))
            level, advice = _grade(node, iteration, not costly.isdisjoint(parts), facts)
            message = f"{quoted(node)} is the same in every iteration: {advice}"
            loop = headline(iteration.node, facts) if isinstance(iteration.node, ast.stmt) else iteration.loop.iterable
            fixes = [fix] if fix and level is not Level.ERROR else []
            yield Report(node, message, [(loop or node, "repeated by this loop")], fixes, parts, level=level)


def _grade(node: ast.expr, iteration: Iteration, has_costly_part: bool, facts: Facts) -> tuple[Level, str]:
    """The level, and the end of the message."""
    if target := _neglected_target(node, iteration, facts):
        return Level.ERROR, f"it takes the whole collection, where the loop's `{target}` was most likely meant"
    if has_costly_part:
        return Level.WARNING, "compute it once, or check that it should vary"
    return Level.NOTE, "it is cheap, but could be computed once"


def _neglected_target(node: ast.expr, iteration: Iteration, facts: Facts) -> str:
    """The loop's target, if the loop makes no use of it, and the expression is given all that the loop goes over."""
    iterable = iteration.loop.iterable
    if not isinstance(iterable, ast.Name | ast.Attribute):
        return ""
    target = getattr(facts.tree.parent(iterable), "target", None)
    if not isinstance(target, ast.Name) or is_ignored(target.id, facts.file.declarations):
        return ""
    arguments = (argument for call in walk(node) if isinstance(call, ast.Call) for argument in call.args)
    if facts.places.term(iterable) not in map(facts.places.term, arguments):
        return ""
    every = facts.events_at[target][0].variable.reads
    reads = (read.site for read in every if iteration.node in facts.tree.ancestors(read.site))
    return target.id if all(_is_only_tested(read, facts) for read in reads) else ""


def _is_only_tested(read: Site, facts: Facts) -> bool:
    user = facts.tree.parent(read)
    if isinstance(user, ast.UnaryOp) and isinstance(user.op, ast.Not):
        user = facts.tree.parent(user)
    return isinstance(user, ast.If)


def _preference(invariant: _Invariant) -> tuple[bool, bool]:
    """Several parts can lead to one report. The one with a safe fix speaks for them, or else one with any fix."""
    return invariant.fix is None, bool(invariant.fix and invariant.fix.assumption)


def _candidates(around: dict[Block, list[Iteration]], facts: Facts) -> Iterator[tuple[ast.expr, Block, Store | None]]:
    """What looks costly, or like an assignment of arithmetic, and reads no name that its innermost loop rebinds."""
    comprehensions = {
        facts.view.incoming[header][0].source: node
        for header, iteration in facts.iterations.items()
        if isinstance(node := iteration.node, COMPREHENSIONS) and iteration.loop.iterable is node.generators[0].iter
    }
    for block in sorted(around, key=facts.view.position.__getitem__):
        for node, store in work_in(block, comprehensions.get(block), facts):
            if not reads_any(node, around[block][0].rebound_names):
                yield node, block, store


def _judge(
    node: ast.expr, block: Block, store: Store | None, around: list[Iteration], facts: Facts
) -> _Invariant | None:
    """The expression to report, which may be larger than `node`, and which of the loops `around` repeats it."""
    if store is None and (not is_costly(node, facts) or _is_mere_copy(node, facts)):
        return None
    is_a_pattern = isinstance(node, ast.Call) and facts.qualified(node.func) == "re.compile"
    if is_a_pattern and isinstance(facts.tree.parent(node), ast.Call | ast.keyword):
        return None
    is_cheap = is_a_pattern or (store is not None and not is_costly(node, facts))
    if isinstance(facts.tree.parent(node), ast.Expr):  # It is there to be timed, or for its effect.
        return None
    if any(isinstance(ancestor, ast.Raise | ast.Assert) for ancestor in facts.tree.ancestors(node)):
        return None
    # Few files get this far, and these take long to import.
    from pyflow.fixes.safe.hoists import safe_hoist
    from pyflow.fixes.safe.preheaders import is_whole_assignment
    from pyflow.fixes.unsafe.hoists import unsafe_hoist
    from pyflow.heuristics.invariants import invariants_of
    from pyflow.heuristics.sharing import can_share

    is_certain = True
    for iteration in around:
        if not iteration.goes_on_after(block) or (store and not is_whole_assignment(store, iteration, facts)):
            return None
        chain = _invariant_chain(node, iteration, facts)
        if not chain or chain[-1] is getattr(iteration.loop.site, "test", None):
            return None
        is_certain = is_certain and iteration.always_runs(block) and not _is_short_circuited(node, iteration, facts)
        is_short = has_few_items(iteration.loop.iterable, facts)
        invariants = invariants_of(iteration, facts)
        shareable = [e for e in chain[::-1] if _has_own_value(e, facts) and can_share(e, iteration, invariants, facts)]
        fix = safe_hoist(shareable, iteration, facts)
        if shareable and is_certain and not is_short:
            return _Invariant(shareable[0], iteration, fix or unsafe_hoist(shareable[0], iteration, facts), is_cheap)
        if fix is not None:
            hoisted = fix.edits[0].node
            return _Invariant(hoisted if isinstance(hoisted, ast.expr) else shareable[0], iteration, fix, is_cheap)
        if not is_short:
            return None
        block = iteration.loop.header  # A short loop may still be inside a long one.
    return None


def _invariant_chain(node: ast.expr, iteration: Iteration, facts: Facts) -> list[ast.expr]:
    """The node and the expressions around it, for as far out as they are invariant."""
    from pyflow.heuristics.invariants import invariants_of

    invariants = invariants_of(iteration, facts)
    chain = []
    for part in (node, *facts.tree.ancestors(node)):
        if isinstance(part, ast.keyword) or (isinstance(part, ast.Attribute) and facts.tree.is_called(part)):
            continue
        if part is iteration.node or not isinstance(part, ast.expr) or not invariants.holds_for(part):
            break
        if isinstance(getattr(part, "ctx", None), ast.Store | ast.Del):
            break
        chain.append(part)
    return chain


def _has_own_value(node: ast.expr, facts: Facts) -> bool:
    """Whether it could be kept in a variable and used again, which an iterator cannot."""
    if isinstance(node, ast.Call):
        callee = facts.qualified(node.func)
        return callee not in stdlib.LAZY_BUILTINS and not callee.startswith("itertools.")
    return not isinstance(node, _NO_VALUE_OF_ITS_OWN) and getattr(facts.tree.parent(node), "format_spec", 0) is not node


def _is_mere_copy(node: ast.expr, facts: Facts) -> bool:
    """A snapshot for an inner loop guards against change, and `+` would copy its operand anyway."""
    if not isinstance(node, ast.Call) or facts.qualified(node.func) not in ("builtins.list", "builtins.tuple"):
        return False
    parent = facts.tree.parent(node)
    if isinstance(parent, ast.Call) and facts.qualified(parent.func) in stdlib.LAZY_BUILTINS:
        parent = facts.tree.parent(node := parent)
    if isinstance(parent, ast.For | ast.comprehension):
        return parent.iter is node
    return isinstance(parent, ast.BinOp) and isinstance(parent.op, ast.Add)


def _is_short_circuited(node: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    child: ast.AST = node
    for ancestor in facts.tree.ancestors(node):
        if ancestor is iteration.node:
            break
        if isinstance(ancestor, ast.BoolOp) and child is not ancestor.values[0]:
            return True
        if isinstance(ancestor, ast.Compare) and child in ancestor.comparators[1:]:
            return True
        child = ancestor
    return False

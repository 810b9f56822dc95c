from __future__ import annotations

import ast
from collections.abc import Iterator
from typing import TYPE_CHECKING

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.heuristics.callees import callee_at
from pyflow.heuristics.ignored import is_ignored
from pyflow.heuristics.routines import invocation_at
from pyflow.heuristics.testing import is_test
from pyflow.ir.blocks import Block
from pyflow.ir.events import CALL, EVALUATE, WRITE, Site, Store
from pyflow.levels import Level
from pyflow.models import stdlib
from pyflow.models.work import Cost, Effort
from pyflow.rules.base import Report
from pyflow.rules.waste.costs import SET_OPERATORS, cost_of, is_arithmetic
from pyflow.rules.waste.loops import how_often, loops_around, reads_any
from pyflow.rules.wording import headline
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import COMPREHENSIONS, is_same_code, quoted

if TYPE_CHECKING:
    from pyflow.rules.waste.invariant_work import Invariant

_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.Call)
_WALKING_OPERATORS = (*SET_OPERATORS, ast.MatMult)


def loop_invariant(facts: Facts) -> Iterator[Report]:
    """A loop repeats work that gives the same value every time.

    Do it once before the loop, or check whether the loop's variable was meant in its place.

        def shares(votes):
            return [vote / sum(votes) for vote in votes]  # expect: FLW401

        def heaviest(crates):
            return max(crate.weight for crate in crates)

        def oversize(parcels, crates):
            return [parcel for parcel in parcels if parcel > heaviest(crates)]  # expect: FLW401

    Loops are `for`, `while` with its test, comprehensions and generator expressions. The message says what the work
    is, and how often it is done. Work that grows with the data is a `warning`:

    - A walk over a collection: `list`, `set`, `sorted`, `sum`, `max` and their like, a comprehension, `join`, `index`,
      `count`, a set operator, or a known operation on an array or a frame. So is a regular expression, a chain of
      methods on a known `str`, `json.loads` or `copy.deepcopy`.
    - A function, constructor or property of the project that loops or does I/O, itself or through its helpers, and
      has no visible effect.
    - Reading a file, a folder or a URL, or running an ORM's query, unless the loop may write there, waits or retries.
    - With a profile, any call that took 1% of the run.

    Apart from I/O, it is only a `note` where it is most likely too small to measure, unless a profile says otherwise:

    - The work is over a name, an id, or something named for a part of the program, as `options` is. Nothing else
      excuses a property that walks a collection, since the loop's reader cannot see that cost.
    - The loop is over something that is named for a part of the program.
    - The work is a builtin's or a library's, and the loop makes more than three other calls that may take long.
    - The loop is not plainly over the function's data (see FLW406), and the work is not most of a round. It is most of
      a round if it is linear algebra or a walk over a known collection, beside at most one other call, which does no
      I/O and is not given the value. A lone loop over a `range` or over a part of one object is taken to be short.

    The work must run in every iteration, though perhaps after a `continue`, `break` or `return` guard. Under a branch,
    a handler or a short circuit, or in a loop over at most four literal items, it is reported only if a profile shows
    that it is hot, or if its types prove that it can be moved.

    It is an `error`, with no fix, if the work takes the whole of what the loop goes over, and the loop's target is
    unused or only tested for truth. `re.compile`, which has a cache, is a `note`. So is a whole assignment of
    arithmetic, if it is the loop's only store to that name and the loop reads no earlier value:

        def shifted(values, a, b):
            for value in values:
                k = a * b  # expect: FLW401
                yield value + k

    It stays silent when the loop may change an operand, under any name:

        def settle(weights, rebalance):
            for _ in range(10):
                print(max(weights))
                rebalance(weights)

    It stays silent on cheap work: a walk over what is written out or over a constant table, also in a callee;
    `re.compile` as an argument; and one side of a search's test whose other side does the same to each item.

    It also stays silent on clocks, random numbers, iterators and unknown calls; on a new object that the loop
    changes, keeps or hands out; on `sys.modules`; on a container that a thread or callback was given;
    on a `list(xs)` snapshot for an inner loop; on a `while` that waits for something else; on
    what runs at most once; inside `raise` and `assert`; and in test files.

    Where types are unknown, it takes operators and attributes to be pure, and a parameter to be re-iterable.

    The fix computes the expression before the loop, under a new name, or moves a whole assignment as it is. It is safe
    if the types show that the expression is pure, and that it cannot raise or comes first in a loop that always runs.
    There is no fix for a query or for a callee that is not known to be pure, and no unsafe one where the loop plainly
    shields the expression, as a loop over `xs` shields `xs[0]`. There `max(xs)` moves, and gets a default.
    """
    if is_test(facts.file):
        return
    invariants = sorted(_invariants(facts), key=_preference)
    found: dict[ast.AST, Invariant] = {}
    for invariant in invariants:
        found.setdefault(invariant.node, invariant)
    for node, invariant in found.items():
        if not any(ancestor in found for ancestor in facts.tree.ancestors(node)):
            parts = set(walk(node))
            costs = (_notable_cost(other, facts) for other in invariants if other.candidate.node in parts)
            yield _report(invariant, next(filter(None, costs), None), parts, facts)


def _notable_cost(invariant: Invariant, facts: Facts) -> Cost | None:
    from pyflow.rules.waste.small_work import is_likely_slight

    candidate = invariant.candidate
    if candidate.cost is None or candidate.matters_anywhere:
        return candidate.cost
    return None if is_likely_slight(candidate.node, candidate.cost, invariant.iteration, facts) else candidate.cost


def _preference(invariant: Invariant) -> tuple[bool, bool]:
    """Several parts can lead to one report. The one with a safe fix speaks for them, or else one with any fix."""
    return invariant.fix is None, bool(invariant.fix and invariant.fix.assumption)


def _report(invariant: Invariant, cost: Cost | None, parts: set[ast.AST], facts: Facts) -> Report:
    node, iteration = invariant.node, invariant.iteration
    fixes = [invariant.fix] if invariant.fix else []
    if target := _neglected_target(node, iteration, facts):
        level, fixes = Level.ERROR, []
        advice = f"it takes the whole collection, where the loop's `{target}` was most likely meant"
    elif cost is not None:
        level, advice = Level.WARNING, f"it {cost} {how_often(iteration, facts)}, where once would do"
    elif invariant.candidate.cost is not None:
        level, advice = Level.NOTE, "it most likely takes little of the loop's time, but could be computed once"
    else:
        level, advice = Level.NOTE, "it is cheap, but could be computed once"
    loop = headline(iteration.node, facts) if isinstance(iteration.node, ast.stmt) else iteration.loop.iterable
    message = f"{quoted(node)} is the same in every iteration: {advice}"
    return Report(node, message, [(loop or node, "repeated by this loop")], fixes, parts, level=level, work=node)


def _invariants(facts: Facts) -> Iterator[Invariant]:
    """Ask the cheap questions first: whether it reads a name that the loop changes, and then what it costs."""
    varying = {iteration: _varying_names(iteration, facts) for iteration in facts.iterations.values()}
    for block, around in loops_around(facts).items():
        for node, store in _operations_in(block, facts):
            if reads_any(node, varying[around[0]]):
                continue
            cost = _cost_in_loop(node, block, around[0], facts)
            is_hot = facts.file.timings is not None and _is_a_hot_call(node, facts)
            if cost is None and is_hot:
                cost = Cost(Effort.MEASURED)
            if cost is not None or store is None or not is_arithmetic(node, facts):
                store = None
            if (cost is None and store is None) or _is_meant(node, facts):
                continue
            from pyflow.rules.waste.invariant_work import Candidate, invariant_at

            if _compiles_a_pattern(node, facts) and not is_hot:
                cost = None
            if invariant := invariant_at(Candidate(node, block, cost, store, is_hot), around, facts):
                yield invariant


def _varying_names(iteration: Iteration, facts: Facts) -> set[str]:
    """The names that a loop rebinds, and the locals that it plainly changes, as in `rows.append(row)`."""
    names = set(iteration.rebound_names)
    for event in iteration.events:
        if event.kind is CALL or event.kind is WRITE:
            match event.site:
                case ast.Call(ast.Attribute(ast.Name(name), "append" | "extend")) | ast.Subscript(ast.Name(name)):
                    if name not in facts.function.inner_names and name != "self":
                        names.add(name)
    return names


def _operations_in(block: Block, facts: Facts) -> Iterator[tuple[ast.expr, Store | None]]:
    """What may be costly, and each assigned value that may be arithmetic, with its store."""
    for event in block.events:
        site = event.site
        if event.kind is CALL and type(site) is ast.Call:
            if site not in facts.function.discards:  # That is there to be timed, or for its effect.
                yield site, None
        elif event.kind is EVALUATE and type(site) is ast.Attribute:
            if type(site.ctx) is ast.Load:
                yield site, None
        elif event.kind is EVALUATE and type(site) is ast.BinOp:
            if isinstance(site.op, _WALKING_OPERATORS):
                yield site, None
        elif type(event) is Store and isinstance(event.value, _ARITHMETIC):
            yield event.value, event
    for edge in block.edges:
        inner = facts.iterations.get(edge.target)
        if inner is None or block in inner.blocks or not isinstance(inner.node, COMPREHENSIONS):
            continue
        if inner.loop.iterable is inner.node.generators[0].iter:
            yield inner.node, None


def _cost_in_loop(node: ast.expr, block: Block, iteration: Iteration, facts: Facts) -> Cost | None:
    """No type proves that a callee can be moved, so one under a branch is not looked into."""
    if invocation_at(node, facts) is not None and not iteration.always_runs(block):
        return cost_of(node, facts, enters_callees=False)
    return cost_of(node, facts)


def _is_a_hot_call(node: ast.expr, facts: Facts) -> bool:
    from pyflow.heuristics.repeated_work import is_hot

    return isinstance(node, (ast.Call, ast.Attribute, *COMPREHENSIONS)) and is_hot(node, facts)


def _compiles_a_pattern(node: ast.expr, facts: Facts) -> bool:
    return isinstance(node, ast.Call) and facts.qualified(node.func) == "re.compile"


def _is_meant(node: ast.expr, facts: Facts) -> bool:
    """True where the place of an expression shows that its author would not move it."""
    parent = facts.tree.parent(node)
    if isinstance(parent, ast.Expr) or _is_mere_copy(node, facts) or _mirrors_a_sought_item(parent, facts):
        return True
    if _compiles_a_pattern(node, facts) and isinstance(parent, ast.Call | ast.keyword):
        return True
    return any(isinstance(ancestor, ast.Raise | ast.Assert) for ancestor in facts.tree.ancestors(node))


def _is_mere_copy(node: ast.expr, facts: Facts) -> bool:
    """A snapshot for an inner loop guards against change, and `+` would copy its operand anyway."""
    if not isinstance(node, ast.Call) or facts.qualified(node.func) not in ("builtins.list", "builtins.tuple"):
        return False
    parent = facts.tree.parent(node)
    if isinstance(parent, ast.Call) and facts.qualified(parent.func) in stdlib.LAZY_BUILTINS:
        node, parent = parent, facts.tree.parent(parent)
    if isinstance(parent, ast.For | ast.comprehension):
        return parent.iter is node
    return isinstance(parent, ast.BinOp) and isinstance(parent.op, ast.Add)


def _mirrors_a_sought_item(test: ast.AST, facts: Facts) -> bool:
    """True for `if set(row.tags) == set(tags): return row`, where a hoist saves half of a search at best."""
    match test, facts.tree.parent(test) if isinstance(test, ast.Compare) else None:
        case ast.Compare(ast.Call(first), [ast.Eq()], [ast.Call(second)]), ast.If(
            body=[*_, ast.Return() | ast.Break()]
        ):
            return is_same_code(first, second)
    return False


def _neglected_target(node: ast.expr, iteration: Iteration, facts: Facts) -> str:
    """The loop's target, if the loop makes no use of it, and the expression is given all that the loop goes over."""
    iterable = iteration.loop.iterable
    if not isinstance(iterable, ast.Name | ast.Attribute):
        return ""
    target = getattr(facts.tree.parent(iterable), "target", None)
    if not isinstance(target, ast.Name) or is_ignored(target.id, facts.file.declarations):
        return ""
    calls = (call for call in walk(node) if isinstance(call, ast.Call))
    # A function of the project that takes more than the collection has its own reasons to want it whole.
    calls = (call for call in calls if len(call.args) == 1 or callee_at(call, facts) is None)
    arguments = (argument for call in calls for argument in call.args)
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

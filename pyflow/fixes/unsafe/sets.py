"""Building a set before a loop that searches a list in each iteration."""

import ast
from collections.abc import Iterator

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import Extract, Fix
from pyflow.fixes.safe.naming import new_name
from pyflow.fixes.unsafe.contradictions import is_contradicted, may_be_none, may_be_unhashable
from pyflow.fixes.unsafe.guarded_invariants import is_shielded, tests_passed
from pyflow.fixes.unsafe.hoists import place_before
from pyflow.heuristics.invariants import invariants_of
from pyflow.syntax.statements import LOOPS, quoted


def set_for(test: ast.Compare, iteration: Iteration, facts: Facts) -> list[Fix]:
    """For a membership test on a list or tuple. The set goes before the outermost loop that leaves that alone."""
    sequence, maker = test.comparators[0], ast.Name("set", ast.Load())
    if len(test.ops) > 1 or not types_in(facts).of(sequence).is_a(list, tuple):
        return []
    if facts.trusted(maker) != "builtins.set" or may_be_unhashable(sequence, test.left, facts):
        return []
    places = list(_places_for(sequence, iteration, facts))
    if not places:
        return []
    before = places[-1]
    is_rebuilt = any(isinstance(outer, LOOPS) for outer in facts.tree.ancestors(before))
    if is_rebuilt and tests_passed(test, iteration, facts):
        return []  # A set for each round of an outer loop can cost more than the few searches that it saves.
    name = new_name(ast.Call(maker, [sequence], []), before, facts)
    assumption = (
        f"the items of {quoted(sequence)}, and what is looked for, are hashable, and that {quoted(sequence)} is a list "
        "or tuple even if the loop never searches it, and that nothing changes it while the loop runs"
    )
    return [Fix((Extract(sequence, name, before, "set"),), assumption, frozenset({before, (facts.function, name)}))]


def _places_for(sequence: ast.expr, innermost: Iteration, facts: Facts) -> Iterator[ast.stmt]:
    """The statements before which the set could be built, from the inside out."""
    iteration: Iteration | None = innermost
    while iteration is not None and innermost.loop.header in iteration.blocks:
        before = place_before(sequence, iteration, facts)
        if before is None or is_shielded(sequence, sequence, iteration, facts):
            return
        if may_be_none(sequence, iteration, facts) or is_contradicted(sequence, invariants_of(iteration, facts), facts):
            return
        yield before
        outer = iteration.loop.outer
        iteration = facts.iterations.get(outer.header) if outer else None

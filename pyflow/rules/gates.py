"""Cheap tests that are false only if a rule has nothing to report. Until its gate is true, it is not even imported."""

from __future__ import annotations

import ast

from pyflow.analysis.types.nullness import none_test
from pyflow.analysis.variables.dead_stores import dead_stores_in
from pyflow.facts import Facts
from pyflow.heuristics.ignored import is_ignored, may_be_private
from pyflow.ir.events import ASSIGNING
from pyflow.ir.function import CLASS
from pyflow.lazy import cached
from pyflow.syntax.statements import has_identical_arms
from pyflow.syntax.targets import is_given_a_literal


def always(facts: Facts) -> bool:
    return True


@cached
def has_dead_assignment(facts: Facts) -> bool:
    stores = [store for variable in facts.function.locals for store in variable.stores if store.binder in ASSIGNING]
    found = {store.variable for store in stores if store not in facts.prechecks.read}
    declarations = facts.file.declarations
    suspects = {v for v in found if not is_ignored(v.name, declarations) or may_be_private(v.name, declarations)}
    return bool(suspects) and (
        not all(v.reads for v in suspects) or any(s.variable in suspects for s in dead_stores_in(facts))
    )


def may_have_dead_code(facts: Facts) -> bool:
    return not facts.prechecks.enters_all or bool(facts.function.tries)


def has_constants(facts: Facts) -> bool:
    return any(map(is_given_a_literal, facts.function.locals))


def may_leave_a_loop_at_once(facts: Facts) -> bool:
    return any(loop.end not in facts.prechecks.entered for loop in facts.function.loops)


def has_branches(facts: Facts) -> bool:
    return any(len(block.edges) > 1 for block in facts.function.blocks)


def has_while(facts: Facts) -> bool:
    return any(type(loop.site) is ast.While for loop in facts.function.loops)


def has_twin_branches(facts: Facts) -> bool:
    return any(isinstance(fork, ast.If) and has_identical_arms(fork) for fork in facts.function.forks)


@cached
def has_unbound_reads(facts: Facts) -> bool:
    function = facts.function
    if (not function.children or function.body is CLASS) and all(
        variable in function.prechecks.bound for variable in function.locals
    ):
        return False
    from pyflow.rules.binding.candidates import unbound_candidates
    from pyflow.rules.binding.outer_reads import early_runs

    return bool(unbound_candidates(facts) or early_runs(facts))


def has_loops(facts: Facts) -> bool:
    return bool(facts.function.loops)


def has_calls(facts: Facts) -> bool:
    return bool(facts.function.calls)


def has_discards(facts: Facts) -> bool:
    return bool(facts.function.discards)


def has_results(facts: Facts) -> bool:
    return bool(facts.function.discards or facts.function.returns)


def writes_twice(facts: Facts) -> bool:
    function = facts.function
    attributes = [getattr(target, "attr", "") for target, _ in function.attribute_stores]
    return len(function.item_stores) > 1 or len(set(attributes)) < len(attributes)


def may_end_with_no_value(facts: Facts) -> bool:
    return bool(facts.function.returns) or facts.function.name.startswith("__")


def tests_for_none(facts: Facts) -> bool:
    return any(map(none_test, facts.function.identity_tests))


def has_closure_and_loop(facts: Facts) -> bool:
    return bool(facts.function.loops and facts.function.children)

"""Cheap reasons for a rule to have nothing to say. Until one of these is true, the rule is not even imported."""

from __future__ import annotations

import ast

from pyflow.facts import Facts
from pyflow.syntax.statements import has_identical_arms
from pyflow.syntax.targets import is_given_a_literal


def always(facts: Facts) -> bool:
    return True


def has_dead_assignment(facts: Facts) -> bool:
    suspects = facts.suspect_variables
    return bool(suspects) and (
        not all(variable.reads for variable in suspects)
        or not {s.variable for s in facts.dead_stores}.isdisjoint(suspects)
    )


def may_feed_itself(facts: Facts) -> bool:
    return facts.has_sweep_suspects


def may_have_dead_code(facts: Facts) -> bool:
    return not facts.runs_throughout


def has_constants(facts: Facts) -> bool:
    return any(map(is_given_a_literal, facts.function.locals))


def may_leave_a_loop_at_once(facts: Facts) -> bool:
    loops = facts.function.loops
    return bool(loops) and not (facts.runs_throughout and all(loop.end and loop.end.is_entered for loop in loops))


def has_while(facts: Facts) -> bool:
    return any(type(loop.site) is ast.While for loop in facts.function.loops)


def has_twin_branches(facts: Facts) -> bool:
    return any(isinstance(fork, ast.If) and has_identical_arms(fork) for fork in facts.function.forks)


def has_unbound_reads(facts: Facts) -> bool:
    return bool(facts.unbound_reads)


def may_repeat_work(facts: Facts) -> bool:
    if not facts.function.loops or facts.file.is_test:
        return False
    from pyflow.conventions.costs import may_have_invariants

    return may_have_invariants(facts)

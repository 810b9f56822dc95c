"""The rules. Each is a function in a file of its name. Its docstring is its page, whose examples run as tests.

What removes code is fixed first, and then what moves it the furthest.
"""

from pyflow.analysis.variables.faint_reads import may_have_useless_stores
from pyflow.levels import Level
from pyflow.rules import gates
from pyflow.rules.base import Fixing, Rule
from pyflow.rules.files.unchecked import internal_error, over_limit, unreadable_file
from pyflow.rules.files.unused_noqa import unused_noqa
from pyflow.rules.registry import Registry

_DEAD_STORES = Fixing(3, "RemoveDeadStores")

BUILT_IN: dict[str, Rule] = {
    rule.code: rule
    for rule in (
        unreadable_file,
        over_limit,
        internal_error,
        unused_noqa,
        Rule("FLW101", "dead-store", gates.has_dead_assignment, _DEAD_STORES, is_faded=True),
        Rule("FLW102", "unused-variable", gates.has_dead_assignment, _DEAD_STORES, is_faded=True, is_in_linters=True),
        Rule(
            "FLW103",
            "useless-computation",
            may_have_useless_stores,
            Fixing(4, "RemoveUselessComputations"),
            is_faded=True,
            supersedes=["FLW101"],
        ),
        Rule("FLW104", "overwritten-argument", gates.always, is_default=False),
        Rule(
            "FLW105",
            "dead-default",
            gates.has_dead_assignment,
            Fixing(3, "RemoveDeadDefaults"),
            is_default=False,
            is_faded=True,
            level=Level.NOTE,
        ),
        Rule("FLW106", "discarded-result", gates.has_discards, everywhere=True),
        Rule("FLW107", "exception-not-raised", gates.has_results, everywhere=True),
        Rule("FLW108", "overwritten-item", gates.writes_twice, is_faded=True),
        Rule("FLW109", "only-last-iteration", gates.reads_after_a_loop),
        Rule(
            "FLW201",
            "unreachable-code",
            gates.may_have_dead_code,
            Fixing(1, "RemoveUnreachableCode"),
            everywhere=True,
            is_faded=True,
        ),
        Rule("FLW202", "constant-condition", gates.has_branches, supersedes=["FLW503"]),
        Rule("FLW203", "loop-never-repeats", gates.may_leave_a_loop_at_once, everywhere=True),
        Rule("FLW204", "loop-never-ends", gates.has_while, supersedes=["FLW202"]),
        Rule("FLW205", "identical-branches", gates.has_twin_branches, everywhere=True),
        Rule("FLW206", "endless-recursion", gates.may_start_a_cycle, is_pylint_error=True, level=Level.ERROR),
        Rule("FLW207", "missing-return", gates.may_end_with_no_value, supersedes=["FLW106"]),
        Rule(
            "FLW301",
            "unbound-local",
            gates.has_unbound_reads,
            is_pylint_error=True,
            everywhere=True,
            level=Level.ERROR,
        ),
        Rule("FLW302", "possibly-unbound", gates.has_unbound_reads, is_pylint_error=True, everywhere=True),
        Rule("FLW303", "unproven-binding", gates.has_unbound_reads, is_default=False, everywhere=True),
        Rule("FLW304", "wrong-loop-variable", gates.has_loops, supersedes=["FLW109", "FLW302"]),
        Rule(
            "FLW305",
            "unset-attribute",
            gates.always,
            is_pylint_error=True,
            skips_tests=True,
            skips_disused=True,
            everywhere=True,
            level=Level.ERROR,
        ),
        Rule(
            "FLW306",
            "stale-reference",
            gates.always,
            is_default=False,
            everywhere=True,
            skips_tests=True,
            skips_disused=True,
        ),
        Rule("FLW401", "loop-invariant", gates.has_loops, Fixing(6, "HoistLoopInvariants"), supersedes=["FLW406"]),
        Rule(
            "FLW402",
            "repeated-expression",
            gates.always,
            Fixing(8, "EliminateCommonSubexpressions"),
            is_default=False,
            level=Level.NOTE,
        ),
        Rule(
            "FLW403",
            "hoistable-expression",
            gates.always,
            Fixing(7, "HoistFromBranches"),
            is_default=False,
            level=Level.NOTE,
        ),
        Rule(
            "FLW404", "redundant-copy", gates.always, Fixing(5, "PropagateCopies"), is_default=False, level=Level.NOTE
        ),
        Rule(
            "FLW405",
            "constant-expression",
            gates.has_constants,
            Fixing(2, "FoldConstants"),
            is_default=False,
            level=Level.NOTE,
        ),
        Rule(
            "FLW406",
            "quadratic-loop",
            gates.has_loops,
            Fixing(9, "SpeedUpQuadraticLoops"),
            is_default=False,
            skips_tests=True,
        ),
        Rule("FLW501", "none-used", gates.always, is_pylint_error=True, supersedes=["FLW503"], level=Level.ERROR),
        Rule("FLW502", "possibly-none", gates.always),
        Rule("FLW503", "checked-after-use", gates.tests_for_none, supersedes=["FLW502", "FLW504"]),
        Rule("FLW504", "unproven-none", gates.always, is_default=False),
        Rule("FLW601", "exhausted-iterator", gates.may_reuse_an_iterator, level=Level.ERROR),
        Rule("FLW602", "used-after-close", gates.may_misuse_a_resource, is_pylint_error=True, level=Level.ERROR),
        Rule("FLW603", "left-open", gates.may_misuse_a_resource, skips_tests=True),
        Rule("FLW604", "changed-while-iterated", gates.has_loops),
        Rule("FLW605", "late-binding-closure", gates.has_closure_and_loop),
        Rule("FLW606", "never-awaited", gates.has_calls, everywhere=True, supersedes=["FLW106"], level=Level.ERROR),
        Rule(
            "FLW701",
            "wrong-arguments",
            gates.may_call_the_project,
            skips_tests=True,
            skips_disused=True,
            is_pylint_error=True,
            everywhere=True,
            level=Level.ERROR,
        ),
        Rule(
            "FLW702",
            "wrong-type",
            gates.may_have_a_wrong_type,
            skips_tests=True,
            skips_disused=True,
            is_pylint_error=True,
            everywhere=True,
        ),
        Rule("FLW703", "ignored-argument", gates.may_ignore_an_argument, skips_tests=True),
    )
}
RULES = Registry(BUILT_IN)

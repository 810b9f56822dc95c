"""The rules. Each is a function in a file of its name. Its docstring is its page, whose examples run as tests."""

from pyflow.rules import gates
from pyflow.rules.base import Rule
from pyflow.rules.files.unchecked import internal_error, over_limit, unreadable_file
from pyflow.rules.files.unused_noqa import unused_noqa

RULES: dict[str, Rule] = {
    rule.code: rule
    for rule in (
        unreadable_file,
        over_limit,
        internal_error,
        unused_noqa,
        Rule("FLW101", "dead-store", gates.has_dead_assignment, has_fix=True),
        Rule("FLW102", "unused-variable", gates.has_dead_assignment, has_fix=True),
        Rule("FLW103", "useless-computation", gates.may_feed_itself, has_fix=True),
        Rule("FLW104", "overwritten-argument", gates.always, is_default=False),
        Rule("FLW105", "dead-default", gates.has_dead_assignment, is_default=False, has_fix=True),
        Rule("FLW201", "unreachable-code", gates.may_have_dead_code, has_fix=True, everywhere=True),
        Rule("FLW202", "constant-condition", gates.has_constants),
        Rule("FLW203", "loop-never-repeats", gates.may_leave_a_loop_at_once, everywhere=True),
        Rule("FLW204", "loop-never-ends", gates.has_while),
        Rule("FLW205", "identical-branches", gates.has_twin_branches, everywhere=True),
        Rule("FLW301", "unbound-local", gates.has_unbound_reads, everywhere=True),
        Rule("FLW302", "possibly-unbound", gates.has_unbound_reads, everywhere=True),
        Rule("FLW303", "unproven-binding", gates.has_unbound_reads, is_default=False, everywhere=True),
        Rule("FLW401", "loop-invariant", gates.may_repeat_work, has_fix=True),
        Rule("FLW402", "repeated-expression", gates.always, is_default=False, has_fix=True, needs_no_variable=True),
        Rule("FLW403", "hoistable-expression", gates.always, is_default=False, has_fix=True, needs_no_variable=True),
        Rule("FLW404", "redundant-copy", gates.always, is_default=False, has_fix=True),
        Rule("FLW405", "constant-expression", gates.has_constants, is_default=False, has_fix=True),
    )
}

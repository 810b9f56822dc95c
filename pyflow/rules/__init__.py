"""The rules, a file each. A rule's docstring is its page, and the examples on it run as tests."""

from pyflow.rules.base import Rule
from pyflow.rules.constant_condition import constant_condition
from pyflow.rules.constant_expression import constant_expression
from pyflow.rules.dead_default import dead_default
from pyflow.rules.dead_store import dead_store
from pyflow.rules.hoistable_expression import hoistable_expression
from pyflow.rules.identical_branches import identical_branches
from pyflow.rules.loop_invariant import loop_invariant
from pyflow.rules.loop_never_ends import loop_never_ends
from pyflow.rules.loop_never_repeats import loop_never_repeats
from pyflow.rules.overwritten_argument import overwritten_argument
from pyflow.rules.possibly_unbound import possibly_unbound
from pyflow.rules.redundant_copy import redundant_copy
from pyflow.rules.repeated_expression import repeated_expression
from pyflow.rules.unbound_local import unbound_local
from pyflow.rules.unchecked import internal_error, over_limit, unreadable_file
from pyflow.rules.unproven_binding import unproven_binding
from pyflow.rules.unreachable_code import unreachable_code
from pyflow.rules.unused_noqa import unused_noqa
from pyflow.rules.unused_variable import unused_variable
from pyflow.rules.useless_computation import useless_computation

RULES: dict[str, Rule] = {
    rule.code: rule
    for rule in (
        unreadable_file,
        over_limit,
        internal_error,
        unused_noqa,
        dead_store,
        unused_variable,
        useless_computation,
        overwritten_argument,
        dead_default,
        unreachable_code,
        constant_condition,
        loop_never_repeats,
        loop_never_ends,
        identical_branches,
        unbound_local,
        possibly_unbound,
        unproven_binding,
        loop_invariant,
        repeated_expression,
        hoistable_expression,
        redundant_copy,
        constant_expression,
    )
}

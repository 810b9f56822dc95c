"""The rules, a file each. A rule's docstring is its page, and the examples on it run as tests."""

from pyflow.rules.base import Rule
from pyflow.rules.dead_default import dead_default
from pyflow.rules.dead_store import dead_store
from pyflow.rules.loop_invariant import loop_invariant
from pyflow.rules.overwritten_argument import overwritten_argument
from pyflow.rules.unchecked import internal_error, over_limit, unreadable_file
from pyflow.rules.unused_variable import unused_variable

RULES: dict[str, Rule] = {
    rule.code: rule
    for rule in (
        unreadable_file,
        over_limit,
        internal_error,
        dead_store,
        unused_variable,
        overwritten_argument,
        dead_default,
        loop_invariant,
    )
}

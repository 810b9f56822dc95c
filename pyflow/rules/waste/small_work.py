"""Signs that invariant work in a loop is too small to measure, so that FLW401 gives only a note."""

import ast
import re

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.heuristics.callees import callee_at
from pyflow.heuristics.sizes import collection_of, is_a_name_for_settings
from pyflow.models.work import INPUT, Cost, Effort
from pyflow.rules.waste.rounds import calls_beside, is_over_input, is_over_settings, is_slow
from pyflow.syntax.statements import dotted_name

_MAX_CALLS = 1
_MAX_CALLS_OVER_INPUT = 3
_NAMED_FOR_A_SCALAR = re.compile(r"(?i:(^|[._])(name|id|key|version|type|prefix|suffix|sep))$|[a-z](Id|Name)$")


def is_likely_slight(node: ast.expr, cost: Cost, loop: Iteration, facts: Facts) -> bool:
    """True if the work is on something short, or the loop is short, or the rest of a round outweighs the work."""
    if cost.effort in INPUT or cost.effort is Effort.MEASURED:
        return False
    if _is_on_something_short(node, cost):
        return True
    if isinstance(node, ast.Attribute) and cost.subject:  # A property looks free, so nobody has weighed its cost.
        return False
    if is_over_settings(loop, facts):
        return True
    is_a_callee = callee_at(node, facts) is not None
    calls = calls_beside(node, loop, facts)
    if is_over_input(loop, facts):
        return not is_a_callee and len(calls) > _MAX_CALLS_OVER_INPUT
    if _is_over_a_part_or_a_count(loop, facts) or len(calls) > _MAX_CALLS:
        return True
    if any(is_slow(call, facts) or _is_given(node, call, facts) for call in calls):
        return True
    return not (cost.subject if is_a_callee else _grows_with_data(node, cost, facts))


def _is_given(node: ast.expr, call: ast.Call, facts: Facts) -> bool:
    """True if the value goes to other code, which most likely walks it too."""
    return call in facts.tree.ancestors(node) and not facts.qualified(call.func).startswith("builtins.")


def _is_over_a_part_or_a_count(loop: Iteration, facts: Facts) -> bool:
    """True for `family.children` and `range(self.depth)`, in a loop that no other loop repeats."""
    if not isinstance(loop.loop.iterable, ast.expr) or loop.loop.outer is not None:
        return False
    match collection_of(loop.loop.iterable, facts):
        case ast.Attribute(owner):
            return dotted_name(owner) != "self"
        case ast.Call(callee):
            return facts.qualified(callee) == "builtins.range"
    return False


def _is_on_something_short(node: ast.expr, cost: Cost) -> bool:
    match node:
        case ast.Call(ast.Attribute(attr="count" | "index"), [ast.Constant(str())]):
            return True
    names = re.findall(r"\w+", cost.subject)
    names = [name for name in names if not name.isupper()]  # A registry that the program fills may be long.
    return any(map(is_a_name_for_settings, names)) or _NAMED_FOR_A_SCALAR.search(cost.subject) is not None


def _grows_with_data(node: ast.expr, cost: Cost, facts: Facts) -> bool:
    """False for a function of numbers or of one text, and for the making of an array."""
    if cost.effort is not Effort.COMPUTES or not isinstance(node, ast.Call):
        return True
    name = facts.qualified(node.func)
    return ".linalg." in name or not name.startswith(("math.", "re.", "numpy.", "scipy.special."))

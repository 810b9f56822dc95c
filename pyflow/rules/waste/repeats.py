"""Which repeats are worth a report where only conventions say that the value is the same. FLW402 and FLW403 ask."""

import ast

from pyflow.facts import Facts
from pyflow.heuristics.callees import runs_a_doubtful_property
from pyflow.heuristics.testing import is_test
from pyflow.models.work import Cost
from pyflow.rules.waste.costs import cost_of, is_arithmetic
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import names_in


def is_worth_a_name(node: ast.expr, facts: Facts) -> bool:
    """True for costly work, a chain of methods, and arithmetic on more than one value."""
    if is_test(facts.file) or any(isinstance(outer, ast.Raise | ast.Assert) for outer in facts.tree.ancestors(node)):
        return False
    is_work = _is_a_chain(node) or _is_a_formula(node, facts) or cost_within(node, facts) is not None
    return is_work and not runs_a_doubtful_property(node, facts)


def is_a_cheap_part(node: ast.expr, facts: Facts) -> bool:
    """True for cheap arithmetic within a larger formula or an index, which reads best as it is."""
    is_a_part = isinstance(facts.tree.parent(node), ast.BinOp | ast.UnaryOp | ast.Subscript | ast.Slice)
    return is_a_part and _is_a_formula(node, facts) and cost_within(node, facts) is None


def cost_within(node: ast.expr, facts: Facts) -> Cost | None:
    """That of the first costly part of an expression."""
    costs = (cost_of(part, facts) for part in walk(node) if isinstance(part, ast.expr))
    return next(filter(None, costs), None)


def _is_a_formula(node: ast.expr, facts: Facts) -> bool:
    """True for `b - a`, but not for `2 * a` or the type `int | float`."""
    variables = [name for name in names_in(node) if not facts.qualified(name)]
    return len(variables) > 1 and is_arithmetic(node, facts)


def _is_a_chain(node: ast.expr) -> bool:
    match node:
        case ast.Call(func=ast.Attribute(value=ast.Call(func=ast.Attribute()))):
            return True
    return False

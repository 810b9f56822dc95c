"""The objects that an unsafe fix would share, or count on to stay as they are."""

import ast

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.heuristics.purity import Inputs
from pyflow.heuristics.sharing import uses_of_result
from pyflow.models.summary import LEAKED
from pyflow.syntax.statements import quoted


def changeable_operands(node: ast.expr, facts: Facts) -> str:
    """The objects that an expression reads, as an assumption lists them."""
    objects = [operand for operand in Inputs(node, facts).objects if operand.function is facts.function]
    operands = (each.node for each in objects if not each.is_taken_whole and not facts.qualified(each.node))
    return " or ".join(dict.fromkeys(map(quoted, operands)))


def is_a_list_handed_out(node: ast.expr, iteration: Iteration | None, facts: Facts) -> bool:
    """True if the result may be a new list, and the loop, or else the function, lets other code keep it."""
    return _may_be_a_new_list(node, facts) and not LEAKED.isdisjoint(uses_of_result(node, iteration, facts))


def _may_be_a_new_list(node: ast.expr, facts: Facts) -> bool:
    """`a + b`, with nothing to show that these are numbers or text."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add)) or types_in(facts).of(node).is_known:
        return False
    sides = (node.left, node.right)
    return all(
        _may_be_a_new_list(s, facts) if isinstance(s, ast.BinOp) else not types_in(facts).of(s).is_frozen for s in sides
    )

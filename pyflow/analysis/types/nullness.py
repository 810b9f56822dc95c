"""The operands that must not be `None`, and the tests for `None`."""

import ast
from collections.abc import Sequence

from pyflow.facts import Facts
from pyflow.ir.events import ADVANCE, CALL, EVALUATE, READ, SUSPEND, UNPACKING, WRITE, Site, Store
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.syntax.tree import Tree

ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Pow)
ORDERINGS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_NEED_A_VALUE = stdlib.CONSUMERS | stdlib.members("builtins", "abs enumerate float int iter len next reversed zip")
_NEEDY_NAMES = {name.rpartition(".")[2] for name in _NEED_A_VALUE}
ATTRIBUTES_OF_NONE = frozenset(dir(None))


@cached
def dereferences(facts: Facts) -> dict[Site, Site]:
    """Each operand for which `None` would make its operation raise, with that operation."""
    found: dict[Site, Site] = {}
    for block in facts.function.blocks:
        for event in block.events:
            if (kind := event.kind) is READ:
                continue
            site = event.site
            if type(site) is ast.Attribute and (kind is EVALUATE or kind is WRITE):
                if site.attr not in ATTRIBUTES_OF_NONE:
                    found[site.value] = site
            elif kind is ADVANCE:
                found[site] = site
            elif kind is CALL or kind is EVALUATE or kind is WRITE or kind is SUSPEND:
                for operand in _needed_by(site, facts):
                    found[operand] = site
            elif type(event) is Store and event.binder is UNPACKING and isinstance(event.statement, ast.Assign):
                found[event.statement.value] = event.statement
    return found


def _needed_by(site: Site, facts: Facts) -> Sequence[ast.expr]:
    if type(site) is ast.Call:
        if not site.keywords and getattr(site.func, "id", "") not in _NEEDY_NAMES:
            return (site.func,)
        is_needy = len(site.args) == 1 and getattr(site.func, "id", "") in _NEEDY_NAMES
        spread = [keyword.value for keyword in site.keywords if keyword.arg is None]
        if is_needy and facts.qualified(site.func) in _NEED_A_VALUE:
            return [site.func, *spread, site.args[0]]
        return [site.func, *spread]
    # The common kinds are told apart by their type, since a class pattern costs several times as much.
    if type(site) is ast.Subscript or type(site) is ast.Await or type(site) is ast.YieldFrom:
        return [site.value]
    if type(site) is ast.BinOp:
        return [site.left, site.right] if isinstance(site.op, ARITHMETIC) else []
    if type(site) is ast.Compare:
        if len(site.ops) > 1:
            return []
        if isinstance(site.ops[0], ORDERINGS):
            return [site.left, *site.comparators]
        return site.comparators if isinstance(site.ops[0], (ast.In, ast.NotIn)) else []
    match site:
        case ast.AugAssign(target, op, value) if isinstance(op, ARITHMETIC):
            return [target, value]
        case ast.UnaryOp(ast.USub(), operand):
            return [operand]
        case ast.With(items) | ast.AsyncWith(items):
            return [item.context_expr for item in items]
    return []


def none_test(test: object) -> tuple[ast.expr, bool] | None:
    """For `x is None` and the like: `x`, and the outcome that shows it to be `None`."""
    match test:
        case ast.Compare(left, [ast.Is() | ast.IsNot() | ast.Eq() | ast.NotEq() as op], [ast.Constant(value=None)]):
            return left.target if isinstance(left, ast.NamedExpr) else left, isinstance(op, ast.Is | ast.Eq)
    return None


def is_tested(node: Site, tree: Tree) -> bool:
    """True if the expression's value is compared with `None`, or its truth decides something. An `assert` does not."""
    if not isinstance(node, ast.expr) or isinstance(tree.statement_of(node), ast.Assert):
        return False
    match parent := tree.parent(node):
        case ast.UnaryOp(ast.Not()):
            return True
        case ast.BoolOp(values=operands):
            return node is not operands[-1] or is_tested(parent, tree)
        case ast.NamedExpr():
            return is_tested(parent, tree)
    return node is getattr(parent, "test", None) or none_test(parent) is not None

"""The operands that must not be `None`, the tests for it, and which places have been used so on every path."""

import ast
from collections.abc import Container, Mapping, Sequence

from pyflow.dataflow.analysis import FORWARD
from pyflow.dataflow.bits import MayAnalysis, MustAnalysis
from pyflow.facts import Facts
from pyflow.ir.blocks import Edge
from pyflow.ir.events import ADVANCE, CALL, EVALUATE, READ, SUSPEND, UNPACKING, WRITE, Event, Site, Store, Variable
from pyflow.known import stdlib
from pyflow.lazy import cached
from pyflow.syntax.tree import Tree

_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Pow)
_ORDERINGS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_NEED_A_VALUE = stdlib.CONSUMERS | stdlib.members("builtins", "abs enumerate float int iter len next reversed zip")
_NEEDY_NAMES = {name.rpartition(".")[2] for name in _NEED_A_VALUE}
_OF_NONE = frozenset(dir(None))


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
                if site.attr not in _OF_NONE:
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
        return [site.func, *spread, *site.args[: is_needy and facts.qualified(site.func) in _NEED_A_VALUE]]
    match site:
        case ast.Subscript(value=value) | ast.Await(value=value) | ast.YieldFrom(value=value):
            return [value]
        case ast.BinOp(left, op, right) | ast.AugAssign(left, op, right) if isinstance(op, _ARITHMETIC):
            return [left, right]
        case ast.Compare(left, [op], [right]):
            return [left, right] if isinstance(op, _ORDERINGS) else [right] * isinstance(op, ast.In | ast.NotIn)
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


def shown_by(test: object) -> tuple[ast.expr, bool | None, bool | None] | None:
    """The operand that a test is about, and whether it is `None` if the test is true, and if it is false."""
    if found := none_test(test):
        return found[0], found[1], not found[1]
    match test:
        case (
            (ast.Name() as tested)
            | ast.NamedExpr(target=tested)
            | ast.Call(ast.Name("isinstance" | "hasattr" | "callable"), [tested, *_])
            | ast.Compare(tested, [ast.Eq() | ast.Is()], [ast.Constant()])
        ):
            return tested.target if isinstance(tested, ast.NamedExpr) else tested, False, None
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


class Dereferenced(MustAnalysis[Event]):
    """The places that every path has used in a way that fails for `None`. Errs towards not used."""

    direction = FORWARD

    def __init__(self, size: int, used: Mapping[Event, int], changed: Mapping[Event, int]) -> None:
        super().__init__(size)
        self._used, self._changed = used, changed

    def transfer(self, events: Sequence[Event], state: int) -> int:
        for event in events:
            state = state & ~self._changed.get(event, 0) | self._used.get(event, 0)
        return state


class Guarded(Dereferenced):
    """Also counts the branches that show a place not to be `None`."""

    def __init__(
        self, size: int, used: Mapping[Event, int], changed: Mapping[Event, int], guards: Mapping[Edge, int]
    ) -> None:
        super().__init__(size, used, changed)
        self._guards = guards

    def along(self, edge: Edge, state: int) -> int:
        return state | self._guards.get(edge, 0)


class MaybeNone(MayAnalysis[Event]):
    """The variables that some path has set to `None`, or shown to be. It takes every branch to be possible.

    It is a pre-check for the path check, which follows one variable at a time.
    """

    direction = FORWARD

    def __init__(self, stores: Container[Event], shown: Mapping[Edge, tuple[Variable, bool]]) -> None:
        self._stores, self._shown = stores, shown

    def transfer(self, events: Sequence[Event], state: int) -> int:
        for event in events:
            if type(event) is Store:
                state = state | event.variable.bit if event in self._stores else state & ~event.variable.bit
        return state

    def along(self, edge: Edge, state: int) -> int:
        if edge not in self._shown:
            return state
        variable, is_none = self._shown[edge]
        return state | variable.bit if is_none else state & ~variable.bit

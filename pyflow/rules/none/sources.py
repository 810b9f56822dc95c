"""The evidence for `None` that a function has, whatever the order of its statements. It needs no trace."""

import ast
from collections.abc import Iterator

from pyflow.analysis.types.nullness import none_test
from pyflow.facts import Facts
from pyflow.ir.blocks import MATCH, TRUE, Edge
from pyflow.rules.none.origins import Origin, origin_of, origins_in, outcomes_of
from pyflow.rules.none.results import chance_of_none
from pyflow.rules.none.tested import EQUALITIES, demand_for_none
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import is_none


class Sources:
    """A `None` comes from a literal or a default, from a call, or from a test that finds a value to be so."""

    def __init__(self, facts: Facts) -> None:
        self._facts, self._origins = facts, origins_in(facts)
        self._tested: set[Origin] = set()
        """The origins of all that is tested for `None`."""
        self.tested_indirectly: set[Origin] = set()
        """The same for the tests that go through a flag, a helper, a property or a pattern."""
        self._answers: dict[tuple[str, bool], bool] = {}
        for block in facts.function.blocks:
            if len(block.edges) > 1 and block.edges[0].flow in (TRUE, MATCH):
                self._note_test(block.edges[0])
        self._tested |= self.tested_indirectly
        self._keys = self._tested.union(self._origins.assigned)
        """A place with any other key is not suspect, unless it is a property."""

    def may_reach(self, node: ast.expr, *, has_results: bool) -> bool:
        """True if an expression has a suspect origin. Most have no origin but themselves, which is seen at once."""
        if type(node) is ast.Name:
            return node.id in self._keys and self.is_suspect(node.id, has_results=has_results)
        if type(node) is ast.Attribute:
            key = f".{node.attr}"
            return (key in self._keys or key in self._origins.properties) and self.is_suspect(
                key, has_results=has_results
            )
        if type(node) is ast.Constant:
            return node.value is None
        for outcome in outcomes_of(node, only_none=True):
            if self.is_suspect(origin_of(outcome), has_results=has_results):
                return True
        return False

    def is_suspect(self, origin: Origin, *, has_results: bool) -> bool:
        """Without `has_results`, a callee's `None` does not count."""
        if not isinstance(origin, str):
            return origin in self.tested_indirectly or self._makes_none(origin, has_results)
        answer = self._answers.get((origin, has_results))
        if answer is None:
            origins = self._origins.of(origin)
            answer = not self._tested.isdisjoint(origins) or any(self._makes_none(one, has_results) for one in origins)
            self._answers[origin, has_results] = answer
        return answer

    def _makes_none(self, origin: Origin, has_results: bool) -> bool:
        if type(origin) is ast.Call or type(origin) is ast.Await:
            return has_results and bool(chance_of_none(origin, self._facts))
        return is_none(origin)

    def _note_test(self, edge: Edge) -> None:
        site, origins = edge.site, self._origins
        if isinstance(site, ast.pattern):
            if any(isinstance(part, ast.MatchSingleton) for part in walk(site)):
                statement = self._facts.tree.parent(self._facts.tree.parent(site))
                assert isinstance(statement, ast.Match)
                self.tested_indirectly |= origins.of_expression(statement.subject)
        elif type(site) is ast.Compare and (direct := none_test(site)):
            self._tested |= origins.of_expression(direct[0])
        elif edge.flow is TRUE:
            test = site.value if isinstance(site, ast.Expr) else site  # A link in a chain of comparisons.
            assert isinstance(test, ast.expr)
            for operand in self._compared_with_none(test, set()):
                self.tested_indirectly |= origins.of(operand)

    def _compared_with_none(self, test: ast.expr, seen: set[Origin]) -> Iterator[Origin]:
        """What the truth of an expression may show to be `None`."""
        for origin in self._origins.of_expression(test):
            if origin in seen:
                continue
            seen.add(origin)
            if isinstance(origin, str):
                if any(map(is_none, self._origins.properties.get(origin, ()))):
                    yield origin
            elif type(origin) is ast.UnaryOp:
                yield from self._compared_with_none(origin.operand, seen)
            elif type(origin) is ast.Compare:
                operands = [origin.left, *origin.comparators]
                if any(type(op) in EQUALITIES for op in origin.ops) and any(map(self._may_be_the_literal, operands)):
                    yield from _origins_among(operands)
            elif type(origin) is ast.Call and (demand := demand_for_none(origin, self._facts)):
                if demand.attributes:
                    yield f".{demand.attributes[-1]}"
                receiver = getattr(origin.func, "value", origin.func)
                yield from _origins_among([receiver, *origin.args, *(keyword.value for keyword in origin.keywords)])

    def _may_be_the_literal(self, node: ast.expr) -> bool:
        if type(node) is ast.Name or type(node) is ast.NamedExpr:
            return any(map(is_none, self._origins.of_expression(node)))
        return is_none(node)


def _origins_among(nodes: list[ast.expr]) -> list[Origin]:
    return [origin_of(outcome) for node in nodes for outcome in outcomes_of(node)]

import ast
from collections.abc import Iterator

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.variables.constants import ConstantPropagation
from pyflow.dataflow.solver import solve
from pyflow.facts import Facts
from pyflow.fixes.safe.propagation import folding
from pyflow.ir.blocks import TRUE
from pyflow.ir.events import EVALUATE
from pyflow.rules.base import Report
from pyflow.syntax.folding import VARIES, is_same, literal
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import quoted

_NOT_JUST_VALUES = (ast.NamedExpr, ast.Yield, ast.YieldFrom, ast.Await, ast.Lambda, ast.GeneratorExp)
"""Even where a short circuit skips them, these decide what a name or the function is."""


def constant_expression(facts: Facts) -> Iterator[Report]:
    """An operation on local variables always has the same `int` or `bool` value.

    Named factors often explain a number better than the number does, so the rule is off by default.

        def buffer_size():
            page = 4096
            pages = 4
            return page * pages  # expect: FLW405

    It stays silent on a bare name and on literals alone; on a whole test, which is for FLW202; inside `assert`; and on
    anything that raises or takes more than 128 bits.

    The fix writes the value in the expression's place.
    """
    values = _constant_operations(facts)
    certain = _constant_operations(facts.cautious) if values else {}
    for node, value in values.items():
        if not any(outer in values for outer in facts.tree.ancestors(node)):
            fixes = folding(node, value, facts) if is_same(certain.get(node), value) else []
            yield Report(node, f"{quoted(node)} is always {value}", (), fixes)


def _constant_operations(facts: Facts) -> dict[ast.expr, int]:
    analysis = ConstantPropagation(facts)
    solution = solve(facts.view, analysis)
    values: dict[ast.expr, object] = {}
    for block in facts.view.order:
        for event, state in solution.replay(block):
            node = event.site
            if state is not None and event.kind is EVALUATE and isinstance(node, ast.BinOp | ast.UnaryOp | ast.Compare):
                value = analysis.value(node, state) if state else VARIES
                values[node] = value if is_same(values.get(node, value), value) else VARIES
    tests = {edge.site for block in facts.view.order for edge in block.edges if edge.flow is TRUE}
    return {
        node: value
        for node, value in values.items()
        if isinstance(value, int) and node not in tests and literal(node) is VARIES and not _is_exempt(node, facts)
    }


def _is_exempt(node: ast.expr, facts: Facts) -> bool:
    """A generator expression may run when the variables hold something else."""
    around = facts.tree.ancestors(node)
    is_late = operations_in(facts).runs_later(node)
    return is_late or ast.Assert in map(type, around) or any(isinstance(part, _NOT_JUST_VALUES) for part in walk(node))

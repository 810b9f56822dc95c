import ast
from collections.abc import Iterator

from pyflow.analysis.constants import ConstantPropagation
from pyflow.dataflow.solver import solve
from pyflow.edits.kinds import Fix, Replace
from pyflow.facts import Facts
from pyflow.ir.blocks import TRUE
from pyflow.ir.events import EVALUATE
from pyflow.refactor import motion
from pyflow.rules.base import Report, quoted
from pyflow.syntax.folding import VARIES, is_same, literal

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
        if not any(outer in values for outer in facts.uses.ancestors(node)):
            fixes = _fixes(node, value, facts) if is_same(certain.get(node), value) else []
            yield Report(node, f"{quoted(node)} is always {value}", (), fixes)


def _constant_operations(facts: Facts) -> dict[ast.expr, int]:
    analysis = ConstantPropagation(facts, {v for v in facts.function.locals if not v.is_rebound_elsewhere})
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
    around = list(facts.uses.ancestors(node))
    is_late = any(isinstance(outer, ast.GeneratorExp) and not facts.uses.is_spent_at_once(outer) for outer in around)
    return (
        is_late or ast.Assert in map(type, around) or any(isinstance(part, _NOT_JUST_VALUES) for part in ast.walk(node))
    )


def _fixes(node: ast.expr, value: int, facts: Facts) -> list[Fix]:
    if not motion.is_replaceable(node, facts, keeps_text=False):
        return []
    parent = facts.uses.parent(node)
    # The compiler warns of a literal in each of these places.
    is_identity = isinstance(parent, ast.Compare) and any(isinstance(op, ast.Is | ast.IsNot) for op in parent.ops)
    if (
        is_identity
        or node is getattr(parent, "func", None)
        or (isinstance(parent, ast.Subscript) and node is parent.value)
    ):
        return []
    binds_tighter = isinstance(parent, ast.BinOp) and isinstance(parent.op, ast.Pow) and node is parent.left
    needs_parentheses = isinstance(parent, ast.Attribute) or (
        value < 0 and (binds_tighter or isinstance(parent, ast.Await))
    )
    return [Fix((Replace(node, f"({value})" if needs_parentheses else str(value)),))]

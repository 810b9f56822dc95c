"""A `while` whose test only an assignment could change, and which has none."""

import ast

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.heuristics.summaries import likely
from pyflow.ir.blocks import RETURNS
from pyflow.ir.events import READ, SUSPEND, Event, Site, end_of, start_of
from pyflow.lazy import cached
from pyflow.models.summary import Answer
from pyflow.paths.formulas import TRUE
from pyflow.paths.iteration import rounds_of
from pyflow.paths.trace import Moment
from pyflow.paths.walk import trace_of
from pyflow.paths.witness import Witness, find_witness
from pyflow.syntax.nodes import children, walk
from pyflow.syntax.statements import exits_of, names_in, statements_in

_ORDERINGS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_PLAIN = (ast.Name, ast.Constant, ast.Compare, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Tuple)


def round_with_a_fixed_test(iteration: Iteration, facts: Facts) -> Witness | None:
    """A path that goes round the loop, if nothing can change its test or leave it."""
    node = iteration.node
    assert isinstance(node, ast.While)
    names = [name.id for name in names_in(node.test)]
    stores = (store for name in names if (variable := facts.function.names.get(name)) for store in variable.stores)
    if not names or any(_is_within(store.site, node) for store in stores) or _has_way_out(node):
        return None
    if not is_unchanging(node.test, facts):
        return None
    reads = local_reads(node.test, facts)
    if not reads or any(read.variable.is_rebound_elsewhere for read in reads):
        return None
    if any(read.variable in iteration.rebound for read in reads):
        return None
    if any(event.kind is SUSPEND and isinstance(event.site, ast.Yield | ast.YieldFrom) for event in iteration.events):
        return None
    ending = _ending_calls(facts)
    calls = (ending[part] for part in walk(node) if part in ending and _is_within(ending[part], node))
    if any(likely(facts.file).returns(facts.function, call) is Answer.NO for call in calls):
        return None
    rounds = rounds_of(iteration.loop.header, trace_of(facts))
    return next(filter(None, (find_witness(Moment(end, end.end), TRUE, facts) for _, end in rounds)), None)


def _has_way_out(loop: ast.While) -> bool:
    return bool(exits_of(loop)) or any(isinstance(statement, ast.Assert) for statement in statements_in(loop.body))


def _is_within(site: Site | None, loop: ast.While) -> bool:
    return site is not None and start_of(loop) <= start_of(site) < end_of(loop.body[-1])


def local_reads(test: ast.expr, facts: Facts) -> list[Event]:
    names = sorted(names_in(test), key=start_of)
    return [
        event
        for name in names
        for event in facts.events_at.get(name, [])[:1]
        if event.kind is READ and event.variable.bit
    ]


def is_unchanging(node: ast.expr, facts: Facts) -> bool:
    """Whether only an assignment could change its value."""
    match node:
        case ast.Name():
            return _is_local(node, facts) and types_in(facts).of(node).is_frozen
        case ast.Call(args=[argument], keywords=[]) if facts.qualified(node.func) in ("builtins.len", "builtins.abs"):
            return is_unchanging(argument, facts)
        case ast.Compare(ops=[_, _, *_]):
            operands = [node.left, *node.comparators]
            links = zip(operands, node.ops, operands[1:], strict=False)
            return all(is_unchanging(ast.Compare(left, [op], [right]), facts) for left, op, right in links)
        case ast.Compare(left=left, ops=[op], comparators=[right]):
            for side, other in ((left, right), (right, left)):
                if _is_local(side, facts) and isinstance(op, ast.Is | ast.IsNot):
                    return _is_local(other, facts) or isinstance(other, ast.Constant)
                if _is_local(side, facts) and isinstance(op, ast.Eq | ast.NotEq) and isinstance(other, ast.Constant):
                    return True
                if _is_local(side, facts) and isinstance(op, _ORDERINGS) and _is_number(other, facts):
                    return True
    parts = (child for child in children(node) if isinstance(child, ast.expr))
    return isinstance(node, _PLAIN) and all(is_unchanging(part, facts) for part in parts)


def _is_local(node: ast.expr, facts: Facts) -> bool:
    return isinstance(node, ast.Name) and bool(facts.events_at[node][0].variable.bit)


def _is_number(node: ast.expr, facts: Facts) -> bool:
    return types_in(facts).of(node).is_a(int, bool, float) and is_unchanging(node, facts)


@cached
def _ending_calls(facts: Facts) -> dict[object, Site]:
    """The calls that end a statement, and so may be found never to return."""
    return {edge.site: edge.site for edge in facts.function.questions if edge.flow is RETURNS and edge.site}

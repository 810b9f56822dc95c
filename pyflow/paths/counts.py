"""The counter of a loop over `range`, `enumerate` or `itertools.count`."""

import ast
from collections.abc import Callable

from pyflow.analysis.variables.constants import fixed_value
from pyflow.facts import Facts
from pyflow.paths.samples import NUMBER, between
from pyflow.paths.trace import CONSTANT, OPERATION, OUTER, UNKNOWN, Round, Value
from pyflow.syntax.folding import fold_binary, literal

Resolve = Callable[[Value], Value]


def count_range(call: Value, resolved: Resolve, facts: Facts) -> range | None:
    """For a call of `range` whose bounds are all constants."""
    if facts.qualified(call.node.func) != "builtins.range":
        return None
    bounds = [bound for value in call.operands[1:] if (bound := _integer(value, resolved, facts)) is not None]
    return range(*bounds) if len(bounds) == len(call.operands) - 1 in (1, 2, 3) and bounds[2:] != [0] else None


def count_in_round(count: Value, resolved: Resolve, facts: Facts, *, is_sure: bool) -> Value:
    """The start in the first round, and afterwards any number beyond it."""
    call = count.operands[0]
    callee, arguments = facts.qualified(call.node.func), call.operands[1:]
    steps: tuple[Value, ...]
    if callee == "builtins.enumerate":
        given, steps = arguments[1:2], ()
    elif callee == "builtins.range":
        given, steps = arguments[:1] if len(arguments) > 1 else (), arguments[2:]
    else:
        given, steps = arguments[:1], arguments[1:]
    if ast.Starred in map(type, call.node.args) or (callee == "itertools.count" and call.node.keywords):
        return count.derived(UNKNOWN, (), NUMBER)
    start = given[0] if given else count.derived(CONSTANT, (), 0)
    if count.detail is Round.FIRST or (count.detail is Round.ANY and not is_sure):
        return start
    first = _integer(start, resolved, facts)
    step = _integer(steps[0], resolved, facts) if steps else 1
    if first is None or not step:
        return count.derived(UNKNOWN, (), NUMBER)
    nearest = first + step if count.detail is Round.LATER else first
    counts = count_range(call, resolved, facts)
    farthest = counts[-1] if counts and nearest in counts else None
    return count.derived(UNKNOWN, (), between(nearest, farthest) if step > 0 else between(farthest, nearest))


def _integer(value: Value, resolved: Resolve, facts: Facts) -> int | None:
    value = resolved(value)
    number: object = None
    if value.form is CONSTANT:
        number = value.detail
    elif value.form is OUTER and isinstance(value.node, ast.Name) and (written := fixed_value(value.node, facts)):
        number = literal(written)
    elif value.form is OPERATION and isinstance(value.node, ast.BinOp):
        number = fold_binary(value.node.op, *(_integer(operand, resolved, facts) for operand in value.operands))
    return number if type(number) is int else None

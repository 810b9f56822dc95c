"""Slips in the text of an `and` or an `or`. They count in a last operand too, on which nothing may branch."""

import ast
from collections.abc import Iterator
from itertools import pairwise

from pyflow.facts import Facts
from pyflow.heuristics.purity import Purity, purity
from pyflow.models import stdlib
from pyflow.rules.control.decided import Decision, Ground, is_in_a_test
from pyflow.syntax.folding import literal
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import is_same_code, last_name

_ASKING = stdlib.members("builtins", "isinstance len")


def miswritten_operands(facts: Facts) -> Iterator[Decision]:
    for node in dict.fromkeys(facts.function.connectives):
        assert isinstance(node, ast.BoolOp)
        yield from _repeated_operands(node, facts)
        yield from _stray_literals(node, facts)


def _repeated_operands(node: ast.BoolOp, facts: Facts) -> Iterator[Decision]:
    """`a is None or a is None`, but not the choice `a and a or b`."""
    is_and = isinstance(node.op, ast.And)
    alike: dict[object, list[int]] = {}
    for index, operand in enumerate(node.values):
        earlier = alike.setdefault(_words_of(operand), [])
        repeated = next((place for place in reversed(earlier) if is_same_code(node.values[place], operand)), None)
        earlier.append(index)
        if repeated is None or not all(_only_looks(other, facts) for other in node.values[repeated:index]):
            continue
        if not (is_and and len(node.values) == 2 and isinstance(facts.tree.parent(node), ast.BoolOp)):
            evidence = [(node.values[repeated], "already tested here")]
            yield Decision(operand, is_and, Ground.REPETITION, evidence, "it repeats an earlier operand")


def _words_of(node: ast.expr) -> object:
    """A key that is equal for equal code, so that a long condition needs few comparisons."""
    return tuple([part.value if type(part) is ast.Constant else last_name(part) for part in walk(node)])


def _only_looks(node: ast.expr, facts: Facts) -> bool:
    calls = (part for part in walk(node) if isinstance(part, ast.Call))
    return all(facts.qualified(call.func) in _ASKING for call in calls) and purity(node, facts) <= Purity.PURE


def _stray_literals(node: ast.BoolOp, facts: Facts) -> Iterator[Decision]:
    """The "sun" of `day == "sat" or "sun"`, and the "a" of `"a" and "b" in text`."""
    for first, second in pairwise(node.values):
        comparison, stray = (first, second) if isinstance(node.op, ast.Or) else (second, first)
        if not isinstance(stray, ast.Constant | ast.UnaryOp):
            continue
        value = literal(stray)
        if value and type(value) in (str, int) and _asks_about(comparison, value):
            is_a_default = isinstance(comparison, ast.Call) and not is_in_a_test(stray, facts)
            if not is_a_default:
                yield Decision(stray, True, Ground.KIND_OF_VALUE, reason="it is not compared with anything")


def _asks_about(test: ast.expr, value: object) -> bool:
    """True if the value could have been a further alternative in it. A lone `1` is a switch."""
    is_a_question = isinstance(test, ast.Compare) or last_name(getattr(test, "func", test)).endswith("swith")
    kinds = {type(part.value) for part in walk(test) if isinstance(part, ast.Constant)}
    return is_a_question and (type(value) in kinds or (not kinds and value != 1))

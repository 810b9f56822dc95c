"""Tests, lowered as jumps, so that each operand of `and`, `or` and `not` decides its own edges."""

import ast

from pyflow.frontend.limits import MAX_DEPTH
from pyflow.frontend.source.builder import Builder, too_deep
from pyflow.ir.blocks import FALSE, TRUE, Block
from pyflow.ir.events import EVALUATE, TEST


def branch(b: Builder, test: ast.expr, if_true: Block, if_false: Block) -> None:
    """End the current block with `test`. The caller chooses which block to fill next.

    A literal test keeps both edges: `if False:` is a switch, and what it guards still counts as a use.
    """
    b.depth += 1
    if b.depth > MAX_DEPTH:
        raise too_deep()
    if type(test) is ast.BoolOp:
        for operand in test.values[:-1]:
            short_circuit(b, test, operand, if_false if type(test.op) is ast.And else if_true)
        branch(b, test.values[-1], if_true, if_false)
    elif type(test) is ast.UnaryOp and type(test.op) is ast.Not:
        branch(b, test.operand, if_false, if_true)
    elif type(test) is ast.IfExp:
        arms = b.new_block(), b.new_block()
        branch(b, test.test, *arms)
        for b.block, arm in zip(arms, (test.body, test.orelse), strict=True):
            branch(b, arm, if_true, if_false)
    else:
        if type(test) is ast.Compare:
            compare(b, test, if_false)
        else:
            b.visit(test)
        if not _is_plain_truth(test):
            b.operation(TEST, test)
        b.link(if_true, TRUE, test)
        b.link(if_false, FALSE, test)
    b.depth -= 1


def short_circuit(b: Builder, node: ast.BoolOp, operand: ast.expr, decided: Block) -> None:
    """Go to `decided` if `operand` settles `node`, and carry on where it does not."""
    undecided = b.new_block()
    if operand is node.values[0]:
        b.function.connectives.append(node)
    if type(node.op) is ast.And:
        branch(b, operand, undecided, decided)
    else:
        branch(b, operand, decided, undecided)
    b.block = undecided


def compare(b: Builder, node: ast.Compare, if_false: Block | None) -> None:
    """A comparison. A chain of them needs `if_false`, where it goes when it stops early."""
    b.visit(node.left)
    for operand in node.comparators[:-1]:
        assert if_false is not None
        b.visit(operand)
        b.operation(TEST, node)
        rest = b.new_block()
        # These edges get a site of their own, since they are no verdict on the whole chain.
        link = b.memo.setdefault(operand, ast.copy_location(ast.Expr(node), operand))
        b.link(rest, TRUE, link)
        b.link(if_false, FALSE, link)
        b.block = rest
    b.visit(node.comparators[-1])
    if _is_plain_truth(node):
        b.function.identity_tests.append(node)
    else:
        b.operation(EVALUATE, node)


def _is_plain_truth(test: ast.expr) -> bool:
    """Whether the test runs no code of its own, and so cannot raise."""
    if type(test) is ast.Compare:
        return len(test.ops) == 1 and type(test.ops[0]) in (ast.Is, ast.IsNot)
    return type(test) is ast.Constant

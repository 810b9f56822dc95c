"""Simple statements, branches and loops."""

import ast

from pyflow.frontend.source.annotations import mention
from pyflow.frontend.source.builder import Builder, Frame, lowers
from pyflow.frontend.source.comprehensions import open_for
from pyflow.frontend.source.conditions import branch, short_circuit
from pyflow.frontend.source.targets import assign, delete, evaluate_container, write
from pyflow.ir.blocks import OPTIMISED, RETURNS, Block
from pyflow.ir.events import ASSIGNMENT, AUGMENTED, CALL, EVALUATE, Binder
from pyflow.ir.function import FUNCTION, Loop


@lowers("Pass")
def _pass(b: Builder, node: ast.Pass) -> None:
    pass


@lowers("Expr")
def _expression(b: Builder, node: ast.Expr) -> None:
    value = node.value
    if type(value) is not ast.Constant:
        b.function.discards.setdefault(value, b.block)
    if type(value) is ast.BoolOp:  # As in `ready or sys.exit()`.
        end = b.new_block()
        for operand in value.values[:-1]:
            short_circuit(b, value, operand, end)
        _last_step(b, value.values[-1])
        b.move_to(end)
    else:
        _last_step(b, value)


def _last_step(b: Builder, value: ast.expr) -> None:
    """Evaluate what a statement ends with. If that is a call, whether it returns is a question."""
    b.visit(value)
    if type(value) is ast.Call or (type(value) is ast.Await and type(value.value) is ast.Call):
        source, b.block = b.block, b.new_block()
        b.question(source, b.block, RETURNS, value)


@lowers("Assign")
def _assign(b: Builder, node: ast.Assign) -> None:
    b.visit(node.value)
    for target in node.targets:
        assign(b, target, ASSIGNMENT, node, node.value)


@lowers("AugAssign")
def _augmented(b: Builder, node: ast.AugAssign) -> None:
    target = node.target
    b.visit(target)
    b.visit(node.value)
    b.operation(EVALUATE, node)
    if type(target) is ast.Name:
        b.store(target, target.id, AUGMENTED, node)
    else:
        write(b, target, None)


@lowers("AnnAssign")
def _annotated(b: Builder, node: ast.AnnAssign) -> None:
    if node.value is not None:
        b.visit(node.value)
        assign(b, node.target, ASSIGNMENT, node, node.value)
    elif type(node.target) is not ast.Name:
        evaluate_container(b, node.target)
    elif node.simple:
        b.scope.variable(node.target.id).is_local = True
    mention(b, node.annotation)
    if b.function.body is not FUNCTION:
        b.may_raise(node.annotation)


@lowers("Delete")
def _delete(b: Builder, node: ast.Delete) -> None:
    for target in node.targets:
        delete(b, target)


@lowers("Import", "ImportFrom")
def _import(b: Builder, node: ast.Import | ast.ImportFrom) -> None:
    for alias in node.names:
        b.operation(CALL, alias)
        if alias.name == "*":
            assert isinstance(node, ast.ImportFrom)
            b.program.star_imports.append("." * node.level + (node.module or ""))
        else:
            b.store(alias, alias.asname or alias.name.partition(".")[0], Binder.IMPORT, node)


@lowers("Global", "Nonlocal")
def _declaration(b: Builder, node: ast.Global | ast.Nonlocal) -> None:
    declared = b.function.declared_global if type(node) is ast.Global else b.scope.declared_nonlocal
    declared.update(b.scope.variable(name).name for name in node.names)


@lowers("Return")
def _return(b: Builder, node: ast.Return) -> None:
    if node.value is not None:
        _last_step(b, node.value)
    b.function.returns.setdefault(node, b.block)
    b.jump("return")


@lowers("Raise")
def _raise(b: Builder, node: ast.Raise) -> None:
    for part in (node.exc, node.cause):
        if part is not None:
            b.visit(part)
    b.function.raises.setdefault(node, b.block)
    b.jump("raise")


@lowers("Break", "Continue")
def _loop_jump(b: Builder, node: ast.Break | ast.Continue) -> None:
    b.jump("break" if type(node) is ast.Break else "continue")


@lowers("Assert")
def _assert(b: Builder, node: ast.Assert) -> None:
    before, passed = b.block, b.new_block()
    b.move_to(b.new_block())
    b.question(before, passed, OPTIMISED, node)
    if not (type(node.test) is ast.Constant and not node.test.value):
        if node.msg is None:
            branch(b, node.test, passed, b.landing("raise"))
            b.block = passed
            return
        failed = b.new_block()
        branch(b, node.test, passed, failed)
        b.block = failed
    if node.msg is not None:
        b.visit(node.msg)
    b.leave(b.landing("raise"), then=passed)


@lowers("If")
def _if(b: Builder, node: ast.If) -> None:
    body, end = b.new_block(), b.new_block()
    orelse = b.new_block() if node.orelse else end
    branch(b, node.test, body, orelse)
    b.block = body
    b.suite(node.body)
    b.leave(end, then=orelse)
    if node.orelse:
        b.function.forks.append(node)
        b.suite(node.orelse)
        b.move_to(end)


@lowers("While")
def _while(b: Builder, node: ast.While) -> None:
    loop = b.open_loop(node, None)
    finished = b.new_block()
    if type(node.test) is ast.Constant and node.test.value:
        b.may_raise(node)  # A signal can end even `while True: pass`.
    else:
        body = b.new_block()
        branch(b, node.test, body, finished)
        b.block = body
    _loop_body(b, node, loop, finished)


@lowers("For", "AsyncFor")
def _for(b: Builder, node: ast.For | ast.AsyncFor) -> None:
    b.visit(node.iter)
    _loop_body(b, node, *open_for(b, node, node.target, node.iter, is_async=type(node) is ast.AsyncFor))


def _loop_body(b: Builder, node: ast.While | ast.For | ast.AsyncFor, loop: Loop, finished: Block) -> None:
    frame = b.push(Frame("break", "continue"))
    frame.landings["continue"] = loop.header
    b.suite(node.body)
    b.pop()
    b.close_loop(loop, then=finished)
    b.suite(node.orelse)
    if "break" in frame.landings:
        b.move_to(frame.landings["break"])

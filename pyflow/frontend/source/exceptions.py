"""`try` and `with`.

A cleanup is a frame that stops every jump. When its body is done, the cleanup is lowered once for each kind of jump
that arrived, and that jump then goes on outwards. So each way in keeps its own way out.
"""

import ast
from collections.abc import Callable
from functools import partial

from pyflow.frontend.source.builder import JUMPS, Builder, Frame, Jump, lowers
from pyflow.frontend.source.targets import assign
from pyflow.ir.blocks import MATCH, NO_MATCH, SWALLOWS, Block, Edge
from pyflow.ir.events import CALL, SUSPEND, UNBIND, Binder, Event, Site

# Copies multiply when one `finally` holds another. Past either bound, all the ways in share one body.
_MAX_COPIED_DEPTH = 3
_MAX_COPIED_BLOCKS = 20_000


@lowers("Try", "TryStar")
def _try(b: Builder, node: ast.Try | ast.TryStar) -> None:
    if not node.finalbody:
        _try_except(b, node)
        return
    frame = b.push(Frame(*JUMPS))
    if node.handlers:
        _try_except(b, node)
    else:
        b.suite(node.body)
    b.pop()
    b.function.has_copies = True
    b.finally_depth += 1
    if b.finally_depth > _MAX_COPIED_DEPTH or len(b.function.blocks) > _MAX_COPIED_BLOCKS:
        _shared_cleanup(b, frame, node)
    else:
        _copied_cleanup(b, frame, partial(_finally_copy, b, node, b.statement_count))
    b.finally_depth -= 1


def _finally_copy(b: Builder, node: ast.Try | ast.TryStar, statements_before: int, jump: Jump | None) -> None:
    b.statement_count = statements_before  # The limit is on what was written, so copies count once.
    b.move_to(b.new_block())  # So that the same statements begin blocks in every copy.
    b.suite(node.finalbody)


def _copied_cleanup(b: Builder, frame: Frame, cleanup: Callable[[Jump | None], None]) -> None:
    cleanup(None)
    after = b.block
    for jump, b.block in frame.landings.items():
        cleanup(jump)
        b.link(b.landing(jump))
    b.block = after


def _shared_cleanup(b: Builder, frame: Frame, node: ast.Try | ast.TryStar) -> None:
    """One body for all the ways in, which may then take any of their ways out."""
    shared = b.new_block()
    for landing in frame.landings.values():
        b.leave(shared, then=landing)
    b.move_to(shared)
    b.suite(node.finalbody)
    for jump in frame.landings:
        _either(b, b.landing(jump), node)


def _either(b: Builder, matched: Block, site: Site) -> Edge:
    """Go to `matched`, or carry on along the edge that is returned."""
    rest = b.new_block()
    b.link(matched, MATCH, site)
    b.link(rest, NO_MATCH, site)
    source, b.block = b.block, rest
    return source.edges[-1]


def _try_except(b: Builder, node: ast.Try | ast.TryStar) -> None:
    caught, end = b.new_block(), b.new_block()
    if len(node.handlers) > 1:
        b.function.tries.append(node)
    b.push(Frame("raise")).landings["raise"] = caught
    b.suite(node.body)
    b.pop()
    completed, b.block = b.block, caught
    if isinstance(node, ast.TryStar):
        _star_handlers(b, node, end)
    else:
        for handler in node.handlers:
            body = b.new_block()
            if (no_match := _select(b, handler, body)) and _may_catch_everything(handler):
                b.function.questions.append(no_match)
            unmatched, b.block = b.block, body
            _handler_body(b, handler)
            b.leave(end, then=unmatched)
    b.leave(b.landing("raise"), then=completed)
    b.suite(node.orelse)  # Last, since the pre-checks need the suites in the order of the source.
    b.move_to(end)


def _star_handlers(b: Builder, node: ast.TryStar, end: Block) -> None:
    """Any of the handlers may run, in order. The statement can only finish if the last one that ran did."""
    failing, handled = b.block, b.new_block()
    for handler in node.handlers:
        body = b.new_block()
        b.block = failing
        _select(b, handler, body)
        failing, b.block = b.block, handled
        _select(b, handler, body)
        handled, b.block = b.block, body
        next_failing, next_handled = b.new_block(), b.new_block()
        b.push(Frame("raise")).landings["raise"] = next_failing
        _handler_body(b, handler)
        b.pop()
        b.leave(next_handled, then=handled)
        b.leave(next_handled, then=failing)
        b.link(next_failing)
        failing, handled = next_failing, next_handled
    b.block = handled
    _either(b, end, node)
    b.move_to(failing)


def _select(b: Builder, handler: ast.ExceptHandler, body: Block) -> Edge | None:
    """Go to `body` if the clause fits the exception, and carry on where it does not."""
    if handler.type is None:
        b.leave(body, then=b.new_block())
        return None
    b.visit(handler.type)
    return _either(b, body, handler)


def _may_catch_everything(handler: ast.ExceptHandler) -> bool:
    classes = getattr(handler.type, "elts", [handler.type])
    return any(getattr(node, "id", None) == "BaseException" for node in classes)


def _handler_body(b: Builder, handler: ast.ExceptHandler) -> None:
    if handler.name is None:
        b.suite(handler.body)
        return
    variable = b.store(handler, handler.name, Binder.EXCEPT, handler).variable
    # The name's fate after an exception only matters if the function goes on.
    frame = b.push(Frame(*(jump for jump in JUMPS if jump != "raise" or b.is_guarded)))
    b.suite(handler.body)
    b.pop()
    _copied_cleanup(b, frame, lambda jump: b.block.events.append(Event(UNBIND, handler, variable)))


@lowers("With", "AsyncWith")
def _with(b: Builder, node: ast.With | ast.AsyncWith) -> None:
    frames = []
    for item in node.items:
        b.visit(item.context_expr)
        _call_manager(b, node)
        frames.append(b.push(Frame(*JUMPS)))
        if item.optional_vars is not None:
            assign(b, item.optional_vars, Binder.WITH, node)
    b.suite(node.body)
    for item, frame in zip(reversed(node.items), reversed(frames), strict=True):
        b.pop()
        end = b.new_block()
        _copied_cleanup(b, frame, partial(_exit_manager, b, node, item.context_expr, end))
        b.move_to(end)


def _exit_manager(b: Builder, node: ast.With | ast.AsyncWith, manager: ast.expr, end: Block, jump: Jump | None) -> None:
    _call_manager(b, node)
    b.function.manager_exits[b.block.events[-1]] = manager
    if jump == "raise":
        source = b.block
        b.move_to(b.new_block())
        b.question(source, end, SWALLOWS, manager)


def _call_manager(b: Builder, node: ast.With | ast.AsyncWith) -> None:
    b.operation(SUSPEND if type(node) is ast.AsyncWith else CALL, node)

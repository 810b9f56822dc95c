"""Lowering bytecode operations to basic blocks and events.

As in the source front end, a block ends before any operation that can raise into a handler.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from types import CodeType

from pyflow.frontend.bytecode.names import Names
from pyflow.frontend.bytecode.operations import RAISES, RETURNS, Operation, operations_of
from pyflow.frontend.bytecode.stacks import Stack, stacks_before
from pyflow.frontend.text import Span
from pyflow.ir.blocks import EXCEPTION, EXHAUSTED, FALSE, ITEM, NEXT, TRUE, Block, Edge, Flow
from pyflow.ir.events import Event, Kind
from pyflow.ir.function import Body, Function, Program

# Event kinds by opcode name prefix. The first match wins.
_KINDS = (
    (("CALL", "IMPORT_", "BEFORE_", "WITH_EXCEPT_START", "MATCH_CLASS", "MATCH_KEYS"), Kind.CALL),
    (("FOR_ITER", "GET_ANEXT", "LIST_EXTEND", "SET_UPDATE", "DICT_UPDATE", "DICT_MERGE"), Kind.ADVANCE),
    (("UNPACK_",), Kind.UNPACK),
    (("STORE_ATTR", "STORE_SUBSCR", "STORE_SLICE", "DELETE_ATTR", "DELETE_SUBSCR"), Kind.WRITE),
    (("YIELD_VALUE", "SEND"), Kind.SUSPEND),
    (("BINARY_", "UNARY_", "COMPARE_OP", "CONTAINS_OP", "LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR"), Kind.EVALUATE),
    (("FORMAT_", "CONVERT_VALUE", "BUILD_SET", "BUILD_MAP", "SET_ADD", "MAP_ADD", "LOAD_SPECIAL"), Kind.EVALUATE),
)
_RAISE_UNSEEN = ("GET_", "TO_BOOL", "CHECK_E", "JUMP_BACKWARD", "END_ASYNC_FOR", "CLEANUP_THROW")
"""Opcode prefixes that can raise but emit no event. Backward jumps can, because signal handlers run there."""
_MAKE_A_FUNCTION = ("MAKE_FUNCTION", "SET_FUNCTION_ATTRIBUTE", "BUILD_TUPLE")


def lower(code: CodeType, *, marks_lines: bool = False) -> Program:
    """Build the graphs of a code object and all those nested in it. The outermost becomes the program's module."""
    root = _function(code, code.co_qualname.replace(".<locals>", ""), None, None)
    program = Program(root)
    pending = [(code, root)]
    while pending:
        code, function = pending.pop()
        program.functions[function.site] = function
        operations = operations_of(code)
        _Lowering(code, operations, function, marks_lines)
        nested = list(_nested(operations, function))
        function.children = [child for _, child in nested]
        pending += reversed(nested)
    return program


def _nested(operations: list[Operation], parent: Function) -> Iterator[tuple[CodeType, Function]]:
    """Yield the nested code objects. Those generated for annotations and types get a name in angle brackets."""
    loads = {id(o.argument): index for index, o in enumerate(operations) if isinstance(o.argument, CodeType)}
    for index in loads.values():
        code = operations[index].argument
        following = (operations[later].name for later in range(index + 1, len(operations)))
        taker = next(name for name in following if name not in _MAKE_A_FUNCTION)
        is_for_types = code.co_name == "__annotate__" or taker.startswith("CALL_INTRINSIC")
        yield code, _function(code, f"<{code.co_name}>" if is_for_types else code.co_name, operations[index], parent)


def _function(code: CodeType, name: str, load: Operation | None, parent: Function | None) -> Function:
    """Create a `Function`. Its site is `load`, which is on the `def` line. The code starts at the first decorator."""
    is_function = code.co_flags & inspect.CO_OPTIMIZED
    body = Body.FUNCTION if is_function else Body.MODULE if code.co_name == "<module>" else Body.CLASS
    function = Function(name, body, load or Operation("", code, "", code.co_firstlineno, 0, None, None), parent)
    function.is_generator = bool(code.co_flags & (inspect.CO_GENERATOR | inspect.CO_ASYNC_GENERATOR))
    function.is_async = bool(code.co_flags & (inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR))
    function.is_compiled = function.has_copies = True
    return function


class _Lowering:
    def __init__(self, code: CodeType, operations: list[Operation], function: Function, marks_lines: bool) -> None:
        self._function = function
        stacks = stacks_before(operations)
        self._names = Names(code, function, operations, stacks)
        targets = {index for o in operations for index in (o.target, o.handler) if index in stacks}
        self._starts = {index: self._new_block() for index in sorted({0, *filter(None, targets)})}
        self._block: Block | None = function.entry
        function.entry.events += self._names.parameters()
        line = 0
        for index in sorted(stacks):
            operation = operations[index]
            if index in self._starts:
                self._link(self._starts[index])
                self._block, line = self._starts[index], 0
            assert self._block is not None
            if (
                marks_lines
                and operation.lineno not in (0, line)
                and operation.name not in ("RESUME", "RETURN_GENERATOR")
            ):
                line = operation.lineno
                self._block.events.append(Event(Kind.LINE, Span(line, 0, line, 0)))
            self._emit(index, operation, stacks[index])
            self._leave(operation)
        self._names.close()

    def _emit(self, index: int, operation: Operation, stack: Stack) -> None:
        events = self._names.events_of(index)
        kind = next((kind for starts, kind in _KINDS if operation.name.startswith(starts)), None)
        if kind is None and operation.name.endswith(("IF_TRUE", "IF_FALSE", "_OR_POP")):
            is_plain = stack[-1] is not None and stack[-1].name in ("IS_OP", "CHECK_EXC_MATCH")
            kind = None if is_plain else Kind.TEST
        if kind:
            events.append(Event(kind, operation))
        can_raise = operation.name.startswith(_RAISE_UNSEEN) or any(
            e.kind in (kind, Kind.READ, Kind.DELETE) for e in events
        )
        if can_raise and operation.handler is not None:
            self._choose((NEXT, EXCEPTION), self._starts[operation.handler], operation)
        assert self._block is not None
        self._block.events += events

    def _leave(self, operation: Operation) -> None:
        name, function = operation.name, self._function
        if operation.target is not None and operation.runs_on:
            if name == "FOR_ITER":
                flows = ITEM, EXHAUSTED
            else:  # `SEND` jumps when its subiterator finishes. A test for None is treated as `is None`.
                flows = (FALSE, TRUE) if "IF_TRUE" in name or "IF_NONE" in name or name == "SEND" else (TRUE, FALSE)
            self._choose(flows, self._starts[operation.target], operation)
        elif not operation.runs_on:
            onward = operation.handler if name in RAISES else operation.target
            exit_ = function.returned if name in RETURNS else function.raised
            self._link(exit_ if onward is None else self._starts[onward])
            self._block = None

    def _choose(self, flows: tuple[Flow, Flow], other: Block, site: Operation) -> None:
        """End the block with a branch: `flows[0]` leads to a new current block, and `flows[1]` to `other`."""
        assert self._block is not None
        source, self._block = self._block, self._new_block()
        edges = [Edge(source, self._block, flows[0], site), Edge(source, other, flows[1], site)]
        source.edges = edges[::-1] if flows[0] is FALSE else edges

    def _link(self, target: Block) -> None:
        if self._block is not None:
            self._block.edges.append(Edge(self._block, target))

    def _new_block(self) -> Block:
        self._function.blocks.append(block := Block())
        return block

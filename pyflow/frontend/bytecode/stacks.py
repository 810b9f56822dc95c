"""Which operation made each value on the stack.

That tells a `for` target from an assignment. From Python 3.12 on, it also finds the comprehensions, which run inside
their function: one keeps the outer value of its variable on the stack while it runs, and stores it back at the end.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from pyflow.frontend.bytecode.operations import Operation

Stack: TypeAlias = tuple[Operation | None, ...]
"""None is for a value that different paths make differently."""

_LEAVE_THE_TOP = (
    *("POP_", "STORE_", "DELETE_", "JUMP_", "NOP", "RESUME", "MAKE_CELL", "END_FOR", "END_ASYNC_FOR", "COPY_FREE_VARS"),
    *("LIST_APPEND", "SET_ADD", "MAP_ADD", "END_SEND"),
)


def stacks_before(operations: list[Operation]) -> dict[int, Stack]:
    """For the operations that can be reached, by index."""
    stacks: dict[int, Stack] = {0: ()}
    pending = [0]
    while pending:
        index = pending.pop()
        for onward, stack in _ways_on(index, operations, stacks[index]):
            if onward in stacks:
                stack = tuple(old if old is new else None for old, new in zip(stacks[onward], stack, strict=True))
            if stacks.get(onward) != stack:
                stacks[onward] = stack
                pending.append(onward)
    return stacks


def _ways_on(index: int, operations: list[Operation], stack: Stack) -> Iterator[tuple[int, Stack]]:
    operation = operations[index]
    if operation.handler is not None:
        kept = operation.handler_depth
        yield operation.handler, _resized(stack[:kept], kept + operation.handler_effect, None)
    if operation.target is not None:
        yield operation.target, _resized(stack, len(stack) + operation.jump_effect, operation)
    if operation.runs_on:
        yield index + 1, _after(operation, stack)


def _after(operation: Operation, stack: Stack) -> Stack:
    depth = len(stack) + operation.effect
    match operation.name:
        case "COPY":
            return (*stack, stack[-operation.argument])
        case "SWAP":
            other = len(stack) - operation.argument
            return (*stack[:other], stack[-1], *stack[other + 1 : -1], stack[other])
        case "UNPACK_SEQUENCE" | "UNPACK_EX":
            return _resized(stack[:-1], depth, operation)
        case name if name.startswith(_LEAVE_THE_TOP):
            return _resized(stack, depth, operation)
    return _resized(stack[: depth - 1], depth, operation)


def _resized(stack: Stack, depth: int, filler: Operation | None) -> Stack:
    return stack[:depth] + (filler,) * (depth - len(stack))

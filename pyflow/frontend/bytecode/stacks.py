"""Tracking which operation produced each value on the stack.

This distinguishes a `for` target from an assignment. It also finds inlined comprehensions (Python 3.12 and later),
which save the outer value of their variable on the stack, and restore it at the end.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from pyflow.frontend.bytecode.operations import Operation

Stack: TypeAlias = tuple[Operation | None, ...]
"""The operation that produced each stack slot, or None if that is unknown or differs between paths."""

_LEAVE_THE_TOP = (
    *("POP_", "STORE_", "DELETE_", "JUMP_", "NOP", "RESUME", "MAKE_CELL", "END_FOR", "END_ASYNC_FOR", "COPY_FREE_VARS"),
    *("LIST_APPEND", "SET_ADD", "MAP_ADD", "END_SEND"),
)


def stacks_before(operations: list[Operation]) -> dict[int, Stack]:
    """The stack before each reachable operation, by the operation's index."""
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

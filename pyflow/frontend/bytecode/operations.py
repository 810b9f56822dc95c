"""A code object's instructions, normalised across versions: superinstructions are split, and prefixes dropped."""

from __future__ import annotations

import dis
from bisect import bisect_left
from dataclasses import dataclass
from types import CodeType
from typing import Any

_PAIRS = {
    "LOAD_FAST_LOAD_FAST": ("LOAD_FAST", "LOAD_FAST"),
    "LOAD_FAST_BORROW_LOAD_FAST_BORROW": ("LOAD_FAST", "LOAD_FAST"),
    "STORE_FAST_LOAD_FAST": ("STORE_FAST", "LOAD_FAST"),
    "STORE_FAST_STORE_FAST": ("STORE_FAST", "STORE_FAST"),
}
_SYNONYMS = {
    "LOAD_FAST_CHECK": "LOAD_FAST",
    "LOAD_FAST_BORROW": "LOAD_FAST",
    "LOAD_SMALL_INT": "LOAD_CONST",
    "LOAD_COMMON_CONSTANT": "LOAD_CONST",  # From Python 3.15 on, this loads `None`, `True`, `False`, `""` and -1.
}
_DROPPED = {"EXTENDED_ARG", "NOT_TAKEN", "CACHE"}
_JUMPS = {dis.opname[opcode] for opcode in dis.hasjrel} - {"END_ASYNC_FOR"}  # Its operand only points back.
_ALWAYS_JUMP = {"JUMP_FORWARD", "JUMP_BACKWARD", "JUMP_BACKWARD_NO_INTERRUPT"}
RETURNS = {"RETURN_VALUE", "RETURN_CONST"}
RAISES = {"RAISE_VARARGS", "RERAISE"}


@dataclass(eq=False, slots=True)
class Operation:
    """One normalised instruction. It is also the site of the events that it produces."""

    name: str
    argument: Any
    text: str
    lineno: int
    """0 for an instruction that has no source line."""
    col_offset: int
    end_lineno: int | None
    end_col_offset: int | None
    effect: int = 0
    """The change in stack depth, if no jump is taken."""
    target: int | None = None
    """The jump target. Like `handler`, it is an index into the list of operations."""
    jump_effect: int = 0
    handler: int | None = None
    handler_depth: int = 0
    """How much of the stack the handler keeps."""
    handler_effect: int = 0

    @property
    def runs_on(self) -> bool:
        return self.name not in _ALWAYS_JUMP and self.name not in RETURNS and self.name not in RAISES


def operations_of(code: CodeType) -> list[Operation]:
    # `dis` prints every constant, and Python refuses to print a huge integer. So it gets their indices instead.
    bytecode: Any = dis.Bytecode(code.replace(co_consts=tuple(range(len(code.co_consts)))))
    pairs = [(i.offset, part) for i in bytecode if i.opname not in _DROPPED for part in _parts(i, code)]
    offsets, operations = [offset for offset, _ in pairs], [operation for _, operation in pairs]
    for operation in operations:
        if operation.name in _JUMPS:
            operation.target = bisect_left(offsets, operation.argument)
    for entry in bytecode.exception_entries:
        for operation in operations[bisect_left(offsets, entry.start) : bisect_left(offsets, entry.end)]:
            operation.handler = bisect_left(offsets, entry.target)
            operation.handler_depth, operation.handler_effect = entry.depth, 1 + entry.lasti
    return operations


def _parts(instruction: dis.Instruction, code: CodeType) -> list[Operation]:
    """Convert an instruction to one operation, or a superinstruction to two that share its source position."""
    at = instruction.positions or dis.Positions()
    place = at.lineno or 0, at.col_offset or 0, at.end_lineno, at.end_col_offset
    if names := _PAIRS.get(instruction.opname):
        halves = zip(names, instruction.argval, strict=True)
        return [Operation(name, local, local, *place, 1 if name == "LOAD_FAST" else -1) for name, local in halves]
    name = _SYNONYMS.get(instruction.opname, instruction.opname)
    effect, jump_effect = (dis.stack_effect(instruction.opcode, instruction.arg, jump=jump) for jump in (False, True))
    if name == "RETURN_GENERATOR":  # Older versions do not count the value that the first `send` pushes.
        effect = 1
    argument = code.co_consts[instruction.arg or 0] if instruction.opcode in dis.hasconst else instruction.argval
    return [Operation(name, argument, instruction.argrepr, *place, effect, jump_effect=jump_effect)]

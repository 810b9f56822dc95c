"""The variables of a code object, and the events of the operations on them."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from types import CodeType
from typing import TypeVar

from pyflow.frontend.bytecode.operations import Operation, operations_of
from pyflow.frontend.bytecode.stacks import Stack
from pyflow.ir.events import CAPTURE, DELETE, MAY_STORE, READ, STORE, UNBIND, Binder, Event, Store, Variable, start_of
from pyflow.ir.function import Body, Function

E = TypeVar("E", bound=Event)

_SAVE = "LOAD_FAST_AND_CLEAR"
_READS = {"LOAD_FAST", "LOAD_CLOSURE", "LOAD_DEREF", "LOAD_CLASSDEREF", "LOAD_GLOBAL", "LOAD_NAME"}
_READS |= {"LOAD_FROM_DICT_OR_DEREF", "LOAD_FROM_DICT_OR_GLOBALS"}
_PLACES = ("FAST", "DEREF", "GLOBAL", "NAME")
_STORES = {f"STORE_{place}" for place in _PLACES}
_DELETES = {f"DELETE_{place}" for place in _PLACES}
_BINDERS = {
    "FOR_ITER": Binder.FOR,
    "GET_ANEXT": Binder.FOR,
    "UNPACK_SEQUENCE": Binder.UNPACKING,
    "UNPACK_EX": Binder.UNPACKING,
    "IMPORT_NAME": Binder.IMPORT,
    "IMPORT_FROM": Binder.IMPORT,
    "PUSH_EXC_INFO": Binder.EXCEPT,
    "CHECK_EG_MATCH": Binder.EXCEPT,
}


class Names:
    def __init__(
        self, code: CodeType, function: Function, operations: list[Operation], stacks: Mapping[int, Stack]
    ) -> None:
        self._code, self._function, self._operations, self._stacks = code, function, operations, stacks
        self._inner: dict[Operation, Variable] = {}
        self._sites: dict[tuple[int, str], Operation] = {}
        self._rebound = _rebound_within(code) if code.co_cellvars else set()
        self._defined = {inner.co_name for inner in code.co_consts if isinstance(inner, CodeType)}
        stores = (index for index in stacks if operations[index].name in _STORES)
        self._caught = {operations[index].argument for index in stores if self._binder(index) is Binder.EXCEPT}

    def parameters(self) -> list[Event]:
        code, function = self._code, self._function
        starred = (code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)).bit_count()
        for name in code.co_varnames[: code.co_argcount + code.co_kwonlyargcount + starred]:
            site = Operation("", name, name, function.site.lineno, 0, None, None)
            function.parameters.append(_listed(Store(STORE, site, self._named(name), Binder.PARAMETER, function.site)))
            function.names[name].is_local = True
        return list(function.parameters)

    def events_of(self, index: int) -> list[Event]:
        operation = self._operations[index]
        if operation.name in _READS:
            return self._read(operation, self._variable(index))
        if operation.name in _DELETES:
            if self._ends_a_handler(index):
                return [Event(UNBIND, operation, self._variable(index))]
            return [_listed(Event(DELETE, operation, self._variable(index)))]
        if operation.name not in _STORES or self._ends_a_handler(index + 1):
            return []
        maker = self._stacks[index][-1]
        if maker is not None and maker.name == _SAVE:
            return []  # An inlined comprehension is restoring the outer value of its variable.
        # The compiler duplicates `finally` bodies and short exit blocks. Copies are matched by line, and share a site.
        site = self._sites.setdefault((operation.lineno, operation.argument), operation)
        variable = self._variable(index)
        # A comprehension's `for y in [x]` compiles to `y = x`. One that is not inlined has a parameter named `.0`.
        is_target = variable.is_inner or (variable.is_local and ".0" in self._code.co_varnames)
        binder = Binder.FOR if is_target else self._binder(index)
        return [_listed(Store(STORE, site, variable, binder, operation, maker))]

    def close(self) -> None:
        function = self._function
        function.locals = [v for v in (*function.names.values(), *self._inner.values()) if v.is_local]
        for index, variable in enumerate(function.locals):
            variable.bit = 1 << index

    def _read(self, operation: Operation, variable: Variable) -> list[Event]:
        """The events of a load: a read, or a closure's capture. From Python 3.13 on, `LOAD_FAST` of a cell captures."""
        is_cell = variable.name in (*self._code.co_cellvars, *self._code.co_freevars)
        if operation.name != "LOAD_CLOSURE" and not (operation.name == "LOAD_FAST" and is_cell):
            return [_listed(Event(READ, operation, variable))]
        events = [_listed(Event(CAPTURE, operation, variable))]
        if variable.name in self._rebound:
            variable.is_rebound_elsewhere = True
            events.append(_listed(Store(MAY_STORE, operation, variable, Binder.ELSEWHERE, operation)))
        return events

    def _variable(self, index: int) -> Variable:
        operation = self._operations[index]
        name, place = operation.argument, operation.name.rpartition("_")[2]
        for saved in reversed(self._stacks[index]):
            if saved is not None and saved.name == _SAVE and saved.argument == name and place not in ("GLOBAL", "NAME"):
                if saved not in self._inner:
                    self._inner[saved] = inner = Variable(name)
                    inner.is_inner = inner.is_local = True
                return self._inner[saved]
        variable = self._named(name)
        is_own = place == "FAST" or (place in ("DEREF", "CLOSURE") and name in self._code.co_cellvars)
        variable.is_local |= (is_own and name not in self._code.co_freevars) or operation.name == "STORE_NAME"
        if operation.name in ("STORE_GLOBAL", "DELETE_GLOBAL"):
            self._function.declared_global.add(name)
            variable.is_local |= self._function.body is Body.MODULE
        return variable

    def _named(self, name: str) -> Variable:
        return self._function.names.setdefault(name, Variable(name))

    def _binder(self, index: int) -> Binder:
        operation, maker = self._operations[index], self._stacks[index][-1]
        width = (operation.end_col_offset or 0) - operation.col_offset
        is_at_its_name = operation.end_lineno == operation.lineno and width == len(operation.argument.encode())
        if maker is not None and maker.name in _BINDERS:
            return _BINDERS[maker.name]
        if operation.argument in self._defined and not is_at_its_name:
            return Binder.DEFINITION
        if maker is not None and maker.name == "BINARY_OP" and maker.text.endswith("="):
            return Binder.AUGMENTED
        # Only in `with` and `case` does the name follow its value in the source. Only `with` adds a handler in between.
        value = maker or self._operations[index - 1]
        if start_of(value) < (operation.end_lineno or 0, operation.end_col_offset or 0):
            return Binder.WITH if maker and maker.handler_depth < operation.handler_depth else Binder.PATTERN
        # `a, b = b, a` compiles to no unpacking: its stores just follow each other.
        around = [other.name for other in self._operations[max(index - 1, 0) : index + 2] if other is not operation]
        if not _STORES.isdisjoint(around) or around[:1] == ["SWAP"]:
            return Binder.UNPACKING
        return Binder.ASSIGNMENT

    def _ends_a_handler(self, index: int) -> bool:
        """True if the operation is the `del` of the implicit `e = None; del e` that ends `except E as e`."""
        match self._operations[max(index - 1, 0) : index + 1]:
            case [store, delete] if store.name in _STORES and delete.name in _DELETES and index - 1 in self._stacks:
                maker = self._stacks[index - 1][-1]
                is_none = maker is not None and maker.name == "LOAD_CONST" and maker.argument is None
                return is_none and store.argument == delete.argument in self._caught
        return False


def _listed(event: E) -> E:
    if isinstance(event, Store):
        event.variable.stores.append(event)
    else:
        event.variable.reads.append(event)
    return event


def _rebound_within(code: CodeType) -> set[str]:
    """The names of `code` that a nested function rebinds or deletes."""
    rebound: set[str] = set()
    for inner in code.co_consts:
        if isinstance(inner, CodeType) and inner.co_freevars:
            own = {o.argument for o in operations_of(inner) if o.name in ("STORE_DEREF", "DELETE_DEREF")}
            rebound |= (own | _rebound_within(inner)) & set(inner.co_freevars)
    return rebound

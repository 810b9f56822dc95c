"""A program whose functions and classes are each parsed and lowered on first use.

Most of a module is bodies, and a question about it needs few of them. In their place the parser gets stubs. The code
around a stub lacks the events of its defaults, annotations and bases, so such a program's module and class bodies are
fit for looking names up, and not for checking.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable
from functools import partial
from typing import Any

from pyflow.frontend.scanning import Definition, active_header, definitions_in, members_of
from pyflow.frontend.source.builder import Builder
from pyflow.frontend.source.definitions import fill, lower
from pyflow.frontend.text import Text, UnreadableError
from pyflow.ir.function import CLASS, FUNCTION, Function, Program

_DECLARES_A_GLOBAL = re.compile(r"(?m)(?:^|[;:])[ \t\f]*global[ \t\f\\]")
_ATTRIBUTE_TARGET = re.compile(r"\.(?=(?:[\s\\]|#.*)*+(\w++)(?![ \t]*[(\[.]))")
"""A name that comes after a dot, and is not called, indexed or looked into."""


def lower_on_demand(text: Text, *, marks_lines: bool = False) -> Program:
    """Raises `UnreadableError` now or on first use of a body, whichever does not parse."""
    source = _Source(text.with_plain_breaks)
    tree = source.parse(0, len(source.text), 1, definitions_in(source.text))
    return lower(tree, marks_lines=marks_lines, defer=source.defer)


class _Source:
    def __init__(self, text: str) -> None:
        self.text = text
        self._stubs: dict[int, Definition] = {}
        """By line number."""

    def parse(self, start: int, end: int, line: int, inner: Iterable[Definition]) -> ast.Module:
        """A stretch that begins on `line`, with stubs for the definitions in it."""
        is_indented = self.text.startswith((" ", "\t"), start) and start > 0
        opening = ("if 1:" if is_indented else "") + "\n" * (line - 1)
        parts, stubs, done = [opening], {}, start
        for definition in self._deferrable(inner):
            line += self.text.count("\n", done, definition.start)
            stubs[line] = definition
            breaks = self.text.count("\n", definition.start, definition.end)
            parts += (self.text[done : definition.start], "{}{} {}():0".format(*definition), "\n" * breaks)
            line, done = line + breaks, definition.end
        try:
            tree = Text("".join([*parts, self.text[done:end]])).parse()
            self._stubs |= stubs
        except UnreadableError:
            tree = Text(opening + self.text[start:end]).parse()
        return ast.Module(getattr(tree.body[0], "body", []), []) if is_indented else tree

    def defer(self, outer: Builder, node: Any) -> Function | None:
        """The function for a stub, and None for any other node."""
        definition = None if isinstance(node, ast.Lambda) else self._stubs.pop(node.lineno, None)
        if definition is None:
            return None
        source = self.text[definition.start : definition.end]
        return _Deferred(node, outer.function, source, partial(self._fill, outer, node, definition))

    def _fill(self, outer: Builder, stub: Any, definition: Definition, function: Function) -> None:
        members = members_of(definition, self.text) if definition.kind == "class" else ()
        (node,) = self.parse(definition.start, definition.end, stub.lineno, members).body
        vars(stub).update(vars(node) | {"decorator_list": stub.decorator_list})
        Function.__init__(function, stub.name, function.body, stub, outer.function)
        fill(outer, function, stub)

    def _deferrable(self, definitions: Iterable[Definition]) -> Iterable[Definition]:
        """The definitions that do nothing to the code around them but bind their name."""
        for definition in definitions:
            own = self.text[definition.start : definition.end]
            if not (("global" in own and _DECLARES_A_GLOBAL.search(own)) or active_header(definition, self.text)):
                yield definition
            elif definition.kind == "class":
                yield from self._deferrable(members_of(definition, self.text))


class _Deferred(Function):
    """It has only what its stub tells, until any other attribute is read."""

    is_deferred = True

    def __init__(self, stub: Any, parent: Function, source: str, fill: partial[None]) -> None:
        self.name, self.parent, self._source, self._fill = stub.name, parent, source, fill
        self.body = CLASS if isinstance(stub, ast.ClassDef) else FUNCTION
        self.is_async = isinstance(stub, ast.AsyncFunctionDef)
        if "yield" not in source:
            self.is_generator = False

    def may_mention(self, name: str) -> bool:
        """Python mangles private names, and normalises letters outside ASCII."""
        return name.rpartition("__")[2] in self._source or not self._source.isascii()

    def attributes_it_may_store(self) -> set[str]:
        if not self._source.isascii():
            return super().attributes_it_may_store()
        return set(_ATTRIBUTE_TARGET.findall(self._source))

    def __getattr__(self, name: str) -> Any:
        header = dict(vars(self))
        if "_fill" not in header:
            raise AttributeError(name)
        del self._fill
        try:
            header["_fill"](self)
        except Exception:
            self.__dict__ = header
            raise
        return getattr(self, name)

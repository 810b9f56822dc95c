"""A module's table: what it imports and defines, as far as its syntax tells. It is small, and holds no tree.

Names in it are dotted as they are written. Any other expression is an empty string, and so is a name that does not
start among the module's own.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import StrEnum, auto
from typing import Any, NamedTuple


class Relation(StrEnum):
    ALIAS = auto()
    CALL = auto()
    AWAITED_CALL = auto()
    ANNOTATION = auto()


class Origin(NamedTuple):
    """Where a value comes from: it is what `name` is, or a call of that, or is annotated with it."""

    name: str
    relation: Relation
    is_on_receiver: bool = False
    """The name starts at a method's `self` or `cls`, which it leaves out."""
    position: int | None = None
    """The value is this item of the tuple that the call gives."""
    item: str = ""
    """For an annotation such as `list[Job]`, the class that a loop over the value gives."""

    @classmethod
    def from_json(cls, fields: Any) -> Origin:
        return cls(fields[0], Relation(fields[1]), *fields[2:])


class Signature(NamedTuple):
    positional: Sequence[str]
    """All the parameters that can be given by position, `self` among them."""
    only_positional: int
    """How many of those come before a `/`."""
    required: int
    """How many of those have no default."""
    only_keywords: Sequence[str]
    required_keywords: Sequence[str]
    has_star: bool
    has_double_star: bool
    none_by_default: Sequence[str] = ()


class FunctionEntry(NamedTuple):
    decorators: Sequence[str]
    """For `@cache(…)` it is `cache`."""
    is_async: bool
    is_generator: bool
    has_return_of_none: bool
    """It has a bare `return` or a `return None`."""
    has_return_of_value: bool
    has_raise: bool
    signature: Signature
    result: Origin | None
    """The call or the receiver's attribute that every `return` of a value gives."""
    declared: Origin | None = None
    """The annotation of the result."""
    idle_options: Sequence[str] = ()
    """The parameters with a default that the text of its body never mentions. A stub has none."""

    @classmethod
    def from_json(cls, fields: Any) -> FunctionEntry:
        entry = cls(*fields)
        return entry._replace(
            signature=Signature(*entry.signature),
            result=entry.result and Origin.from_json(entry.result),
            declared=entry.declared and Origin.from_json(entry.declared),
        )


class ClassEntry(NamedTuple):
    name: str
    line: int
    bases: Sequence[str]
    """For `Base[T]` it is `Base`, and for a call it is like `make_base()`."""
    metaclass: str | None
    decorators: Sequence[str]
    members: Scope
    attributes: dict[str, list[str]]
    """Each name that a method assigns on its receiver, with the methods that do. Private names are not mangled."""
    origins: dict[str, Origin]
    """The attributes whose annotation, or else whose every store but `None`, names one class."""
    is_dynamic: bool
    """Its text mentions a way to make attributes without naming them, such as `setattr`."""
    is_abstract: bool
    """It has an abstract method, raises `NotImplementedError`, or is a mixin by its docstring."""
    calls_an_init: bool
    """Its text mentions some `.__init__`."""

    @classmethod
    def from_json(cls, fields: Any) -> ClassEntry:
        entry = cls(*fields)
        return entry._replace(members=Scope.from_json(entry.members), origins=_origins(entry.origins))


class Scope(NamedTuple):
    """The names of a module or a class body. Each is in one of the four fields.

    The first three hold the names that are bound just once, so that the entry is all there is to know.
    """

    imports: dict[str, str]
    """The dotted name that each imported name stands for, with its leading dots."""
    functions: dict[str, FunctionEntry]
    classes: dict[str, ClassEntry]
    variables: dict[str, int]
    """The other names, each with the number of places that bind, delete or declare it."""

    @classmethod
    def from_json(cls, fields: Any) -> Scope:
        imports, functions, classes, variables = fields
        return cls(
            imports,
            {name: FunctionEntry.from_json(entry) for name, entry in functions.items()},
            {name: ClassEntry.from_json(entry) for name, entry in classes.items()},
            variables,
        )

    def binds(self, name: str) -> bool:
        return name in self.functions or name in self.variables or name in self.imports or name in self.classes

    def nested_classes(self) -> Iterator[ClassEntry]:
        for entry in self.classes.values():
            yield entry
            yield from entry.members.nested_classes()


class Table(NamedTuple):
    names: Scope
    stars: Sequence[str]
    """The modules of its star imports, with their leading dots."""
    exports: Sequence[str] | None
    """Its `__all__`, if that is written out once."""
    origins: dict[str, Origin]
    """The variables that are assigned once, with another name or with a call."""
    other_classes: Sequence[ClassEntry]
    """Those that no dotted name leads to, as they are in a function or share their name."""
    foreign_stores: Sequence[str]
    """The attributes that it assigns on anything but a method's receiver."""
    is_dynamic: bool
    """Its text mentions a way to make globals without naming them, such as `globals()`."""
    sets_by_name: bool
    """Its text has a `setattr` or a `__dict__` of something other than a method's receiver."""

    @classmethod
    def from_json(cls, fields: Any) -> Table:
        table = cls(*fields)
        return table._replace(
            names=Scope.from_json(table.names),
            origins=_origins(table.origins),
            other_classes=list(map(ClassEntry.from_json, table.other_classes)),
        )

    def all_classes(self) -> Iterator[ClassEntry]:
        yield from self.names.nested_classes()
        yield from self.other_classes


def _origins(fields: Any) -> dict[str, Origin]:
    return {name: Origin.from_json(origin) for name, origin in fields.items()}

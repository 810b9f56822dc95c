"""The things that a name or an expression can be. `None` stands for anything unknown."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from pyflow.syntax.tables import ClassEntry, FunctionEntry


class Module(NamedTuple):
    path: str
    is_of_project: bool = True


class External(NamedTuple):
    """Anything outside the project, such as `builtins.dict` or `numpy.linalg`, by its qualified name."""

    name: str


class Absent(NamedTuple):
    """A name that a module's table lacks. Other code may still put it there."""

    module: Module
    name: str


class Class:
    """An index makes one of these for each class, so they compare by identity."""

    def __init__(self, module: Module, entry: ClassEntry) -> None:
        self.module, self.entry = module, entry

    def spelling_of(self, name: str) -> str:
        """How the class's own text writes an attribute. `_Safe__code` is `__code` in `Safe`."""
        if "__" not in name:
            return name
        prefix = f"_{self.entry.name.lstrip('_')}__"
        return "__" + name.removeprefix(prefix) if name.startswith(prefix) else name

    def binds(self, name: str) -> bool:
        """True if the class body binds or annotates the name."""
        return self.entry.members.binds(self.spelling_of(name))

    def setters_of(self, name: str) -> list[str]:
        """The names of the methods that assign the attribute."""
        return self.entry.attributes.get(self.spelling_of(name), [])


class Object(NamedTuple):
    """A class, or an instance of it."""

    cls: Class | External
    """An external one is whatever was called, so it may be a function."""
    is_instance: bool
    is_exact: bool = True
    """If not, it may be of a subclass."""
    is_declared: bool = False
    """Only an annotation names the class."""
    held_in: tuple[str, ...] = ()
    """The attributes and globals that it was read from. Other code may store something else there."""
    is_super: bool = False
    """It is `super()`, so the search for a member starts after `cls`."""
    item: Object | None = None
    """What a loop over it gives, if an annotation says."""


class Routine(NamedTuple):
    """A function or a method."""

    name: str
    entry: FunctionEntry
    module: Module
    owner: Class | None = None
    receiver: Object | None = None
    """What a method was read from."""


Thing: TypeAlias = Module | External | Absent | Object | Routine | None
Ancestor: TypeAlias = Class | External | None
"""An external one is of the standard library. None is a base that cannot be resolved."""

"""Events, and the sites and variables that they concern."""

from __future__ import annotations

from enum import Enum, auto
from typing import Final, Protocol


class Site(Protocol):
    """A stretch of source, compared by identity. From the source front end, it is the AST node itself.

    Lines count from 1, and columns in UTF-8 bytes from 0.
    """

    @property
    def lineno(self) -> int: ...
    @property
    def col_offset(self) -> int: ...
    @property
    def end_lineno(self) -> int | None: ...
    @property
    def end_col_offset(self) -> int | None: ...


def start_of(site: Site) -> tuple[int, int]:
    """A key that sorts sites as they stand in the source."""
    return site.lineno, site.col_offset


def end_of(site: Site) -> tuple[int, int]:
    return site.end_lineno or site.lineno, site.end_col_offset or 0


def contains(outer: Site, inner: Site) -> bool:
    return start_of(outer) <= start_of(inner) < end_of(outer)


class Kind(Enum):
    READ = auto()
    """Takes a variable's value, and raises if it has none."""
    PEEK = auto()
    """May take a variable's value about now: a class body, a generator expression, `super()`, `query("@x")`."""
    CAPTURE = auto()
    """From here on, other code may read the variable at any time."""
    STORE = auto()
    MAY_STORE = auto()
    """From here on, other code may rebind the variable at any time."""
    DELETE = auto()
    """`del x`, which raises if `x` has no value."""
    UNBIND = auto()
    """The end of `except E as x`, which needs no value."""
    CALL = auto()
    """Runs other code: a call, an import, a decorator, a class body, a pattern, the two ends of a `with`."""
    EVALUATE = auto()
    """Applies an operator, reads an attribute or item, hashes or formats a value."""
    TEST = auto()
    """Takes a value's truth."""
    ADVANCE = auto()
    """Takes the next item of an iterable, or all its items."""
    UNPACK = auto()
    WRITE = auto()
    """Stores into an attribute or item, or deletes one."""
    SUSPEND = auto()
    """`yield` and `await`: any other code may run, and an exception may be thrown in."""
    LINE = auto()
    """A statement begins. It does nothing, and is there only in a graph that is made to be looked at."""


# An enum's members are slow to look up on the class, and the inner loops test little else.
READ: Final = Kind.READ
PEEK: Final = Kind.PEEK
CAPTURE: Final = Kind.CAPTURE
STORE: Final = Kind.STORE
MAY_STORE: Final = Kind.MAY_STORE
DELETE: Final = Kind.DELETE
UNBIND: Final = Kind.UNBIND
CALL: Final = Kind.CALL
EVALUATE: Final = Kind.EVALUATE
TEST: Final = Kind.TEST
ADVANCE: Final = Kind.ADVANCE
UNPACK: Final = Kind.UNPACK
WRITE: Final = Kind.WRITE
SUSPEND: Final = Kind.SUSPEND
REBINDING: Final = (STORE, MAY_STORE, DELETE, UNBIND)


class Binder(Enum):
    """The construct that made a store."""

    PARAMETER = auto()
    ASSIGNMENT = auto()
    AUGMENTED = auto()
    UNPACKING = auto()
    WALRUS = auto()
    WITH = auto()
    EXCEPT = auto()
    FOR = auto()
    PATTERN = auto()
    IMPORT = auto()
    DEFINITION = auto()
    """`def`, `class`, `type`, or a type parameter."""
    ELSEWHERE = auto()
    """Another function, through `nonlocal`."""


ASSIGNMENT: Final = Binder.ASSIGNMENT
AUGMENTED: Final = Binder.AUGMENTED
UNPACKING: Final = Binder.UNPACKING
PARAMETER: Final = Binder.PARAMETER
ASSIGNING: Final = (ASSIGNMENT, AUGMENTED, UNPACKING, Binder.WALRUS, Binder.WITH, Binder.EXCEPT)
"""The stores that are made for their value. A `for` target or an import may well go unread."""


class Variable:
    """A name as one function sees it. A comprehension's targets are variables of their own."""

    __slots__ = (
        "bit",
        "bound_until",
        "is_inner",
        "is_local",
        "is_rebound_elsewhere",
        "name",
        "reads",
        "stores",
    )

    def __init__(self, name: str) -> None:
        self.name = name
        self.is_local = False
        self.is_inner = False
        """A comprehension's target or a type parameter."""
        self.is_rebound_elsewhere = False
        self.bit = 0
        """Its place in a mask. Only locals have one, so the analyses pass over other names without a test."""
        self.bound_until = 0
        """While it is lowered: the last line up to which some store is sure to have run."""
        self.reads: list[Event] = []
        """Every event that may need its value: reads, peeks, captures and deletes."""
        self.stores: list[Store] = []

    def __repr__(self) -> str:
        return f"<variable {self.name}>"


NO_VARIABLE: Final = Variable("")


class Event:
    __slots__ = ("kind", "site", "variable")

    def __init__(self, kind: Kind, site: Site, variable: Variable = NO_VARIABLE) -> None:
        self.kind = kind
        self.site = site
        self.variable = variable

    @property
    def name(self) -> str:
        """Of its variable. It is empty if there is none."""
        return self.variable.name

    @property
    def line(self) -> int:
        return self.site.lineno

    def __repr__(self) -> str:
        return f"<{self.kind.name.lower()} {self.variable.name}".rstrip() + f" on line {self.site.lineno}>"


class Store(Event):
    """A `STORE` or `MAY_STORE`. `value` is set where one expression gives the whole of it."""

    __slots__ = ("binder", "holds_until", "statement", "value")

    def __init__(
        self, kind: Kind, site: Site, variable: Variable, binder: Binder, statement: Site, value: Site | None = None
    ) -> None:
        self.kind = kind
        self.site = site
        self.variable = variable
        self.binder = binder
        self.statement = statement
        self.value = value
        self.holds_until = 0
        """While it is lowered: the last line of the code that only runs after it."""

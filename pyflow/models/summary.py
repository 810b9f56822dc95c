"""The one record of what a callee does. The models, the settings, this file and other modules all give it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, StrEnum, auto
from typing import Any, Generic, TypeVar

from pyflow.models.behaviour import Behaviour, Effects, Needs, frozen
from pyflow.models.work import Work
from pyflow.syntax.enums import Members

T = TypeVar("T")


class Answer(StrEnum):
    YES = auto()
    NO = auto()
    UNKNOWN = auto()


class Role(StrEnum):
    """What an operation may do with an operand."""

    READ = auto()
    """A builtin container is certainly neither changed nor kept."""
    LENT = auto()
    """Other code may see it, but by convention only reads it: an operator, `print`, `extend`."""
    MUTATED = auto()
    KEPT = auto()
    """It is not changed now, but it is stored or handed back."""
    RETURNED = auto()
    ESCAPED = auto()
    """It is handed to code that may do anything with it."""
    PASSED = auto()
    """It may be the result, as in `a or b`."""
    VIEWED = auto()
    """The result keeps hold of it, as `enumerate(xs)` and `d.keys()` do."""


ONLY_READ = frozenset({Role.READ, Role.LENT})
LEAKED = frozenset({Role.KEPT, Role.ESCAPED})


class Takes(Enum):
    """How many of an operand's items an operation takes, which matters if it is an iterator."""

    NONE = auto()
    NEXT = auto()
    """A few, on purpose, as `next` and `islice` do."""
    SOME = auto()
    """It may stop early, as `any` and `in` do."""
    ALL = auto()
    LAZILY = auto()
    """As many as are taken from the result."""


class Field(Generic[T]):
    """A part of a summary. `decode` makes it from JSON."""

    def __init__(self, unknown: T, decode: Callable[[Any], T] = lambda value: value) -> None:
        self.unknown, self.decode = unknown, decode

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, summary: Summary, owner: type | None = None) -> T:
        return summary.work_out(self)


class Summary:
    """A field that was not given is taken from `base`, or else is unknown. A subclass may work it out on first use."""

    returns = Field(Answer.UNKNOWN, Answer)
    returns_when_awaited = Field(Answer.UNKNOWN, Answer)
    swallows = Field(Answer.UNKNOWN, Answer)
    """Whether the object, if it is itself a context manager, swallows exceptions."""
    result_swallows = Field(Answer.UNKNOWN, Answer)
    members = Field[Members | None](None)
    """The members, if the callee is an enum."""

    is_pure = Field(False)
    """Given ordinary values, it gives an equal result every time, and changes nothing."""
    is_costly = Field(False)
    """It is pure, and its work grows with its data."""
    work = Field[Work | None](None, Work.from_json)
    """What its body costs, and whether that visibly does more than compute."""
    gives_iterator = Field(False)
    gives_container = Field(False)
    """The result is a new mutable container."""
    is_class = Field(False)
    is_coroutine = Field(False)
    returns_nothing = Field(False)
    """Its result is always `None`. For a coroutine, this and the next two are about what awaiting it gives."""
    returns_a_value = Field(False)
    """The callee returns a value on every path."""
    may_return_none = Field(False)
    fails_with_none = Field(False)
    """It returns `None` from a handler, or after logging a warning or an error."""
    has_tested_result = Field(False)
    """It may return `None`, and a caller in its own file tests for that."""
    result_class = Field("")
    """The qualified name of the result's class."""

    required = Field[Sequence[str | int]](())
    """The names and positions of the parameters that it reads, with neither a default of `None` nor a test for it."""
    behaviour = Field[Behaviour | None](None, Behaviour.from_json)
    """When it returns and what it gives, as conditions on its parameters."""
    needs = Field[Needs | None](None, Needs.from_json)
    effects = Field[Effects | None](None, Effects.from_json)
    assigns = Field[tuple[str, ...] | None](None, frozen)
    """The attributes and globals that it may assign, with "[]" for any item. None if it may assign anything."""

    receiver = Field(Role.ESCAPED)
    roles = Field[Sequence[Role]](())
    """The roles of the positional arguments. The last is also that of any further ones."""
    keyword_role = Field(Role.ESCAPED)
    takes = Field(Takes.NONE)
    """How many items the callee takes from its first argument, or from each if it takes them lazily."""
    adds = Field(False)
    """It puts its last argument, or the items that it takes, into the receiver."""

    def __init__(self, base: Summary | None = None, **fields: Any) -> None:
        self.base = base
        vars(self).update(fields)

    def work_out(self, field: Field[T]) -> T:
        value: T = field.unknown if self.base is None else getattr(self.base, field.name)
        return value


UNKNOWN_CALLEE = Summary()


class Agreed(Summary):
    """For a name with several definitions: what they all say."""

    def __init__(self, summaries: Sequence[Summary]) -> None:
        self._summaries = summaries

    def work_out(self, field: Field[T]) -> T:
        first, *others = [getattr(summary, field.name) for summary in self._summaries] or [field.unknown]
        value: T = first if all(other == first for other in others) else field.unknown
        return value


SETTLING = frozenset({"returns", "returns_when_awaited", "swallows", "result_swallows", "members"})
"""The fields that any module may be asked for. They only settle a report that is about to be made."""
FROM_THE_PASS = frozenset({"behaviour", "needs", "effects", "assigns"})
OF_THE_PROJECT = FROM_THE_PASS.union(
    {"is_class", "gives_iterator", "returns_nothing", "returns_a_value", "may_return_none"}
    | {"fails_with_none", "has_tested_result"}
    | {"is_pure", "is_costly", "work", "result_class", "required"}
)
"""The fields that can cause a report, which only the project's own modules are asked for."""

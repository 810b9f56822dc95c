"""A second opinion on the questions that `summaries` leaves open, for settling a report that is about to be made.

It looks into other modules, and takes a method at its word although a subclass may override it. So it may silence a
report or say how sure one is, but it must never be what makes a candidate.
"""

import ast
import re
import sys
from collections.abc import Iterator
from enum import StrEnum, auto
from typing import Protocol, TypeAlias

from pyflow.analysis.names import Defined, Imported, Meaning, Names, Result
from pyflow.analysis.summaries import Answer, Summaries
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import RETURNS, Block
from pyflow.ir.events import Site
from pyflow.ir.function import Body, Function
from pyflow.known import stdlib as library
from pyflow.syntax.enums import Members, enum_members

_LOGGER_NAME = re.compile(r"(?i)(?:^|_)(?:log|logger|logging)$|logger$")
_LOGGER_METHODS = library.words("debug info warn warning error exception critical fatal log")
_MAX_CALL_DEPTH = 30


class Question(StrEnum):
    RETURNS = auto()
    RETURNS_WHEN_AWAITED = auto()
    SWALLOWS = auto()
    RESULT_SWALLOWS = auto()
    MEMBERS = auto()
    """Of an enum. The others are answered with an `Answer`."""


Reply: TypeAlias = Answer | Members


class Resolver(Protocol):
    def ask(self, question: Question, name: str) -> Reply:
        """About something that this file imports, by its dotted name. Any failure is `Answer.UNKNOWN`."""


class Callees:
    def __init__(self, names: Names, summaries: Summaries, resolver: Resolver | None) -> None:
        self._names = names
        self._summaries = summaries
        self._resolver = resolver
        self._in_progress: set[Function] = set()

    def returns(self, function: Function, site: Site) -> Answer:
        """For the call, or the awaited call, that ends a statement."""
        call = site.value if isinstance(site, ast.Await) else site
        assert isinstance(call, ast.Call)
        callee = self._names.meaning(function, call.func)
        binding = self._names.binding(function, call.func) if isinstance(call.func, ast.Name) else None
        callees = self._names.alternatives(binding) if binding and callee is None else [callee]
        answer = _as_answer(self.agreed(Question.RETURNS if call is site else Question.RETURNS_WHEN_AWAITED, callees))
        is_unresolved = answer is Answer.UNKNOWN and not isinstance(callee, Defined)
        return Answer.YES if is_unresolved and _is_named_like_it_returns(call.func) else answer

    def swallows(self, function: Function, manager: Site) -> Answer:
        answer = self._summaries.swallows(function, manager)
        if answer is Answer.NO or self._summaries.is_said_to_swallow(function, manager):
            return answer
        return _as_answer(self.reply(Question.SWALLOWS, self._names.meaning(function, manager)))

    def members(self, enum: Meaning) -> Members | None:
        reply = self.reply(Question.MEMBERS, enum)
        return None if isinstance(reply, Answer) else reply

    def agreed(self, question: Question, subjects: list[Meaning]) -> Reply:
        """For a name that has several definitions."""
        first, *others = [self.reply(question, subject) for subject in subjects] or [Answer.UNKNOWN]
        return first if all(other == first for other in others) else Answer.UNKNOWN

    def reply(self, question: Question, subject: Meaning) -> Reply:
        match question, subject:
            case Question.RETURNS | Question.RETURNS_WHEN_AWAITED, Imported(name=name):
                known = _library_returns(name)
                return self._ask(question, name) if known is Answer.UNKNOWN else known
            case Question.RETURNS | Question.RETURNS_WHEN_AWAITED, Defined(function=function):
                return self._function_returns(function, is_awaited=question is Question.RETURNS_WHEN_AWAITED)
            case Question.SWALLOWS, Result(of=maker):
                return self.reply(Question.RESULT_SWALLOWS, maker)
            case Question.RESULT_SWALLOWS, Imported() | Defined():
                known = self._summaries.manager_swallows(Result(subject))
                if known is Answer.YES and isinstance(subject, Defined) and (made := subject.function).is_generator:
                    return self._summaries.generator_swallows(made, lambda call: self.returns(made, call) is Answer.NO)
                return self._made_elsewhere_swallows(subject) if known is Answer.UNKNOWN else known
            case Question.MEMBERS, Defined(function=cls):
                return self._class_members(cls)
            case Question.MEMBERS, Imported(name=name) if name in library.ENUM_BASES:
                return []
            case Question.MEMBERS | Question.SWALLOWS, Imported(name=name):
                return self._ask(question, name)
        return Answer.UNKNOWN

    def _ask(self, question: Question, name: str) -> Reply:
        depends_on_use = name in library.MANAGER_STACKS or name in library.TASK_GROUPS
        is_hopeless = depends_on_use or name.startswith(("builtins.", "typing.", "collections.", "abc."))
        return Answer.UNKNOWN if self._resolver is None or is_hopeless else self._resolver.ask(question, name)

    def _made_elsewhere_swallows(self, maker: Imported | Defined) -> Reply:
        if isinstance(maker, Imported):
            return self._ask(Question.RESULT_SWALLOWS, maker.name)
        inherited = self._names.attribute(Result(maker), "__exit__")
        if isinstance(inherited, Imported):
            return self.reply(Question.RESULT_SWALLOWS, Imported(inherited.name.removesuffix(".__exit__")))
        return Answer.UNKNOWN

    def _class_members(self, cls: Function) -> Reply:
        if not isinstance(cls.site, ast.ClassDef) or cls.parent is None or cls in self._in_progress:
            return Answer.UNKNOWN
        self._in_progress.add(cls)
        try:
            is_enum = any(self.members(self._names.meaning(cls.parent, base)) is not None for base in cls.site.bases)
        finally:
            self._in_progress.remove(cls)
        return enum_members(cls.site) if is_enum else Answer.UNKNOWN

    def _function_returns(self, function: Function, *, is_awaited: bool) -> Answer:
        if function.body is Body.CLASS or function.is_generator or (function.is_async and not is_awaited):
            return Answer.YES
        if self._summaries.is_declared_no_return(function):
            return Answer.NO
        is_wrapped = not self._names.decorators(function) <= library.TRANSPARENT_DECORATORS
        if is_wrapped or function in self._in_progress or len(self._in_progress) > _MAX_CALL_DEPTH:
            return Answer.UNKNOWN
        self._in_progress.add(function)
        try:
            return self._body_returns(function)
        finally:
            self._in_progress.remove(function)

    def _body_returns(self, function: Function) -> Answer:
        """Only the calls that a function ends with are looked into: code after a call says that it returns."""
        view = self._summaries.possible(function)
        if function.returned not in view:
            return Answer.NO

        # The blocks from which the function returns with nothing left to do, and the calls that lead into them.
        def idle_before(block: Block) -> Iterator[Block]:
            return (edge.source for edge in view.incoming[block] if edge.flow is not RETURNS and not block.events)

        tail = reach([function.returned], idle_before)
        if function.entry in tail or any(block.events for block in tail):
            return Answer.YES
        last_calls = [edge for block in tail for edge in view.incoming[block] if edge.flow is RETURNS]
        answers = set()
        for edge in sorted(last_calls, key=lambda edge: view.position[edge.source]):
            assert edge.site is not None
            answers.add(self.returns(function, edge.site))
            if Answer.YES in answers:
                return Answer.YES
        return Answer.NO if answers == {Answer.NO} else Answer.UNKNOWN


def _is_named_like_it_returns(callee: ast.expr) -> bool:
    """A logger's method, or a container's."""
    if not isinstance(callee, ast.Attribute):
        return False
    receiver = getattr(callee.value, "id", None) or getattr(callee.value, "attr", "")
    return callee.attr in library.MUTATORS or (callee.attr in _LOGGER_METHODS and bool(_LOGGER_NAME.search(receiver)))


def _library_returns(name: str) -> Answer:
    if name in library.NEVER_RETURNS:
        return Answer.NO
    is_standard = name.partition(".")[0] in sys.stdlib_module_names
    return Answer.YES if is_standard and name not in library.MAY_END_THE_PROCESS else Answer.UNKNOWN


def _as_answer(reply: Reply) -> Answer:
    return reply if isinstance(reply, Answer) else Answer.UNKNOWN

"""Likely summaries: they look into other modules, go by names, and take a method to be the one that is called."""

from __future__ import annotations

import ast
import re
from functools import reduce

from pyflow.analysis.calls.driver import Driver
from pyflow.analysis.calls.summaries import Summaries
from pyflow.analysis.file import File, Location
from pyflow.analysis.scopes.names import Binding, Defined, Imported, Meaning
from pyflow.definitions.expressions import thing_at
from pyflow.definitions.index import index_of
from pyflow.definitions.things import Class, External, Object, Routine, Thing
from pyflow.definitions.usage import usage_in
from pyflow.facts import Facts
from pyflow.heuristics.classes import Classes
from pyflow.heuristics.inference import Likely, WithinFile
from pyflow.ir.events import Site
from pyflow.ir.function import Function
from pyflow.lazy import cached
from pyflow.models import coroutines, stdlib
from pyflow.models.rows import function_row, method_row
from pyflow.models.summary import OF_THE_PROJECT, SETTLING, UNKNOWN_CALLEE, Agreed, Answer, Field, Role, Summary, T
from pyflow.syntax.statements import last_name

_LOGGER_NAME = re.compile(r"(?i)(?:^|_)(?:log|logger|logging)$|logger$")
_LOGGER_METHODS = stdlib.words("debug info warn warning error exception critical fatal log")
_NOT_WORTH_ASKING = ("builtins.", "typing.", "collections.", "abc.")


@cached
def likely(file: File) -> LikelySummaries:
    return LikelySummaries(file, file.resolver.driver if file.resolver else Driver())


class LikelySummaries(Summaries):
    def of_expression(self, function: Function, node: ast.expr) -> Summary:
        names = self.file.names
        summary = super().of_expression(function, node)
        if (
            isinstance(node, ast.Name)
            and names.meaning(function, node) is None
            and (found := names.binding(function, node))
        ):
            agreed = Agreed([self.of(meaning) for meaning in names.definitions(found)])
            return self.file.declarations.over(agreed, node, None, self.file.path) if self.has_declarations else agreed
        return summary

    def returns(self, function: Function, site: Site | None) -> Answer:
        answer = super().returns(function, site)
        callee = getattr(site.value if isinstance(site, ast.Await) else site, "func", None)
        if answer is Answer.UNKNOWN and isinstance(callee, ast.Attribute) and _is_named_like_it_returns(callee):
            return answer if isinstance(self.file.names.meaning(function, callee), Defined) else Answer.YES
        return answer

    def swallows(self, function: Function, manager: Site | None) -> Answer:
        if getattr(getattr(manager, "func", None), "attr", "").startswith("assertRaises"):
            return Answer.YES
        return super().swallows(function, manager)

    def _make(self, meaning: Meaning) -> Summary:
        match meaning:
            case Imported(name=name) if not name.startswith(_NOT_WORTH_ASKING):
                return _Elsewhere(name, self.file)
            case Defined(is_overridable=True):
                return self.of(Defined(meaning.function))
            case Defined():
                return Likely(self, meaning, callee_of)
        return super()._make(meaning)

    def at(self, location: Location) -> Summary:
        """The summary of a routine in another of the project's modules."""
        return _Located(location, self.file, is_of_project=True)

    def of_routine(self, routine: Routine) -> Summary:
        """The summary of a function or method that the tables lead to, in whichever module."""
        index, names = index_of(self.file), self.file.names
        path = index.names_leading_to(routine)
        summary = UNKNOWN_CALLEE
        if path and routine.module.path != index.here.path:
            summary = _Located(Location(routine.module.path, path), self.file, routine.module.is_of_project)
        elif path:
            module = self.file.program.module
            meaning, *_ = names.definitions(Binding(module, module.names[path[0]]))
            summary = self.of(reduce(names.attribute, path[1:], meaning))
        return Summary(summary, is_coroutine=index.is_coroutine(routine))


class _Located(Summary):
    """The summary of what another module defines, which is asked for each field."""

    def __init__(self, subject: str | Location, file: File, is_of_project: bool) -> None:
        super().__init__()
        self._subject, self._file = subject, file
        self._shared = SETTLING | OF_THE_PROJECT if is_of_project else SETTLING

    def work_out(self, field: Field[T]) -> T:
        resolver = self._file.resolver
        answer = resolver.ask(field.name, self._subject) if resolver and field.name in self._shared else None
        value = super().work_out(field) if answer is None else field.decode(answer)
        if resolver is None or resolver.driver.is_idle:  # Or it may be one round's answer in a cycle.
            vars(self)[field.name] = value
        return value


class _Elsewhere(_Located):
    """The summary of an import. Use the built-in model first, and look up the defining module for the rest."""

    def __init__(self, name: str, file: File) -> None:
        super().__init__(name, file, is_of_project=not stdlib.is_standard(name))
        vars(self).update(vars(function_row(name)))
        self._name = name

    def work_out(self, field: Field[T]) -> T:
        if field.name != "is_coroutine":
            return super().work_out(field)
        value = vars(self)[field.name] = field.decode(self._leads_to_a_coroutine())
        return value

    def _leads_to_a_coroutine(self) -> bool:
        """The tables tell, so no module is lowered for this."""
        index = index_of(self._file)
        thing = index.imported(self._name, index.here)
        if isinstance(thing, Routine):
            return thing.module.is_of_project and index.is_coroutine(thing)
        return isinstance(thing, External) and coroutines.is_coroutine(thing.name)


class _Dispatched(Summary):
    """What holds of a call whichever override it runs. Nothing does if other code may replace the receiver.

    Those two questions take a search of the project, so they are asked only of a field that says something.
    """

    def __init__(self, base: Summary, callee: Thing, receiver: Thing, file: File) -> None:
        super().__init__(base)
        self._callee, self._receiver, self._file = callee, receiver, file

    def work_out(self, field: Field[T]) -> T:
        value = super().work_out(field)
        if value == field.unknown:
            return value
        file, callee, receiver = self._file, self._callee, self._receiver
        module = callee.module if isinstance(callee, Routine) else index_of(file).here
        if isinstance(receiver, Object) and usage_in(file).may_be_replaced(receiver, module):
            return field.unknown
        if not isinstance(callee, Routine):
            return value
        if field.name == "is_coroutine":
            return field.unknown if _has_a_plain_override(callee, file) else value
        for override in usage_in(file).overrides(callee):
            if override is None or getattr(likely(file).of_routine(override), field.name) != value:
                return field.unknown
        return value


def _has_a_plain_override(method: Routine, file: File) -> bool:
    """True if a subclass or its mixin has something other than an `async def` in the place of the method.

    An override that is decorated, or hidden in an unknown base, is taken to need an `await` as the method does.
    """
    index, receiver = index_of(file), method.receiver
    if receiver is None or receiver.is_exact or not isinstance(receiver.cls, Class):
        return False
    subclasses = usage_in(file).subclasses(receiver.cls)
    if subclasses is None:  # A module that does not parse may have one. The project's size alone is no sign of one.
        return usage_in(file).other_files_with(receiver.cls.entry.name, receiver.cls.module) is not None
    for subclass in subclasses:
        lineage = index.lineage(subclass)
        if receiver.is_super and receiver.cls in lineage:
            lineage = lineage[lineage.index(receiver.cls) + 1 :]
        classes = (cls for cls in lineage if isinstance(cls, Class))
        if cls := next((cls for cls in classes if cls.binds(method.name) or cls.setters_of(method.name)), None):
            override = cls.entry.members.functions.get(cls.spelling_of(method.name))
            if override is None or not override.is_async or override.is_generator:
                return True
    return False


def _is_named_like_it_returns(callee: ast.Attribute) -> bool:
    """True for a logger's method, or a container's."""
    return is_logging(callee) or method_row(callee.attr).receiver is Role.MUTATED


def is_logging(callee: ast.expr) -> bool:
    """True for a method such as `log.warning`."""
    is_method = isinstance(callee, ast.Attribute) and callee.attr in _LOGGER_METHODS
    return is_method and _LOGGER_NAME.search(last_name(getattr(callee, "value", callee))) is not None


def callee_of(call: ast.Call, facts: Facts, *, infers: bool = False) -> Summary:
    """The likely summary of what a call runs.

    With `infers`, the receiver's class is sought in the project's tables, and where they cannot tell, by astroid.
    """
    summaries, func, resolver = likely(facts.file), call.func, facts.file.resolver
    if isinstance(facts, WithinFile) and not isinstance(facts.meaning(func), Defined):
        return facts.file.summaries.of_call(facts.function, call)
    if infers and isinstance(func, ast.Attribute):
        if (method := _method_at(func, facts)) is not None:
            return method
        if resolver and facts.meaning(func) is None and (cls := resolver.class_of(func.value)):
            return summaries.of(Imported(f"{cls}.{func.attr}"))
    return summaries.of_call(facts.function, call)


def _method_at(func: ast.Attribute, facts: Facts) -> Summary | None:
    """The summary of a method, if the tables give its receiver's class."""
    receiver, summaries = thing_at(func.value, facts), likely(facts.file)
    if not isinstance(receiver, Object):
        return None
    callee, meaning = thing_at(func, facts), facts.meaning(func)
    if isinstance(callee, Routine) and callee.module.is_of_project:
        summary = summaries.of_routine(callee)
    elif isinstance(callee, External):
        summary = summaries.of(Imported(callee.name))
    else:
        return None
    return facts.file.declarations.over(
        _Dispatched(summary, callee, receiver, facts.file), func, meaning, facts.file.path
    )


def class_of(node: ast.expr, facts: Facts, *, infers: bool = False) -> str:
    """The likely class of a value, by qualified name. Empty if it is unknown. With `infers`, astroid is asked last."""
    found = Classes(facts, callee_of).of(node)
    return found or (facts.file.resolver.class_of(node) if infers and facts.file.resolver else "")

"""Likely summaries: they look into other modules, go by names, and take a method to be the one that is called."""

from __future__ import annotations

import ast
import re
import sys

from pyflow.analysis.calls.driver import Driver
from pyflow.analysis.calls.summaries import Summaries
from pyflow.analysis.file import File, Resolver
from pyflow.analysis.scopes.names import Defined, Imported, Meaning
from pyflow.facts import Facts
from pyflow.heuristics.classes import Classes
from pyflow.heuristics.inference import Likely, WithinFile
from pyflow.ir.events import Site
from pyflow.ir.function import Function
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.models.rows import function_row, method_row
from pyflow.models.summary import OF_THE_PROJECT, SETTLING, Agreed, Answer, Field, Role, Summary, T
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
            case Imported(name=name) if self.file.resolver and not name.startswith(_NOT_WORTH_ASKING):
                return _Elsewhere(name, self.file.resolver)
            case Defined(is_overridable=True):
                return self.of(Defined(meaning.function))
            case Defined():
                return Likely(self, meaning, callee_of)
        return super()._make(meaning)


class _Elsewhere(Summary):
    """The summary of an import. Use the built-in model first, and look up the defining module for the rest."""

    def __init__(self, name: str, resolver: Resolver) -> None:
        super().__init__(**vars(function_row(name)))
        self._name, self._resolver = name, resolver
        is_standard = name.partition(".")[0] in sys.stdlib_module_names
        self._shared = SETTLING if is_standard else SETTLING | OF_THE_PROJECT

    def work_out(self, field: Field[T]) -> T:
        answer = self._resolver.ask(field.name, self._name) if field.name in self._shared else None
        value = super().work_out(field) if answer is None else field.decode(answer)
        if self._resolver.driver.is_idle:  # Or it may be one round's answer in a cycle.
            vars(self)[field.name] = value
        return value


def _is_named_like_it_returns(callee: ast.Attribute) -> bool:
    """True for a logger's method, or a container's."""
    return is_logging(callee) or method_row(callee.attr).receiver is Role.MUTATED


def is_logging(callee: ast.expr) -> bool:
    """True for a method such as `log.warning`."""
    is_method = isinstance(callee, ast.Attribute) and callee.attr in _LOGGER_METHODS
    return is_method and _LOGGER_NAME.search(last_name(getattr(callee, "value", callee))) is not None


def callee_of(call: ast.Call, facts: Facts, *, infers: bool = False) -> Summary:
    """The likely summary of what a call runs. With `infers`, astroid is asked for an unknown receiver's class."""
    summaries, func, resolver = likely(facts.file), call.func, facts.file.resolver
    if isinstance(facts, WithinFile) and not isinstance(facts.meaning(func), Defined):
        return facts.file.summaries.of_call(facts.function, call)
    if infers and resolver and isinstance(func, ast.Attribute) and facts.meaning(func) is None:
        cls = resolver.class_of(func.value)
        return summaries.of(Imported(f"{cls}.{func.attr}") if cls else None)
    return summaries.of_call(facts.function, call)


def class_of(node: ast.expr, facts: Facts, *, infers: bool = False) -> str:
    """The likely class of a value, by qualified name. Empty if it is unknown. With `infers`, astroid is asked last."""
    found = Classes(facts, callee_of).of(node)
    return found or (facts.file.resolver.class_of(node) if infers and facts.file.resolver else "")

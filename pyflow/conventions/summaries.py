"""Likely summaries: they look into other modules, go by names, and take a method to be the one that is called."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator

from pyflow.analysis.driver import Driver
from pyflow.analysis.file import File, Resolver
from pyflow.analysis.inference import Inferred, inferred
from pyflow.analysis.names import Defined, Imported, Meaning, Result
from pyflow.analysis.summaries import Summaries
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import RETURNS, Block
from pyflow.ir.events import Site
from pyflow.ir.function import Function
from pyflow.known import stdlib
from pyflow.known.rows import function_row, method_row
from pyflow.known.summary import Agreed, Answer, Field, Role, Summary, T
from pyflow.lazy import cached
from pyflow.syntax.enums import Members, enum_members
from pyflow.syntax.statements import last_name

_LOGGER_NAME = re.compile(r"(?i)(?:^|_)(?:log|logger|logging)$|logger$")
_LOGGER_METHODS = stdlib.words("debug info warn warning error exception critical fatal log")
_NOT_WORTH_ASKING = ("builtins.", "typing.", "collections.", "abc.")
_SHARED = stdlib.words("returns returns_when_awaited swallows result_swallows members")
"""The fields that another module is asked for."""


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
            return self.file.declarations.over(agreed, node, None, self.file.path)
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
                return _Likely(self, meaning)
        return super()._make(meaning)


class _Elsewhere(Summary):
    """What its known row leaves open, the module that defines it is asked."""

    def __init__(self, name: str, resolver: Resolver) -> None:
        super().__init__(**vars(function_row(name)))
        self._name, self._resolver = name, resolver

    def work_out(self, field: Field[T]) -> T:
        answer = self._resolver.ask(field.name, self._name) if field.name in _SHARED else None
        return super().work_out(field) if answer is None else field.decode(answer)


class _Likely(Inferred):
    @inferred
    def members(self) -> Members | None:
        cls = self.function
        if not isinstance(cls.site, ast.ClassDef) or cls.parent is None:
            return None
        bases = (self.summaries.of(self.names.meaning(cls.parent, base)) for base in cls.site.bases)
        return enum_members(cls.site) if any(base.members is not None for base in bases) else None

    def _exit_swallows(self) -> Answer:
        inherited = self.names.attribute(Result(Defined(self.function)), "__exit__")
        if isinstance(inherited, Imported) and super()._exit_swallows() is Answer.UNKNOWN:
            return self.summaries.of(Imported(inherited.name.removesuffix(".__exit__"))).result_swallows
        return super()._exit_swallows()

    def _body_returns(self) -> Answer:
        """Only the calls that a function ends with are looked into: code after a call says that it returns."""
        function = self.function
        view = self.summaries.file.summaries.possible(function)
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
            answers.add(self.summaries.returns(function, edge.site))
            if Answer.YES in answers:
                return Answer.YES
        return Answer.NO if answers == {Answer.NO} else Answer.UNKNOWN


def _is_named_like_it_returns(callee: ast.Attribute) -> bool:
    """True for a logger's method, or a container's."""
    is_logging = callee.attr in _LOGGER_METHODS and _LOGGER_NAME.search(last_name(callee.value))
    return bool(is_logging) or method_row(callee.attr).receiver is Role.MUTATED

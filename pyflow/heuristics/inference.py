"""The likely summary of a function or class of this file."""

import ast
from collections.abc import Callable, Iterator, Sequence

from pyflow.analysis.calls.inference import Inferred, inferred
from pyflow.analysis.calls.summaries import Summaries
from pyflow.analysis.scopes.names import Defined, Imported, Result
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.heuristics import bodies
from pyflow.heuristics.callers import call_with_tested_result
from pyflow.heuristics.classes import CalleeOf
from pyflow.ir.blocks import RETURNS, Block
from pyflow.ir.function import CLASS
from pyflow.models import stdlib
from pyflow.models.summary import Answer, T
from pyflow.models.work import Work
from pyflow.syntax.enums import Members, enum_members


class WithinFile(Facts):
    """The facts that a summary is made from. They follow no import, so one answer never takes in a whole project."""


class Likely(Inferred):
    def __init__(self, summaries: Summaries, callee: Defined, callee_of: CalleeOf) -> None:
        super().__init__(summaries, callee)
        self._callee_of = callee_of

    @inferred
    def is_class(self) -> bool:
        return self.function.body is CLASS

    @inferred
    def is_coroutine(self) -> bool:
        return self.function.is_async and not self.function.is_generator and self.is_plain

    @inferred
    def gives_iterator(self) -> bool:
        return self.function.is_generator and not self.function.is_async and self.is_plain

    @inferred
    def returns_nothing(self) -> bool:
        return self._has("returns_nothing", bodies.returns_nothing)

    @inferred
    def returns_a_value(self) -> bool:
        return self._has("returns_a_value", bodies.returns_a_value)

    @inferred
    def may_return_none(self) -> bool:
        return self._has("may_return_none", bodies.may_return_none)

    @inferred
    def fails_with_none(self) -> bool:
        return self.may_return_none and self._with_facts(bodies.fails_with_none)

    @inferred
    def has_tested_result(self) -> bool:
        return self.may_return_none and call_with_tested_result(self.function, self.summaries.file) is not None

    @inferred
    def is_pure(self) -> bool:
        return self._has("is_pure", lambda facts: bodies.is_pure(facts, self._callee_of))

    @inferred
    def is_costly(self) -> bool:
        if not bodies.may_have("is_pure", self.function) or self.work is None or not self.work.costs:
            return False
        return self._with_facts(lambda facts: bodies.is_pure(facts, self._callee_of))

    @inferred
    def work(self) -> Work | None:
        from pyflow.heuristics.routines import PROPERTY
        from pyflow.heuristics.work import work_of

        function = self.function
        if not isinstance(function.site, ast.FunctionDef) or bodies.is_stub(function):
            return None
        if not self.names.decorators(function) <= stdlib.TRANSPARENT_DECORATORS | {PROPERTY}:
            return None
        return self._with_facts(lambda facts: work_of(facts, lambda helper: self.summaries.of(Defined(helper)).work))

    @inferred
    def result_class(self) -> str:
        return (
            self._with_facts(lambda facts: bodies.result_class(facts, self._callee_of))
            if self.is_plain and bodies.may_have("result_class", self.function)
            else ""
        )

    @inferred
    def required(self) -> Sequence[str | int]:
        return bodies.required(self.function) if self.function.body is not CLASS else []

    @inferred
    def members(self) -> Members | None:
        cls = self.function
        if not isinstance(cls.site, ast.ClassDef) or cls.parent is None:
            return None
        bases = (self.summaries.of(self.names.meaning(cls.parent, base)) for base in cls.site.bases)
        return enum_members(cls.site) if any(base.members is not None for base in bases) else None

    def _has(self, field: str, test: Callable[[Facts], bool]) -> bool:
        return bodies.may_have(field, self.function) and self.is_plain and self._with_facts(test)

    def _with_facts(self, compute: Callable[[Facts], T]) -> T:
        """Call `compute` on fresh facts. The facts are not kept: in a cycle they may rest on unfinished answers."""
        facts = WithinFile(self.function, self.summaries.file)
        try:
            return compute(facts)
        finally:
            facts.dismantle()

    def _exit_swallows(self) -> Answer:
        inherited = self.names.attribute(Result(Defined(self.function)), "__exit__")
        if isinstance(inherited, Imported) and super()._exit_swallows() is Answer.UNKNOWN:
            return self.summaries.of(Imported(inherited.name.removesuffix(".__exit__"))).result_swallows
        return super()._exit_swallows()

    def _body_returns(self) -> Answer:
        """Whether the function returns.

        Only its last calls are looked into: a call with code after it is taken to return.
        """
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

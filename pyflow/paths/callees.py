"""Finding the callee of a call, and working out one part of its summary from its own trace."""

import ast
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined, Imported, Meaning
from pyflow.facts import Facts
from pyflow.heuristics.bodies import is_stub
from pyflow.heuristics.inference import WithinFile
from pyflow.heuristics.summaries import likely
from pyflow.ir.function import FUNCTION, Function
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.paths.conditions import Conditions
from pyflow.paths.formulas import TooComplexError
from pyflow.paths.members import is_overridden
from pyflow.paths.trace import Value

T = TypeVar("T")


class Part(Generic[T]):
    """A field of a summary that needs the pass. Most callees are asked for only one, so each is worked out alone."""

    def __init__(self, field: str, compute: Callable[[Conditions], T]) -> None:
        self.field, self._compute = field, compute

    def at(self, call: Value, facts: Facts) -> T | None:
        """None unless the call surely runs one function of the project, whose arguments can be matched."""
        return self.of_call(call.node, facts)

    def of_call(self, call: ast.Call, facts: Facts) -> T | None:
        """As `at`, before there is a trace."""
        callee = call.func
        meaning = facts.meaning(callee)
        if isinstance(meaning, Imported):
            if isinstance(facts, WithinFile) or _is_looked_up_on_a_class(callee, facts):
                return None
            return getattr(likely(facts.file).of(meaning), self.field)  # type: ignore[no-any-return]
        if isinstance(meaning, Defined) and isinstance(callee, ast.Attribute):
            is_given_its_receiver = isinstance(facts.meaning(callee.value), Defined)  # As in `Base.run(self)`.
            if is_given_its_receiver and not facts.file.names.decorators(meaning.function):
                return None
            if meaning.is_overridable and is_overridden(meaning.function, facts.file):
                return None
        return self.of(meaning, facts.file)

    def of(self, meaning: Meaning, file: File) -> T | None:
        """For a function of this file."""
        if not isinstance(meaning, Defined):
            return None
        function = meaning.function
        is_plain = function.body is FUNCTION and file.names.decorators(function) <= stdlib.TRANSPARENT_DECORATORS
        if not is_plain or function.is_generator or is_stub(function):
            return None
        known: dict[Function, T | None] = _parts(file).setdefault(self.field, {})
        return likely(file).driver.solve(known, function, lambda: self._work_out(function, file), None)

    def _work_out(self, function: Function, file: File) -> T | None:
        facts = WithinFile(function, file)
        try:
            return self._compute(Conditions(facts, is_sure=True))
        except TooComplexError:
            file.over_budget.add(function.site)
            return None
        finally:
            facts.dismantle()


def _is_looked_up_on_a_class(callee: ast.expr, facts: Facts) -> bool:
    """In `Base.run(self)`, the receiver may be among the arguments."""
    owner = facts.meaning(callee.value) if isinstance(callee, ast.Attribute) else None
    return isinstance(owner, Imported) and likely(facts.file).of(owner).is_class


@cached
def _parts(file: File) -> dict[str, dict[Function, Any]]:
    return {}

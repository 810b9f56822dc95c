"""What a call or a property of the project costs its caller, with the helpers that it has in other modules."""

import ast
from collections.abc import Iterator

from pyflow.analysis.file import File, Location
from pyflow.analysis.scopes.names import Defined
from pyflow.facts import Facts
from pyflow.heuristics.routines import Invocation, invocation_at
from pyflow.heuristics.sizes import collection_of, has_fixed_size
from pyflow.heuristics.summaries import likely
from pyflow.heuristics.work import translated, translated_helper
from pyflow.ir.function import Function
from pyflow.lazy import cached, lazy
from pyflow.models.summary import Summary
from pyflow.models.work import Cost, Helper, Work
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import quoted

_MAX_HOPS = 2
"""How many further modules a chain of helpers is followed through."""


class Callee:
    """A resolved function, constructor or property, as one expression runs it."""

    def __init__(self, invocation: Invocation, work: Work, arguments: dict[str, str], file: File) -> None:
        self.invocation, self.work = invocation, work
        self._arguments, self._file = arguments, file

    @lazy
    def cost(self) -> Cost | None:
        return next(self._costs(self.work, self._arguments, _MAX_HOPS), None)

    @lazy
    def only_computes(self) -> bool:
        """True if nothing shows an effect, or that another call could give another result. It need not be pure."""
        changed = set(self.work.changes)
        if self.invocation.is_constructor:
            changed.discard(self.invocation.receiver)
        return not changed and not self._acts(self.work, _MAX_HOPS)

    @property
    def is_pure(self) -> bool:
        """True if it is costly, and all that it calls is known to be pure."""
        return _summary_of(self.invocation.callee, self._file).is_costly

    def _costs(self, work: Work, arguments: dict[str, str], hops: int) -> Iterator[Cost]:
        yield from translated(work.costs, arguments)
        for helper in work.helpers if hops else ():
            if helper.is_usual and (inner := self._work_of(helper)):
                yield from self._costs(inner, dict(translated_helper(helper, arguments).arguments), hops - 1)

    def _work_of(self, helper: Helper) -> Work | None:
        return _summary_of(Location(helper.path, tuple(helper.names)), self._file).work

    def _acts(self, work: Work, hops: int) -> bool:
        if work.acts:
            return True
        for helper in work.helpers if hops else ():
            inner = self._work_of(helper)
            if inner and (any(map(helper.arguments.get, inner.changes)) or self._acts(inner, hops - 1)):
                return True
        return False


def callee_at(node: ast.expr, facts: Facts) -> Callee | None:
    """None unless the expression is a call or a property that runs a plain body of the project."""
    known = _callees(facts)
    if node not in known:
        known[node] = None
        invocation = invocation_at(node, facts)
        if invocation and (work := _summary_of(invocation.callee, facts.file).work):
            large = {name: given for name, given in invocation.arguments.items() if not has_fixed_size(given, facts)}
            arguments = {name: code_of(collection_of(given, facts)) for name, given in large.items()}
            known[node] = Callee(invocation, work, arguments, facts.file)
    return known[node]


def runs_a_doubtful_property(node: ast.expr, facts: Facts) -> bool:
    """True if it reads a property that has an effect, or that is costly and not known to be pure."""
    callees = (callee_at(part, facts) for part in walk(node) if isinstance(part, ast.Attribute))
    return any(callee and (not callee.only_computes or (callee.cost and not callee.is_pure)) for callee in callees)


def code_of(node: ast.expr) -> str:
    """An expression as the subject of a cost."""
    return quoted(node)[1:-1]


@cached
def _callees(facts: Facts) -> dict[ast.expr, Callee | None]:
    return {}


def _summary_of(callee: Function | Location, file: File) -> Summary:
    return likely(file).at(callee) if isinstance(callee, Location) else likely(file).of(Defined(callee))

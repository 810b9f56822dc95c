"""Every analysis of one function, as a lazy property. A rule asks for results, and never computes them.

The analyses are imported late too, since an editor starts a new process for each check.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, NamedTuple

from pyflow.analysis.declared import Declarations
from pyflow.analysis.file import Context, FileContext
from pyflow.analysis.idle_stores import has_suspects
from pyflow.ir.blocks import Block
from pyflow.ir.events import Binder, Event, Site, Store, Variable
from pyflow.ir.function import Function
from pyflow.lazy import lazy

if TYPE_CHECKING:
    from pyflow.analysis.expressions.table import ExpressionTable
    from pyflow.analysis.loops import Iteration
    from pyflow.analysis.sweep import Sweep
    from pyflow.conventions.invariants import Invariants
    from pyflow.conventions.paths.verdicts import Verdict
    from pyflow.dataflow.analysis import Analysis
    from pyflow.dataflow.solver import Solution

ASSIGNING = (Binder.ASSIGNMENT, Binder.AUGMENTED, Binder.UNPACKING, Binder.WALRUS, Binder.WITH, Binder.EXCEPT)
"""The stores that are made for their value. A `for` target or an import may well go unread."""


class Conventions(NamedTuple):
    """What the rules take for granted about a file."""

    ignored_names: re.Pattern[str] = re.compile(r"_|dummy|unused|ignored")
    """Matches the start of a name that is meant to go unread."""
    declarations: Declarations = Declarations()

    def ignores(self, name: str) -> bool:
        """A name such as `__tracebackhide__` is there for a tool to read."""
        return (name.startswith("__") and name.endswith("__")) or self.ignored_names.match(name) is not None


class Facts(Context):
    def __init__(
        self, function: Function, file: FileContext, conventions: Conventions, *, is_cautious: bool = False
    ) -> None:
        super().__init__(function, file, is_cautious=is_cautious)
        self.conventions = conventions
        self._invariants: dict[Iteration, Invariants] = {}

    @lazy
    def cautious(self) -> Facts:
        """The facts that a safe fix may rest on."""
        return Facts(self.function, self.file, self.conventions, is_cautious=True)

    @lazy
    def liveness(self) -> Solution[Event, int]:
        from pyflow.analysis.liveness import Liveness

        return self._solved(Liveness())

    @lazy
    def dead_stores(self) -> list[Store]:
        from pyflow.analysis.liveness import dead_stores

        return dead_stores(self.function, self.view, self.liveness, lambda site: self.uses.is_spent_at_once(site))

    @lazy
    def suspect_variables(self) -> list[Variable]:
        """Those that may have a dead assignment, and are not named to be ignored. This needs no analysis."""
        is_plain = self.runs_throughout
        return [
            variable
            for variable in self.function.locals
            if [s for s in variable.stores if s.binder in ASSIGNING and not (is_plain and s.is_plainly_read)]
            and not self.conventions.ignores(variable.name)
        ]

    @property
    def is_idle(self) -> bool:
        """Whether no rule could find anything in it: nearly half of all functions only pass their arguments on."""
        function = self.function
        if function.loops or function.forks or len(function.locals) > len(function.parameters):
            return False
        return self.runs_throughout and not [v for v in function.locals if len(v.stores) > 1 or v.is_in_doubt]

    @lazy
    def dead_sites(self) -> set[Site]:
        return {store.site for store in self.dead_stores}

    @lazy
    def has_sweep_suspects(self) -> bool:
        return has_suspects(self.function)

    @lazy
    def sweep(self) -> Sweep:
        from pyflow.analysis.sweep import Sweep

        return Sweep(self, self.function.locals)

    @lazy
    def unbound_reads(self) -> list[Verdict]:
        """The reads that a possible path reaches with no value, each variable's in source order."""
        if not [variable for variable in self.function.locals if variable.is_in_doubt]:
            return []
        from pyflow.conventions.paths.unbound import unbound_candidates

        if not (candidates := unbound_candidates(self)):
            return []
        from pyflow.conventions.paths.verdicts import verdicts

        return list(verdicts(candidates, self))

    @lazy
    def iterations(self) -> dict[Block, Iteration]:
        """The loops that can repeat, by header, outer ones first."""
        from pyflow.analysis.loops import Iteration

        written = {loop.header: loop for loop in self.function.loops}
        return {header: Iteration(written[header], loop, self.view) for header, loop in self.natural_loops.items()}

    def invariants(self, iteration: Iteration) -> Invariants:
        from pyflow.conventions.invariants import Invariants

        if iteration not in self._invariants:
            self._invariants[iteration] = Invariants(self, iteration)
        return self._invariants[iteration]

    @lazy
    def expressions(self) -> ExpressionTable:
        from pyflow.analysis.expressions.table import tabulate

        return tabulate(self)

    @lazy
    def available(self) -> Solution[Event, int]:
        from pyflow.analysis.expressions.available import AvailableExpressions

        return self._solved(AvailableExpressions(self.expressions))

    @lazy
    def providers(self) -> dict[Event, list[Event]]:
        from pyflow.analysis.expressions.reuse import providers

        return providers(self.expressions, self)

    @lazy
    def very_busy(self) -> Solution[Event, int]:
        from pyflow.analysis.expressions.very_busy import VeryBusyExpressions

        return self._solved(VeryBusyExpressions(self.expressions))

    @lazy
    def movable(self) -> Solution[Event, int]:
        """The very busy expressions that could also be computed early without changing which exception comes first."""
        from pyflow.analysis.expressions.very_busy import VeryBusyExpressions

        return self._solved(VeryBusyExpressions(self.expressions, for_motion=True))

    def _solved(self, analysis: Analysis[Event, int]) -> Solution[Event, int]:
        from pyflow.dataflow.solver import solve

        return solve(self.view, analysis)

"""How sure it is that a read finds its variable unbound, and on which path."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple

from pyflow.analysis.conditions.paths import Walk
from pyflow.analysis.conditions.problem import PathConditions
from pyflow.analysis.conditions.subjects import Subject, Subjects
from pyflow.analysis.file import Context
from pyflow.analysis.summaries import Answer
from pyflow.conventions.paths.likelihood import Likelihood
from pyflow.conventions.paths.raising import cannot_raise, expects_name_error, raising_event
from pyflow.conventions.paths.regions import Regions
from pyflow.dataflow.solver import Solution, solve
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import EXCEPTION, RETURNS, SWALLOWS, Edge
from pyflow.ir.events import DELETE, READ, Event, Site, Variable, start_of

MAX_VALUATIONS = 1 << 15
MAX_BLOCKS = 50_000
"""For all the path checks of one function together."""


class Certainty(Enum):
    CERTAIN = auto()
    """No store reaches the read."""
    LIKELY = auto()
    UNPROVEN = auto()


class Verdict(NamedTuple):
    read: Event
    certainty: Certainty
    cause: Edge | Event | None
    """The last turn on a path that leaves the variable unbound: a branch, or an event that unbinds it."""


def verdicts(candidates: Mapping[Variable, list[Event]], context: Context) -> Iterator[Verdict]:
    """For the reads that some path of the graph reaches with no store.

    Where one turn leaves several variables unbound, the path ends at the first read, so only that one is likely.
    """
    found = list(_each_by_itself(candidates, context))
    by_cause: dict[object, list[Event]] = defaultdict(list)
    for verdict in found:
        if verdict.certainty is Certainty.LIKELY and verdict.cause is not None:
            by_cause[verdict.cause].append(verdict.read)
    for verdict in found:
        others = by_cause[verdict.cause] if verdict.certainty is Certainty.LIKELY else []
        is_cut_off = any(
            o.variable is not verdict.read.variable and context.always_precedes(o, verdict.read) for o in others
        )
        yield verdict._replace(certainty=Certainty.UNPROVEN) if is_cut_off else verdict


def _each_by_itself(candidates: Mapping[Variable, list[Event]], context: Context) -> Iterator[Verdict]:
    subjects, regions, budget = Subjects(context), Regions(context), MAX_BLOCKS
    for variable, reads in candidates.items():
        if budget > 0:
            check = _PathCheck(variable, reads, subjects, regions, context)
            budget -= len(check.region.order)
            yield from check
        else:
            for read in {read.site: read for read in reads if not expects_name_error(read.site, context)}.values():
                yield Verdict(read, Certainty.UNPROVEN, None)


class _PathCheck:
    def __init__(
        self, variable: Variable, reads: list[Event], subjects: Subjects, regions: Regions, context: Context
    ) -> None:
        self._variable, self._reads, self._subjects, self._context = variable, set(reads), subjects, context
        own = [event for event in subjects.changers[variable.name] if event.variable is variable]
        self._followed, self._is_complete = self._choose_subjects([*reads, *own])
        causes = [
            context.block_of[event] for event in (*own, *variable.stores, *variable.reads) if event in context.block_of
        ]
        causes += (block for subject in self._followed for block in subjects.blocks_of(subject))
        self._ends = dict.fromkeys(context.block_of[read] for read in reads)
        self.region = regions.leading_to(self._ends, causes)

    def __iter__(self) -> Iterator[Verdict]:
        possible = self._analysis(is_likely=False)
        solution, reads = self._narrowed(possible, self._is_impossible)
        if not reads:
            return
        likelihood = Likelihood(self._variable, self._subjects, self._context)
        likely = self._analysis(is_likely=True)
        likely.barred = set(possible.barred)
        likely.barred_at_first = set(filter(likelihood.is_unlikely_at_first, self._edges_to(reads, solution)))
        likely_solution, likely_reads = self._narrowed(likely, likelihood.is_unlikely)

        by_site: dict[Site, list[Event]] = {}
        for read in sorted(reads, key=lambda read: (start_of(read.site), read not in likely_reads)):
            by_site.setdefault(read.site, []).append(read)
        for site, (read, *_) in by_site.items():
            copies = (other for other in self._variable.reads if other.site is site)
            if not any(map(self._context.chains.definitions, copies)):
                cause = self._walk(solution).cause(read)
                is_mere_branch = isinstance(cause, Edge) and cause.flow is not EXCEPTION
                yield Verdict(read, Certainty.CERTAIN, None if is_mere_branch else cause)
            elif self._is_complete and read in likely_reads and not likelihood.is_harmless(read):
                yield Verdict(read, Certainty.LIKELY, self._walk(likely_solution).cause(read))
            else:
                yield Verdict(read, Certainty.UNPROVEN, self._walk(solution).cause(read))

    def _choose_subjects(self, events: list[Event]) -> tuple[list[Subject], bool]:
        followed, size, is_complete = [], 1, True
        for subject in self._subjects.relevant_to(events):
            classes = len(self._subjects.domain(subject))
            if size * classes <= MAX_VALUATIONS:
                followed.append(subject)
                size *= classes
            else:
                is_complete = False
        return followed, is_complete

    def _analysis(self, *, is_likely: bool) -> PathConditions:
        fatal = {read for read in self._variable.reads if read.kind in (READ, DELETE)} | set(self._reads)
        return PathConditions(self._variable, fatal, self._followed, self._subjects, self._context, is_likely=is_likely)

    def _narrowed(
        self, analysis: PathConditions, is_barred: Callable[[Edge], bool]
    ) -> tuple[Solution[Event, int], list[Event]]:
        """Solve, and put the question only to the edges that a doubtful path takes, since answers can be costly."""
        solution = solve(self.region, analysis)
        reads = self._still_unbound(solution)
        if barred := set(filter(is_barred, self._edges_to(reads, solution))):
            analysis.barred |= barred
            solution = solve(self.region, analysis)
            reads = self._still_unbound(solution)
        return solution, reads

    def _still_unbound(self, solution: Solution[Event, int]) -> list[Event]:
        unbound = self._walk(solution).unbound
        states = (pair for block in self._ends for pair in solution.replay(block))
        return [
            event
            for event, state in states
            if state & unbound and event in self._reads and not expects_name_error(event.site, self._context)
        ]

    def _edges_to(self, reads: list[Event], solution: Solution[Event, int]) -> list[Edge]:
        walk = self._walk(solution)
        blocks = reach((self._context.block_of[read] for read in reads), lambda b: (e.source for e in walk.into(b)))
        return [edge for block in self.region.order if block in blocks for edge in walk.into(block)]

    def _walk(self, solution: Solution[Event, int]) -> Walk:
        return Walk(self._variable, self._reads, self.region, solution, self._context)

    def _is_impossible(self, edge: Edge) -> bool:
        context, site = self._context, edge.site
        if site is None:
            return False
        if edge.flow is RETURNS:
            return context.file.callees.returns(context.function, site) is Answer.NO
        if edge.flow is SWALLOWS:
            return context.file.callees.swallows(context.function, site) is Answer.NO
        event = raising_event(edge) if edge.flow is EXCEPTION else None
        if event is not None and event.variable is self._variable:  # It has its own report, unless it is expected.
            return not expects_name_error(event.site, context)
        return event is not None and cannot_raise(event, context)

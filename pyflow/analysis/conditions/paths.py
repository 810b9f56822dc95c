"""The paths on which a property reaches its targets in a watched state, and what sends them there."""

from __future__ import annotations

import ast
from collections import defaultdict, deque
from collections.abc import Callable, Collection
from copy import copy
from typing import TypeAlias

from pyflow.analysis.conditions.problem import PathConditions
from pyflow.analysis.conditions.properties import Property, Target
from pyflow.analysis.conditions.subjects import Subject, Subjects
from pyflow.dataflow.solver import solve
from pyflow.facts import Facts
from pyflow.graph.digraph import Digraph, reach
from pyflow.ir.blocks import Block, Edge, View
from pyflow.ir.events import Event, start_of
from pyflow.lazy import lazy

MAX_VALUATIONS = 1 << 15
_MAX_TRIALS = 8


Route: TypeAlias = Callable[[], list[Block]]
"""Works out the blocks along one path, for a drawing."""


class PathCheck:
    """Chooses the subjects that matter to a property, and the region of the graph to solve."""

    def __init__(self, tracked: Property, subjects: Subjects, facts: Facts) -> None:
        self.tracked, self.facts, self._subjects = tracked, facts, subjects
        block_of = facts.block_of
        steps = {
            step: step.source if isinstance(step, Edge) else block_of[step]
            for step in tracked.moves
            if step in block_of or (isinstance(step, Edge) and step.source in facts.view)
        }
        self.ends = dict.fromkeys(map(self.block_of, tracked.targets))
        changes = sorted(
            (block for step, block in steps.items() if tracked.changes_at(step)), key=facts.view.position.__getitem__
        )
        self._followed: list[Subject] = []
        self.is_complete = True
        """Whether all the subjects that matter are followed."""
        size = 1
        for subject in subjects.relevant_to([*self.ends, *changes]):
            if size * len(subjects.domain(subject)) <= MAX_VALUATIONS:
                self._followed.append(subject)
                size *= len(subjects.domain(subject))
            else:
                self.is_complete = False
        self.region = self._region(
            [*steps.values(), *(b for subject in self._followed for b in subjects.blocks_of(subject))]
        )

    def paths(
        self,
        *,
        watched: Collection[int] | None = None,
        is_likely: bool = False,
        barred: frozenset[Edge] = frozenset(),
        barred_at_first: frozenset[Edge] = frozenset(),
    ) -> Paths:
        tracked = self.tracked if watched is None else self.tracked._replace(watched=watched)
        problem = PathConditions(tracked, self._followed, self._subjects, self.facts, is_likely=is_likely)
        problem.barred, problem.barred_at_first = barred, barred_at_first
        return Paths(self, problem)

    def block_of(self, target: Target) -> Block:
        return target if isinstance(target, Block) else self.facts.block_of[target]

    def _region(self, causes: list[Block]) -> View:
        """The paths to the targets from the last block that runs only once, and before them and all the `causes`."""
        view, dominators = self.facts.view, self.facts.dominators
        blocks = [*self.ends, *causes]
        start = min(blocks, key=view.position.__getitem__)
        while start in self.facts.repeating or not all(dominators.dominates(start, block) for block in blocks):
            start = dominators.parent[start]
        inside = reach(self.ends, lambda block: () if block is start else view.predecessors(block))
        return Digraph(start, lambda block: [edge for edge in view.outgoing[block] if edge.target in inside])


class Paths:
    def __init__(self, check: PathCheck, problem: PathConditions) -> None:
        self._check, self._problem, self._facts = check, problem, check.facts
        self._solution = solve(check.region, problem)
        self.barred = frozenset(problem.barred)
        self._arrivals: dict[Block, list[Edge]] = {}
        states: list[tuple[Target, int]] = [pair for block in check.ends for pair in self._solution.replay(block)]
        states += ((block, self._solution.after[block]) for block in check.ends)
        self.reached = [point for point, state in states if state & problem.watched and point in check.tracked.targets]
        """The targets that some path reaches in a watched state."""

    @lazy
    def edges(self) -> list[Edge]:
        """Those that the paths take in a watched state."""
        ends = map(self._check.block_of, self.reached)
        blocks = reach(ends, lambda block: (edge.source for edge in self._into(block)))
        return [edge for block in self._check.region.order if block in blocks for edge in self._into(block)]

    def without(self, is_barred: Callable[[Edge], bool]) -> Paths:
        """Only the edges that are in use are put to the test, since an answer can be costly."""
        problem = copy(self._problem)
        problem.barred = self.barred.union(filter(is_barred, self.edges))
        return self if problem.barred == self.barred else Paths(self._check, problem)

    def cause(self, target: Target, *, blames_branches: bool = True) -> Edge | Event | None:
        """The nearest step that leads into the watched state, or branch that avoids a cure and leads to the target."""
        tracked, start = self._check.tracked, self._check.block_of(target)
        # A loop may lead back to the target's own block, and then all of that has run.
        pending, seen, trials = (
            deque([(start, start.events[: start.events.index(target) if isinstance(target, Event) else None])]),
            set(),
            0,
        )
        while pending:
            block, events = pending.popleft()
            if origin := next(filter(tracked.is_origin, reversed(events)), None):
                return origin
            for edge in sorted(self._into(block), key=self._preference):
                if tracked.is_origin(edge):
                    return edge
                if blames_branches and edge.site is not None and self._avoids_a_cure(edge):
                    if (trials := trials + 1) > _MAX_TRIALS or self._leads_to(target, edge):
                        return edge
                elif edge.source not in seen:
                    seen.add(edge.source)
                    pending.append((edge.source, edge.source.events))
        return None

    def route_to(self, target: Target) -> list[Block]:
        """The shortest possible path by way of the target's cause, from where it enters the watched state."""
        problem, region, end, cause = (
            self._problem,
            self._check.region,
            self._check.block_of(target),
            self.cause(target),
        )
        before_target = end.events[: end.events.index(target) if isinstance(target, Event) else None]
        pending = deque([([region.entry], problem.boundary, not isinstance(cause, Edge))])
        seen: dict[tuple[Block, bool], int] = defaultdict(int)
        while pending:
            route, state, has_passed = pending.popleft()
            block = route[-1]
            route = route if state & problem.watched else [block]
            if block is end and has_passed and problem.transfer(before_target, state) & problem.watched:
                return route
            state = problem.transfer(block.events, state)
            for edge in region.outgoing[block]:
                onward, key = problem.along(edge, state), (edge.target, has_passed or edge is cause)
                if onward := onward & ~seen[key] & (problem.watched if edge is cause else -1):
                    seen[key] |= onward
                    pending.append(([*route, edge.target], onward, key[1]))
        return []

    def _into(self, block: Block) -> list[Edge]:
        if block not in self._arrivals:
            self._arrivals[block] = list(filter(self._watched_along, self._check.region.incoming[block]))
        return self._arrivals[block]

    def _watched_along(self, edge: Edge) -> int:
        return self._problem.along(edge, self._solution.after[edge.source]) & self._problem.watched

    def _leads_to(self, target: Target, edge: Edge) -> bool:
        """A later test may send all that comes along the edge past the target."""
        problem = copy(self._problem)
        problem.boundary = self._watched_along(edge)
        onward = solve(Digraph(edge.target, self._check.region.outgoing.__getitem__), problem)
        block = self._check.block_of(target)
        if block not in onward.before:
            return False
        return bool(
            (onward.before_event(block, target) if isinstance(target, Event) else onward.after[block]) & problem.watched
        )

    def _avoids_a_cure(self, edge: Edge) -> bool:
        """True if another branch leads to a cure that this one does not."""
        others = [other.target for other in self._facts.view.outgoing[edge.source] if other is not edge]
        return any(
            not self._cures.isdisjoint(self._ahead(other) - self._ahead(edge.target))
            for other in others
            if other in self._before_a_cure
        )

    def _ahead(self, start: Block) -> set[Block]:
        view, position = self._facts.view, self._facts.view.position
        return reach(
            [start], lambda b: (s for s in view.successors(b) if s in self._before_a_cure and position[s] > position[b])
        )

    @lazy
    def _cures(self) -> set[Block]:
        """One that only runs after a target comes too late."""
        facts, tracked = self._facts, self._check.tracked
        cures = [
            step for step in tracked.moves if isinstance(step, Event) and step in facts.rank and tracked.is_cure(step)
        ]
        targets = [target for target in tracked.targets if isinstance(target, Event)]
        first = [cure for cure in cures if not any(facts.always_precedes(target, cure) for target in targets)]
        return {facts.block_of[cure] for cure in first or cures}

    @lazy
    def _before_a_cure(self) -> set[Block]:
        view, position = self._facts.view, self._facts.view.position
        first = position[self._check.region.entry]
        return reach(self._cures, lambda b: (p for p in view.predecessors(b) if first <= position[p] < position[b]))

    def _preference(self, edge: Edge) -> tuple[bool, tuple[int, int]]:
        """Of several operations that can raise, a call is the likeliest, and then one in the earliest statement."""
        site = edge.site.value if isinstance(edge.site, ast.Expr) else edge.site
        return not isinstance(edge.site, ast.Call), start_of(self._facts.tree.statement_of(site) or site) if site else (
            0,
            0,
        )

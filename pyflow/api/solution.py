"""An analysis, solved on a function's graph."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import Generic, NamedTuple, cast

from pyflow.api.textbook.methods import METHODS, methods_for, update
from pyflow.api.textbook.problem import Problem, Visit
from pyflow.dataflow.analysis import Analysis, S
from pyflow.dataflow.solver import Node
from pyflow.frontend.limits import room
from pyflow.ir.blocks import Block, View
from pyflow.ir.events import Event, Kind


class Work(NamedTuple):
    visits: int
    """How many times a block's transfer function was applied."""
    passes: int
    """The number of round-robin iterations, including the last, which changes nothing."""
    compositions: int
    """How many times elimination composed two transfer functions."""


class Solution(Generic[S]):
    """The result of `FlowGraph.solve`. "Before" and "after" are in program order, even for a backward analysis."""

    def __init__(self, view: View, analysis: Analysis[Event, S], method: str, *, is_traced: bool) -> None:
        if method not in methods_for(analysis):
            raise ValueError(f"`{method}` cannot solve this analysis. These can: {', '.join(methods_for(analysis))}")
        self._problem = Problem(view, analysis, is_traced=is_traced)
        METHODS[method](self._problem)

    @property
    def analysis(self) -> Analysis[Event, S]:
        return self._problem.analysis

    @property
    def before(self) -> Mapping[Block, S]:
        return cast(Mapping[Block, S], self._problem.solution.before)

    @property
    def after(self) -> Mapping[Block, S]:
        return cast(Mapping[Block, S], self._problem.solution.after)

    @property
    def work(self) -> Work:
        return Work(self._problem.visits, self._problem.passes, self._problem.compositions)

    @property
    def trace(self) -> Sequence[Visit[S]]:
        """Each visit, as a `block` and the states `before` and `after` it. Empty unless solved with `trace=True`."""
        return self._problem.trace

    @room()
    def at(self, line: int) -> S:
        """The state at the start of a line, joined over all paths. Raises `KeyError` if no statement runs there."""
        if line not in self._by_line:
            raise KeyError(f"no statement that can run begins on line {line}")
        return reduce(self.analysis.join, self._by_line[line])

    def before_event(self, event: Event) -> S:
        """The state just before one of the graph's events."""
        return self._problem.solution.before_event(self._block_of[event], event)

    @room()
    def update(self, block: Block) -> None:
        """Re-solve incrementally after a change to `block.events`. `work` and `trace` then cover only this update."""
        problem = self._problem
        problem.visits = problem.passes = problem.compositions = 0
        problem.trace = []
        update(problem, block)
        for stale in ("_by_line", "_block_of"):
            vars(self).pop(stale, None)

    @cached_property
    def _block_of(self) -> dict[Event, Node[Event]]:
        return {event: block for block in self._problem.order for event in block.events}

    @cached_property
    def _by_line(self) -> dict[int, list[S]]:
        states: dict[int, dict[int, list[S]]] = {}
        for event, state in self._marks():
            states.setdefault(event.line, {}).setdefault(event.site.col_offset, []).append(state)
        return {line: by_column[min(by_column)] for line, by_column in states.items()}

    def _marks(self) -> Iterator[tuple[Event, S]]:
        solution = self._problem.solution
        pairs = (pair for block in self._problem.order for pair in solution.replay(block))
        return ((event, state) for event, state in pairs if event.kind is Kind.LINE)

"""A solver's work on one analysis, visit by visit, in the form that the page replays.

A state is a set of facts. It is written once, as a mask in hexadecimal, and then named by its index.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

from pyflow.api.analyses import Available, Constants, Live, Reaching, VeryBusy
from pyflow.api.textbook.methods import METHODS
from pyflow.api.textbook.problem import Problem
from pyflow.dataflow.analysis import Analysis
from pyflow.ir.blocks import View
from pyflow.ir.events import Event
from pyflow.output.escaping import printable

_REPLAYED = ("worklist", "round-robin")


class Step(NamedTuple):
    """Blocks are indices into the graph's order. Input and output are in the direction of flow."""

    block: int
    input: int
    output: int
    senders: list[int]
    """The neighbours that have changed its input since its last visit."""
    receivers: list[int]
    """The neighbours whose input its output changes."""


class States:
    """Numbers the facts and the states of one analysis."""

    def __init__(self, analysis: Analysis[Event, Any]) -> None:
        self._analysis = analysis
        self.has_masks = isinstance(analysis, Live | Reaching | Available | VeryBusy)
        self._facts: dict[str, int] = {}
        self._indices: dict[int, int] = {}

    def index(self, state: Any) -> int:
        if not self.has_masks:
            facts = dict.fromkeys(self._analysis.describe(state))
            state = sum(1 << self._facts.setdefault(fact, len(self._facts)) for fact in facts)
        return self._indices.setdefault(state, len(self._indices))

    def written(self) -> dict[str, object]:
        size = max(map(int.bit_length, self._indices), default=0)
        names = ["".join(self._analysis.describe(1 << bit)) for bit in range(size)] if self.has_masks else self._facts
        return {"facts": list(map(printable, names)), "states": self.masks()}

    def masks(self) -> list[str]:
        return [f"{mask:x}" for mask in self._indices]


def replay_of(analysis: Analysis[Event, Any], view: View) -> dict[str, object]:
    states = States(analysis)
    problems = {method: Problem(view, analysis, is_traced=True) for method in _REPLAYED}
    for method, problem in problems.items():
        METHODS[method](problem)
    replay: dict[str, object] = {
        "isForward": problems["worklist"].is_forward,
        "isMust": isinstance(analysis, Available | VeryBusy | Constants),
        "bottom": states.index(analysis.bottom),
        "methods": {method: _steps(problem, view, states) for method, problem in problems.items()},
    }
    if states.has_masks:
        possible = analysis.everything if isinstance(analysis, Live | Reaching) else analysis.bottom
        gens = [analysis.transfer(block.events, 0) for block in view.order]
        kills = [possible & ~analysis.transfer(block.events, possible) for block in view.order]
        replay |= {"gen": list(map(states.index, gens)), "kill": list(map(states.index, kills))}
    return replay | states.written()


def _steps(problem: Problem[Event, Any], view: View, states: States) -> list[Step]:
    analysis, position = problem.analysis, view.position
    inputs = {block: analysis.boundary if block in problem.starts else analysis.bottom for block in problem.order}
    senders: dict[object, list[int]] = defaultdict(list)
    steps = []
    for block, before, after in problem.trace:
        flowing_in, flowing_out = (before, after) if problem.is_forward else (after, before)
        step = Step(position[block], states.index(flowing_in), states.index(flowing_out), senders.pop(block, []), [])
        for edge, neighbour in problem.onward(block):
            joined = analysis.join(inputs[neighbour], analysis.along(edge, flowing_out))
            if joined != inputs[neighbour]:
                inputs[neighbour] = joined
                senders[neighbour].append(step.block)
                step.receivers.append(position[edge.target if problem.is_forward else edge.source])
        steps.append(step)
    return steps

"""A pre-check for path conditions: the same question, with every branch taken to be possible."""

from pyflow.analysis.conditions.properties import Property
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import Block
from pyflow.ir.events import Event


def may_reach(tracked: Property, facts: Facts) -> bool:
    """False if no path of the graph brings a watched state to a target."""
    moves, targets, is_reached = tracked.moves, tracked.targets, False
    busy = {facts.block_of.get(step) for step in (*moves, *targets) if isinstance(step, Event)}

    def onward(point: tuple[Block, int]) -> list[tuple[Block, int]]:
        nonlocal is_reached
        block, states = point[0], {point[1]}
        for event in block.events if block in busy else ():
            is_reached |= event in targets and not states.isdisjoint(tracked.watched)
            if event in moves:
                states = {new for old in states for new in moves[event][old]}
        is_reached |= block in targets and not states.isdisjoint(tracked.watched)
        edges = () if is_reached else facts.view.outgoing[block]
        return [(e.target, new) for e in edges for old in states for new in (moves[e][old] if e in moves else [old])]

    reach([(facts.view.entry, 0)], onward)
    return is_reached

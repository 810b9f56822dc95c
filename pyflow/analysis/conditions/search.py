"""A pre-check for path conditions: the same question, with every branch taken to be possible."""

from pyflow.analysis.conditions.properties import Property
from pyflow.facts import Facts
from pyflow.ir.blocks import Block
from pyflow.ir.events import Event


def may_reach(tracked: Property, facts: Facts) -> bool:
    """False if no path of the graph brings a watched state to a target.

    It searches only between the steps that leave the first state and the last target, so it costs what that stretch
    does.
    """
    view, moves, targets = facts.view, tracked.moves, tracked.targets
    blocks = {step: facts.block_of.get(step) if isinstance(step, Event) else step.source for step in moves}
    ends = {target if isinstance(target, Block) else facts.block_of.get(target) for target in targets}
    last = max((view.position[end] for end in ends if end and end in view), default=-1)
    busy, is_watched_at_once = {*blocks.values(), *ends}, 0 in tracked.watched
    origins = (block for step, block in blocks.items() if any(moves[step][0]) and block and block in view)
    pending = [(view.entry, 0)] if is_watched_at_once else [(block, 0) for block in origins]
    seen, followed = set(pending), tracked.states_at_risk() - (set() if is_watched_at_once else {0})
    while pending:
        block, state = pending.pop()
        states = {state}
        for event in block.events if block in busy else ():
            if event in targets and not states.isdisjoint(tracked.watched):
                return True
            if event in moves:
                states = {new for old in states for new in moves[event][old]}
        if block in targets and not states.isdisjoint(tracked.watched):
            return True
        for edge in view.outgoing[block]:
            if view.position[edge.target] <= last or edge.target in facts.repeating:
                onward = {new for old in states for new in moves[edge][old]} if edge in moves else states
                points = {(edge.target, new) for new in onward if new in followed} - seen
                seen |= points
                pending += points
    return False

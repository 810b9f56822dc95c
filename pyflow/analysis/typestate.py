"""Typestate: a small automaton over what is done to an object, given as a table."""

import ast
from collections.abc import Collection, Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from pyflow.analysis.conditions.properties import Property, Target
from pyflow.facts import Facts
from pyflow.ir.blocks import EXHAUSTED, ITEM, Edge
from pyflow.ir.events import ADVANCE, CALL, Event, Variable, contains
from pyflow.known.summary import Takes


class Action(Enum):
    MADE = auto()
    REBOUND = auto()
    """The name now stands for something else."""
    USED = auto()
    YIELDED = auto()
    """A loop over it gets an item."""
    DRAINED = auto()
    """All its items have been taken."""
    MANAGED = auto()
    """A `with` takes it on."""
    CLOSED = auto()
    ESCAPED = auto()


Actions: TypeAlias = dict[Event | Edge, Action]


class Automaton(NamedTuple):
    """The first state is that of a name which holds no such object. What `moves` leaves out changes nothing."""

    states: tuple[str, ...]
    moves: Mapping[Action, Mapping[str, str | None]]
    """For each action, the state that follows each state, with `*` for any other. None ends the path."""

    def tracking(self, actions: Actions, targets: Collection[Target], *watched: str) -> Property:
        def following(table: Mapping[str, str | None], old: str) -> list[int]:
            new = table.get(old, table.get("*", old))
            return [] if new is None else [self.states.index(new)]

        moves = {action: [following(table, old) for old in self.states] for action, table in self.moves.items()}
        steps = {step: moves[action] for step, action in actions.items() if action in moves}
        return Property(len(self.states), list(map(self.states.index, watched)), dict.fromkeys(targets), steps)


def iteration_actions(read: Event, facts: Facts) -> Iterator[tuple[Event | Edge, Action]]:
    """What a read does by taking items of its value. A loop only drains it by running out."""
    outer, takes = facts.operations.taker(read.site)
    if takes is Takes.NONE:
        return
    user = facts.operations.user(outer)
    is_loop = isinstance(user, ast.For)
    calls = facts.events_at[user] if isinstance(user, ast.Call) else []  # Its other arguments come first.
    yield read, Action.DRAINED if takes is Takes.ALL and not is_loop and not calls else Action.USED
    yield from ((call, Action.DRAINED) for call in calls if call.kind is CALL and takes is Takes.ALL)
    for event in facts.events_at.get(outer, ()) if is_loop and not is_rebound_in(user, read.variable) else ():
        for edge in facts.block_of[event].edges if event.kind is ADVANCE and event in facts.block_of else ():
            if edge.flow is ITEM:
                yield edge, Action.YIELDED
            elif edge.flow is EXHAUSTED and takes is Takes.ALL:
                yield edge, Action.DRAINED


def is_rebound_in(statement: object, variable: Variable) -> bool:
    """True if the body of a loop or `with` gives the name to another object than the statement has taken."""
    return any(contains(part, store.site) for part in getattr(statement, "body", ()) for store in variable.stores)

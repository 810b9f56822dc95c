"""A function's pure expressions, numbered, with the events that compute and spoil each."""

import ast
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field

from pyflow.analysis.effects.events import effects_in
from pyflow.analysis.expressions.speculation import can_speculate
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.ir.events import CALL, DELETE, EVALUATE, PEEK, READ, STORE, UNBIND, Event, Variable
from pyflow.lazy import cached
from pyflow.models.lattice import Effect, Stream

_OPERATIONS = (ast.BinOp, ast.UnaryOp, ast.Compare, ast.Subscript, ast.Call)


@dataclass
class ExpressionTable:
    """The numbered expressions of a function. In each mask, bit `i` stands for the expression of `events[i]`."""

    events: list[list[Event]] = field(default_factory=list)
    """The computations of each expression."""
    computed: dict[Event, int] = field(default_factory=dict)
    spoiled: dict[Event, int] = field(default_factory=dict)
    """The expressions whose operands an event may change."""
    barriers: dict[Event, int] = field(default_factory=dict)
    """The expressions that can raise, run long or rest on a test. None may move above an effect or an exception."""
    unstable: int = 0
    """The expressions with a mutable operand."""

    @property
    def has_repeats(self) -> bool:
        return len(self.computed) > len(self.events)

    def events_of(self, event: Event) -> list[Event]:
        """All the computations of the expression that `event` computes."""
        return self.events[self.computed[event].bit_length() - 1]


@cached
def tabulate(facts: Facts) -> ExpressionTable:
    values, effects = types_in(facts), effects_in(facts)
    table = ExpressionTable()
    numbers: dict[Hashable, int] = {}
    over: dict[Variable, int] = defaultdict(int)
    over_mutable: dict[Variable, int] = defaultdict(int)
    containing: dict[Event, int] = defaultdict(int)
    fallible = 0
    for event in facts.block_of:
        site = event.site
        if (
            event.kind not in (CALL, EVALUATE)
            or not isinstance(site, _OPERATIONS)
            or len(getattr(site, "ops", ())) > 1
            or isinstance(getattr(site, "ctx", None), ast.Store)
            or values.of(site).may_be(Stream)
        ):
            continue
        if effects.of_event(event) > Effect.PURE or effects.of(site) > Effect.PURE:
            continue
        parts = list(effects.events_in(site))
        if not (reads := _local_operands(site, parts, facts)):
            continue
        key = facts.places.term(site)
        if key not in numbers:
            numbers[key] = len(table.events)
            table.events.append([])
        table.events[numbers[key]].append(event)
        table.computed[event] = bit = 1 << numbers[key]
        fallible |= 0 if can_speculate(site, facts) else bit
        for part in parts:
            containing[part] |= bit
        for read in reads:
            over[read.variable] |= bit
            if not values.before(read).is_frozen:
                over_mutable[read.variable] |= bit
                table.unstable |= bit

    for event in facts.block_of:
        spoiled = over.get(event.variable, 0) if event.kind in (STORE, DELETE, UNBIND) else 0
        if not event.variable.name and effects.of_event(event) > Effect.PURE:
            for variable, mask in over_mutable.items():
                if effects.disturbs(event, variable):
                    spoiled |= mask
        if spoiled:
            table.spoiled[event] = spoiled
        if fallible and effects.of_event(event) is not Effect.TOTAL:
            table.barriers[event] = fallible & ~containing.get(event, 0)
    return table


def _local_operands(node: ast.expr, parts: list[Event], facts: Facts) -> list[Event]:
    """The reads of the locals that an expression depends on.

    None if it reads anything that may change unseen, or stands in a generator expression, which runs later.
    """
    own = {part.variable for part in parts if part.kind is STORE}
    reads = [part for part in parts if part.kind in (READ, PEEK) and part.variable not in own]
    if any(
        read.variable.is_rebound_elsewhere or not (read.variable.bit or facts.qualified(read.site)) for read in reads
    ):
        return []
    if any(part.kind is PEEK for part in parts) and ast.GeneratorExp in map(type, facts.tree.ancestors(node)):
        return []
    return [read for read in reads if read.variable.bit]

"""Which stores may have given a variable its value."""

from collections.abc import Sequence

from pyflow.dataflow.analysis import FORWARD
from pyflow.dataflow.bits import MayAnalysis
from pyflow.ir.events import DELETE, MAY_STORE, STORE, UNBIND, Event, Store, Variable


class ReachingDefinitions(MayAnalysis[Event]):
    """The definitions that some path brings to a point. Errs towards reaching.

    A variable's own bit stands for "it has no value", which the entry and `del` define. The higher bits are the
    `stores`. A may-store can happen at any later time, so it kills nothing and nothing kills it.
    """

    direction = FORWARD

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.first_store_bit = len(variables)
        self.boundary = (1 << len(variables)) - 1
        self.stores: list[Store] = [store for variable in variables for store in variable.stores]
        self.bit: dict[Event, int] = {store: 1 << index for index, store in enumerate(self.stores, len(variables))}
        self.definitions_of = {v: v.bit | sum(self.bit[store] for store in v.stores) for v in variables}
        lasting = sum(self.bit[store] for store in self.stores if store.kind is MAY_STORE)
        self._kept = {variable: ~mask | lasting for variable, mask in self.definitions_of.items()}

    def transfer(self, events: Sequence[Event], reaching: int) -> int:
        for event in events:
            if unbound := event.variable.bit:
                if event.kind is STORE:
                    reaching = reaching & self._kept[event.variable] | self.bit[event]
                elif event.kind is DELETE or event.kind is UNBIND:
                    reaching = reaching & self._kept[event.variable] | unbound
                elif event.kind is MAY_STORE:
                    reaching |= self.bit[event]
        return reaching

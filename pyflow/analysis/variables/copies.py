"""Copy propagation: which copies `x = y` still hold, with neither name rebound since."""

import ast
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyflow.dataflow.analysis import FORWARD
from pyflow.dataflow.bits import MustAnalysis
from pyflow.ir.events import DELETE, STORE, UNBIND, Event, Store, Variable
from pyflow.ir.function import Function


class Copy(NamedTuple):
    store: Store
    source: Event
    """The read of `y`."""


def copies_in(function: Function) -> Iterator[Copy]:
    """The copies between plain locals, which no other code can rebind."""
    for target in function.locals:
        for store in target.stores:
            match store.statement:
                case ast.Assign(targets=[ast.Name()], value=ast.Name(id=name)):
                    source = function.names[name]
                    if (
                        source.bit
                        and source is not target
                        and not (source.is_rebound_elsewhere or target.is_rebound_elsewhere)
                    ):
                        yield Copy(store, next(read for read in source.reads if read.site is store.value))


class AvailableCopies(MustAnalysis[Event]):
    """Errs towards not available."""

    direction = FORWARD

    def __init__(self, copies: Sequence[Copy]) -> None:
        super().__init__(len(copies))
        self.bit: dict[Event, int] = {copy.store: 1 << index for index, copy in enumerate(copies)}
        self._involving: dict[Variable, int] = defaultdict(int)
        for store, source in copies:
            self._involving[store.variable] |= self.bit[store]
            self._involving[source.variable] |= self.bit[store]

    def transfer(self, events: Sequence[Event], available: int) -> int:
        for event in events:
            if event.kind is STORE or event.kind is DELETE or event.kind is UNBIND:
                available = available & ~self._involving.get(event.variable, 0) | self.bit.get(event, 0)
        return available

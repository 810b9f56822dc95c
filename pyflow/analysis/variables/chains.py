"""Use-def and def-use chains. They stay masks, since the pairs can be quadratic in number."""

from collections import defaultdict

from pyflow.analysis.variables.reaching import ReachingDefinitions
from pyflow.dataflow.bits import indices
from pyflow.dataflow.solver import solve
from pyflow.ir.blocks import Block, View
from pyflow.ir.events import Event, Store, Variable
from pyflow.ir.function import Function

_SEVERAL = -1


class Chains:
    """Answers are about the moment just before an event. Nothing reaches an event that is itself unreachable."""

    def __init__(self, function: Function, view: View) -> None:
        self._analysis = analysis = ReachingDefinitions(function.locals)
        self.solution = solve(view, analysis)
        self._reaching: dict[Event, int] = {}
        self._replacing: dict[Variable, dict[int, list[Store]]] = {}
        for block in view.order:
            state = self.solution.before[block]
            for event in block.events:
                if event.variable.bit:
                    self._reaching[event] = state & analysis.definitions_of[event.variable]
                    state = analysis.transfer((event,), state)

    def is_reachable(self, event: Event) -> bool:
        """True if some path reaches the event, which must be on a local variable."""
        return event in self._reaching

    def mask(self, event: Event) -> int:
        """The definitions that reach an event, as a mask. Two masks are equal exactly when the definitions are."""
        return self._reaching.get(event, 0)

    def definitions(self, event: Event) -> list[Store]:
        """The stores whose value a read may see, or a store may replace."""
        stores = self._analysis.stores
        return [stores[index] for index in indices(self.mask(event) >> self._analysis.first_store_bit)]

    def bit(self, store: Store) -> int:
        """The bit that stands for a store in a `mask`."""
        return self._analysis.bit[store]

    def reaches(self, store: Store, event: Event) -> bool:
        return bool(self.mask(event) & self._analysis.bit[store])

    def alone_reaches(self, store: Store, event: Event, block: Block) -> bool:
        """Whether the variable surely has the value of `store` at any event, which need not be one of its own."""
        state = self.solution.before_event(block, event)
        return state & self._analysis.definitions_of[store.variable] == self._analysis.bit[store]

    def uses(self, store: Store) -> list[Event]:
        """The events that may need the value of `store`."""
        bit = self.bit(store)
        return [read for read in store.variable.reads if self._reaching.get(read, 0) & bit]

    def overwriters(self, store: Store) -> list[Store]:
        """The stores that may be the next to replace the value of `store`."""
        variable, bit = store.variable, self.bit(store)
        if variable not in self._replacing:
            # In straight code each store replaces just one, and a look-up by its bit keeps a long run of them linear.
            self._replacing[variable] = defaultdict(list)
            for other in variable.stores:
                mask = self.mask(other)
                self._replacing[variable][mask if mask.bit_count() == 1 else _SEVERAL].append(other)
        by_bit = self._replacing[variable]
        return by_bit[bit] + [other for other in by_bit[_SEVERAL] if self.mask(other) & bit]

    def may_be_unbound(self, event: Event) -> bool:
        return bool(self.mask(event) & event.variable.bit)

    def is_bound_on_entry(self, variable: Variable, block: Block) -> bool:
        return bool(variable.bit) and not self.solution.before[block] & variable.bit

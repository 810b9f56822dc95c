"""What the pass records: visits to blocks, the values of expressions, and what is done with them."""

from __future__ import annotations

from enum import Enum, auto
from typing import Any, Final, NamedTuple

from pyflow.ir.blocks import Block, Edge
from pyflow.ir.events import Event, Site, Store, Variable
from pyflow.lazy import lazy


class Round(Enum):
    """Which copy of its innermost loop a visit belongs to."""

    FIRST = auto()
    LATER = auto()
    ANY = auto()
    """The only copy of a loop in a later round of another. It is the first on some path, and any on every path."""
    LEAVING = auto()
    """Just the test, which ends the loop."""


class Visit:
    """One copy of a block. Visits are numbered so that every arrival comes from a lower number."""

    __slots__ = ("arrivals", "block", "end", "number", "round")

    def __init__(self, block: Block, arrivals: list[Arrival], number: int, round: Round) -> None:
        self.block = block
        self.arrivals = arrivals
        self.number = number
        self.round = round
        self.end = 0
        """The time at which it ends."""


class Arrival:
    """One copy of an edge, with the variables' values as it is taken."""

    __slots__ = ("edge", "epoch", "source", "variables")

    def __init__(self, source: Visit, edge: Edge, variables: dict[Variable, Value], epoch: int) -> None:
        self.source = source
        self.edge = edge
        self.variables = variables
        self.epoch = epoch


class Form(Enum):
    """What makes a value. The comments name its operands, and then its detail."""

    UNBOUND = auto()  # The event that unbound the variable, if any.
    CONSTANT = auto()  # The constant.
    PARAMETER = auto()  # Its store.
    OUTER = auto()  # The variable of another scope, which nothing rebinds.
    SHARED = auto()  # The last value that this function gave it. The variable, which other code may rebind.
    ATTRIBUTE = auto()  # The object. The name.
    ITEM = auto()  # The container and the key.
    PART = auto()  # What is unpacked. The index, and the number of targets.
    CALL = auto()  # The callee, the positional arguments, and the keywords' values.
    AWAITED = auto()  # The awaitable.
    ENTERED = auto()  # The manager of a `with`.
    OPERATION = auto()  # The operands. The class of the operator.
    COMPARISON = auto()  # The two sides. The class of the operator.
    TRUTH = auto()  # What is tested. Whether the outcome is negated.
    NEW = auto()  # The items of a display. Any object that the syntax makes has this form.
    CHOICE = auto()  # The variable, at a visit where its values join.
    SELECTED = auto()  # A truth, the value if it holds, and the value if not.
    CARRIED = auto()  # What a loop's first round left, and what it found. The direction of a counter, or None.
    COUNT = auto()  # The iterable. Which round of `range` or `enumerate` gives it.
    UNKNOWN = auto()  # The store that made it, if any.


UNBOUND: Final = Form.UNBOUND
CONSTANT: Final = Form.CONSTANT
PARAMETER: Final = Form.PARAMETER
OUTER: Final = Form.OUTER
SHARED: Final = Form.SHARED
ATTRIBUTE: Final = Form.ATTRIBUTE
ITEM: Final = Form.ITEM
PART: Final = Form.PART
CALL: Final = Form.CALL
AWAITED: Final = Form.AWAITED
ENTERED: Final = Form.ENTERED
OPERATION: Final = Form.OPERATION
COMPARISON: Final = Form.COMPARISON
TRUTH: Final = Form.TRUTH
NEW: Final = Form.NEW
CHOICE: Final = Form.CHOICE
SELECTED: Final = Form.SELECTED
CARRIED: Final = Form.CARRIED
COUNT: Final = Form.COUNT
UNKNOWN: Final = Form.UNKNOWN


class Value:
    """What one evaluation of an expression gives.

    `time` orders all that a trace records. `epoch` is the last time, on the way here, at which other code may have run.
    """

    __slots__ = ("detail", "epoch", "form", "node", "operands", "time", "visit")

    def __init__(
        self, form: Form, node: Any, operands: tuple[Value, ...], detail: Any, visit: Visit, time: int, epoch: int
    ) -> None:
        self.form = form
        self.node = node
        self.operands = operands
        self.detail = detail
        self.visit = visit
        self.time = time
        self.epoch = epoch

    def derived(self, form: Form, operands: tuple[Value, ...] = (), detail: Any = None) -> Value:
        """Another value, as if it had been worked out at the same moment."""
        return Value(form, self.node, operands, detail, self.visit, self.time, self.epoch)

    @property
    def is_none(self) -> bool:
        return self.form is CONSTANT and self.detail is None

    def __repr__(self) -> str:
        return f"<{self.form.name.lower()} {self.detail!r} at {self.time}>"


class Use:
    """A moment at which an event does something with a value. `site` is the expression that gave the value."""

    __slots__ = ("event", "site", "time", "value", "visit")

    def __init__(self, event: Event, site: Site, value: Value, visit: Visit, time: int) -> None:
        self.event = event
        self.site = site
        self.value = value
        self.visit = visit
        self.time = time


class Moment(NamedTuple):
    visit: Visit
    time: int


class Trace:
    """All that one pass over a function records. Each list is in the order of time."""

    def __init__(self, entry: Visit) -> None:
        self.visits: list[Visit] = []
        self.unbound = Value(UNBOUND, None, (), None, entry, 0, 0)
        """What a local holds until it is first assigned."""
        self.forks: set[Visit] = set()
        """The visits that have two ways on."""
        self.variables: list[dict[Variable, Value]] = []
        """The values of the locals as each visit begins. A parameter that is never assigned is left out."""
        self.parameters: dict[str, Value] = {}
        self.annotated: dict[Value, Store] = {}
        """The values that are assigned with an annotation."""
        self.tests: dict[Visit, Value] = {}
        """What decides where a visit goes: a truth, or the iterable of a loop."""
        self.counts: dict[Visit, Value] = {}
        """For a visit that ends a counting loop, the count of the round before it."""
        self.reads: list[Use] = []
        """Every event that may need the value of a local."""
        self.stores: list[Use] = []
        self.dereferences: list[Use] = []
        """The operands for which `None` would make their operation raise."""
        self.calls: list[Value] = []
        self.slots: list[Value] = []
        """Each attribute or item that is read, assigned or deleted."""
        self.writes: list[tuple[Value, Value]] = []
        """Each attribute or item that is assigned or deleted, with its new value."""
        self.none_tests: list[Value] = []
        """Each `x is None` and `x is not None`, whether or not the function branches on it."""
        self.suspensions: list[Value] = []
        self.manager_exits: list[Use] = []
        self.results: list[tuple[Visit, Site | None, Value]] = []
        """Each `return`, or the end of the body, with what it gives."""

    @lazy
    def visits_of(self) -> dict[Block, list[Visit]]:
        found: dict[Block, list[Visit]] = {}
        for visit in self.visits:
            found.setdefault(visit.block, []).append(visit)
        return found

    @lazy
    def dereferences_at(self) -> dict[Site, list[Use]]:
        """The copies of each dereference."""
        found: dict[Site, list[Use]] = {}
        for use in self.dereferences:
            found.setdefault(use.site, []).append(use)
        return found

    @lazy
    def departures(self) -> dict[Visit, list[tuple[Arrival, Visit]]]:
        """The arrivals that leave each visit, each with the visit that it leads to."""
        found: dict[Visit, list[tuple[Arrival, Visit]]] = {visit: [] for visit in self.visits}
        for visit in self.visits:
            for arrival in visit.arrivals:
                found[arrival.source].append((arrival, visit))
        return found

    def target_of(self, arrival: Arrival) -> Visit:
        return next(target for other, target in self.departures[arrival.source] if other is arrival)

    @lazy
    def dominator(self) -> list[int]:
        """The number of each visit's immediate dominator."""
        above = [0]
        for visit in self.visits[1:]:
            common = visit.arrivals[-1].source.number
            for arrival in reversed(visit.arrivals):
                other = arrival.source.number
                while other != common:
                    if other > common:
                        other = above[other]
                    else:
                        common = above[common]
            above.append(common)
        return above

    @lazy
    def post_dominator(self) -> list[int]:
        """The number of the next visit that every path from each visit passes. Past the last, it stands for none."""
        end = len(self.visits)
        below = [end] * (end + 1)
        for visit in reversed(self.visits):
            ways = self.departures[visit]
            if len(ways) == 1 and visit not in self.forks:
                below[visit.number] = ways[0][1].number
            elif len(ways) == 2:
                first, second = ways[0][1].number, ways[1][1].number
                while first != second:
                    if first < second:
                        first = below[first]
                    else:
                        second = below[second]
                below[visit.number] = first
        return below

    def dominates(self, first: Visit, second: Visit) -> bool:
        """True if every path to `second` passes `first`."""
        start, end = self._subtrees[first.number]
        return start <= self._subtrees[second.number][0] < end

    @lazy
    def _subtrees(self) -> list[tuple[int, int]]:
        """For each visit, the range that its subtree of the dominator tree takes in a preorder."""
        above = self.dominator
        sizes = [1] * len(above)
        for number in range(len(above) - 1, 0, -1):
            sizes[above[number]] += sizes[number]
        ranges, free = [(0, sizes[0])], [1] * len(above)
        for number in range(1, len(above)):
            start = free[above[number]]
            free[above[number]], free[number] = start + sizes[number], start + 1
            ranges.append((start, start + sizes[number]))
        return ranges

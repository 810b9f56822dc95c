"""What one operation does to the container that a loop goes over."""

import ast
from enum import Enum, auto

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.variables.constants import sole_value
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.heuristics.classes import DICT, LIST, SET
from pyflow.ir.blocks import FALSE, TRUE
from pyflow.ir.events import WRITE, Event, Store
from pyflow.models import stdlib
from pyflow.rules.objects.iterated import REORDERING, SET_OPERATORS, container_of
from pyflow.syntax.statements import is_same_code, last_name, names_in

DEQUE = "collections.deque"
MAPPINGS = {DICT} | stdlib.members("collections", "Counter OrderedDict defaultdict")
RAISING = MAPPINGS | {SET, DEQUE}
"""The containers whose iterators raise once they have changed."""

_REMOVING = stdlib.words("clear discard pop popitem popleft remove difference_update intersection_update")
_INSERTING = stdlib.words("insert appendleft extendleft symmetric_difference_update")
METHODS = _REMOVING | _INSERTING | {*REORDERING, "add", "append", "extend", "setdefault", "update"}
"""All the methods that may disturb a loop."""
_ARGUMENT_COUNTS = {
    **dict.fromkeys(("clear", "popleft", "reverse"), range(1)),
    **dict.fromkeys(("popitem", "rotate"), range(2)),
    **dict.fromkeys(("move_to_end", "setdefault"), range(1, 3)),
    **dict.fromkeys(("difference_update", "intersection_update", "update"), range(1, 256)),
    "insert": range(2, 3),
    "pop": range(3),
}
"""Any other takes one."""


class Effect(Enum):
    SHRINKS = auto()
    GROWS = auto()
    APPENDS = auto()
    """A list surely gains an item at its end, which the loop will come to."""
    REORDERS = auto()


class Resizing:
    """Judges the operations of one loop. `cls` is the class of its container, or empty if that is unknown."""

    def __init__(self, iteration: Iteration, iterable: ast.expr, cls: str, facts: Facts) -> None:
        self._iteration, self._cls, self._facts = iteration, cls, facts
        self._container = container_of(iterable, facts)
        self._is_reversed = any(facts.qualified(name) == "builtins.reversed" for name in names_in(iterable))
        method = last_name(iterable.func) if isinstance(iterable, ast.Call) else ""
        self._is_mapping = cls in MAPPINGS or (not cls and method in stdlib.VIEW_METHODS)
        stores = (event for event in iteration.events if isinstance(event, Store))
        targets = [store.name for store in stores if store.statement is iteration.loop.site]
        self._in_hand = set(targets)
        self._keys = set(targets[:1]) if method == "items" else set() if method == "values" else self._in_hand

    def effect_of(self, event: Event) -> Effect | None:
        """None if an operation on the container is not known to disturb the loop."""
        effect = self._effect_of(event)
        if self._is_reversed and self._cls not in RAISING:
            return None  # The items that move have been visited.
        return effect

    def _effect_of(self, event: Event) -> Effect | None:
        match event.site:
            case ast.AugAssign(op=op, value=value):
                return self._of_operator(op, value, event)
            case ast.Subscript(slice=key, ctx=ast.Del()):
                return None if self._is_the_rest(key) else Effect.SHRINKS
            case ast.Subscript() as item if event.kind is WRITE:
                return self._of_store(item, event)
            case ast.Call(callee) as call:
                name = self._facts.qualified(callee)
                if name.startswith(("heapq.", "bisect.")):
                    return _of_function(name)
                if operations_in(self._facts).is_on_own_class(callee) or not _fits_a_container(call):
                    return None
                return self._of_method(last_name(callee), call.args, event)
        return None

    def _of_operator(self, operator: ast.operator, value: ast.expr, event: Event) -> Effect | None:
        if isinstance(operator, ast.Add) and self._cls in (LIST, DEQUE):
            return self._of_method("extend", [value], event)
        if isinstance(operator, ast.BitOr) and self._cls in RAISING:
            return self._of_method("update", [value], event)
        return Effect.SHRINKS if self._cls == SET and isinstance(operator, SET_OPERATORS) else None

    def _of_method(self, method: str, arguments: list[ast.expr], event: Event) -> Effect | None:
        if method in _REMOVING:
            return Effect.SHRINKS
        if method in REORDERING:
            return Effect.REORDERS if self._cls == REORDERING[method] else None
        if method in _INSERTING or (self._cls == DEQUE and method in ("append", "extend")):
            return Effect.GROWS
        match method, arguments:
            case "append", [_]:
                return Effect.APPENDS
            case "extend", [ast.List(items) | ast.Tuple(items)]:
                return Effect.APPENDS if any(not isinstance(item, ast.Starred) for item in items) else None
            case "add", [item]:
                grows = self._cls in ("", SET) and last_name(item) not in self._in_hand
            case "setdefault", [key, *_]:
                grows = self._may_be_a_new_key(key, event)
            case "update", [ast.Dict(keys)] if self._is_mapping:
                grows = any(key is None or self._may_be_a_new_key(key, event) for key in keys)
            case "update", [ast.Set(items) | ast.List(items)] if self._cls == SET:
                grows = any(last_name(item) not in self._in_hand for item in items)
            case "update", [_, *_]:
                grows = self._cls == SET or self._is_mapping
            case _:
                grows = False
        return Effect.GROWS if grows else None

    def _of_store(self, item: ast.Subscript, event: Event) -> Effect | None:
        statement = self._facts.tree.parent(item)
        if not isinstance(statement, ast.Assign):  # `counts[key] += 1` has just read that key.
            return None
        if isinstance(item.slice, ast.Slice):
            return self._of_slice(item.slice, statement.value)
        if not self._is_mapping:
            return None
        is_inverted = last_name(item.slice) in self._in_hand - self._keys and last_name(statement.value) in self._keys
        return Effect.GROWS if is_inverted or self._may_be_a_new_key(item.slice, event) else None

    def _of_slice(self, part: ast.Slice, value: ast.expr) -> Effect | None:
        if part.step is not None or self._is_the_rest(part):
            return None
        width, length = _width_of(part), _length_of(value)
        if length == 0:
            return None if width == 0 else Effect.SHRINKS
        if width == 0:
            return Effect.GROWS
        if self._cls == LIST and width is not None and length is not None and width != length:
            return Effect.SHRINKS if length < width else Effect.GROWS
        match part, value:
            case ast.Slice(None, None), ast.ListComp(generators=[ast.comprehension(iter=source, ifs=[_, *_])]):
                return Effect.SHRINKS if is_same_code(source, self._container) else None
        return None

    def _is_the_rest(self, key: ast.expr) -> bool:
        """True for `[index + 1 :]`. What becomes of the items ahead moves none under the loop."""
        if not isinstance(key, ast.Slice) or key.lower is None or key.upper is not None:
            return False
        return any(name.id in self._in_hand for name in names_in(key.lower))

    def _may_be_a_new_key(self, key: ast.expr, event: Event) -> bool:
        """True for a key that is computed from the one in hand, unless the loop has found it in the container."""
        value = sole_value(key, self._facts) if isinstance(key, ast.Name) else key
        if isinstance(value, ast.Subscript) and isinstance(value.slice, ast.Slice):
            value = value.value
        elif not isinstance(value, ast.Call | ast.BinOp | ast.JoinedStr):
            return False
        if isinstance(value, ast.Call) and last_name(value.func) in ("get", "cast"):  # These compute nothing.
            return False
        return any(name.id in self._keys for name in names_in(value)) and not self._is_found(key, event)

    def _is_found(self, key: ast.expr, event: Event) -> bool:
        """True if a test with `in` guards the event, or if every path to the event has read the item."""
        facts = self._facts
        deciding = facts.deciding_edges
        guarded = reach([facts.block_of[event]], lambda block: (edge.source for edge in deciding.get(block, ())))
        for edge in (edge for block in guarded for edge in deciding.get(block, ())):
            match edge.site:
                case ast.Compare(left, [ast.In() | ast.NotIn() as operator], [right]):
                    is_in = edge.flow is (TRUE if isinstance(operator, ast.In) else FALSE)
                    if is_in and self._is_item(container_of(right, facts), left, key):
                        return True
        if self._cls in ("collections.defaultdict", "collections.Counter"):  # Any key can be read.
            return False
        for other in self._iteration.events:
            match other.site:
                case ast.Subscript(owner, read, ast.Load()) if self._is_item(owner, read, key):
                    if facts.always_precedes(other, event):
                        return True
        return False

    def _is_item(self, owner: ast.expr, key: ast.expr, wanted: ast.expr) -> bool:
        return is_same_code(owner, self._container) and is_same_code(key, wanted)


def _fits_a_container(call: ast.Call) -> bool:
    """False for arguments that no builtin container takes, as in a cookie jar's `clear(domain, path, name)`."""
    method = last_name(call.func)
    if call.keywords and method not in ("move_to_end", "popitem", "update"):
        return False
    return len(call.args) in _ARGUMENT_COUNTS.get(method, [1])


def _of_function(name: str) -> Effect | None:
    if name == "heapq.heappop":
        return Effect.SHRINKS
    return Effect.GROWS if name == "heapq.heappush" or name.startswith("bisect.insort") else None


def _width_of(part: ast.Slice) -> int | None:
    """How many items a slice has, where its bounds show that."""
    match part.lower, part.upper:
        case None, ast.Constant(int(width)) if width >= 0:
            return width
        case ast.expr() as lower, ast.BinOp(start, ast.Add(), ast.Constant(int(width))) if is_same_code(lower, start):
            return width
        case ast.expr() as lower, upper if is_same_code(lower, upper):
            return 0
    return None


def _length_of(value: ast.expr) -> int | None:
    if isinstance(value, ast.List | ast.Tuple) and not any(isinstance(item, ast.Starred) for item in value.elts):
        return len(value.elts)
    return None

"""What a function does to an object in place, before a read: stores into it, `append` and its kin, and helpers.

The pass over values says which object an expression is, so a change counts under every name that the object has.
"""

from __future__ import annotations

import ast
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from pyflow.api.trails.bodies import Body
from pyflow.api.trails.callees import Invocation, invocation_of
from pyflow.api.trails.moves import Move, moves_into, moves_into_receiver, replaced_in_receiver
from pyflow.api.trails.parts import ANY_ITEM, MEMBER, Part, Path, attribute, either, entry, item
from pyflow.ir.blocks import Block
from pyflow.ir.events import WRITE, Event, Store, Variable
from pyflow.lazy import cached, lazy
from pyflow.models.stdlib import words
from pyflow.paths.trace import ATTRIBUTE, CALL, CONSTANT, ITEM, OUTER, SHARED, Value, Visit
from pyflow.paths.values import values_of
from pyflow.paths.walk import trace_of
from pyflow.syntax.statements import last_name, quoted

_MAPPINGS = words("Counter OrderedDict defaultdict dict")
_REORDER = words("appendleft extendleft insert pop popleft remove reverse rotate sort")
_MUTABLE_DISPLAYS = (ast.List, ast.Set, ast.Dict, ast.ListComp, ast.SetComp, ast.DictComp)
_MAX_DEPTH = 4

Root: TypeAlias = Value | Variable
"""An object that is not known to be in another: a leaf of the pass, or a variable that other code shares."""
Place: TypeAlias = tuple[Root, Path]
Left: TypeAlias = dict[Root, Part | None]
"""For each object that a read may give, what is left of a part that no change has overwritten."""


class Effect(NamedTuple):
    """What one store or call does to an object. Its paths start at that object."""

    moves: Sequence[Move] = ()
    replaced: Sequence[Path] = ()
    reorders: bool = False
    helper: Invocation | None = None
    """A function of the project that is given the object."""


class Change:
    """A call, a store or a `+=`, as `moment`, that may change `value`, which the expression `operand` gives."""

    def __init__(self, body: Body, operand: ast.expr, value: Value, moment: Value) -> None:
        self.body, self.operand, self.value, self.moment = body, operand, value, moment
        self.node: ast.Call | ast.AugAssign | ast.Attribute | ast.Subscript = moment.node
        self.is_a_store = isinstance(self.node, ast.Attribute | ast.Subscript)

    @lazy
    def label(self) -> str:
        return f"stored in {quoted(self.node if self.is_a_store else self.operand)}"

    @lazy
    def effect(self) -> Effect | None:
        node = self.node
        if isinstance(node, ast.AugAssign):
            return Effect([Move(node.value, is_reordered=True)])
        if not isinstance(node, ast.Call):
            return self._of_a_store()
        if helper := invocation_of(node, self.body):
            return Effect(helper=helper)
        if not isinstance(node.func, ast.Attribute) or self.operand is not node.func.value:
            return self._of_a_function(node)
        method = node.func.attr
        effect = Effect(moves_into_receiver(node, method), replaced_in_receiver(node, method), method in _REORDER)
        return effect if any(effect) else None

    def _of_a_store(self) -> Effect:
        moves, statement = moves_into(self.node, self.body.facts.tree)
        if self.moment.form is ATTRIBUTE:
            selector, keys = attribute(self.moment.detail), []
        else:
            assert isinstance(self.node, ast.Subscript)
            key = _constant(self.moment.operands[1])
            is_a_mapping = isinstance(key, str) or any(map(_is_a_mapping, _leaves(self.value, self.body)))
            if not is_a_mapping and (isinstance(self.node.slice, ast.Slice) or isinstance(statement, ast.Delete)):
                return Effect([move._replace(is_reordered=True) for move in moves], reorders=True)
            selector = entry(key) if is_a_mapping else item(key)
            keys = [Move(self.node.slice, (MEMBER,))] if is_a_mapping and moves else []
        return Effect([*(move._replace(put=(selector, *move.put)) for move in moves), *keys], [(selector,)])

    def _of_a_function(self, call: ast.Call) -> Effect | None:
        match self.body.facts.qualified(call.func), call.args:
            case "builtins.setattr", [self.operand, ast.Constant(str(name)), value]:
                return Effect([Move(value, (attribute(name),))], [(attribute(name),)])
        return None


class Seen(NamedTuple):
    """A change that a read may see, with the part of the changed object that the read wants."""

    change: Change
    effect: Effect
    part: Part


class _Read(NamedTuple):
    visits: Sequence[Visit]
    position: int
    """Among the events of each visit's block."""
    places: Sequence[Place]


class Changes:
    def __init__(self, body: Body) -> None:
        self._body, self._facts, self._trace = body, body.facts, trace_of(body.facts)

    def before(self, node: ast.expr, part: Part) -> tuple[list[Seen], Left]:
        """The changes to a part of what a name, an attribute or an item gives, up to the moment when it is read."""
        reads = [
            _Read([visit], self._positions[visit.block, node, False], places) for visit, places in self._reads_at(node)
        ]
        return self._seen_by(reads, part)

    def by_the_end(self, store: Store, part: Part) -> tuple[list[Seen], Left]:
        """The changes to a part of what a parameter or a variable is given, up to the end of the body."""
        ends = self._trace.visits_of.get(self._facts.function.returned, [])
        places = [(store.variable, ())] if store.variable.is_rebound_elsewhere else self._stored_by(store)
        return self._seen_by([_Read(ends, sys.maxsize, places)] if ends else [], part)

    def left_for(self, store: Store, left: Left, part: Part) -> Part | None:
        """What is left of a part in the objects that one store gives."""
        own = [left[root] for root, _ in self._stored_by(store) if root in left]
        return either(own or left.values()) if left else part

    def _seen_by(self, reads: list[_Read], part: Part) -> tuple[list[Seen], Left]:
        seen: list[Seen] = []
        left: Left = {}
        for read in reads:
            for place in read.places:
                rest = self._go_back(read, place, part, seen)
                left[place[0]] = either([rest, left.get(place[0])])
        return seen, left

    def _go_back(self, read: _Read, place: Place, part: Part, seen: list[Seen]) -> Part | None:
        """Go from a read back to where its object is made, add the changes to `seen`, and give what is left."""
        changes = self._changes_at(place)
        if not changes:
            return part
        if any(effect.reorders and not path for each in changes.values() for _, effect, path in each):
            part = part.in_any_order()
        root = place[0]
        first = root.visit.number if isinstance(root, Value) else 0
        waiting: dict[Visit, Part | None] = dict.fromkeys(read.visits, part)
        for visit in reversed(self._trace.visits[first : read.visits[-1].number + 1]):
            rest = waiting.get(visit)
            for change, effect, path in changes.get(visit, ()):
                if rest is None or (visit in read.visits and self._position_of(change) >= read.position):
                    continue
                if (inner := rest.within(path)) is not None:
                    seen.append(Seen(change, effect, inner))
                if len(_leaves(change.value, self._body)) <= len(read.places):  # Or it may change another object.
                    rest = rest.without((*path, *replaced) for replaced in effect.replaced)
            if visit.number == first:
                return rest
            if rest is not None:
                for arrival in visit.arrivals:
                    waiting[arrival.source] = either([rest, waiting.get(arrival.source)])
        return part

    def _changes_at(self, place: Place) -> dict[Visit, list[tuple[Change, Effect, Path]]]:
        """The changes to what is at a place or below it, the latest first, each with the path on to its object."""
        root, start = place
        found = defaultdict(list)
        for change, path in reversed(self._by_root.get(root, ())):
            is_below = len(path) >= len(start) and all(a.may_read(b) for a, b in zip(start, path, strict=False))
            if is_below and change.effect is not None:
                found[change.moment.visit].append((change, change.effect, path[len(start) :]))
        return found

    @lazy
    def _by_root(self) -> dict[Root, list[tuple[Change, Path]]]:
        found = defaultdict(list)
        for change in sorted(self._changes(), key=lambda change: change.moment.time):
            for root, path in self._places_of(change.value, with_holders=True):
                found[root].append((change, path))
        return found

    def _changes(self) -> Iterator[Change]:
        for slot, _ in self._trace.writes:
            yield Change(self._body, slot.node.value, slot.operands[0], slot)
        for call in self._trace.calls:
            node, (callee, *values) = call.node, call.operands
            if isinstance(node.func, ast.Attribute) and callee.form is ATTRIBUTE:
                yield Change(self._body, node.func.value, callee.operands[0], call)
            for operand, value in zip([*node.args, *(each.value for each in node.keywords)], values, strict=True):
                yield Change(self._body, operand, value, call)
        for store in self._trace.stores:
            result = store.value
            if self._grows_in_place(result) and store.site == result.node.target:  # Not a copy of that result.
                yield Change(self._body, result.node.target, result.operands[0], result)

    def _grows_in_place(self, value: Value) -> bool:
        """True for a `+=` or `|=` with a new container on either side. On a string it makes another object."""
        if not isinstance(value.node, ast.AugAssign) or value.detail not in (ast.Add, ast.BitOr):
            return False
        leaves = (leaf for operand in value.operands for leaf in _leaves(operand, self._body))
        return any(isinstance(leaf.node, _MUTABLE_DISPLAYS) for leaf in leaves)

    def _places_of(self, value: Value, depth: int = _MAX_DEPTH, *, with_holders: bool = False) -> list[Place]:
        """Where an object may be. `with_holders` adds the attribute, item or container that it was read from."""
        places: list[Place] = []
        for leaf in dict.fromkeys([*_leaves(value, self._body), *([value] if with_holders else [])]):
            if leaf.form in (OUTER, SHARED):
                places.append((leaf.detail, ()))
            elif leaf.form is CALL and is_super(leaf.node, self._body):
                places += self._stored_by(self._facts.function.parameters[0])
            elif depth and self._grows_in_place(leaf):
                places += self._places_of(leaf.operands[0], depth - 1, with_holders=with_holders)
            elif depth and (held := _holder_of(leaf)):
                outer = self._places_of(held[0], depth - 1, with_holders=with_holders)
                places += [(root, (*path, *held[1])) for root, path in outer]
            else:
                places.append((leaf, ()))
                for iterable in self._iterables_of(leaf) if depth and with_holders else ():
                    outer = self._places_of(iterable, depth - 1, with_holders=True)
                    places += [(root, (*path, ANY_ITEM)) for root, path in outer]
        return list(dict.fromkeys(places))

    def _iterables_of(self, leaf: Value) -> list[Value]:
        """For the target of a `for`, the container that it is an item of."""
        loop = leaf.detail.statement if isinstance(leaf.detail, Store) else None
        if not isinstance(loop, ast.For) or loop.target is not leaf.node:
            return []
        return [value for _, value in self._values_at.get(loop.iter, ())]

    def _reads_at(self, node: ast.expr) -> list[tuple[Visit, list[Place]]]:
        for event in self._facts.events_at.get(node, ()):
            if isinstance(node, ast.Name) and (not event.variable.is_local or event.variable.is_rebound_elsewhere):
                blocks = (self._facts.block_of.get(each) for each in self._facts.events_at[node])
                visits = (visit for block in blocks if block for visit in self._trace.visits_of.get(block, ()))
                return [(visit, [(event.variable, ())]) for visit in visits]
        return [(visit, self._places_of(value)) for visit, value in self._values_at.get(node, ())]

    def _stored_by(self, store: Store) -> list[Place]:
        return [place for value in self._stored.get(store, ()) for place in self._places_of(value)]

    @lazy
    def _values_at(self) -> dict[object, list[tuple[Visit, Value]]]:
        found: dict[object, list[tuple[Visit, Value]]] = defaultdict(list)
        for read in self._trace.reads:
            found[read.site].append((read.visit, read.value))
        written = {slot for slot, _ in self._trace.writes}
        for slot in self._trace.slots:
            if slot not in written:
                found[slot.node].append((slot.visit, slot))
        return dict(found)

    @lazy
    def _stored(self) -> dict[Event, list[Value]]:
        found = defaultdict(list)
        for store in self._trace.stores:
            found[store.event].append(store.value)
        return dict(found)

    def _position_of(self, change: Change) -> int:
        return self._positions[change.moment.visit.block, change.node, change.is_a_store]

    @lazy
    def _positions(self) -> dict[tuple[Block, object, bool], int]:
        """The index of a site's first event in a block. The last part of a key says whether that event is a write."""
        found: dict[tuple[Block, object, bool], int] = {}
        for block in self._facts.view.order:
            for index, event in enumerate(block.events):
                found.setdefault((block, event.site, event.kind is WRITE), index)
        return found


@cached
def changes_in(body: Body) -> Changes:
    return Changes(body)


def is_super(node: ast.expr, body: Body) -> bool:
    """True for `super()` in a method, which stands for the method's receiver."""
    is_called = isinstance(node, ast.Call) and body.facts.qualified(node.func) == "builtins.super"
    return is_called and bool(body.function.parameters)


def _leaves(value: Value, body: Body) -> Sequence[Value]:
    return values_of(body.facts).leaves(value)


def _holder_of(value: Value) -> tuple[Value, Path] | None:
    """The object that a value is read from, and the way from that object to the value."""
    if value.form is ATTRIBUTE:
        return value.operands[0], (attribute(value.detail),)
    if value.form is ITEM and value.operands[1].detail is not ast.Slice:
        key = _constant(value.operands[1])
        return value.operands[0], (entry(key) if isinstance(key, str) else item(key),)
    if value.form is CALL and len(value.operands) > 1:
        callee = value.operands[0]
        if callee.form is ATTRIBUTE and callee.detail in ("get", "setdefault"):
            return callee.operands[0], (entry(_constant(value.operands[1])),)
    return None


def _constant(value: Value) -> object:
    return value.detail if value.form is CONSTANT else None


def _is_a_mapping(leaf: Value) -> bool:
    return isinstance(leaf.node, ast.Dict | ast.DictComp) or (
        leaf.form is CALL and last_name(leaf.node.func) in _MAPPINGS
    )

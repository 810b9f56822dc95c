"""The uses that a `None` may get to, found on the graph alone. They spare most functions a trace.

From each use of a place with a suspect origin, a search goes backwards. It follows assignments, and turns back at a
test that rules `None` out. It takes any path to be possible, so it finds every use that the pass would report.
"""

import ast
from collections import deque
from collections.abc import Set
from typing import Any, NamedTuple, TypeAlias

from pyflow.analysis.types.nullness import NEEDY_NAMES, dereferences, none_test
from pyflow.facts import Facts
from pyflow.ir.blocks import FALSE, TRUE, Block, Edge
from pyflow.ir.events import STORE, WRITE, Event, Site, Store, start_of
from pyflow.lazy import cached
from pyflow.rules.none.needs import may_be_needed
from pyflow.rules.none.origins import Origin, origin_of, origins_in, outcomes_of
from pyflow.rules.none.sources import Sources
from pyflow.syntax.statements import is_none
from pyflow.syntax.targets import ITEM

_Spelling: TypeAlias = tuple[object, ...] | None
"""The keys and constants of a place, in the order of evaluation. Two places with one spelling are the same."""

_PLACES = (ast.Name, ast.Attribute, ast.Subscript)
_MAY_BE_NONE = {*_PLACES, ast.Constant, ast.Call, ast.Await, ast.IfExp, ast.BoolOp, ast.NamedExpr}


@cached
def exposed_sites(facts: Facts) -> Set[ast.expr]:
    """The operands and arguments that may be `None` where that fails."""
    sources = Sources(facts)
    searches: dict[bool, _Search] = {}
    exposed = set()
    for node, call in _uses(facts):
        has_results = call is None
        if not sources.may_reach(node, has_results=has_results) or (call and facts.meaning(call.func) is None):
            continue
        if has_results not in searches:
            searches[has_results] = _Search(facts, sources, has_results=has_results)
        is_exposed = searches[has_results].is_exposed(node, call or dereferences(facts).get(node))
        if is_exposed and (call is None or may_be_needed(node, call, facts)):
            exposed.add(node)
    return exposed


def may_test_after_a_use(facts: Facts) -> bool:
    """False if no value that is compared with `None` can have been dereferenced or passed on before."""
    tested = [test.left for test in facts.function.identity_tests if isinstance(test, ast.Compare) and _asks(test)]
    if not tested:
        return False
    origins = origins_in(facts)
    tests_of: dict[Origin, list[ast.expr]] = {}
    for operand in tested:
        for origin in origins.of_expression(operand):
            tests_of.setdefault(origin, []).append(operand)
    for node, call in _uses(facts):
        tests = (test for origin in origins.of_expression(node) for test in tests_of.get(origin, ()))
        if any(_may_precede(node, test, facts) for test in tests) and (not call or may_be_needed(node, call, facts)):
            return True
    return False


def _asks(test: ast.Compare) -> bool:
    return any(map(is_none, test.comparators))


def _may_precede(use: ast.expr, test: ast.expr, facts: Facts) -> bool:
    """The order of evaluation differs from that of the source only within one statement."""
    return start_of(use) < start_of(test) or facts.tree.statement_of(use) is facts.tree.statement_of(test)


def _uses(facts: Facts) -> list[tuple[ast.expr, ast.Call | None]]:
    """Each operand that is dereferenced, and then each argument with its call."""
    uses: list[tuple[Any, ast.Call | None]] = [
        (node, None) for node in dereferences(facts) if type(node) in _MAY_BE_NONE
    ]
    for call in facts.function.calls:
        assert isinstance(call, ast.Call)
        for argument in call.args:
            if type(argument) in _MAY_BE_NONE:
                is_dereferenced = len(call.args) == 1 and getattr(call.func, "id", "") in NEEDY_NAMES
                uses.append((argument, None if is_dereferenced else call))
        for keyword in call.keywords:
            uses.append((keyword.value, call))
    return uses


class _Question(NamedTuple):
    """Whether a place may hold `None` after the first `position` events of a block."""

    key: str
    spelling: _Spelling
    block: Block
    position: int


class _Way(NamedTuple):
    """An edge, with what its test says."""

    source: Block
    not_none: _Spelling = None
    """The place that cannot be `None` here."""
    none: _Spelling = None
    origins_of_none: Set[Origin] = frozenset()
    """The origins of the value that is `None` here."""


class _Graph:
    """The part of a function's graph that the searches look at."""

    def __init__(self, facts: Facts) -> None:
        self._view, self._origins = facts.view, origins_in(facts)
        self._ways: dict[Block, list[_Way]] = {}
        self.positions: dict[Site, list[tuple[Block, int]]] = {}
        """For each site, the points at which it has its value."""
        self.changes: dict[Block, list[tuple[int, Event, str]]] = {}
        """The assignments in each block, each with its index and the key of its place."""
        for block in self._view.order:
            for index, event in enumerate(block.events):
                kind = event.kind
                self.positions.setdefault(event.site, []).append((block, index + 1 if kind is STORE else index))
                if kind is STORE or kind is WRITE:
                    self.changes.setdefault(block, []).append((index, event, _key_changed_by(event)))

    def ways_into(self, block: Block) -> list[_Way]:
        if block not in self._ways:
            self._ways[block] = [self._way_along(edge) for edge in self._view.incoming[block]]
        return self._ways[block]

    def _way_along(self, edge: Edge) -> _Way:
        if edge.flow is not TRUE and edge.flow is not FALSE:
            return _Way(edge.source)
        test = none_test(edge.site)
        if test is None:
            return _Way(edge.source, self.spelling_of(edge.site) if edge.flow is TRUE else None)
        tested, outcome_for_none = test
        if outcome_for_none is (edge.flow is TRUE):
            return _Way(edge.source, None, self.spelling_of(tested), self._origins.of_expression(tested))
        return _Way(edge.source, self.spelling_of(tested))

    def spelling_of(self, node: object) -> _Spelling:
        if type(node) is ast.Name:
            return (node.id,)
        if type(node) is ast.NamedExpr:
            return self.spelling_of(node.target)
        if type(node) is ast.Constant:
            return ((type(node.value), node.value),)
        if type(node) is ast.Attribute:
            owner = self.spelling_of(node.value)
            return (*owner, origin_of(node)) if owner and owner[-1] not in self._origins.properties else None
        if type(node) is ast.Subscript:
            container, index = self.spelling_of(node.value), self.spelling_of(node.slice)
            return (*container, *index, ITEM) if container and index else None
        return None


@cached
def _graph_of(facts: Facts) -> _Graph:
    return _Graph(facts)


class _Search:
    """Goes backwards from each use. A method that gives further questions gives None if it has found a source."""

    def __init__(self, facts: Facts, sources: Sources, *, has_results: bool) -> None:
        self._graph, self._origins = _graph_of(facts), origins_in(facts)
        self._sources, self._has_results = sources, has_results
        self._clean: dict[tuple[str, _Spelling], set[Block]] = {}
        """For each place, the blocks at whose start it is not `None`."""
        self._dirty: dict[tuple[str, _Spelling], set[Block]] = {}
        """Some of those at whose start it may be."""

    def is_exposed(self, node: ast.expr, operation: Site | None) -> bool:
        """The operation's other operands may test the value after it has been read, so the search starts at both."""
        starts = self._questions_on(node)
        if starts is None:
            return True
        if isinstance(node, _PLACES) and operation is not None:
            starts += self._questions_at(node, operation)
        return any(map(self._may_be_none, starts))

    def _may_be_none(self, start: _Question) -> bool:
        passed: dict[tuple[str, _Spelling], set[Block]] = {}
        pending, asked = [start], {start}
        while pending:
            further = self._go_back(pending.pop(), passed)
            if further is None:
                place = start.key, start.spelling
                if start.block in passed[place]:
                    self._dirty.setdefault(place, set()).add(start.block)
                return True
            pending += set(further) - asked
            asked.update(further)
        for place, blocks in passed.items():
            self._clean.setdefault(place, set()).update(blocks)
        return False

    def _go_back(self, question: _Question, passed: dict[tuple[str, _Spelling], set[Block]]) -> list[_Question] | None:
        """Follow one place back to its assignments, and give the questions that those raise."""
        key, spelling, block, position = question
        graph, origins, place = self._graph, self._origins.of(key), (key, spelling)
        seen, clean, dirty = passed.setdefault(place, set()), self._clean.get(place, ()), self._dirty.get(place, ())
        further: list[_Question] = []
        pending = deque([(block, position)])  # Breadth first, to meet the answer for the last use soon.
        while pending:
            block, position = pending.popleft()
            if block in graph.changes:
                found, goes_on = self._go_through(key, spelling, block, position)
                if found is None:
                    return None
                further += found
                if not goes_on:
                    continue
            if block in dirty:
                return None
            if block in seen or block in clean:
                continue
            seen.add(block)
            for source, not_none, none, origins_of_none in graph.ways_into(block):
                is_related = origins_of_none and not origins.isdisjoint(origins_of_none)
                # Where items are assigned, one may be a copy of another.
                if is_related and (ITEM in self._origins.assigned or not _differ(spelling, none)):
                    return None
                if not_none is None or not_none != spelling:
                    pending.append((source, len(source.events)))
        return further

    def _go_through(
        self, key: str, spelling: _Spelling, block: Block, position: int
    ) -> tuple[list[_Question] | None, bool]:
        """The questions that a block's assignments raise, and whether the place is still to be followed."""
        further: list[_Question] = []
        for index, event, changed in reversed(self._graph.changes[block]):
            if index >= position:
                continue
            if changed == key:
                target = (key,) if isinstance(event, Store) else self._graph.spelling_of(event.site)
                value = None if _differ(spelling, target) else self._value_of(event)
                found = self._questions_on(value) if value else []
                if found is None:
                    return None, False
                further += found
                if spelling is not None and spelling == target:
                    return further, False
            if spelling is not None and changed in spelling[:-1]:  # Before this, the spelling meant another place.
                return [*further, _Question(key, None, block, index)], False
        return further, True

    def _value_of(self, event: Event) -> ast.expr | None:
        return self._origins.stored_by(event) if isinstance(event, Store) else self._origins.written.get(event.site)

    def _questions_on(self, node: ast.expr) -> list[_Question] | None:
        """What decides whether an expression gives `None`."""
        questions = []
        for outcome in outcomes_of(node, only_none=True):
            origin = origin_of(outcome)
            if self._sources.is_suspect(origin, has_results=self._has_results):
                if not isinstance(origin, str) or not self._can_be_followed(origin):
                    return None
                questions += self._questions_at(outcome, outcome)
        return questions

    def _can_be_followed(self, key: str) -> bool:
        origins = self._origins
        return not origins.is_set_out_of_sight(key) and self._sources.tested_indirectly.isdisjoint(origins.of(key))

    def _questions_at(self, place: ast.expr, site: Site) -> list[_Question]:
        key, spelling = str(origin_of(place)), self._graph.spelling_of(place)
        return [_Question(key, spelling, block, position) for block, position in self._graph.positions.get(site, ())]


def _differ(first: _Spelling, second: _Spelling) -> bool:
    """True for two items at different constant keys."""
    if not (first and second and first[-1] == second[-1] == ITEM):
        return False
    return isinstance(first[-2], tuple) and isinstance(second[-2], tuple) and first[-2] != second[-2]


def _key_changed_by(event: Event) -> str:
    return str(origin_of(event.site)) if isinstance(event.site, _PLACES) else getattr(event.site, "arg", event.name)

"""The subjects of one function: where each is tested and changed, and which matter to a given variable."""

import ast
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from pyflow.analysis.conditions.loops import Counter, counter_of, has_items
from pyflow.analysis.conditions.samples import TRUTHY, Domain, Predicate, Sample
from pyflow.analysis.conditions.tests import Atom, Condition, Conditions, equal_to
from pyflow.analysis.file import Context
from pyflow.conventions.paths.values import known_of_store, known_value
from pyflow.graph.control import control_dependence
from pyflow.ir.blocks import EXHAUSTED, ITEM, Block, Edge
from pyflow.ir.events import CALL, DELETE, MAY_STORE, STORE, UNBIND, WRITE, Event, Site, Store
from pyflow.known import stdlib as library
from pyflow.lazy import lazy
from pyflow.syntax.folding import VARIES, fold

_MAX_DECIDING_BLOCKS = 200
_AT_MOST_ZERO = Predicate(lambda sample: sample.value in (-1, 0))
_AT_LEAST_ZERO = Predicate(lambda sample: sample.value in (0, 1))
_PLACES = (ast.Name, ast.Attribute, ast.Subscript)


@dataclass(eq=False)
class Subject:
    node: ast.expr
    tests: list[Predicate] = field(default_factory=list)
    sites: set[object] = field(default_factory=set)
    """Where it is tested."""
    blocks: set[Block] = field(default_factory=set)

    @lazy
    def spelling(self) -> str:
        return ast.unparse(self.node)

    @lazy
    def parts(self) -> set[str]:
        """A store to any of these may change it."""
        return {ast.unparse(node) for node in ast.walk(self.node) if isinstance(node, _PLACES)}

    def is_spared_by(self, event: Event) -> bool:
        """`options["a"] = 1` changes neither `options["b"]`, nor `options.get("b")`, nor `"b" in options`."""
        match event.site:
            case ast.Subscript(value=container, slice=ast.Constant(value=str(written) | int(written))):
                spelling = ast.unparse(container)
                mentions = [n for n in ast.walk(self.node) if isinstance(n, _PLACES) and ast.unparse(n) == spelling]
                keys = dict(filter(None, map(_lookup, ast.walk(self.node))))
                return all(keys.get(mention, written) != written for mention in mentions)
        return False


class Subjects:
    def __init__(self, context: Context) -> None:
        self.conditions = Conditions(context)
        self.counters: dict[Site, Counter] = {}
        """By the iterable, and by the target."""
        self.loops = {loop.header: loop for loop in context.function.loops}
        self._context = context
        self._by_spelling: dict[str, Subject] = {}
        self._of_node: dict[ast.expr, Subject] = {}
        self._domains: dict[Subject, Domain] = {}
        self._deciders: dict[Block, tuple[list[Block], list[Subject]]] = {}
        self._known: dict[Event, Predicate | None] = {}
        self.changers: dict[str, list[Event]] = defaultdict(list)
        """The events that change each name, attribute or container, by its spelling."""
        for loop in context.function.loops:
            clauses = getattr(loop.site, "generators", [loop.site])
            for clause in (clause for clause in clauses if getattr(clause, "iter", None) is loop.iterable is not None):
                if counter := counter_of(clause.target, clause.iter, context):
                    self.counters[clause.iter] = self.counters[counter.target] = counter
        for block in context.view.order:
            for edge in context.view.outgoing[block]:
                self._enrol(self.atoms_of(edge), edge.site, block)
            for event in block.events:
                if spelling := _changed_by(event):
                    self.changers[spelling].append(event)
                    self._enrol(self._atoms_stored(event), event.site, block)

    def of(self, atom: Atom) -> Subject:
        if atom.subject not in self._of_node:
            subject = Subject(atom.subject)
            self._of_node[atom.subject] = self._by_spelling.setdefault(subject.spelling, subject)
        return self._of_node[atom.subject]

    def atoms_of(self, edge: Edge) -> list[Atom]:
        if edge.flow is ITEM or edge.flow is EXHAUSTED:
            atom = self.has_items(edge)
            return [atom] if isinstance(atom, Atom) else []
        condition = self.conditions.of_edge(edge)
        return condition.atoms if condition else []

    def has_items(self, edge: Edge) -> bool | Atom | None:
        assert isinstance(edge.site, ast.expr)
        return has_items(edge.site, self._context)

    def stored_test(self, event: Event) -> ast.expr | None:
        """The value of `flag = a > b` or `flag = other`, whose truth the flag takes on."""
        if not isinstance(event, Store) or len(getattr(event.statement, "targets", ())) > 1:
            return None
        value = event.value
        is_test = isinstance(value, ast.Compare | ast.BoolOp | ast.UnaryOp | ast.Name | ast.Attribute | ast.Call)
        return value if is_test and isinstance(value, ast.expr) and event.kind is STORE else None

    def known(self, event: Event) -> Predicate | None:
        """What holds of the target after a store or a write."""
        if event not in self._known:
            self._known[event] = self._find_known(event)
        return self._known[event]

    def domain(self, subject: Subject) -> Domain:
        if subject not in self._domains:
            stores = self.changers.get(subject.spelling, ())
            counters = (c for c in self.counters.values() if c.target.id in subject.parts)
            counts = [
                count
                for counter in counters
                for count in (self.first_value(subject, counter), counter.last)
                if count is not None
            ]
            others = [*filter(None, map(self.known, stores)), *(equal_to(Sample(count)) for count in counts)]
            self._domains[subject] = Domain(subject.tests, others, is_counted=any(map(step_of, stores)))
        return self._domains[subject]

    def first_value(self, subject: Subject, counter: Counter) -> int | None:
        """What a subject is in a loop's first pass: `i`, `i % 100`, or the difference that `i == start` tests."""
        node, first = subject.node, counter.first
        if counter.target.id not in subject.parts:
            return None
        if isinstance(first, int):
            value = fold(node, lambda name: first if name.id == counter.target.id else VARIES)
            return value if type(value) is int else None
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Sub):
            sides = {ast.unparse(node.left), ast.unparse(node.right)}
            return 0 if sides == {counter.target.id, ast.unparse(first)} else None
        return None

    def bound_of(self, subject: Subject, counter: Counter) -> Predicate | None:
        """What holds in every pass of the difference that `i == n - 1` tests, where `i` counts up to `n`."""
        if counter.stop is None or not (isinstance(subject.node, ast.BinOp) and isinstance(subject.node.op, ast.Sub)):
            return None
        sides = [ast.unparse(subject.node.left), ast.unparse(subject.node.right)]
        ordered = [counter.target.id, f"{ast.unparse(counter.stop)} - 1"]
        return _AT_MOST_ZERO if sides == ordered else _AT_LEAST_ZERO if sides[::-1] == ordered else None

    def blocks_of(self, subject: Subject) -> Iterator[Block]:
        """Where something may be learnt about it."""
        yield from subject.blocks
        for event in (event for part in subject.parts for event in self.changers.get(part, ())):
            if not isinstance(event.site, ast.arg) or self.known(event):
                yield self._context.block_of[event]

    def relevant_to(self, events: Iterable[Event]) -> Iterator[Subject]:
        """The subjects that decide whether the events run, and then those that decide these. Nearest first."""
        pending = deque(self._context.block_of[event] for event in events if event in self._context.block_of)
        seen_blocks, seen = set(pending), set()
        limit = len(pending) + _MAX_DECIDING_BLOCKS
        while pending and len(seen_blocks) <= limit:
            deciding, tested = self._deciders_of(pending.popleft())
            onward, subjects = [*deciding], [*tested]
            for subject in subjects:
                if subject not in seen and self._is_informative(subject):
                    seen.add(subject)
                    yield subject
                    stores = self.changers.get(subject.spelling, ())
                    onward += (self._context.block_of[store] for store in stores)
                    subjects += (self.of(atom) for store in stores for atom in self._atoms_stored(store))
            for block in onward:
                if block not in seen_blocks:
                    seen_blocks.add(block)
                    pending.append(block)

    def _deciders_of(self, block: Block) -> tuple[list[Block], list[Subject]]:
        if block not in self._deciders:
            edges = self._dependence.get(block, ())
            tested = [self.of(atom) for edge in edges for atom in self.atoms_of(edge)]
            self._deciders[block] = [edge.source for edge in edges], tested
        return self._deciders[block]

    @lazy
    def _dependence(self) -> dict[Block, list[Edge]]:
        return control_dependence(self._context.view)

    def _is_informative(self, subject: Subject) -> bool:
        """A subject that is tested once, and of which no store tells anything, cannot rule a path out."""
        if self._is_retested_by_a_loop(subject):
            return True
        if len(subject.sites) > 1 or any(self.first_value(subject, c) is not None for c in self.counters.values()):
            return True
        return any(
            self.known(store)
            or store.site in self.counters
            or any(len(self.of(atom).sites) > 1 for atom in self._atoms_stored(store))
            for store in self.changers.get(subject.spelling, ())
        )

    def _is_retested_by_a_loop(self, subject: Subject) -> bool:
        """An `if` on a local that stays as it is goes the same way in every pass."""
        if not isinstance(subject.node, ast.Name) or subject.blocks.isdisjoint(repeating := self._context.repeating):
            return False
        changers = self.changers.get(subject.spelling, ())
        is_plain = all(isinstance(event, Store) and not event.variable.is_rebound_elsewhere for event in changers)
        is_steady = bool(changers) and is_plain and repeating.isdisjoint(map(self._context.block_of.get, changers))
        return is_steady and subject.sites.isdisjoint(loop.iterable for loop in self.loops.values())

    def _enrol(self, atoms: Iterable[Atom], site: object, block: Block) -> None:
        for atom in atoms:
            subject = self.of(atom)
            subject.sites.add(site)
            subject.blocks.add(block)
            if atom.predicate not in subject.tests:
                subject.tests.append(atom.predicate)

    def _atoms_stored(self, event: Event) -> list[Atom]:
        """Only for a flag: a variable that is itself tested."""
        value = self.stored_test(event)
        if value is None or event.variable.name not in self._tested_names:
            return []
        return [atom for condition in self._leaves(value) for atom in condition.atoms]

    @lazy
    def _tested_names(self) -> set[str]:
        edges = (edge for block in self._context.view.order for edge in block.edges)
        atoms = (atom for edge in edges for atom in self.atoms_of(edge) if atom.predicate is TRUTHY)
        return {atom.subject.id for atom in atoms if isinstance(atom.subject, ast.Name)}

    def _leaves(self, test: ast.expr) -> Iterator[Condition]:
        match test:
            case ast.BoolOp():
                for operand in test.values:
                    yield from self._leaves(operand)
            case ast.UnaryOp(op=ast.Not()):
                yield from self._leaves(test.operand)
            case _ if len(getattr(test, "ops", ())) < 2 and (condition := self.conditions.of_test(test)):
                yield condition

    def _find_known(self, event: Event) -> Predicate | None:
        if isinstance(event, Store):
            is_ours = event.kind is STORE and event.variable.bit and not event.variable.is_rebound_elsewhere
            return known_of_store(event, self.conditions, self._context) if is_ours else None
        match event.site:
            case (
                ast.Call(func=ast.Attribute(attr="append" | "add" | "insert" | "appendleft"))
                | ast.Subscript(ctx=ast.Store())
            ):
                return TRUTHY if not isinstance(getattr(event.site, "slice", None), ast.Slice) else None
        if event.kind is WRITE and isinstance(event.site, ast.Attribute):
            statement = self._context.uses.parent(event.site)
            value = statement.value if isinstance(statement, ast.Assign) else None
            return known_value(value, self.conditions, self._context) if isinstance(value, ast.Constant) else None
        return None


def step_of(event: Event) -> int:
    """The 2 of `n += 2`, or else 0."""
    match event.statement if isinstance(event, Store) else None:
        case ast.AugAssign(op=ast.Add() | ast.Sub() as op, value=ast.Constant(value=int(step))):
            return step if isinstance(op, ast.Add) else -step
    return 0


def _lookup(node: ast.AST) -> tuple[ast.expr, object] | None:
    """The container and the key, if the node looks one up by a literal."""
    match node:
        case (
            ast.Subscript(value=container, slice=ast.Constant(value=key))
            | ast.Call(func=ast.Attribute(value=container, attr="get"), args=[ast.Constant(value=key), *_])
            | ast.Compare(left=ast.Constant(value=str(key)), ops=[ast.In()], comparators=[container])
        ):
            return container, key
    return None


def _changed_by(event: Event) -> str:
    if event.kind in (STORE, MAY_STORE, DELETE, UNBIND):
        return event.site.id if isinstance(event.site, ast.Name) else event.variable.name
    match event.site:
        case ast.Attribute() as target if event.kind is WRITE:
            return ast.unparse(target)
        case ast.Subscript(value=container) if event.kind is WRITE:
            return ast.unparse(container)
        case ast.Call(func=ast.Attribute(value=container, attr=method)) if event.kind is CALL:
            return ast.unparse(container) if method in library.MUTATORS else ""
    return ""

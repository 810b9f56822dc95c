"""The subjects of one function: where each is tested and changed, and which matter to given blocks."""

import ast
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache

from pyflow.analysis.conditions.loops import Counter, counter_of, has_items
from pyflow.analysis.conditions.samples import TRUTHY, Domain, Predicate, Sample, equal_to
from pyflow.analysis.conditions.tests import Atom, Condition, Conditions
from pyflow.analysis.places import Places, Term
from pyflow.facts import Facts
from pyflow.ir.blocks import EXHAUSTED, ITEM, TRUE, Block, Edge
from pyflow.ir.events import DELETE, EVALUATE, MAY_STORE, READ, STORE, UNBIND, WRITE, Event, Site, Store
from pyflow.lazy import lazy
from pyflow.syntax.folding import VARIES, fold
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name

_MAX_DECIDING_BLOCKS = 200
_TESTS = (ast.Compare, ast.BoolOp, ast.UnaryOp, ast.Name, ast.Attribute, ast.Call, ast.ListComp)
_ZERO = equal_to(Sample(0))
_AT_MOST_ZERO = Predicate(lambda sample: sample.value in (-1, 0))
_AT_LEAST_ZERO = Predicate(lambda sample: sample.value in (0, 1))


@dataclass(eq=False)
class Subject:
    node: ast.expr
    term: Term
    places: Places
    tests: dict[Predicate, None] = field(default_factory=dict)
    """An ordered set."""
    sites: set[object] = field(default_factory=set)
    """Where it is tested."""
    blocks: set[Block] = field(default_factory=set)

    @lazy
    def parts(self) -> dict[ast.AST, Term]:
        """The places in it. A change to any of these may change it."""
        return self.places.within(self.node)


class Subjects:
    def __init__(self, facts: Facts, conditions: Conditions) -> None:
        self.conditions = conditions
        self.assumptions = assumptions = conditions.assumptions
        self.term, self.known = facts.places.term, cache(assumptions.known)
        self.counters: dict[Site, Counter] = {}
        """By the iterable, and by the target."""
        self.loops = {loop.header: loop for loop in facts.function.loops}
        self._facts = facts
        self._by_term: dict[Term, Subject] = {}
        self._informative: dict[Subject, bool] = {}
        self._has_items: dict[Site, bool | Atom | None] = {}
        self._steady: dict[Subject, bool] = {}
        self._domains: dict[Subject, Domain] = {}
        self._deciders: dict[Block, tuple[list[Block], list[Subject]]] = {}
        self.changers: dict[Term, list[Event]] = defaultdict(list)
        """The events that change each place."""
        self.decided: set[Block] = set()
        """The blocks with a branch that may be ruled out whichever subjects are followed."""
        for loop in facts.function.loops:
            clauses = getattr(loop.site, "generators", [loop.site])
            for clause in (clause for clause in clauses if getattr(clause, "iter", None) is loop.iterable is not None):
                if counter := counter_of(clause.target, clause.iter, facts):
                    self.counters[clause.iter] = self.counters[counter.target] = counter
        for block in facts.view.order:
            for edge in facts.view.outgoing[block]:
                if edge.site is not None:
                    self._enrol(atoms := self.atoms_of(edge), edge.site, block)
                    if edge.flow in (ITEM, EXHAUSTED) or (edge.flow is TRUE and not atoms):
                        self.decided.add(block)
            for event in block.events:
                if event.kind is not READ and event.kind is not EVALUATE and (place := self._changed_by(event)):
                    self.changers[place].append(event)
                    self._enrol(self._atoms_stored(event), event.site, block)

    def of(self, atom: Atom) -> Subject:
        if (term := self.term(atom.subject)) not in self._by_term:
            self._by_term[term] = Subject(atom.subject, term, self._facts.places)
        return self._by_term[term]

    def atoms_of(self, edge: Edge) -> list[Atom]:
        if edge.flow is ITEM or edge.flow is EXHAUSTED:
            atom = self.has_items(edge)
            return [atom] if isinstance(atom, Atom) else []
        condition = self.conditions.of_edge(edge)
        return condition.atoms if condition else []

    def has_items(self, edge: Edge) -> bool | Atom | None:
        assert isinstance(edge.site, ast.expr)
        if edge.site not in self._has_items:
            found = has_items(edge.site, self._facts)
            display = self.assumptions.display(found.subject) if isinstance(found, Atom) else None
            self._has_items[edge.site] = has_items(display, self._facts) if display else found
        return self._has_items[edge.site]

    def stored_test(self, event: Event) -> ast.expr | None:
        """The value of `flag = a > b` or `flag = other`, whose truth the flag takes on."""
        if not isinstance(event, Store) or len(getattr(event.statement, "targets", ())) > 1:
            return None
        value = event.value
        return value if isinstance(value, _TESTS) and event.kind is STORE else None

    def is_steady(self, subject: Subject) -> bool:
        if subject not in self._steady:
            self._steady[subject] = self.assumptions.is_steady(subject.node)
        return self._steady[subject]

    def implied(self, event: Event, subject: Subject) -> Predicate | None:
        """What `a = b` tells of the difference that `a >= b` tests, and `a = float(b)` of `isinstance(a, float)`."""
        if not isinstance(event, Store) or not isinstance(target := event.site, ast.Name):
            return None
        match subject.node, event.value:
            case ast.BinOp(left, ast.Sub(), right), ast.expr() as value:
                is_a_copy = {self.term(left), self.term(right)} == {self.term(target), self.term(value)}
                return (
                    _ZERO if is_a_copy and self.term(target) not in self._facts.places.within(value).values() else None
                )
            case ast.Call(ast.Name("isinstance"), [tested, cls]), ast.Call(func=made):
                return TRUTHY if (self.term(tested), self.term(cls)) == (self.term(target), self.term(made)) else None
        return None

    def changes_to(self, subject: Subject) -> Iterator[Event]:
        """The events that may change it."""
        events = (event for part in dict.fromkeys(subject.parts.values()) for event in self.changers.get(part, ()))
        return (event for event in events if not self._spares(event, subject))

    def _spares(self, event: Event, subject: Subject) -> bool:
        """`options["a"] = 1` changes neither `options["b"]`, nor `options.get("b")`, nor `"b" in options`."""
        match event.site:
            case ast.Subscript(value=container, slice=ast.Constant(value=str(written) | int(written))):
                keys = dict(filter(None, map(_lookup, walk(subject.node))))
                mentions = (node for node, term in subject.parts.items() if term == self.term(container))
                return all(keys.get(mention, written) != written for mention in mentions)
        return False

    def domain(self, subject: Subject) -> Domain:
        if subject not in self._domains:
            stores = self.changers.get(subject.term, ())
            counters = (c for c in self.counters.values() if self.term(c.target) in subject.parts.values())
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
        """What a subject is in a loop's first iteration: `i`, `i % 100`, or the difference that `i == start` tests."""
        node, first = subject.node, counter.first
        if self.term(counter.target) not in subject.parts.values():
            return None
        if isinstance(first, int):
            value = fold(node, lambda name: first if name.id == counter.target.id else VARIES)
            return value if type(value) is int else None
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Sub):
            sides = {self.term(node.left), self.term(node.right)}
            return 0 if sides == {self.term(counter.target), self.term(first)} else None
        return None

    def bound_of(self, subject: Subject, counter: Counter) -> Predicate | None:
        """What holds in every iteration of the difference that `i == n - 1` tests, where `i` counts up to `n`."""
        if counter.stop is None or not (isinstance(subject.node, ast.BinOp) and isinstance(subject.node.op, ast.Sub)):
            return None
        sides = [self.term(subject.node.left), self.term(subject.node.right)]
        ordered = [self.term(counter.target), self.term(ast.BinOp(counter.stop, ast.Sub(), ast.Constant(1)))]
        return _AT_MOST_ZERO if sides == ordered else _AT_LEAST_ZERO if sides[::-1] == ordered else None

    def blocks_of(self, subject: Subject) -> Iterator[Block]:
        """Where something may be learnt about it."""
        yield from subject.blocks
        for event in self.changes_to(subject):
            if not isinstance(event.site, ast.arg) or self.known(event):
                yield self._facts.block_of[event]

    def relevant_to(self, blocks: Iterable[Block]) -> Iterator[Subject]:
        """The subjects that decide whether the blocks run, and then those that decide these. Nearest first."""
        pending = deque(blocks)
        seen_blocks, seen = set(pending), set()
        limit = len(pending) + _MAX_DECIDING_BLOCKS
        while pending and len(seen_blocks) <= limit:
            deciding, tested = self._deciders_of(pending.popleft())
            onward, subjects = [*deciding], [*tested]
            for subject in subjects:
                if subject not in self._informative:
                    self._informative[subject] = self._is_informative(subject)
                if subject not in seen and self._informative[subject]:
                    seen.add(subject)
                    yield subject
                    stores = self.changers.get(subject.term, ())
                    onward += (self._facts.block_of[store] for store in stores)
                    subjects += (self.of(atom) for store in stores for atom in self._atoms_stored(store))
            for block in onward:
                if block not in seen_blocks:
                    seen_blocks.add(block)
                    pending.append(block)

    def _deciders_of(self, block: Block) -> tuple[list[Block], list[Subject]]:
        if block not in self._deciders:
            edges = self._facts.deciding_edges.get(block, ())
            tested = [self.of(atom) for edge in edges for atom in self.atoms_of(edge)]
            self._deciders[block] = [edge.source for edge in edges], tested
        return self._deciders[block]

    def _is_informative(self, subject: Subject) -> bool:
        """A subject that is tested once, and of which no store tells anything, cannot rule a path out."""
        may_be_implied = isinstance(subject.node, ast.BinOp) or "isinstance" in map(last_name, walk(subject.node))
        changes = self.changes_to(subject) if may_be_implied else ()
        if self._is_retested_by_a_loop(subject) or any(self.implied(event, subject) for event in changes):
            return True
        if len(subject.sites) > 1 or any(self.first_value(subject, c) is not None for c in self.counters.values()):
            return True
        return any(
            self.known(store)
            or store.site in self.counters
            or any(len(self.of(atom).sites) > 1 for atom in self._atoms_stored(store))
            for store in self.changers.get(subject.term, ())
        )

    def _is_retested_by_a_loop(self, subject: Subject) -> bool:
        """An `if` on a local that stays as it is goes the same way in every iteration."""
        if not isinstance(subject.node, ast.Name) or subject.blocks.isdisjoint(repeating := self._facts.repeating):
            return False
        changers = self.changers.get(subject.term, ())
        is_plain = all(isinstance(event, Store) and not event.variable.is_rebound_elsewhere for event in changers)
        is_steady = bool(changers) and is_plain and repeating.isdisjoint(map(self._facts.block_of.get, changers))
        return is_steady and subject.sites.isdisjoint(loop.iterable for loop in self.loops.values())

    def _enrol(self, atoms: Iterable[Atom], site: object, block: Block) -> None:
        for atom in atoms:
            subject = self.of(atom)
            subject.sites.add(site)
            subject.blocks.add(block)
            subject.tests[atom.predicate] = None

    def _atoms_stored(self, event: Event) -> list[Atom]:
        """Only for a flag: a variable that is itself tested."""
        value = self.stored_test(event)
        if value is None or event.variable.name not in self._tested_names:
            return []
        return [atom for condition in self._leaves(value) for atom in condition.atoms]

    @lazy
    def _tested_names(self) -> set[str]:
        edges = (edge for block in self._facts.view.order for edge in block.edges)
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

    def _changed_by(self, event: Event) -> Term | None:
        if event.kind in (STORE, MAY_STORE, DELETE, UNBIND):
            return self._facts.places.of_variable(event)
        if event.kind is WRITE and isinstance(event.site, ast.Attribute):
            return self.term(event.site)
        mutated = self._facts.operations.mutated_by(event)
        return mutated and self.term(mutated)


def step_of(event: Event) -> int:
    """The 2 of `n += 2`, or else 0."""
    match event.statement if isinstance(event, Store) else None:
        case ast.AugAssign(op=ast.Add() | ast.Sub() as op, value=ast.Constant(value=int(step))):
            return step if isinstance(op, ast.Add) else -step
    return 0


def _lookup(node: ast.AST) -> tuple[ast.AST, object] | None:
    """The container and the key, if the node looks one up by a literal."""
    match node:
        case (
            ast.Subscript(value=container, slice=ast.Constant(value=key))
            | ast.Call(func=ast.Attribute(value=container, attr="get"), args=[ast.Constant(value=key), *_])
            | ast.Compare(left=ast.Constant(value=str(key)), ops=[ast.In()], comparators=[container])
        ):
            return container, key
    return None

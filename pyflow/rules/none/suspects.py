"""The values with some evidence that they can be `None`, and their uses. Finding them builds no formula."""

from collections.abc import Callable, Container, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from pyflow.facts import Facts
from pyflow.ir.events import Site
from pyflow.paths.calls import call_behind
from pyflow.paths.needs import places_in
from pyflow.paths.trace import ATTRIBUTE, CONSTANT, ITEM, NEW, OUTER, PARAMETER, SHARED, UNBOUND, Value, Visit
from pyflow.paths.values import values_of
from pyflow.paths.walk import trace_of
from pyflow.rules.none import exposure
from pyflow.rules.none.needs import Need, uses_of_arguments
from pyflow.rules.none.results import chance_of_none
from pyflow.rules.none.tested import tests_in
from pyflow.syntax.statements import is_none
from pyflow.syntax.tree import defaults_of


class Evidence(Enum):
    LITERAL = auto()
    DEFAULT = auto()
    RESULT = auto()
    TEST = auto()


class Suspect(NamedTuple):
    """A use, and a leaf that it may get and that may be `None`."""

    need: Need
    leaf: Value
    evidence: Evidence


def suspects_in(facts: Facts) -> dict[object, list[Suspect]]:
    """For each value that has some evidence against it: its uses, in the order of time."""
    finder = _Finder(facts)
    found: dict[object, list[Suspect]] = {}
    for suspect in sorted(finder.suspects(), key=lambda suspect: suspect.need.use.time):
        found.setdefault(finder.key_of(suspect.leaf), []).append(suspect)
    return found


class _Finder:
    def __init__(self, facts: Facts) -> None:
        self._facts, self._trace, self._values = facts, trace_of(facts), values_of(facts)
        self._tests = tests_in(facts)
        self._defaults = {parameter for parameter, node in defaults_of(facts.function.site).items() if is_none(node)}
        self._evidence: dict[Value, Evidence | None] = {}
        self._attributes = self._values.followed_attributes | self._tests.shapes
        """The names of those that there can be evidence against."""

    def key_of(self, leaf: Value) -> object:
        """All the reads of one place are one value."""
        return self._values.number(leaf) if leaf.form in (ATTRIBUTE, ITEM, SHARED) else leaf

    def suspects(self) -> Iterator[Suspect]:
        """An unexposed use matters only if a later test says that the value can be `None`, which that use belies."""
        sites = exposure.exposed_sites(self._facts)
        exposed = list(self._suspects_at(sites, lambda leaf: True))
        yield from exposed
        tested = [suspect.leaf for suspect in exposed if suspect.evidence is Evidence.TEST]
        if tested:
            keys, forms = set(map(self.key_of, tested)), {leaf.form for leaf in tested}
            others = {use.site for use in self._trace.dereferences}
            others.update(node for call in self._trace.calls for node in places_in(call.node))
            others = {site for site in others if site not in sites}
            yield from self._suspects_at(others, lambda leaf: leaf.form in forms and self.key_of(leaf) in keys)

    def _suspects_at(self, sites: Container[Site], is_wanted: Callable[[Value], bool]) -> Iterator[Suspect]:
        def suspect_leaves(value: Value, visit: Visit, *, has_results: bool) -> list[tuple[Value, Evidence]]:
            leaves = filter(is_wanted, self._leaves(value, has_results=has_results))
            found = [(leaf, evidence) for leaf in leaves if (evidence := self._evidence_of(leaf))]
            return [] if not found or self._tests.is_guarded(value, visit) else found

        for use in self._trace.dereferences:
            if use.site in sites and not is_none(use.site):  # `None > 1` is written to see it fail.
                for leaf, evidence in suspect_leaves(use.value, use.visit, has_results=True):
                    yield Suspect(Need(use), leaf, evidence)
        for call in self._trace.calls:
            given = {
                argument: leaves
                for argument, node in zip(call.operands[1:], places_in(call.node), strict=True)
                if node in sites and (leaves := suspect_leaves(argument, call.visit, has_results=False))
            }
            if given:
                for need in uses_of_arguments(call, given, self._facts):
                    yield from (Suspect(need, leaf, evidence) for leaf, evidence in given[need.use.value])

    def _leaves(self, value: Value, *, has_results: bool) -> Sequence[Value]:
        """An argument has no results: that one callee may give `None`, and another needs a value, is too little."""
        form = value.form
        if form is OUTER or form is NEW or (form is ATTRIBUTE and value.detail not in self._attributes):
            return ()
        leaves = self._values.leaves(value)
        return leaves if has_results else [leaf for leaf in leaves if not call_behind(leaf)]

    def _evidence_of(self, leaf: Value) -> Evidence | None:
        if leaf not in self._evidence:
            evidence = None
            if leaf.is_none:
                evidence = Evidence.LITERAL
            elif leaf.form is PARAMETER and leaf.node in self._defaults:
                evidence = Evidence.DEFAULT
            elif call_behind(leaf) and chance_of_none(leaf.node, self._facts):
                evidence = Evidence.RESULT
            elif leaf.form not in (CONSTANT, NEW, UNBOUND) and self._tests.may_be_tested_for_none(leaf):
                evidence = Evidence.TEST if any(map(self._tests.is_evidence, self._tests.of(leaf))) else None
            self._evidence[leaf] = evidence
        return self._evidence[leaf]

"""The values with some evidence that they can be `None`, and their uses. Finding them builds no formula."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from pyflow.facts import Facts
from pyflow.paths.calls import call_behind
from pyflow.paths.trace import ATTRIBUTE, CONSTANT, ITEM, NEW, OUTER, PARAMETER, SHARED, UNBOUND, Value
from pyflow.paths.values import values_of
from pyflow.paths.walk import trace_of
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
    found: dict[object, list[Suspect]] = {}
    for suspect in sorted(_Finder(facts).suspects(), key=lambda suspect: suspect.need.use.time):
        leaf = suspect.leaf
        key = values_of(facts).number(leaf) if leaf.form in (ATTRIBUTE, ITEM, SHARED) else leaf
        found.setdefault(key, []).append(suspect)
    return found


class _Finder:
    def __init__(self, facts: Facts) -> None:
        self._facts, self._trace, self._values = facts, trace_of(facts), values_of(facts)
        self._tests = tests_in(facts)
        self._defaults = {parameter for parameter, node in defaults_of(facts.function.site).items() if is_none(node)}
        self._evidence: dict[Value, Evidence | None] = {}
        self._suspected: dict[Value, list[tuple[Value, Evidence]]] = {}
        self._attributes = self._values.followed_attributes | self._tests.shapes
        """The names of those that there can be evidence against."""

    def suspects(self) -> Iterator[Suspect]:
        is_guarded, suspect_leaves = self._tests.is_guarded, self._suspect_leaves
        for use in self._trace.dereferences:
            if (leaves := suspect_leaves(use.value)) and not is_guarded(use.value, use.visit):
                if is_none(use.site):  # `None > 1` is written to see it fail.
                    continue
                yield from (Suspect(Need(use), leaf, evidence) for leaf, evidence in leaves)
        for call in self._trace.calls:
            # That one callee may give `None`, and another needs a value, is too little.
            given = {
                argument: leaves
                for argument in call.operands[1:]
                if (leaves := suspect_leaves(argument, has_results=False)) and not is_guarded(argument, call.visit)
            }
            if given:
                for need in uses_of_arguments(call, given, self._facts):
                    yield from (Suspect(need, leaf, evidence) for leaf, evidence in given[need.use.value])

    def _suspect_leaves(self, value: Value, *, has_results: bool = True) -> Sequence[tuple[Value, Evidence]]:
        form = value.form
        if form is OUTER or form is NEW or (form is ATTRIBUTE and value.detail not in self._attributes):
            return ()
        if has_results and value in self._suspected:
            return self._suspected[value]
        found = [
            (leaf, evidence)
            for leaf in self._values.leaves(value)
            if (has_results or not call_behind(leaf)) and (evidence := self._evidence_of(leaf))
        ]
        if has_results:
            self._suspected[value] = found
        return found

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

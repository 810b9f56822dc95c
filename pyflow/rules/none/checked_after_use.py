import ast
from collections.abc import Iterator

from pyflow.analysis.nullness import Dereferenced, dereferences, none_test
from pyflow.analysis.places import Place
from pyflow.conventions.guards import is_expected
from pyflow.conventions.none import is_used
from pyflow.dataflow.solver import Solution, solve
from pyflow.facts import Facts
from pyflow.ir.events import ADVANCE, CALL, EVALUATE, READ, STORE, SUSPEND, WRITE, Event, Store
from pyflow.rules.base import Report
from pyflow.syntax.statements import quoted


def checked_after_use(facts: Facts) -> Iterator[Report]:
    """A value is tested for `None` only after every path has used it, so the test is too late or needless.

        def label(customer):
            name = customer.name  # expect: FLW503
            if customer is None:
                return "no customer"
            return f"To: {name}"

    It stays silent on a truth test and on a test in an `assert`; on a value that some path rebinds between, or an
    attribute that a call may have changed; and on a use under a handler.
    """
    tests = {test: found[0] for test in facts.function.identity_tests if (found := none_test(test))}
    places = {test: place for test, node in tests.items() if isinstance(place := facts.places.term(node), Place)}
    bits = {place: 1 << index for index, place in enumerate(dict.fromkeys(places.values()))}
    if not (used := _uses(bits, facts)):
        return
    solution = solve(facts.view, Dereferenced(len(bits), used, _changes(bits, facts)))
    reported = set()
    for test, place in places.items():
        reads = [event for event in facts.events_at[tests[test]] if event in facts.block_of and event.kind is not STORE]
        is_late = reads and all(facts.state_before(solution, read) & bits[place] for read in reads)
        if is_late and place not in reported and not isinstance(facts.tree.statement_of(test), ast.Assert):
            reported.add(place)
            use = _first_use(
                reads[0], [event for event, bit in used.items() if bit == bits[place]], solution, bits[place], facts
            )
            message = f"{quoted(tests[test])} is used here, before line {test.lineno} tests whether it is `None`"
            yield Report(use.site, message, [(test, "tested here")])


def _uses(bits: dict[Place, int], facts: Facts) -> dict[Event, int]:
    used, roots = {}, {place.root.name for place in bits}
    events = [read for name in roots if name in facts.function.names for read in facts.function.names[name].reads]
    if any(place.steps for place in bits):
        events += (event for event in facts.block_of if event.kind is EVALUATE and event.site in dereferences(facts))
    for event in events:
        site = event.site
        if (
            event.kind in (READ, EVALUATE)
            and event in facts.rank
            and isinstance(site, ast.Name | ast.Attribute | ast.Subscript)
        ):
            place = facts.places.term(site)
            is_a_use = place in bits and (event.kind is EVALUATE or is_used(event, facts))
            if is_a_use and isinstance(place, Place) and not is_expected(site, facts, AttributeError, TypeError):
                used[event] = bits[place]
    return used


def _changes(bits: dict[Place, int], facts: Facts) -> dict[Event, int]:
    """Other code may change all but a plain local."""
    shared = sum(b for p, b in bits.items() if p.steps or p.owner is not facts.function or p.root.is_rebound_elsewhere)
    changes: dict[Event, int] = {}
    for event in facts.block_of:
        if isinstance(event, Store):
            changes[event] = shared | bits.get(facts.places.of_variable(event), 0)
        elif event.kind in (CALL, SUSPEND, WRITE, ADVANCE):
            changes[event] = shared
    return changes


def _first_use(test: Event, uses: list[Event], solution: Solution[Event, int], bit: int, facts: Facts) -> Event:
    """The nearest of those that are the first since the place last changed."""
    earlier = [use for use in uses if facts.rank.get(use, len(facts.rank)) < facts.rank[test]]
    firsts = [use for use in earlier if not facts.state_before(solution, use) & bit]
    return max(firsts or earlier or uses, key=lambda use: (facts.always_precedes(use, test), facts.rank[use]))

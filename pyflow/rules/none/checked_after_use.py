import ast
from collections.abc import Iterator

from pyflow.analysis.nullness import Dereferenced, Guarded, dereferences, is_tested, none_test, shown_by
from pyflow.analysis.places import Place
from pyflow.conventions.decided import branches
from pyflow.conventions.guards import is_expected
from pyflow.conventions.none import is_used
from pyflow.dataflow.solver import Solution, solve
from pyflow.facts import Facts
from pyflow.ir.blocks import FALSE, TRUE, Edge
from pyflow.ir.events import ADVANCE, CALL, EVALUATE, READ, STORE, SUSPEND, WRITE, Event, Site, Store, start_of
from pyflow.levels import Level
from pyflow.rules.base import Report
from pyflow.rules.none.evidence import witness_at
from pyflow.syntax.statements import is_none, quoted
from pyflow.syntax.tree import defaults_of


def checked_after_use(facts: Facts) -> Iterator[Report]:
    """A value is tested for `None` only after every path has used it, so the test is too late or needless.

        def label(customer=None):
            name = customer.name  # expect: FLW503 error
            if customer is None:
                return "no customer"
            return f"To: {name}"

    It is an `error` if a default of `None` reaches the use. Where FLW502 has another witness for a `None` there, it
    takes that rule's level. Otherwise the test is most likely needless, and it is a `note`.

    It stays silent on a truth test and on a test in an `assert`; on a value that an earlier guard has shown not to be
    `None`; on a value that some path rebinds between, or an attribute that a call may have changed; and on a use under
    a handler.
    """
    tests = {test: found[0] for test in facts.function.identity_tests if (found := none_test(test))}
    places = {test: place for test, node in tests.items() if isinstance(place := facts.places.term(node), Place)}
    bits = {place: 1 << index for index, place in enumerate(dict.fromkeys(places.values()))}
    if not (used := _uses(bits, facts)):
        return
    changes = _changes(bits, facts)
    solution = solve(facts.view, Dereferenced(len(bits), used, changes))
    guarded = solve(facts.view, Guarded(len(bits), {}, changes, _guards(bits, facts)))
    reported = set()
    for test, place in places.items():
        reads = [event for event in facts.events_at[tests[test]] if event in facts.block_of and event.kind is not STORE]
        is_late = reads and all(facts.state_before(solution, read) & bits[place] for read in reads)
        if is_late and place not in reported and not isinstance(facts.tree.statement_of(test), ast.Assert):
            reported.add(place)
            use = _first_use(
                reads[0], [event for event, bit in used.items() if bit == bits[place]], solution, bits[place], facts
            )
            if not facts.state_before(guarded, use) & bits[place]:
                yield _report(use, test, tests[test], facts)


def _report(use: Event, test: Site, tested: ast.expr, facts: Facts) -> Report:
    message = f"{quoted(tested)} is used here, before line {test.lineno} tests whether it is `None`"
    related = [(test, "tested here")]
    if parameter := _default_that_reaches(use, facts):
        related.append((parameter, "the default is `None`"))
        return Report(use.site, f"{message}, which is its default", related, level=Level.ERROR)
    if witness := witness_at(use.site, facts):
        return Report(use.site, f"{message}, and it can be", [*related, *witness.related], level=witness.level)
    return Report(use.site, message, related, level=Level.NOTE)


def _default_that_reaches(use: Event, facts: Facts) -> Site | None:
    """The parameter, if its default is `None` and no earlier test gives the function a chance to replace that."""
    if use.kind is not READ or not use.variable.bit:
        return None
    stores = facts.chains.definitions(use)
    earlier = (read for read in use.variable.reads if start_of(read.site) < start_of(use.site))
    if len(stores) > 1 and any(is_tested(read.site, facts.tree) for read in earlier):
        return None
    defaults = defaults_of(facts.function.site)
    return next((store.site for store in stores if store.site in defaults and is_none(defaults[store.site])), None)


def _guards(bits: dict[Place, int], facts: Facts) -> dict[Edge, int]:
    """The branches that show a place not to be `None`."""
    guards = {}
    for test, copies in branches(facts).items():
        if (shown := shown_by(test)) and isinstance(place := facts.places.term(shown[0]), Place) and place in bits:
            for edge in (edge for copy in copies for edge in copy.source.edges):
                if edge.flow in (TRUE, FALSE) and (shown[1] if edge.flow is TRUE else shown[2]) is False:
                    guards[edge] = bits[place]
    return guards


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

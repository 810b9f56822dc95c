import ast
from collections.abc import Iterator

from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.heuristics.guards import is_expected
from pyflow.ir.events import Site
from pyflow.lazy import cached
from pyflow.levels import Level
from pyflow.paths.trace import ATTRIBUTE, CONSTANT, ITEM, PARAMETER, SHARED, Use, Value
from pyflow.paths.walk import trace_of
from pyflow.paths.witness import on_every_path, on_some_path, within_budget
from pyflow.rules.base import Report
from pyflow.rules.none.evidence import witness_at
from pyflow.rules.none.needs import uses_of_arguments, when_it_fails
from pyflow.syntax.statements import is_none, quoted
from pyflow.syntax.tree import defaults_of


def checked_after_use(facts: Facts) -> Iterator[Report]:
    """A value is tested for `None` only after every path has used it, so the test is too late or needless.

        def label(customer=None):
            name = customer.name  # expect: FLW503 error
            if customer is None:
                return "no customer"
            return f"To: {name}"

    The value may be a variable, a copy of one, an attribute or an item, and the use may be in a helper that cannot take
    `None`.

    It is an `error` if a default of `None` reaches the use. Where FLW502 has another witness for a `None` there, it
    takes that rule's level. Otherwise the test is most likely needless, and it is a `note`.

    It stays silent on a truth test and on a test in an `assert`; on a value that an earlier guard has shown not to be
    `None`; on a value that some path rebinds between, or an attribute that a call may have changed; and on a use under
    a handler.
    """
    copies: dict[ast.expr, list[Value]] = {}
    for test in trace_of(facts).none_tests:
        if test.operands[0].form is not CONSTANT:
            copies.setdefault(test.node, []).append(test)
    reported = set()
    with within_budget(facts):
        for node, tests in copies.items():
            uses = [_use_before(test, facts) for test in tests]
            first = uses[0]
            if first and all(uses) and first.site not in reported and _is_worth_a_report(first, node, facts):
                reported.add(first.site)
                yield _report(first, node, facts)


def _use_before(test: Value, facts: Facts) -> Use | None:
    """If every path to the test has used its value: the first use that all of them pass, or else the last."""
    trace, value = trace_of(facts), test.operands[0]
    uses = [use for use in _uses_by_shape(facts).get(_shape_of(value), ()) if use.time < test.time]
    uses += _uses_by_callees(value, test.time, facts)
    if not uses:
        return None
    sure = on_every_path(facts)
    uses = [use for use in uses if sure.values.number(use.value) == sure.values.number(value)]
    uses = [use for use in uses if not is_expected(use.site, facts, AttributeError, TypeError)]
    uses.sort(key=lambda use: use.time)
    on_all_paths = next((use for use in uses if trace.dominates(use.visit, test.visit)), None)
    if on_all_paths or len(uses) < 2:
        return on_all_paths
    is_used = sure.formulas.any_of([sure.reached(use.visit) for use in uses])
    return uses[-1] if sure.formulas.implies(sure.reached(test.visit), is_used) else None


def _shape_of(value: Value) -> object:
    """The same for all values that may have one number."""
    return (value.form, value.detail, value.epoch) if value.form in (ATTRIBUTE, ITEM, SHARED) else value


@cached
def _uses_by_shape(facts: Facts) -> dict[object, list[Use]]:
    found: dict[object, list[Use]] = {}
    for use in trace_of(facts).dereferences:
        found.setdefault(_shape_of(use.value), []).append(use)
    return found


def _uses_by_callees(value: Value, time: int, facts: Facts) -> Iterator[Use]:
    for call in _calls_by_argument(facts).get(value, ()):
        if call.time < time:
            for need in uses_of_arguments(call, [value], facts):
                conditions = on_some_path(facts)
                if conditions.formulas.implies(conditions.is_none(value), when_it_fails(need, facts)):
                    yield need.use


@cached
def _calls_by_argument(facts: Facts) -> dict[Value, list[Value]]:
    found: dict[Value, list[Value]] = {}
    for call in trace_of(facts).calls:
        for argument in call.operands[1:]:
            found.setdefault(argument, []).append(call)
    return found


def _is_worth_a_report(use: Use, test: ast.expr, facts: Facts) -> bool:
    """False in an `assert`, and where an earlier guard has excluded `None`."""
    if isinstance(facts.tree.statement_of(test), ast.Assert) or operations_in(facts).runs_later(use.site):
        return False
    conditions = on_some_path(facts)
    formulas = conditions.formulas
    is_none = conditions.is_none(use.value)
    return not formulas.is_possible(is_none) or formulas.is_possible(
        formulas.both(conditions.reached(use.visit), is_none)
    )


def _report(use: Use, test: ast.expr, facts: Facts) -> Report:
    assert isinstance(use.site, ast.expr)
    message = f"{quoted(use.site)} is used here, before line {test.lineno} tests whether it is `None`"
    related: list[tuple[Site, str]] = [(test, "tested here")]
    if parameter := _default_that_reaches(use, facts):
        related.append((parameter.node, "the default is `None`"))
        return Report(use.site, f"{message}, which is its default", related, level=Level.ERROR)
    if witness := witness_at(use.site, facts):
        return Report(use.site, f"{message}, and it can be", [*related, *witness.related], level=witness.level)
    return Report(use.site, message, related, level=Level.NOTE)


def _default_that_reaches(use: Use, facts: Facts) -> Value | None:
    """The parameter whose default of `None` gets to the use."""
    conditions, defaults = on_some_path(facts), defaults_of(facts.function.site)
    for leaf in conditions.values.leaves(use.value):
        if leaf.form is PARAMETER and leaf.node in defaults and is_none(defaults[leaf.node]):
            parts = conditions.reached(use.visit), conditions.is_leaf(use.value, leaf), conditions.is_none(leaf)
            if conditions.formulas.is_possible(conditions.formulas.all_of(parts)):
                return leaf
    return None

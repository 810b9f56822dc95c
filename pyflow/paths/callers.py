"""Whether a call in the file sends a function down a path, by the constants that it passes or leaves out."""

import ast

from pyflow.facts import Facts
from pyflow.heuristics.callers import arguments_of, resolved_calls_of
from pyflow.models.behaviour import Demand
from pyflow.paths.calls import asks_for_a_blank, test_of
from pyflow.paths.formulas import Formula
from pyflow.paths.parameters import cases_of, of_parameters
from pyflow.paths.samples import IS_NONE, TRUTHY, Sample
from pyflow.paths.witness import on_some_path


def call_that_leads_to(condition: Formula, facts: Facts) -> ast.Call | None:
    """A call whose constants meet what the condition demands of the parameters, beyond what any valid call meets."""
    calls = resolved_calls_of(facts.function, facts.file)
    if not calls or not depends_on_arguments(condition, facts):
        return None
    cases = cases_of(condition, on_some_path(facts))
    for caller, call in calls:
        given = {v.name: value.node for v, value in arguments_of(call, caller, facts.function, facts.file).items()}
        for case in cases:
            verdicts = [_meets(demand, given.get(demand.parameter)) for demand in case]
            if True in verdicts and False not in verdicts:
                return call
    return None


def depends_on_arguments(condition: Formula, facts: Facts, given: Formula | None = None) -> bool:
    """True if some arguments with which the function can return rule the condition out, although `given` holds."""
    conditions = on_some_path(facts)
    formulas = conditions.formulas
    valid = of_parameters(conditions.returns(), conditions)
    return not formulas.implies(
        valid if given is None else formulas.both(valid, given), of_parameters(condition, conditions)
    )


def _meets(demand: Demand, argument: ast.expr | None) -> bool | None:
    """None where an argument that is not a constant only needs to be some value."""
    if isinstance(argument, ast.Constant) and not demand.attributes and not demand.symbols:
        return test_of(demand).holds(Sample(argument.value)) is demand.outcome
    is_any_value = test_of(demand) in (IS_NONE, TRUTHY) and not asks_for_a_blank(demand) and not demand.attributes
    return None if is_any_value else False

"""When a callee returns, and what it then gives."""

import ast
from collections.abc import Callable

from pyflow.models.behaviour import Behaviour, Cases
from pyflow.paths.callees import Part
from pyflow.paths.calls import Call
from pyflow.paths.conditions import Conditions
from pyflow.paths.formulas import FALSE, TRUE, Formula
from pyflow.paths.parameters import cases_of, signature_of
from pyflow.paths.trace import PARAMETER, Value


def _behaviour(conditions: Conditions) -> Behaviour:
    formulas, function = conditions.formulas, conditions.facts.function

    def result(holds: Callable[[Value], Formula]) -> Cases:
        ways = (formulas.both(conditions.reached(visit), holds(value)) for visit, _, value in conditions.trace.results)
        return cases_of(formulas.any_of(ways), conditions)

    def is_written_none(value: Value) -> Formula:
        def of_leaf(leaf: Value) -> Formula:
            return TRUE if leaf.is_none and leaf.node is not function.site else FALSE

        return conditions.over_leaves(value, "is written None", of_leaf)

    return Behaviour(
        signature_of(function),
        returns=cases_of(formulas.both(conditions.returns(), _gets_past_its_guards(conditions)), conditions),
        gives_none=result(is_written_none),
        is_none=result(conditions.is_none),
        is_not_none=result(lambda value: formulas.negation(conditions.is_none(value))),
        is_true=result(conditions.truth),
        is_false=result(lambda value: formulas.negation(conditions.truth(value))),
    )


def _gets_past_its_guards(conditions: Conditions) -> Formula:
    """When no helper raises that is given a parameter in a statement of its own, as in `require(name)`."""
    facts, formulas = conditions.facts, conditions.formulas
    gets_past = TRUE
    for call in conditions.trace.calls:
        if call.node not in facts.function.discards or not any(a.form is PARAMETER for a in call.operands[1:]):
            continue
        is_in_a_try = any(isinstance(outer, ast.Try | ast.TryStar) for outer in facts.tree.ancestors(call.node))
        if not is_in_a_try and (helper := behaviour_at(call, facts)):
            returns = Call(call, helper.signature, conditions).may_meet(helper.returns)
            gets_past = formulas.without(gets_past, formulas.without(conditions.reached(call.visit), returns))
    return gets_past


BEHAVIOUR = Part("behaviour", _behaviour)
behaviour_at = BEHAVIOUR.at

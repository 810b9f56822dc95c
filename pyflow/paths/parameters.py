"""A condition within a function, as what it demands of the parameters."""

import ast
from itertools import islice

from pyflow.analysis.scopes.names import receiver_of
from pyflow.heuristics.bodies import parameters
from pyflow.ir.function import Function
from pyflow.models.behaviour import RECEIVER, Cases, Demand, Signature
from pyflow.paths.conditions import Conditions
from pyflow.paths.formulas import Formula, Literal, Subject
from pyflow.paths.trace import ATTRIBUTE, PARAMETER, Value
from pyflow.syntax.tree import defaults_of

_MAX_CASES = 16
_PLAIN_CONSTANTS = (type(None), bool, int, float, str)


def signature_of(function: Function) -> Signature:
    defaults = [
        (getattr(parameter, "arg", ""), node.value)
        for parameter, node in defaults_of(function.site).items()
        if isinstance(node, ast.Constant) and isinstance(node.value, _PLAIN_CONSTANTS)
    ]
    return Signature(tuple(variable.name for variable in parameters(function)), tuple(defaults))


def of_parameters(formula: Formula, conditions: Conditions) -> Formula:
    """What a formula demands of the parameters. It holds at least whenever the formula does."""
    return conditions.formulas.projected(formula, lambda subject: _place_of(subject, conditions) is not None)


def cases_of(formula: Formula, conditions: Conditions) -> Cases:
    """As `of_parameters`, but as plain data. Of too many cases, it keeps the demands that all of them make."""
    cases = few_cases_of(formula, conditions)
    return _as_cases([_common_demands(formula, conditions)], conditions) if cases is None else cases


def few_cases_of(formula: Formula, conditions: Conditions) -> Cases | None:
    """As `cases_of`, but None if there are too many."""
    cases = list(islice(conditions.formulas.alternatives(of_parameters(formula, conditions)), _MAX_CASES + 1))
    return _as_cases(cases, conditions) if len(cases) <= _MAX_CASES else None


def _common_demands(formula: Formula, conditions: Conditions) -> list[Literal]:
    formulas, demanded = conditions.formulas, of_parameters(formula, conditions)
    common = []
    for subject in dict.fromkeys(literal.subject for literal in next(formulas.alternatives(demanded), [])):
        ways = list(islice(formulas.alternatives(formulas.projected(demanded, {subject}.__contains__)), 2))
        if len(ways) == 1:
            common += ways[0]
    return common


def _as_cases(cases: list[list[Literal]], conditions: Conditions) -> Cases:
    receiver = receiver_of(conditions.facts.function)
    return tuple(
        tuple(_demand(literal, conditions, receiver.name if receiver else None) for literal in case) for case in cases
    )


def _place_of(subject: Subject, conditions: Conditions) -> tuple[str, tuple[str, ...]] | None:
    """The parameter and the attributes that a subject stands for, as they are when the function is called."""
    value, attributes = subject.origin, []
    if not isinstance(value, Value):
        return None
    if any(test.is_of_contents for test in subject.tests) and conditions.contents.changes_to(value):
        return None
    if not all(isinstance(test.constant.value, _PLAIN_CONSTANTS) or test.constant.symbols for test in subject.tests):
        return None
    while value.form is ATTRIBUTE and (not value.epoch or not conditions.is_sure):
        attributes.append(value.detail)
        value = value.operands[0]
    if value.form is not PARAMETER:
        return None
    return value.detail.name, tuple(reversed(attributes))


def _demand(literal: Literal, conditions: Conditions, receiver: str | None) -> Demand:
    place = _place_of(literal.subject, conditions)
    assert place is not None
    name, attributes = place
    operator, (value, symbols), is_of_length = literal.test
    constant = None if symbols else value
    name = RECEIVER if name == receiver else name
    return Demand(name, attributes, operator, constant, tuple(sorted(symbols)), is_of_length, literal.outcome)

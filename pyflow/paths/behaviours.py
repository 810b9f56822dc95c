"""The behaviour of a function, from its own trace, and of the callee at a call."""

import ast
from collections.abc import Callable, Container, Iterator
from itertools import islice

from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined, Imported, Meaning, receiver_of
from pyflow.facts import Facts
from pyflow.heuristics.bodies import is_stub, parameters, required
from pyflow.heuristics.guards import is_expected
from pyflow.heuristics.inference import WithinFile
from pyflow.heuristics.summaries import callee_of, is_logging, likely
from pyflow.ir.events import Site
from pyflow.ir.function import FUNCTION, Function
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.models.behaviour import ALWAYS, RECEIVER, Behaviour, Cases, Demand
from pyflow.models.rows import function_row, method_row
from pyflow.models.summary import UNKNOWN_CALLEE
from pyflow.paths.calls import Call
from pyflow.paths.conditions import Conditions
from pyflow.paths.effects import effects_on_parameters, new_result
from pyflow.paths.formulas import FALSE, TRUE, Formula, Literal, Subject, TooComplexError
from pyflow.paths.members import is_overridden
from pyflow.paths.steps import Steps
from pyflow.paths.trace import ATTRIBUTE, PARAMETER, Value, Visit
from pyflow.syntax.statements import last_name
from pyflow.syntax.targets import ITEM
from pyflow.syntax.tree import defaults_of

_MAX_CASES = 16
_PLAIN_CONSTANTS = (type(None), bool, int, float, str)


def behaviour_at(call: Value, facts: Facts) -> Behaviour | None:
    """None unless the call surely runs one function of the project, whose arguments can be matched."""
    return behaviour_of_call(call.node, facts)


def behaviour_of_call(call: ast.Call, facts: Facts) -> Behaviour | None:
    """As `behaviour_at`, before there is a trace."""
    callee = call.func
    meaning = facts.meaning(callee)
    if isinstance(meaning, Imported):
        return None if isinstance(facts, WithinFile) else likely(facts.file).of(meaning).behaviour
    if isinstance(meaning, Defined) and isinstance(callee, ast.Attribute):
        is_given_its_receiver = isinstance(facts.meaning(callee.value), Defined)  # As in `Base.run(self)`.
        if is_given_its_receiver and not facts.file.names.decorators(meaning.function):
            return None
        if meaning.is_overridable and is_overridden(meaning.function, facts.file):
            return None
    return behaviour_of(meaning, facts.file)


def behaviour_of(meaning: Meaning, file: File) -> Behaviour | None:
    """For a function of this file."""
    if not isinstance(meaning, Defined):
        return None
    function = meaning.function
    is_plain = function.body is FUNCTION and file.names.decorators(function) <= stdlib.TRANSPARENT_DECORATORS
    if not is_plain or function.is_generator or is_stub(function):
        return None
    return likely(file).driver.solve(_behaviours(file), function, lambda: _work_out(function, file), None)


def may_need_any(call: Value, values: Container[Value], facts: Facts) -> bool:
    """Whether one of the values is given for a required parameter. It is cheaper than the behaviour."""
    places = [*range(len(call.node.args)), *(keyword.arg for keyword in call.node.keywords)]
    needed = callee_of(call.node, facts).required
    return any(value in values and place in needed for value, place in zip(call.operands[1:], places, strict=True))


def assigned_by(call: Value, facts: Facts) -> tuple[str, ...] | None:
    """The attributes and globals that a call may assign. None if it may assign any."""
    callee = call.node.func
    name = facts.qualified(callee)
    if function_row(name).is_pure or name in stdlib.READS_ARGUMENTS or is_logging(callee):
        return ()
    if name.startswith("builtins.") and last_name(callee).endswith(("Error", "Exception")):
        return ()
    if behaviour := behaviour_at(call, facts):
        return behaviour.assigns
    method = (
        method_row(callee.attr) if isinstance(callee, ast.Attribute) and not facts.meaning(callee) else UNKNOWN_CALLEE
    )
    return None if method is UNKNOWN_CALLEE else () if method.is_pure else (ITEM,)


def of_parameters(formula: Formula, conditions: Conditions) -> Formula:
    """What a formula demands of the parameters. It holds at least whenever the formula does."""
    return conditions.formulas.projected(formula, lambda subject: _place_of(subject, conditions) is not None)


def cases_of(formula: Formula, conditions: Conditions) -> Cases:
    """As `of_parameters`, but as plain data."""
    cases = list(islice(conditions.formulas.alternatives(of_parameters(formula, conditions)), _MAX_CASES + 1))
    if len(cases) > _MAX_CASES:
        return ALWAYS
    receiver = receiver_of(conditions.facts.function)
    return tuple(
        tuple(_demand(literal, conditions, receiver.name if receiver else None) for literal in case) for case in cases
    )


@cached
def _behaviours(file: File) -> dict[Function, Behaviour | None]:
    return {}


def _work_out(function: Function, file: File) -> Behaviour | None:
    facts = WithinFile(function, file)
    try:
        return _behaviour(Conditions(facts, is_sure=True))
    except TooComplexError:
        return None
    finally:
        facts.dismantle()


def _behaviour(conditions: Conditions) -> Behaviour:
    formulas, function = conditions.formulas, conditions.facts.function

    def result(holds: Callable[[Value], Formula]) -> Cases:
        ways = (formulas.both(conditions.reached(visit), holds(value)) for visit, _, value in conditions.trace.results)
        return cases_of(formulas.any_of(ways), conditions)

    def is_written_none(value: Value) -> Formula:
        def of_leaf(leaf: Value) -> Formula:
            return TRUE if leaf.is_none and leaf.node is not function.site else FALSE

        return conditions.over_leaves(value, "is written None", of_leaf)

    returned = formulas.any_of(map(conditions.reached, conditions.trace.visits_of.get(function.returned, ())))
    defaults = {getattr(parameter, "arg", ""): node for parameter, node in defaults_of(function.site).items()}
    steps = Steps(conditions.facts, behaviour_at)
    return Behaviour(
        parameters=tuple(variable.name for variable in parameters(function)),
        defaults=tuple(
            (name, node.value)
            for name, node in defaults.items()
            if isinstance(node, ast.Constant) and isinstance(node.value, _PLAIN_CONSTANTS)
        ),
        returns=cases_of(returned, conditions),
        gives_none=result(is_written_none),
        is_none=result(conditions.is_none),
        is_not_none=result(lambda value: formulas.negation(conditions.is_none(value))),
        is_true=result(conditions.truth),
        is_false=result(lambda value: formulas.negation(conditions.truth(value))),
        needs=() if function.is_async else tuple(_needs(returned, conditions)),
        assigns=_assigns(conditions),
        effects=() if function.is_async else tuple(effects_on_parameters(steps, returned, conditions)),
        makes="" if function.is_async else new_result(steps, conditions, behaviour_at),
    )


def _needs(returned: Formula, conditions: Conditions) -> Iterator[tuple[str, Cases]]:
    """Each parameter whose `None` is used on every path that would return, with when that is so."""
    facts, trace, formulas = conditions.facts, conditions.trace, conditions.formulas
    failures: dict[Value, Formula] = {}
    suspects = {trace.parameters[name] for name in required(facts.function) if isinstance(name, str)}
    suspects -= {value for value in suspects if value.detail.variable is receiver_of(facts.function)}

    first_uses: dict[Value, Visit] = {}

    def is_implied(value: Value, visit: Visit) -> bool:
        return value in first_uses and trace.dominates(first_uses[value], visit)

    def note(value: Value, when: Formula, site: Site) -> None:
        for leaf in conditions.values.leaves(value):
            if leaf in suspects and not is_expected(site, facts, AttributeError, TypeError):
                failure = formulas.both(when, conditions.is_leaf(value, leaf))
                failures[leaf] = formulas.either(failures.get(leaf, FALSE), failure)

    for use in trace.dereferences:
        if not suspects.isdisjoint(conditions.values.leaves(use.value)) and not is_implied(use.value, use.visit):
            note(use.value, conditions.reached(use.visit), use.site)
            if not is_expected(use.site, facts, AttributeError, TypeError):
                first_uses.setdefault(use.value, use.visit)
    for call in trace.calls:
        open_values = {value for value in call.operands[1:] if value in suspects and not is_implied(value, call.visit)}
        if open_values and may_need_any(call, open_values, facts) and (inner := behaviour_at(call, facts)):
            applied = Call(call, inner, conditions)
            for name, cases in inner.needs:
                if name in applied.arguments:
                    when = formulas.both(conditions.reached(call.visit), applied.surely_meets(cases))
                    note(applied.arguments[name], when, call.node)

    for leaf, failure in failures.items():
        is_none = conditions.is_none(leaf)
        escapes = of_parameters(formulas.without(formulas.both(returned, is_none), failure), conditions)
        fails = formulas.without(of_parameters(formulas.both(failure, is_none), conditions), escapes)
        if formulas.is_possible(fails) and (cases := cases_of(fails, conditions)) != ALWAYS:
            yield leaf.detail.name, cases


def _assigns(conditions: Conditions) -> tuple[str, ...] | None:
    facts, trace = conditions.facts, conditions.trace
    if trace.suspensions or trace.manager_exits:
        return None
    names = {slot.detail if slot.form is ATTRIBUTE else ITEM for slot, _ in trace.writes}
    names.update(store.event.name for store in trace.stores if not store.event.variable.is_local)
    for call in {call.node: call for call in trace.calls}.values():
        if (assigned := assigned_by(call, facts)) is None:
            return None
        names.update(assigned)
    return tuple(sorted(names))


def _place_of(subject: Subject, conditions: Conditions) -> tuple[str, tuple[str, ...]] | None:
    """The parameter and the attributes that a subject stands for, as they are when the function is called."""
    value, attributes = subject.origin, []
    if not isinstance(value, Value) or conditions.contents.changes_to(value):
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

"""What a function does to the objects that it is given, and which new one it returns."""

from collections.abc import Iterator

from pyflow.heuristics.guards import is_expected
from pyflow.heuristics.makers import known_maker
from pyflow.models.behaviour import Effect, Effects
from pyflow.models.resources import ARGUMENT
from pyflow.paths.callees import Part
from pyflow.paths.conditions import Conditions
from pyflow.paths.parameters import signature_of
from pyflow.paths.steps import Act, Steps
from pyflow.paths.trace import CALL

_ONLY_USING = (Act.USE, Act.TAKE, Act.DRAIN, Act.YIELD, Act.FOUND_OPEN, Act.FOUND_CLOSED)
_EFFECTS = {
    Act.DRAIN: Effect.DRAINS,
    Act.CLOSE: Effect.CLOSES,
    Act.USE: Effect.READS_OR_WRITES,
    Act.ENTER: Effect.ENTERS,
}


def _effects_on_parameters(steps: Steps, conditions: Conditions) -> Iterator[tuple[str, Effect]]:
    formulas = conditions.formulas
    for name, parameter in conditions.trace.parameters.items():
        history = list(steps.of(parameter, ARGUMENT))
        if all(step.act in _ONLY_USING for step in history):
            yield name, Effect.ONLY_USES
        for act, effect in _EFFECTS.items():
            ways = [
                formulas.both(step.happens(conditions), conditions.is_leaf(step.value, parameter))
                for step in history
                if step.act is act and step.value is not None
                if act is not Act.USE or not is_expected(step.site, conditions.facts, ValueError, OSError)
            ]
            if ways and formulas.implies(conditions.returns(), formulas.any_of(ways)):
                yield name, effect


def _new_result(steps: Steps, conditions: Conditions) -> str:
    """As `known_maker`, if each result but `None` is a new object of one kind, which nothing else holds."""
    facts, makers = conditions.facts, set()
    for _, _, result in conditions.trace.results:
        for leaf in conditions.values.leaves(result):
            if leaf.is_none:
                continue
            maker = known_maker(leaf.node, facts)
            if not maker and leaf.form is CALL and (inner := effects_at(leaf, facts)):
                maker = inner.makes
            if not maker or any(step.act not in (*_ONLY_USING, Act.RETURN) for step in steps.of(leaf, ARGUMENT)):
                return ""
            makers.add(maker)
    return makers.pop() if len(makers) == 1 else ""


def _effects(conditions: Conditions) -> Effects:
    function, steps = conditions.facts.function, Steps(conditions.facts, effects_at)
    if function.is_async:
        return Effects(signature_of(function), (), "")
    return Effects(
        signature_of(function), tuple(_effects_on_parameters(steps, conditions)), _new_result(steps, conditions)
    )


EFFECTS = Part("effects", _effects)
effects_at = EFFECTS.at

"""The uses that fail for `None`: a function's own, and those that a callee makes of an argument."""

from collections.abc import Container, Iterator
from typing import NamedTuple

from pyflow.analysis.scopes.names import Defined
from pyflow.facts import Facts
from pyflow.models.behaviour import Needs
from pyflow.paths.calls import Call, arguments_of
from pyflow.paths.formulas import TRUE, Formula
from pyflow.paths.kinds import is_instance_of_a_class
from pyflow.paths.needs import NEEDS, may_need_any, needs_at
from pyflow.paths.trace import Use, Value
from pyflow.paths.walk import trace_of
from pyflow.paths.witness import on_some_path


class Need(NamedTuple):
    """A use that fails for `None`. For an argument, `call` and `parameter` say where the callee takes it."""

    use: Use
    call: Value | None = None
    parameter: str = ""


def uses_of_arguments(call: Value, values: Container[Value], facts: Facts) -> Iterator[Need]:
    """The arguments with one of these values that the callee may need."""
    needs = needs_at(call, facts) if may_need_any(call, values, facts) else _needs_of_a_constructor(call, facts)
    if needs is None:
        return
    arguments = arguments_of(call, needs.signature)
    written = [*call.node.args, *(keyword.value for keyword in call.node.keywords)]
    nodes = dict(zip(call.operands[1:], written, strict=True))
    for name, _ in needs.cases:
        argument = arguments.get(name)
        if argument is not None and argument in nodes and argument in values:
            use = Use(facts.events_at[call.node][0], nodes[argument], argument, call.visit, call.time)
            yield Need(use, call, name)


def copies_of(need: Need, facts: Facts) -> list[Use]:
    """The same use in each round of its loops, and in each copy of its `finally`."""
    trace, use = trace_of(facts), need.use
    if need.call is None:
        return trace.dereferences_at[use.site]
    place = need.call.operands.index(use.value, 1)
    calls = (call for call in trace.calls if call.node is need.call.node)
    return [Use(use.event, use.site, call.operands[place], call.visit, call.time) for call in calls]


def when_it_fails(need: Need, facts: Facts) -> Formula:
    """When the use would fail for `None`, given that it is reached."""
    if need.call is None:
        return TRUE
    needs = needs_at(need.call, facts) or _needs_of_a_constructor(need.call, facts)
    assert needs is not None
    return Call(need.call, needs.signature, on_some_path(facts)).surely_meets(dict(needs.cases)[need.parameter])


def _needs_of_a_constructor(call: Value, facts: Facts) -> Needs | None:
    """For a class of this file, those of its `__init__`. A decorator such as `dataclass` may write another one."""
    cls = facts.meaning(call.node.func)
    if not isinstance(cls, Defined) or not is_instance_of_a_class(call, facts):
        return None
    if facts.file.names.decorators(cls.function):
        return None
    return NEEDS.of(facts.file.names.attribute(cls, "__init__"), facts.file)

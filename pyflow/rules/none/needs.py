"""The uses that fail for `None`: a function's own, and those that a callee makes of an argument."""

from collections.abc import Container, Iterator
from typing import NamedTuple

from pyflow.facts import Facts
from pyflow.paths.calls import Call, arguments_of
from pyflow.paths.formulas import TRUE, Formula
from pyflow.paths.needs import may_need_any, needs_at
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
    needs = needs_at(call, facts) if may_need_any(call, values, facts) else None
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
    needs = needs_at(need.call, facts) if need.call else None
    if need.call is None or needs is None:
        return TRUE
    return Call(need.call, needs.signature, on_some_path(facts)).surely_meets(dict(needs.cases)[need.parameter])

"""The iterators and resources that a function makes, each with the steps that the function takes with it."""

import ast
import re
from collections.abc import Iterator
from typing import Any

from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.heuristics.makers import known_maker
from pyflow.heuristics.summaries import callee_of
from pyflow.ir.events import Site, Store, Variable, contains, start_of
from pyflow.lazy import cached
from pyflow.models.resources import DESCRIPTOR, FRESH_ITERATOR, ITERATOR, PIPE, RESOURCES, Resource
from pyflow.models.summary import Takes
from pyflow.paths.effects import EFFECTS
from pyflow.paths.steps import Act
from pyflow.paths.trace import CALL, NEW, PARAMETER, PART, UNKNOWN, Value
from pyflow.paths.typestate import Tracked, steps_in
from pyflow.paths.walk import trace_of
from pyflow.rules.objects.candidates import (
    assigned,
    calls_a_helper,
    is_plainly_an_iterator,
    may_be_read_again,
    used_for_transfers,
)
from pyflow.rules.objects.held import declared_in, locks_in
from pyflow.syntax.statements import dotted_name

_WRITING_MODE = re.compile(r"[bt]?[wax][bt+]*(:\w*)?|r[bt]?\+[bt]?")
_Kinds = dict[object, list[tuple[Resource, Site, str]]]
"""By the node of a value: each object's row, where it is made, and the attribute that holds it, if any."""


def iterators_in(facts: Facts) -> list[Tracked]:
    """The function's iterators that nothing rewinds. A file is not one of them, since `seek` rewinds it."""
    kinds: _Kinds = {}
    for node, variable in assigned(facts):
        is_read_again = variable is None or may_be_read_again(variable, facts)
        if is_read_again and (is_plainly_an_iterator(node, facts) or _is_a_helpers_iterator(node, variable, facts)):
            kinds[node] = [(ITERATOR, node, "")]
    if kinds and any(getattr(event.site, "attr", "") == "seek" for event in facts.function.events()):
        return []
    return _tracked(kinds, facts)


@cached
def resources_in(facts: Facts) -> list[Tracked]:
    declared = list(declared_in(facts))
    taken = {tracked.site for tracked in declared}
    kinds: _Kinds = {}
    for node, variable in assigned(facts):
        if isinstance(node, ast.Call):
            if found := list(_opened_by(node, variable, facts)):
                kinds[node] = found
        elif isinstance(node, ast.Name) and facts.file.may_mention("tempfile") and "tempfile.mkstemp" in facts.callees:
            match facts.tree.statement_of(node):
                case ast.Assign([ast.Tuple([first, _])], ast.Call(callee) as call) if first is node:
                    if facts.qualified(callee) == "tempfile.mkstemp":
                        kinds[node] = [(DESCRIPTOR, call, "")]
    return [*declared, *(own for own in (*_tracked(kinds, facts), *locks_in(facts)) if own.site not in taken)]


def is_written(file: Tracked, facts: Facts) -> bool:
    """True if the file is opened for writing, or `write` is called on it, or an item of it is assigned."""
    made = file.site
    assert isinstance(made, ast.Call)
    modes = [*made.args[1:2], *(keyword.value for keyword in made.keywords if keyword.arg == "mode")]
    if any(isinstance(mode, ast.Constant) and _WRITING_MODE.fullmatch(str(mode.value)) for mode in modes):
        return True
    for use in file.sites_of(Act.USE):
        match facts.tree.parent(use):
            case ast.Attribute(attr="write" | "writelines") | ast.Subscript(ctx=ast.Store() | ast.Del()):
                return True
    return False


def _tracked(kinds: _Kinds, facts: Facts) -> list[Tracked]:
    if not kinds:
        return []
    trace, steps = trace_of(facts), steps_in(facts)
    holders: dict[Value, tuple[Store | None, Any]] = {}
    assignments = [(use.value, use.event, use.site) for use in trace.stores if isinstance(use.event, Store)]
    for value, store, target in (*assignments, *((stored, None, slot.node) for slot, stored in trace.writes)):
        for leaf in steps.origins(value):
            if leaf.node in kinds and leaf.form in (CALL, NEW, PARAMETER, PART, UNKNOWN):
                holders.setdefault(leaf, (store, target))
    found = []
    for leaf, (store, target) in holders.items():
        name = store.name if store else dotted_name(target)
        for resource, site, part in kinds[leaf.node]:
            history = sorted(steps.of(leaf, resource, part), key=lambda step: step.time)
            found.append(Tracked(resource, leaf, site, f"{name}.{part}" if part else name, store, history))
    return found


def _opened_by(call: ast.Call, variable: Variable | None, facts: Facts) -> Iterator[tuple[Resource, Site, str]]:
    name = facts.qualified(call.func)
    if name == "subprocess.Popen":
        yield from (
            (PIPE, call, k.arg) for k in call.keywords if k.arg and facts.qualified(k.value) == "subprocess.PIPE"
        )
    elif name in RESOURCES:
        if known_maker(call, facts):
            yield RESOURCES[name], call, ""
    elif variable in used_for_transfers(facts):
        maker = _made_by_helper(call, facts)  # It is only asked about if its result is used as a file or a socket is.
        if maker in RESOURCES:
            yield RESOURCES[maker], call, ""


def _made_by_helper(call: ast.Call, facts: Facts) -> str:
    effects = EFFECTS.of_call(call, facts)
    return effects.makes if effects else ""


def _is_a_helpers_iterator(node: Site, variable: Variable | None, facts: Facts) -> bool:
    if variable is None or not isinstance(node, ast.Call) or not calls_a_helper(node, facts):
        return False
    if not _may_be_run_through_twice(variable, node, facts):
        return False
    return callee_of(node, facts).gives_iterator or _made_by_helper(node, facts) == FRESH_ITERATOR


def _may_be_run_through_twice(variable: Variable, made: ast.Call, facts: Facts) -> bool:
    """A helper is only asked about its result if this holds."""
    reads = [read.site for read in variable.reads if isinstance(read.site, ast.Name)]
    drains = [read for read in reads if operations_in(facts).taker(read)[1] is Takes.ALL]
    if not drains:
        return False
    first = min(drains, key=start_of)
    if any(
        start_of(read) > start_of(first) and operations_in(facts).taker(read)[1] is not Takes.NONE for read in reads
    ):
        return True
    return any(
        contains(loop.site, first) and not contains(loop.site, made) and not contains(loop.iterable or made, first)
        for loop in facts.function.loops
    )

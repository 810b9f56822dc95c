"""The iterators and resources that a function makes. They are found in the syntax, so most functions need no trace."""

import ast
import re
import sys
from collections.abc import Iterator
from typing import Any

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.scopes.names import Defined
from pyflow.facts import Facts
from pyflow.heuristics.summaries import callee_of
from pyflow.ir.events import Binder, Site, Store, Variable, contains, start_of
from pyflow.lazy import cached
from pyflow.models.resources import DESCRIPTOR, FRESH_ITERATOR, ITERATOR, PIPE, RESOURCES, TRANSFERS, Resource
from pyflow.models.summary import Takes
from pyflow.paths.effects import EFFECTS, known_maker
from pyflow.paths.steps import Act
from pyflow.paths.trace import CALL, NEW, PARAMETER, PART, UNKNOWN, Value
from pyflow.paths.typestate import Tracked, steps_in
from pyflow.paths.walk import trace_of
from pyflow.rules.objects.held import declared_in, locks_in
from pyflow.syntax.statements import dotted_name
from pyflow.syntax.targets import written_value

_WRITING_MODE = re.compile(r"[bt]?[wax][bt+]*(:\w*)?|r[bt]?\+[bt]?")
_Kinds = dict[object, list[tuple[Resource, Site, str]]]
"""By the node of a value: each object's row, where it is made, and the attribute that holds it, if any."""


def iterators_in(facts: Facts) -> list[Tracked]:
    """The function's iterators that nothing rewinds. A file is not one of them, since `seek` rewinds it."""
    kinds: _Kinds = {}
    for node, variable in _assigned(facts):
        is_read_again = variable is None or _may_be_read_again(variable, facts)
        if is_read_again and _is_an_iterator(node, variable, facts):
            kinds[node] = [(ITERATOR, node, "")]
    if kinds and any(getattr(event.site, "attr", "") == "seek" for event in facts.function.events()):
        return []
    return _tracked(kinds, facts)


@cached
def resources_in(facts: Facts) -> list[Tracked]:
    declared = list(declared_in(facts))
    taken = {tracked.site for tracked in declared}
    kinds: _Kinds = {}
    for node, variable in _assigned(facts):
        if isinstance(node, ast.Call):
            if found := list(_opened_by(node, variable, facts)):
                kinds[node] = found
        elif "tempfile.mkstemp" in facts.callees and isinstance(node, ast.Name):
            match facts.tree.statement_of(node):
                case ast.Assign([ast.Tuple([first, _])], ast.Call(callee) as call) if first is node:
                    if facts.qualified(callee) == "tempfile.mkstemp":
                        kinds[node] = [(DESCRIPTOR, call, "")]
    return [*declared, *(own for own in (*_tracked(kinds, facts), *locks_in(facts)) if own.site not in taken)]


def is_written(file: Tracked, facts: Facts) -> bool:
    """True if the file is opened for writing, or `write` is called on it."""
    made = file.site
    assert isinstance(made, ast.Call)
    modes = [*made.args[1:2], *(keyword.value for keyword in made.keywords if keyword.arg == "mode")]
    if any(isinstance(mode, ast.Constant) and _WRITING_MODE.fullmatch(str(mode.value)) for mode in modes):
        return True
    return any(getattr(facts.tree.parent(use), "attr", "") in ("write", "writelines") for use in file.sites_of(Act.USE))


@cached
def _assigned(facts: Facts) -> list[tuple[Site, Variable | None]]:
    """What may make the value of a local, with that local, or of an attribute."""
    found: list[tuple[Site, Variable | None]] = []
    for variable in facts.function.locals:
        for store in variable.stores:
            if store.binder is Binder.WITH and isinstance(item := facts.tree.parent(store.site), ast.withitem):
                found += _makers_in(item.context_expr, variable)
            elif node := store.value or (written_value(store) if store.binder is Binder.UNPACKING else None):
                found += _makers_in(node, variable)
            else:
                found.append((store.site, variable))
    for _, node in facts.function.attribute_stores:
        found += _makers_in(node, None)
    return found


def _makers_in(node: Site | None, variable: Variable | None) -> list[tuple[Site, Variable | None]]:
    if isinstance(node, ast.IfExp | ast.BoolOp):
        parts = (node.body, node.orelse) if isinstance(node, ast.IfExp) else node.values
        return [maker for part in parts for maker in _makers_in(part, variable)]
    return [(node, variable)] if isinstance(node, ast.Call | ast.GeneratorExp) else []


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
    elif variable in _used_for_transfers(facts):
        maker = _made_by_helper(call, facts)  # It is only asked about if its result is used as a file or a socket is.
        if maker in RESOURCES:
            yield RESOURCES[maker], call, ""


@cached
def _used_for_transfers(facts: Facts) -> set[Variable]:
    """The locals that are receivers of calls such as `read` and `send`."""
    callees = (getattr(call, "func", None) for call in facts.function.calls)
    receivers = {callee.value for callee in callees if isinstance(callee, ast.Attribute) and callee.attr in TRANSFERS}
    return {variable for variable in facts.function.locals if any(read.site in receivers for read in variable.reads)}


def _made_by_helper(call: ast.Call, facts: Facts) -> str:
    effects = EFFECTS.of_call(call, facts)
    return effects.makes if effects else ""


def _may_be_read_again(variable: Variable, facts: Facts) -> bool:
    """A single read counts if a loop may repeat it, or if it copies the value."""
    if len(variable.reads) != 1:
        return bool(variable.reads)
    return bool(facts.function.loops) or variable.reads[0].site in _copied(facts)


@cached
def _copied(facts: Facts) -> set[object]:
    function = facts.function
    values = {store.value for variable in function.locals for store in variable.stores}
    return values | {value for _, value in function.attribute_stores}


def _is_an_iterator(node: Site, variable: Variable | None, facts: Facts) -> bool:
    if isinstance(node, ast.arg):
        return _is_annotated_as_one(node, facts)
    if isinstance(node, ast.Name):
        return "itertools.groupby" in facts.callees and _is_a_group(node, facts)
    if known_maker(node, facts) == FRESH_ITERATOR:
        return True
    if not isinstance(node, ast.Call) or (meaning := facts.meaning(node.func)) is None:
        return False
    if isinstance(meaning, Defined) and meaning.function.is_generator:
        return callee_of(node, facts).gives_iterator
    if variable is None or facts.qualified(node.func).partition(".")[0] in sys.stdlib_module_names:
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


def _is_annotated_as_one(parameter: ast.arg, facts: Facts) -> bool:
    if facts.function.parent is None or parameter.annotation is None:
        return False
    names = [name for name, *_ in facts.file.names.annotation(facts.function.parent, parameter.annotation)]
    if not all(name.endswith((".Iterator", ".Generator")) for name in names):
        return False
    return parameter not in (getattr(facts.tree.parent(parameter), part) for part in ("vararg", "kwarg"))


def _is_a_group(target: ast.Name, facts: Facts) -> bool:
    match facts.tree.parent(facts.tree.parent(target)):
        case ast.For(ast.Tuple([_, group]), ast.Call(callee)):
            return group is target and facts.qualified(callee) == "itertools.groupby"
    return False

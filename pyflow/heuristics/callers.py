"""What the rest of a file passes to a function, and whether it tests the result.

That can vouch for a path, or contradict what a fix or a repair would assume.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined, Imported, Meaning, receiver_of
from pyflow.analysis.types.nullness import is_tested
from pyflow.ir.blocks import Block
from pyflow.ir.events import PARAMETER, STORE, Site, Variable
from pyflow.ir.function import CLASS, FUNCTION, Function
from pyflow.lazy import cached
from pyflow.syntax.statements import last_name
from pyflow.syntax.tree import Tree, defaults_of

_MAX_CALLS = 50
_MAX_DEPTH = 4


class Value(NamedTuple):
    """An expression, and the function in whose scope it stands."""

    function: Function
    node: ast.expr


class Call(NamedTuple):
    caller: Function
    node: ast.Call
    arguments: dict[Variable, Value]
    """For each parameter, what is passed or else its default."""


def calls_of(function: Function, file: File) -> list[Call]:
    """The file's calls of a function. A method is taken to be called wherever an unknown receiver has its name."""
    if function.body is not FUNCTION or function.parent is None:
        return []
    name = function.parent.name if function.name == "__init__" else function.name
    calls = _calls_by_name(file).get(name, [])[:_MAX_CALLS]
    return [
        Call(caller, call, arguments_of(call, caller, function, file))
        for caller, call in calls
        if function in callees_of(call, caller, file)
    ]


def callees_of(call: ast.Call, caller: Function, file: File) -> list[Function]:
    """The functions of this file that a call may run."""
    meaning = _callee_meaning(call, caller, file)
    if isinstance(meaning, Defined):
        return [meaning.function]
    return methods_named(call.func.attr, file) if meaning is None and isinstance(call.func, ast.Attribute) else []


def resolved_calls_of(function: Function, file: File) -> list[tuple[Function, ast.Call]]:
    """The calls that surely run the function, each with its caller."""
    return _resolved_calls(file).get(function, [])


def call_with_tested_result(callee: Function | Imported, file: File) -> ast.Call | None:
    """The first call of the function whose result is tested."""
    known = _calls_with_tested_results(file)
    if callee not in known:
        calls = _resolved_calls(file).get(callee, ())
        known[callee] = next((call for caller, call in calls if is_result_tested(call, caller, file)), None)
    return known[callee]


def is_result_tested(call: ast.Call, caller: Function, file: File) -> bool:
    """True if the caller tests the result for `None` or for truth, at once or in a variable."""
    tree = tree_of(caller, file)
    parent = tree.parent(call)
    result = parent if isinstance(parent, ast.Await) else call
    match tree.parent(result):
        case ast.Assign([ast.Name() as target]) | ast.AnnAssign(ast.Name() as target) | ast.NamedExpr(target):
            if _is_tested_first(target, caller, tree):
                return True
    return is_tested(result, tree)


def _is_tested_first(target: ast.Name, function: Function, tree: Tree) -> bool:
    """True if some path from an assignment tests the variable before it is replaced, or used as an object."""
    variable = function.names.get(target.id)
    if variable is None or not any(is_tested(read.site, tree) for read in variable.reads):
        return False
    pending = [
        (block, index + 1)
        for block in function.blocks
        for index, event in enumerate(block.events)
        if event.site is target
    ]
    seen: set[Block] = set()
    while pending:
        block, start = pending.pop()
        for event in block.events[start:]:
            if event.variable is variable:
                if is_tested(event.site, tree):
                    return True
                if event.kind is STORE or _is_used_as_an_object(event.site, tree):
                    break
        else:
            following = {edge.target for edge in block.edges} - seen
            seen |= following
            pending += [(block, 0) for block in following]
    return False


def _is_used_as_an_object(node: Site, tree: Tree) -> bool:
    parent = tree.parent(node) if isinstance(node, ast.Name) else None
    return isinstance(parent, ast.Attribute | ast.Subscript) and parent.value is node


def _callee_meaning(call: ast.Call, caller: Function, file: File) -> Meaning:
    """What a call runs. For a class of this file, that is its `__init__`."""
    meaning = file.names.meaning(caller, call.func)
    if isinstance(meaning, Defined) and meaning.function.body is CLASS:
        return file.names.attribute(meaning, "__init__")
    return meaning


def tree_of(caller: Function, file: File) -> Tree:
    trees = _trees(file)
    if caller not in trees:
        trees[caller] = Tree(caller.site)
    return trees[caller]


def methods_named(name: str, file: File) -> list[Function]:
    return _methods_by_name(file).get(name, [])[:_MAX_CALLS]


def arguments_of(call: ast.Call, caller: Function, callee: Function, file: File) -> dict[Variable, Value]:
    """What a call gives each parameter. Those that `*` or `**` may fill are left out."""
    signature = getattr(callee.site, "args", None)
    if not isinstance(signature, ast.arguments) or callee.parent is None:
        return {}
    positional = [store.variable for store in callee.parameters[: len(signature.posonlyargs) + len(signature.args)]]
    given: dict[Variable, Value] = {}
    if (receiver := receiver_of(callee)) is not None:
        owner = call.func.value if isinstance(call.func, ast.Attribute) else None
        if owner is None or callee.name == "__init__" or receiver.name != "self":
            positional = positional[1:]
        elif not isinstance(file.names.meaning(caller, owner), Defined):
            given[positional.pop(0) if positional else receiver] = Value(caller, owner)
    for parameter, argument in zip(positional, call.args, strict=False):
        if isinstance(argument, ast.Starred):
            break
        given[parameter] = Value(caller, argument)
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    is_spread = None in keywords or ast.Starred in map(type, call.args)
    defaults = {} if is_spread else defaults_of(callee.site)
    for store in callee.parameters:
        if store.name in keywords:
            given[store.variable] = Value(caller, keywords[store.name])
        elif store.site in defaults:
            given.setdefault(store.variable, Value(callee.parent, defaults[store.site]))
    return given


def values_given_to(node: ast.expr, function: Function, file: File) -> list[Value]:
    """The expressions that a value may come from, through assignments, defaults and the file's calls."""
    found = [Value(function, node)]
    seen: set[Variable] = set()
    start = 0
    for _ in range(_MAX_DEPTH):
        latest, start = found[start:], len(found)
        for value in latest:
            binding = file.names.binding(value.function, value.node) if isinstance(value.node, ast.Name) else None
            if binding is not None and binding.variable not in seen:
                seen.add(binding.variable)
                found += _stored_in(binding.variable, binding.owner, file)
    return found


def passed_for(parameter: Variable, function: Function, file: File) -> list[Value]:
    """A parameter's default, and the arguments that the file's calls give it."""
    passed = [call.arguments[parameter] for call in calls_of(function, file) if parameter in call.arguments]
    default = defaults_of(function.site).get(parameter.stores[0].site)
    return [*passed, Value(function.parent, default)] if default and function.parent else passed


def _stored_in(variable: Variable, owner: Function, file: File) -> Iterator[Value]:
    for store in variable.stores:
        if store.binder is PARAMETER:
            yield from passed_for(variable, owner, file)
        elif isinstance(store.value, ast.expr):
            yield Value(owner, store.value)


@cached
def _trees(file: File) -> dict[Function, Tree]:
    return {}


@cached
def _calls_with_tested_results(file: File) -> dict[Function | Imported, ast.Call | None]:
    return {}


@cached
def _resolved_calls(file: File) -> dict[Function | Imported, list[tuple[Function, ast.Call]]]:
    resolved: dict[Function | Imported, list[tuple[Function, ast.Call]]] = defaultdict(list)
    for calls in _calls_by_name(file).values():
        for caller, call in calls:
            meaning = _callee_meaning(call, caller, file)
            if isinstance(meaning, Defined):
                resolved[meaning.function].append((caller, call))
            elif isinstance(meaning, Imported):
                resolved[meaning].append((caller, call))
    return dict(resolved)


@cached
def _calls_by_name(file: File) -> dict[str, list[tuple[Function, ast.Call]]]:
    calls = defaultdict(list)
    for function in (file.program.module, *file.program.module.descendants()):
        for call in function.calls:
            if isinstance(call, ast.Call):
                calls[last_name(call.func)].append((function, call))
    return dict(calls)


@cached
def _methods_by_name(file: File) -> dict[str, list[Function]]:
    methods = defaultdict(list)
    for function in file.program.module.descendants():
        if function.body is FUNCTION and function.parent is not None and function.parent.body is CLASS:
            methods[function.name].append(function)
    return dict(methods)

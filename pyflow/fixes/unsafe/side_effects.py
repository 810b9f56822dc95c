"""Whether an expression is known, or named, to have effects. `purity` asks the opposite, and much is neither."""

import ast
import re
from collections.abc import Iterator

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined, Imported, Meaning, Result
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.heuristics.arrays import written_by
from pyflow.heuristics.callers import callees_of, methods_named, values_given_to
from pyflow.heuristics.methods import has_own_method
from pyflow.ir.function import CLASS, Function
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.models.rows import method_row
from pyflow.models.summary import Role
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name

_VERBS = stdlib.words(
    """accept acquire activate add append assert attach bind call cancel check cleanup clear click close commit
    communicate configure connect consume create delete deploy destroy disable disconnect dispatch download draw dump
    emit enable enqueue ensure exec execute executemany executescript exit export flush importorskip init initialize
    insert install invoke kill launch lock log login logout makedirs mkdir move next notify patch plot pop post print
    publish push put read readline recv refresh register release reload remove reset restart rollback run save schedule
    seek send sendall set setup show shutdown skip sleep spawn start stop store submit subscribe sync terminate touch
    train trigger unlink unregister update upload validate verify wait warn write"""
)
_FOR_A_RESULT = re.compile(r"_*(get|is|has|as|to|find|calc|compute|count|format|parse|lookup|len|num)(?![a-z])")
_FIRST_WORD = re.compile(r"_*([a-z]*)")
_DEFAULT_DICT = Result(Imported("collections.defaultdict"))
_MAX_FUNCTIONS = 20

_OPERATORS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.MatMult: "matmul",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.BitOr: "or",
    ast.BitAnd: "and",
    ast.BitXor: "xor",
    ast.Eq: "eq",
    ast.NotEq: "eq",
    ast.Lt: "lt",
    ast.Gt: "gt",
    ast.LtE: "le",
    ast.GtE: "ge",
    ast.In: "contains",
    ast.NotIn: "contains",
    ast.USub: "neg",
    ast.Not: "bool",
}
_ITERATION = ("__iter__", "__next__")


def is_for_effect(value: ast.expr, facts: Facts) -> bool:
    """Whether an expression would read well as a statement, since it is there for what it does."""
    if isinstance(value, ast.Await) and isinstance(value.value, ast.Call):
        return is_for_effect(value.value, facts)
    if not isinstance(value, ast.Call):
        return isinstance(value, ast.Await | ast.Yield | ast.YieldFrom)
    if _FOR_A_RESULT.match(last_name(value.func)):  # Any effects that it has are a cache or a log.
        return False
    function, file = facts.function, facts.file
    callee = facts.meaning(value.func)
    if isinstance(callee, Defined):
        is_for_its_result = callee.function.is_generator or callee.function.body is CLASS
        return not is_for_its_result and (_is_named_for_effect(value) or has_effects(callee.function, file))
    if _is_known_to_act(value, function, file):
        return True
    return _is_named_for_effect(value) and not operations_in(facts).at(value).callee.is_pure


def has_hidden_effects(node: ast.AST, facts: Facts) -> bool:
    """True if the file shows that an operator, attribute, item or method in an expression has an effect."""
    for part in walk(node):
        if isinstance(part, ast.Subscript) and _DEFAULT_DICT in _meanings_of(part.value, facts):
            return True
        if isinstance(part, ast.Call) and isinstance(part.func, ast.Attribute):
            owners = _meanings_of(part.func.value, facts)
            if any(has_own_method(owner, part.func.attr) for owner in owners):
                return True
        if any(has_effects(method, facts.file) for method in _methods_run_by(part, facts)):
            return True
    return False


def _meanings_of(node: ast.expr, facts: Facts) -> list[Meaning]:
    """What a value may be, by all that the file gives it."""
    given = values_given_to(node, facts.function, facts.file)
    return [facts.file.names.meaning(value.function, value.node) for value in given]


def _methods_run_by(node: ast.AST, facts: Facts) -> Iterator[Function]:
    """The file's properties, special methods and methods that one operation may run, unless it is on builtin data."""
    for operand, name in _hooks(node, facts):
        candidates = methods_named(name, facts.file)
        if not candidates or _is_builtin_data(operand, facts):
            continue
        owner = facts.meaning(operand)
        is_an_instance = isinstance(owner, Result) and isinstance(owner.of, Defined) and owner.of.function.body is CLASS
        if is_an_instance and isinstance(method := facts.file.names.attribute(owner, name), Defined):
            yield method.function
        elif not isinstance(owner, Imported) and not is_an_instance:
            yield from candidates


def _is_builtin_data(operand: ast.expr, facts: Facts) -> bool:
    """An annotation counts, unless the file passes an instance of one of its own classes all the same."""
    if not isinstance(operand, ast.Constant) and operand not in facts.events_at:
        return False
    makers = (meaning.of for meaning in _meanings_of(operand, facts) if isinstance(meaning, Result))
    is_an_instance = any(isinstance(maker, Defined) and maker.function.body is CLASS for maker in makers)
    return types_in(facts).of(operand).is_known and not is_an_instance


def _hooks(node: ast.AST, facts: Facts) -> list[tuple[ast.expr, str]]:
    """Each operand of an operation, with the name of a method that the operation looks for on it."""
    match node:
        case ast.Attribute():
            return [(node.value, node.attr), (node.value, "__getattr__")]
        case ast.Subscript():
            return [(node.value, "__getitem__"), (node.value, "__missing__")]
        case ast.BinOp(left, op, right) | ast.AugAssign(left, op, right):
            name = _OPERATORS[type(op)]
            return [(left, f"__{name}__"), (left, f"__i{name}__"), (right, f"__r{name}__")]
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return [(operand, f"__{_OPERATORS[type(op)]}__")]
        case ast.Compare(left, ops, others):
            names = [f"__{_OPERATORS[type(op)]}__" for op in ops if type(op) in _OPERATORS]
            return [(operand, name) for operand in (left, *others) for name in names]
        case ast.FormattedValue(value):
            return [(value, name) for name in ("__format__", "__str__", "__repr__")]
        case ast.comprehension(iter=source) | ast.Starred(value=source):
            return [(source, name) for name in _ITERATION]
        case ast.Call(callee, [first, *_]) if (builtin := facts.qualified(callee)).startswith("builtins."):
            names = list(_ITERATION) if builtin in stdlib.CONSUMERS else [f"__{builtin.removeprefix('builtins.')}__"]
            return [(first, name) for name in names]
    return []


def has_effects(function: Function, file: File) -> bool:
    """True if a function, or a helper of this file that it calls, plainly changes something that outlives the call."""
    return any(_acts_itself(other, file) for other in with_helpers([function], file))


def with_helpers(functions: list[Function], file: File) -> list[Function]:
    """The functions, and the nearest of this file's that they call in turn."""
    found = list(dict.fromkeys(functions))
    limit = len(found) + _MAX_FUNCTIONS
    for function in found:
        for helper in _helpers_of(function, file):
            if helper not in found and len(found) < limit:
                found.append(helper)
    return found


def _helpers_of(function: Function, file: File) -> Iterator[Function]:
    for call in function.calls:
        if isinstance(call, ast.Call) and file.names.meaning(function, call.func) is not None:
            yield from callees_of(call, function, file)


def _acts_itself(function: Function, file: File) -> bool:
    known = _verdicts(file)
    if function not in known:
        rebinds = any(variable.stores and not variable.is_local for variable in function.names.values())
        targets = (target for target, _ in (*function.attribute_stores, *function.item_stores))
        writes = function.name != "__init__" and any(_outlives(target, function) for target in targets)
        calls = (call for call in function.calls if isinstance(call, ast.Call))
        known[function] = rebinds or writes or any(_call_acts(call, function, file) for call in calls)
    return known[function]


@cached
def _verdicts(file: File) -> dict[Function, bool]:
    return {}


def _call_acts(call: ast.Call, function: Function, file: File) -> bool:
    if isinstance(call.func, ast.Attribute) and method_row(call.func.attr).receiver is Role.MUTATED:
        return _outlives(call.func.value, function)
    return _is_known_to_act(call, function, file) or (call in function.discards and _is_named_for_effect(call))


def _outlives(changed: object, function: Function) -> bool:
    """False for a part of a container that the function has written out itself."""
    while isinstance(changed, ast.Attribute | ast.Subscript):
        changed = changed.value
    variable = function.names.get(changed.id) if isinstance(changed, ast.Name) else None
    if variable is None or not variable.is_local:
        return True
    return not all(isinstance(store.value, ast.List | ast.Dict | ast.Set | ast.Call) for store in variable.stores)


def _is_known_to_act(call: ast.Call, function: Function, file: File) -> bool:
    name = file.names.qualified(function, call.func)
    is_mutating = isinstance(call.func, ast.Attribute) and method_row(call.func.attr).receiver is Role.MUTATED
    return name in stdlib.ACTING_FUNCTIONS or is_mutating or bool(written_by(call, function, file.names))


def _is_named_for_effect(call: ast.Call) -> bool:
    first_word = _FIRST_WORD.match(last_name(call.func))
    return first_word is not None and first_word[1] in _VERBS and last_name(call.func) not in ("set", "set_index")

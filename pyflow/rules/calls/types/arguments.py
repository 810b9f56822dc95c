"""Calls of builtins and the standard library with an argument of a type that they refuse."""

import ast
from collections.abc import Callable, Iterable

from pyflow.analysis.scopes.names import Defined, Imported
from pyflow.ir.events import Binder
from pyflow.models import text_and_bytes
from pyflow.models.lattice import UNKNOWN
from pyflow.rules.calls.types import trials
from pyflow.rules.calls.types.faults import Fault, Judge, described, first_of
from pyflow.rules.calls.types.operations import MAPPINGS, hashed
from pyflow.rules.calls.types.results import PATTERN, carried_by, class_name, imported_name, text_type
from pyflow.syntax.statements import quoted

_OPPOSITES: dict[type, type] = {str: bytes, bytes: str}
_KEYED_METHODS = {"add", "discard", "get", "pop", "remove", "setdefault"}
_HASHED = MAPPINGS | {"builtins.set"}
_CHECKED_FUNCTIONS = frozenset().union(
    text_and_bytes.PARAMETERS,
    text_and_bytes.STREAM_PARAMETERS,
    trials.FUNCTIONS,
    (f"re.{name}" for name in text_and_bytes.PATTERN_METHODS),
)


def call(judge: Judge, node: ast.Call) -> Fault | None:
    callee = node.func
    if node.args or node.keywords:
        meaning = judge.facts.meaning(callee)
        if type(meaning) is Imported and meaning.name in _CHECKED_FUNCTIONS and imported_name(callee, judge.facts):
            return _function_call(judge, node, meaning.name)
    if type(callee) is ast.Attribute:
        return _method_call(judge, node, callee) if node.args else None
    value = judge.of(callee)
    if judge.fails(value, trials.is_tried):
        return Fault(node, f"{quoted(callee)} is {described(value)}, which cannot be called", (callee,))
    return None


def _function_call(judge: Judge, call: ast.Call, name: str) -> Fault | None:
    if name in text_and_bytes.PARAMETERS:
        return first_of(_given(judge, call, *need) for need in text_and_bytes.PARAMETERS[name].items())
    if name in text_and_bytes.STREAM_PARAMETERS:
        return first_of(_given_a_file(judge, call, *need) for need in text_and_bytes.STREAM_PARAMETERS[name].items())
    if name.startswith("re.") and call.args:
        positions = [position + 1 for position in text_and_bytes.PATTERN_METHODS[name.removeprefix("re.")]]
        return _given_alike(judge, call, positions, call.args[0], lambda kind: carried_by(kind) or text_type(kind))
    if name in trials.FUNCTIONS and len(call.args) == 1 and not call.keywords:
        return _builtin_call(judge, call, name, call.args[0])
    return None


def _builtin_call(judge: Judge, call: ast.Call, name: str, argument: ast.expr) -> Fault | None:
    value = judge.of(argument)
    if judge.fails(value, lambda kind: trials.call_fails(name, kind)):
        return Fault(
            call, f"{quoted(call.func)} cannot take {quoted(argument)}, which is {described(value)}", (argument,)
        )
    if name == "builtins.bytes" and _is_plain_exception(judge, argument):
        return Fault(call, f"{quoted(call.func)} cannot take {quoted(argument)}, which is an exception", (argument,))
    return None


def _is_plain_exception(judge: Judge, node: ast.expr) -> bool:
    """True for a caught exception that has no `__bytes__`."""
    binding = judge.facts.binding(node) if isinstance(node, ast.Name) else None
    stores = binding.variable.stores if binding else []
    if not stores or any(store.binder is not Binder.EXCEPT for store in stores):
        return False
    if not judge.is_sure:
        return True
    from pyflow.rules.calls.types.caught import may_convert_to_bytes

    return not may_convert_to_bytes(node, judge.facts)


def _method_call(judge: Judge, call: ast.Call, callee: ast.Attribute) -> Fault | None:
    method, receiver = callee.attr, callee.value
    if method in text_and_bytes.BY_METHOD_NAME and not isinstance(judge.facts.meaning(callee), Defined):
        return _given(judge, call, 0, text_and_bytes.BY_METHOD_NAME[method])
    value = judge.of(receiver)
    if value is UNKNOWN:
        return None
    if method in _KEYED_METHODS and judge.fails(value, lambda kind: class_name(kind) in _HASHED):
        # A set is found in a set as if it were frozen.
        is_allowed = method in ("discard", "remove") and judge.of(call.args[0]).may_be(set)
        return None if is_allowed else hashed(judge, call.args[0])
    if method == "join":
        return _joined(judge, call, receiver)
    if any(map(text_type, value.kinds)):
        return _given_alike(judge, call, text_and_bytes.STRING_METHODS.get(method, ()), receiver, text_type)
    is_pattern = any(class_name(kind) == PATTERN for kind in value.kinds)
    methods = text_and_bytes.PATTERN_METHODS if is_pattern else text_and_bytes.TAKING_METHODS
    return _given_alike(judge, call, methods.get(method, ()), receiver, carried_by, is_strict=True)


def _given(judge: Judge, call: ast.Call, place: int | str, needed: type, *, is_strict: bool = False) -> Fault | None:
    """Some parameters also take numbers or tuples. One that `is_strict` takes no other builtin type."""
    argument = _argument(call, place)
    if argument is None:
        return None
    value = judge.of(argument)
    if not judge.fails(value, lambda kind: _is_refused(kind, needed, is_strict)):
        return None
    message = f"{quoted(call.func)} needs `{needed.__name__}`, but {quoted(argument)} is {described(value)}"
    return Fault(call, message, (argument,))


def _given_a_file(judge: Judge, call: ast.Call, place: int | str, needed: type) -> Fault | None:
    file = _argument(call, place)
    if file is None or not judge.fails(judge.of(file), lambda kind: carried_by(kind) is _OPPOSITES[needed]):
        return None
    wanted, given = ("text", "binary") if needed is str else ("binary", "text")
    return Fault(call, f"{quoted(call.func)} needs a {wanted} file, but {quoted(file)} is a {given} one", (file,))


def _given_alike(
    judge: Judge,
    call: ast.Call,
    positions: Iterable[int],
    model: ast.expr,
    need_of: Callable[[type], type | None],
    *,
    is_strict: bool = False,
) -> Fault | None:
    """Arguments that must be `str` or `bytes` as another operand, the model, demands."""
    needs = {need_of(kind) for kind in judge.of(model).without_none().kinds}
    if judge.is_sure and len(needs) > 1:
        return None
    wanted = [(position, needed) for position in positions for needed in _OPPOSITES if needed in needs]
    fault = first_of(_given(judge, call, position, needed, is_strict=is_strict) for position, needed in wanted)
    return fault and fault._replace(operands=(*fault.operands, model))


def _joined(judge: Judge, call: ast.Call, separator: ast.expr) -> Fault | None:
    parts = call.args[0]
    written = parts.elts if isinstance(parts, ast.List | ast.Tuple) else []
    for item in [*map(judge.of, written), judge.of(parts).item]:
        if judge.fails_with(judge.of(separator), item, trials.join_fails):
            message = f"{quoted(call.func)} cannot join {quoted(parts)}, which holds {described(item)}"
            return Fault(call, message, (separator, parts, *written))
    return None


def _argument(call: ast.Call, place: int | str) -> ast.expr | None:
    if isinstance(place, str):
        return next((keyword.value for keyword in call.keywords if keyword.arg == place), None)
    leading = call.args[: place + 1]
    return leading[-1] if len(leading) > place and ast.Starred not in map(type, leading) else None


def _is_refused(kind: type, needed: type, is_strict: bool) -> bool:
    given = text_type(kind)
    return given is not needed if given else is_strict and trials.is_tried(kind)

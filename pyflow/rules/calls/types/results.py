"""The values that calls give, beyond what `analysis.types` can prove."""

import ast
import re
from functools import cache
from typing import ClassVar

from pyflow.analysis.scopes.names import Defined
from pyflow.analysis.types.evaluation import Known
from pyflow.facts import Facts
from pyflow.ir.function import FUNCTION
from pyflow.models import stdlib, text_and_bytes, typeshed
from pyflow.models.lattice import BYTES, STR, UNKNOWN, Value, container, record, scalar
from pyflow.syntax.statements import last_name

_SCALARS = {f"builtins.{kind.__name__}": scalar(kind) for kind in (bool, bytes, float, int, str)}
_BUILTIN_VALUES = _SCALARS | {
    "builtins.bytearray": Value(frozenset({bytearray}), scalar(int)),
    "builtins.dict": container(dict, UNKNOWN, UNKNOWN),
    "builtins.list": container(list, UNKNOWN),
    "builtins.set": container(set, UNKNOWN),
    "builtins.tuple": container(tuple, UNKNOWN),
}
_OF_BUILTINS = {name: _BUILTIN_VALUES[name] for name in stdlib.members("builtins", "bytearray bytes")}
_OF_BUILTINS["builtins.input"] = STR
_OF_BUILTINS["builtins.divmod"] = record(UNKNOWN, UNKNOWN)
_NAMES_A_CODEC = re.compile(r"(?i)utf|ascii|latin|iso|cp\d|encoding$|charset$")
_ASKS_FOR_TEXT = {"encoding", "errors", "text", "universal_newlines", None}
FILE, PATTERN = "typing.IO", "re.Pattern"


class StandIn:
    """The kind of an instance of a library class, so that the class need not be imported."""

    name: ClassVar[str]
    carries: ClassVar[type | None]
    """`str` or `bytes`, for a file, socket, hash or pattern that works with only one of them."""
    is_exact: ClassVar[bool]
    """If not, it may be of a subclass."""


class LikeStr:
    """The kind of `"a" + unknown`. It is no `bytes`, but may be of any class that works with `str`."""


class LikeBytes:
    """The same for `bytes`."""


_TEXT_TYPES: dict[type, type] = {str: str, LikeStr: str, bytes: bytes, bytearray: bytes, LikeBytes: bytes}
_ALIKE: dict[type | None, Value] = {
    str: Value(frozenset({LikeStr}), UNKNOWN),
    bytes: Value(frozenset({LikeBytes}), UNKNOWN),
}


def text_type(kind: type) -> type | None:
    """`str` or `bytes`, if the kind goes with one of them."""
    return _TEXT_TYPES.get(kind)


def text_made_by(op: ast.operator, left: Value, right: Value) -> Value | None:
    """What `+` or `%` gives when one operand is text or bytes, and the other is not known to be just the same."""
    if type(op) is ast.Mod:
        return left.varying() if left.kinds in (STR.kinds, BYTES.kinds) else None
    if (
        type(op) is not ast.Add
        or not (left.kinds and right.kinds)
        or (left.kinds == right.kinds and left.is_a(str, bytes))
    ):
        return None
    types = {text_type(kind) for side in (left, right) if side.is_known for kind in side.kinds}
    return _ALIKE.get(types.pop()) if len(types) == 1 else None


@cache
def instance_of(name: str, carries: type | None = None, is_exact: bool = False) -> Value:
    kind = type(name.rpartition(".")[2], (StandIn,), {"name": name, "carries": carries, "is_exact": is_exact})
    return Value(frozenset({kind}), scalar(carries) if carries and name == FILE else UNKNOWN)


def carried_by(kind: type) -> type | None:
    return kind.carries if issubclass(kind, StandIn) else None


def class_name(kind: type) -> str:
    """Its qualified name, if it is a builtin or a library class."""
    if issubclass(kind, StandIn):
        return kind.name
    return f"{kind.__module__}.{kind.__name__}" if kind.__module__ in ("builtins", "re") else ""


def entered(manager: Value) -> Value:
    """What `with` binds. It is known only for the managers that give themselves."""
    names = [class_name(kind) for kind in manager.kinds]
    gives_itself = all(name == FILE or typeshed.result_of(f"{name}.__enter__") == name for name in names)
    return manager if manager.is_known and gives_itself else UNKNOWN


def imported_name(node: ast.expr, facts: Facts) -> str:
    """The qualified name of a dotted name in the standard library. The attributes of an instance have none."""
    root = node
    while type(root) is ast.Attribute:
        root = root.value
    if type(root) is not ast.Name or not stdlib.is_standard(facts.qualified(root)):
        return ""
    return facts.qualified(node)


def result_of(call: ast.Call, facts: Facts, known: Known) -> Value | None:
    """None where `analysis.types` knows as much."""
    callee = call.func
    meaning = facts.meaning(callee)
    if type(meaning) is Defined:
        function = meaning.function
        is_plain = function.body is FUNCTION and not (function.is_generator or function.is_async)
        if is_plain and facts.file.names.decorators(function) <= stdlib.TRANSPARENT_DECORATORS:
            return known.returned_by(meaning)
        return None
    if meaning is not None and (name := imported_name(callee, facts)):
        return _of_function(name, call, known)
    if type(callee) is ast.Attribute:
        receiver = known.of(callee.value)
        if receiver.is_known and not receiver.may_be(LikeStr, LikeBytes):
            return _of_method(receiver, callee.attr)
        return _by_method_name(callee.attr, call)
    return UNKNOWN


def _of_function(name: str, call: ast.Call, known: Known) -> Value | None:
    if name in text_and_bytes.OPENERS:
        return _opened(call, *text_and_bytes.OPENERS[name])
    if name.startswith("builtins."):
        return _OF_BUILTINS.get(name)
    if name in text_and_bytes.CARRIERS:
        cls = typeshed.result_of(name)
        return instance_of(cls if isinstance(cls, str) else "_hashlib.HASH", text_and_bytes.CARRIERS[name])
    if name == "re.compile" and call.args:
        pattern = known.of(call.args[0])
        return instance_of(PATTERN, next((kind for kind in (str, bytes) if pattern.kinds == {kind}), None))
    if name == "subprocess.check_output":
        return BYTES if _ASKS_FOR_TEXT.isdisjoint(keyword.arg for keyword in call.keywords) else UNKNOWN
    return _declared_result(name)


def _opened(call: ast.Call, position: int, default: type) -> Value:
    if ast.Starred in map(type, call.args):
        return UNKNOWN
    modes = [*call.args[position : position + 1], *(each.value for each in call.keywords if each.arg in ("mode", None))]
    match modes:
        case []:
            return instance_of(FILE, default)
        case [ast.Constant(value=str(mode))]:
            # The openers of compressed files, unlike the others, take "w" for "wb".
            is_compressed = position == 1 and default is bytes
            return instance_of(FILE, bytes if "b" in mode or (is_compressed and "t" not in mode) else str)
    return UNKNOWN


def _of_method(receiver: Value, method: str) -> Value | None:
    kinds = receiver.without_none().kinds
    if len(kinds) != 1:
        return None
    (kind,) = kinds
    if (carried := carried_by(kind)) and method in text_and_bytes.READING_METHODS:
        return scalar(carried)
    if kind is bytes and method in ("split", "rsplit", "splitlines"):
        return container(list, BYTES)
    if kind is bytes or kind is bytearray or issubclass(kind, StandIn):
        return _declared_result(f"{class_name(kind)}.{method}")
    return None


def _by_method_name(method: str, call: ast.Call) -> Value:
    """A guess for an unknown receiver. Tokenizers and codecs have these methods too, but are not given an encoding."""
    if method == "hexdigest":
        return STR
    is_of_a_series = last_name(getattr(call.func, "value", call.func)) == "str"  # As in pandas' `names.str.decode(…)`.
    if method not in ("encode", "decode") or is_of_a_series:
        return UNKNOWN
    result = bytes if method == "encode" else str
    given = [*call.args, *(keyword.value for keyword in call.keywords)]
    if not given:
        return _ALIKE[result]
    written = str(given[0].value) if isinstance(given[0], ast.Constant) else last_name(given[0])
    return scalar(result) if _NAMES_A_CODEC.search(written) else UNKNOWN


@cache
def _declared_result(name: str) -> Value | None:
    result = typeshed.result_of(name)
    if result is None or typeshed.is_coroutine(name):
        return None
    if isinstance(result, tuple):
        return record(*map(_value_of, result))
    return _value_of(result, is_exact=result in map(typeshed.class_named, (name, name.rpartition(".")[0])))


def _value_of(cls: str, *, is_exact: bool = False) -> Value:
    if cls.startswith("builtins."):
        return _BUILTIN_VALUES.get(cls, UNKNOWN)
    return instance_of(cls, None, is_exact) if typeshed.is_concrete(cls) else UNKNOWN

"""What the methods of builtin types give and do."""

from collections.abc import Sequence

from pyflow.models import stdlib
from pyflow.models.formats import is_plain_codec, is_plain_template
from pyflow.models.lattice import (
    BOOL,
    BYTES,
    INT,
    NONE,
    NOTHING,
    OPAQUE,
    STR,
    UNKNOWN,
    DictView,
    Effect,
    Outcome,
    Value,
    container,
    join_all,
    pure,
    record,
)
from pyflow.models.rows import method_row
from pyflow.models.stdlib import words
from pyflow.models.summary import Role

_PREDICATES = frozenset(name for name in stdlib.STRING_METHODS if name.startswith("is"))
_TEXT_RESULTS = {
    name: result
    for names, result in (
        (stdlib.STRING_METHODS - words("decode maketrans"), STR),
        (_PREDICATES | words("startswith endswith"), BOOL),
        (words("count find rfind index rindex"), INT),
        (words("split rsplit splitlines"), container(list, STR)),
        (words("partition rpartition"), record(STR, STR, STR)),
        (words("encode"), BYTES),
    )
    for name in names
}
_TOTAL_BY_TEXT_ARGUMENTS = {
    0: _PREDICATES
    | words("capitalize casefold lower upper swapcase title strip lstrip rstrip split rsplit splitlines"),
    1: words("strip lstrip rstrip startswith endswith count find rfind removeprefix removesuffix"),
    2: words("replace"),
}
_CODING = words("encode decode")
_NEED_A_SEPARATOR = words("split rsplit partition rpartition")


def method_call(owner: Value, name: str, arguments: Sequence[Value], keywords: Sequence[Value]) -> Outcome:
    """A call with no `*` or `**`."""
    outcome = _by_types(owner, name, arguments, keywords)
    literals = [operand.literal for operand in (*arguments, *keywords)]
    is_plain = is_plain_template(owner.literal) if name == "format" else name not in _CODING or is_plain_codec(literals)
    return outcome if is_plain else Outcome(outcome.value, Effect.IMPURE)


def _by_types(receiver: Value, name: str, arguments: Sequence[Value], keywords: Sequence[Value]) -> Outcome:
    if not receiver.kinds:
        return pure(NOTHING)
    if receiver != (present := receiver.without_none()):
        if hasattr(None, name):
            return OPAQUE
        outcome = _by_types(present, name, arguments, keywords)
        return Outcome(outcome.value, max(outcome.effect, Effect.PURE))
    given = join_all((*arguments, *keywords))
    if receiver.is_a(str) and name in _TEXT_RESULTS:
        return _on_text(name, arguments, given, has_keywords=bool(keywords))
    if keywords or len(receiver.kinds) > 1 or not hasattr(next(iter(receiver.kinds)), name):
        return OPAQUE
    if receiver.is_a(bytes) and name in ("decode", "hex") and given.is_inert:
        return pure(STR)
    if receiver.is_a(list, tuple, set, frozenset, dict):
        return _on_container(receiver, name, list(arguments))
    return OPAQUE


def _on_text(name: str, arguments: Sequence[Value], given: Value, *, has_keywords: bool) -> Outcome:
    result = _TEXT_RESULTS[name]
    if name == "join" and len(arguments) == 1 and not has_keywords and given.is_iterable:
        return pure(STR, is_total=given.item.is_a(str))
    if not given.is_inert or given.may_be(dict):  # `format_map` and `translate` would fill a defaultdict.
        return Outcome(result, Effect.IMPURE)
    has_separator = name in _NEED_A_SEPARATOR and len(arguments) == 1 and bool(arguments[0].literal)
    fits = has_separator or name in _TOTAL_BY_TEXT_ARGUMENTS.get(len(arguments), ())
    return pure(result, is_total=fits and given.is_a(str) and not has_keywords)


def _on_container(receiver: Value, name: str, types: list[Value]) -> Outcome:
    values = receiver.values or NOTHING
    is_plain = receiver.item.is_inert and all(t.is_inert for t in types)
    unless_user_code = Effect.PURE if is_plain else Effect.IMPURE
    match name, types:
        case "copy", []:
            return pure(receiver, is_total=True)
        case "keys" | "values" | "items", []:
            item = receiver.item if name == "keys" else values if name == "values" else record(receiver.item, values)
            return pure(container(DictView, item), is_total=True)
        case "get", [key, *default] if len(default) < 2:
            result = values.join(default[0] if default else NONE)
            if key.is_frozen and receiver.item.is_frozen:
                return pure(result, is_total=key.join(receiver.item).is_a(str, int, bool))
            return Outcome(result, Effect.IMPURE)
        case "index" | "count", [_, *_]:
            return Outcome(INT, unless_user_code)
        case "append", [_]:
            return Outcome(NONE, Effect.MUTATES)
        case "pop", [] | [_] if not receiver.is_a(dict):
            return Outcome(receiver.item, max(unless_user_code, Effect.MUTATES))
    if name in stdlib.SET_QUERIES:
        grown = Value(receiver.kinds, join_all(t.item for t in (receiver, *types)))
        return Outcome(BOOL if name.startswith("is") else grown, unless_user_code)
    return (
        Outcome(UNKNOWN, max(unless_user_code, Effect.MUTATES)) if method_row(name).receiver is Role.MUTATED else OPAQUE
    )

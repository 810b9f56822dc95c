import ast
from collections.abc import Iterator

from pyflow.analysis.names import Defined
from pyflow.analysis.nullness import dereferences
from pyflow.conventions.classes import STR, class_of
from pyflow.conventions.guards import is_expected
from pyflow.conventions.summaries import callee_of
from pyflow.conventions.switches import is_switched_off
from pyflow.conventions.testing import is_benchmark, is_test
from pyflow.edits.repairs import Repair, prefixed
from pyflow.facts import Facts
from pyflow.known import packages, stdlib
from pyflow.rules.base import Report
from pyflow.syntax.handlers import protections
from pyflow.syntax.statements import dotted_name, names_in, quoted

_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow)
_CHECKS = (
    stdlib.CONSUMERS - {"builtins.sorted"}
    | stdlib.DEEP_COPIES
    | packages.ARRAY_MAKERS - packages.PURE_FUNCTIONS
    | stdlib.members("re", "compile match search fullmatch")
    | stdlib.members(
        "builtins", "ascii bool bytes chr complex float format getattr hasattr hash int len ord range repr str type"
    )
)
"""Pure, but called to see that they do not raise, or to use an iterator up."""
_TEXT_CHECKS = stdlib.words("decode encode index rindex")
_ONLY_OF_TEXT = stdlib.words("strip lstrip rstrip casefold removeprefix removesuffix splitlines zfill")


def discarded_result(facts: Facts) -> Iterator[Report]:
    """A statement computes a value, changes nothing, and drops the value.

        def key_of(path):
            path.replace("\\\\", "/")  # expect: FLW106
            return path

    It reports a comparison, arithmetic, an f-string, a pure function such as `sorted`, a method of a string, a resolved
    function that is pure and has no `raise`, and a method of a data frame or query set that gives a new one. On an
    unknown receiver, it takes only `strip` and its kind, and `replace` with a string literal, to be a string's.

    It stays silent on a probe in a `try`; on checks such as `int(text)`; on a bare name, attribute or item; on `>>`,
    `<<` and `|`, which libraries overload; on `inplace=True`; in benchmarks; and in tests on all but a comparison.

    The repair assigns the result back.
    """
    for value, block in () if is_benchmark(facts.function) else facts.function.discards.items():
        assert isinstance(value, ast.expr)
        if _is_lost(value, facts) and block in facts.view and not _is_a_probe(value, facts):
            hint = (
                ": was `=` or `assert` meant?"
                if isinstance(value, ast.Compare) and isinstance(value.ops[0], ast.Eq)
                else ""
            )
            yield Report(value, f"The result of {quoted(value)} is dropped{hint}", repair=_repair(value, facts))


def _is_lost(value: ast.expr, facts: Facts) -> bool:
    match value:
        case ast.Call():
            return _only_computes(value, facts) and not is_test(facts.file)
        case ast.BinOp(op=op) if isinstance(op, _OPERATORS):
            return bool(names_in(value)) and not is_test(facts.file)
    return isinstance(value, ast.Compare | ast.JoinedStr)


def _only_computes(call: ast.Call, facts: Facts) -> bool:
    names = [argument.id for argument in call.args if isinstance(argument, ast.Name)]
    gives_out_by_position = len(set(names)) < len(names)
    if gives_out_by_position or any(keyword.arg in ("inplace", "out", None) for keyword in call.keywords):
        return False
    method = getattr(call.func, "attr", "")
    is_copying = method in packages.COPYING_METHOD_NAMES
    if isinstance(call.func, ast.Attribute) and (is_copying or method in stdlib.STRING_METHODS):
        receiver = call.func.value
        if not facts.qualified(receiver) and not facts.operations.is_on_own_class(call.func):
            cls = class_of(receiver, facts, infers=True)
            if cls in (STR, "builtins.bytes") or (not cls and _looks_like_text(call, receiver, facts)):
                return method not in _TEXT_CHECKS
            return method in packages.COPYING_METHODS.get(cls, ())
    meaning = facts.meaning(call.func)
    if (
        meaning is None
        or facts.qualified(call.func) in _CHECKS
        or (isinstance(meaning, Defined) and meaning.is_overridable)
    ):
        return False
    return callee_of(call, facts).is_pure


def _looks_like_text(call: ast.Call, receiver: ast.expr, facts: Facts) -> bool:
    """By this method, or by another that is called on the same variable."""
    match call:
        case ast.Call(ast.Attribute(attr="replace"), [ast.Constant(value=str() | bytes()), _]):
            return True
    reads = facts.events_at[receiver][0].variable.reads if isinstance(receiver, ast.Name) else []
    methods = {
        getattr(dereferences(facts).get(node), "attr", "") for node in (receiver, *(read.site for read in reads))
    }
    return not methods.isdisjoint(_ONLY_OF_TEXT)


def _is_a_probe(value: ast.expr, facts: Facts) -> bool:
    """True directly in the body of a `try`, or under `pytest.raises`."""
    statement = facts.tree.parent(value)
    for outer in protections(value, facts.tree):
        if isinstance(outer, ast.Try | ast.TryStar) and outer.handlers and statement in outer.body:
            return True
    return is_expected(value, facts) or is_switched_off(value, facts.tree)


def _repair(value: ast.expr, facts: Facts) -> Repair | None:
    match value:
        case ast.Call(func=ast.Attribute(value=subject)) if not facts.qualified(subject):
            pass
        case ast.Call(args=[subject]) | ast.BinOp(left=subject):
            pass
        case _:
            return None
    name, statement = dotted_name(subject), facts.tree.parent(value)
    is_assignable = name and not name.startswith(".")
    is_ours = isinstance(subject, ast.Attribute) or (
        name in facts.function.names and facts.function.names[name].is_local
    )
    return (
        prefixed(f"Assign it to `{name}`", statement, f"{name} = ", facts.file.text)
        if is_assignable and is_ours and isinstance(statement, ast.stmt)
        else None
    )

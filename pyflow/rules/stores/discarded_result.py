import ast
from collections.abc import Iterator

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined, Result
from pyflow.analysis.types.nullness import dereferences
from pyflow.analysis.types.values import types_in
from pyflow.definitions.expressions import thing_at
from pyflow.definitions.things import Routine
from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import Repair, prefixed
from pyflow.heuristics.arrays import written_by
from pyflow.heuristics.callers import values_given_to
from pyflow.heuristics.classes import LIST, STR, declared_class_of
from pyflow.heuristics.guards import is_expected
from pyflow.heuristics.purity import Purity, purity
from pyflow.heuristics.summaries import callee_of, class_of, likely
from pyflow.heuristics.switches import is_switched_off
from pyflow.heuristics.testing import is_benchmark, is_test
from pyflow.ir.events import Site, Variable
from pyflow.ir.function import CLASS
from pyflow.lazy import cached
from pyflow.levels import Level
from pyflow.models import packages, stdlib
from pyflow.models.summary import Role
from pyflow.rules.base import Report
from pyflow.syntax.handlers import protections
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import DEFINITIONS, dotted_name, is_none, names_in, quoted

_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow)
_SPECIAL_METHODS: dict[type[ast.AST], str] = {
    ast.Lt: "__lt__",
    ast.LtE: "__le__",
    ast.Gt: "__gt__",
    ast.GtE: "__ge__",
    ast.Add: "__add__",
    ast.Sub: "__sub__",
    ast.Mult: "__mul__",
    ast.Div: "__truediv__",
    ast.FloorDiv: "__floordiv__",
    ast.Mod: "__mod__",
    ast.Pow: "__pow__",
    ast.UAdd: "__pos__",
    ast.USub: "__neg__",
}
"""Of the operators that a class may overload for their effect."""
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
_EDITING = stdlib.words(
    """capitalize casefold center expandtabs ljust lower lstrip removeprefix removesuffix replace rjust rstrip strip
    swapcase title translate upper zfill"""
)
"""The methods of a text that give another version of it."""
_FIELDS_OF_A_TIME = stdlib.words("year month day hour minute second microsecond tzinfo")
_FILLING = stdlib.words("format format_map")
_NO_LISTS = (ast.Dict, ast.DictComp, ast.Set, ast.SetComp, ast.Tuple, ast.Constant, ast.JoinedStr)


def discarded_result(facts: Facts) -> Iterator[Report]:
    """A statement computes a value, changes nothing, and drops the value.

        def key_of(path):
            path.replace("\\\\", "/")  # expect: FLW106
            return path

    It reports a comparison, arithmetic, a signed operand on a line of its own, an f-string, a pure function such as
    `sorted`, a method of a string, and a call that gives a changed copy: of a data frame, a query set, a date, a path,
    a dataclass or a named tuple. It also reports a function or method of the project that is pure and has no `raise`.
    The receiver's class is found as for FLW606, and every override must be pure too.

    On an unknown receiver, it takes only `strip` and its kind, and `replace` with a string literal, to be a string's.
    With keywords alone, `_replace` is taken to be a named tuple's, and `replace(hour=0)` and its kind a date's.

    It is an `error`, but only a `warning` where the receiver is guessed to be a string. A computed string in the place
    of a docstring is a `note`.

    It stays silent on a method or operator that a class of the same file defines with effects; on a call that writes
    into `out`, changes its arguments, or is given a callback with effects; on a probe in a `try`; on checks such as
    `int(text)`; on a bare name, attribute or item; on `>>`, `<<` and `|`, which libraries overload; on `inplace=True`;
    in benchmarks; and in tests on all but a comparison.

    The repair assigns the result back, if it is the same kind of value, and to a local or an attribute that the class
    itself assigns.
    """
    if is_benchmark(facts.function):
        return
    for value, block in facts.function.discards.items():
        assert isinstance(value, ast.expr)
        if _is_lost(value, facts) and block in facts.view and not _is_a_probe(value, facts):
            level, remark = _grade(value, facts)
            repair = None if level is Level.NOTE else _repair(value, facts)
            yield Report(value, f"The result of {quoted(value)} is dropped{remark}", repair=repair, level=level)


def _grade(value: ast.expr, facts: Facts) -> tuple[Level, str]:
    """The level, and the end of the message."""
    if _stands_for_a_docstring(value, facts):
        return Level.NOTE, ": only a plain literal is a docstring"
    match value:
        case ast.Compare(ops=[ast.Eq(), *_]):
            return Level.ERROR, ": was `=` or `assert` meant?"
        case ast.Call() if _gives_a_changed_copy(value, facts):
            return Level.ERROR, ": the call gives a changed copy"
        case ast.Call(ast.Attribute(receiver, method)) if method in stdlib.STRING_METHODS and _is_foreign(value, facts):
            if not _class_of_receiver(receiver, facts):
                return Level.WARNING, f": if {quoted(receiver)} is a string, `{method}` leaves it as it was"
            return Level.ERROR, f": `{method}` leaves {quoted(receiver)} as it was"
        case ast.Call():
            return Level.ERROR, ", and the call changes nothing"
    return Level.ERROR, ""


def _stands_for_a_docstring(value: ast.expr, facts: Facts) -> bool:
    """True for a string that is built in the first statement of a module, a class, or a function that does more."""
    owner = facts.function.site
    if not isinstance(owner, (ast.Module, *DEFINITIONS)) or owner.body[0] is not facts.tree.parent(value):
        return False
    if len(owner.body) == 1:  # Then a `return` is missing.
        return False
    match value:
        case ast.JoinedStr() | ast.Call(ast.Attribute(ast.Constant(str()))):
            return True
        case ast.BinOp(op=ast.Add() | ast.Mod()):
            return any(isinstance(part, ast.Constant) and isinstance(part.value, str) for part in walk(value))
    return False


def _class_of_receiver(receiver: ast.expr, facts: Facts) -> str:
    return class_of(receiver, facts, infers=True) or declared_class_of(receiver, facts)


def _is_foreign(call: ast.Call, facts: Facts) -> bool:
    """True for a method call on an object that is neither a module nor of a class of this file."""
    callee = call.func
    if not isinstance(callee, ast.Attribute):
        return False
    return not facts.qualified(callee.value) and not operations_in(facts).is_on_own_class(callee)


def _is_lost(value: ast.expr, facts: Facts) -> bool:
    if isinstance(value, ast.Call):
        return not is_test(facts.file) and _only_computes(value, facts)
    if _is_overloaded_with_effects(value, facts):
        return False
    if isinstance(value, ast.BinOp) and isinstance(value.op, _OPERATORS):
        return bool(names_in(value)) and not is_test(facts.file)
    if isinstance(value, ast.UnaryOp) and isinstance(value.op, ast.UAdd | ast.USub):
        return not is_test(facts.file)
    return isinstance(value, ast.Compare | ast.JoinedStr)


def _is_overloaded_with_effects(value: ast.expr, facts: Facts) -> bool:
    match value:
        case ast.Compare(left, [op], [right]) | ast.BinOp(left, op, right):
            name, operands = _SPECIAL_METHODS.get(type(op)), [left, right]
        case ast.UnaryOp(sign, operand):
            name, operands = _SPECIAL_METHODS.get(type(sign)), [operand]
        case _:
            return False
    if name is None:
        return False
    methods = (facts.file.names.attribute(facts.meaning(operand), name) for operand in operands)
    defined = (Defined(method.function) for method in methods if isinstance(method, Defined))
    return any(not likely(facts.file).of(method).is_pure for method in defined)


def _is_defined_with_effects(method: str, file: File) -> bool:
    """Whether any class of the file has a method of this name that is not pure."""
    return any(not likely(file).of(defined).is_pure for defined in _methods_by_name(file).get(method, ()))


@cached
def _methods_by_name(file: File) -> dict[str, list[Defined]]:
    methods: dict[str, list[Defined]] = {}
    for function in file.program.functions.values():
        if function.parent is not None and function.parent.body is CLASS:
            methods.setdefault(function.name, []).append(Defined(function))
    return methods


def _runs_a_callback_with_effects(call: ast.Call, facts: Facts) -> bool:
    """True for a call such as `re.sub(pattern, collect, text)`. A lazy builtin such as `map` runs nothing."""
    if facts.qualified(call.func) in stdlib.LAZY_BUILTINS:
        return False
    for argument in (*call.args, *(keyword.value for keyword in call.keywords)):
        if isinstance(argument, ast.Lambda) and purity(call, facts) > Purity.PURE:
            return True
        meaning = facts.meaning(argument)
        if (
            isinstance(meaning, Defined)
            and meaning.function.body is not CLASS
            and not likely(facts.file).of(meaning).is_pure
        ):
            return True
    return False


def _only_computes(call: ast.Call, facts: Facts) -> bool:
    if any(keyword.arg is None for keyword in call.keywords) or not _has_a_pure_callee(call, facts):
        return False
    return not written_by(call, facts.function, facts.file.names) and not _runs_a_callback_with_effects(call, facts)


def _has_a_pure_callee(call: ast.Call, facts: Facts) -> bool:
    if _gives_a_changed_copy(call, facts):
        return True
    method = getattr(call.func, "attr", "")
    if method and isinstance(thing_at(call.func, facts), Routine):
        return callee_of(call, facts, infers=True).is_pure
    is_listed = method in packages.COPYING_METHOD_NAMES or method in stdlib.STRING_METHODS
    if isinstance(call.func, ast.Attribute) and is_listed and _is_foreign(call, facts):
        receiver = call.func.value
        cls = _class_of_receiver(receiver, facts)
        is_guessed_text = (
            not cls and _looks_like_text(call, receiver, facts) and not _is_defined_with_effects(method, facts.file)
        )
        if cls in (STR, "builtins.bytes") or is_guessed_text:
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


def _gives_a_changed_copy(call: ast.Call, facts: Facts) -> bool:
    """True for `dataclasses.replace` and its kind, and for the calls that look like a named tuple's or a date's."""
    match call:
        case ast.Call(ast.Attribute(attr="replace" | "_replace" as method), [], [_, *_] as keywords):
            is_alike = method == "_replace" or all(keyword.arg in _FIELDS_OF_A_TIME for keyword in keywords)
            is_own = isinstance(thing_at(call.func, facts), Routine) or _is_defined_with_effects(method, facts.file)
            return is_alike and not is_own
    return bool(call.keywords) and facts.qualified(call.func) in packages.COPYING_FUNCTIONS


def _looks_like_text(call: ast.Call, receiver: ast.expr, facts: Facts) -> bool:
    """True if this method, or another that is called on the same variable, shows the receiver to be text."""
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
    subject, statement = _replaced_by(value, facts), facts.tree.parent(value)
    if subject is None or not _is_assignable(subject, facts) or not isinstance(statement, ast.stmt):
        return None
    name = dotted_name(subject)
    return prefixed(f"Assign it to `{name}`", statement, f"{name} = ", facts.file.text)


def _replaced_by(value: ast.expr, facts: Facts) -> ast.expr | None:
    """The operand that the result is a new version of, so that the code which uses the one can use the other."""
    match value:
        case ast.Call(args=[subject]) | ast.Call(ast.Attribute(subject), []) if _gives_a_changed_copy(value, facts):
            return subject
        case ast.Call(func=ast.Attribute(value=subject, attr=method)) if not facts.qualified(subject):
            cls = _class_of_receiver(subject, facts)
            if method in packages.COPYING_METHODS.get(cls, ()):
                return subject
            if method in _FILLING:  # A template that has been filled cannot be filled again.
                is_once = (
                    isinstance(subject, ast.Name) and facts.block_of[facts.events_at[subject][0]] not in facts.repeating
                )
                return subject if is_once else None
            return subject if method in _EDITING else None
        case ast.Call(func=callee, args=[subject]):
            if facts.qualified(callee) == "builtins.sorted":
                return subject if _is_used_as_a_list(subject, facts) else None
            cls = class_of(value, facts)
            is_alike = facts.qualified(callee) == "builtins.abs" or (cls and cls == class_of(subject, facts))
            return subject if is_alike else None
        case ast.BinOp(left=subject):
            return subject if _keeps_its_type(value, facts) else None
    return None


def _keeps_its_type(operation: ast.BinOp, facts: Facts) -> bool:
    old, operand, new = map(types_in(facts).of, (operation.left, operation.right, operation))
    if isinstance(operation.op, ast.Div | ast.Pow) or operand.may_be(float):
        return old.may_be(float)
    if isinstance(operation.op, ast.Mod):  # On a text, it fills a template.
        return old.is_a(int, bool, float)
    if old.fields is not None:  # A tuple of a fixed length.
        return False
    if old.is_known and new.is_known:
        return new.kinds <= old.kinds
    return isinstance(operation.op, ast.Add) or operand.is_a(int, bool)


def _is_used_as_a_list(subject: ast.expr, facts: Facts) -> bool:
    """True for a known list, and for a variable of unknown type that nothing in the file treats as anything else."""
    if cls := class_of(subject, facts):
        return cls == LIST
    if not isinstance(subject, ast.Name):
        return False
    verdicts, variable = _list_verdicts(facts), facts.events_at[subject][0].variable
    if variable not in verdicts:
        verdicts[variable] = _is_only_treated_as_a_list(subject, facts)
    return verdicts[variable]


@cached
def _list_verdicts(facts: Facts) -> dict[Variable, bool]:
    return {}


def _is_only_treated_as_a_list(subject: ast.Name, facts: Facts) -> bool:
    given = (value.node for value in values_given_to(subject, facts.function, facts.file))
    if any(isinstance(node, _NO_LISTS) and not is_none(node) for node in given):
        return False
    return all(_suits_a_list(read.site, facts) for read in facts.events_at[subject][0].variable.reads)


def _suits_a_list(read: Site, facts: Facts) -> bool:
    match facts.tree.parent(read) if isinstance(read, ast.Name) else None:
        case ast.Attribute(attr=method):
            return hasattr(list, method)
        case ast.Subscript(value=whole, slice=key) if whole is read:
            return isinstance(key, ast.Slice) or types_in(facts).of(key).is_a(int)
        case ast.BinOp() | ast.AugAssign() | None:
            return False
    return operations_in(facts).role(read) in (Role.READ, Role.LENT, Role.RETURNED)


def _is_assignable(subject: ast.expr, facts: Facts) -> bool:
    """Any other attribute may be a property, or a field of a tuple or of a frozen class."""
    match subject:
        case ast.Name(id=name):
            return name in facts.function.names and facts.function.names[name].is_local
        case ast.Attribute(value=ast.Name() as owner, attr=name):
            match facts.meaning(owner):
                case Result(of=Defined(function=cls)):
                    return bool(facts.file.names.assigned_to(cls, name))
    return False

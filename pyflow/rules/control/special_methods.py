"""The places where a special method applies its own builtin, operator or statement to `self`."""

import ast
import re
from collections.abc import Iterator

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.scopes.names import Defined, receiver_of
from pyflow.facts import Facts
from pyflow.heuristics.summaries import is_logging
from pyflow.ir.events import CALL, READ, SUSPEND, WRITE, Event, end_of, start_of
from pyflow.models import stdlib
from pyflow.models.summary import Takes
from pyflow.syntax.handlers import is_handled
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name

_NAMESAKES = frozenset().union(
    stdlib.members("builtins", "abs aiter anext bool bytes complex delattr dir divmod float format hash int iter len"),
    stdlib.members("builtins", "next pow repr reversed round setattr str"),
    stdlib.words("copy.copy copy.deepcopy math.ceil math.floor math.trunc operator.index os.fspath"),
)
_FUNCTIONS = {name: name.rpartition(".")[2] for name in _NAMESAKES} | {
    "builtins.ascii": "repr",
    "builtins.getattr": "getattribute",
    "builtins.hasattr": "getattribute",
    "builtins.print": "str",
}
"""The method that each function calls on its first argument. Names in this file go without their underscores."""
_OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.MatMult: "matmul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
    ast.USub: "neg",
    ast.UAdd: "pos",
    ast.Invert: "invert",
    ast.Not: "bool",
}
_OF_ITEMS = {ast.Load: "getitem", ast.Store: "setitem", ast.Del: "delitem"}
_OF_ATTRIBUTES = {ast.Load: "getattribute", ast.Store: "setattr", ast.Del: "delattr"}
_CONVERSIONS = {"s": "str", "r": "repr", "a": "repr"}


def implicit_calls(facts: Facts) -> Iterator[Event]:
    """The events by which a special method calls itself with no mention of its name."""
    method, receiver = facts.function, receiver_of(facts.function)
    if receiver is None or method.parent is None or method.is_async or getattr(method.site, "decorator_list", None):
        return
    if not all(isinstance(store.statement, ast.AugAssign) for store in receiver.stores[1:]):
        return
    for read in receiver.reads:
        if read.kind is not READ or not isinstance(read.site, ast.Name) or not _calls_again(read.site, facts):
            continue
        is_itself = facts.file.names.attribute(Defined(method.parent), method.name) == Defined(method)
        if is_itself and not is_handled(read.site, facts.tree) and not _changes_its_class(facts):
            operation = facts.tree.parent(read.site)
            yield facts.events_at.get(operation, [read])[0] if isinstance(operation, ast.expr) else read


def _calls_again(receiver: ast.Name, facts: Facts) -> bool:
    name = facts.function.name.strip("_")
    if name == "iter" and _is_iterated(receiver, facts):
        return True
    if facts.function.is_generator:
        return False
    if name == "getattr":
        return _asks_for_the_missing_name(receiver, facts)
    called = _method_called_on(receiver, facts)
    if called == "format" and name == "str":  # That is what `object.__format__` calls.
        return _has_no_bases(facts) and "__format__" not in getattr(facts.function.parent, "names", ())
    return called == name


def _method_called_on(receiver: ast.Name, facts: Facts) -> str:
    """The special method of `receiver` that the code around it calls."""
    match facts.tree.parent(receiver):
        case ast.Call(callee) if callee is receiver:
            return "call"
        case ast.Call(ast.Attribute(ast.Constant(str(template)), "format"), [_]):
            fields = re.findall(r"\{[^{}]*\}", template.replace("{{", ""))
            plain = re.fullmatch(r"\{0?(?:!([sra]))?\}", fields[0]) if fields else None
            return _CONVERSIONS.get(plain[1], "format") if plain else ""
        case ast.Call(callee, [first, *others]) if first is receiver:
            function = facts.qualified(callee)
            if others and function in ("builtins.str", "builtins.int", "builtins.bytes", "builtins.iter"):
                return ""  # With more arguments, these do another job.
            return "len" if function == "builtins.list" else _FUNCTIONS.get(function, "")  # `list` asks for the size.
        case ast.BinOp(ast.Constant(str(template)), ast.Mod()) if _has_no_bases(facts):  # A tuple would be spread.
            conversion = re.fullmatch(r"[^%]*%([sra])[^%]*", template)
            return _CONVERSIONS[conversion[1]] if conversion else ""
        case ast.BinOp(left, operator) | ast.Compare(left, [operator]) | ast.UnaryOp(operator, left) if (
            left is receiver
        ):
            return _OPERATORS.get(type(operator), "")
        case ast.BinOp(left, operator) if _is_the_argument(left, facts):  # Its own method has just declined.
            return "r" + _OPERATORS[type(operator)]
        case ast.AugAssign(target, operator) if target is receiver:
            return "i" + _OPERATORS[type(operator)]
        case ast.Compare(ops=[ast.In() | ast.NotIn()]):
            return "contains"
        case ast.Subscript(owner, ctx=context) if owner is receiver:
            return _OF_ITEMS[type(context)]
        case ast.Attribute(ctx=context):
            return _OF_ATTRIBUTES[type(context)]
        case ast.FormattedValue(value, conversion) if value is receiver:
            return _CONVERSIONS[chr(conversion)] if conversion > 0 else "format"
        case ast.If(test) | ast.IfExp(test) | ast.While(test) | ast.BoolOp(values=[test, *_]) if test is receiver:
            return "bool"
        case ast.withitem() as item if isinstance(facts.tree.parent(item), ast.With):
            return "enter"
    return ""


def _is_iterated(receiver: ast.Name, facts: Facts) -> bool:
    """In a generator it counts only if an item is asked for before any is given."""
    takes = operations_in(facts).taker(receiver)[1]
    user = operations_in(facts).user(receiver)
    if isinstance(user, ast.Compare):  # `in` prefers `__contains__`.
        return False
    if not facts.function.is_generator:
        return takes is not Takes.NONE or isinstance(user, ast.GeneratorExp)
    pauses = (event.site for event in facts.function.events() if event.kind is SUSPEND)
    return takes is not Takes.NONE and all(end_of(pause) > start_of(receiver) for pause in pauses)


def _asks_for_the_missing_name(receiver: ast.Name, facts: Facts) -> bool:
    """True for `getattr(self, name)` in `__getattr__`, unless earlier code may have set the attribute."""
    match facts.tree.parent(receiver):
        case ast.Call(callee, [_, name, *_]) if _FUNCTIONS.get(facts.qualified(callee)) == "getattribute":
            earlier = (event for event in facts.function.events() if end_of(event.site) <= start_of(callee))
            return _is_the_argument(name, facts) and not any(_may_set_an_attribute(event, facts) for event in earlier)
    return False


def _may_set_an_attribute(event: Event, facts: Facts) -> bool:
    if event.kind is CALL and isinstance(event.site, ast.Call):
        return facts.qualified(event.site.func) != "builtins.print" and not is_logging(event.site.func)
    return event.kind is WRITE


def _is_the_argument(node: ast.expr, facts: Facts) -> bool:
    """True for the parameter after `self`, if nothing rebinds it."""
    variables = [parameter.variable for parameter in facts.function.parameters[1:2]]
    return isinstance(node, ast.Name) and any(v.name == node.id and len(v.stores) == 1 for v in variables)


def _has_no_bases(facts: Facts) -> bool:
    cls = facts.function.parent
    assert cls is not None and isinstance(cls.site, ast.ClassDef)
    return all(last_name(base) == "object" for base in cls.site.bases)


def _changes_its_class(facts: Facts) -> bool:
    """A lazy object may take another class, and then repeat the operation."""
    assert isinstance(facts.function.site, ast.AST)
    for node in walk(facts.function.site):
        match node:
            case ast.Attribute(attr="__class__", ctx=ast.Store()) | ast.Constant("__class__"):
                return True
    return False

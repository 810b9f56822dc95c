"""What a reader knows of a leaf before any test: which constant it is, or which values it can have."""

import ast
import re

from pyflow.analysis.scopes.names import SENTINEL, Defined, Meaning, own_name, receiver_of
from pyflow.analysis.variables.constants import fixed_value
from pyflow.facts import Facts
from pyflow.heuristics.summaries import likely
from pyflow.ir.events import Binder, Store
from pyflow.ir.function import Function
from pyflow.models import stdlib
from pyflow.paths.kinds import is_instance_of_a_class, why_always_true
from pyflow.paths.samples import ALWAYS_TRUE, ANYTHING, BOOLEAN, NOT_NONE, Domain, Sample, one_of
from pyflow.paths.trace import ATTRIBUTE, CALL, CONSTANT, NEW, OPERATION, OUTER, PARAMETER, UNKNOWN, Value
from pyflow.paths.walk import trace_of
from pyflow.syntax.annotations import NONE_TYPE
from pyflow.syntax.folding import VARIES, literal
from pyflow.syntax.statements import dotted_name, last_name

_MAX_ALIAS_DEPTH = 5
_NEVER_FALSE = stdlib.members("sys", "exc_info _getframe") | stdlib.LAZY_BUILTINS
_GIVE_A_BOOLEAN = stdlib.members("builtins", "all any callable hasattr isinstance issubclass")
_TEXT_METHODS = stdlib.STRING_METHODS - {"find", "index"}
_NEVER_NONE = stdlib.COPIES | stdlib.members("builtins", "abs bytes float int range repr round str sum")


def constant_of(leaf: Value, facts: Facts) -> Sample | None:
    """A literal, a tuple of literals, or a name that is constant by convention."""
    if leaf.form is CONSTANT:
        return _sample_of(leaf.detail)
    if leaf.form is NEW and type(leaf.node) is ast.Tuple and len(leaf.operands) == len(leaf.node.elts):
        is_literal = all(item.form is CONSTANT for item in leaf.operands)
        return Sample(tuple(item.detail for item in leaf.operands)) if is_literal else None
    is_named = leaf.form is OUTER or (leaf.form is ATTRIBUTE and getattr(leaf.node, "attr", "") == leaf.detail)
    return _named(leaf.node, facts) if is_named and isinstance(leaf.node, ast.expr) else None


def size_of(leaf: Value, facts: Facts) -> int | None:
    """How many items a new container starts with. It is 1 for any other number that is surely not zero."""
    match leaf.node:
        case ast.List(items) | ast.Tuple(items) if leaf.form is NEW and ast.Starred not in map(type, items):
            return len(items)
        case ast.Set([_]) | ast.Dict([ast.expr()]) if leaf.form is NEW:
            return None if ast.Starred in map(type, getattr(leaf.node, "elts", ())) else 1
        case ast.Dict([]) if leaf.form is NEW:
            return 0
        case ast.Call(callee, [], []) if leaf.form is CALL and facts.qualified(callee) in stdlib.COPIES:
            return 0
    return None


def domain_of(leaf: Value, facts: Facts, *, is_sure: bool) -> Domain:
    if isinstance(leaf.detail, Domain):
        return leaf.detail
    if is_sure and leaf.form is not NEW and why_always_true(leaf, facts):
        return ALWAYS_TRUE
    if is_sure and leaf.form is not NEW and is_instance_of_a_class(leaf, facts):
        return NOT_NONE
    declared = None if is_sure else trace_of(facts).annotated.get(leaf)
    if declared is not None and (choices := declared_choices(declared, facts)) is not None:
        return one_of(choices)
    if leaf.form is NEW or leaf.form is OPERATION:
        return _of_made(leaf.node, is_sure=is_sure)
    if leaf.form is CALL:
        return _of_call(leaf, facts, is_sure=is_sure)
    if is_sure or leaf.form not in (PARAMETER, UNKNOWN) or not isinstance(store := leaf.detail, Store):
        return ANYTHING
    if store.binder in (Binder.DEFINITION, Binder.EXCEPT) or isinstance(store.statement, ast.Import):
        return ALWAYS_TRUE
    if store.binder is Binder.IMPORT:
        return NOT_NONE
    choices = declared_choices(store, facts)
    return ANYTHING if choices is None else one_of(choices)


def declared_choices(store: Store, facts: Facts) -> list[Sample] | None:
    """The few values that an annotation of `bool`, a `Literal` or an enum allows."""
    function, site = facts.function, store.site
    if not isinstance(site, ast.arg):
        return _allowed(getattr(store.statement, "annotation", None), function, _MAX_ALIAS_DEPTH, facts)
    assert function.parent is not None
    if store.variable is receiver_of(function):
        return _members(Defined(function.parent), facts) or None
    arguments = getattr(function.site, "args", None)
    if site.annotation is None or site in (getattr(arguments, "vararg", None), getattr(arguments, "kwarg", None)):
        return None
    choices = _allowed(site.annotation, function.parent, _MAX_ALIAS_DEPTH, facts)
    default = facts.tree.default_of(site) if choices else None
    return [*choices, Sample(default.value)] if choices and isinstance(default, ast.Constant) else choices


def _sample_of(value: object) -> Sample:
    """Bytes go by name, since comparing them with a string can warn."""
    return Sample(range(len(value)), frozenset({repr(value)})) if isinstance(value, bytes) else Sample(value)


def _named(node: ast.expr, facts: Facts) -> Sample | None:
    written = fixed_value(node, facts) if isinstance(node, ast.Name) and node.id.isupper() else None
    if (value := literal(written or node)) is not VARIES:
        return Sample(value)
    return Sample(range(1), frozenset({symbol})) if (symbol := _symbol(node, facts)) else None


def _symbol(node: ast.expr, facts: Facts) -> str:
    """The last two parts of a dotted name that is constant by convention: `Colour.RED`, `_MISSING`, `int`."""
    root = node
    while isinstance(root, ast.Attribute):
        root = root.value
    if not isinstance(root, ast.Name):
        return ""
    binding, parts = facts.binding(root), dotted_name(node).split(".")
    if binding is not None and binding.owner is facts.function and len(binding.variable.stores) != 1:
        return ""
    is_global = binding is None or (binding.owner.parent is None and not binding.variable.is_rebound_elsewhere)
    if not isinstance(node, ast.Attribute):
        return parts[0] if is_global or facts.meaning(node) == SENTINEL else ""
    parts[-2] = own_name(facts.meaning(node.value)) or parts[-2]
    is_a_member = parts[-2][:1].isupper() or parts[-1].lstrip("_")[:1].isupper()
    return ".".join(parts[-2:]) if parts[-1].isupper() or (is_global and is_a_member) else ""


def _of_made(node: object, *, is_sure: bool) -> Domain:
    match node:
        case ast.Lambda() | ast.GeneratorExp():
            return ALWAYS_TRUE
        case ast.List(items) | ast.Tuple(items) | ast.Set(items) if not all(type(i) is ast.Starred for i in items):
            return ALWAYS_TRUE
        case ast.Dict(keys) if any(keys):
            return ALWAYS_TRUE
        case ast.expr() if text := _fixed_text(node):
            return Domain(lambda sample: text in sample.value if isinstance(sample.value, str) else sample.value)
        case ast.BinOp() | ast.AugAssign() | ast.UnaryOp() if is_sure:
            return ANYTHING
    return NOT_NONE


def _fixed_text(node: ast.expr) -> str:
    """A literal part of a text that is built."""
    match node:
        case ast.JoinedStr(parts):
            return next((str(part.value) for part in parts if isinstance(part, ast.Constant)), "")
        case ast.BinOp(ast.Constant(str(text)), ast.Mod() | ast.Add()):
            return text.partition("%")[0]
        case ast.Call(ast.Attribute(ast.Constant(str(text)), "format")):
            return re.split("[{}]", text)[0]
    return ""


def _of_call(call: Value, facts: Facts, *, is_sure: bool) -> Domain:
    callee = facts.qualified(call.node.func)
    if callee in _NEVER_FALSE:
        return ALWAYS_TRUE
    if callee in _GIVE_A_BOOLEAN:
        return BOOLEAN
    if _fixed_text(call.node):
        return _of_made(call.node, is_sure=is_sure)
    if callee in _NEVER_NONE:
        return NOT_NONE
    if is_sure:
        return ANYTHING
    func = call.node.func
    name = last_name(func)
    is_of_text = isinstance(func, ast.Attribute) and name in _TEXT_METHODS and not facts.meaning(func)
    return NOT_NONE if name[:1].isupper() or is_of_text else ANYTHING


def _allowed(annotation: ast.expr | None, scope: Function, depth: int, facts: Facts) -> list[Sample] | None:
    names = facts.file.names
    found: list[Sample | None] = []
    for name, arguments, node in names.annotation(scope, annotation):
        binding = names.binding(scope, node) if isinstance(node, ast.Name) and depth else None
        match name, [getattr(s.statement, "value", None) for s in binding.variable.stores] if binding else []:
            case "typing.Literal", _:
                found += (_sample_of(a.value) if isinstance(a, ast.Constant) else _named(a, facts) for a in arguments)
            case "builtins.bool", _:
                found += [Sample(True), Sample(False)]
            case _, [ast.Subscript() | ast.BinOp() as aliased] if binding:
                found += _allowed(aliased, binding.owner, depth - 1, facts) or [None]
            case _:
                found += [Sample(None)] if name == NONE_TYPE else _members(names.meaning(scope, node), facts) or [None]
    return None if None in found else [sample for sample in found if sample is not None]


def _members(enum: Meaning, facts: Facts) -> list[Sample]:
    members = likely(facts.file).of(enum).members or ()
    return [Sample(range(1), frozenset(f"{own_name(enum)}.{name}" for name in names)) for names in members]

"""What a store tells about the value of its target."""

import ast

from pyflow.analysis.conditions.samples import NOT_NONE, TRUTHY, Predicate, Sample
from pyflow.analysis.conditions.tests import Conditions, equal_to
from pyflow.analysis.file import Context
from pyflow.analysis.names import Defined, own_name, receiver_of
from pyflow.ir.events import Binder, Store
from pyflow.ir.function import Function
from pyflow.known import stdlib as library
from pyflow.syntax.annotations import unquoted
from pyflow.syntax.statements import INTERPOLATED
from pyflow.syntax.targets import written_value

_BOOLEANS = [Sample(True), Sample(False)]
_MAX_ALIAS_DEPTH = 5


def known_value(value: ast.expr | None, conditions: Conditions, context: Context) -> Predicate | None:
    if value is None:
        return None
    if (constant := conditions.sample(value)) is not None:
        if isinstance(value, ast.Constant) and constant.symbols:  # Bytes go by name, but we know their truth.
            return Predicate(lambda sample: sample == constant, [constant])
        # A name in lower case may be any value, and so tells only that it is itself.
        is_fixed = not constant.symbols or _is_named_constant(value) or conditions.is_sentinel(value)
        return equal_to(constant) if is_fixed else None
    match value:
        case ast.List(elts=items) | ast.Tuple(elts=items) | ast.Set(elts=items) if ast.Starred not in map(type, items):
            return equal_to(Sample(range(len(items)))) if not items or isinstance(value, ast.List) else TRUTHY
        case ast.Dict(keys=keys) if None not in keys:
            return TRUTHY if keys else equal_to(Sample(range(0)))
        case ast.Call(args=[], keywords=[]) if context.qualified(value.func) in library.COPIES:
            return equal_to(Sample(range(0)))
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
            is_made = name[:1].isupper() or context.qualified(value.func) in (
                *library.COPIES,
                "sys.exc_info",
                "sys._getframe",
            )
            return NOT_NONE if is_made or (context.function.parent and _is_never_none(value, context)) else None
        case ast.Name() if _is_caught_exception(value, context):
            return TRUTHY
        case ast.IfExp():
            arms = [known_value(arm, conditions, context) for arm in (value.body, value.orelse)]
            return NOT_NONE if all(arm and not arm.outcome(Sample(None)) for arm in arms) else None
        case ast.Compare():
            return NOT_NONE
        case ast.Lambda():
            return TRUTHY
        case ast.JoinedStr(values=parts) if any(isinstance(part, ast.Constant) and part.value for part in parts):
            return TRUTHY
        case ast.BinOp(left=ast.Constant(value=str(text)), op=ast.Mod() | ast.Add()) if text.partition("%")[0]:
            return TRUTHY
        case ast.BinOp() | ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
            return NOT_NONE
    return NOT_NONE if isinstance(value, INTERPOLATED) else None


def known_of_store(store: Store, conditions: Conditions, context: Context) -> Predicate | None:
    if store.binder in (Binder.DEFINITION, Binder.EXCEPT):
        return TRUTHY
    if store.binder is Binder.IMPORT:
        return TRUTHY if isinstance(store.statement, ast.Import) else NOT_NONE
    if known := known_value(written_value(store), conditions, context):
        return known
    samples = declared_values(store, context)
    return None if samples is None else _one_of(samples)


def declared_values(store: Store, context: Context) -> list[Sample] | None:
    """All the values that an annotation of `bool`, a `Literal` or an enum allows."""
    function = context.function
    if store.binder is not Binder.PARAMETER:
        return _values_of(getattr(store.statement, "annotation", None), function, context, 0)
    assert function.parent is not None
    if store.variable is receiver_of(function):
        return _members(function.parent.name, context.file.callees.members(Defined(function.parent)))
    arguments = context.uses.parent(store.site)
    assert isinstance(arguments, ast.arguments) and isinstance(store.site, ast.arg)
    if store.site in (arguments.vararg, arguments.kwarg):
        return None
    samples = _values_of(store.site.annotation, function.parent, context, 0)
    is_optional = samples is not None and isinstance(default := context.uses.default_of(store.site), ast.Constant)
    return [*(samples or ()), Sample(default.value)] if is_optional and isinstance(default, ast.Constant) else samples


def _values_of(annotation: ast.expr | None, scope: Function, context: Context, depth: int) -> list[Sample] | None:
    names = context.file.names

    def union(*parts: ast.expr) -> list[Sample] | None:
        found = [_values_of(part, scope, context, depth) for part in parts]
        return None if None in found else [sample for samples in found for sample in samples or ()]

    match annotation:
        case None:
            return None
        case ast.Constant(value=None):
            return [Sample(None)]
        case ast.Constant(value=str(text)):
            return _values_of(unquoted(text), scope, context, depth)
        case ast.BinOp(op=ast.BitOr()):
            return union(annotation.left, annotation.right)
        case ast.Subscript():
            parts = annotation.slice.elts if isinstance(annotation.slice, ast.Tuple) else [annotation.slice]
            match names.qualified(scope, annotation.value).replace("typing_extensions.", "typing."):
                case "typing.Literal":
                    samples = list(map(Conditions(context).sample, parts))
                    return None if None in samples else [sample for sample in samples if sample]
                case "typing.Optional":
                    return union(*parts, ast.Constant(None))
                case "typing.Annotated" | "typing.Final":
                    return union(*parts[:1])
                case "typing.Union":
                    return union(*parts)
            return None
        case ast.Name() if depth < _MAX_ALIAS_DEPTH and (binding := names.binding(scope, annotation)):
            match [getattr(store.statement, "value", None) for store in binding.variable.stores]:
                case [ast.Subscript() | ast.BinOp() as aliased]:
                    return _values_of(aliased, binding.owner, context, depth + 1)
    if names.qualified(scope, annotation) == "builtins.bool":
        return _BOOLEANS
    enum = names.meaning(scope, annotation)
    return _members(own_name(enum), context.file.callees.members(enum))


def _members(class_name: str, members: list[list[str]] | None) -> list[Sample] | None:
    if not members:
        return None
    return [Sample(range(1), frozenset(f"{class_name}.{name}" for name in names)) for names in members]


def _one_of(samples: list[Sample]) -> Predicate:
    choices = [equal_to(sample) if not sample.symbols else _exactly(sample) for sample in samples]
    return Predicate(lambda sample: any(choice.holds(sample) for choice in choices), samples)


def _exactly(member: Sample) -> Predicate:
    return Predicate(lambda sample: sample.symbols == member.symbols)


def _is_named_constant(node: ast.expr) -> bool:
    name = ast.unparse(node)
    return isinstance(node, ast.Constant) or name.startswith("_") or name != name.lower()


def _is_never_none(call: ast.Call, context: Context) -> bool:
    kind = context.types.of(call)
    return kind.is_known and kind == kind.without_none()


def _is_caught_exception(name: ast.Name, context: Context) -> bool:
    handlers = (node for node in context.uses.ancestors(name) if isinstance(node, ast.ExceptHandler))
    definitions = [store for read in context.events_at.get(name, ()) for store in context.chains.definitions(read)]
    return any(handler.name == name.id for handler in handlers) and all(s.binder is Binder.EXCEPT for s in definitions)

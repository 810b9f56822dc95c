"""The few values that an annotation of `bool`, a `Literal` or an enum allows."""

import ast
from functools import partial

from pyflow.analysis.conditions.properties import Assumptions
from pyflow.analysis.conditions.samples import Predicate, Sample, equal_to
from pyflow.analysis.names import Defined, Meaning, own_name, receiver_of
from pyflow.conventions.summaries import likely
from pyflow.facts import Facts
from pyflow.ir.events import Store
from pyflow.ir.function import Function
from pyflow.syntax.annotations import NONE_TYPE

_MAX_ALIAS_DEPTH = 5


def declared_choices(store: Store, facts: Facts, assumptions: Assumptions) -> list[Sample] | None:
    allowed = partial(_allowed, facts=facts, assumptions=assumptions)
    function, site = facts.function, store.site
    if not isinstance(site, ast.arg):
        return allowed(getattr(store.statement, "annotation", None), function, _MAX_ALIAS_DEPTH)
    arguments = facts.tree.parent(site)
    assert function.parent is not None and isinstance(arguments, ast.arguments)
    if store.variable is receiver_of(function):
        return _members(Defined(function.parent), facts) or None
    is_variadic = site in (arguments.vararg, arguments.kwarg)
    choices = None if is_variadic else allowed(site.annotation, function.parent, _MAX_ALIAS_DEPTH)
    default = facts.tree.default_of(site) if choices else None
    return [*choices, Sample(default.value)] if choices and isinstance(default, ast.Constant) else choices


def _allowed(
    annotation: ast.expr | None, scope: Function, depth: int, facts: Facts, assumptions: Assumptions
) -> list[Sample] | None:
    names = facts.file.names
    found: list[Sample | None] = []
    for name, arguments, node in names.annotation(scope, annotation):
        binding = names.binding(scope, node) if isinstance(node, ast.Name) and depth else None
        match name, [getattr(s.statement, "value", None) for s in binding.variable.stores] if binding else []:
            case "typing.Literal", _:
                found += map(assumptions.constant, arguments)
            case "builtins.bool", _:
                found += [Sample(True), Sample(False)]
            case _, [ast.Subscript() | ast.BinOp() as aliased] if binding:
                found += _allowed(aliased, binding.owner, depth - 1, facts, assumptions) or [None]
            case _:
                found += [Sample(None)] if name == NONE_TYPE else _members(names.meaning(scope, node), facts) or [None]
    return None if None in found else list(filter(None, found))


def one_of(samples: list[Sample]) -> Predicate:
    plain = [equal_to(sample) for sample in samples if not sample.symbols]
    named = {sample.symbols for sample in samples if sample.symbols}
    return Predicate(lambda sample: sample.symbols in named or any(choice.holds(sample) for choice in plain), samples)


def _members(enum: Meaning, facts: Facts) -> list[Sample]:
    members = likely(facts.file).of(enum).members or ()
    return [Sample(range(1), frozenset(f"{own_name(enum)}.{name}" for name in names)) for names in members]

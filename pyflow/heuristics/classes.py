"""The likely class of a value, by qualified name. `analysis.types.values` has the proof, for builtin types."""

import ast
import builtins
import os
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from pyflow.analysis.scopes.names import Defined, Result
from pyflow.analysis.types.values import types_in
from pyflow.definitions.expressions import thing_at
from pyflow.definitions.index import index_of
from pyflow.definitions.things import Class, External, Object
from pyflow.facts import Facts
from pyflow.ir.function import CLASS
from pyflow.models import packages, stdlib
from pyflow.models.summary import Summary
from pyflow.syntax.statements import last_name

LIST, SET, DICT, STR = "builtins.list", "builtins.set", "builtins.dict", "builtins.str"
_DISPLAYS = {ast.List: LIST, ast.ListComp: LIST, ast.Set: SET, ast.SetComp: SET, ast.Dict: DICT, ast.DictComp: DICT}
_MAX_DEPTH = 4


CalleeOf: TypeAlias = Callable[[ast.Call, Facts], Summary]
"""Gives the likely summary of a call. Summaries are made with the help of this module, so it is passed in."""


class Classes(NamedTuple):
    facts: Facts
    callee_of: CalleeOf

    def of(self, node: ast.expr, depth: int = _MAX_DEPTH) -> str:
        """The qualified name of a value's likely class, or an empty string if it is unknown."""
        if (
            self.facts.function.body is not CLASS
            and len(kinds := types_in(self.facts).of(node).without_none().kinds) == 1
        ):
            (kind,) = kinds
            if kind is not object and kind.__module__ == "builtins":
                return f"builtins.{kind.__name__}"
        return (self._by_origin(node, depth) or _by_definition(node, self.facts)) if depth else ""

    def _by_origin(self, node: ast.expr, depth: int) -> str:
        facts = self.facts
        match node, facts.meaning(node):
            case ast.Call(func=ast.Attribute(value=receiver, attr=method)), _ if method in packages.COPYING_METHODS.get(
                cls := self.of(receiver, depth - 1), ()
            ):
                return cls
            case ast.Call(), _:
                return self.callee_of(node, facts).result_class
            case ast.Attribute(attr="objects", value=model), _ if last_name(model)[:1].isupper():
                return packages.QUERY_SET
            case ast.Attribute(value=owner, attr=name), None:
                match facts.meaning(owner):
                    case Result(of=Defined(function=owner_class)) if owner_class.body is CLASS:
                        return _agreed(
                            [_DISPLAYS.get(type(v), "") for _, v in facts.file.names.assigned_to(owner_class, name)]
                        )
            case ast.Name(), _ if (reads := facts.events_at.get(node)) and reads[0].variable.bit:
                stores = facts.chains.definitions(reads[0])
                values = [store.value for store in stores if not _is_derived_from_itself(store.value, node)]
                classes = [self.of(v, depth - 1) if isinstance(v, ast.expr) else "" for v in values]
                return _agreed(classes)
            case ast.Name(), None if binding := facts.binding(node):
                return _agreed([_DISPLAYS.get(type(store.value), "") for store in binding.variable.stores])
            case ast.Constant(value=str() | bytes() as text), _:
                return f"builtins.{type(text).__name__}"
        return _DISPLAYS.get(type(node), "")


def _is_derived_from_itself(value: object, name: ast.Name) -> bool:
    """True for the value in `frame = frame.dropna()`, which keeps whatever class the other stores give."""
    match value:
        case ast.Call(func=ast.Attribute(value=ast.Name(id=receiver), attr=method)):
            return receiver == name.id and method in packages.COPYING_METHOD_NAMES
    return False


def _by_definition(node: ast.expr, facts: Facts) -> str:
    """The class that was called, or that an annotation names. A class of this file has no qualified name."""
    match thing_at(node, facts):
        case Object(cls=External(name), is_declared=True) if name.startswith("builtins."):
            return ""  # `declared_class_of` has it.
        case Object(cls=External(name), is_instance=True) if _is_named_like_a_class(name):
            return name
        case Object(cls=Class() as cls, is_instance=True) if cls.module.path != index_of(facts.file).here.path:
            return f"{os.path.basename(cls.module.path).removesuffix('.py')}.{cls.entry.name}"
    return ""


def _is_named_like_a_class(name: str) -> bool:
    module, _, last = name.rpartition(".")
    if module == "builtins":
        return isinstance(getattr(builtins, last, None), type)
    if module in ("typing", "collections.abc"):  # An interface leaves the class open.
        return False
    return last[:1].isupper() or last in ("datetime", "defaultdict", "deque")


def declared_class_of(node: ast.expr, facts: Facts) -> str:
    """The class in the standard library that an annotation gives a value, or typeshed a call such as `os.getcwd()`.

    It says which methods the value has, but nothing of its size, so the rules on waste do without it.
    """
    match thing_at(node, facts):
        case Object(cls=External(name), is_declared=True):
            return name if name.startswith("builtins.") else ""
        case Object(cls=External(callee), is_instance=True) if stdlib.is_standard(callee):
            from pyflow.models import typeshed

            result = None if typeshed.is_coroutine(callee) else typeshed.result_of(callee)
            if isinstance(result, str) and not result.startswith(("typing.", "builtins.object")):
                return result
    return ""


def _agreed(classes: list[str]) -> str:
    return classes[0] if len(set(classes)) == 1 else ""

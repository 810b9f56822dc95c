"""What a reader would take a value to be: the assumptions under which path conditions serve reports."""

import ast
import re

from pyflow.analysis.conditions.samples import NOT_NONE, TRUTHY, Predicate, Sample, equal_to
from pyflow.analysis.constants import fixed_value, sole_value
from pyflow.analysis.names import SENTINEL, Defined, own_name
from pyflow.conventions.paths.choices import declared_choices, one_of
from pyflow.conventions.purity import ACTING, Purity, purity
from pyflow.facts import Facts
from pyflow.ir.events import STORE, WRITE, Binder, Event, Store
from pyflow.known import stdlib
from pyflow.known.lattice import Value
from pyflow.known.summary import Takes
from pyflow.syntax.folding import VARIES, literal
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import INTERPOLATED, dotted_name, last_name
from pyflow.syntax.targets import written_value

_MAY_FIND_NOTHING = re.compile(r"(?i)get|find|match|search|look|next|pop|try|check|is_|has_")
_NEVER_FALSE = stdlib.members("sys", "exc_info _getframe")


class LikelyValues:
    """Implements `Assumptions`. Two named constants differ, and a name in capitals keeps its value."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts

    def display(self, node: ast.expr) -> ast.expr | None:
        value = sole_value(node, self._facts) if isinstance(node, ast.Name) and node.id.isupper() else None
        return value if isinstance(value, ast.List | ast.Set | ast.Dict) else None

    def is_repeatable(self, node: ast.expr) -> bool:
        return ACTING.isdisjoint(map(type, walk(node))) or purity(node, self._facts) < Purity.IMPURE

    def is_steady(self, node: ast.expr) -> bool:
        return purity(node, self._facts) <= Purity.PURE

    def known(self, event: Event) -> Predicate | None:
        if isinstance(event, Store):
            is_ours = event.kind is STORE and event.variable.bit and not event.variable.is_rebound_elsewhere
            return self._of_store(event) if is_ours else None
        match event.site:
            case ast.Subscript(ctx=ast.Store(), slice=key):
                return None if isinstance(key, ast.Slice) else TRUTHY
            case ast.Attribute() if event.kind is WRITE:
                statement = self._facts.tree.parent(event.site)
                is_literal = isinstance(statement, ast.Assign) and isinstance(statement.value, ast.Constant)
                return self._of(getattr(statement, "value", None)) if is_literal else None
        method = self._facts.operations.of(event).method
        return TRUTHY if method.adds and method.takes is Takes.NONE else None

    def likely(self, event: Event) -> Predicate | None:
        """What a call gives in a handler, or in place of a blank, is most likely a result and not the lack of one."""
        value = event.value if isinstance(event, Store) else None
        if not isinstance(value, ast.Call):
            return None
        first = event.variable.stores[0].value
        is_blank = isinstance(first, ast.Constant) and first.value in (None, "")
        if is_blank and not _MAY_FIND_NOTHING.search(last_name(value.func)):
            return TRUTHY
        return NOT_NONE if ast.ExceptHandler in map(type, self._facts.tree.ancestors(event.site)) else None

    def constant(self, node: ast.expr) -> Sample | None:
        if isinstance(node, ast.Tuple) and node.elts and VARIES not in (items := tuple(map(literal, node.elts))):
            return Sample(items)
        named = fixed_value(node, self._facts) if isinstance(node, ast.Name) and node.id.isupper() else None
        if (value := literal(named or node)) is not VARIES:
            return Sample(value)
        if isinstance(node, ast.Constant):
            return Sample(range(bool(node.value)), frozenset({repr(node.value)}))
        return Sample(range(1), frozenset({symbol})) if (symbol := self._symbol(node)) else None

    def _is_sentinel(self, node: ast.expr) -> bool:
        """A name for an `object()`."""
        return isinstance(node, ast.Name) and self._facts.meaning(node) == SENTINEL

    def _symbol(self, node: ast.expr) -> str:
        """The last two parts of a dotted name that is constant by convention: `Colour.RED`, `_MISSING`, `int`."""
        root = node
        while isinstance(root, ast.Attribute):
            root = root.value
        if not isinstance(root, ast.Name):
            return ""
        function, names = self._facts.function, self._facts.file.names
        binding = names.binding(function, root)
        parts = dotted_name(node).split(".")
        if binding is not None and binding.owner is function and len(binding.variable.stores) != 1:
            return ""
        if self._is_sentinel(node):
            return parts[-1]
        if isinstance(node, ast.Attribute):
            parts[-2] = own_name(names.meaning(function, node.value)) or parts[-2]
        is_global = binding is None or (binding.owner.parent is None and not binding.variable.is_rebound_elsewhere)
        is_member = len(parts) > 1 and is_global and parts[-2][:1].isupper()
        is_fixed = parts[-1].lstrip("_")[:1].isupper() or isinstance(names.meaning(function, node), Defined)
        is_shared = len(parts) == 1 and is_global and binding is not None and binding.owner is not function
        is_constant = is_member or is_shared or (is_fixed and (is_global or (parts[-1].isupper() and len(parts) > 1)))
        return ".".join(parts[-2:]) if is_constant or (binding is None and len(parts) == 1) else ""

    def _of_store(self, store: Store) -> Predicate | None:
        if store.binder in (Binder.DEFINITION, Binder.EXCEPT):
            return TRUTHY
        if store.binder is Binder.IMPORT:
            return TRUTHY if isinstance(store.statement, ast.Import) else NOT_NONE
        if known := self._of(written_value(store)):
            return known
        choices = declared_choices(store, self._facts, self)
        return None if choices is None else one_of(choices)

    def _of(self, value: ast.expr | None) -> Predicate | None:
        facts = self._facts
        if value is None:
            return None
        if (constant := self.constant(value)) is not None:
            if isinstance(value, ast.Constant) and constant.symbols:  # Bytes go by name, but we know their truth.
                return Predicate(lambda sample: sample == constant, [constant])
            # A name in lower case may be any value, and so tells only that it is itself.
            name = dotted_name(value)
            is_fixed = not constant.symbols or name.startswith("_") or name != name.lower() or self._is_sentinel(value)
            return equal_to(constant) if is_fixed else None
        match value:
            case ast.List(elts=items) | ast.Tuple(elts=items) | ast.Set(elts=items) if ast.Starred not in map(
                type, items
            ):
                return equal_to(Sample(range(len(items)))) if not items or isinstance(value, ast.List) else TRUTHY
            case ast.Dict(keys=keys) if None not in keys:
                return TRUTHY if keys else equal_to(Sample(range(0)))
            case ast.Call(args=[], keywords=[]) if facts.qualified(value.func) in stdlib.COPIES:
                return equal_to(Sample(range(0)))
            case ast.Call() if facts.qualified(value.func) in _NEVER_FALSE:
                return TRUTHY
            case _ if start := _fixed_text(value):
                return _containing(start)
            case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
                is_made = name[:1].isupper() or facts.qualified(value.func) in stdlib.COPIES
                return (
                    NOT_NONE if is_made or (facts.function.parent and _is_never_none(facts.values.of(value))) else None
                )
            case ast.Name() if _is_caught_exception(value, facts):
                return TRUTHY
            case ast.IfExp():
                arms = [self._of(arm) for arm in (value.body, value.orelse)]
                return NOT_NONE if all(arm and not arm.outcome(Sample(None)) for arm in arms) else None
            case ast.Compare():
                return NOT_NONE
            case ast.Lambda():
                return TRUTHY
            case ast.BinOp() | ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
                return NOT_NONE
        return NOT_NONE if isinstance(value, INTERPOLATED) else None


def _is_never_none(value: Value) -> bool:
    return value.is_known and value == value.without_none()


def _is_caught_exception(name: ast.Name, facts: Facts) -> bool:
    handlers = (node for node in facts.tree.ancestors(name) if isinstance(node, ast.ExceptHandler))
    definitions = [store for read in facts.events_at.get(name, ()) for store in facts.chains.definitions(read)]
    return any(handler.name == name.id for handler in handlers) and all(s.binder is Binder.EXCEPT for s in definitions)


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


def _containing(text: str) -> Predicate:
    return Predicate(lambda sample: text in sample.value if isinstance(sample.value, str) else sample.value)

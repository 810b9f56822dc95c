"""The builtin types of a function's expressions, from literals, annotations and known calls. Errs towards unknown.

Types flow along use-def chains. Each store starts with no type at all, and all of them rise together until nothing
changes, so `i = 0` with `i += 1` in a loop stays an `int`. Only the stores that a question depends on take part.
"""

import ast
import re
from collections.abc import Iterator, Mapping

from pyflow.analysis.chains import Chains
from pyflow.analysis.doubts import doubted_types
from pyflow.analysis.names import Defined, Names
from pyflow.analysis.operations import Use, Uses
from pyflow.ir.events import AUGMENTED, MAY_STORE, PEEK, READ, Binder, Event, Site, Store, Variable
from pyflow.ir.function import Body, Function
from pyflow.known import operators
from pyflow.known import stdlib as library
from pyflow.known.calls import function_call
from pyflow.known.lattice import (
    BOOL,
    FLOAT,
    INT,
    ITERATOR,
    NOTHING,
    OPAQUE,
    STR,
    UNKNOWN,
    Effect,
    Operand,
    Outcome,
    Stream,
    Type,
    container,
    join_all,
    pure,
    record,
)
from pyflow.known.methods import method_call
from pyflow.lazy import lazy
from pyflow.syntax.annotations import constant_type, declared_type, written_type

_MAX_PASSES = 12
_MAX_FIELDS = 16
_REGEX_FLAGS = {f"re.{name}": int(flag) for name, flag in re.RegexFlag.__members__.items()}
_LIBRARY_VALUES = dict.fromkeys(library.members("math", "e inf pi tau"), FLOAT) | dict.fromkeys(_REGEX_FLAGS, INT)


class Types:
    def __init__(
        self,
        function: Function,
        names: Names,
        chains: Chains,
        uses: Uses,
        events_at: Mapping[Site, list[Event]],
        *,
        is_cautious: bool,
    ) -> None:
        self._function = function
        self._names = names
        self._chains = chains
        self._uses = uses
        self._events_at = events_at
        self._is_cautious = is_cautious
        self._outcomes: dict[Site | ast.AST, Outcome] = {}
        self._stored: dict[Store, Type] = {}
        self._holders = {NOTHING: 0}
        """The same the other way round, as masks: there are far fewer types than stores."""
        self._entered: set[Variable] = set()
        self._rising: list[Store] = []

    def of(self, node: ast.AST) -> Type:
        return self.outcome(node).type

    def of_store(self, store: Store) -> Type:
        """The value that a store makes, as it may be at any time while the variable holds it."""
        self._enter(store.variable)
        return self._stored.get(store, UNKNOWN)

    def before(self, event: Event) -> Type:
        """The value that a variable holds, if any, just before an event on it."""
        if not event.variable.bit:
            return UNKNOWN
        self._enter(event.variable)
        mask = self._chains.mask(event)
        return join_all(held for held, holders in self._holders.items() if holders & mask)

    def outcome(self, node: Site | ast.AST) -> Outcome:
        """For an expression or an augmented assignment."""
        if node not in self._outcomes:
            self._outcomes[node] = self._infer(node)
        return self._outcomes[node]

    def assigned(self, target: Site | ast.AST) -> Type:
        """What is assigned to a target, at that moment."""
        parent = self._uses.parent(target)
        match parent:
            case ast.Assign() | ast.NamedExpr():
                return self.of(parent.value)
            case ast.AnnAssign(value=ast.expr() as value):
                actual = self.of(value)
                return actual if actual.is_known else declared_type(self._names, self._function, parent.annotation)
            case ast.AugAssign():
                return self.of(parent)
            case ast.For() | ast.comprehension(is_async=0):
                return self.of(parent.iter).item
            case ast.Starred():
                return container(list, self.assigned(self._uses.parent(parent)).item)
            case ast.Tuple() | ast.List():
                whole = self.assigned(parent)
                if whole.fields is not None and fits(whole, parent):
                    return next(f for f, element in zip(whole.fields, parent.elts, strict=True) if element is target)
                return whole.item
        return UNKNOWN

    def exposes(self, read: Event) -> bool:
        """Whether a read may let other code at the value. Lending it to an operation of builtin types does not."""
        use = self._uses.of_event(read)
        if use is not Use.LENT and use is not Use.CHANGED:
            return use is Use.ESCAPED
        parent = self._uses.parent(read.site)
        if use is Use.CHANGED:  # Later, in a generator expression, or as one of several, as in `(a or b).pop()`.
            return read.kind is PEEK or not isinstance(parent, ast.Attribute | ast.Subscript | ast.AugAssign)
        if isinstance(parent, ast.Call) and self._callee(parent) == "builtins.print":
            return False
        return not isinstance(parent, ast.expr | ast.AugAssign) or self.outcome(parent).effect is Effect.IMPURE

    def _enter(self, variable: Variable) -> None:
        """Work out the types of its stores. If others are still rising, these join them."""
        if variable in self._entered or not variable.bit:
            return
        self._entered.add(variable)
        is_first = not self._rising
        stores = list(filter(self._chains.is_reachable, variable.stores))
        self._stored.update(dict.fromkeys(stores, NOTHING))
        self._holders[NOTHING] |= sum(map(self._chains.bit, stores))
        self._rising += stores
        if is_first:
            settled, self._outcomes = self._outcomes, {}
            self._solve()
            self._rising, self._outcomes = [], settled

    def _solve(self) -> None:
        for store in self._rising:  # The list grows meanwhile, by what each depends on.
            self._held(store)
        for _ in range(_MAX_PASSES):
            # Any order gives a sound answer. This one tends to meet a store before those that depend on it.
            stores = sorted(self._rising, key=lambda store: (store.statement.lineno, not store.variable.is_inner))
            changed = False
            for store in stores:
                grown = self._stored[store].join(self._admitted(store))
                if grown != self._stored[store]:
                    self._give(store, grown)
                    changed = True
            if not changed and len(stores) == len(self._rising):
                return
        for store in self._rising:
            self._give(store, UNKNOWN)

    def _give(self, store: Store, value: Type) -> None:
        bit = self._chains.bit(store)
        self._holders[self._stored[store]] &= ~bit
        self._holders[value] = self._holders.get(value, 0) | bit
        self._stored[store] = value
        self._outcomes.clear()

    def _admitted(self, store: Store) -> Type:
        """The stored type, and whatever else the function's own tests show that the variable may hold."""
        held = self._held(store)
        if isinstance(store.value, ast.expr) and not isinstance(store.value, ast.Call) and not _is_annotated(store):
            return held  # It rests on no annotation of its own.
        for depth, other in self._doubts.get(store.variable, ()):
            held = held.admitting(other, depth)
        return held

    @lazy
    def _doubts(self) -> dict[Variable, set[tuple[int, Type]]]:
        return doubted_types(self._function, self._names, self._uses)

    def _held(self, store: Store) -> Type:
        if store.kind is MAY_STORE:
            return UNKNOWN
        if isinstance(store.site, ast.arg):
            return self._parameter(store.site)
        if not isinstance(store.site, ast.Name) or store.binder is Binder.DEFINITION:
            return UNKNOWN
        value = self.assigned(store.site)
        if value.may_be(Stream, Iterator):
            return ITERATOR if value.is_a(Stream, Iterator) else UNKNOWN
        if value.is_frozen or not value.is_known:
            return value
        if isinstance(store.statement, ast.AnnAssign):
            declared = declared_type(self._names, self._function, store.statement.annotation)
            if declared.is_known and value.kinds <= declared.kinds:
                return declared.join(value)
        return self._after_uses(store, value)

    def _after_uses(self, store: Store, value: Type) -> Type:
        """A container keeps the type of its items only while we see all that is put into it."""
        reads = store.variable.reads if self._outlives_its_chain(store) else self._chains.uses(store)
        is_shared = isinstance(store.statement, ast.Assign) and len(store.statement.targets) > 1
        if is_shared or store.binder is Binder.WALRUS:
            return value.loosened()
        for read in reads:
            use = self._uses.of_event(read)
            if use is Use.CHANGED and (added := self._added(read.site, value)) is not None:
                value = value.join(Type(value.kinds, added).truncated(3))
            elif use is Use.CHANGED or self.exposes(read):
                return value.loosened()
        return value.loosened(keep_top=True) if reads else value

    def _outlives_its_chain(self, store: Store) -> bool:
        """A closure reads the variable whenever it runs, and `+=` makes a new store of the same object."""
        variable = store.variable
        is_read_late = any(read.kind is not READ and type(read.site) is not ast.Name for read in variable.reads)
        return is_read_late or any(other.binder is AUGMENTED for other in variable.stores)

    def _added(self, receiver: Site, value: Type) -> Type | None:
        """What a mutation puts into a list or set, if we can tell."""
        if not value.is_a(list, set):
            return None
        parent = self._uses.parent(receiver)
        match self._uses.parent(parent) if isinstance(parent, ast.Attribute) else parent:
            case ast.AugAssign(value=source) | ast.Call(func=ast.Attribute(attr="extend" | "update"), args=[source]):
                return self.of(source).item
            case ast.Call(func=ast.Attribute(attr="append" | "add" | "insert"), args=[*_, added]):
                return self.of(added)
            case ast.Call(func=ast.Attribute(attr="pop" | "remove" | "discard" | "clear" | "sort" | "reverse")):
                return NOTHING
        return None

    def _parameter(self, parameter: ast.arg) -> Type:
        assert self._function.parent is not None
        arguments = self._uses.parent(parameter)
        assert isinstance(arguments, ast.arguments)
        declared = declared_type(self._names, self._function.parent, parameter.annotation)
        if parameter is arguments.vararg:
            return container(tuple, declared)
        if parameter is arguments.kwarg:
            return container(dict, STR, declared)
        # A default is a value that the parameter does take, whatever the annotation says.
        default = self._uses.default_of(parameter)
        return declared.join(written_type(self._names, self._function.parent, default)) if default else declared

    def _infer(self, node: Site | ast.AST) -> Outcome:
        match node:
            case ast.Name():
                return pure(self._variable(node), is_total=True)
            case ast.Constant():
                return pure(constant_type(node), is_total=True)
            case ast.BinOp():
                return operators.binary(node.op, self._operand(node.left), self._operand(node.right))
            case ast.AugAssign():
                return operators.in_place(node.op, self._operand(node.target), self._operand(node.value))
            case ast.UnaryOp():
                return operators.unary(node.op, self.of(node.operand))
            case ast.Compare():
                types = [self.of(operand) for operand in (node.left, *node.comparators)]
                outcomes = list(map(operators.compare, node.ops, types, types[1:]))
                return Outcome(
                    BOOL if all(o.type == BOOL for o in outcomes) else UNKNOWN, max(o.effect for o in outcomes)
                )
            case ast.Subscript(slice=ast.Slice(lower=lower, upper=upper, step=step)):
                bounds = [self.of(bound) for bound in (lower, upper, step) if bound is not None]
                return operators.sliced(self.of(node.value), bounds, self._operand(step) if step else None)
            case ast.Subscript():
                return operators.subscript(self.of(node.value), self._operand(node.slice))
            case ast.FormattedValue():
                return operators.formatted(self._operand(node.value), _spec_of(node))
            case ast.Attribute():
                return self._attribute(node)
            case ast.Call():
                return self._call(node)
            case ast.BoolOp():
                return pure(join_all(map(self.of, node.values)), is_total=True)
            case ast.IfExp():
                return pure(self.of(node.body).join(self.of(node.orelse)), is_total=True)
            case ast.NamedExpr():
                return pure(self.of(node.value).loosened(), is_total=True)
            case ast.JoinedStr():
                return pure(STR, is_total=True)
        return self._display(node)

    def _display(self, node: Site | ast.AST) -> Outcome:
        match node:
            case ast.Tuple() if len(node.elts) <= _MAX_FIELDS and ast.Starred not in map(type, node.elts):
                return pure(record(*map(self.of, node.elts)), is_total=True)
            case ast.Tuple() | ast.List() | ast.Set():
                items = (self.of(e.value).item if isinstance(e, ast.Starred) else self.of(e) for e in node.elts)
                made = container({ast.Tuple: tuple, ast.List: list, ast.Set: set}[type(node)], join_all(items))
            case ast.ListComp() | ast.SetComp() | ast.GeneratorExp():
                kind = {ast.ListComp: list, ast.SetComp: set, ast.GeneratorExp: Stream}[type(node)]
                made = container(kind, self.of(node.elt))
            case ast.Dict():
                made = join_all([container(dict, NOTHING, NOTHING), *map(self._entry, node.keys, node.values)])
            case ast.DictComp(value=ast.expr()):
                made = container(dict, self.of(node.key), self.of(node.value))
            case ast.DictComp():
                made = container(dict, UNKNOWN, UNKNOWN)
            case _:
                return OPAQUE
        if made.is_a(set, dict) and not made.item.is_inert:
            return Outcome(made, Effect.IMPURE)
        return pure(made, is_total=not made.is_a(set, dict) or (made.item.is_frozen and not made.item.may_be(bytes)))

    def _entry(self, key: ast.expr | None, value: ast.expr) -> Type:
        if key is not None:
            return container(dict, self.of(key), self.of(value))
        return spread if (spread := self.of(value)).is_a(dict) else container(dict, UNKNOWN, UNKNOWN)

    def _variable(self, node: ast.Name) -> Type:
        reads = [event for event in self._events_at.get(node, ()) if event.kind in (READ, PEEK)]
        if not reads:
            return UNKNOWN
        variable = reads[0].variable
        if reads[0].kind is PEEK and variable.bit and not variable.is_inner:  # It may run after any of the stores.
            return join_all(map(self.of_store, variable.stores))
        return join_all(map(self.before, reads))

    def _operand(self, node: ast.expr) -> Operand:
        return Operand(self.of(node), self._literal(node))

    def _literal(self, node: ast.expr) -> object:
        match node:
            case ast.Constant():
                return node.value
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int(number) | float(number))):
                return -number
            case ast.Attribute():
                return _REGEX_FLAGS.get(self._trusted(node))
            case ast.BinOp(op=ast.BitOr(), right=ast.Attribute()):
                left, right = self._literal(node.left), self._literal(node.right)
                return left | right if isinstance(left, int) and isinstance(right, int) else None
        return None

    def _attribute(self, node: ast.Attribute) -> Outcome:
        name = self._trusted(node)
        if name in _LIBRARY_VALUES or name in library.PURE_FUNCTIONS:
            return pure(_LIBRARY_VALUES.get(name, UNKNOWN), is_total=True)
        owner = self.of(node.value)
        if owner.is_known and not owner.may_be(Iterator) and not node.attr.startswith("_"):
            return pure(UNKNOWN, is_total=all(hasattr(kind, node.attr) for kind in owner.kinds))
        return OPAQUE

    def _call(self, node: ast.Call) -> Outcome:
        callee = self._names.meaning(self._function, node.func)
        if isinstance(callee, Defined):
            return Outcome(self._result(callee.function), Effect.IMPURE)
        if ast.Starred in map(type, node.args) or any(keyword.arg is None for keyword in node.keywords):
            return OPAQUE
        arguments = [self._operand(argument) for argument in node.args]
        keywords = {keyword.arg or "": self._operand(keyword.value) for keyword in node.keywords}
        if isinstance(node.func, ast.Attribute) and (receiver := self._operand(node.func.value)).type.is_known:
            return method_call(receiver, node.func.attr, arguments, list(keywords.values()))
        return function_call(self._callee(node), arguments, keywords)

    def _result(self, callee: Function) -> Type:
        assert callee.parent is not None
        if callee.body is Body.CLASS or not self._names.decorators(callee) <= library.TRANSPARENT_DECORATORS:
            return UNKNOWN
        if callee.is_generator or callee.is_async:
            return ITERATOR if callee.is_generator else UNKNOWN
        return declared_type(self._names, callee.parent, getattr(callee.site, "returns", None))

    def _callee(self, call: ast.Call) -> str:
        return self._trusted(call.func)

    def _trusted(self, node: ast.expr) -> str:
        name = self._names.qualified(self._function, node)
        return "" if name and self._is_cautious and self._names.may_be_patched(name) else name


def _is_annotated(store: Store) -> bool:
    return isinstance(store.statement, ast.AnnAssign)


def _spec_of(field: ast.FormattedValue) -> object:
    """The format spec of an f-string's field, or None if it is computed and may end in anything."""
    last = getattr(field.format_spec, "values", [])[-1:]
    return "" if not last else last[0].value if isinstance(last[0], ast.Constant) and last[0].value else None


def fits(value: Type, target: ast.Tuple | ast.List) -> bool:
    """Whether unpacking cannot fail."""
    is_plain = ast.Starred not in map(type, target.elts)
    return is_plain and value.is_a(tuple) and value.fields is not None and len(value.fields) == len(target.elts)

"""What an event or an expression may do. Errs towards impure."""

import ast
from collections.abc import Iterator, Mapping

from pyflow.analysis.chains import Chains
from pyflow.analysis.names import Names
from pyflow.analysis.operations import Uses
from pyflow.analysis.values import Types, fits
from pyflow.ir.events import Binder, Event, Kind, Site, Store, Variable
from pyflow.ir.function import Function
from pyflow.known.lattice import Effect
from pyflow.known.operators import truth


class Effects:
    def __init__(
        self,
        function: Function,
        names: Names,
        chains: Chains,
        uses: Uses,
        types: Types,
        events_at: Mapping[Site, list[Event]],
    ) -> None:
        self._function = function
        self._names = names
        self._chains = chains
        self._uses = uses
        self._types = types
        self._events_at = events_at
        self._private: dict[Variable, bool] = {}

    def of(self, expression: ast.AST) -> Effect:
        """The effect of evaluating the whole of it, but not of what is then done with its value."""
        return max(map(self.of_event, self.events_in(expression)), default=Effect.TOTAL)

    def events_in(self, expression: ast.AST) -> Iterator[Event]:
        for node in ast.walk(expression):
            for event in self._events_at.get(node, ()):  # type: ignore[call-overload]
                is_applied_to_it = node is expression and event.kind in (Kind.TEST, Kind.ADVANCE)
                if not is_applied_to_it or isinstance(node, ast.Compare):
                    yield event

    def of_event(self, event: Event) -> Effect:
        site = event.site
        match event.kind:
            case Kind.READ | Kind.PEEK:
                return Effect.TOTAL if self._is_bound(event) else Effect.PURE
            case Kind.CAPTURE | Kind.LINE:
                return Effect.TOTAL
            case Kind.STORE if event.variable.is_inner:
                return Effect.TOTAL
            case Kind.CALL | Kind.EVALUATE if isinstance(site, ast.expr | ast.AugAssign):
                return self._types.outcome(site).effect
            case Kind.TEST if isinstance(site, ast.expr):
                return (
                    self._types.outcome(site).effect if isinstance(site, ast.Compare) else truth(self._types.of(site))
                )
            case Kind.ADVANCE if isinstance(site, ast.expr) and (iterable := self._types.of(site)).is_iterable:
                parent = self._uses.parent(site)
                is_no_mapping = isinstance(parent, ast.Dict) and not iterable.is_a(dict)
                may_overflow = isinstance(parent, ast.Starred) and iterable.may_be(range)
                return Effect.PURE if is_no_mapping or may_overflow else Effect.TOTAL
            case Kind.UNPACK if isinstance(site, ast.Tuple | ast.List):
                value = self._types.assigned(site)
                return Effect.TOTAL if fits(value, site) else Effect.PURE if value.is_iterable else Effect.IMPURE
            case Kind.WRITE if isinstance(site, ast.Subscript) and isinstance(site.slice, ast.expr):
                owner = self._types.of(site.value)
                is_plain = self._types.of(site.slice).is_frozen and (owner.is_a(list) or owner.item.is_frozen)
                return Effect.MUTATES if owner.is_a(list, dict) and is_plain else Effect.IMPURE
        return Effect.IMPURE

    def disturbs(self, event: Event, variable: Variable) -> bool:
        """Whether the event may change a mutable value that `variable` holds, short of rebinding it."""
        if event.variable.name or (effect := self.of_event(event)) <= Effect.PURE:
            return False
        receiver = self._receiver(event.site)
        if receiver is variable:
            return True
        if self.is_private(variable):
            return False
        return effect is Effect.IMPURE or receiver is None or not self.is_private(receiver)

    def is_private(self, variable: Variable) -> bool:
        """Whether it only ever holds new, flat containers that nothing else refers to."""
        if variable not in self._private:
            self._private[variable] = (
                bool(variable.bit)
                and all(self.is_fresh(store) and self._is_flat(store) for store in variable.stores)
                and not any(map(self._types.exposes, variable.reads))
            )
        return self._private[variable]

    def is_fresh(self, store: Store) -> bool:
        """Whether a store takes a container that was made for it alone, or updates in place what is there."""
        if store.binder is Binder.AUGMENTED:
            return True
        if store.binder is not Binder.ASSIGNMENT or len(getattr(store.statement, "targets", ())) > 1:
            return False
        return isinstance(store.value, ast.expr) and self.makes_container(store.value)

    def makes_container(self, node: ast.expr) -> bool:
        """Whether each evaluation gives a new list, set or dict."""
        match node:
            case ast.List() | ast.Set() | ast.Dict() | ast.ListComp() | ast.SetComp() | ast.DictComp():
                return True
            case ast.Call(func=ast.Attribute(attr=method)):
                is_new = method in ("copy", "split", "rsplit", "splitlines", "union", "intersection", "difference")
            case ast.Call():
                callee = self._names.qualified(self._function, node.func)
                is_new = callee in ("builtins.list", "builtins.set", "builtins.dict", "builtins.sorted")
            case _:
                is_new = isinstance(node, ast.BinOp) or isinstance(getattr(node, "slice", None), ast.Slice)
        return is_new and self._types.of(node).is_a(list, set, dict)

    def _is_flat(self, store: Store) -> bool:
        """Nothing in it can change but through the container, or else no pure operation looks that deep."""
        held = self._types.of_store(store)
        return all(part is None or part.is_frozen or not part.is_known for part in (held.elements, held.values))

    def _receiver(self, site: Site) -> Variable | None:
        match site:
            case (
                ast.Call(func=ast.Attribute(value=ast.Name() as name))
                | ast.Subscript(value=ast.Name() as name)
                | ast.AugAssign(target=ast.Name() as name)
            ):
                return self._events_at[name][0].variable
        return None

    def _is_bound(self, read: Event) -> bool:
        variable = read.variable
        if variable.bit:
            return not (self._chains.may_be_unbound(read) or variable.is_rebound_elsewhere)
        if not isinstance(read.site, ast.Name) or not self._names.qualified(self._function, read.site):
            return False
        binding = self._names.binding(self._function, read.site)
        if binding is None:
            return True
        # An import at the top level of the module, which has run by the time that this function exists.
        stores, reads = binding.variable.stores, binding.variable.reads
        is_plain_import = all(
            store.binder is Binder.IMPORT and store.statement.col_offset == 0 and store.site.lineno < read.site.lineno
            for store in stores
        )
        return is_plain_import and not any(other.kind is Kind.DELETE for other in reads)

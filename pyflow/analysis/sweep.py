"""Mark-and-sweep over use-def chains: the values that only ever feed each other.

Liveness cannot see these, since each is read. Here a read counts only if it is *critical*, or feeds a store that is
itself needed. Every test is critical, so nothing is ever swept for want of a branch.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator

from pyflow.analysis.file import Context
from pyflow.analysis.idle_stores import FILLING, NEW_CONTAINERS, PASS_THROUGH
from pyflow.graph.digraph import reach
from pyflow.ir.events import AUGMENTED, CAPTURE, READ, Binder, Event, Site, Store, Variable
from pyflow.lazy import lazy
from pyflow.syntax.targets import written_value

_PIPES = (ast.LShift, ast.RShift)
"""Libraries overload these for their effect, as in `stream << text` and `task >> next_task`."""


class Sweep:
    """`groups` holds the stores of each set of useless variables that feed each other."""

    def __init__(self, context: Context, suspects: list[Variable]) -> None:
        self._context = context
        self._suspects = set(suspects)
        self._feeds: dict[Store, set[Store]] = defaultdict(set)
        self._filled: dict[Store, set[ast.stmt]] = defaultdict(set)
        self._copies: list[Event] = []
        needed: set[Store] = set()
        stores = [store for variable in suspects for store in variable.stores if context.chains.is_reachable(store)]
        for variable in suspects:
            if variable.is_rebound_elsewhere or any(read.kind is CAPTURE for read in variable.reads):
                needed.update(variable.stores)  # A closure sees later stores too.
            for read in variable.reads:
                fed = self._fed_by(read)
                for store in context.chains.definitions(read):
                    if fed is None:
                        needed.add(store)
                    else:
                        self._feeds[store].update(fed)

        fed_from: dict[Store, set[Store]] = defaultdict(set)
        for store in stores:
            for later in self._feeds[store]:
                fed_from[later].add(store)
        # Types are costly, so they are asked only about what a first marking leaves.
        marked = reach(needed, fed_from.__getitem__)
        unmarked = set(stores) - marked
        needed = marked | set(filter(self._may_be_seen_by_others, unmarked))
        for read in self._copies:  # A bare copy makes an alias, which is harmless only for what cannot change.
            sources = context.chains.definitions(read)
            if not marked.issuperset(sources) and not context.types.before(read).is_immutable:
                needed.update(sources)

        def tied_to(store: Store) -> Iterator[Store]:
            """An update in place makes a new store of the same object, so it is needed if the old store is."""
            yield from fed_from[store]
            yield from (later for later in self._feeds[store] & unmarked if self._shares(store, later))

        marked = reach(needed, tied_to)
        useless = {store for store in stores if store not in marked}
        self.groups: list[set[Store]] = []
        while useless:
            group = reach([next(iter(useless))], lambda s: (self._feeds[s] | fed_from[s]) - marked)
            useless -= group
            self.groups.append(group)

    def feeds_itself(self, store: Store) -> bool:
        """Whether its value goes into a later value of the same variable, or it is a container that is filled."""
        later = reach(self._feeds[store], self._feeds.__getitem__)
        return store in self._filled or any(other.variable is store.variable for other in later)

    def is_downstream_of_a_cycle(self, store: Store) -> bool:
        """Whether it feeds itself, or is fed by something that does."""
        return store in self._downstream

    def fillings(self, store: Store) -> set[ast.stmt]:
        """The statements that put something into its container."""
        return self._filled.get(store, set())

    @lazy
    def _downstream(self) -> set[Store]:
        return reach((s for group in self.groups for s in group if self.feeds_itself(s)), self._feeds.__getitem__)

    def _fed_by(self, read: Event) -> list[Store] | None:
        """The stores that a read's value goes into and no further, or None if the read is critical."""
        if read.kind is not READ:
            return None
        uses = self._context.uses
        node: Site | ast.AST = read.site
        parent = uses.parent(node)
        if (statement := self._filling(node)) is not None:
            if self._is_a_probe(statement):
                return None
            definitions = self._context.chains.definitions(read)
            for store in definitions:
                self._filled[store].add(statement)
            return definitions
        is_bare = True
        while isinstance(parent, PASS_THROUGH) or self._is_own_item(node, parent):
            if isinstance(parent, ast.UnaryOp) and isinstance(parent.op, ast.Not):
                return None
            if isinstance(getattr(parent, "op", None), _PIPES) and not self._context.types.of(parent).is_known:
                return None
            node, is_bare = parent, False
            parent = uses.parent(node)
        statement = next(ancestor for ancestor in (parent, *uses.ancestors(parent)) if isinstance(ancestor, ast.stmt))
        return self._receivers(node, statement, read, is_bare=is_bare)

    def _receivers(
        self, value: Site | ast.AST, statement: ast.stmt, read: Event, *, is_bare: bool
    ) -> list[Store] | None:
        chains = self._context.chains
        match statement:
            case ast.AugAssign(target=ast.Name() as target) if value is target or value is statement.value:
                stores = self._stores_at(target)
            case ast.Assign(targets=[target]) | ast.AnnAssign(target=target) if not isinstance(target, ast.Subscript):
                self._copies += [read] * is_bare
                names = (name for name in ast.walk(target) if isinstance(name, ast.Name))
                stores = [store for name in names for store in self._stores_at(name) if written_value(store) is value]
            case ast.Assign(targets=[ast.Subscript(value=ast.Name() as owner)], value=item) if item is value:
                stores = [] if is_bare else chains.definitions(self._context.events_at[owner][0])
            case _:
                return None
        # What goes into a variable that is never read has its report there.
        return stores if stores and all(s.variable in self._suspects and s.variable.reads for s in stores) else None

    def _stores_at(self, target: ast.Name) -> list[Store]:
        return [event for event in self._context.events_at[target] if isinstance(event, Store)]

    def _filling(self, name: Site | ast.AST) -> ast.stmt | None:
        """The statement, if all it does with the name is to put something into its container."""
        uses = self._context.uses
        parent = uses.parent(name)
        if isinstance(parent, ast.Subscript) and parent.value is name:
            statement = uses.parent(parent)
            if isinstance(parent.ctx, ast.Store):
                if isinstance(statement, ast.AugAssign):
                    return statement if self._updates_own_item(name, statement) else None
                return statement if isinstance(statement, ast.Assign) else None
            return self._filling(parent) if self._holds_new_containers(name) else None
        if isinstance(parent, ast.Attribute) and parent.attr in FILLING:
            call = uses.parent(parent)
            if isinstance(call, ast.Call) and call.func is parent:
                statement = uses.parent(call)
                if parent.attr == "setdefault" and len(call.args) == 2 and self.is_new_container(call.args[1]):
                    return statement if isinstance(statement, ast.Expr) else self._filling(call)
                return statement if isinstance(statement, ast.Expr) else None
        return None

    def _is_a_probe(self, filling: ast.stmt) -> bool:
        """Adding to a set under `except TypeError` asks whether a value is hashable."""
        statement = self._context.uses.parent(filling)
        handlers = statement.handlers if isinstance(statement, ast.Try) and filling in statement.body else []
        return any(handler.type and "TypeError" in ast.unparse(handler.type) for handler in handlers)

    def _updates_own_item(self, name: Site | ast.AST, update: ast.AugAssign) -> bool:
        """`groups[key] += more` changes the item in place, which matters if that came from elsewhere."""
        if isinstance(update.value, ast.Constant) or not isinstance(name, ast.Name):
            return isinstance(update.value, ast.Constant)
        uses, variable = self._context.uses, self._context.events_at[name][0].variable
        items: list[ast.AST | None] = []
        for value in map(written_value, variable.stores):
            match value.left if isinstance(value, ast.BinOp) else value:
                case ast.List(elts=given) | ast.Dict(values=given):
                    items += given
                case ast.ListComp(elt=item) | ast.DictComp(value=item):
                    items.append(item)
                case ast.Call(args=given):
                    items += (factory for factory in given if not self._context.qualified(factory))
        for read in variable.reads:
            match list(uses.ancestors(read.site))[:2]:
                case [ast.Subscript(ctx=ast.Store()), ast.Assign(value=item)] | [
                    ast.Attribute(),
                    ast.Call(args=[*_, item]),
                ]:
                    items.append(item)
        return all(isinstance(i, ast.Constant) or (isinstance(i, ast.expr) and self.is_new_container(i)) for i in items)

    def _holds_new_containers(self, name: Site | ast.AST) -> bool:
        """As a `defaultdict(list)` does, unless something else is stored in it."""
        if not isinstance(name, ast.Name):
            return False
        variable = self._context.events_at[name][0].variable
        places = (self._context.uses.parent(read.site) for read in variable.reads if read.kind is READ)
        values = [store.value for store in variable.stores]
        return all(isinstance(place, ast.Subscript) and isinstance(place.ctx, ast.Load) for place in places) and all(
            isinstance(value, ast.Call)
            and self._context.qualified(value.func) == "collections.defaultdict"
            and [self._context.qualified(argument) in NEW_CONTAINERS for argument in value.args] == [True]
            for value in values
        )

    def _is_own_item(self, node: Site | ast.AST, parent: ast.AST) -> bool:
        """The steps of `counts.get(key, 0)`, whose result can only matter through where it goes."""
        if isinstance(parent, ast.Attribute):
            return parent.attr == "get" and isinstance(self._context.uses.parent(parent), ast.Call)
        return isinstance(parent, ast.Call) and parent.func is node and isinstance(node, ast.Attribute)

    def _may_be_seen_by_others(self, store: Store) -> bool:
        """Whether the store holds an object that is changed in place, and that may have another name."""
        if store.binder is AUGMENTED:
            return False
        is_updated = any(self._shares(store, later) for later in self._feeds[store])
        if not (is_updated or store in self._filled):
            return False
        is_own = store.binder is not Binder.WALRUS and len(getattr(store.statement, "targets", ())) < 2
        return not (is_own and self.is_new_container(written_value(store)))

    def _shares(self, store: Store, later: Store) -> bool:
        """Whether `later` may be an update in place of the object that `store` holds."""
        if later.binder is not AUGMENTED or later.variable is not store.variable:
            return False
        return not all(self._context.types.of_store(origin).is_immutable for origin in self._origins(store))

    def _origins(self, store: Store) -> Iterator[Store]:
        def earlier(update: Store) -> list[Store]:
            return self._context.chains.definitions(update) if update.binder is AUGMENTED else []

        return (old for old in reach([store], earlier) if old.binder is not AUGMENTED)

    def is_new_container(self, node: ast.expr | None) -> bool:
        match node:
            case ast.List() | ast.Set() | ast.Dict() | ast.ListComp() | ast.SetComp() | ast.DictComp():
                return True
            case ast.BinOp(left=ast.List(), op=ast.Mult()):
                return True
            case ast.Call(keywords=[ast.keyword(arg="maxlen", value=ast.Constant(value=0))]):
                return False  # It is there to use an iterator up.
        return isinstance(node, ast.Call) and self._context.qualified(node.func) in NEW_CONTAINERS

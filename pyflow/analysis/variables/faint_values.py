"""Mark-and-sweep over use-def chains: the values that only ever feed each other.

Liveness cannot see these, since each is read. Here a read counts only if it is *critical*, or feeds a store that is
itself needed. A test is critical, unless all that it decides is one store of the variable that it reads.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile

from pyflow.analysis.effects.containers import is_plainly_new
from pyflow.analysis.types.values import types_in
from pyflow.analysis.variables.faint_reads import feeds
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.events import AUGMENTED, CAPTURE, READ, Binder, Event, Site, Store
from pyflow.lazy import cached, lazy
from pyflow.models.rows import function_row, method_row
from pyflow.syntax.handlers import caught_by, protections
from pyflow.syntax.targets import written_value


class Sweep:
    """`groups` holds the stores of each set of useless variables that feed each other."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        suspects = facts.function.locals
        self._feeds: dict[Store, set[Store]] = defaultdict(set)
        self._filled: dict[Store, set[ast.stmt]] = defaultdict(set)
        self._copies: list[Event] = []
        needed: set[Store] = set()
        stores = [store for variable in suspects for store in variable.stores if facts.chains.is_reachable(store)]
        for variable in suspects:
            if variable.is_rebound_elsewhere or any(read.kind is CAPTURE for read in variable.reads):
                needed.update(variable.stores)  # A closure sees later stores too.
            for read in variable.reads:
                fed = self._fed_by(read)
                for store in facts.chains.definitions(read):
                    if fed is None:
                        needed.add(store)
                    else:
                        self._feeds[store].update(fed)

        fed_from: dict[Store, set[Store]] = defaultdict(set)
        for store in stores:
            fed_from[store].update(filter(facts.chains.is_reachable, facts.copies(store)))  # They get one verdict.
            for later in self._feeds[store]:
                fed_from[later].add(store)
        # Values are costly, so they are asked only about what a first marking leaves.
        marked = reach(needed, fed_from.__getitem__)
        unmarked = set(stores) - marked
        needed = marked | set(filter(self._may_be_seen_by_others, unmarked))
        for read in self._copies:  # A bare copy makes an alias, which is harmless only for what cannot change.
            sources = facts.chains.definitions(read)
            if not marked.issuperset(sources) and not types_in(facts).before(read).is_immutable:
                needed.update(sources)

        def tied_to(store: Store) -> Iterator[Store]:
            """The stores that are needed if this one is: those that feed it, and its later updates in place."""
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
        """Whether a store's value goes into a later value of the same variable, or is a container that is filled."""
        later = reach(self._feeds[store], self._feeds.__getitem__)
        is_updated = len(store.variable.stores) > 1 and any(other.variable is store.variable for other in later)
        return is_updated or store in self._filled

    def is_downstream_of_a_cycle(self, store: Store) -> bool:
        """Whether a store feeds itself, or is fed by a store that does."""
        return store in self._downstream

    def fillings(self, store: Store) -> set[ast.stmt]:
        """The statements that put something into the container that a store holds."""
        return self._filled.get(store, set())

    @lazy
    def _downstream(self) -> set[Store]:
        return reach((s for group in self.groups for s in group if self.feeds_itself(s)), self._feeds.__getitem__)

    def _fed_by(self, read: Event) -> list[Store] | None:
        """The stores that a read's value goes into and no further, or None if the read is critical."""
        if read.kind is not READ:
            return None
        chains, tree = self._facts.chains, self._facts.tree
        if (filling := self._filling(read.site)) is not None:
            if any("TypeError" in caught_by(outer) for outer in protections(filling, tree) if filling in outer.body):
                return None  # Adding to a set under such a handler asks whether a value is hashable.
            for store in chains.definitions(read):
                self._filled[store].add(filling)
            return chains.definitions(read)
        target, statement = feeds(self._facts).get(read.site), tree.statement_of(read.site)
        operators = takewhile(lambda outer: outer is not statement, tree.ancestors(read.site))
        if target is None or any(map(self._may_be_a_pipe, operators)):
            return None
        is_bare = isinstance(tree.parent(read.site), ast.Assign | ast.AnnAssign | ast.Tuple | ast.List)
        match target:
            case ast.Name():
                if is_bare:
                    self._copies.append(read)
                stores = self._stores_at(target)
            case ast.Subscript(value=ast.Name() as owner) if getattr(statement, "targets", ()) == [target]:
                stores = [] if is_bare else chains.definitions(self._facts.events_at[owner][0])
            case _:
                return None
        # What goes into a variable that is never read has its report there.
        return stores if stores and all(s.variable.bit and s.variable.reads for s in stores) else None

    def _may_be_a_pipe(self, node: ast.AST) -> bool:
        """True for a shift of unknown type. Libraries overload it for its effect, as in `task >> next_task`."""
        is_shift = isinstance(node, ast.BinOp) and isinstance(node.op, ast.LShift | ast.RShift)
        return is_shift and not types_in(self._facts).of(node).is_known

    def _stores_at(self, target: ast.Name) -> list[Store]:
        return [event for event in self._facts.events_at[target] if isinstance(event, Store)]

    def _filling(self, name: Site | ast.AST) -> ast.stmt | None:
        """The statement, if all it does with the name is to put something into its container."""
        tree = self._facts.tree
        parent = tree.parent(name)
        if isinstance(parent, ast.Subscript) and parent.value is name:
            statement = tree.parent(parent)
            if isinstance(parent.ctx, ast.Store):
                if isinstance(statement, ast.AugAssign):
                    return statement if self._updates_own_item(name, statement) else None
                return statement if isinstance(statement, ast.Assign) else None
            return self._filling(parent) if self._holds_new_containers(name) else None
        if isinstance(parent, ast.Attribute) and method_row(parent.attr).adds:
            call = tree.parent(parent)
            if isinstance(call, ast.Call) and call.func is parent:
                statement = tree.parent(call)
                if parent.attr == "setdefault" and len(call.args) == 2 and is_plainly_new(call.args[1], self._facts):
                    return statement if isinstance(statement, ast.Expr) else self._filling(call)
                return statement if isinstance(statement, ast.Expr) else None
        return None

    def _updates_own_item(self, name: Site | ast.AST, update: ast.AugAssign) -> bool:
        """True if `groups[key] += more` cannot change in place an item that came from elsewhere."""
        if isinstance(update.value, ast.Constant) or not isinstance(name, ast.Name):
            return isinstance(update.value, ast.Constant)
        tree, variable = self._facts.tree, self._facts.events_at[name][0].variable
        items: list[ast.AST | None] = []
        for value in map(written_value, variable.stores):
            match value.left if isinstance(value, ast.BinOp) else value:
                case ast.List(elts=given) | ast.Dict(values=given):
                    items += given
                case ast.ListComp(elt=item) | ast.DictComp(value=item):
                    items.append(item)
                case ast.Call(args=given):
                    items += (factory for factory in given if not self._facts.qualified(factory))
        for read in variable.reads:
            match list(tree.ancestors(read.site))[:2]:
                case [ast.Subscript(ctx=ast.Store()), ast.Assign(value=item)] | [
                    ast.Attribute(),
                    ast.Call(args=[*_, item]),
                ]:
                    items.append(item)
        return all(
            isinstance(i, ast.Constant) or (isinstance(i, ast.expr) and is_plainly_new(i, self._facts)) for i in items
        )

    def _holds_new_containers(self, name: Site | ast.AST) -> bool:
        """True for a variable such as a `defaultdict(list)`, in which nothing else is stored."""
        if not isinstance(name, ast.Name):
            return False
        variable = self._facts.events_at[name][0].variable
        places = (self._facts.tree.parent(read.site) for read in variable.reads if read.kind is READ)
        values = [store.value for store in variable.stores]
        return all(isinstance(place, ast.Subscript) and isinstance(place.ctx, ast.Load) for place in places) and all(
            isinstance(value, ast.Call)
            and self._facts.qualified(value.func) == "collections.defaultdict"
            and [function_row(self._facts.qualified(argument)).gives_container for argument in value.args] == [True]
            for value in values
        )

    def _may_be_seen_by_others(self, store: Store) -> bool:
        """Whether the store holds an object that is changed in place, and that may have another name."""
        if store.binder is AUGMENTED:
            return False
        is_updated = any(self._shares(store, later) for later in self._feeds[store])
        if not (is_updated or store in self._filled):
            return False
        is_own = store.binder is not Binder.WALRUS and len(getattr(store.statement, "targets", ())) < 2
        return not (is_own and is_plainly_new(written_value(store), self._facts))

    def _shares(self, store: Store, later: Store) -> bool:
        """Whether `later` may be an update in place of the object that `store` holds."""
        if later.binder is not AUGMENTED or later.variable is not store.variable:
            return False
        return not all(types_in(self._facts).of_store(origin).is_immutable for origin in self._origins(store))

    def _origins(self, store: Store) -> Iterator[Store]:
        def earlier(update: Store) -> list[Store]:
            return self._facts.chains.definitions(update) if update.binder is AUGMENTED else []

        return (old for old in reach([store], earlier) if old.binder is not AUGMENTED)


@cached
def sweep(facts: Facts) -> Sweep:
    return Sweep(facts)

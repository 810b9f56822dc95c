"""The resources that a project's settings declare, and what each event of a function does to them.

A method's resource is its receiver, as in `self.db.begin()`. A function's is its result, as in `job = claim()`. So is a
method's, if that is what gets closed, as in `link = pool.get()` with `pool.put(link)`.
"""

import ast
import re
from collections.abc import Iterator

from pyflow.analysis.declared import DeclaredResource, matcher_for
from pyflow.analysis.names import Defined, Imported
from pyflow.analysis.places import Place, Term
from pyflow.analysis.typestate import Action, Actions
from pyflow.conventions.resources import Opened, first_events
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.ir.blocks import FALSE
from pyflow.ir.events import CALL, CAPTURE, SUSPEND, Event, Store, start_of
from pyflow.ir.function import CLASS, Function
from pyflow.known.resources import TRANSFERS, Resource
from pyflow.known.stdlib import words
from pyflow.known.summary import ONLY_READ
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import dotted_name, last_name

_SETTING_UP = ("__init__", "__enter__", "__aenter__")
_ENDING = words("cleanup close complete end finish finalize")
_SHOWING = words("print debug info warning error exception critical")
_IS_OPEN = re.compile(r"locked|active|in_transaction|is_?open|owned|held")


def declared_in(facts: Facts) -> Iterator[Opened]:
    calls = list(dict.fromkeys(e.site for e in facts.block_of if e.kind is CALL and isinstance(e.site, ast.Call)))
    for declared in facts.file.declarations.resources:
        openers = [call for call in calls if _is_among(call, declared.openers, facts.function, facts)]
        closers = [call for call in calls if openers and _is_among(call, declared.closers, facts.function, facts)]
        groups: dict[Term, list[tuple[ast.Call, ast.expr | None]]] = {}
        for call in openers:
            for holder in _holders(call, closers, facts):
                groups.setdefault(holder and facts.places.term(holder), []).append((call, holder))
        for group in groups.values():
            tracker = _Tracker(declared, [call for call, _ in group], group[0][1], facts)
            if opened := tracker.opened(closers, calls):
                yield opened


def _is_among(call: ast.Call, names: tuple[str, ...], function: Function, facts: Facts) -> bool:
    return matcher_for(call.func, facts.file.names.meaning(function, call.func), facts.file.path)(names)


def _whole(call: ast.Call, facts: Facts) -> ast.expr:
    parent = facts.tree.parent(call)
    return parent if isinstance(parent, ast.Await) else call


def _holders(call: ast.Call, closers: list[ast.Call], facts: Facts) -> list[ast.expr | None]:
    """What stands for the resource: a receiver, a variable, or None for a function whose result is dropped.

    There is nothing to follow if the result is tested or handed on, or a `with` takes it and gives it no name.
    """
    whole, receiver = _whole(call, facts), getattr(call.func, "value", None)
    user = facts.tree.parent(whole)
    if isinstance(user, ast.Expr):
        return [receiver] if receiver is None or isinstance(facts.places.term(receiver), Place) else []
    store = facts.store_of(whole)
    target = user.optional_vars if isinstance(user, ast.withitem) else store and store.site
    if not isinstance(target, ast.Name) or (store and not store.variable.is_local):
        return []
    is_closed_itself = any(facts.places.term(target) in _operands(closer, facts) for closer in closers)
    if receiver is None or is_closed_itself or isinstance(facts.meaning(receiver), Imported):
        return [target]
    return [receiver] if store and isinstance(facts.places.term(receiver), Place) else []


def _operands(call: ast.Call, facts: Facts) -> set[Term]:
    """Its receiver and arguments, and the `job` of an argument `job.id`."""
    arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
    owners = (getattr(node, "value", None) for node in (call.func, *arguments) if isinstance(node, ast.Attribute))
    return {facts.places.term(node) for node in (*arguments, *owners) if node}


class _Tracker:
    """One resource of one function."""

    def __init__(
        self, declared: DeclaredResource, openers: list[ast.Call], holder: ast.expr | None, facts: Facts
    ) -> None:
        self._declared, self._openers, self._holder, self._facts = declared, openers, holder, facts
        self._is_result = isinstance(getattr(holder, "ctx", None), ast.Store)
        self._stores = {call: store for call in openers if (store := self._store_of(call))}
        self._held = {facts.places.term(holder)} if holder else set()
        """The holder, and the variable that keeps a method's result."""
        self._held |= {facts.places.of_variable(store) for store in self._stores.values()}
        reads = facts.events_at.get(holder, ()) if holder and not self._is_result else ()
        sources = {store.value for read in reads if read.variable.bit for store in facts.chains.definitions(read)}
        self._sources = {facts.places.term(node) for node in sources if isinstance(node, ast.Name | ast.Attribute)}

    def opened(self, closers: list[ast.Call], calls: list[ast.Call]) -> Opened | None:
        facts = self._facts
        closers = list(filter(self._closes_it, closers))
        if not closers and not self._is_result and self._outlives_the_function():
            return None
        if closers and not self._is_result and max(map(start_of, closers)) < min(map(start_of, self._openers)):
            return None  # It was open on entry, and is meant to be so again.
        actions = self._actions_of_variables() | self._actions_of_calls(calls) | self._found_closed()
        actions |= {event: Action.CLOSED for call in closers for event in first_events(call, facts)}
        for end, manager in facts.function.manager_exits.items():
            if manager in self._openers:
                actions[end] = Action.CLOSED
        makers: dict[Event, ast.expr] = {event: call for call in self._openers for event in self._ends_of(call)}
        resource = Resource(
            "resource", frozenset(self._declared.closers), True, True, self._declared.is_closed_on_error, True
        )
        name = ast.unparse(self._holder) if self._holder else f"{dotted_name(self._openers[0].func)}()"
        return Opened(name, resource, actions | dict.fromkeys(makers, Action.MADE), makers)

    def _store_of(self, call: ast.Call) -> Store | None:
        whole = _whole(call, self._facts)
        target = getattr(self._facts.tree.parent(whole), "optional_vars", None)
        events = self._facts.events_at.get(target, ()) if target else ()
        return next((event for event in events if isinstance(event, Store)), None) or self._facts.store_of(whole)

    def _ends_of(self, call: ast.Call) -> list[Event]:
        """The events by which an opening call has succeeded."""
        if call in self._stores:
            return list(self._facts.copies(self._stores[call]))
        return [event for event in self._facts.events_at[_whole(call, self._facts)] if event.kind in (CALL, SUSPEND)]

    def _closes_it(self, call: ast.Call) -> bool:
        """It is the receiver or an argument. Where nothing stands for it, any closing function will do."""
        if self._holder is None or not _operands(call, self._facts).isdisjoint(self._held | self._sources):
            return True
        is_bare = not call.args and not call.keywords  # As `db.rollback()` is, after `transaction = db.begin()`.
        return is_bare and any(_operands(call, self._facts) & _operands(o, self._facts) for o in self._openers)

    def _found_closed(self) -> Actions:
        """The branches on which the resource says that it is not open, as after `if lock.locked():`."""
        actions: Actions = {}
        for edge in (edge for block in self._facts.view.order for edge in block.edges if edge.flow is FALSE):
            asked = edge.site.func if isinstance(edge.site, ast.Call) else edge.site
            if isinstance(asked, ast.Attribute) and self._facts.places.term(asked.value) in self._held:
                actions |= {edge: Action.ESCAPED} if _IS_OPEN.search(asked.attr) else {}
        return actions

    def _actions_of_variables(self) -> Actions:
        """Giving its variable another value loses a result. A receiver may live on elsewhere."""
        actions: Actions = {}
        for variable in {place.root for place in self._held if isinstance(place, Place)}:
            for event in (*variable.stores, *variable.reads):
                if isinstance(event, Store):
                    actions[event] = Action.REBOUND if self._is_result else Action.ESCAPED
                elif event in self._facts.block_of and self._hands_it_on(event):
                    actions[event] = Action.ESCAPED
        return actions

    def _hands_it_on(self, read: Event) -> bool:
        if read.kind is CAPTURE or not isinstance(read.site, ast.expr):
            return self._mentions_a_closer(read.site)
        facts = self._facts
        node: ast.AST = read.site
        while facts.places.term(node) not in self._held:
            if getattr(parent := facts.tree.parent(node), "value", None) is not node or isinstance(parent, ast.stmt):
                return False
            node = parent
        parent = facts.tree.parent(node)
        if isinstance(parent, ast.Attribute):
            return self._is_a_closer(parent) and not facts.tree.is_called(parent)
        if not self._is_result and facts.places.term(node) != facts.places.term(self._holder or node):
            return True  # A method's result may say whether it succeeded.
        is_lent = isinstance(call := facts.operations.user(node), ast.Call) and not self._may_close(call)
        return not is_lent and (isinstance(parent, ast.withitem) or facts.operations.role(node) not in ONLY_READ)

    def _actions_of_calls(self, calls: list[ast.Call]) -> Actions:
        """A receiver outlives what was opened on it, so only reading or writing through it is a use."""
        facts = self._facts
        actions: Actions = {}
        for call in calls:
            receiver, method = getattr(call.func, "value", None), last_name(call.func)
            if call in self._openers or self._is_a_closer(call.func):
                continue
            if receiver is not None and self._holder and facts.places.term(receiver) == facts.places.term(self._holder):
                is_use = method != "close" and not method.startswith("is") if self._is_result else method in TRANSFERS
                actions |= dict.fromkeys(facts.events_at[call.func] if is_use else (), Action.USED)
            elif not self._is_result and self._is_a_closing_helper(call):
                actions |= dict.fromkeys(first_events(call, facts), Action.ESCAPED)
        return actions

    def _is_a_closing_helper(self, call: ast.Call) -> bool:
        """True for a function of this file that may close it, or an inherited method that is named as if it did."""
        if isinstance(self._facts.meaning(call.func), Defined):
            return self._may_close(call)
        endings = {*_ENDING, *(name.rpartition(".")[2] for name in self._declared.closers)}
        owner, _, method = dotted_name(call.func).rpartition(".")
        return owner in ("self", "cls") and not endings.isdisjoint(method.split("_"))

    def _may_close(self, call: ast.Call) -> bool:
        """False only for printing, or a function of this file that names no closer, nor do the ones that it calls."""
        names, meaning = self._facts.file.names, self._facts.meaning(call.func)
        if not isinstance(meaning, Defined):
            return last_name(call.func) not in _SHOWING

        def callees(function: Function) -> Iterator[Function]:
            sites = (event.site for event in function.events() if event.kind is CALL)
            found = (names.meaning(function, site.func) for site in sites if isinstance(site, ast.Call))
            return (callee.function for callee in found if isinstance(callee, Defined))

        may_keep = self._is_result or meaning.function.body is CLASS
        return may_keep or any(self._mentions_a_closer(f.site) for f in reach([meaning.function], callees))

    def _outlives_the_function(self) -> bool:
        """True if the function is there to open it, by its name or because another one only closes it."""
        function, declared = self._facts.function, self._declared
        if function.name in (*_SETTING_UP, *(name.rpartition(".")[2] for name in declared.openers)):
            return True
        place = self._facts.places.term(self._holder) if self._holder else None
        if (isinstance(place, Place) and place.owner is function and not place.steps) or function.parent is None:
            return False
        receiver = dotted_name(self._holder) if self._holder else ""

        def calls_one(other: Function, names: tuple[str, ...]) -> bool:
            calls = (event.site for event in other.events() if event.kind is CALL and isinstance(event.site, ast.Call))
            on_it = (call for call in calls if dotted_name(call.func).rpartition(".")[0] == receiver)
            return any(_is_among(call, names, other, self._facts) for call in on_it)

        siblings = function.parent.children
        return any(calls_one(other, declared.closers) and not calls_one(other, declared.openers) for other in siblings)

    def _mentions_a_closer(self, node: object) -> bool:
        return isinstance(node, ast.AST) and any(map(self._is_a_closer, walk(node)))

    def _is_a_closer(self, node: ast.AST) -> bool:
        return any(name.rpartition(".")[2] == last_name(node) for name in self._declared.closers)

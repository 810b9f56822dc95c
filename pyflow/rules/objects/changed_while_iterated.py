import ast
from collections.abc import Iterator
from itertools import chain

from pyflow.analysis.loops import Iteration
from pyflow.analysis.places import Place
from pyflow.analysis.typestate import Action, Actions, Automaton
from pyflow.conventions.classes import DICT, SET, class_of
from pyflow.conventions.guards import is_expected
from pyflow.conventions.paths.verdicts import Budget
from pyflow.edits.repairs import wrapped
from pyflow.facts import Facts
from pyflow.ir.events import ADVANCE, WRITE, Event, Store
from pyflow.known import stdlib
from pyflow.rules.base import Report
from pyflow.syntax.statements import last_name, names_in, quoted

_SHRINKING = stdlib.words("clear discard pop popitem popleft remove")
_RESIZING = _SHRINKING | {"add", "insert"}
_WRAPPERS = stdlib.members("builtins", "enumerate iter reversed")
_CONTAINER = Automaton(
    ("other", "iterated", "changed"),
    {Action.MADE: {"*": "iterated"}, Action.REBOUND: {"iterated": "other"}, Action.USED: {"iterated": "changed"}},
)


def changed_while_iterated(facts: Facts) -> Iterator[Report]:
    """A container changes size while a loop goes over it, and the loop goes on.

    A dict or set then raises `RuntimeError`, and a list skips or repeats an item.

        def drop_cancelled(orders):
            for order in orders:
                if order.cancelled:
                    orders.remove(order)  # expect: FLW604

    It stays silent if every path from the change leaves the loop; on a loop over a copy; on a store to the key in hand;
    on a work list that is appended to; on removing the current item under `reversed`; and on a name that was rebound.

    The repair loops over a copy. A change by index gets none, since the indices would then be wrong.
    """
    budget = Budget(facts)
    for iteration in facts.iterations.values() if _changes_what_it_iterates(facts) else ():
        iterable = iteration.loop.iterable
        if not isinstance(iterable, ast.expr) or not isinstance(
            place := facts.places.term(container := _container(iterable, facts)), Place
        ):
            continue
        changes = [event for event in iteration.events if _resizes(event, place, iterable, iteration, facts)]
        methods = {last_name(getattr(change.site, "func", iterable)) for change in changes}
        if not changes or ("insert" in methods and methods & _SHRINKING):  # With both, it moves an item.
            continue
        advances = [
            event for event in facts.events_at[iterable] if event.kind is ADVANCE and event in iteration.members
        ]
        parts = set(facts.places.within(container).values())
        rebinds = [
            e
            for e in iteration.events
            if (isinstance(e, Store) and facts.places.of_variable(e) in parts)
            or (e.kind is WRITE and isinstance(e.site, ast.expr) and facts.places.term(e.site) in parts)
        ]
        actions: Actions = {
            event: Action.REBOUND if event in rebinds else Action.USED for event in (*rebinds, *changes)
        }
        actions |= {event: Action.MADE for event in facts.events_at[container] if event.kind is not ADVANCE}
        verdicts = budget.verdicts(_CONTAINER.tracking(actions, advances, "changed"), [])
        change = (
            verdicts and verdicts.is_likely(advances[0]) and verdicts.likely.cause(advances[0], blames_branches=False)
        )
        if isinstance(change, Event) and not is_expected(change.site, facts, RuntimeError):
            message = f"{quoted(container)} changes size while the loop on line {iterable.lineno} goes over it"
            repair = (
                None
                if _is_by_index(change, container, iterable, facts)
                else wrapped("Loop over a copy", iterable, "list(", facts.file.text, facts.tree)
            )
            yield Report(change.site, message, [(iterable, "iterated here")], repair=repair)


def _changes_what_it_iterates(facts: Facts) -> bool:
    """A pre-check: something is resized or written into that has the name of what some loop goes over."""
    function = facts.function
    iterables = (loop.iterable for loop in function.loops if isinstance(loop.iterable, ast.expr))
    iterated = {last_name(_container(iterable, facts)) for iterable in iterables}
    methods = (call.func for call in function.calls if isinstance(call, ast.Call))
    resizing = (method for method in methods if getattr(method, "attr", "") in _RESIZING)
    writes = (event.site for event in function.events() if event.kind is WRITE)
    owners = (site.value for site in chain(resizing, writes) if isinstance(site, ast.Attribute | ast.Subscript))
    return not iterated.isdisjoint(map(last_name, owners))


def _container(iterable: ast.expr, facts: Facts) -> ast.expr:
    match iterable:
        case ast.Call(ast.Attribute(value=owner, attr=method), []) if method in stdlib.VIEW_METHODS:
            return owner
        case ast.Call(callee, [first, *_]) if facts.qualified(callee) in _WRAPPERS:
            return _container(first, facts)
    return iterable


def _resizes(event: Event, place: Place, iterable: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    changed = facts.operations.mutated_by(event)
    if changed is None or facts.places.term(changed) != place:
        return False
    is_reversed = any(facts.qualified(name) == "builtins.reversed" for name in names_in(iterable))
    cls = class_of(changed, facts, infers=True)
    if cls and not cls.startswith(("builtins.", "collections.")):
        return False
    in_hand = {s.name for s in iteration.events if isinstance(s, Store) and s.statement is iteration.loop.site}
    match event.site:
        case ast.Subscript(ctx=ast.Del()):
            return not is_reversed or cls == DICT
        case ast.Subscript(slice=key):  # A key that is built from the one in hand is most likely new.
            is_mapping = cls == DICT or last_name(getattr(iterable, "func", iterable)) in ("items", "keys")
            is_built = isinstance(key, ast.JoinedStr) or (
                isinstance(key, ast.BinOp)
                and any(isinstance(getattr(part, "value", None), str) for part in (key.left, key.right))
            )
            return is_mapping and is_built and any(name.id in in_hand for name in names_in(key))
        case ast.Call(ast.Attribute(attr="add"), [item]):
            return cls in ("", SET) and last_name(item) not in in_hand
        case ast.Call(ast.Attribute(attr=method)):
            return (method in _SHRINKING or method == "insert") and not is_reversed
    return False


def _is_by_index(change: Event, container: ast.expr, iterable: ast.expr, facts: Facts) -> bool:
    if last_name(getattr(change.site, "func", container)) in ("add", "discard", "remove"):
        return False
    return (
        class_of(container, facts) != DICT and last_name(getattr(iterable, "func", iterable)) not in stdlib.VIEW_METHODS
    )

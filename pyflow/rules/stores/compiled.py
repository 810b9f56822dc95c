"""FLW101, FLW102 and FLW105 on bytecode. With no syntax or types to go by, it stays silent more often."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from types import CodeType

from pyflow.analysis.calls.declared import Declarations
from pyflow.analysis.variables.chains import Chains
from pyflow.analysis.variables.liveness import Liveness, dead_stores
from pyflow.dataflow.solver import solve
from pyflow.frontend.bytecode.operations import Operation
from pyflow.graph.digraph import reach
from pyflow.heuristics.ignored import is_ignored
from pyflow.ir.events import Binder, Site, Store, start_of
from pyflow.ir.function import Body, Function
from pyflow.models import stdlib

_FRAME_READERS = {name.rpartition(".")[2] for name in stdlib.FRAME_READERS | stdlib.FRAME_READERS_WHEN_BARE}
_REPORTED = (Binder.ASSIGNMENT, Binder.AUGMENTED, Binder.WITH, Binder.EXCEPT)
_EMPTY_DISPLAYS = ("BUILD_LIST", "BUILD_MAP", "BUILD_SET")


def compiled_reports(function: Function, declarations: Declarations) -> Iterator[tuple[str, Store, str]]:
    """The code of a rule, the store, and the message."""
    assert isinstance(function.site, Operation)
    code: CodeType = function.site.argument
    if function.body is not Body.FUNCTION or not _FRAME_READERS.isdisjoint(code.co_names):
        return
    view = function.view()
    chains = cache(lambda: Chains(function, view))
    texts = [constant for constant in code.co_consts if isinstance(constant, str)]
    unused = set()
    dead = dead_stores(function, view, solve(view, Liveness()))
    releases = {store.site for store in dead if _constant(store) == [None]}
    for store in dead:
        name, variable = store.name, store.variable
        if store.binder not in _REPORTED or is_ignored(name, declarations) or any(f"@{name}" in text for text in texts):
            continue
        if not store.line or _may_have_a_purpose(store, chains()) or _is_held(store, releases, function, chains()):
            continue
        if variable.reads:
            rule, noun = ("FLW105", "Default") if _is_placeholder(store) else ("FLW101", "Value")
            yield rule, store, f"{noun} assigned to `{name}` is never read"
        elif variable not in unused:
            unused.add(variable)
            yield "FLW102", store, f"Local variable `{name}` is assigned but never read"


def _may_have_a_purpose(store: Store, chains: Chains) -> bool:
    """`x = None` may release an object, and `x += y` may change one that others can see."""
    if store.binder is Binder.AUGMENTED:
        history = reach([store], lambda s: chains.definitions(s) if s.binder is Binder.AUGMENTED else ())
        return not all(s.binder is Binder.AUGMENTED or _constant(s) for s in history)
    return _constant(store) == [None] and not all(map(_constant, chains.definitions(store)))


def _is_held(store: Store, releases: set[Site], function: Function, chains: Chains) -> bool:
    """`x = make()`, other work, and then `x = None` keeps an object alive on purpose."""
    if not (isinstance(store.value, Operation) and store.value.name.startswith("CALL")):
        return False
    later = (other for other in chains.overwriters(store) if start_of(other.site) > start_of(store.site))
    return any(other.site in releases and not function.follows_at_once(store, other) for other in later)


def _constant(store: Store) -> list[object]:
    """The one that it stores, if any."""
    return [store.value.argument] if isinstance(store.value, Operation) and store.value.name == "LOAD_CONST" else []


def _is_placeholder(store: Store) -> bool:
    if isinstance(store.value, Operation) and store.value.name in _EMPTY_DISPLAYS:
        return not store.value.argument
    return any(not value or value is True or (type(value) is int and value == -1) for value in _constant(store))

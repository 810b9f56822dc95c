"""A quick look for values that only feed themselves, which spares nearly every function the sweep."""

from __future__ import annotations

import ast
from collections.abc import Container

from pyflow.ir.events import AUGMENTED, CALL, WRITE, Event, Site, Store, Variable
from pyflow.ir.function import Function
from pyflow.known import stdlib as library
from pyflow.syntax.targets import written_value

FILLING = library.words("add append appendleft extend extendleft insert update setdefault")
NEW_CONTAINERS = library.members("builtins", "list set dict") | library.members(
    "collections", "Counter OrderedDict defaultdict deque"
)
PASS_THROUGH = (ast.BinOp, ast.UnaryOp, ast.JoinedStr, ast.FormattedValue)

_CONTAINER_NAMES = {name.rpartition(".")[2] for name in NEW_CONTAINERS}
_DISPLAYS = {ast.List, ast.Set, ast.Dict, ast.ListComp, ast.SetComp, ast.DictComp}
_UPDATES = {*PASS_THROUGH, ast.Name}


def has_suspects(function: Function) -> bool:
    updated = [v for v in function.locals if len(v.stores) > 1 and any(map(_is_update, v.stores[1:]))]
    containers = [v for v in function.locals if v.reads and any(map(_may_be_container, v.stores))]
    if not (updated or containers):
        return False
    sites = (e.site for block in function.blocks for e in block.events if e.kind is CALL or e.kind is WRITE)
    fills = {_filled_by(site) for site in sites} if containers else set()
    if not (candidates := updated + [v for v in containers if any(read.site in fills for read in v.reads)]):
        return False
    feeding = _feeding(function)
    return any(_has_idle_stretch(variable, fills, feeding) for variable in candidates)


def _is_update(store: Store) -> bool:
    return store.binder is AUGMENTED or type(written_value(store)) in _UPDATES


def _has_idle_stretch(variable: Variable, fills: Container[object], feeding: dict[object, Variable]) -> bool:
    """Whether, between one fresh start of the variable and the next, it is updated and has no other kind of read."""
    fill_lines = {read.site.lineno for read in variable.reads if read.site in fills}

    def is_use(read: Event) -> bool:
        if (fed := feeding.get(read.site)) is None:
            return read.site.lineno not in fill_lines
        return fed is not variable and len(fed.stores) == 1 and any(other.site not in feeding for other in fed.reads)

    is_updated = is_used = False
    for event in sorted((*variable.reads, *variable.stores), key=lambda event: event.site.lineno):
        if not isinstance(event, Store):
            is_updated |= event.site in fills
            is_used = is_used or is_use(event)
        elif _is_update(event):
            is_updated |= event is not variable.stores[0]
        elif is_updated and not is_used:
            return True
        else:
            is_updated = is_used = False
    return is_updated and not is_used


def _feeding(function: Function) -> dict[object, Variable]:
    """The names whose value goes into a store through operators alone, each with that store's variable."""
    found: dict[object, Variable] = {}
    for store in (store for variable in function.locals for store in variable.stores):
        statement = store.statement
        pending: list[object] = [written_value(store)]
        if type(statement) is ast.AugAssign:
            pending = [statement.target, statement.value]
        for node in pending:
            if type(node) is ast.Name:
                found[node] = store.variable
            elif type(node) is ast.BinOp:
                pending += (node.left, node.right)
            elif isinstance(node, PASS_THROUGH):
                pending += (child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr))
    return found


def _may_be_container(store: Store) -> bool:
    value = written_value(store)
    if type(value) is ast.Call:
        return (
            getattr(value.func, "id", None) in _CONTAINER_NAMES or getattr(value.func, "attr", "") in _CONTAINER_NAMES
        )
    return type(value.left if type(value) is ast.BinOp else value) in _DISPLAYS


def _filled_by(site: Site) -> ast.expr | None:
    """The name at the root of `xs[i] = …` or `xs[i].append(…)`."""
    if type(site) is ast.Call and type(site.func) is ast.Attribute and site.func.attr in FILLING:
        owner = site.func.value
    elif type(site) is ast.Subscript:
        owner = site.value
    else:
        return None
    return owner.value if type(owner) is ast.Subscript else owner

"""Removing unreachable statements, and useless computations."""

import ast
from collections.abc import Collection, Sequence

from pyflow.conventions.purity import Operands
from pyflow.edits.kinds import DeleteStatement, Fix
from pyflow.facts import Facts
from pyflow.ir.events import Binder, Store, Variable
from pyflow.ir.function import Body
from pyflow.known.lattice import Effect
from pyflow.refactor.removal import UNSEEN, text_is_needed
from pyflow.syntax.statements import DEFINITIONS, is_protected, statements_in
from pyflow.syntax.targets import written_value


def unreachable_removal(run: Sequence[ast.stmt], facts: Facts, assumption: str) -> list[Fix]:
    """All of it but what the compiler acts on even there: declarations, the last `yield`, a name's last binding."""
    function = facts.function
    assert isinstance(function.site, ast.AST)
    if function.body is Body.FUNCTION and facts.reads_own_frame:
        return []  # Even a mention that never runs puts a name into the frame.
    reached = [event for block in facts.view.order for event in block.events]
    has_yield = any(isinstance(event.site, ast.Yield | ast.YieldFrom) for event in reached)
    bound = {e.variable for e in reached if isinstance(e, Store) and e.binder is not Binder.ELSEWHERE}
    inside = {statement: set(ast.walk(statement)) for statement in run}

    def variables(names: set[str]) -> set[Variable]:
        return {function.names[name] for name in names if name in function.names}

    mentioned = variables(_mentions(set(ast.walk(function.site)).difference(*inside.values())))

    def is_needed(statement: ast.stmt) -> bool:
        own = list(statements_in([statement]))
        if any(isinstance(part, ast.Global | ast.Nonlocal) or text_is_needed(part, facts) for part in own):
            return True
        if function.body is not Body.FUNCTION and any(isinstance(part, ast.AnnAssign) for part in own):
            return True  # It makes `__annotations__` exist.
        yields = any(isinstance(node, ast.Yield | ast.YieldFrom) for node in inside[statement])
        return (yields and not has_yield) or bool((variables(_bindings(inside[statement])) - bound) & mentioned)

    removed = list(run)
    while kept := list(filter(is_needed, removed)):
        mentioned.update(*(variables(_mentions(inside[statement])) for statement in kept))
        removed = [statement for statement in removed if statement not in kept]
    return [Fix(tuple(map(DeleteStatement, removed)), assumption)] if removed else []


def _mentions(nodes: Collection[ast.AST]) -> set[str]:
    declared = {name for node in nodes if isinstance(node, ast.Nonlocal) for name in node.names}
    return declared | {node.id for node in nodes if isinstance(node, ast.Name)}


def _bindings(nodes: Collection[ast.AST]) -> set[str]:
    names = {node.id for node in nodes if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load)}
    for node in nodes:
        if isinstance(node, ast.alias):
            names.add(node.asname or node.name.partition(".")[0])
        elif isinstance(node, (*DEFINITIONS, ast.ExceptHandler, ast.pattern)):
            names.update(filter(None, (getattr(node, field, None) for field in ("name", "rest"))))
    return names


def useless_removal(first: Store, facts: Facts) -> list[Fix]:
    """The whole group that `first` is in, or nothing. Loop headers and tests are never part of one."""
    facts = facts.cautious
    group = next((group for group in facts.sweep.groups if any(store.site is first.site for store in group)), set())
    # What merely feeds the group may come from anywhere. It stays, for FLW102 to look at in the next pass.
    stores = {store for store in group if facts.sweep.is_downstream_of_a_cycle(store)}
    statements = {store.statement for store in stores}.union(*map(facts.sweep.fillings, stores))
    sites = {store.site for store in stores}
    if not stores or not all(_is_wholly_within(statement, sites) for statement in statements):
        return []
    nodes: set[object] = {
        node for statement in statements if isinstance(statement, ast.stmt) for node in ast.walk(statement)
    }
    for variable in {store.variable for store in stores}:
        is_still_read = any(read.site not in nodes for read in variable.reads)
        if is_still_read and all(store.site in sites for store in variable.stores):
            return []
        if any(store.site in sites and store not in stores for store in variable.stores):
            return []  # Another copy of a `finally` needs it.

    ordered = sorted((s for s in statements if isinstance(s, ast.stmt)), key=lambda s: (s.lineno, s.col_offset))
    if any(text_is_needed(statement, facts) for statement in ordered):
        return []
    replaced = (old for store in stores for old in facts.chains.definitions(store) if old not in stores)
    is_safe = all(_is_total_and_inert(s, facts) for s in ordered) and all(
        facts.types.of_store(o).is_inert for o in replaced
    )
    if not is_safe and not all(_is_pure_by_convention(statement, facts) for statement in ordered):
        return []
    assumption = "" if is_safe else "the removed operations have no effects, do not raise, and keep nothing alive"
    if facts.reads_own_frame:
        assumption = f"{assumption}, and that {UNSEEN}" if assumption else UNSEEN
    return [Fix(tuple(map(DeleteStatement, ordered)), assumption, frozenset({facts.function}))]


def _is_wholly_within(statement: object, sites: Collection[object]) -> bool:
    if not isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Expr):
        return False
    own = {n for part in ast.walk(statement) if isinstance(part, ast.comprehension) for n in ast.walk(part.target)}
    targets = (
        n for n in ast.walk(statement) if isinstance(n, ast.Name | ast.Attribute) and isinstance(n.ctx, ast.Store)
    )
    return all(target in sites or target in own for target in targets) and len(getattr(statement, "targets", ())) < 2


def _inputs(statement: ast.stmt) -> list[ast.expr]:
    """The expressions that a store or a filling evaluates, leaving its own container aside."""

    def of_container(node: ast.expr) -> list[ast.expr]:
        match node:
            case ast.Subscript():
                return [*of_container(node.value), node.slice]
            case ast.Call(func=ast.Attribute(value=receiver)):
                return [*of_container(receiver), *node.args, *(keyword.value for keyword in node.keywords)]
        return []

    match statement:
        case ast.Expr():
            return of_container(statement.value)
        case ast.Assign(targets=[target], value=value) | ast.AugAssign(target=target, value=value):
            return [*of_container(target), value]
    return [statement.value] if isinstance(statement, ast.AnnAssign) and statement.value else []


def _is_total_and_inert(statement: ast.stmt, facts: Facts) -> bool:
    types = facts.types
    if not all(facts.effects.of(part) is Effect.TOTAL and types.of(part).is_inert for part in _inputs(statement)):
        return False
    match statement:
        case ast.AugAssign(target=ast.Name() as name):
            is_extension = isinstance(statement.op, ast.Add) and types.of(name).join(types.of(statement.value)).is_a(
                list
            )
            return _is_bound(name, facts) and (is_extension or types.outcome(statement).effect is Effect.TOTAL)
        case ast.Assign(targets=[ast.Subscript(value=ast.Name() as name, slice=key)]):
            return _is_bound(name, facts) and types.of(name).is_a(dict) and _is_plain_key(key, facts)
        case ast.Expr(
            value=ast.Call(func=ast.Attribute(value=ast.Name() as name, attr=method), args=[item], keywords=[])
        ):
            kind, given = types.of(name), types.of(item)
            fits_list = kind.is_a(list) and (
                method == "append" or (method == "extend" and given.is_a(list, tuple, str))
            )
            fits_set = kind.is_a(set) and method == "add" and _is_plain_key(item, facts)
            return _is_bound(name, facts) and not isinstance(item, ast.Starred) and (fits_list or fits_set)
        case ast.Assign(targets=[ast.Name()]) | ast.AnnAssign(target=ast.Name()):
            return True
        case ast.Assign(targets=[ast.Tuple(elts=names)]):
            stores = (event for name in names for event in facts.events_at.get(name, [None]))
            return all(isinstance(store, Store) and written_value(store) is not None for store in stores)
    return False


def _is_bound(name: ast.Name, facts: Facts) -> bool:
    return not any(map(facts.chains.may_be_unbound, facts.events_at[name]))


def _is_plain_key(key: ast.expr, facts: Facts) -> bool:
    return not isinstance(key, ast.Slice) and facts.types.of(key).is_frozen and not facts.types.of(key).may_be(bytes)


def _is_pure_by_convention(statement: ast.stmt, facts: Facts) -> bool:
    """Under a handler, the statement may be there to raise."""
    if is_protected(facts.uses.ancestors(statement)):
        return False
    return all(
        (
            facts.sweep.is_new_container(part)
            and not any(isinstance(n, ast.comprehension) for n in ast.walk(part))
            and all(isinstance(argument, ast.Name) for argument in getattr(part, "args", [None]))
        )
        or Operands(facts.file).collect(facts.function, part)
        for part in _inputs(statement)
    )

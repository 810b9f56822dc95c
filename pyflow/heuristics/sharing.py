"""Whether one result could stand in for all the iterations of a loop, or each needs an object of its own."""

import ast
from collections.abc import Iterator

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.effects.containers import is_plainly_new
from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.heuristics.arrays import viewed_by, written_by
from pyflow.heuristics.invariants import Stretch
from pyflow.heuristics.summaries import callee_of
from pyflow.ir.events import CAPTURE, Store
from pyflow.models import packages, stdlib
from pyflow.models.rows import function_row, method_row
from pyflow.models.summary import LEAKED, ONLY_READ, Role
from pyflow.syntax.statements import FIELDS, last_name, names_in

_MAX_DEPTH = 3
_NO_VALUE_OF_ITS_OWN = (ast.Starred, ast.Slice, ast.GeneratorExp, *FIELDS)


def can_share(node: ast.expr, iteration: Iteration | None, invariants: Stretch, facts: Facts) -> bool:
    """True if one result could likely serve every iteration or, with no loop, the whole function.

    A result of unknown type is taken to be immutable unless the loop changes it.
    """
    if types_in(facts).of(node).is_frozen:
        return True
    store = facts.store_of(node)
    if store is not None and invariants.changes_in_place(store.variable) and not _is_read_only(node, facts):
        return False
    if _hands_on_copied_items(node, facts):
        return False
    if any(_builds_deeply(part, facts) for part in _sources_of(node, facts)):
        return _is_only_looked_into(node, iteration, facts)
    uses = set(uses_of_result(node, iteration, facts))
    if _holds_new_containers(node, facts):  # Whatever takes an item out may change or keep it.
        return isinstance(facts.tree.parent(node), ast.Compare)
    if _may_be_new(node, facts):
        return uses.isdisjoint([Role.MUTATED, *LEAKED])
    return Role.MUTATED not in uses or types_in(facts).of(node).is_immutable


def has_own_value(node: ast.expr, facts: Facts) -> bool:
    """Whether it could be kept in a variable and used again, which an iterator cannot."""
    if isinstance(node, ast.Call):
        callee = facts.qualified(node.func)
        return callee not in stdlib.LAZY_BUILTINS and not callee.startswith("itertools.")
    return not isinstance(node, _NO_VALUE_OF_ITS_OWN) and getattr(facts.tree.parent(node), "format_spec", 0) is not node


def uses_of_result(node: ast.expr, iteration: Iteration | None, facts: Facts) -> Iterator[Role]:
    """What the loop, or else the function, does with a value, directly or through the local that it is assigned to."""
    store = facts.store_of(node)
    if store is None:
        yield operations_in(facts).role(node)
        return
    if not store.variable.bit:
        yield Role.ESCAPED
        return
    for read in store.variable.reads:
        if read.kind is CAPTURE or (
            facts.chains.reaches(store, read) and (iteration is None or read in iteration.members)
        ):
            yield operations_in(facts).role_at(read)


def is_wasted_work(node: ast.expr, facts: Facts) -> bool:
    """False if an expression is computed again only to get a new container."""
    return types_in(facts).of(node).is_frozen or ONLY_READ.issuperset(uses_of_result(node, None, facts))


def _sources_of(node: ast.expr, facts: Facts) -> Iterator[ast.expr]:
    """The value, and those that it may be a part or a view of."""
    yield node
    match node:
        case ast.Call() if viewed := viewed_by(node, facts.function, facts.file.names):
            for array in viewed:
                yield from _sources_of(array, facts)
        case ast.Subscript(value=whole) | ast.Attribute(value=whole) | ast.Call(ast.Attribute(value=whole)):
            yield from _sources_of(whole, facts)


def _hands_on_copied_items(node: ast.expr, facts: Facts) -> bool:
    """True for `sections += deepcopy(defaults)`, which only reads the copy, but keeps the new objects in it."""
    calls = (part for part in _sources_of(node, facts) if isinstance(part, ast.Call))
    if not any(facts.qualified(call.func) in stdlib.DEEP_COPIES for call in calls):
        return False
    store = facts.store_of(node)
    uses = [read.site for read in facts.chains.uses(store)] if store and store.variable.bit else []
    for use in (node, *uses):
        match facts.tree.parent(use):
            case ast.AugAssign() | ast.BinOp() | ast.Starred() | ast.Dict() | ast.YieldFrom() | ast.keyword():
                return True
            case ast.Call(callee) if facts.qualified(callee) not in ("builtins.len", "builtins.print"):
                return True
    return False


def _builds_deeply(node: ast.expr, facts: Facts) -> bool:
    """True if the result is new, and so may be all that is in it, or is a view of it."""
    if not isinstance(node, ast.Call):
        return False
    name = facts.qualified(node.func)
    if not name and last_name(node.func) in packages.TRANSFORMING_METHODS:
        return True
    if name in stdlib.DEEP_COPIES or name in packages.ARRAY_MAKERS or name in packages.FILE_READERS:
        return True
    is_declared = facts.file.summaries.of_call(facts.function, node).is_costly
    return not is_declared and callee_of(node, facts).is_costly


def _is_only_looked_into(node: ast.expr, iteration: Iteration | None, facts: Facts, depth: int = _MAX_DEPTH) -> bool:
    """Whether the value, and each part that is taken from it, is only read."""
    operations = operations_in(facts)
    if store := facts.store_of(node):
        uses = (read.site for read in facts.chains.uses(store) if iteration is None or read in iteration.members)
        is_own = bool(store.variable.bit) and all(read.kind is not CAPTURE for read in store.variable.reads)
        return (
            is_own
            and depth > 0
            and all(
                isinstance(use, ast.expr) and _is_only_looked_into(use, iteration, facts, depth - 1) for use in uses
            )
        )
    user = operations.user(node)
    if isinstance(user, ast.For):
        stores = (e for name in names_in(user.target) for e in facts.events_at[name] if isinstance(e, Store))
        return all(operations_in(facts).role_at(read) in ONLY_READ for s in stores for read in facts.chains.uses(s))
    if operations.role(node) not in ONLY_READ:
        return False
    if isinstance(user, ast.Call) and node in written_by(user, facts.function, facts.file.names):
        return False
    if isinstance(user, ast.Call) and node in viewed_by(user, facts.function, facts.file.names):
        return _is_only_looked_into(user, iteration, facts, depth)
    receiver = operations.at(user).receiver
    is_a_part = (
        receiver and receiver.node is node and last_name(getattr(user, "func", user)) not in packages.REDUCING_METHODS
    )
    return not (is_a_part and isinstance(user, ast.expr)) or _is_only_looked_into(user, iteration, facts, depth)


def _is_read_only(node: ast.expr, facts: Facts) -> bool:
    """True for a pattern or a match from `re`, whose methods we know although we cannot tell its type."""
    return (
        isinstance(node, ast.Call)
        and facts.qualified(node.func) in stdlib.REGEX_FUNCTIONS
        and not is_plainly_new(node, facts)
    )


def _may_be_new(node: ast.expr, facts: Facts) -> bool:
    """True if a value looks like a new container. `analysis.effects.containers` has the proof."""
    match node:
        case _ if is_plainly_new(node, facts):
            return True
        case ast.Call(args=[_, start]) if facts.qualified(node.func) == "builtins.sum":
            return _may_be_new(start, facts)
        case ast.Call():
            is_a_listing = facts.qualified(node.func) in stdlib.FOLDER_READERS
            return is_a_listing or method_row(getattr(node.func, "attr", "")).gives_container
        case ast.BinOp(op=ast.Mod()):
            return False
        case ast.BinOp(op=ast.MatMult() | ast.BitOr() | ast.BitAnd() | ast.BitXor()):
            return True
        case ast.Subscript(slice=ast.Tuple(elts=axes)):  # Only an array is sliced by axis.
            return ast.Slice in map(type, axes)
        case ast.BinOp(left=left, right=right) | ast.IfExp(body=left, orelse=right):
            is_typed = types_in(facts).of(left).may_be(list, set, dict) or types_in(facts).of(right).may_be(
                list, set, dict
            )
            return is_typed or _may_be_new(left, facts) or _may_be_new(right, facts)
        case ast.BoolOp():
            return any(_may_be_new(value, facts) for value in node.values)
        case ast.Subscript(slice=ast.Slice()):
            return _may_be_new(node.value, facts)
    return False


def _holds_new_containers(node: ast.expr, facts: Facts) -> bool:
    def is_new(part: ast.expr) -> bool:
        return _may_be_new(part, facts) or _holds_new_containers(part, facts)

    match node:
        case ast.List(elts=parts) | ast.Tuple(elts=parts) | ast.Dict(values=parts):
            return any(map(is_new, parts))
        case ast.ListComp(elt=part) | ast.GeneratorExp(elt=part) | ast.DictComp(value=ast.expr() as part):
            return is_new(part)
        case ast.Call(args=[first, *_] as arguments):
            callee = facts.qualified(node.func)
            if callee == "builtins.map":
                return function_row(facts.qualified(first)).gives_container or isinstance(first, ast.Lambda)
            passes_items = callee in stdlib.CONSUMERS or callee in stdlib.LAZY_BUILTINS
            return passes_items and any(_holds_new_containers(argument, facts) for argument in arguments)
        case ast.BinOp():
            return _holds_new_containers(node.left, facts) or _holds_new_containers(node.right, facts)
        case ast.Subscript() | ast.Starred():
            return _holds_new_containers(node.value, facts)
    return False

"""Whether the tests around a store and a read are evidence that the read comes without the store."""

import ast
from collections.abc import Iterator

from pyflow.analysis.types.nullness import is_tested
from pyflow.facts import Facts
from pyflow.ir.events import Binder, Site, Store, contains
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import names_in

_LOOPS = (ast.For, ast.AsyncFor, ast.While)


def is_weak_evidence(branch: ast.If, read: Site, facts: Facts) -> bool:
    """True if an `if` with no `else`, which holds a store, is most likely entered whenever the read follows."""
    if is_tested(read, facts.tree):
        return False  # The author expects the value to be missing.
    loop = next((node for node in facts.tree.ancestors(branch) if isinstance(node, _LOOPS)), None)
    if loop is not None and (_is_a_precaution(branch.test, loop, facts) or _recognises_a_line(branch.test)):
        return True
    return _may_be_ruled_out_later(branch, read, facts)


def is_up_to_the_caller(node: ast.expr, facts: Facts) -> bool:
    """True if the function's variables in the expression are all parameters, and it looks into none of them."""
    if any(isinstance(part, ast.Attribute) and not facts.qualified(part) for part in walk(node)):
        return False
    stores = [stores for name in names_in(node) if (stores := _stores_of(name, facts))]
    return bool(stores) and all(any(store.binder is Binder.PARAMETER for store in some) for some in stores)


def is_under_plain_tests(read: Site, loop: Site, facts: Facts) -> bool:
    """True if the loop comes to the read by tests of its counts or of the arguments alone, such as `index > 0`."""
    parts = [part for test in _tests_around(read, loop, facts) for part in _parts_of(test)]
    return bool(parts) and all(_is_of_a_count(part) or is_up_to_the_caller(part, facts) for part in parts)


def _is_a_precaution(test: ast.expr, loop: ast.stmt, facts: Facts) -> bool:
    """The loop fetches something for each item, and goes on under a plain `if fetched:`."""
    stores = _stores_of(test, facts) if isinstance(test, ast.Name) else []
    return bool(stores) and all(_fetches(store, loop) for store in stores)


def _recognises_a_line(test: ast.expr) -> bool:
    """A parser keeps what one kind of line says for the lines after it, and the format says which comes first."""
    match test:
        case ast.Call(ast.Attribute(attr="startswith")):
            return True
        case ast.Compare(ast.Subscript(slice=ast.Slice()), [_], [ast.Constant(str() | bytes())]):
            return True
    return False


def _may_be_ruled_out_later(branch: ast.If, read: Site, facts: Facts) -> bool:
    """The read is under another test of the data, and the author may know that the two tests go together.

    That is no excuse where the caller decides the first test or a flag the second, or where both ask for the type of
    one variable, since then it is plain how they are related.
    """
    if is_up_to_the_caller(branch.test, facts):
        return False
    typed = {name.id for part in _parts_of(branch.test) if (name := _asked_for_its_type(part))}
    for test in _tests_around(read, branch, facts):
        for part in _parts_of(test):
            name = _asked_for_its_type(part)
            is_plain = isinstance(part, ast.Name | ast.Constant) or (name is not None and name.id in typed)
            if not is_plain and not is_up_to_the_caller(part, facts):
                return True
    return False


def _tests_around(site: Site, other: Site, facts: Facts) -> Iterator[ast.expr]:
    """The tests that a site stands under, within the smallest node that also holds the other."""
    shared = {other, *facts.tree.ancestors(other)}
    for child, outer in facts.tree.steps_up(site):
        if outer in shared:
            return
        if isinstance(outer, ast.If | ast.IfExp | ast.While) and child is not outer.test:
            yield outer.test
        elif isinstance(outer, ast.BoolOp) and isinstance(child, ast.expr):
            yield from outer.values[: outer.values.index(child)]


def _stores_of(name: ast.Name, facts: Facts) -> list[Store]:
    reads = (event for event in facts.events_at.get(name, ()) if event.variable.bit)
    return [store for read in reads for store in facts.chains.definitions(read)]


def _fetches(store: Store, loop: ast.stmt) -> bool:
    value = store.statement.value if isinstance(store.statement, ast.Assign) else None
    return isinstance(value, ast.Call | ast.Subscript) and contains(loop, store.site)


def _parts_of(test: ast.expr) -> Iterator[ast.expr]:
    """The operands of its `and`, `or` and `not`."""
    match test:
        case ast.BoolOp(values=operands):
            for operand in operands:
                yield from _parts_of(operand)
        case ast.UnaryOp(ast.Not(), operand):
            yield from _parts_of(operand)
        case _:
            yield test


def _is_of_a_count(test: ast.expr) -> bool:
    match test:
        case ast.Compare(ast.Name(), [_], [ast.Constant(int())]):
            return True
    return False


def _asked_for_its_type(test: ast.expr) -> ast.Name | None:
    match test:
        case ast.Call(ast.Name("isinstance"), [ast.Name() as name, _]) | ast.Compare(
            ast.Name() as name, [ast.Is() | ast.IsNot()], [ast.Constant(None)]
        ):
            return name
    return None

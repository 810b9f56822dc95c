"""What may make an iterator or a resource, as the syntax shows, and the gates that spare most functions a trace."""

import ast

from pyflow.analysis.scopes.names import Defined
from pyflow.analysis.variables.constants import sole_value
from pyflow.facts import Facts
from pyflow.heuristics.makers import known_maker
from pyflow.heuristics.summaries import callee_of
from pyflow.ir.events import READ, UNPACKING, Binder, Site, Store, Variable, end_of, start_of
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.models.resources import BORROWERS, FRESH_ITERATOR, RESOURCES, TRANSFERS
from pyflow.models.rows import function_row, method_row
from pyflow.models.summary import Takes
from pyflow.syntax.targets import written_value

_MAX_WITH_STATEMENTS = 10


def may_reuse_an_iterator(facts: Facts) -> bool:
    for node, variable in assigned(facts):
        if variable is not None and (not may_be_read_again(variable, facts) or _is_looped_over_once(variable, facts)):
            continue
        if is_plainly_an_iterator(node, facts):
            return True
        if variable is None or not isinstance(node, ast.Call) or not calls_a_helper(node, facts):
            continue
        if any(read.site in _iterated(facts) for read in variable.reads):
            return True
    return False


def may_misuse_a_resource(facts: Facts) -> bool:
    if facts.file.declarations.resources or "acquire" in facts.methods:
        return True
    if facts.file.may_mention("tempfile") and any(name.startswith("tempfile.") for name in facts.callees):
        return True
    for node, variable in assigned(facts):
        if not isinstance(node, ast.Call):
            continue
        name = facts.qualified(node.func)
        if name in RESOURCES:
            if variable is None or not RESOURCES[name].is_closed_by_with or not _stays_in_its_with(variable, facts):
                return True
        elif name == "subprocess.Popen" or variable in used_for_transfers(facts):
            return True
    return False


@cached
def assigned(facts: Facts) -> list[tuple[Site, Variable | None]]:
    """What may make the value of a local, with that local, or of an attribute."""
    found: list[tuple[Site, Variable | None]] = []
    for variable in facts.function.locals:
        for store in variable.stores:
            if node := store.value or _given_to(store):
                found += _makers_in(node, variable)
            else:
                found.append((store.site, variable))
    for _, node in facts.function.attribute_stores:
        found += _makers_in(node, None)
    return found


def _given_to(store: Store) -> ast.expr | None:
    """The manager of a `with`, or the part of a display that an unpacking gives to the variable."""
    if store.binder is Binder.WITH:
        assert isinstance(store.statement, ast.With | ast.AsyncWith)
        return next(item.context_expr for item in store.statement.items if item.optional_vars is store.site)
    return written_value(store) if store.binder is UNPACKING else None


def _makers_in(node: Site | None, variable: Variable | None) -> list[tuple[Site, Variable | None]]:
    if type(node) is ast.Call or type(node) is ast.GeneratorExp:
        return [(node, variable)]
    if type(node) is ast.IfExp or type(node) is ast.BoolOp:
        parts = (node.body, node.orelse) if isinstance(node, ast.IfExp) else node.values
        return [maker for part in parts for maker in _makers_in(part, variable)]
    return []


@cached
def used_for_transfers(facts: Facts) -> set[Variable]:
    """The locals that are receivers of calls such as `read` and `send`."""
    if TRANSFERS.isdisjoint(facts.methods):
        return set()
    callees = (getattr(call, "func", None) for call in facts.function.calls)
    receivers = {callee.value for callee in callees if isinstance(callee, ast.Attribute) and callee.attr in TRANSFERS}
    return {variable for variable in facts.function.locals if any(read.site in receivers for read in variable.reads)}


def _stays_in_its_with(variable: Variable, facts: Facts) -> bool:
    """True if only `with` statements bind the variable, and it is only read or written, inside one of them."""
    stores = variable.stores
    if len(stores) > _MAX_WITH_STATEMENTS or any(store.binder is not Binder.WITH for store in stores):
        return False
    for read in variable.reads:
        if read.kind is not READ or read.site not in _transferring(facts):
            return False
        around = [store for store in stores if start_of(store.site) < start_of(read.site) < end_of(store.statement)]
        if len(around) != 1:
            return False
    return True


@cached
def _transferring(facts: Facts) -> set[object]:
    """The operands that are read or written on the spot, and are neither kept nor closed."""
    found: set[object] = {loop.iterable for loop in facts.function.loops if isinstance(loop.site, ast.For)}
    for call in facts.function.calls:
        assert isinstance(call, ast.Call)
        if isinstance(call.func, ast.Attribute) and call.func.attr in TRANSFERS:
            found.add(call.func.value)
        elif facts.qualified(call.func) in BORROWERS:
            found.update(call.args, (keyword.value for keyword in call.keywords))
    return found


def may_be_read_again(variable: Variable, facts: Facts) -> bool:
    """A single read counts if a loop may repeat it, or if it copies the value."""
    if len(variable.reads) != 1:
        return bool(variable.reads)
    return bool(facts.function.loops) or variable.reads[0].site in _copied(facts)


@cached
def _copied(facts: Facts) -> set[object]:
    function = facts.function
    values = {store.value for variable in function.locals for store in variable.stores}
    return values | {value for _, value in function.attribute_stores}


def _is_looped_over_once(variable: Variable, facts: Facts) -> bool:
    """True if its only read is the iterable of a loop that is inside no other."""
    return len(variable.reads) == 1 and variable.reads[0].site in _outermost_iterables(facts)


@cached
def _outermost_iterables(facts: Facts) -> set[object]:
    return {loop.iterable for loop in facts.function.loops if loop.outer is None}


@cached
def _iterated(facts: Facts) -> set[object]:
    """The operands of which all the items may be taken."""
    function = facts.function
    found: set[object] = {*function.spreads, *(loop.iterable for loop in function.loops)}
    for call in function.calls:
        if isinstance(call, ast.Call) and call.args:
            by_function, by_method = (
                function_row(facts.qualified(call.func)),
                method_row(getattr(call.func, "attr", "")),
            )
            if by_function.takes is not Takes.NONE or by_method.takes is not Takes.NONE:
                found.update(call.args)
    return found


def is_plainly_an_iterator(node: Site, facts: Facts) -> bool:
    """True if no helper need be asked about its result to tell."""
    if type(node) is ast.arg:
        return _is_annotated_as_one(node, facts)
    if type(node) is ast.Name:
        return facts.file.may_mention("itertools") and "itertools.groupby" in facts.callees and _is_a_group(node, facts)
    if known_maker(node, facts) == FRESH_ITERATOR:
        return True
    if type(node) is not ast.Call:
        return False
    meaning = facts.meaning(node.func)
    return isinstance(meaning, Defined) and meaning.function.is_generator and callee_of(node, facts).gives_iterator


def calls_a_helper(call: ast.Call, facts: Facts) -> bool:
    """True if the callee is known, and is neither of the standard library nor a generator function of this file."""
    meaning = facts.meaning(call.func)
    if meaning is None or (isinstance(meaning, Defined) and meaning.function.is_generator):
        return False
    return not stdlib.is_standard(facts.qualified(call.func))


def _is_annotated_as_one(parameter: ast.arg, facts: Facts) -> bool:
    if facts.function.parent is None or parameter.annotation is None:
        return False
    names = [name for name, *_ in facts.file.names.annotation(facts.function.parent, parameter.annotation)]
    if not all(name.endswith((".Iterator", ".Generator")) for name in names):
        return False
    return parameter not in (getattr(facts.tree.parent(parameter), part) for part in ("vararg", "kwarg"))


def _is_a_group(target: ast.Name, facts: Facts) -> bool:
    pair = facts.tree.parent(target)
    if not isinstance(pair, ast.Tuple) or pair.elts[1:] != [target]:
        return False
    holder = facts.tree.parent(pair)
    is_numbered = isinstance(holder, ast.Tuple) and holder.elts[1:] == [pair]
    loop = facts.tree.parent(holder) if is_numbered else holder
    if not isinstance(loop, ast.For | ast.comprehension):
        return False
    source = loop.iter
    if is_numbered:
        if not isinstance(source, ast.Call) or facts.qualified(source.func) != "builtins.enumerate" or not source.args:
            return False
        source = source.args[0]
    made = sole_value(source, facts) if isinstance(source, ast.Name) else source
    return isinstance(made, ast.Call) and facts.qualified(made.func) == "itertools.groupby"

"""The repair for a file that is left open."""

import ast
from bisect import bisect_right

from pyflow.analysis.effects.operations import operations_in
from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import Repair, under_with
from pyflow.ir.events import Site, contains, end_of, start_of
from pyflow.models.resources import BORROWERS, FILE, TRANSFERS
from pyflow.models.summary import Takes
from pyflow.paths.steps import Act
from pyflow.paths.typestate import Tracked

_GIVE_DATA = TRANSFERS | {"close", "getnames", "infolist", "namelist"}


def with_repair(file: Tracked, facts: Facts) -> Repair | None:
    made, statement = file.site, facts.tree.parent(file.site)
    if file.resource is not FILE or file.store is None or file.sites_of(Act.KEEP, Act.RETURN):
        return None
    variable = file.store.variable
    if not isinstance(made, ast.Call) or not isinstance(statement, ast.Assign):
        return None
    if len(variable.stores) != 1 or len(statement.targets) != 1:
        return None
    reads = [read.site for read in variable.reads]
    needing = [*(step.site for step in file.steps), *(read for read in reads if not _is_description(read, made, facts))]
    suite, last = facts.tree.suite_of(statement), max(needing, key=start_of, default=statement)
    first, end = (bisect_right(suite, start_of(site), key=start_of) for site in (statement, last))
    body = suite[first:end]
    if not body or not contains(body[-1], last) or any(start_of(site) < start_of(statement) for site in needing):
        return None
    if any(_may_outlast(read, body[-1], made, facts) for read in reads) or _shares_a_descriptor(made, body[-1], facts):
        return None
    return under_with(statement, body, facts.file.text)


def _is_description(read: Site, made: ast.expr, facts: Facts) -> bool:
    """True for an attribute that is as good once the file is closed. The name of a temporary file is not."""
    attribute = getattr(facts.tree.parent(read), "attr", "")
    is_temporary = facts.qualified(getattr(made, "func", None)).startswith("tempfile.")
    return attribute in ("closed", "mode", "encoding") or (attribute == "name" and not is_temporary)


def _may_outlast(read: Site, last: ast.stmt, made: ast.expr, facts: Facts) -> bool:
    """True if a read gives something that needs the file to be open, and code after `last` may use it."""
    if not isinstance(read, ast.Name) or _is_description(read, made, facts):
        return False
    user = operations_in(facts).user(read)
    method = getattr(facts.tree.parent(read), "attr", "")
    if method in _GIVE_DATA or facts.qualified(getattr(user, "func", None)) in BORROWERS:
        return False
    if (
        operations_in(facts).taker(read)[1] in (Takes.ALL, Takes.SOME)
        or facts.qualified(getattr(user, "func", None)) == "builtins.next"
    ):
        return False
    statement = facts.tree.statement_of(read)
    if isinstance(statement, ast.Expr):
        return isinstance(statement.value, ast.Call) and operations_in(facts).at(statement.value).method.adds
    if not isinstance(statement, ast.Assign | ast.AnnAssign):
        return isinstance(statement, ast.Return)
    # What is taken from that in turn is not followed, so any later code that reads a variable of the body counts.
    stores = (store for variable in facts.function.locals for store in variable.stores)
    derived = {store.variable for store in stores if start_of(statement) <= start_of(store.site) < end_of(last)}
    is_read_later = any(start_of(later.site) >= end_of(last) for variable in derived for later in variable.reads)
    return is_read_later or facts.store_of(statement.value or read) is None


def _shares_a_descriptor(made: ast.expr, last: ast.stmt, facts: Facts) -> bool:
    """Closing the file of `os.fdopen(descriptor)` closes the descriptor, which later code may still use."""
    match made:
        case ast.Call(callee, [ast.Name() as descriptor, *_]) if facts.qualified(callee) == "os.fdopen":
            return any(start_of(read.site) >= end_of(last) for read in facts.events_at[descriptor][0].variable.reads)
    return False

import ast
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from pyflow.analysis.conditions.properties import Target
from pyflow.analysis.nullness import dereferences, none_test
from pyflow.analysis.typestate import Action, Actions, Automaton
from pyflow.conventions.paths.verdicts import Budget, Verdicts
from pyflow.conventions.resources import Opened, opened_in
from pyflow.conventions.testing import is_test
from pyflow.edits.repairs import Repair, under_with
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, FALSE, NO_MATCH, TRUE, Block
from pyflow.ir.events import CALL, CAPTURE, SUSPEND, Binder, Event, Site, Store, contains, end_of, start_of
from pyflow.known.resources import BORROWERS, DESCRIPTOR, FILE, LOCK, PIPE, TRANSFERS
from pyflow.known.summary import Takes
from pyflow.lazy import cached
from pyflow.levels import Level
from pyflow.rules.base import Report
from pyflow.syntax.handlers import caught_by, is_protected
from pyflow.syntax.statements import dotted_name, last_name

_RESOURCE = Automaton(
    ("other", "open", "lost"),
    {
        Action.MADE: {"other": "open", "open": "lost"},
        Action.REBOUND: {"open": "lost"},
        Action.MANAGED: {"open": "other"},
        Action.CLOSED: {"open": "other"},
        Action.ESCAPED: {"open": "other"},
    },
)
_LAST_RESOURCE = Automaton(
    ("other", "open"),
    {
        Action.MADE: {"other": "open"},
        Action.REBOUND: {"open": "other"},
        Action.MANAGED: {"open": "other"},
        Action.CLOSED: {"open": "other"},
        Action.ESCAPED: {"open": "other"},
    },
)
"""The same, but it forgets a resource that is replaced."""
_GIVE_DATA = TRANSFERS | {"close", "getnames", "infolist", "namelist"}
_WRITING_MODE = re.compile(r"[bt]?[wax][bt+]*(:\w*)?|r[bt]?\+[bt]?")
_TEMPORARY = {"tempfile.mkstemp", "tempfile.NamedTemporaryFile"}


def left_open(facts: Facts) -> Iterator[Report]:
    """A resource is still open on a path that returns, and nothing else has it.

        import socket

        def poll(address, command):
            link = socket.create_connection(address)  # expect: FLW603
            if not command:
                return 0
            sent = link.send(command)
            link.close()
            return sent

    Resources are files, sockets, SQLite connections, the pipes of a `Popen`, and the descriptor from `mkstemp`. A lock
    counts if the function releases it on some paths only. If some path closes it, a `raise` counts as a way out too.

    The setting `resources` declares a project's own, such as a transaction. For those, every `raise` is a way out, and
    with `on-error` so is every call.

    A raw descriptor, a lock and a declared resource are each an `error`, since nothing else will close them. A pipe and
    a file that is written are each a `warning`. Any other is a `note`, since reference counting closes it at once.

    It stays silent on a path where it is returned, yielded, stored, or given to `os.dup2` or to a call that may keep
    it; past an `elif` chain whose every arm hands it on; if a closure mentions it; on `open(path).read()`; on a path
    that exits the program; and in test files.

    The repair opens a file in a `with`. There is none if something that is taken from the file, such as a member of an
    archive or the name of a temporary file, may be used after the `with`.
    """
    if is_test(facts.file):
        return
    yield from _thrown_away(facts)
    budget, reported = Budget(facts), set()
    for opened in opened_in(facts):
        closes = [step.site for step, action in opened.actions.items() if action is Action.CLOSED and step.site]
        is_captured = any(isinstance(step, Event) and step.kind is CAPTURE for step in opened.actions)
        if (
            not opened.resource.must_be_closed
            or is_captured
            or (opened.resource is LOCK and _is_held_on_entry(opened, facts))
        ):
            continue
        managed = (store for store in opened.makers if isinstance(store, Store) and store.binder is Binder.WITH)
        actions = opened.actions | _absent(facts)[opened.name] | _past_full_chains(opened, facts)
        actions.update((store, Action.REBOUND) for store in managed if opened.resource.is_closed_by_with)
        ways_out = {
            block: statement
            for statement, block in facts.function.raises.items()
            if (closes or opened.resource.is_declared) and _leaves(statement, facts)
        }
        targets = [block for block in (facts.function.returned, *ways_out) if block in facts.view]
        # A loop that opens it in each iteration is no search for the one iteration that closes it.
        in_loops = [call for event, call in opened.makers.items() if facts.block_of.get(event) in facts.repeating]
        verdicts = budget.verdicts(_RESOURCE.tracking(actions, targets, "open", "lost"), [*closes, *in_loops])
        target = verdicts and next(filter(verdicts.is_likely, targets), None)
        if verdicts and target and (made := _maker(opened, verdicts, target)) not in reported:
            reported.add(made)
            way_out = ways_out.get(target) or _last_return(verdicts, facts)
            earlier = _replaced_by(made, opened, facts)
            if earlier and not _stays_open(actions, targets, closes, budget):
                message = (
                    f"The {opened.resource.noun} `{opened.name}` is still open when line {made.lineno} replaces it"
                )
                report = _graded(Report(earlier, message, [(made, "replaced here")]), opened, facts)
            else:
                report = _graded(_report(opened, made, way_out, bool(closes), facts), opened, facts)
            yield report._replace(route=partial(verdicts.likely.route_to, target))
        elif opened.resource.is_closed_on_error and not target:
            yield from _left_by_an_error(opened._replace(actions=actions), closes, budget, facts)


def _graded(report: Report, opened: Opened, facts: Facts) -> Report:
    """Give a report its level, and add what is at stake to its message."""
    resource = opened.resource
    if resource.is_declared or resource is LOCK:
        level, stake = Level.ERROR, ""
    elif resource is DESCRIPTOR:
        level, stake = Level.ERROR, ", and garbage collection does not close one"
    elif resource is PIPE:
        level, stake = Level.WARNING, ""
    elif resource is FILE and _is_written(report.site, opened, facts):
        level, stake = Level.WARNING, ", so what is written may not be flushed"
    else:
        level, stake = Level.NOTE, ", and is left to the garbage collector"
    return report._replace(message=report.message + stake, level=level)


def _is_written(made: Site, opened: Opened, facts: Facts) -> bool:
    """By the mode that the file is opened in, or by a call of `write`."""
    assert isinstance(made, ast.Call)
    modes = [*made.args[1:2], *(keyword.value for keyword in made.keywords if keyword.arg == "mode")]
    if any(isinstance(mode, ast.Constant) and _WRITING_MODE.fullmatch(str(mode.value)) for mode in modes):
        return True
    uses = (dereferences(facts).get(step.site) for step in opened.actions if isinstance(step, Event))
    return any(isinstance(use, ast.Attribute) and use.attr in ("write", "writelines") for use in uses)


def _replaced_by(made: ast.expr, opened: Opened, facts: Facts) -> ast.expr | None:
    """Another call whose resource the variable may still hold when it is given this one."""
    stores = (store for store, call in opened.makers.items() if call is made and isinstance(store, Store))
    earlier = (opened.makers.get(old) for store in stores for old in facts.chains.definitions(store))
    return next((call for call in earlier if call is not None and call is not made), None)


def _stays_open(actions: Actions, targets: list[Block], closes: list[Site], budget: Budget) -> bool:
    """Whether the last resource that the variable is given may be open at a way out."""
    verdicts = budget.verdicts(_LAST_RESOURCE.tracking(actions, targets, "open"), closes)
    return verdicts is not None and any(map(verdicts.is_likely, targets))


def _past_full_chains(opened: Opened, facts: Facts) -> Actions:
    """The edges that pass all the arms of an `elif` chain, if each arm hands the resource on."""
    escapes = [step.site for step, action in opened.actions.items() if action is Action.ESCAPED and step.site]
    found: Actions = {}
    if len(escapes) < 2:
        return found
    for edge in (edge for block in facts.view.order for edge in block.edges if edge.flow is FALSE):
        last = facts.tree.statement_of(edge.site) if edge.site else None
        if not isinstance(last, ast.If) or last.test is not edge.site or last.orelse:
            continue
        arms = [last]
        while isinstance(outer := facts.tree.parent(arms[-1]), ast.If) and outer.orelse == [arms[-1]]:
            arms.append(outer)
        if len(arms) > 1 and all(any(contains(part, site) for part in arm.body for site in escapes) for arm in arms):
            found[edge] = Action.ESCAPED
    return found


def _left_by_an_error(opened: Opened, closes: list[Site], budget: Budget, facts: Facts) -> Iterator[Report]:
    """A call that nothing guards raises straight out of the function. A handler's own calls are trusted not to."""
    edges = [edge for block in facts.view.order for edge in facts.view.outgoing[block]]
    guarded = {edge.site for edge in edges if edge.flow is EXCEPTION}
    harmless: Actions = {}
    for edge in edges:
        catches_all = isinstance(edge.site, ast.ExceptHandler) and "Exception" in caught_by(edge.site)
        if (edge.flow is NO_MATCH and catches_all) or (edge.flow is EXCEPTION and not _may_fail(edge.site, facts)):
            harmless[edge] = Action.ESCAPED
    calls = [event for event in facts.block_of if event.kind in (CALL, SUSPEND) and _may_fail(event.site, facts)]
    targets: list[Target] = [call for call in calls if call.site not in guarded and call.site not in closes]
    targets += [facts.function.raised] * (facts.function.raised in facts.view)
    verdicts = budget.verdicts(_RESOURCE.tracking(opened.actions | harmless, targets, "open"), closes)
    if verdicts and (target := next(filter(verdicts.is_likely, targets), None)):
        raising = (edge.site for edge in verdicts.likely.edges if edge.flow is EXCEPTION)
        passed = {edge.source for edge in verdicts.likely.edges}
        raises = (site for site, block in facts.function.raises.items() if block in passed)
        site = target.site if isinstance(target, Event) else next(raising, None) or next(raises, None)
        if site is not None:
            message = f"The {opened.resource.noun} `{opened.name}` is still open if line {site.lineno} raises"
            related, route = [(site, "nothing closes it if this raises")], partial(verdicts.likely.route_to, target)
            yield _graded(Report(_maker(opened, verdicts, target), message, related, route=route), opened, facts)


def _may_fail(site: Site | None, facts: Facts) -> bool:
    """True for a call or an `await`, unless it is part of cleaning up."""
    if not isinstance(site, ast.Call | ast.Await):
        return False
    is_in_handler = any(isinstance(outer, ast.ExceptHandler) for outer in facts.tree.ancestors(site))
    return not is_in_handler and not facts.tree.is_in_finally(site)


def _report(opened: Opened, made: ast.expr, way_out: Site | None, is_ever_closed: bool, facts: Facts) -> Report:
    state = "held" if opened.resource is LOCK else "open"
    verb = "raises" if isinstance(way_out, ast.Raise) else "returns"
    when = f"when line {way_out.lineno} {verb}" if way_out else "on a path to the function's end"
    fate = f"is still {state} {when}" if is_ever_closed else "is never closed"
    related = [(way_out, f"still {state} here")] if way_out and is_ever_closed else []
    return Report(
        made, f"The {opened.resource.noun} `{opened.name}` {fate}", related, repair=_repair(opened, made, facts)
    )


def _thrown_away(facts: Facts) -> Iterator[Report]:
    """A temporary file that is made only for its name."""
    for operand, operation in dereferences(facts).items() if not _TEMPORARY.isdisjoint(facts.callees) else ():
        match operation, facts.qualified(operand.func) if isinstance(operand, ast.Call) else "":
            case ast.Subscript(slice=ast.Constant(value=1)), "tempfile.mkstemp":
                message = "This temporary file is made only for its name, and its descriptor is never closed"
                yield Report(operand, message, level=Level.ERROR)
            case ast.Attribute(attr="name"), "tempfile.NamedTemporaryFile":
                message = "This temporary file is made only for its name, and is never closed"
                yield Report(operand, message, level=Level.NOTE)


@cached
def _absent(facts: Facts) -> dict[str, Actions]:
    """For each name, the branches on which a test shows that there is nothing to close, as under `if f.closed:`."""
    found: dict[str, Actions] = defaultdict(dict)
    for edge in (edge for block in facts.view.order for edge in block.edges if edge.flow in (TRUE, FALSE)):
        tested, is_none_if = none_test(edge.site) or (edge.site, False)
        name = dotted_name(tested) if isinstance(tested, ast.expr) else ""
        if name.endswith(".closed"):
            name, is_none_if = name.removesuffix(".closed"), True
        if (edge.flow is TRUE) is is_none_if:
            found[name][edge] = Action.CLOSED
        match edge.site:  # With `if stream is not source: stream.close()`, what is left open is the caller's.
            case ast.Compare(ast.Name(name), [ast.Is() | ast.IsNot() as op], [ast.Name() | ast.Attribute()]):
                if edge.flow is (TRUE if isinstance(op, ast.Is) else FALSE):
                    found[name][edge] = Action.CLOSED
    return found


def _is_held_on_entry(lock: Opened, facts: Facts) -> bool:
    """True if the function releases it first, and so is meant to return with it."""
    first = min((step for step in lock.actions if isinstance(step, Event)), key=lambda event: start_of(event.site))
    return lock.actions[first] is Action.CLOSED or facts.function.is_generator


def _leaves(statement: Site, facts: Facts) -> bool:
    return (
        not is_protected(statement, facts.tree)
        and last_name(getattr(getattr(statement, "exc", None), "func", None) or ast.Pass()) != "SystemExit"
    )


def _maker(opened: Opened, verdicts: Verdicts, target: Target) -> ast.expr:
    origin = verdicts.likely.cause(target, blames_branches=False)
    return opened.makers[origin if isinstance(origin, Event) and origin in opened.makers else next(iter(opened.makers))]


def _last_return(verdicts: Verdicts, facts: Facts) -> Site | None:
    sources = {edge.source for edge in verdicts.likely.edges}
    return next((statement for statement, block in facts.function.returns.items() if block in sources), None)


def _repair(opened: Opened, made: ast.expr, facts: Facts) -> Repair | None:
    statement, steps = facts.tree.parent(made), [step for step in opened.actions if isinstance(step, Event)]
    if (
        opened.resource is not FILE
        or not isinstance(statement, ast.Assign)
        or Action.ESCAPED in opened.actions.values()
        or sum(isinstance(step, Store) for step in steps) != 1
    ):
        return None
    reads = [read.site for read in facts.function.names[opened.name].reads]
    needing = [*(step.site for step in steps), *(read for read in reads if not _is_description(read, made, facts))]
    suite, last = facts.tree.suite_of(statement), max(needing, key=start_of)
    body = [other for other in suite[suite.index(statement) + 1 :] if start_of(other) <= start_of(last)]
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
    user = facts.operations.user(read)
    method = getattr(facts.tree.parent(read), "attr", "")
    if method in _GIVE_DATA or facts.qualified(getattr(user, "func", None)) in BORROWERS:
        return False
    if (
        facts.operations.taker(read)[1] in (Takes.ALL, Takes.SOME)
        or facts.qualified(getattr(user, "func", None)) == "builtins.next"
    ):
        return False
    statement = facts.tree.statement_of(read)
    if isinstance(statement, ast.Expr):
        return isinstance(statement.value, ast.Call) and facts.operations.at(statement.value).method.adds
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

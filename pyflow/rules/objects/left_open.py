import ast
from collections.abc import Callable, Iterator
from functools import partial

from pyflow.analysis.types.nullness import dereferences
from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, EXHAUSTED, FALSE, NO_MATCH, Block, Edge
from pyflow.ir.events import Binder, Site, contains
from pyflow.levels import Level
from pyflow.models.resources import DESCRIPTOR, FILE, LOCK, PIPE
from pyflow.paths.steps import Act
from pyflow.paths.trace import Visit
from pyflow.paths.typestate import RELEASES, Lifetime, Tracked, exit_statements, may_stay_open, returning, route_to
from pyflow.paths.walk import trace_of
from pyflow.paths.witness import on_some_path, within_budget
from pyflow.rules.base import Report
from pyflow.rules.objects.tracked import is_written, resources_in
from pyflow.rules.objects.with_repair import with_repair
from pyflow.syntax.handlers import caught_by, is_protected
from pyflow.syntax.statements import last_name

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

    Resources are the standard library's files, archives, shelves, `dbm` databases and memory maps; sockets, responses
    from `urlopen`, and SQLite, FTP and SMTP connections; the pipes of a `Popen`; and the descriptor from `mkstemp`. A
    lock counts if the function releases it on some paths only. If some path closes it, a `raise` counts as a way out.

    A resource is followed through copies, and through helpers that open it, close it or only use it.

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
    yield from _thrown_away(facts)
    with within_budget(facts):
        by_name: dict[str, list[Tracked]] = {}
        for opened in filter(_must_be_closed_here, resources_in(facts)):
            by_name.setdefault(opened.name, []).append(opened)
        reported = set()
        for namesakes in by_name.values():
            for opened in namesakes:
                if not opened.resource.is_declared and not may_stay_open(opened, facts):
                    continue
                if report := _left_at_an_exit(opened, namesakes, facts) or _left_by_an_error(opened, facts):
                    if report.site not in reported:
                        reported.add(report.site)
                        yield _graded(report, opened, facts)
                    break


def _must_be_closed_here(opened: Tracked) -> bool:
    resource, store = opened.resource, opened.store
    if store is None:
        return resource is LOCK or resource.is_declared
    return resource.must_be_closed and not (store.binder is Binder.WITH and resource.is_closed_by_with)


def _left_at_an_exit(opened: Tracked, namesakes: list[Tracked], facts: Facts) -> Report | None:
    subject = f"The {opened.resource.noun} `{opened.name}`"
    is_ever_released = bool(opened.sites_of(*RELEASES))
    if not is_ever_released and len(namesakes) == 1 and not opened.resource.is_declared:
        return _never_closed(opened, subject, facts)
    lifetime, statements = Lifetime(opened, facts, _unlikely_edges(opened, facts)), exit_statements(facts)
    is_ever_closed = bool(opened.sites_of(Act.CLOSE))
    exits = [visit for visit in lifetime.visits if visit.block is facts.function.returned]
    if is_ever_closed or opened.resource.is_declared:
        exits += (visit for visit in lifetime.visits if _raises_out(statements.get(visit.block), facts))
    end = next((visit for visit in exits if lifetime.is_open_at(visit, visit.end)), None)
    if end is None:
        return None
    passed = _visits_up_to(end, lifetime)
    for other in namesakes:
        is_later = other.site is not opened.site and other.value.time > opened.value.time
        if other.store and is_later and other.value.visit in passed:
            message = f"{subject} is still open when line {other.site.lineno} replaces it"
            route = partial(_blocks_of, passed[: passed.index(other.value.visit) + 1])
            return Report(opened.site, message, [(other.site, "replaced here")], route=route, route_end=other.site)
    way_out = next((statements[visit.block] for visit in reversed(passed) if visit.block in statements), None)
    if isinstance(way_out, ast.Raise) and end.block is facts.function.returned:
        way_out = None
    state = "held" if opened.resource is LOCK else "open"
    verb = "raises" if isinstance(way_out, ast.Raise) else "returns"
    when = f"when line {way_out.lineno} {verb}" if way_out else "on a path to the function's end"
    is_the_way_known = is_ever_closed or (is_ever_released and way_out is not None)
    fate = f"is still {state} {when}" if is_the_way_known else "is never closed"
    related = [(way_out, f"still {state} here")] if way_out and is_ever_released else []
    repair, route = with_repair(opened, facts), partial(_blocks_of, passed)
    return Report(opened.site, f"{subject} {fate}", related, repair=repair, route=route, route_end=way_out)


def _visits_up_to(end: Visit, lifetime: Lifetime) -> list[Visit]:
    """A path from where the resource is opened, on which it stays open."""
    return [*(arrival.source for arrival in lifetime.path_to(end)), end]


def _blocks_of(visits: list[Visit]) -> list[Block]:
    return [visit.block for visit in visits]


def _never_closed(opened: Tracked, subject: str, facts: Facts) -> Report | None:
    """It is open for the rest of the function, so one question settles it, and no path need be walked."""
    conditions = on_some_path(facts)
    when = conditions.formulas.both(conditions.reached(opened.value.visit), returning(facts))
    if not conditions.formulas.is_possible(when):
        return None
    route = partial(route_to, conditions.trace.visits_of[facts.function.returned][0], when, facts)
    return Report(opened.site, f"{subject} is never closed", repair=with_repair(opened, facts), route=route)


def _raises_out(statement: Site | None, facts: Facts) -> bool:
    if not isinstance(statement, ast.Raise) or is_protected(statement, facts.tree):
        return False
    return not (isinstance(statement.exc, ast.Call) and last_name(statement.exc.func) == "SystemExit")


def _unlikely_edges(opened: Tracked, facts: Facts) -> Callable[[Edge], bool]:
    """Closing it, or handing it on, counts even if that raises. A loop that closes it is taken to get that far."""
    releases = set(opened.sites_of(Act.CLOSE, Act.KEEP, Act.RETURN))
    statements = {facts.tree.statement_of(site) for site in releases}
    past_chains = _past_full_chains(opened, facts)

    def is_unlikely(edge: Edge) -> bool:
        if edge.site is None or edge.flow not in (EXCEPTION, EXHAUSTED):
            return edge in past_chains
        statement = facts.tree.statement_of(edge.site)
        if edge.flow is EXCEPTION:
            return statement in statements
        if not isinstance(statement, ast.For) or contains(statement, opened.site):
            return False
        return any(contains(statement, site) for site in opened.sites_of(Act.CLOSE))

    return is_unlikely


def _past_full_chains(opened: Tracked, facts: Facts) -> set[Edge]:
    """The edges that pass all the arms of an `elif` chain, if each arm hands the resource on."""
    escapes = set(opened.sites_of(Act.KEEP, Act.RETURN))
    found: set[Edge] = set()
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
            found.add(edge)
    return found


def _left_by_an_error(opened: Tracked, facts: Facts) -> Report | None:
    """A call that nothing guards raises straight out of the function. A handler's own calls are trusted not to."""
    if not opened.resource.is_closed_on_error:
        return None
    is_unlikely = _unlikely_edges(opened, facts)

    def is_harmless(edge: Edge) -> bool:
        if edge.flow is NO_MATCH:
            return isinstance(edge.site, ast.ExceptHandler) and "Exception" in caught_by(edge.site)
        return is_unlikely(edge) or (edge.flow is EXCEPTION and not _may_fail(edge.site, facts))

    lifetime, trace = Lifetime(opened, facts, is_harmless), trace_of(facts)
    guarded = {edge.site for block in facts.view.order for edge in block.edges if edge.flow is EXCEPTION}
    failures = [
        (call.node, call.visit)
        for call in (*trace.calls, *trace.suspensions)
        if call.node not in guarded and lifetime.is_open_at(call.visit, call.time) and _may_fail(call.node, facts)
    ]
    for visit in lifetime.visits:
        if visit.block is facts.function.raised and lifetime.is_open_at(visit, visit.end):
            path = lifetime.path_to(visit)
            failures += ((arrival.edge.site, visit) for arrival in path if arrival.edge.flow is EXCEPTION)
            statements = (exit_statements(facts).get(arrival.source.block) for arrival in path)
            failures += ((statement, visit) for statement in statements if isinstance(statement, ast.Raise))
    if not failures:
        return None
    site, visit = failures[0]
    message = f"The {opened.resource.noun} `{opened.name}` is still open if line {site.lineno} raises"
    route = partial(_blocks_of, _visits_up_to(visit, lifetime))
    return Report(opened.site, message, [(site, "nothing closes it if this raises")], route=route, route_end=site)


def _may_fail(site: Site | None, facts: Facts) -> bool:
    """True for a call or an `await`, unless it is part of cleaning up."""
    if not isinstance(site, ast.Call | ast.Await):
        return False
    is_in_handler = any(isinstance(outer, ast.ExceptHandler) for outer in facts.tree.ancestors(site))
    return not is_in_handler and not facts.tree.is_in_finally(site)


def _graded(report: Report, opened: Tracked, facts: Facts) -> Report:
    """Give a report its level, and add what is at stake to its message."""
    resource = opened.resource
    if resource.is_declared or resource is LOCK:
        level, stake = Level.ERROR, ""
    elif resource is DESCRIPTOR:
        level, stake = Level.ERROR, ", and garbage collection does not close one"
    elif resource is PIPE:
        level, stake = Level.WARNING, ""
    elif resource is FILE and is_written(opened, facts):
        level, stake = Level.WARNING, ", so what is written may not be flushed"
    else:
        level, stake = Level.NOTE, ", and is left to the garbage collector"
    return report._replace(message=report.message + stake, level=level)


def _thrown_away(facts: Facts) -> Iterator[Report]:
    """A temporary file that is made only for its name."""
    if _TEMPORARY.isdisjoint(facts.callees):
        return
    for operand, operation in dereferences(facts).items():
        match operation, facts.qualified(operand.func) if isinstance(operand, ast.Call) else "":
            case ast.Subscript(slice=ast.Constant(value=1)), "tempfile.mkstemp":
                message = "This temporary file is made only for its name, and its descriptor is never closed"
                yield Report(operand, message, level=Level.ERROR)
            case ast.Attribute(attr="name"), "tempfile.NamedTemporaryFile":
                message = "This temporary file is made only for its name, and is never closed"
                yield Report(operand, message, level=Level.NOTE)

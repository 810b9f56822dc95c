import ast
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.types.nullness import dereferences
from pyflow.facts import Facts
from pyflow.heuristics.ignored import is_ignored
from pyflow.ir.events import READ, Binder, Event, Store, contains, end_of, start_of
from pyflow.lazy import cached
from pyflow.levels import Level
from pyflow.models.summary import Role
from pyflow.rules.base import Report
from pyflow.syntax.statements import exits_of, last_name, names_in


def wrong_loop_variable(facts: Facts) -> Iterator[Report]:
    """A read gets the target of the wrong loop.

    A later loop may read the target of a finished one, and leave its own unused:

        def addresses(customers, suppliers):
            found = []
            for customer in customers:
                found.append(customer.email)
            for supplier in suppliers:
                found.append(customer.email)  # expect: FLW304
            return found

    Or a loop's target overwrites a parameter, or the target of an outer loop, that is read afterwards. Or a loop leaves
    its target unused, and passes on the whole of what it goes over.

    It is an `error` where the loop's own target is unused. An overwritten parameter or outer target is a `warning`,
    since the last item may happen to be right.

    It stays silent on a loop with `break`; on `for child in child`; on a count from `enumerate`; on a default that
    is set just before the loop; and on names such as `_`.
    """
    targets = [store for variable in facts.function.locals for store in variable.stores if _is_target(store, facts)]
    by_loop: dict[object, list[Store]] = defaultdict(list)
    for target in targets:
        by_loop[target.statement].append(target)
    for store in {store.site: store for store in targets}.values():
        loop = store.statement
        assert isinstance(loop, ast.For | ast.AsyncFor)
        if not store.variable.reads:
            yield from _passes_the_whole(store, loop, facts)
        elif last_name(loop.iter) != store.name and any(
            start_of(read.site) >= end_of(loop) for read in reversed(store.variable.reads)
        ):
            later = [read for read in _reads_by_target(facts)[store] if start_of(read.site) >= end_of(loop)]
            if later and not any(isinstance(way_out, ast.Break) for way_out in exits_of(loop)):
                reports = (_judge(read, store, by_loop, facts) for read in later if not _is_in_a_message(read, facts))
                yield from islice(filter(None, reports), 1)


@cached
def _reads_by_target(facts: Facts) -> dict[Store, list[Event]]:
    """The reads that the value of each loop's target reaches."""
    reads: dict[Store, list[Event]] = defaultdict(list)
    for variable in facts.function.locals:
        for read in variable.reads if any(store.binder is Binder.FOR for store in variable.stores) else ():
            for store in facts.chains.definitions(read) if read.kind is READ else ():
                reads[store].append(read)
    return reads


def _is_in_a_message(read: Event, facts: Facts) -> bool:
    statement = facts.tree.statement_of(read.site)
    return isinstance(statement, ast.Assert) and statement.msg is not None and contains(statement.msg, read.site)


def _is_target(store: Store, facts: Facts) -> bool:
    is_plain = store.binder is Binder.FOR and isinstance(store.statement, ast.stmt)
    return is_plain and not is_ignored(store.name, facts.file.declarations)


def _judge(read: Event, store: Store, by_loop: dict[object, list[Store]], facts: Facts) -> Report | None:
    loop, others = store.statement, [other for other in facts.chains.definitions(read) if other.site is not store.site]
    related = [(store.site, "bound by this loop")]
    for other in others:
        is_outer = (
            other.binder is Binder.FOR and contains(other.statement, loop) and contains(other.statement, read.site)
        )
        if is_outer or other.binder is Binder.PARAMETER:
            meant = "the outer loop's target" if is_outer else "the parameter"
            message = f"`{read.name}` is no longer {meant}, but the last item of the loop on line {loop.lineno}"
            return Report(read.site, message, [*related, (other.site, "first bound here")], level=Level.WARNING)
    if any(other.binder is not Binder.FOR or contains(other.statement, read.site) for other in others) or _is_a_count(
        store, facts
    ):
        return None
    loops = [node for node in facts.tree.ancestors(read.site) if node in by_loop]
    around = (own for node in reversed(loops) for own in by_loop[node] if not contains(own.statement, loop))
    for own in around:
        if (
            start_of(read.site) >= end_of(getattr(own.statement, "iter", own.site))
            and not _is_used(by_loop[own.statement])
            and not any(contains(own.statement, other.site) for other in others)
        ):
            message = f"`{read.name}` is left from the loop on line {loop.lineno}, and `{own.name}` is unused"
            return Report(read.site, message, [*related, (own.site, "never read")], level=Level.ERROR)
    return None


def _is_used(targets: list[Store]) -> bool:
    """True if a loop reads any of its own targets."""
    return any(contains(target.statement, read.site) for target in targets for read in target.variable.reads)


def _is_a_count(store: Store, facts: Facts) -> bool:
    match store.statement:
        case ast.For(target=ast.Tuple(elts=[first, _]), iter=ast.Call(func=callee)):
            return first is store.site and facts.qualified(callee) == "builtins.enumerate"
    return False


def _passes_the_whole(store: Store, loop: ast.For | ast.AsyncFor, facts: Facts) -> Iterator[Report]:
    """`for seed in seeds: run(seeds)`."""
    for whole in names_in(loop.iter):
        if whole.id.rstrip("s") == store.name != whole.id and not store.variable.reads:
            for read in facts.events_at[whole][0].variable.reads:
                is_inside = read.kind is READ and contains(loop, read.site) and start_of(read.site) >= end_of(loop.iter)
                if (
                    is_inside
                    and operations_in(facts).role(read.site) is Role.ESCAPED
                    and read.site not in dereferences(facts)
                ):
                    message = f"The whole of `{whole.id}` is passed here, and the loop's `{store.name}` is unused"
                    yield Report(read.site, message, [(store.site, "never read")], level=Level.ERROR)
                    return

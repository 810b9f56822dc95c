from collections.abc import Iterator

from pyflow.analysis.variables.dead_stores import dead_sites_in
from pyflow.analysis.variables.faint_values import sweep
from pyflow.facts import Facts
from pyflow.fixes.safe.useless import useless_removal
from pyflow.fixes.unsafe.removal import looks_pure
from pyflow.heuristics.ignored import is_checked
from pyflow.heuristics.lookups_by_name import is_marked_as_used
from pyflow.ir.events import Binder, Store, start_of
from pyflow.rules.base import Report
from pyflow.rules.stores.purposes import is_kept_alive
from pyflow.rules.stores.slips import slip_in, unused_container, with_slip
from pyflow.rules.wording import listed


def useless_computation(facts: Facts) -> Iterator[Report]:
    """A variable, or a group of them, is kept up to date but only ever feeds itself.

    It is reported once, at its first store. A counter that is only incremented and a new container that is only added
    to are the usual kinds:

        def validate(rows):
            rejected = []  # expect: FLW103
            for row in rows:
                if row.is_valid():
                    yield row
                else:
                    rejected.append(row)

    So is a variable that is tested only to update itself:

        def scan(words, sink):
            longest = 0  # expect: FLW103
            for word in words:
                sink(word)
                if len(word) > longest:
                    longest = len(word)

    It stays silent on a value that has another name, that is tested for anything else, or that is passed to a call; on
    a container that is named for keeping objects alive, such as `keepalive` or `refs`; and where FLW101 does.

    Its levels are those of FLW101. A container that is built and dropped is a `note`.

    The fix removes all of the group or nothing. It is safe if the types show that no operation in the group can raise,
    and that all the values are builtin data. It is never safe for one of FLW101's slips, or for a container that is
    built and never used.
    """
    for group in _useless_groups(facts):
        first, *rest = sorted({store.site: store for store in group}.values(), key=lambda store: start_of(store.site))
        names = list(dict.fromkeys(store.variable.name for store in (first, *rest)))
        fate = "is only ever added to" if sweep(facts).fillings(first) else "only ever feeds itself"
        subject = f"{listed(names)} only ever feed each other" if len(names) > 1 else f"{listed(names)} {fate}"
        related = [(store.site, "updated here") for store in rest]
        fixes = useless_removal(first, facts, looks_pure)
        sites = [store.site for store in group]
        report = Report(first.site, f"{subject}, and the result is never used", related, fixes, sites)
        slip = slip_in([first, *rest], facts)
        if slip is None and sweep(facts).fillings(first):
            slip = unused_container(first)
        yield with_slip(report, slip)


def _useless_groups(facts: Facts) -> Iterator[list[Store]]:
    """Of each group, the stores of the variables that feed themselves."""
    for group in sweep(facts).groups:
        variables = {store.variable for store in group if sweep(facts).feeds_itself(store)}
        stores = [store for store in group if store.variable in variables]
        if not stores or not all(is_checked(v, facts) and not is_kept_alive(v) for v in variables):
            continue
        if any(is_marked_as_used(store.site, facts.file) for store in stores):
            continue
        if any(store.binder not in (Binder.ASSIGNMENT, Binder.AUGMENTED, Binder.UNPACKING) for store in stores):
            continue
        # A dead plain store is a fault of its own, as is a dead update of a variable that has other uses.
        dead = (store for store in group if store.site in dead_sites_in(facts))
        is_whole = all(store in group for variable in variables for store in variable.stores)
        if all(store.binder is Binder.AUGMENTED and is_whole for store in dead) and not facts.reads_own_frame:
            yield stores

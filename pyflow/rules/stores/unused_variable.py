from collections.abc import Iterator

from pyflow.analysis.variables.dead_stores import dead_stores_in
from pyflow.facts import Facts
from pyflow.fixes.unsafe.removal import removal
from pyflow.ir.events import MAY_STORE, Binder, Store, Variable, start_of
from pyflow.rules.base import Report
from pyflow.rules.stores.dead_store import lost_values
from pyflow.rules.stores.purposes import by_statement
from pyflow.rules.stores.slips import slip_in, with_slip
from pyflow.rules.wording import listed, name_site


def unused_variable(facts: Facts) -> Iterator[Report]:
    """A local variable is assigned but never read.

    It is reported once, at its first store:

        def connect(address, pool):
            host, port = address.split(":")  # expect: FLW102
            return pool.open(address)

    A closure, an annotation, a quoted `cast` and `del` count as reads, and so does a name in the text of a data frame's
    `query`, a model formula or DuckDB's SQL:

        def heavy(frame, scale):
            limit = scale.maximum()
            return frame.query("weight > @limit")

    The exemptions, the slips, the levels and the fix are those of FLW101. Under flake8, which has F841, the rule is
    off unless selected.
    """
    unread = {variable for variable in facts.function.locals if not variable.reads}
    # The store of a walrus in a generator expression happens later, so liveness has no verdict on it.
    deferred = {store.site: store for variable in unread for store in variable.stores if store.kind is MAY_STORE}
    candidates = [*(store for store in dead_stores_in(facts) if store.variable in unread), *deferred.values()]
    stores_of: dict[Variable, list[Store]] = {}
    for store in lost_values(sorted(candidates, key=lambda store: start_of(store.site)), facts):
        stores_of.setdefault(store.variable, []).append(store)

    for firsts in by_statement(stores[0] for stores in stores_of.values()):
        names = listed([store.variable.name for store in firsts])
        subject = f"Local variables {names} are" if len(firsts) > 1 else f"Local variable {names} is"
        stores = [store for first in firsts for store in stores_of[first.variable]]
        related = [(name_site(store, facts), "also assigned here") for store in stores if store not in firsts]
        fixes = [fix for store in stores for fix in removal(store, facts)]
        message = f"{subject} assigned but never read"
        if firsts[0].binder is Binder.EXCEPT:
            message = f"The exception that is caught as {names} is never used"
        report = Report(name_site(firsts[0], facts), message, related, fixes)
        yield with_slip(report, slip_in(stores, facts))

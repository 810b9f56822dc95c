"""The stores of a function that nothing reads."""

from pyflow.analysis.effects.operations import operations_in
from pyflow.analysis.variables import liveness
from pyflow.facts import Facts
from pyflow.ir.events import Site, Store
from pyflow.lazy import cached


@cached
def dead_stores_in(facts: Facts) -> list[Store]:
    def is_spent_at_once(site: Site) -> bool:
        return operations_in(facts).is_spent_at_once(site)

    return liveness.dead_stores(facts.function, facts.view, facts.liveness, is_spent_at_once)


@cached
def dead_sites_in(facts: Facts) -> set[Site]:
    return {store.site for store in dead_stores_in(facts)}

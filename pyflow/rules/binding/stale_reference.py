from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.rules.base import Report
from pyflow.rules.binding.attributes.reads import unset_in


def stale_reference(facts: Facts) -> Iterator[Report]:
    """A large project imports a name that does not exist, or reads an attribute that nothing sets.

        from shop.prices import net_price  # It has since been moved to `shop.taxes`.

    These are the reports that [FLW305](FLW305.md) gives up in a project of 20 modules or more: those where the object
    has no near spelling of the name. Such a line nearly always crashes if it runs. But in released code, over half of
    them are in parts that have been abandoned, so the rule is off by default.

    It is worth turning on together with a [baseline](../adoption.md). It then shows what a renamed or deleted function
    has broken elsewhere.
    """
    return unset_in(facts, are_doubtful=True)

"""The gates of the rules on `None`. They import their work late, since every command loads the list of rules."""

from pyflow.facts import Facts


def may_use_none(facts: Facts) -> bool:
    from pyflow.rules.none.exposure import exposed_sites

    return bool(exposed_sites(facts))


def may_have_a_witness(facts: Facts) -> bool:
    if not may_use_none(facts):
        return False
    from pyflow.rules.none.unproven import has_only_unproven_uses

    return not has_only_unproven_uses(facts)


def may_test_too_late(facts: Facts) -> bool:
    if not facts.function.identity_tests:
        return False
    from pyflow.rules.none.exposure import may_test_after_a_use

    return may_test_after_a_use(facts)

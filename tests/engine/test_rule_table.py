from pyflow import check_source
from pyflow.rules import RULES
from pyflow.rules.base import Rule

RELEASED_IDS = {"FLW001": "E6701", "FLW004": "W6704", "FLW101": "W6711", "FLW302": "E6732", "FLW405": "W6745"}


def shared_ids(rules):
    """pylint refuses two messages with one number, whatever their letters."""
    numbers = [rule.pylint_id[1:] for rule in rules]
    return {number for number in numbers if numbers.count(number) > 1}


def test_no_two_rules_share_a_pylint_id():
    assert shared_ids(RULES.values()) == set()
    assert shared_ids([*RULES.values(), Rule("FLW111", "one-too-many")]) == {"6711"}
    assert {code: RULES[code].pylint_id for code in RELEASED_IDS} == RELEASED_IDS


def test_a_rule_supersedes_only_rules_that_exist():
    assert {code for rule in RULES.values() for code in rule.supersedes} < RULES.keys()


def test_a_rule_that_fails_loses_no_other_finding(monkeypatch):
    def fail(facts):
        raise KeyError("boom")

    for code in ("FLW101", "FLW102"):
        monkeypatch.setitem(vars(RULES[code]), "check", fail)
    findings = check_source("def f(g):\n    x = g()\n    return\n    g()\n")
    assert [finding.code for finding in findings] == ["FLW003", "FLW201"]

"""The estimate of cost: what a message says, and what it follows into other modules."""

import pytest

from pyflow import check_source
from pyflow.engine.check import Checker
from pyflow.engine.incremental.memory import Memory
from pyflow.project.resolver import Lookups
from pyflow.settings.options import Options

HELPERS = "def total(prices):\n    return sum(prices)\n\ndef drain(prices):\n    return sum(prices), prices.pop()\n"
BASKET = """
from .helpers import drain, total

class Basket:
    @property
    def total(self):
        return total(self.prices)

    @property
    def drained(self):
        return drain(self.prices)
"""


def check(folder, source):
    package = folder / "shop"
    package.mkdir()
    for name, text in {"__init__": "", "helpers": HELPERS, "basket": BASKET, "user": source}.items():
        (package / f"{name}.py").write_text(text)
    return Checker(str(package / "user.py"), Options(frozenset({"FLW401"})), Lookups()).check(source.encode())


@pytest.mark.parametrize(("name", "count"), [("total", 1), ("drained", 0)])
def test_an_inherited_property_is_followed_into_its_helper(tmp_path, name, count):
    source = "from .basket import Basket\nclass Gift(Basket):\n    def shares(self, offers):\n"
    findings = check(tmp_path, source + f"        return [offer / self.{name} for offer in offers]\n")
    assert len(findings) == count
    for finding in findings:
        assert "walks all of `self.prices` for each of `offers`" in finding.message


@pytest.mark.parametrize(
    ("body", "has_fix"), [("sum(price for price in prices)", True), ("sum(price.net() for price in prices)", False)]
)
def test_only_a_pure_callee_has_a_fix(body, has_fix):
    source = f"def total(prices):\n    return {body}\n"
    source += "def shares(offers, prices):\n    for offer in offers:\n        print(offer / total(prices))\n"
    (finding,) = check_source(source, select=["FLW401"])
    assert bool(finding.fix_assumption) is has_fix


@pytest.mark.parametrize(
    ("loop", "work", "expected"),
    [
        ("for i, x in enumerate(xs)", "max(y.size for y in ys.values())", "walks all of `ys` for each of `xs`"),
        ("for x in range(len(xs))", "triangle(ys)", "loops `ys` times for each of `xs`"),
        ("while x := xs.pop()", "sum(ys)", "walks all of `ys` in each round of the `while`"),
    ],
)
def test_the_message_says_what_is_walked_and_how_often(loop, work, expected):
    source = "def triangle(n):\n    area = 0\n    for i in range(n + 1):\n        area += i\n    return area\n"
    (finding,) = check_source(source + f"def f(xs, ys):\n    {loop}:\n        print(x / {work})\n", select=["FLW401"])
    assert expected in finding.message


@pytest.mark.parametrize(
    ("callee", "use"),
    [
        ("def inner(xs):\n    return len(xs)\ndef outer(xs):\n    return inner(xs)\n", "outer(xs)"),
        ("class Total:\n    def __init__(self, xs):\n        self.amount = len(xs)\n", "Total(xs).amount"),
        ("class Box:\n    @property\n    def size(self):\n        return len(self.xs)\n", "box.size"),
    ],
)
def test_an_edit_of_a_callee_gives_the_findings_of_a_fresh_check(callee, use):
    source = callee + f"def f(xs, box: Box):\n    for x in xs:\n        print(x / {use})\n"
    checker, memory = Checker("module.py", Options(frozenset({"FLW401"}))), Memory()
    versions = [source, source.replace("len(", "sum("), source]
    fresh = [checker.check(version) for version in versions]
    assert list(map(len, fresh)) == [0, 1, 0]
    assert [memory.check(checker, version) for version in versions] == fresh

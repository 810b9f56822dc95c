"""What a rule of another package is written with."""

import ast

import pytest

import pyflow
from pyflow import Analysis, Direction, FlowGraph, Kind
from pyflow.rules import RULES

SOURCE = """
import os.path as paths
from shutil import *


class Files:
    def join(self, top):
        first, second = "a", "b"
        if top:
            first = top
        return self.check(paths.join(first, second), strict=True)

    def check(self, path, strict):
        return lambda: path
"""


def test_all_graphs_come_from_one_parse_and_tell_values_and_calls():
    graphs = FlowGraph.all_from_source(SOURCE)
    assert [graph.name for graph in graphs] == [
        "<module>",
        "Files",
        "Files.join",
        "Files.check",
        "Files.check.<lambda>",
    ]
    graph = graphs[2]
    inner, outer = filter(None, map(graph.call_of, graph.events))
    assert (inner.name, outer.name, outer.method, list(outer.keywords)) == (
        "os.path.join",
        "Files.check",
        "check",
        ["strict"],
    )
    assert (ast.unparse(outer.receiver), graph.call_of(outer.arguments[0]), graph.node.lineno) == ("self", inner, 7)
    assert [ast.unparse(graph.value_of(store)) for store in graph.stores_of(inner.arguments[0])] == ["'a'", "top"]
    assert graph.value_of(graph.events[0]) is None


class Transactions(Analysis):
    direction = Direction.FORWARD
    bottom = boundary = frozenset()

    def __init__(self, graph):
        self.graph = graph

    def join(self, left, right):
        return left | right

    def transfer(self, events, begun):
        for event in events:
            if (call := self.graph.call_of(event)) and call.method == "begin":
                begun |= {(ast.unparse(call.receiver), event)}
            elif event.kind is Kind.EVALUATE and getattr(event.site, "attr", "") in ("commit", "rollback"):
                begun = frozenset(pair for pair in begun if pair[0] != ast.unparse(event.site.value))
        return begun


@pyflow.rule("TXN101", "open-transaction", calls_raise=True)
def open_transaction(graph):
    solution = graph.solve(Transactions(graph))
    for block in graph.nodes:
        for receiver, event in solution.before[block] if block.label in ("return", "raise") else ():
            yield pyflow.Report(event, f"`{receiver}` is left in a transaction")


TRANSFERS = """
def may_raise(db, work):
    db.begin()  # expect: TXN101
    work()
    db.commit()

def another_receiver(self):
    self.db.begin()  # expect: FLW101, TXN101
    self.cache.commit()

def guarded(db, work):
    db.begin()
    try:
        work("# expect: TXN101")
    finally:
        db.rollback()
    work()
"""


def test_a_rule_is_tested_against_its_comments():
    pyflow.assert_reports(open_transaction, TRANSFERS)
    with pytest.raises(AssertionError, match=r"line 3: TXN101 not expected: `db` is.*\nline 5: TXN101 expected, but"):
        pyflow.assert_reports(
            open_transaction,
            TRANSFERS.replace("  # expect: TXN101\n", "\n").replace("db.commit()", "db.commit()  # expect: TXN101"),
        )


def test_a_call_raises_only_on_request_and_a_state_is_known_before_any_event():
    plain, raising = (FlowGraph.from_source(TRANSFERS, "may_raise", calls_raise=flag) for flag in (False, True))
    assert [sum(len(block.edges) == 2 for block in graph.nodes) for graph in (plain, raising)] == [0, 3]
    solution = plain.solve(Transactions(plain))
    assert [len(solution.before_event(event)) for event in plain.events if event.kind is Kind.CALL] == [0, 1, 0]


@pytest.mark.parametrize(("code", "name"), [("FLW901", "mine"), ("X1", "mine"), ("ACM101", "My rule")])
def test_a_wrong_code_or_name_is_refused(code, name):
    with pytest.raises(ValueError, match="is no"):
        pyflow.rule(code, name)


@pytest.mark.parametrize(
    ("of_rule", "of_report", "expected"),
    [({}, None, "warning"), ({"level": "note"}, None, "note"), ({"level": "note"}, pyflow.Level.ERROR, "error")],
)
def test_a_rule_or_its_report_names_the_level(monkeypatch, of_rule, of_report, expected):
    @pyflow.rule("ACM101", "any-call", **of_rule)
    def any_call(graph):
        return [pyflow.Report(event, "A call", level=of_report) for event in graph.events if graph.call_of(event)]

    monkeypatch.setitem(RULES._loaded.rules, "ACM101", any_call)
    assert [finding.level for finding in pyflow.check_source("print()")] == [expected]


def test_a_rule_cannot_name_an_unknown_level():
    with pytest.raises(ValueError, match="`fatal` is not a level"):
        pyflow.rule("ACM101", "any-call", level="fatal")

"""The rules on unbound names look at the graph first, and follow values only where that leaves a doubt."""

import pytest

from pyflow import check_source
from pyflow.rules.binding import unbound
from pyflow.rules.binding.doubts import Doubts
from support import cases

SOURCES = {path.stem: path.read_text("utf-8") for path in cases("findings") if path.parent.name in ("FLW302", "FLW303")}


@pytest.mark.parametrize("name", SOURCES)
def test_the_search_of_the_graph_changes_no_finding(name, monkeypatch):
    def found():
        return [(finding.line, finding.message) for finding in check_source(SOURCES[name], select=["FLW302"])]

    with_the_search = found()
    monkeypatch.setattr(Doubts, "leave_a_path_to", lambda *_: True)
    assert found() == with_the_search


def test_a_weak_witness_needs_no_formula(monkeypatch):
    asked = []
    monkeypatch.setattr(unbound, "on_some_path", asked.append)
    source = "def f(shop):\n  for row in shop.rows:\n    print(row)\n  return row\n"
    assert check_source(source, select=["FLW301", "FLW302"]) == []
    assert asked == []


def test_a_path_in_test_code_is_unproven():
    source = "def f(shop):\n  if shop.is_open:\n    till = shop.till()\n  return till\n"
    for path, code in ("shop.py", "FLW302"), ("test_shop.py", "FLW303"):
        assert [finding.code for finding in check_source(source, path, select=["FLW302", "FLW303"])] == [code]

"""A module's table, and that what it settles is what the lowered module would say."""

import ast
import json

import pytest

from pyflow.frontend.source import deferred
from pyflow.frontend.text import Text
from pyflow.models.summary import OF_THE_PROJECT, SETTLING
from pyflow.project import resolver
from pyflow.project.recent import Recent
from pyflow.project.resolver import Lookups
from pyflow.runner.cache import Cache
from pyflow.runner.runs import Run, Task
from pyflow.settings.options import Options
from pyflow.syntax.tables import Table, reading

HELPERS = """
import contextlib, enum, os.path, sys as system
from sys import exit as leave
def nothing(): print(1)
def value(x): return x + 1
def maybe(x):
    if x:
        return None
    return x.y
def passes_on(x): return maybe(x)
def raises(x):
    if x:
        raise ValueError
    return x
def costly(xs): return [x * 2 for x in xs]
async def waits(): return 1
def numbers(): yield 1
def holds_a_generator():
    def inner(): yield 1
    return inner
@contextlib.contextmanager
def quiet():
    try:
        yield
    except OSError:
        pass
class Plain:
    async def run(self): pass
    async def __hidden(self): pass
    def size(self): return 1
    alias = run
class Child(Plain): pass
class Colour(enum.Enum):
    RED = 1
"""
NAMES = "leave system.exit nothing value maybe passes_on raises costly waits numbers holds_a_generator quiet Colour"
NAMES += " Plain Plain.run Plain.size Plain.alias Plain.missing Plain._Plain__hidden value.attribute"
NAMES += " Child Child.run Child.size"


def table_of(source):
    return reading.table_of(ast.parse(source), source)


def answers(folder):
    lookups = Lookups()
    questions = [(field, name) for field in SETTLING | OF_THE_PROJECT for name in NAMES.split()]
    return {(field, name): lookups.ask(field, f"helpers.{name}", str(folder))[0] for field, name in questions}


def test_a_question_that_the_table_rules_out_has_no_answer(tmp_path, monkeypatch):
    (tmp_path / "helpers.py").write_text(HELPERS)
    with_table = answers(tmp_path)
    assert with_table["returns_a_value", "Child.size"]
    monkeypatch.setattr(resolver, "rules_out", lambda *_: False)
    assert answers(tmp_path) == with_table


def test_a_question_that_the_table_rules_out_lowers_nothing(tmp_path, monkeypatch):
    (tmp_path / "helpers.py").write_text(HELPERS)
    (tmp_path / "front.py").write_text("from helpers import value")
    lowered = []
    monkeypatch.setattr(deferred, "lower_on_demand", lowered.append)
    assert Lookups().ask("gives_iterator", "front.value", str(tmp_path))[0] is None
    assert lowered == []


@pytest.mark.parametrize(
    "rebinding",
    [
        "f = 1",
        "a, [b, *f] = c",
        "f += 1",
        "del f",
        "import f.g",
        "class f: pass",
        "for f in a: pass",
        "with a as (b, f): pass",
        "try: pass\nexcept a as f: pass",
        "match a:\n case {1: b, **f}: pass",
        "match a:\n case [1, f]: pass",
        "print([(f := a) for a in b])",
        "@wrap(f := 1)\ndef g(): pass",
        "def g():\n class C:\n  def m(self):\n   global f\n   f = 1",
    ],
)
def test_a_name_that_is_bound_again_has_no_entry(rebinding):
    table = table_of(f"def f(): pass\n{rebinding}")
    assert "f" in table.names.variables and "f" not in table.names.functions


def test_a_table_comes_back_whole_from_json():
    stored = json.dumps(table_of(HELPERS))
    table = Table.from_json(json.loads(stored))
    assert json.dumps(table) == stored
    assert table.names.classes["Plain"].members.functions["run"].is_async


@pytest.fixture
def parsed(monkeypatch):
    contents, parse = [], Text.parse
    monkeypatch.setattr(Text, "parse", lambda text: contents.append(text.content) or parse(text))
    return contents


@pytest.mark.parametrize("order", [("user.py", "helpers.py"), ("helpers.py", "user.py")])
def test_one_parse_serves_the_table_and_the_check(order, tmp_path, parsed):
    (tmp_path / "helpers.py").write_text(HELPERS)
    (tmp_path / "user.py").write_text("from helpers import waits\ndef f():\n    waits()\n")
    results = Run(jobs=1).check_files(Task(str(tmp_path / name), Options()) for name in order)
    assert [finding.code for finding in results[1].findings] == ["FLW606"]
    assert parsed.count(HELPERS) == 1


def test_the_cache_keeps_a_table_until_its_module_changes(tmp_path, monkeypatch, parsed):
    monkeypatch.setenv("PYFLOW_CACHE_DIR", str(tmp_path / "cache"))
    for _ in range(2):
        assert "value" in Lookups(Cache()).tables.of("helpers.py", Text(HELPERS)).names.functions
    assert parsed == [HELPERS]
    assert not Lookups(Cache()).tables.of("helpers.py", Text("x = 1")).names.functions


def test_what_was_used_longest_ago_is_forgotten():
    recent = Recent(5)
    recent.add("a", 1, 2)
    recent.add("b", 2, 2)
    recent.get("a")
    recent.add("c", 3, 2)
    assert [recent.get(key) for key in "abc"] == [1, None, 3]

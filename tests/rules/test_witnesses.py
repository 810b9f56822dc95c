"""Who vouches for a bad path decides its code and level, and the message names them."""

import ast

import pytest

from pyflow import check_source
from pyflow.rules.none.docstrings import calls_it_optional

FIND = "def find(key):\n  if key.ok: return key\n  return None\n"
USE = "def use(a): return find(a).name\n"
TITLE = "def title(book=None): return book.title\n"


def said(source, filename="shop.py"):
    return [f"{f.code} {f.level} {f.message}" for f in check_source(source, filename, select=["FLW3", "FLW5"])]


@pytest.mark.parametrize(
    ("source", "start", "end"),
    [
        ("def f(g):\n  try: x = g()\n  except OSError: pass\n  return x", "FLW302 error", "catches that and goes on"),
        ("def f(g):\n  try: x = g()\n  finally: g(x)", "FLW302 warning", "when line 2 raises"),
        ("def f(g):\n  try: x = g(); g()\n  except Exception: g(x)", "FLW302 warning", "when line 2 raises"),
        ("def f(g):\n  e = 1\n  try: g()\n  except OSError as e: g(e)\n  return e", "FLW302 error", "on line 4"),
        ("def f(g):\n  if g: x = g()\n  if x is None: g()", "FLW302 error", "fails itself"),
        (
            "def f(rows, g):\n  costs = []\n  for row in rows:\n    cost = g(row)\n    costs.append(cost)\n  g(cost)",
            "FLW302 warning `cost` uses the last iteration's value",
            "keeps `costs` for the purpose",
        ),
        ("def f():\n  try: import yaml\n  except ImportError: pass\n  return yaml", "FLW303", "raises"),
        ("try: import yaml\nexcept ImportError: pass\ndef f(): return yaml", "FLW303", "raises"),
        ("try: import yaml\nexcept ImportError: pass\nyaml.load()", "FLW302 error", "goes on"),
        ("def f(g):\n  x = None\n  try: x = g()\n  except OSError: pass\n  return x.a", "FLW502 error", "goes on"),
        (
            "def f(g):\n  try: x = g()\n  except OSError: x = None\n  return x.a",
            "FLW502 error",
            "on line 2 catches that and goes on",
        ),
        (
            "def f():\n  try: import yaml\n  except ImportError: yaml = None\n  return yaml.a",
            "FLW504",
            "when line 2 raises",
        ),
        ("def f(xs):\n  y = None\n  for x in xs: y = x\n  return y.a", "FLW504", "without assigning it"),
        ("def f(x=None):\n  if not x: print()\n  return x.a", "FLW502 error", "line 2 tests it, and the code goes on"),
        ("def f(x=None):\n  x.a()\n  if x: print()", "FLW502 warning", "the test on line 3 allows for"),
        (TITLE + "title()", "FLW502 error", "the call on line 2 gives it no value"),
        (TITLE + "title(1)\n" * 60 + "title()", "FLW502 error", "the call on line 62 gives it no value"),
        (TITLE + "title(1)\ntitle(*[1])", "FLW504", "leaves it out"),
        ("def _f(x=None):\n  x.a()\n  if x: print()", "FLW504", "leaves it out"),
        (FIND + USE, "FLW504", "has no result"),
        (FIND + USE + "def g(a):\n  b = find(a)\n  if b is None: a()", "FLW502 warning", "on line 6 tests for"),
        ("def find(a):\n  try: return a()\n  except OSError: return None\n" + USE, "FLW502 warning", "a failure"),
        ("def f(m, log_invalid):\n  if m is None: print()\n  log_invalid(m)\n  return m.a", "FLW502 error", "goes on"),
        ("def f(x):\n  if x is None: print()\n  x.a()\n  if x is None: print()", "FLW503 error", "it can be"),
        ("def f(g, x=None):\n  if x is None: x = g()\n  x.a()\n  if x is None: g()", "FLW503 note", "is `None`"),
    ],
)
def test_the_witness_sets_the_level_and_is_named(source, start, end):
    (report,) = said(source)
    assert report.startswith(start)
    assert report.endswith(end)


def test_a_second_careless_call_does_not_hide_the_first():
    assert len(said(FIND + "def use(a, b): return find(a).name, find(b).name")) == 2


def test_isinstance_guards_the_target_of_a_walrus():
    assert said(FIND + "def use(a):\n  if isinstance(b := find(a), dict): return b.get(1)") == []


def test_a_caller_in_the_callees_own_module_is_a_witness(tmp_path):
    (tmp_path / "__init__.py").touch()
    (tmp_path / "stock.py").write_text(FIND + "def has(a): return find(a) is not None\n")
    (report,) = said("from .stock import find\n" + USE, tmp_path / "shop.py")
    assert report.startswith("FLW502 warning")


@pytest.mark.parametrize(
    ("docstring", "is_optional"),
    [
        (":param Book book: the book, or None", True),
        ("Args:\n    book (Book, optional): the book", True),
        ("book : Book\n    The book.\n    May be omitted.", True),
        ("book : Book\n    The book.\nshelf : Shelf, optional", False),
        (":param notebook: optional", False),
        (":param book: not optional", False),
    ],
)
def test_a_docstring_calls_a_parameter_optional_in_its_own_entry(docstring, is_optional):
    (function,) = ast.parse(f"def f(book=None): {'Title.' + chr(10) + docstring!r}").body
    assert calls_it_optional(function, "book") is is_optional

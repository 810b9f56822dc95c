"""FLW606 and FLW106 find a method by its receiver's class, across the modules of a project."""

import pytest

from pyflow.engine.check import Checker
from pyflow.project.resolver import Lookups
from pyflow.settings.options import Options

STORE = """
from typing import Self, overload

async def save(order): print(order)

class Store:
    async def save(self, order): print(order)
    @classmethod
    async def migrate(cls): print(cls)
    @classmethod
    def from_url(cls, url): return cls()
    @overload
    async def load(self, key: int) -> int: ...
    @overload
    async def load(self, key: str) -> str: ...
    async def load(self, key): return key
    def scoped(self) -> Self: return copy(self)
    def __enter__(self): return self
    async def __aenter__(self): return self

default = Store()

def make_store(): return Store()

def configured_store():
    store = Store()
    print(store)
    return store

async def connect() -> Store: return await pool.get()
"""
HEAD = """
from dataclasses import dataclass
import shop
from shop import store as module
from shop.store import Store, configured_store, connect, default, make_store, save
"""
CALL = "\n    def go(self): self.store.save(1)"
CALLERS = {
    "imported function": "def go(): save(1)",
    "module attribute": "def go(): module.save(1)",
    "re-export": "def go(): shop.save(1)",
    "own method": "class A:\n    async def save(self): pass\n    def go(self): self.save()",
    "inherited method": "class A(Store):\n    def go(self): self.save(1)",
    "super": "class A(Store):\n    def go(self): super().save(1)",
    "class method": "def go(): Store.migrate()",
    "overloads": "def go(): Store().load(1)",
    "constructed attribute": "class A:\n    def __init__(self): self.store = Store()" + CALL,
    "given attribute": "class A:\n    def __init__(self, store: Store): self.store = store" + CALL,
    "annotated attribute": "class A:\n    def __init__(self): self.store: Store | None = None\n"
    "    def use(self, store): self.store = store" + CALL,
    "awaited attribute": "class A:\n    async def start(self): self.store = await connect()" + CALL,
    "attribute from a method": "class A:\n    def make(self): return Store()\n"
    "    def __init__(self): self.store = self.make()" + CALL,
    "class annotation": "class A:\n    store: 'Store | None'" + CALL,
    "dataclass field": "@dataclass\nclass A:\n    store: Store" + CALL,
    "property": "class A:\n    def __init__(self): self._store = Store()\n"
    "    @property\n    def store(self): return self._store" + CALL,
    "property with a setter": "class A:\n    @property\n    def store(self) -> Store: return find()\n"
    "    @store.setter\n    def store(self, value): keep(value)" + CALL,
    "global instance": "def go(): default.save(1)",
    "local instance": "def go():\n    store = Store()\n    store.save(1)",
    "annotated local": "def go(find):\n    store: Store = find()\n    store.save(1)",
    "parameter": "def go(store: Store): store.save(1)",
    "factory": "def go(): make_store().save(1)",
    "factory with a variable": "def go(): configured_store().save(1)",
    "factory method": "def go(): Store.from_url('').save(1)",
    "awaited factory": "async def go():\n    store = await connect()\n    store.save(1)",
    "chained": "def go(): Store().scoped().save(1)",
    "with": "def go():\n    with Store() as store:\n        store.save(1)",
    "async with": "async def go():\n    async with Store() as store:\n        store.save(1)",
    "loop": "def go(stores: list[Store]):\n    for store in stores:\n        store.save(1)",
    "counted loop": "def go(all: set[Store]):\n    for n, store in enumerate(list(all)):\n        store.save(n)",
    "loop over a field": "class A:\n    all: list[Store]\n    def go(self):\n        for s in self.all: s.save(1)",
}
PLAIN_OVERRIDE = "from shop.store import Store\nclass Local(Store):\n    def save(self, order): print(order)"


@pytest.fixture
def reported(write):
    """Check one module of a package. It gives the lines with findings, counted back from the last, which is 0."""

    def check(source, code="FLW606", **others):
        write("pyproject.toml", "")
        for name, content in ({"__init__": "from .store import save", "store": STORE} | others).items():
            write(f"shop/{name}.py", content)
        path = write("shop/user.py", source)
        findings = Checker(str(path), Options(frozenset({code, "FLW003"})), Lookups()).check(path.read_bytes())
        assert all(finding.code == code for finding in findings)
        return [source.count("\n") + 1 - finding.line for finding in findings]

    return check


@pytest.mark.parametrize("way", CALLERS)
def test_making_a_helper_async_shows_each_caller(reported, way):
    source = HEAD + CALLERS[way]
    assert reported(source) == [0]
    assert reported(source.replace("async def save", "def save"), store=STORE.replace("async def", "def")) == []


@pytest.mark.parametrize("way", ["given attribute", "dataclass field", "parameter", "loop"])
def test_a_plain_override_silences_a_receiver_that_may_be_of_the_subclass(reported, way):
    source = HEAD + CALLERS[way]
    assert reported(source, local=PLAIN_OVERRIDE) == []
    assert reported(source, local=PLAIN_OVERRIDE.replace("def", "async def")) == [0]


def test_a_plain_override_silences_a_call_on_self(reported):
    child = "from shop.user import A\nclass B(A):\n    def save(self): pass"
    assert reported(HEAD + CALLERS["own method"], child=child) == []


def test_a_decorated_async_override_needs_an_await_too(reported):
    traced = PLAIN_OVERRIDE.replace("def", "@traced\n    async def")
    assert reported(HEAD + CALLERS["parameter"], local=traced) == [0]


def test_a_mixin_counts_only_before_the_method(reported):
    mixed = "from shop.store import Store\nclass Mixin:\n    def save(self, order): pass\nclass Local({}): pass"
    assert reported(HEAD + CALLERS["parameter"], local=mixed.format("Mixin, Store")) == []
    assert reported(HEAD + CALLERS["parameter"], local=mixed.format("Store, Mixin")) == [0]


def test_an_override_says_nothing_of_a_constructed_receiver(reported):
    assert reported(HEAD + CALLERS["constructed attribute"], local=PLAIN_OVERRIDE) == [0]


@pytest.mark.parametrize(
    "other",
    [
        "def use_files(a, files): a.store = files",
        "class B(A):\n    def __init__(self, files): self.store = files",
        "class B(A):\n    @property\n    def store(self): return open('orders')",
    ],
)
@pytest.mark.parametrize("way", ["constructed attribute", "class annotation"])
def test_an_attribute_that_other_code_replaces_is_unknown(reported, way, other):
    assert reported(HEAD + CALLERS[way], other=f"from shop.user import A\n{other}") == []


MONEY = """
class Money:
    def plus(self, cents): return self.cents + cents
    def add(self, cents):
        self.cents += cents
        return self.cents
    def replace(self, old, new): self.text = new
"""
TILL = "from shop.money import Money\nclass Till:\n    total: Money\n    name: str\n    def go(self): "


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("self.total.plus(1)", [0]),
        ("self.name.upper()", [0]),
        ("self.total.add(1)", []),
        ("self.total.replace('a', 'b')", []),
    ],
)
def test_a_dropped_result_is_judged_by_the_receivers_class(reported, call, expected):
    assert reported(TILL + call, "FLW106", money=MONEY) == expected


def test_an_override_with_effects_silences_a_dropped_result(reported):
    logged = "from shop.money import Money\nclass Logged(Money):\n    def plus(self, cents): print(cents)"
    assert reported(TILL + "self.total.plus(1)", "FLW106", money=MONEY, logged=logged) == []

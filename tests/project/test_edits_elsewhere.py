"""After an edit, a cached run, `--since` and the editor give what a fresh check does."""

import pytest

from pyflow.engine.check import Checker
from pyflow.engine.incremental.memory import Memory
from pyflow.project.resolver import Lookups
from support import places

BASKET = """
class Basket({}):
    def __init__(self):
        self.items = []
    def total(self):
        return self.voucher
"""
CRASH = "def label(n):\n    return b'#' + str(n)\n"
JOB = "class Job:\n    async def save(self): ...\n    async def run(self):\n        self.save()\n"
FACTORY = "class Plain: ...\nclass Rich:\n    voucher = 1\ndef make():\n    return {}\n"
MODULES = {f"m{number}.py": "import os\n" for number in range(19)}

# Each case has some files of a package, an edit that brings a finding to the first of them, and the finding's code.
CASES = {
    "store": ({"a.py": BASKET.format(""), "b.py": "def f(x):\n    x.voucher = 1\n"}, {"b.py": ""}, "FLW305"),
    "subclass": (
        {"a.py": BASKET.format(""), "b.py": "from .a import Basket\nclass Gift(Basket):\n    voucher = 1\n"},
        {"b.py": None},
        "FLW305",
    ),
    "mended": (
        {"a.py": BASKET.format(""), "b.py": "voucher.voucher: (\n"},
        {"b.py": "voucher.voucher == 1\n"},
        "FLW305",
    ),
    "base": (
        {"a.py": "from .b import Top\n" + BASKET.format("Top"), "b.py": "class Top:\n    voucher = 1\n"},
        {"b.py": "class Top: ...\n"},
        "FLW305",
    ),
    "module": ({"a.py": "from . import b\n", "b.py": ""}, {"b.py": None}, "FLW305"),
    "compiled": ({"a.py": "from . import fast\n", "fast.abi3.so": ""}, {"fast.abi3.so": None}, "FLW305"),
    "exports": (
        {"a.py": "from .b import x\n", "b.py": "from .c import *\n", "c.py": "x = y = 1\n"},
        {"c.py": "x = y = 1\n__all__ = ['y']\n"},
        "FLW305",
    ),
    "signature": (
        {"a.py": "from .b import f\nf(1)\n", "b.py": "def f(x): ...\n"},
        {"b.py": "def f(): ...\n"},
        "FLW701",
    ),
    "override": (
        {"a.py": JOB, "b.py": "from .a import Job\nclass Now(Job):\n    def save(self): ...\n"},
        {"b.py": ""},
        "FLW606",
    ),
    "caller": ({"a.py": f"import os\n{CRASH}", **MODULES}, {"b.py": "from .a import label\n"}, "FLW702"),
    "twentieth": ({"a.py": f"import os\n{CRASH}", **MODULES}, {"m0.py": None}, "FLW702"),
    "vendored": ({"vendor/a.py": "def f():\n    return b'#' + str(1)\nf()\n"}, {"__init__.py": None}, "FLW702"),
    "shadowed": (
        {"bin/a.py": "import json\ndef f():\n    json.lods()\nf()\n", "bin/json.py": ""},
        {"bin/json.py": None},
        "FLW702",
    ),
    "factory": (
        {"a.py": "from .b import make\n" + BASKET.format("make()"), "b.py": FACTORY.format("Rich")},
        {"b.py": FACTORY.format("Plain")},
        "FLW305",
    ),
}


@pytest.fixture
def edit(write, tmp_path):
    """Write or delete some files of each case. Every case has a package of its own."""

    def apply(files_of):
        for number, case in enumerate(CASES.values()):
            for name, content in files_of(case).items():
                path = write(f"p{number}x/{name}", content or "")
                if content is None:
                    path.unlink()

    write("pyproject.toml", "")
    apply(lambda case: {"__init__.py": "", **case[0]})
    return apply


def cases_with_their_finding(done):
    found = {(place.partition(":")[0], place.rpartition(" ")[2]) for place in places(done.stdout)}
    expected = ((f"p{number}x/{next(iter(files))}", code) for number, (files, _, code) in enumerate(CASES.values()))
    return {name for name, finding in zip(CASES, expected, strict=True) if finding in found}


def test_the_cache_follows_an_edit_of_another_file(edit, pyflow):
    assert cases_with_their_finding(pyflow("check", "--jobs", "2")) == set()
    edit(lambda case: case[1])
    assert cases_with_their_finding(pyflow("check", "--jobs", "1")) == set(CASES)
    edit(lambda case: {"__init__.py": "", "b.py": None, **case[0]})
    assert cases_with_their_finding(pyflow("check", "--jobs", "2")) == set()


def test_since_shows_what_an_edit_of_another_file_brings(edit, pyflow, git):
    git.commit()
    edit(lambda case: case[1])
    # astroid and the guesses about folders see only today's files.
    missed = {"factory", "vendored"}
    assert cases_with_their_finding(pyflow("check", "--since", "main")) >= set(CASES) - missed


SHOP = """
from somewhere import register
@register
class Basket:
    def __init__(self):
        self.items = []
    def redeem(self):
        self.code = 1
    def total(self):
        return self.vouchr
"""
PATCH = BASKET.format("").replace("voucher", "itmes") + "def patch(name):\n    setattr(name, name, 1)\n"
MADE = FACTORY.format("Rich") + BASKET.format("make()")
SIBLINGS = """
def cut(text, width=72):
    return text[:width]
def plain(text, width=72, end=''):
    return text + end
def heading(text, width=72):
    return cut(text)
"""
CIRCLE = """
class Left:
    def __init__(self):
        self.left_side = 1
class Right:
    def __init__(self):
        self.right_side = 1
def first() -> Left:
    return second()
def second() -> Right:
    return first()
def one():
    print(1)
    return first().left_sied, first().right_sied
def other():
    print(2)
    return second().left_sied, second().right_sied
"""


@pytest.mark.parametrize(
    ("before", "old", "new"),
    [
        pytest.param(SHOP, "self.code", "self.voucher", id="a near spelling appears"),
        pytest.param(PATCH, "setattr(name", "setattr(Basket", id="setattr gets the class"),
        pytest.param(MADE, "return Rich", "return Plain", id="a factory makes another base"),
        pytest.param(SIBLINGS, ", end=''", "", id="a function gets the parameters of another"),
        pytest.param(CIRCLE, "print(2)", "print(3)", id="a circle is entered elsewhere"),
    ],
)
def test_the_editor_follows_an_edit_of_another_function(before, old, new, write):
    write("pyproject.toml", "")
    path, memory = str(write("a.py", before)), Memory()
    for source in (before, before.replace(old, new), before):
        assert memory.check(Checker(path, lookups=Lookups()), source) == Checker(path, lookups=Lookups()).check(source)

"""FLW305 across modules: imports, bases in other packages, and what the rest of the project sets."""

import json
import subprocess
import sys

import pytest

from pyflow import check_source
from pyflow.engine.check import Checker
from pyflow.project import searching

BASKET = """
class Basket:
    def __init__(self):
        self.items = []
    def total(self):
        return self.voucher
"""


def write(folder, files):
    for name, source in {"pyproject.toml": "", "shop/__init__.py": "", **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(source)


def messages(folder, files, checked="shop/a.py"):
    write(folder, files)
    findings = check_source(files[checked], str(folder / checked), select=["FLW305", "FLW003"])
    return [finding.message for finding in findings]


@pytest.mark.parametrize(
    ("other", "source", "is_reported"),
    [
        ("shop/b.py", "def redeem(basket):\n    basket.voucher = 1\n", False),
        ("shop/b.py", "def redeem(basket):\n    (basket.voucher,\n     basket.x) = 1, 2\n", False),
        ("shop/b.py", "def redeem(basket):\n    for basket.voucher in (1, 2): pass\n", False),
        ("shop/b.py", "def patch(self):\n    self.voucher = 1\n", False),
        ("shop/b.py", "from . import a\nfor name in input():\n    setattr(a.Basket, name, 1)\n", False),
        ("main.py", "import shop.a\nshop.a.Basket().voucher = 1\n", False),
        ("shop/b.py", "from .a import Basket\nclass Gift(Basket):\n    voucher = 1\n", False),
        ("shop/b.py", "from .a import Basket as B\nclass Gift(B):\n    voucher = 1\n", False),
        ("shop/b.py", "from . import a\nclass Gift(\n    a.Basket,  # why\n):\n    voucher = 1\n", False),
        ("shop/b.py", "from .a import Basket\nfrom gone import Host\nclass Gift(Basket, Host): pass\n", False),
        ("shop/b.py", "from .a import Basket\nclass Gift(Basket): pass\n", True),
        ("shop/b.py", "class Other:\n    def __init__(self):\n        self.voucher = 1\n", True),
        ("shop/b.py", "def read(basket):\n    return basket.voucher == 1\n", True),
        ("unrelated.py", "def redeem(basket):\n    basket.voucher = 1\n", True),
        (".venv/lib/b.py", "import shop\nshop.voucher = 1\n", True),
    ],
)
def test_what_the_rest_of_the_project_sets(other, source, is_reported, tmp_path):
    assert bool(messages(tmp_path, {"shop/a.py": BASKET, other: source})) == is_reported


def test_a_project_that_is_too_large_to_search_gets_no_report(tmp_path, monkeypatch):
    monkeypatch.setattr(searching, "_MAX_FILES", 1)
    assert messages(tmp_path, {"shop/a.py": BASKET}) == []


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("from shop.b import pirce", "the module `b` has no `pirce`; did you mean `price`?"),
        ("from .gone import price", "the package `shop` has no `gone`"),
        ("import shop.gone", "the package `shop` has no `gone`"),
        ("from . import b\nb.cost", "The module `b` has no `cost`"),
        ("from . import star\nstar.cost", "The module `star` has no `cost`"),
        ("from .b import Tag\nTag().colour", "Nothing sets the attribute `colour` of `Tag`"),
        ("from .b import tag\ntag.colour", "Nothing sets the attribute `colour` of `Tag`"),
        ("from . import b, star\nb.price, star.price, b.__file__", None),
        ("from . import fast, _version, dynamic\ndynamic.anything", None),
        ("from .declared import LIMIT, old\nfrom . import tests, empty\nempty.Widget", None),
        ("from . import filled\nfilled.anything", None),
        ("from . import opened\nopened.anything", None),
        ("try:\n    from .gone import price\nexcept ImportError:\n    price = 0", None),
        ("import sys\nsys.path.insert(0, 'x')\nfrom shop import gone", None),
        ("from .broken import price", None),
        ("import gone.away", None),
    ],
)
def test_the_members_of_modules(source, expected, tmp_path):
    files = {
        "shop/a.py": source,
        "shop/b.py": "price = 1\nclass Tag: pass\ntag = Tag()\n",
        "shop/star.py": "from .b import *\n",
        "shop/opened.py": "from gone import *\n",
        "shop/dynamic.py": "globals().update(anything=1)\n",
        "shop/declared.py": "from public import public\npublic(LIMIT=5)\npublic('old', 1)\n",
        "shop/empty.py": "",
        "shop/filled.py": "first = 1\n",
        "shop/filling.py": "from . import filled\nsetattr(filled, input(), 1)\n",
        "shop/broken.py": "def (",
        "shop/fast.cpython-311-x86_64-linux-gnu.so": "",
    }
    found = messages(tmp_path, files)
    assert found == [] if expected is None else found[0].endswith(expected)


def test_a_name_that_a_starred_module_takes_back_from_its_package_is_found(tmp_path):
    files = {
        "shop/__init__.py": "from .errors import *\nfrom .user import *\n",
        "shop/errors.py": "class Failure(Exception): pass\n",
        "shop/user.py": "from shop import Failure\n",
        "shop/a.py": "import shop\nshop.Failure\n",
    }
    assert messages(tmp_path, files) == []


def test_a_star_import_brings_only_what_all_lists(tmp_path):
    files = {
        "shop/__init__.py": "from .first import *\nfrom .second import *\n",
        "shop/first.py": "class Tag:\n    colour = 1\n",
        "shop/second.py": "__all__ = ['price']\nprice = 1\nclass Tag: pass\ncost = 1\n",
        "shop/a.py": "import shop\nshop.Tag.colour, shop.price, shop.cost\n",
    }
    assert messages(tmp_path, files) == ["The module `shop` has no `cost`"]


def test_an_installed_base_is_read(tmp_path):
    source = (
        "from flake8.formatting.base import BaseFormatter\n"
        "class Mine(BaseFormatter):\n    def format(self, error):\n        return self.newline, self.newlnie\n"
    )
    assert messages(tmp_path, {"shop/a.py": source}) == [
        "Nothing sets the attribute `newlnie` of `Mine`; did you mean `newline`?"
    ]


FACTORY = """
open(__file__ + ".ran", "w").close()
def make():
    class Made:
        def save(self): pass
    return Made
"""


@pytest.mark.parametrize(("member", "count"), [("save", 0), ("store", 1)])
def test_astroid_settles_a_base_that_a_factory_makes_without_running_it(member, count, tmp_path):
    source = f"from shop.b import make\nclass Order(make()):\n    def close(self):\n        self.{member}()\n"
    assert len(messages(tmp_path, {"shop/a.py": source, "shop/b.py": FACTORY})) == count
    assert not list(tmp_path.rglob("*.ran"))


def test_a_helper_that_sets_attributes_by_name_excuses_a_read(tmp_path):
    source = "from .b import fill\nclass Header:\n    def __init__(self):\n        fill(self)\n        self.size\n"
    assert messages(tmp_path, {"shop/a.py": source, "shop/b.py": "def fill(o):\n    setattr(o, 'size', 1)\n"}) == []
    assert messages(tmp_path, {"shop/a.py": source, "shop/b.py": "def fill(o):\n    print(o)\n"}) != []


def test_the_repair_takes_the_nearest_spelling():
    source = BASKET.replace("voucher", "itmes")
    (finding,) = Checker("a.py").check(source)
    assert [edit[-1] for edit in finding.repair_edits] == ["items"]


def test_the_cache_and_flake8_follow_a_store_in_another_file(tmp_path):
    def counts():
        command = [sys.executable, "-m", "pyflow", "check", "--output-format", "json", "shop/a.py"]
        ours = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False).stdout
        command = [sys.executable, "-m", "flake8", "--select", "FLW", "shop/a.py"]
        theirs = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False).stdout
        return json.dumps(json.loads(ours)).count("voucher` of"), theirs.count("FLW305")

    write(tmp_path, {"shop/a.py": BASKET})
    assert counts() == (1, 1)
    write(tmp_path, {"shop/new.py": "def redeem(basket):\n    basket.voucher = 1\n"})
    assert counts() == (0, 0)
    write(tmp_path, {"shop/new.py": "def redeem(basket):\n    basket.other = 1\n"})
    assert counts() == (1, 1)

"""astroid as the second resolver: what it adds, and that it runs none of the project's code."""

import pytest

from pyflow.engine.check import Checker
from pyflow.project.resolver import Lookups
from pyflow.settings.options import Options
from support import places, run_module

INFER = "[tool.pyflow]\ninfer = true\n"
SHOP = """\
class Mailer:
    async def send(self):
        print("sent")


class Shop:
    def __init__(self):
        self.mailer = Mailer()
"""
SYNCHRONOUS_SHOP = SHOP.replace("async ", "")
ORDER = "from shop import Shop\n\nasync def order():\n    for shop in (Shop(), Shop()):\n        shop.mailer.send()\n"
USES_GI = """\
import gi
from gi.repository import Gtk

gi.require_version("Gtk", "3.0")


def show():
    for window in [Gtk.Window()]:
        window.show()
"""


def inferred(path, lookups=None):
    findings = Checker(str(path), Options(infers=True), lookups or Lookups()).check(path.read_bytes())
    return [finding.code for finding in findings]


@pytest.fixture
def plant(write, tmp_path):
    """Write modules that leave a mark when they run. It gives a function that lists the marks."""

    def plant_modules(*names):
        for name in names:
            mark = tmp_path / f"{name.partition('/')[0]}.ran"
            write(name, f"open({str(mark)!r}, 'w').close()\n")
        return lambda: sorted(mark.stem for mark in tmp_path.glob("*.ran"))

    return plant_modules


@pytest.fixture
def pylint(tmp_path):
    def run_pylint(*arguments, **env):
        options = "--load-plugins=pylint_pyflow", "--disable=all", "--msg-template={path}:{line} {symbol}", "--score=n"
        done = run_module("pylint", *options, *arguments, cwd=tmp_path, env={"PYLINTHOME": str(tmp_path / "h"), **env})
        assert done.stderr == ""
        return [line for line in done.stdout.splitlines() if not line.startswith("*")]

    return run_pylint


def test_the_setting_adds_a_finding_which_no_cache_keeps_after_an_edit(pyflow, write):
    write("shop.py", SHOP)
    write("order.py", ORDER)
    assert pyflow("check", "order.py").stdout == ""
    write("pyproject.toml", INFER)
    assert places(pyflow("check", "order.py").stdout) == ["order.py:5:9: FLW606"]
    assert pyflow("check", "--no-lookups", "order.py").stdout == ""
    write("shop.py", SYNCHRONOUS_SHOP)
    assert pyflow("check", "order.py").stdout == ""


def test_it_runs_no_planted_package(pyflow, write, plant, tmp_path):
    """astroid imports `gi`, and the parents of a missing module that has a standard name. `copy` tries `org`."""
    standard = "msvcrt", "winreg", "wsgiref"
    marks = plant(
        "gi/__init__.py", "gi/repository/__init__.py", "org/__init__.py", *(f"{n}/__init__.py" for n in standard)
    )
    write("pyproject.toml", INFER)
    write("shop.py", SHOP)
    write("order.py", ORDER)
    write("window.py", USES_GI)
    write("system.py", "".join(f"from {name}.absent import it\n[it][0].go()\n" for name in standard))
    elsewhere = write("elsewhere/.keep", "").parent  # `python -m` would itself put the project on the path.
    done = run_module(
        "pyflow",
        "check",
        "--ignore",
        "FLW305",
        *(tmp_path / f"{n}.py" for n in ("window", "system", "order")),
        cwd=elsewhere,
    )
    assert ([place[-6:] for place in places(done.stdout)], marks()) == (["FLW606"], [])


def test_under_pylint_it_is_on_and_runs_nothing_that_pylint_would_not(pylint, write, plant):
    marks = plant("gi/__init__.py", "gi/repository/__init__.py")
    write("shop.py", SHOP)
    write("window.py", USES_GI)
    write("order.py", f"{ORDER}    import window\n    for w in [window.Gtk.Window()]:\n        w.show()\n")
    assert pylint("--enable=flow-never-awaited", "order.py") == ["order.py:5 flow-never-awaited"]
    assert marks() == []
    pylint("--enable=no-member", "window.py")
    assert marks() == ["gi"], "pylint's own inference does run it, so the plant works"


def test_a_later_run_in_one_process_sees_an_edit(write):
    """As in the language server."""
    order = write("order.py", ORDER)
    write(
        "shop.py", "from mail import Mailer, Queue\nclass Shop:\n    def __init__(self):\n        self.mailer = Queue()"
    )
    write("mail.py", SHOP + "class Queue:\n    def send(self): print()\n")
    assert inferred(order) == []
    write("shop.py", SHOP)
    assert inferred(order) == ["FLW606"]


def test_two_folders_with_modules_of_one_name_are_kept_apart(write):
    lookups, user = Lookups(), "from shop import Shop\ndef f():\n    return Shop().stock.sort()[0]\n"
    for folder, stock in (("a", "[]"), ("b", "Stock()")):
        shop = (
            f"class Stock:\n    def sort(self): return [1]\nclass Shop:\n    def __init__(self): self.stock = {stock}"
        )
        write(f"{folder}/shop.py", shop)
    assert [inferred(write(f"{folder}/user.py", user), lookups) for folder in "ab"] == [["FLW501"], []]


def test_the_projects_module_comes_before_an_installed_one(write):
    write("tqdm.py", SHOP)
    assert inferred(write("order.py", ORDER.replace("shop", "tqdm"))) == ["FLW606"]


@pytest.mark.parametrize(
    "shop",
    [
        SHOP + "def broken(:\n",
        "from shop import Shop\n",
        SHOP.replace("Mailer()", "Mailer() if input() else []"),
        SHOP + "    def use(self, mailer):\n        self.mailer = mailer\n",
    ],
    ids=["broken", "cycle", "two classes", "partly unknown"],
)
def test_an_unsure_answer_is_none(write, shop):
    write("shop.py", shop)
    assert inferred(write("order.py", ORDER)) == []


def test_its_answer_supports_no_safe_fix(write):
    write("shop.py", "class Shop:\n    def __init__(self):\n        self.banned = []\n")
    source = "from shop import Shop\nclass Outlet(Shop):\n    def f(self):\n        for i in self.banned:\n"
    path = write("user.py", source + "            print(-i in self.banned)\n")
    options = Options(frozenset({"FLW406"}))
    assert Checker(str(path), options, Lookups()).check(path.read_bytes()) == []
    (finding,) = Checker(str(path), options._replace(infers=True), Lookups()).check(path.read_bytes())
    assert not finding.is_fixable

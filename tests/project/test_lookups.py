"""Answers from other modules, through the real command."""

import sys

import pytest

from pyflow import check_source
from pyflow.frontend.source import deferred
from pyflow.runner import runs
from pyflow.runner.cache import Cache
from pyflow.settings.options import Options
from support import places, run, run_module

EXITS = "import sys\ndef die(message):\n    sys.exit(message)\n"
RETURNS = "def die(message):\n    print(message)\n"


def user(imports, call="die('no')"):
    return f"{imports}\ndef f(x):\n    if x:\n        y = 1\n    else:\n        {call}\n    return y\n"


def codes(pyflow, *arguments, **options):
    return [place[-6:] for place in places(pyflow("check", "--select", "FLW302,FLW303", *arguments, **options).stdout)]


@pytest.fixture
def package(write):
    write("pyproject.toml", "")
    write("src/app/__init__.py", "")
    return lambda name, content: write(f"src/app/{name}", content)


def test_editing_a_helper_changes_the_report_on_a_cached_run(pyflow, package):
    package("main.py", user("from app.helpers import die"))
    assert codes(pyflow, "src/app/main.py") == ["FLW303"]
    package("helpers.py", EXITS)
    assert codes(pyflow, "src/app/main.py") == codes(pyflow, "src/app/main.py") == []
    package("helpers.py", RETURNS)
    assert codes(pyflow, "src/app/main.py") == ["FLW302"]
    package("helpers.py", "from .deeper import die")
    package("deeper.py", EXITS)
    assert codes(pyflow, "src/app/main.py") == []
    package("deeper.py", RETURNS)
    assert codes(pyflow, "src/app/main.py") == ["FLW302"]


@pytest.mark.parametrize(
    ("imports", "call", "others"),
    [
        ("from .helpers import die", "die('')", {}),
        ("from . import helpers", "helpers.die('')", {}),
        ("import app.helpers", "app.helpers.die('')", {}),
        ("import app.helpers as h", "h.die('')", {}),
        ("from app import die", "die('')", {"__init__.py": "from .helpers import *"}),
        ("from app.a.b import stop", "stop()", {"a/b.py": "from ..helpers import die\ndef stop():\n  die('')"}),
        (
            "from app.a import die",
            "die('')",
            {"a.py": "try:\n  from pytest import fail as die\nexcept E:\n  from sys import exit as die"},
        ),
        ("from app.helpers import die\ndef stop(): die('')", "stop()", {}),
        (
            "from app.a import Shell",
            "Shell().stop()",
            {"a.py": "class B:\n  def stop(self): raise E\nclass Shell(B): pass"},
        ),
    ],
)
def test_ways_to_reach_a_function_that_never_returns(pyflow, package, imports, call, others):
    for name, content in ({"helpers.py": EXITS, "main.py": user(imports, call)} | others).items():
        package(name, content)
    assert codes(pyflow) == []
    assert codes(pyflow, "--no-lookups") == ["FLW303"]


def test_a_script_and_a_test_outside_the_package_find_it(pyflow, package, write):
    package("helpers.py", EXITS)
    write("tests/test_it.py", user("from app.helpers import die"))
    write("scripts/sibling.py", EXITS)
    write("scripts/run.py", user("from sibling import die"))
    assert codes(pyflow) == []


def test_an_installed_package_is_found(pyflow, write, tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    write("a.py", user("from installed_helpers import die"))
    assert codes(pyflow, env={"PYTHONPATH": str(site)}) == ["FLW303"]
    (site / "installed_helpers.py").write_text(EXITS)
    assert codes(pyflow, env={"PYTHONPATH": str(site)}) == []


def test_a_package_behind_the_import_hook_of_an_editable_install_is_found(write, tmp_path, tmp_path_factory):
    hidden = tmp_path_factory.mktemp("checkout") / "under_another_name.py"
    hidden.write_text(EXITS)
    script = f"""
import importlib.util, sys, pyflow
class _EditableFinder:
    @staticmethod
    def find_spec(name, path=None, target=None):
        return importlib.util.spec_from_file_location(name, {str(hidden)!r}) if name == "editable_helpers" else None
sys.meta_path.append(_EditableFinder)
print(len(pyflow.check_source({user("from editable_helpers import die")!r}, "a.py", select="FLW3")))
"""
    assert run(sys.executable, "-c", script, cwd=tmp_path).stdout == "0\n"


@pytest.mark.parametrize(("body", "expected"), [("raise SystemExit", []), ("print()", ["FLW302"])])
def test_an_inherited_method(pyflow, package, body, expected):
    package("base.py", f"class Base:\n    def die(self):\n        {body}\n")
    method = user("", "self.die()").replace("f(x)", "f(self, x)").replace("\n", "\n    ")
    package("main.py", f"from .base import Base\nclass Child(Base):{method}")
    assert codes(pyflow) == expected


@pytest.mark.parametrize(
    ("manager", "expected"),
    [
        ("@contextmanager\ndef guard():\n  try: yield\n  except OSError: pass", ["FLW302"]),
        ("@contextmanager\ndef guard():\n  try: yield\n  finally: print()", []),
        ("class guard:\n  def __exit__(self, *details): return True", ["FLW302"]),
        ("class guard:\n  def __exit__(self, *details): pass", []),
        ("guard = make()", ["FLW303"]),
    ],
)
def test_an_imported_manager(pyflow, package, manager, expected):
    package("guards.py", f"from contextlib import contextmanager\n{manager}")
    package("main.py", "from .guards import guard\ndef f(g):\n    with guard():\n        y = g()\n    return y")
    assert codes(pyflow) == expected


@pytest.mark.parametrize(
    ("members", "expected"),
    [("ON = 1; OFF = 2", []), ("ON = 1; OFF = 2; UP = 1; __x = 3", []), ("ON = 1; OFF = 2; IDLE = 3", ["FLW302"])],
)
def test_an_imported_enum(pyflow, package, members, expected):
    package("base.py", "import enum\nclass Choices(enum.Enum): pass")
    package("states.py", f"from .base import Choices\nclass State(Choices):\n    {members}")
    dispatch = "    if s is State.ON:\n        y = 1\n    elif s == State.OFF:\n        y = 2\n    return y"
    package("main.py", f"from .states import State\ndef f(s: State):\n{dispatch}")
    assert codes(pyflow) == codes(pyflow) == expected


def test_an_imported_exit_is_a_way_out_of_a_loop_but_makes_no_code_unreachable(pyflow, package):
    package("helpers.py", EXITS)
    package(
        "main.py",
        "from .helpers import die\ndef f(n: int, g):\n while n > 0:\n  if g():\n   die('')\n   g()",
    )
    assert pyflow("check").stdout == ""
    assert places(pyflow("check", "--no-lookups").stdout)[0].endswith("FLW204")


@pytest.mark.parametrize(
    "helper",
    [
        "def die(:",
        b"\xff\0",
        "from .helpers import die",
        "from .main import *",
        "x = " + "-" * 100_000 + "1",
        "def die(m): die(m)",
    ],
    ids=["syntax", "bytes", "itself", "star", "deep", "recursive"],
)
def test_any_failure_is_unknown(pyflow, package, helper):
    package("helpers.py", helper)
    package("main.py", user("from .helpers import die"))
    assert codes(pyflow, "src/app/main.py") == ["FLW303"]


def test_no_project_code_is_run(pyflow, write, tmp_path):
    for name in ("gi/__init__.py", "email/__init__.py", "app/__init__.py", "app/helpers.py"):
        write(f"project/{name}", "open('ran', 'w')\nimport gi\ngi.require_version('X', '1')\n" + RETURNS)
    imports = (
        "from gi.repository import die",
        "from email.missing import die",
        "from app.helpers import die",
        "from absent import die",
    )
    for number, line in enumerate(imports):
        write(f"project/m{number}.py", user(line))
    assert len(codes(pyflow)) == 4
    assert list(tmp_path.rglob("ran")) == []


def test_every_host_looks_up_and_can_be_told_not_to(pyflow, package, write, tmp_path):
    package("helpers.py", RETURNS)
    path = package("main.py", source := user("from .helpers import die"))

    def flake8(*arguments):
        return run_module("flake8", "--select", "FLW302", *arguments, "src", cwd=tmp_path).stdout

    assert flake8() == pyflow("check").stdout != ""
    assert flake8("--pyflow-no-lookups") == ""
    assert [finding.code for finding in check_source(source, str(path))] == ["FLW302"]
    assert check_source(source, str(path), lookups=False) == []
    write("pyproject.toml", "[tool.pyflow]\nlookups = false")
    assert pyflow("check").stdout == ""


def test_an_answer_is_worked_out_once_for_a_run_and_kept_for_the_next(package, tmp_path, monkeypatch):
    def check(*names):
        paths = [str(package(name, user("from app.helpers import die"))) for name in names]
        results = runs.Run(Cache(), 1).check_files([runs.Task(path, Options()) for path in paths])
        return [finding.code for result in results for finding in result.findings]

    lowered = []
    monkeypatch.chdir(tmp_path)
    lower = deferred.lower_on_demand
    monkeypatch.setattr(deferred, "lower_on_demand", lambda text: lowered.append(text) or lower(text))
    package("helpers.py", RETURNS)
    assert check("a.py", "b.py") + check("c.py") == ["FLW302"] * 3
    assert len(lowered) == 1


@pytest.mark.parametrize(
    ("rest", "is_reported"),
    [
        ("def other(x=(1, ':')):\n    pass\n", True),
        ("def other():\n    1 1\n", False),
        ("async def सहेजें():\n    pass\n", True),
        ("def other(x=(save := print)):\n    pass\n", False),
        ("class Other((save := object)):\n    pass\n", False),
        ("class Other:\n    def method(self): global save; save = print\n", False),
        ("def other():\n    pass\n    \f    global save\n    save = print\n", False),
    ],
)
def test_another_body_counts_only_if_it_is_broken_or_reaches_outside(pyflow, package, rest, is_reported):
    package("helpers.py", f"async def save():\n    print()\n{rest}")
    package("main.py", "from app.helpers import save\ndef f():\n    save()\n")
    assert ("FLW606" in pyflow("check", "src/app/main.py").stdout) == is_reported

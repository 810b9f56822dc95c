"""Sure crashes in code that most likely never runs are left alone."""

import pytest

from pyflow import check_source
from pyflow.engine.check import Checker
from pyflow.engine.incremental.memory import Memory
from pyflow.project.resolver import Lookups

CRASH = "def label(n):\n    return b'#' + str(n)\n"


@pytest.fixture
def codes(write):
    write("pyproject.toml", "")
    for number in range(20):
        write(f"shop/m{number}.py", "import os\n")
    write("shop/__init__.py", "")
    return lambda source, path="shop/a.py": [finding.code for finding in check_source(source, write(path, source))]


def test_a_function_that_nothing_names(codes, write):
    assert codes(CRASH) == codes(f"{CRASH}# label(1)\n") == []
    assert codes(f"{CRASH}print(label(1))\n") == ["FLW702"]
    write("shop/user.py", "from .a import label\n")
    assert codes(CRASH) == ["FLW702"]


def test_in_a_small_project_it_may_be_new(write):
    write("pyproject.toml", "")
    write("shop/__init__.py", "")
    assert [finding.code for finding in check_source(CRASH, write("shop/a.py", CRASH))] == ["FLW702"]


@pytest.mark.parametrize(
    "source",
    [
        f"from web import route\n@route\n{CRASH}",
        f"{CRASH}def find(name):\n    return globals()[name]\n",
        "import threading\nclass Job(threading.Thread):\n    def label(self, n):\n        return b'#' + str(n)\n",
    ],
)
def test_a_function_may_be_called_without_its_name(codes, source):
    assert codes(source) == ["FLW702"]


@pytest.mark.parametrize(("method", "expected"), [("__div__", []), ("__truediv__", ["FLW702"])])
def test_a_method_that_only_python_2_calls(codes, method, expected):
    assert codes(f"class Size:\n    def {method}(self, n):\n        return b'#' + str(n)\n") == expected


def test_vendored_code(codes):
    assert codes(f"{CRASH}print(label(1))\n", "shop/_vendor/a.py") == []
    assert codes(f"{CRASH}print(label(1))\n", "vendor/a.py") == ["FLW702"]


def test_an_edit_that_names_the_function_brings_the_report(codes, write):
    before = f"{CRASH}def main():\n    print(1)\n"
    checker, memory = Checker(str(write("shop/a.py", before)), lookups=Lookups()), Memory()
    assert memory.check(checker, before) == []
    assert [finding.code for finding in memory.check(checker, before.replace("1", "'label'"))] == ["FLW702"]


def test_a_package_may_redirect_an_old_path(write):
    write("shop/__init__.py", "")
    write("shop/models/__init__.py", "")
    source = "import shop.models.old\n"
    assert check_source(source, write("shop/a.py", source), select=["FLW305"])
    write("shop/__init__.py", "import sys\nsys.modules['shop.models.old'] = sys\n")
    assert not check_source(source, write("shop/a.py", source), select=["FLW305"])


@pytest.mark.parametrize(
    ("source", "code"),
    [
        ("class Tag:\n    colour = 1\nTag().color\n", "FLW305"),
        ("class Tag:\n    colour = 1\nTag().size\n", "FLW306"),
        ("from .m1 import gone\n", "FLW306"),
    ],
)
@pytest.mark.usefixtures("codes")
def test_in_a_large_project_flw305_needs_a_near_spelling(write, source, code):
    findings = check_source(source, write("shop/a.py", source), select=["FLW305", "FLW306"])
    assert [finding.code for finding in findings] == [code]


def test_a_script_is_no_large_project_however_many_files_have_its_name(codes):
    assert codes(CRASH, "os.py") == ["FLW702"]

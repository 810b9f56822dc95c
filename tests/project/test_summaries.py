"""What the project's other modules say of their functions, and the reports that rest on it."""

import os

import pytest

from pyflow import check_source
from pyflow.frontend.limits import MAX_FILE_BYTES
from pyflow.models.behaviour import Effects
from pyflow.project.resolver import Lookups
from support import places

PLAIN = "def helper(x):\n    print(x)\n    return [x]\n"
COROUTINE = "async def helper(x):\n    print(x)\n"
OPENS = "log = open(x)\n    helper(log)"
# The helper, the body of a function that calls it, and the report.
SUMMARIES = {
    "coroutine": (COROUTINE, "helper(x)", "FLW606"),
    "generator": ("def helper(x):\n    yield x\n", "it = helper(x)\n    return sum(it), max(it)", "FLW601"),
    "may return None": (
        "def helper(x):\n    if x > 1:\n        x.error()\n        return None\n    return [x]\n",
        "found = helper(x)\n    return found[0]",
        "FLW502",
    ),
    "returns nothing": ("def helper(x):\n    print(x)\n", "return helper(x)[0]", "FLW501"),
    "pure": ("def helper(x):\n    return x * 2\n", "helper(x)", "FLW106"),
    "result class": (
        "def helper(x):\n    print(x)\n    return f'{x}'\n",
        "text = helper(x)\n    text.lower()",
        "FLW106",
    ),
    "closes": ("def helper(x):\n    x.close()\n", f"{OPENS}\n    return log.read()", "FLW602"),
    "drains": ("def helper(x):\n    return sum(x)\n", "it = iter(x)\n    return helper(it), max(it)", "FLW601"),
    "makes an iterator": (
        "def helper(x):\n    return map(int, x)\n",
        "it = helper(x)\n    return sum(it), max(it)",
        "FLW601",
    ),
    "opens": ("def helper(x):\n    return open(x)\n", "log = helper(x)\n    return log.read()", "FLW603"),
    "does not keep": ("def helper(x):\n    print(x.read())\n", OPENS, "FLW603"),
    "needs": ("def helper(x):\n    print(x.real)\n", "y = None\n    helper(y)", "FLW501"),
}


def caller(body, imports="from app.helpers import helper"):
    return f"{imports}\ndef f(x):\n    {body}\n"


@pytest.fixture
def package(write):
    write("pyproject.toml", "")
    write("src/app/__init__.py", "")
    return lambda name, content: write(f"src/app/{name}", content)


@pytest.fixture
def check(package):
    def without_missing_imports(source, **options):
        return [f for f in check_source(source, package("main.py", source), **options) if f.code != "FLW305"]

    return without_missing_imports


def codes(findings):
    return [finding.code for finding in findings]


@pytest.mark.parametrize(("helper", "body", "code"), SUMMARIES.values(), ids=SUMMARIES)
def test_a_summary_makes_a_report(package, check, helper, body, code):
    package("helpers.py", helper)
    assert codes(check(caller(body))) == [code]
    assert check(caller(body), lookups=False) == []
    package("helpers.py", PLAIN)
    assert check(caller(body)) == []
    package("helpers.py", f"from wrappers import wrap\n@wrap\n{helper}")
    assert check(caller(body)) == []


@pytest.mark.parametrize(
    "helper",
    [
        "kept = []\ndef helper(x):\n    kept.append(x)\n",
        "def helper(x):\n    global kept\n    kept = x\n",
        "def helper(x):\n    x.close()\n",
        "def helper(x):\n    with x:\n        print(x.read())\n",
    ],
    ids=["appends", "stores", "closes", "manages"],
)
def test_a_file_that_the_callee_takes_on_is_not_left_open(package, check, helper):
    package("helpers.py", helper)
    assert check(caller(OPENS)) == []


def test_what_a_function_does_with_each_parameter(package):
    body = "    grown.append(1)\n    closed.close()\n    if read.read():\n        perhaps.close()\n    return kept\n"
    folder = str(package("helpers.py", f"def helper(grown, closed, perhaps, read, kept):\n{body}").parent)
    effects = Effects.from_json(Lookups().ask("effects", "app.helpers.helper", folder)[0])
    assert effects.on_parameters == (
        ("grown", "only_uses"),
        ("closed", "closes"),
        ("read", "only_uses"),
        ("read", "reads_or_writes"),
    )


@pytest.mark.parametrize(
    ("imports", "call", "others"),
    [
        ("from . import helpers", "helpers.helper(x)", {}),
        ("from app import other", "other(x)", {"__init__.py": "from .helpers import helper as other"}),
        ("from app import helper", "helper(x)", {"__init__.py": "from .a import *", "a.py": "from .helpers import *"}),
        ("from .a import A", "A().go()", {"a.py": "class A:\n    async def go(self):\n        print()"}),
        ("from .a import A", "A().go()", {"a.py": "class B:\n    async def go(self): print()\nclass A(B): pass"}),
        ("from .a import helper", "helper(x)", {"a.py": f"from .main import f\nfrom .a import *\n{COROUTINE}"}),
    ],
    ids=["module", "renamed", "stars", "method", "inherited", "cycle"],
)
def test_ways_to_reach_a_coroutine(package, check, imports, call, others):
    for name, content in {"helpers.py": COROUTINE, **others}.items():
        package(name, content)
    assert codes(check(caller(call, imports))) == ["FLW606"]


def test_an_installed_package_makes_no_report(write, check, monkeypatch):
    monkeypatch.syspath_prepend(write("site/library.py", COROUTINE).parent)
    source = caller("helper(x)", "from library import helper")
    assert check(source) == []
    write("src/library.py", COROUTINE)
    assert codes(check(source)) == ["FLW606"]


UNKNOWN = {
    "syntax": "{}def broken(:\n",
    "bytes": "{}\0",
    "deep": "{}x = " + "-" * 100_000 + "1\n",
    "huge": "{}#" + " " * MAX_FILE_BYTES,
    "itself": "from .helpers import helper\n",
    "cycle": "from .main import helper\n",
    "star cycle": "from .main import *\nfrom .helpers import *\n",
    "rebound": "{}helper = wrap(helper)\n",
    "two definitions": "{}if input():\n    from elsewhere import helper\n",
    "in a string": "'''\n{}'''\n",
}


@pytest.mark.parametrize("template", UNKNOWN.values(), ids=UNKNOWN)
def test_an_unreadable_or_unclear_module_is_silent(package, check, template):
    for helper, body, _ in SUMMARIES.values():
        package("helpers.py", template.format(helper))
        assert check(caller(body)) == []


def test_a_missing_module_or_a_folder_in_its_place_is_silent(package, check):
    assert [check(caller(body)) for _, body, _ in SUMMARIES.values()] == [[]] * len(SUMMARIES)
    package("helpers.py/inside.py", COROUTINE)
    assert check(caller("helper(x)")) == []


def test_functions_that_call_each_other_across_modules_are_silent(package, check):
    package("helpers.py", "from .other import step\ndef helper(x):\n    return step(x)\n")
    package("other.py", "from .helpers import helper\ndef step(x):\n    return helper(x)\n")
    assert [check(caller(body)) for _, body, _ in SUMMARIES.values()] == [[]] * len(SUMMARIES)


def test_editing_a_module_changes_the_cached_reports_of_its_importers(pyflow, package):
    def reported():
        return [place[-6:] for place in places(pyflow("check", "--ignore", "FLW305", *importers).stdout)]

    importers = [
        package(f"main{n:02}.py", caller(body, f"from app.face import helper{n} as helper"))
        for n, (_, body, _) in enumerate(SUMMARIES.values())
    ]
    helpers = "".join(text.replace("helper", f"helper{n}") for n, (text, *_) in enumerate(SUMMARIES.values()))
    expected = [code for *_, code in SUMMARIES.values()]
    package("face.py", "from .middle import *\n")
    package("middle.py", "from .helpers import *\n")
    assert reported() == []
    path = package("helpers.py", helpers)
    assert reported() == reported() == expected

    before = path.stat()  # Neither its size nor its time shows the edit.
    package("helpers.py", helpers.replace("async def ", "def       "))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert reported() == expected[1:]
    package("middle.py", "")
    assert reported() == []


@pytest.mark.parametrize(
    ("helper", "body", "code"),
    [
        ("def helper(x):\n    return 2\n", "y = helper(x)\n    y = 3\n    return y", "FLW101"),
        (
            "def helper(x):\n    total = 0\n    for k in range(x):\n        total += k\n    return total\n",
            "n = int(x)\n    for i in range(9):\n        print(i + helper(n))",
            "FLW401",
        ),
    ],
)
def test_a_summary_supports_no_safe_removal_or_move(pyflow, package, check, helper, body, code):
    package("helpers.py", helper)
    assert codes(check(caller(body))) == [code]
    pyflow("fix", "--select", "ALL")
    assert "helper(" in (fixed := package("x.py", "").with_name("main.py").read_text())
    assert ("        print(i + helper(n))" in fixed) is (code == "FLW401")


def test_look_ups_add_no_safe_fix(package, check):
    package(
        "helpers.py",
        "import sys\nDEBUG = False\nSIZE = 4\nNAMES = ('a', 'b')\n"
        "def size() -> int:\n    return 4\ndef stop():\n    sys.exit()\n",
    )
    source = """\
from app.helpers import DEBUG, NAMES, SIZE, size, stop
def f(x: int):
    if DEBUG:
        print(x)
    n, m = SIZE, size()
    for i in range(x):
        print(i, n * 2 + 1, m * 2 + 1, sorted(NAMES), size() * x)
    print(size() * x, size() * x)
    stop()
    print(x)
"""
    assert [finding for finding in check(source, select=["ALL"]) if finding.is_fixable] == []
    local = source.replace("SIZE, size()", "4, 4")
    assert any(finding.is_fixable for finding in check(local, select=["ALL"]))

"""Another package's rules that look into other modules give the same findings in every host, and from the cache."""

import json
import shutil

import pytest

from support import ROOT, run_module

VIEWS = """from shop import db, forms, waiting


def search(link):
    db.fetch(link, "SELECT " + forms.field("name"))


async def poll():
    waiting.wait()
"""
PROJECT = {
    "pyproject.toml": "",
    "shop/__init__.py": "",
    "shop/views.py": VIEWS,
    "shop/db.py": "def fetch(link, statement):\n    return link.execute(statement)\n",
    "shop/forms.py": "from flask import request\nfrom .text import tidy\n\n\n"
    "def field(name):\n    return tidy(request.form[name])\n",
    "shop/text.py": "def tidy(text):\n    return text.strip()\n",
    "shop/waiting.py": "from .clock import pause\n\n\ndef wait():\n    pause()\n",
    "shop/clock.py": "import time\n\n\ndef pause():\n    time.sleep(1)\n",
}
INJECTION = "shop/views.py:5:20: SQL101 Request data from line 5 reaches `execute` unquoted"
BLOCKING = "shop/views.py:9:5: AIO101 The coroutine blocks in wait > pause > time.sleep"


@pytest.fixture(autouse=True)
def project(write, monkeypatch, tmp_path_factory):
    site = shutil.copytree(ROOT / "tests" / "cases" / "own_rules", tmp_path_factory.mktemp("rules") / "site")
    listing = site / "rules-1.0.dist-info"
    listing.mkdir()
    (listing / "METADATA").write_text("Metadata-Version: 2.1\nName: rules\nVersion: 1.0\n")
    (listing / "entry_points.txt").write_text("[pyflow.rules]\na = sql_rule\nb = blocking_rule\nc = released_rule\n")
    monkeypatch.setenv("PYTHONPATH", str(site))
    for path, text in PROJECT.items():
        write(path, text)


def lines(done):
    return done.stdout.replace("\\", "/").splitlines()


def test_the_command_its_workers_and_flake8_agree(pyflow, tmp_path):
    runs = [
        pyflow("check", "--no-cache", "--jobs", "1"),
        pyflow("check", "--jobs", "2"),
        pyflow("check"),
        run_module("flake8", "--jobs", "2", "shop", cwd=tmp_path),
    ]
    assert list(map(lines, runs)) == [[INJECTION, BLOCKING]] * len(runs)


def test_a_finding_has_its_level_and_its_steps_name_the_other_files(pyflow):
    injection, blocking = json.loads(pyflow("check", "--output-format", "json").stdout)
    assert (injection["level"], blocking["level"]) == ("error", "warning")
    assert [(step["line"], step["column"], step["message"]) for step in injection["related"]] == [
        (5, 32, "read at forms.py:6"),
        (5, 32, "passed to `tidy` at forms.py:6"),
        (5, 32, "returned at text.py:2"),
        (5, 32, "the result of `tidy` at forms.py:6"),
        (5, 32, "returned at forms.py:6"),
        (5, 32, "the result of `field`"),
        (5, 20, "passed to `fetch`"),
        (5, 20, "reaches `link.execute` at db.py:2"),
    ]


@pytest.mark.parametrize(
    ("path", "old", "new", "left"),
    [
        ("shop/text.py", "text.strip()", "int(text)", BLOCKING),
        ("shop/db.py", "(statement)", "('A', statement)", BLOCKING),
        ("shop/clock.py", "sleep(1)", "time()", INJECTION),
    ],
)
def test_the_cache_notices_an_edit_to_a_body_in_another_module(pyflow, write, path, old, new, left):
    assert lines(pyflow("check", "shop/views.py")) == [INJECTION, BLOCKING]
    write(path, PROJECT[path].replace(old, new))
    assert lines(pyflow("check", "shop/views.py")) == [left]


def test_the_cache_notices_a_module_that_appears(pyflow, write, tmp_path):
    (tmp_path / "shop" / "clock.py").unlink()
    assert lines(pyflow("check", "shop/views.py")) == [INJECTION]
    write("shop/clock.py", PROJECT["shop/clock.py"])
    assert lines(pyflow("check", "shop/views.py")) == [INJECTION, BLOCKING]


def test_the_example_of_release_184425a_prints_what_its_manual_shows(pyflow, write):
    body = '    detail = user\n    if is_verbose:\n        detail = f"{user}:{ask()}"\n    print(detail)\n'
    write("login.py", f"from getpass import getpass as ask\n\n\ndef sign_in(user, is_verbose):\n{body}")
    expected = "login.py:8:11: ACM101 The secret from line 7 reaches `builtins.print`"
    assert lines(pyflow("check", "login.py")) == [expected]

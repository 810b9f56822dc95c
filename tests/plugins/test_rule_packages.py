"""Another package's rules, in every host. The package is the tutorial's, built and installed by pip."""

import asyncio
import json
import re
import shutil
import sys

import pytest

from editor import Editor
from support import DEAD_STORE, ROOT, places, run, run_module

pytestmark = pytest.mark.install
TUTORIAL = (ROOT / "docs" / "own-rules.md").read_text("utf-8")
FILES = dict(re.findall(r"`([\w./]+)`:\n\n```\w+\n(.*?)```", TUTORIAL, re.DOTALL))
LEAK = ["login.py:8:11: ACM101"]
FAULTY = """

@pyflow.rule("ACM102", "faulty", is_default=False)
def faulty(graph):
    print("noise")
    if graph.name == "area":
        raise SystemExit("boom")
    yield from ()
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    package, site = tmp_path_factory.mktemp("acme-rules"), tmp_path_factory.mktemp("site")
    (package / "tests").mkdir()
    for name in ("pyproject.toml", "acme_rules.py", "tests/test_rules.py"):
        (package / name).write_text(FILES[name])
    done = run_module("pip", "install", "--no-deps", "--target", site, package, cwd=package)
    assert done.returncode == 0, done.stderr
    assert run_module("pytest", "-q", "-p", "no:asyncio", "tests", cwd=package).returncode == 0
    return site


@pytest.fixture
def module(installed, write, monkeypatch, tmp_path_factory):
    """The installed module, which the test may edit."""
    site = shutil.copytree(installed, tmp_path_factory.mktemp("copy") / "site")
    monkeypatch.setenv("PYTHONPATH", str(site))
    write("login.py", FILES["login.py"])
    return site / "acme_rules.py"


def test_the_tutorials_package_is_short_and_prints_what_it_shows(module, pyflow):
    assert len((FILES["pyproject.toml"] + FILES["acme_rules.py"]).splitlines()) < 40
    printed = pyflow("check").stdout
    assert (places(printed), f"```text\n{printed}```" in TUTORIAL) == (LEAK, True)
    assert "ACM101  logged-secret" in pyflow("rule").stdout
    assert "A secret is printed or logged" in pyflow("rule", "logged-secret").stdout
    assert json.loads(pyflow("check", "--output-format", "sarif").stdout)["runs"][0]["results"][0]["ruleId"] == "ACM101"


def test_it_is_selected_hidden_and_baselined_as_ours_are(module, pyflow, write, tmp_path):
    selections = {"--select=ACM": 1, "--select=FLW": 0, "--ignore=logged-secret": 0, "--select=ACM2": 2}
    assert {flag: pyflow("check", flag).returncode for flag in selections} == selections
    assert places(run_module("flake8", "login.py", cwd=tmp_path).stdout) == LEAK
    assert (pyflow("baseline").returncode, pyflow("check").returncode) == (0, 0)
    assert pyflow("check", "--no-baseline", "--add-noqa").returncode == 0
    assert "# noqa: ACM101" in (tmp_path / "login.py").read_text()


def test_the_cache_holds_its_findings_until_the_rule_is_edited(module, pyflow):
    module.write_text(module.read_text().replace("    for trail in", "    print('ran')\n    for trail in"))
    first, second = pyflow("check"), pyflow("check")
    assert (first.stdout, "ran" in first.stderr, "ran" in second.stderr) == (second.stdout, True, False)
    module.write_text(module.read_text().replace("reaches", "ends up in"))
    assert "ends up in" in pyflow("check").stdout


@pytest.mark.parametrize("place", ["import pyflow\n", "    for trail in"], ids=["at-the-top", "when-it-runs"])
def test_the_cache_notices_an_edit_to_a_helper_module(module, pyflow, write, place):
    indent = place[: -len(place.lstrip())]
    module.write_text(module.read_text().replace(place, f"{indent}from acme_words import VERB\n{place}"))
    module.write_text(
        module.read_text().replace("reaches", "{VERB}").replace("    for trail", "    print('ran')\n    for trail")
    )
    write("other.py", "")
    for verb in ("gets to", "ends up in"):
        module.with_name("acme_words.py").write_text(f"VERB = {verb!r}")
        first, second = pyflow("check", "--jobs", "2"), pyflow("check")
        assert verb in first.stdout and second.stdout == first.stdout
        assert "ran" not in second.stderr


@pytest.mark.parametrize("line", ["acme = acme-rules", "acme = acme_rules:", "acme_rules"])
def test_a_mistyped_entry_point_is_named_and_ours_still_run(module, pyflow, write, line):
    (listing,) = module.parent.glob("*-info/entry_points.txt")
    listing.write_text(f"[pyflow.rules]\n{line}\n")
    write("a.py", DEAD_STORE)
    printed = pyflow("check", "a.py").stdout
    assert places(printed) == ["a.py:1:1: FLW003", "a.py:2:5: FLW101"]
    assert "`acme-rules` could not be loaded (ValueError: its entry point" in printed


def test_a_mistyped_entry_point_of_an_unrelated_package_does_no_harm(module, pyflow):
    other = module.with_name("other-1.0.dist-info")
    other.mkdir()
    (other / "entry_points.txt").write_text("[console_scripts]\nother\n")
    assert places(pyflow("check").stdout) == LEAK


def test_one_that_raises_is_named_and_the_others_still_run(module, pyflow, write):
    module.write_text(module.read_text() + FAULTY)
    write("a.py", DEAD_STORE)
    done = pyflow("check", "--extend-select", "ACM102", "--jobs", "2")
    assert places(done.stdout) == ["a.py:1:1: FLW003", "a.py:2:5: FLW101", *LEAK]
    assert "the rule ACM102 faulty failed (SystemExit: boom)" in done.stdout and "noise" not in done.stdout


def test_a_package_that_cannot_be_imported_is_named_and_ours_still_run(module, pyflow, write, git):
    module.write_text("import missing_dependency")
    write("a.py", DEAD_STORE)
    printed = pyflow("check", "a.py").stdout
    assert places(printed) == ["a.py:1:1: FLW003", "a.py:2:5: FLW101"]
    assert "`acme-rules` could not be loaded (ModuleNotFoundError" in printed
    assert "could not be loaded" in pyflow("check", "--select", "ACM").stderr
    git.commit()
    assert places(pyflow("check", "a.py", "--since", "HEAD").stdout) == ["a.py:1:1: FLW003"]


def test_the_editor_shows_it(module, tmp_path):
    async def script():
        editor = Editor(tmp_path)
        await editor.start()
        editor.type("login.py", FILES["login.py"])
        try:
            return await editor.diagnostics("login.py")
        finally:
            await editor.client.shutdown_session()
            await editor.client.stop()

    (found,) = asyncio.run(script())
    assert (found.code, found.code_description.href.endswith("ACM101.md")) == ("ACM101", True)
    assert found.related_information[0].message == "read here"


def test_nothing_in_the_checked_project_is_loaded(module, pyflow, write, tmp_path):
    planted = f"open({str(tmp_path / 'ran')!r}, 'w').close()\n"
    write("own-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: own\nVersion: 1.0\n")
    write("own-1.0.dist-info/entry_points.txt", "[pyflow.rules]\nown = own\n")
    for name in ("own.py", "acme_rules.py"):
        write(name, planted)
    library = "import pathlib, pyflow; print(pyflow.check_source(pathlib.Path('login.py').read_text())[0].code)"
    assert run(sys.executable, "-c", library, cwd=tmp_path).stdout == "ACM101\n"
    assert places(run_module("flake8", "login.py", cwd=tmp_path).stdout) == LEAK
    write("argparse.py", planted)
    assert places(pyflow("check", "login.py").stdout) == LEAK
    assert not (tmp_path / "ran").exists()

"""Levels in the command: what shows, what fails, and how they work with everything else that hides a finding."""

import json
import re

import pytest

from pyflow import Level, check_source
from support import DEAD_STORE, WITHOUT_DEAD_STORE, places

ERROR = "def total():\n    count += 1\n    return count\n"
WARNING = "def last(lines):\n    for line in lines:\n        pass\n    return line\n"
NOTE = DEAD_STORE
ALL_THREE = ["a.py:2:5: FLW301", "b.py:2:5: FLW101", "c.py:4:12: FLW302"]


@pytest.fixture
def project(write):
    for name, source in (("a.py", ERROR), ("b.py", NOTE), ("c.py", WARNING)):
        write(name, source)


@pytest.fixture
def settings(write):
    return lambda text, folder=".": write(f"{folder}/pyproject.toml", f"[tool.pyflow]\n{text}\n")


def levels(pyflow, *arguments):
    findings = json.loads(pyflow("check", "--output-format=json", *arguments).stdout)
    return {finding["code"]: finding["level"] for finding in findings}


def test_everything_shows_in_path_order_until_a_level_is_chosen(pyflow, project):
    done = pyflow("check")
    assert places(done.stdout) == ALL_THREE
    assert "3 findings (1 error, 1 warning, 1 note)" in done.stderr
    done = pyflow("check", "--level", "error")
    assert places(done.stdout) == ALL_THREE[:1]
    assert done.stderr.endswith("1 finding (1 error). The level hides 1 warning, 1 note.\n")
    assert pyflow("check", "--level", "warning", "b.py").returncode == 0


def test_fail_on_sets_the_exit_code_and_hides_nothing(pyflow, project, settings):
    done = pyflow("check", "--fail-on", "error", "b.py", "c.py")
    assert (done.returncode, places(done.stdout)) == (0, ALL_THREE[1:])
    settings('fail-on = "warning"')
    assert [pyflow("check", name).returncode for name in ("a.py", "b.py", "c.py")] == [1, 0, 1]
    assert pyflow("check", "--fail-on", "note", "b.py").returncode == 1
    assert pyflow("fix", "--diff", "b.py").returncode == 0
    assert pyflow("fix", "--fail-on", "error", "c.py").returncode == 0


def test_each_folder_has_its_own_levels_and_a_flag_wins(pyflow, write, settings):
    settings('level = "error"')
    settings('fail-on = "error"', "lax")
    settings('extend = "../pyproject.toml"', "heir")
    for folder in (".", "lax", "heir"):
        write(f"{folder}/b.py", NOTE)
    done = pyflow("check")
    assert (done.returncode, places(done.stdout)) == (0, ["lax/b.py:2:5: FLW101"])
    done = pyflow("check", "--level", "note")
    assert (done.returncode, len(places(done.stdout))) == (1, 3)


def test_the_most_specific_selector_gives_the_level_even_after_a_cached_run(pyflow, project, settings):
    assert levels(pyflow) == {"FLW301": "error", "FLW101": "note", "FLW302": "warning"}
    settings('levels = { possibly-unbound = "error", FLW3 = "note", ALL = "warning" }')
    assert levels(pyflow) == {"FLW301": "note", "FLW101": "warning", "FLW302": "error"}


def test_unchecked_code_is_an_error_unless_its_rule_is_named(pyflow, write, settings):
    write("a.py", "def (:\n")
    settings('level = "error"\nlevels = { ALL = "note", FLW = "note" }')
    assert levels(pyflow) == {"FLW001": "error"}
    settings('level = "error"\nlevels = { FLW001 = "note" }')
    done = pyflow("check")
    assert (done.returncode, done.stdout) == (0, "")
    assert "1 file could not be checked in full" in done.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('level = "warn"', "`level`: `warn` is not a level. Did you mean `warning`?"),
        ('fail-on = ["error"]', '`fail-on`: it must be "error", "warning" or "note"'),
        ('levels = ["FLW101"]', "`levels`: it must be a table of rules"),
        ('levels = { dead-stor = "note" }', "`dead-stor` matches no rule. Did you mean `dead-store`?"),
        ('levels = { FLW101 = "off" }', "`FLW101`: `off` is not a level. The levels are error, warning and note"),
        ('levels = { error = ["FLW101"] }', "the rule comes first"),
        ('levels = { FLW101 = "note", dead-store = "error" }', "are one rule"),
    ],
)
def test_a_wrong_setting_is_named(pyflow, project, settings, text, message):
    settings(text)
    done = pyflow("check")
    assert done.returncode == 2
    assert message in done.stderr


def test_the_baseline_holds_every_level(pyflow, project, settings, tmp_path):
    settings('level = "error"')
    assert "holds 3 findings" in pyflow("baseline").stderr
    assert "0 added, 0 dropped" in pyflow("baseline", "--prune").stderr
    (tmp_path / "b.py").rename(tmp_path / "moved.py")
    assert pyflow("check", "--level", "note").returncode == 0


def test_since_takes_a_level(pyflow, project, git, write):
    git.commit()
    write("d.py", ERROR.replace("count", "other") + NOTE.replace("area", "volume"))
    done = pyflow("check", "--since", "main", "--level", "warning")
    assert places(done.stdout) == ["d.py:2:5: FLW301"]
    assert "--since hides 3 more. The level hides 1 note." in done.stderr


def test_a_noqa_that_hides_a_note_is_in_use(pyflow, write, settings):
    settings('level = "warning"\nextend-select = ["FLW004"]\nlevels = { FLW004 = "error" }')
    write("a.py", NOTE.replace("12", "12  # noqa: FLW101").replace("* 2", "* 2  # noqa: FLW101"))
    assert places(pyflow("check").stdout) == ["a.py:3:31: FLW004"]


def test_what_the_level_hides_is_neither_fixed_nor_marked(pyflow, write):
    path = write("a.py", NOTE + WARNING)
    assert "What the level hides is not fixed" in pyflow("fix", "--level", "warning").stderr
    assert pyflow("fix", "--level", "warning", "-", stdin=NOTE).stdout == NOTE
    pyflow("check", "--add-noqa", "--level", "warning")
    assert path.read_text() == NOTE + WARNING.replace("return line", "return line  # noqa: FLW302")


def test_a_raised_level_restricts_a_deleting_fix(pyflow, write, settings):
    path = write("a.py", NOTE)
    settings('levels = { FLW101 = "error" }')
    pyflow("fix", "--unsafe-fixes")
    settings('levels = { FLW101 = "warning" }')
    pyflow("fix")
    assert path.read_text() == NOTE
    assert "assumes that the code is a leftover" in pyflow("fix", "--unsafe-fixes").stderr
    assert path.read_text() == WITHOUT_DEAD_STORE


def test_a_lowered_level_frees_no_fix(pyflow, write, settings):
    slip = "class A:\n    def __init__(self):\n        self.size = 0\n    def grow(self):\n        size = 1\n"
    path = write("a.py", slip)
    settings('levels = { FLW1 = "note" }')
    assert levels(pyflow) == {"FLW102": "note"}
    pyflow("fix", "--unsafe-fixes")
    assert path.read_text() == slip


def test_the_terminal_ends_with_the_errors(pyflow, project, write):
    write("z.py", "def (:\n")
    shown = pyflow("check", "--output-format=full").stdout
    assert re.findall(r"(?m)^(?:== \d \w+|\w+: FLW\d+)", shown) == [
        *("== 1 note", "note: FLW101"),
        *("== 1 warning", "warning: FLW302"),
        *("== 2 errors", "error: FLW001", "error: FLW301"),
    ]


def test_github_gets_the_most_important_first(pyflow, project, write):
    write("0.py", "def (:\n")
    write("1.py", "def f(a):\n    a = 1\n    return a\n")
    shown = pyflow("check", "--output-format=github", "--extend-select=FLW104").stdout
    assert re.findall(r"(?m)^::(\w+) title=pyflow \((\w+)", shown) == [
        *(("error", "FLW301"), ("error", "FLW001")),
        *(("warning", "FLW302"), ("warning", "FLW104")),
        ("notice", "FLW101"),
    ]


def test_the_other_formats_carry_the_level(pyflow, project):
    def document(*arguments):
        return json.loads(pyflow("check", "--output-format", *arguments).stdout)

    assert [result["level"] for result in document("sarif")["runs"][0]["results"]] == ["error", "note", "warning"]
    assert [issue["severity"] for issue in document("gitlab")] == ["major", "info", "minor"]
    assert document("json", "--statistics")[0]["levels"] == {"error": 0, "warning": 0, "note": 1}


def test_the_library_takes_a_level():
    source = ERROR + NOTE + WARNING
    assert [finding.level for finding in check_source(source)] == [Level.ERROR, Level.NOTE, Level.WARNING]
    assert [finding.code for finding in check_source(source, level="warning")] == ["FLW301", "FLW302"]
    assert [finding.code for finding in check_source("def (:", level=Level.ERROR)] == ["FLW001"]
    with pytest.raises(ValueError, match="`loud` is not a level"):
        check_source(source, level="loud")

"""A profile stands in for the estimate of cost: an invariant call that is hot is reported."""

import json
import marshal

import pytest

from support import run_module

APP = """\
def weight(base):
    return base * base


def offset(base):
    return base + 1


def scores(items, base):
    found = []
    for item in items:
        found.append(item * weight(base))
        found.append(item * offset(base))
    return found
"""


@pytest.fixture
def project(write):
    """`weight` takes 90% of the run, and `offset` 0.1%."""
    write("app.py", APP)
    scores = "app.py", 9, "scores"
    stats = {
        scores: (1, 1, 9.9, 100.0, {}),
        ("app.py", 1, "weight"): (50, 50, 90.0, 90.0, {scores: (50, 50, 90.0, 90.0)}),
        ("app.py", 5, "offset"): (50, 50, 0.1, 0.1, {scores: (50, 50, 0.1, 0.1)}),
    }
    write("run.prof", marshal.dumps(stats))


def test_a_hot_call_is_reported_only_with_a_profile(project, pyflow):
    assert pyflow("check").stdout == ""
    (finding,) = json.loads(pyflow("check", "--profile", "run.prof", "--output-format", "json").stdout)
    assert (finding["code"], finding["line"], finding["level"]) == ("FLW401", 12, "warning")
    assert finding["message"].endswith("(90% of the profiled run, in 50 calls)")
    assert pyflow("check").stdout == ""


def test_a_real_run_finds_the_hot_call(write, tmp_path, pyflow):
    write("app.py", APP)
    write("main.py", "import app\n\nprint(len(app.scores(range(5), (1 << 500_000) - 1)))\n")
    assert run_module("cProfile", "-o", "run.prof", "main.py", cwd=tmp_path).returncode == 0
    shown = pyflow("check", "--profile", "run.prof").stdout
    assert "FLW401 `weight(base)`" in shown
    assert "in 5 calls)" in shown


def test_fix_hoists_a_hot_call_that_is_pure(write, pyflow):
    write("app.py", "def scores(items):\n    sizes = [1]\n    for item in items:\n        yield item * len(sizes)\n")
    scores = "app.py", 1, "scores"
    length = (50, 50, 1.0, 1.0, {scores: (50, 50, 1.0, 1.0)})
    write("run.prof", marshal.dumps({scores: (1, 1, 1.0, 2.0, {}), ("~", 0, "<built-in method builtins.len>"): length}))
    assert pyflow("fix", "--diff").stdout == ""
    assert "-        yield item * len(sizes)" in pyflow("fix", "--diff", "--profile", "run.prof").stdout


def test_a_baseline_takes_in_the_hot_call(project, pyflow):
    pyflow("baseline", "--profile", "run.prof")
    assert "The baseline hides 1 more" in pyflow("check", "--profile", "run.prof").stderr


@pytest.mark.parametrize("earlier_name", ["app.py", "old.py"])
def test_since_hides_a_hot_call_that_was_there(project, write, tmp_path, git, pyflow, earlier_name):
    (tmp_path / "app.py").unlink()
    write(earlier_name, "import os\n\n\n" + APP)
    git.commit()
    (tmp_path / earlier_name).unlink()
    write("app.py", APP)
    assert "--since hides 1 more" in pyflow("check", "--profile", "run.prof", "--since", "main").stderr


@pytest.mark.parametrize(
    ("code", "body"),
    [
        ("FLW406", "data = b''\n    for item in box.items:\n        data += item\n    return data"),
        ("FLW406", "seen = []\n    for o in options:\n        if o not in seen:\n            seen.append(o)"),
        ("FLW401", "for option in options:\n        print(option / sum(box))"),
    ],
)
def test_work_that_looks_small_is_a_warning_when_it_is_hot(code, body, write, pyflow):
    write("app.py", f"def run(box, options):\n    {body}\n")
    run = "app.py", 1, "run"
    total = "~", 0, "<built-in method builtins.sum>"
    stats = {run: (1, 1, 50.0, 100.0, {}), total: (9, 9, 50.0, 50.0, {run: (9, 9, 50.0, 50.0)})}
    write("run.prof", marshal.dumps(stats))

    def warnings(*flags):
        findings = json.loads(pyflow("check", "--output-format", "json", *flags).stdout)
        return [finding["code"] for finding in findings if finding["level"] == "warning"]

    assert warnings() == []
    assert warnings("--profile", "run.prof") == [code]


def test_a_profile_turns_flw406_on_unless_it_is_ignored(pyflow, write, tmp_path):
    source = "def unique(items):\n    seen = []\n    for item in items:\n        if item not in seen:\n"
    write("unique.py", source + "            seen.append(item)\n    return seen\nprint(len(unique(range(2000))))\n")
    run_module("cProfile", "-o", "run.prof", "unique.py", cwd=tmp_path)
    assert pyflow("check").stdout == pyflow("check", "--profile", "run.prof", "--ignore", "FLW406").stdout == ""
    assert "FLW406" in pyflow("check", "--profile", "run.prof").stdout

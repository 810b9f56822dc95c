"""`--profile`, through the real command. Times are written out, except where one part takes most of a real run."""

import json
import marshal
import pstats
import py_compile

import pytest

from support import run_module

APP = """\
def shares(votes):
    found = []
    for vote in votes:
        found.append(vote / sum(votes))
    return found


def scaled(votes):
    for vote in votes:
        print(vote / max(votes))


def lowered(votes):
    for vote in votes:
        print(vote - min(votes))


def unused(votes):
    for vote in votes:
        print(vote / sum(votes))
"""


def stats_of(path, *, summing=60.0):
    """A run of 100 seconds, in which `unused` is never called."""
    stats = {("/lib/other.py", 1, "rest"): (1, 1, 89.5 - summing, 89.5 - summing, {})}
    for line, name, builtin, seconds in (
        (1, "shares", "sum", summing),
        (8, "scaled", "max", 0.5),
        (13, "lowered", "min", 10.0),
    ):
        stats[path, line, name] = (1, 1, 0.0, seconds, {})
        callers = {(path, line, name): (2000, 2000, seconds, seconds)}
        stats["~", 0, f"<built-in method builtins.{builtin}>"] = (2000, 2000, seconds, seconds, callers)
    return stats


@pytest.fixture
def project(write):
    write("app.py", APP)
    write("run.prof", marshal.dumps(stats_of("app.py")))


@pytest.fixture
def check(pyflow):
    def findings(*arguments, **options):
        done = pyflow("check", "--profile", "run.prof", "--output-format", "json", *arguments, **options)
        assert done.returncode in (0, 1), done.stderr
        return json.loads(done.stdout)

    return findings


def graded(findings):
    return [(f["function"], f["level"], f["profile"] and round(f["profile"]["share"], 3)) for f in findings]


def measured_paths(findings):
    return {finding["path"].replace("\\", "/") for finding in findings if finding["profile"]}


EXPECTED = [
    ("shares", "warning", 0.6),
    ("scaled", "note", 0.005),
    ("lowered", "warning", 0.1),
    ("unused", "warning", None),
]


def test_the_share_sets_the_level_and_ends_the_message(project, check):
    findings = check()
    assert graded(findings) == EXPECTED
    assert findings[0]["message"].endswith(" (60% of the profiled run, in 2,000 calls)")
    assert findings[0]["profile"] == {"share": 0.6, "is_upper_bound": False, "calls": 2000, "enclosing": None}
    assert "profiled" not in findings[3]["message"]


@pytest.mark.parametrize(
    ("seconds", "level", "shown"), [(1.0, "warning", "(1% "), (0.999, "note", "(0.9% "), (0.01, "note", "(under 0.1% ")]
)
def test_one_percent_makes_a_warning(project, write, check, seconds, level, shown):
    write("run.prof", marshal.dumps(stats_of("app.py", summing=seconds)))
    finding = check()[0]
    assert finding["level"] == level
    assert shown in finding["message"]


def test_an_operator_is_bounded_by_its_function(write, check):
    write(
        "app.py",
        "def unique(xs):\n    seen = []\n    for x in xs:\n        if x not in seen:\n            seen.append(x)\n",
    )
    write(
        "run.prof",
        marshal.dumps({("app.py", 1, "unique"): (3, 3, 4.0, 5.0, {}), ("b.py", 1, "g"): (1, 1, 6.0, 6.0, {})}),
    )
    (finding,) = check("--select", "FLW406")
    assert finding["message"].endswith("(at most 40% of the profiled run, within 3 calls of `unique`)")


def test_work_in_branches_is_measured(write, check):
    source = APP.replace("def shares(votes):", "def shares(votes: tuple[int, ...], found):").splitlines()
    source[1:5] = ["    if found:", "        print(sum(votes) - 1)", "    else:", "        print(sum(votes) + 1)"]
    write("app.py", "\n".join(source))
    write("run.prof", marshal.dumps(stats_of("app.py")))
    assert graded(check("--select", "FLW403")) == [("shares", "warning", 0.6)]


def test_an_error_stays_an_error(write, check):
    write("run.prof", marshal.dumps(stats_of("app.py", summing=0.2)))
    write("app.py", "def shares(votes):\n    for vote in votes:\n        print(sum(votes))\ndef scaled(): ...\n")
    assert graded(check()) == [("shares", "error", 0.002)]


def test_the_terminal_shows_the_costliest_last(project, pyflow):
    shown = pyflow("check", "--profile", "run.prof", "--output-format", "full").stdout
    places = [shown.index(f"app.py:{line}:") for line in (10, 20, 15, 4)]
    assert places == sorted(places)


def test_sarif_has_the_level_and_the_figures(project, pyflow):
    results = json.loads(pyflow("check", "--profile", "run.prof", "--output-format", "sarif").stdout)["runs"][0][
        "results"
    ]
    assert [result["level"] for result in results] == ["warning", "note", "warning", "warning"]
    assert results[0]["properties"]["profile"]["share"] == 0.6


def test_levels_apply_after_the_profile(project, write, check):
    assert [finding["function"] for finding in check("--level", "warning")] == ["shares", "lowered", "unused"]
    write("pyproject.toml", '[tool.pyflow]\nlevels = { FLW401 = "error" }\n')
    assert graded(check()) == [(name, "error", share) for name, _, share in EXPECTED]


def test_the_cache_follows_the_profile(project, write, check, pyflow):
    plain = pyflow("check").stdout
    assert check() == check()
    write("run.prof", marshal.dumps(stats_of("app.py", summing=0.2)))
    assert graded(check())[0] == ("shares", "note", 0.002)
    assert pyflow("check").stdout == plain


def test_workers_and_standard_input_get_the_profile(project, write, check):
    write("other.py", "x = 1\n")
    assert graded(check("--jobs", "2", "--no-cache")) == EXPECTED
    assert graded(check("--stdin-filename", "new/app.py", stdin=APP)) == EXPECTED


@pytest.mark.parametrize("flags", [(), ("--profile", "run.prof")])
def test_a_baseline_holds_with_and_without_a_profile(project, pyflow, check, flags):
    pyflow("baseline", *flags)
    assert check() == []
    assert pyflow("check").returncode == 0


def test_since_shows_only_what_is_new(project, write, git, check):
    write("app.py", APP.replace("vote - min(votes)", "vote"))
    git.commit()
    write("app.py", APP)
    assert graded(check("--since", "main")) == [("lowered", "warning", 0.1)]


def test_fix_goes_by_the_measured_level(project, pyflow):
    diff = pyflow("fix", "--profile", "run.prof", "--level", "warning", "--unsafe-fixes", "--diff").stdout
    assert "-        found.append(vote / sum(votes))" in diff
    assert "-        print(vote / max(votes))" not in diff


def test_the_output_cannot_overwrite_the_profile(project, pyflow):
    done = pyflow("check", "--profile", "run.prof", "-o", "run.prof")
    assert done.returncode == 2
    assert "would overwrite run.prof" in done.stderr


@pytest.mark.parametrize(
    ("ran", "expected"),
    [
        ("/ci/build/one/app.py", "one/app.py"),
        ("/venv/site-packages/two/app.py", "two/app.py"),
        (r"C:\Work\ONE\App.py", "one/app.py"),
        ("../two/./app.py", "two/app.py"),
        ("/ci/build/app.py", "app.py"),
        ("app.py", "app.py"),
    ],
)
def test_paths_match_by_their_ends(write, check, ran, expected):
    for path in ("app.py", "one/app.py", "two/app.py"):
        write(path, APP)
    write("run.prof", marshal.dumps(stats_of(ran)))
    assert measured_paths(check()) == {expected}


def test_a_namesake_in_another_folder_is_not_added(write, check):
    write("one/app.py", APP)
    other = {
        ("/ci/two/app.py", 1, "shares"): (1, 1, 100.0, 100.0, {}),
        ("/ci/two/app.py", 18, "unused"): (1, 1, 0.0, 0.0, {}),
    }
    stats = stats_of("/ci/one/app.py") | other
    stats["~", 0, "<built-in method builtins.sum>"][4]["/ci/two/app.py", 18, "unused"] = (1, 1, 0.0, 0.0)
    write("run.prof", marshal.dumps(stats))
    assert [share for _, _, share in graded(check())] == [0.3, 0.003, 0.05, None]


def test_profiles_of_two_machines_add_up(project, write, tmp_path, check):
    here = write("here.prof", marshal.dumps(stats_of(str(tmp_path / "app.py"), summing=20.0)))
    there = write("there.prof", marshal.dumps(stats_of("/ci/app.py")))
    pstats.Stats(str(here), str(there)).dump_stats(tmp_path / "run.prof")
    assert check()[0]["message"].endswith("(40% of the profiled run, in 4,000 calls)")


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"main.py": APP}, "it matches none of the checked files"),
        ({"app.py": "def other(): ...\n"}, "it matches none of the checked files"),
        ({"mine/app.py": APP, "mine/__init__.py": ""}, "it matches none of the checked files"),
        ({"one/app.py": APP, "two/app.py": APP}, "its /lib/theirs/app.py could be one"),
    ],
)
def test_a_profile_of_other_code_is_refused(write, pyflow, files, reason):
    for path, content in files.items():
        write(path, content)
    write("run.prof", marshal.dumps(stats_of("/lib/theirs/app.py")))
    done = pyflow("check", "--profile", "run.prof")
    assert done.returncode == 2
    assert f"cannot use the profile run.prof: {reason}" in done.stderr


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "it is empty"),
        (marshal.dumps(stats_of("app.py"))[:150], "cut short"),
        (b"   12 function calls in 0.1 seconds\n", "not a profile"),
        (b'{\r\n\t"profiles": []}', "not a profile"),
        (marshal.dumps({"name": 1}), "not a profile"),
        (marshal.dumps({}), "records no time"),
        (marshal.dumps(stats_of("app.py", summing=float("nan"))), "damaged"),
    ],
    ids=["empty", "truncated", "text", "json", "other-data", "no-calls", "nan"],
)
def test_a_file_that_is_no_profile_is_refused(project, write, pyflow, content, reason):
    write("run.prof", content)
    done = pyflow("check", "--profile", "run.prof", "--exit-zero")
    assert (done.returncode, done.stdout) == (2, "")
    assert reason in done.stderr


@pytest.mark.parametrize(("path", "reason"), [("app.pyc", "not a profile"), ("gone", "No such file"), (".", "")])
def test_other_paths_are_refused(project, tmp_path, pyflow, path, reason):
    py_compile.compile(tmp_path / "app.py", tmp_path / "app.pyc")
    done = pyflow("check", "--profile", path)
    assert done.returncode == 2
    assert f"cannot use the profile {path}: " in done.stderr
    assert reason in done.stderr


@pytest.mark.parametrize("profiler", ["cProfile", "profile"])
def test_a_real_run_of_a_script(write, tmp_path, check, profiler):
    write("app.py", APP + "\n\nshares(list(range(1, 3001)))\n")
    assert run_module(profiler, "-o", "run.prof", "app.py", cwd=tmp_path).returncode == 0
    hot, *others = check("--select", "FLW401")
    assert (hot["level"], hot["profile"]["calls"], hot["profile"]["is_upper_bound"]) == ("warning", 3000, False)
    assert [finding["profile"] for finding in others] == [None, None, None]

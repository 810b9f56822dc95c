"""`pyflow check --since`, on real repositories."""

import json
import os
import shutil

import pytest

from support import DEAD_STORE, places, posix, run_module

LOAD = "def load(ready):\n    rows = []\n    if ready:\n        rows = [1]\n    return rows\n"
CALLER = "from helpers import save\n\n\ndef run():\n    save()\n"


@pytest.fixture
def branch(git, write):
    """A branch off `main`, which has one finding."""
    for name, content in {"old.py": DEAD_STORE, "load.py": LOAD, "notes.txt": "def f(:", "gone.py": "f(\n"}.items():
        write(name, content)
    write("caller.py", CALLER)
    write("helpers.py", "def save():\n    print()\n")
    git.commit()
    git("switch", "--create", "topic")


def test_it_compares_findings_and_not_lines(branch, pyflow, write, git):
    write("load.py", LOAD.replace("    rows = []\n", ""))
    write("old.py", DEAD_STORE.replace("12", "12  # touched").replace("\n", "\r\n"))
    git("rm", "gone.py")
    git.commit()
    write("notes.txt", "changed")
    write("untracked é.py", DEAD_STORE.replace("area", "other"))
    done = pyflow("check", "--since", "main")
    assert (done.returncode, places(done.stdout)) == (1, ["load.py:4:12: FLW302", "untracked é.py:2:5: FLW101"])
    assert "--since hides 1 more" in done.stderr


@pytest.mark.parametrize("flags", [[], ["--no-cache", "--jobs", "2"]])
def test_a_change_in_one_file_can_make_a_finding_in_another(branch, pyflow, write, git, flags):
    write("helpers.py", "async def save():\n    print()\n")
    assert places(pyflow("check", "--since", "main", *flags).stdout) == ["caller.py:5:5: FLW606"]
    git.commit()
    write("helpers.py", "async def save():\n    print(1)\n")
    assert pyflow("check", "--since", "HEAD", *flags).returncode == 0


def test_it_starts_from_the_merge_base(branch, pyflow, write, git):
    git("switch", "main")
    write("old.py", "")
    write("new.py", LOAD.replace("    rows = []\n", ""))
    git.commit()
    git("switch", "topic")
    write("new.py", LOAD.replace("    rows = []\n", ""))
    assert places(pyflow("check", "--since", "main").stdout) == ["new.py:4:12: FLW302"]


def test_it_follows_a_file_that_was_renamed_with_its_function(branch, pyflow, write, tmp_path):
    (tmp_path / "old.py").unlink()
    write("pkg/new.py", DEAD_STORE.replace("area", "surface"))
    assert run_module("pyflow", "check", "--since", "main", cwd=tmp_path / "pkg").returncode == 0


def test_a_second_finding_like_an_accepted_one_is_new(branch, pyflow, write):
    pyflow("baseline")
    write("old.py", DEAD_STORE.replace("    size = 12\n", "    size = 12\n" * 2))
    assert places(pyflow("check", "--since", "main").stdout) == ["old.py:3:5: FLW101"]


def test_every_format_and_standard_input_show_only_what_is_new(branch, pyflow, write):
    write("new.py", DEAD_STORE.replace("area", "other"))
    for format in ("full", "concise", "json", "sarif", "github", "gitlab"):
        printed = pyflow("check", "--since", "main", "--output-format", format).stdout
        assert ("new.py" in printed, "old.py" in printed) == (True, False)
    assert json.loads(pyflow("check", "--since=main", "--statistics", "--output-format=json").stdout)[0]["count"] == 1
    typed = DEAD_STORE + DEAD_STORE.replace("area", "other")
    assert places(pyflow("check", "--since=main", "--stdin-filename=old.py", stdin=typed).stdout) == [
        "old.py:6:5: FLW101"
    ]


def test_a_submodule_is_compared_with_its_own_earlier_commit(branch, pyflow, git, write, tmp_path):
    git("-c", "protocol.file.allow=always", "submodule", "add", str(tmp_path), "inner")
    git.commit()
    write("inner/new.py", DEAD_STORE.replace("area", "other"))
    assert places(pyflow("check", "--since", "HEAD").stdout) == [f"inner{os.sep}new.py:2:5: FLW101"]


@pytest.mark.parametrize("ref", ["missing", "", "--output=made", "main; touch made", "$(touch made)", "^main", "a..b"])
def test_a_ref_that_does_not_exist_is_an_error_and_stays_text(branch, pyflow, tmp_path, ref):
    done = pyflow("check", f"--since={ref}")
    assert (done.returncode, "git fetch" in done.stderr, (tmp_path / "made").exists()) == (2, True, False)


def test_a_shallow_or_partial_clone_or_no_repository_says_what_to_do(branch, pyflow, git, write, tmp_path):
    def refusal(ref, folder):
        done = run_module("pyflow", "check", "--since", ref, cwd=tmp_path / folder)
        assert (done.returncode, done.stdout) == (2, "")
        return done.stderr

    write("old.py", DEAD_STORE + "\n")
    git.commit()
    git("config", "uploadpack.allowFilter", "true")
    git("clone", "--depth=1", "--no-single-branch", tmp_path.as_uri(), "shallow")
    git("clone", "--filter=blob:none", tmp_path.as_uri(), "partial")
    assert "fetch-depth: 0" in refusal("origin/main", "shallow") and "--unshallow" in refusal("HEAD~1", "shallow")
    assert "no `--filter`" in refusal("origin/main", "partial")
    shutil.rmtree(tmp_path / ".git")
    assert "no git repository" in refusal("main", ".")


@posix
def test_the_repositorys_configuration_runs_no_program(branch, pyflow, git, write, tmp_path):
    program = write("program.sh", f"#!/bin/sh\ntouch '{tmp_path}/ran'\ncat\n")
    program.chmod(0o755)
    write(".gitattributes", "* filter=own diff=own\n")
    write("old.py", DEAD_STORE + DEAD_STORE.replace("area", "other"))
    keys = "core.fsmonitor core.pager diff.external diff.own.textconv diff.own.command filter.own.clean"
    for key in [*keys.split(), "filter.own.smudge"]:
        git("config", key, program)
    assert places(pyflow("check", "--since", "main").stdout) == ["old.py:6:5: FLW101"]
    assert not (tmp_path / "ran").exists()
    git("config", "--unset", "core.fsmonitor")
    git("hash-object", "old.py")
    assert (tmp_path / "ran").exists()  # So git itself would have run it.


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("def f(c, g):\n  b = 2\n  if c: a = 1\n  g(a, b)\n", "def f(c, g):\n  a = 2\n  if c: b = 1\n  g(a, b)\n"),
        ("def f(a):\n  if a: x = 1\n  return x\ndef g(a): ...\n", "def g(a):\n  if a: x = 1\n  return x\n"),
    ],
)
def test_a_finding_on_another_variable_or_in_another_old_function_is_new(git, pyflow, write, before, after):
    write("a.py", before)
    git.commit()
    write("a.py", after)
    assert len(places(pyflow("check", "--since", "HEAD").stdout)) == 1


def test_the_earlier_version_finds_a_source_folder_that_has_since_been_renamed(git, pyflow, write):
    write("pyproject.toml", "[tool.pyflow]\nsrc = ['libs/*/src']")
    write("libs/a/src/helpers.py", "async def save():\n    print()\n")
    write("app/caller.py", CALLER)
    git.commit()
    git("mv", "libs/a", "libs/b")
    assert (pyflow("check").returncode, pyflow("check", "--since", "HEAD").returncode) == (1, 0)

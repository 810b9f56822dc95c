"""`--since` and the search for files, with submodules, merges, encodings and git's own settings."""

import json
import os
import re
import sys

import pytest

from support import DEAD_STORE, ROOT, places, posix, run, run_module

OTHER = "def count(rows):\n    total = 7\n    total = len(rows)\n    return total\n"
LOCAL = ("-c", "protocol.file.allow=always")


def files_in(done):
    assert done.returncode in (0, 1), done.stderr
    return [place.split(":")[0].replace(os.sep, "/") for place in places(done.stdout)]


@pytest.fixture
def submodule(git, write, tmp_path, tmp_path_factory):
    """A branch off `main`, with a submodule that has one finding and a `main` of its own."""
    upstream = tmp_path_factory.mktemp("upstream")
    (upstream / "old.py").write_text(DEAD_STORE)
    for command in ("init --initial-branch main", "add --all", "commit --message Start"):
        git(*command.split(), cwd=upstream)
    git(*LOCAL, "submodule", "add", str(upstream), "sub")
    git.commit()
    git("switch", "--create", "topic")

    def commit_a_bug(folder):
        write(f"{folder}/new.py", OTHER)
        git("add", "--all", cwd=tmp_path / folder)
        git("commit", "--message", "Bug", cwd=tmp_path / folder)

    return commit_a_bug


@pytest.mark.parametrize("paths", [[], ["sub"], ["sub/new.py", "sub/old.py"], [".", "sub"], ["sub", "."]])
def test_the_ref_is_the_superprojects_however_a_submodule_is_named(submodule, pyflow, paths):
    submodule("sub")
    assert files_in(pyflow("check", "--since", "main", *paths)) == ["sub/new.py"]


def test_inside_a_submodule_the_ref_is_its_own(submodule, tmp_path):
    submodule("sub")
    assert files_in(run_module("pyflow", "check", "--since", "HEAD~1", cwd=tmp_path / "sub")) == ["new.py"]


@pytest.mark.parametrize("paths", [[], ["moved"]])
def test_a_submodule_that_moves_keeps_its_old_findings(submodule, pyflow, git, paths):
    git("mv", "sub", "moved")
    assert files_in(pyflow("check", "--since", "main", *paths)) == []
    submodule("moved")
    git.commit()
    assert files_in(pyflow("check", "--since", "main", *paths)) == ["moved/new.py"]


def test_a_submodule_that_is_not_checked_out_lends_nothing(submodule, pyflow, git, write):
    git("submodule", "deinit", "sub")
    write("copy.py", DEAD_STORE)
    assert files_in(pyflow("check", "--since", "main")) == ["copy.py"]


@pytest.mark.parametrize("name", ["legacy.py", "renamed.py"])
def test_an_edit_to_a_file_that_never_parsed_is_reported(git, pyflow, write, tmp_path, name):
    legacy = f'{DEAD_STORE}print "old"\n'
    write("legacy.py", legacy)
    git.commit()
    (tmp_path / "legacy.py").unlink()
    write(name, legacy.replace("\n", "\r\n"))
    assert files_in(pyflow("check", "--since", "HEAD")) == []
    write(name, legacy + "size = 1\n")
    assert places(pyflow("check", "--since", "HEAD").stdout) == [f"{name}:5:1: FLW001"]
    pyflow("baseline")
    done = pyflow("check", "--since", "HEAD")
    assert (done.returncode, f"changed, but not checked: {name}" in done.stderr) == (0, True)


def test_in_a_notebook_only_an_edit_to_the_cell_that_never_parsed_is_reported(git, pyflow, write):
    def save(*sources):
        write("a.ipynb", json.dumps({"cells": [{"cell_type": "code", "source": source} for source in sources]}))

    save("print 'old'")
    git.commit()
    save("import os", "print 'old'")
    assert pyflow("check", "--since", "HEAD").returncode == 0
    save("import os\nprint 'old'")
    assert pyflow("check", "--since", "HEAD").returncode == 1


@pytest.fixture
def diverged(git, write):
    """`topic` is checked out, and `main` has since gained a finding."""
    write("notes.txt", "start")
    git.commit()
    git("switch", "--create", "topic")
    write("ours.py", OTHER)
    git.commit()
    git("switch", "main")
    write("theirs.py", DEAD_STORE)
    git.commit()
    git("switch", "topic")


def test_what_an_unfinished_merge_brings_from_the_ref_is_old(diverged, git, pyflow):
    git("merge", "--no-commit", "main")
    assert files_in(pyflow("check", "--since", "main")) == ["ours.py"]


def test_what_an_unfinished_merge_brings_into_the_ref_is_new(diverged, git, pyflow):
    git("switch", "main")
    git("merge", "--no-commit", "topic")
    assert files_in(pyflow("check", "--since", "main")) == ["ours.py"]


@posix
def test_a_merge_is_seen_from_the_hook_that_runs_before_its_commit(diverged, git, write):
    hook = f"#!/bin/sh\n'{sys.executable}' -m pyflow check --since main --exit-zero -o found.txt\n"
    write(".git/hooks/pre-merge-commit", hook).chmod(0o755)
    found = write("found.txt", "")
    git("merge", "--no-edit", "main")
    assert places(found.read_text()) == ["ours.py:2:5: FLW101"]


@pytest.mark.parametrize(("encoding", "word"), [("ISO-8859-1", "é"), ("CP1251", "да"), ("SHIFT_JIS", "表")])
def test_the_earlier_version_is_read_in_its_working_tree_encoding(git, pyflow, write, encoding, word):
    source = DEAD_STORE.replace("12", f"'{word}'")
    attributes = write("pkg/.gitattributes", f"*.py working-tree-encoding={encoding}\n")
    write("pkg/a.py", f"# coding: {encoding}\n{source}".encode(encoding))
    git.commit()
    assert files_in(pyflow("check", "--since", "HEAD")) == []
    attributes.unlink()
    write("pkg/a.py", source + OTHER)
    assert places(pyflow("check", "--since", "HEAD").stdout) == [f"pkg{os.sep}a.py:6:5: FLW101"]


def test_an_encoding_that_was_declared_later_does_not_apply_to_the_earlier_version(git, pyflow, write):
    source = DEAD_STORE.replace("12", "'é'")
    write("a.py", source)
    git.commit()
    write(".gitattributes", "*.py working-tree-encoding=ISO-8859-1\n")
    write("a.py", f"# coding: latin-1\n{source}".encode("latin-1"))
    git.commit()
    assert files_in(pyflow("check", "--since", "HEAD~1")) == []


def test_an_untouched_file_in_utf_16_is_old(git, pyflow, write):
    write(".gitattributes", "*.py working-tree-encoding=UTF-16LE-BOM\n")
    write("a.py", f"\ufeff{DEAD_STORE}".encode("utf-16-le"))
    git.commit()
    assert (files_in(pyflow("check")), files_in(pyflow("check", "--since", "HEAD"))) == (["a.py"], [])


def test_gits_advice_on_safe_directory_is_passed_on_whole(git, pyflow, write):
    write(".gitignore", "b.py")
    for name in ("a.py", "b.py"):
        write(name, DEAD_STORE)
    git.commit()
    stranger = {"GIT_TEST_ASSUME_DIFFERENT_OWNER": "1", "GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
    for flags, status in ((["--since", "HEAD"], 2), ([], 1)):
        done = pyflow("check", *flags, env=stranger)
        assert (done.returncode, "git config --global --add safe.directory" in done.stderr) == (status, True)


@pytest.mark.parametrize("ignores_case", ["true", "false"])
def test_ignore_patterns_follow_core_ignorecase(git, pyflow, write, ignores_case):
    git("config", "core.ignorecase", ignores_case)
    write(".gitignore", "build/\n*_PB2.py\n!keep_pb2.py\n/Docs/conf.py\n")
    write(".git/info/exclude", "SCRATCH.py\n")
    for name in ("Build/a.py", "Build/tracked.py", "x_pb2.py", "Keep_PB2.py", "docs/conf.py", "scratch.py", "main.py"):
        write(name, DEAD_STORE)
    git("add", "--force", "Build/tracked.py")
    by_git = git("ls-files", "--cached", "--others", "--exclude-standard", "*.py").split()
    assert sorted(files_in(pyflow("check"))) == sorted(by_git)


def test_under_core_ignorecase_a_file_is_tracked_and_old_in_any_case(git, pyflow, write, tmp_path):
    git("config", "core.ignorecase", "true")
    write("Model.py", DEAD_STORE)
    git.commit()
    write(".gitignore", "model.py")
    (tmp_path / "Model.py").rename(tmp_path / "model.py")
    assert (files_in(pyflow("check")), files_in(pyflow("check", "--since", "HEAD"))) == (["model.py"], [])


@posix
def test_the_manuals_gitlab_job_reports_only_the_merge_requests_findings(diverged, git, tmp_path):
    job = (ROOT / "docs" / "pull-requests.md").read_text("utf-8").partition("## GitLab")[2]
    steps = re.findall(r"(?m)^    - ((?:base=|pyflow ).*)", job)
    script = "\n".join([f"pyflow() {{ '{sys.executable}' -m pyflow \"$@\"; }}", *steps])

    def pipeline(diff_base="", target=""):
        variables = {"CI_MERGE_REQUEST_DIFF_BASE_SHA": diff_base, "CI_MERGE_REQUEST_TARGET_BRANCH_SHA": target}
        done = run("sh", "-c", script, cwd=tmp_path, env=variables)
        return done.returncode, [row["location"]["path"] for row in json.loads((tmp_path / "pyflow.json").read_text())]

    diff_base, target = git("merge-base", "main", "topic").strip(), git("rev-parse", "main").strip()
    assert pipeline(diff_base) == (1, ["ours.py"])
    git("merge", "--no-edit", "main")
    assert pipeline(diff_base, target) == (1, ["ours.py"])
    git("switch", "main")
    assert (pipeline(), "- if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH" in job) == ((0, []), True)

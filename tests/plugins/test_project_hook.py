"""The hook `pyflow-project`, under real commits. pre-commit runs it from this environment, so nothing is installed."""

import json
import os
import sys

import pytest
from pre_commit.clientlib import load_manifest

from support import DEAD_STORE, ROOT, places, run, run_module

HELPER = "def save(row):\n    print(row)\n"
CALLER = "from store import save\n\n\ndef keep(row):\n    save(row)\n"
BROKEN = ["shop.py:5:5: FLW606"]


@pytest.fixture
def environment(tmp_path_factory):
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    people = {f"GIT_{role}_{field}": "test" for role in ("AUTHOR", "COMMITTER") for field in ("NAME", "EMAIL")}
    return {"PATH": path, "PRE_COMMIT_HOME": str(tmp_path_factory.mktemp("pre-commit")), **people}


@pytest.fixture
def commit(environment, write, tmp_path):
    """Commits what is staged, and gives the findings. The repository has the hook, two staged modules and no commit."""
    (hook,) = (hook for hook in load_manifest(str(ROOT / ".pre-commit-hooks.yaml")) if hook["id"] == "pyflow-project")
    write(
        ".pre-commit-config.yaml", json.dumps({"repos": [{"repo": "local", "hooks": [hook | {"language": "system"}]}]})
    )
    write("store.py", HELPER)
    write("shop.py", CALLER)
    run("git", "init", cwd=tmp_path)
    stage(tmp_path)
    assert run_module("pre_commit", "install", cwd=tmp_path, env=environment).returncode == 0

    def commit(*flags):
        done = run("git", "commit", "--no-gpg-sign", "--message", "Change", *flags, cwd=tmp_path, env=environment)
        found = places(done.stderr)
        assert done.returncode == bool(found), done.stdout + done.stderr
        assert "--no-verify" in flags or ("Failed" if found else "Passed") in done.stderr
        return found

    return commit


def stage(folder):
    assert run("git", "add", "--all", cwd=folder).returncode == 0


def test_everything_in_the_first_commit_is_new(commit, write, tmp_path):
    write("store.py", f"async {HELPER}")
    stage(tmp_path)
    assert commit() == BROKEN
    write("store.py", HELPER)
    assert commit("--all") == []


def test_only_what_is_committed_counts(commit, write, tmp_path):
    commit("--no-verify")
    write("store.py", f"async {HELPER}")
    stage(tmp_path)
    mended = CALLER.replace("def", "async def").replace("save(row)", "await save(row)")
    caller = write("shop.py", mended)
    write("scratch.py", DEAD_STORE)
    assert commit() == BROKEN
    assert caller.read_text() == mended
    assert commit("--all") == []


def test_a_commit_that_only_deletes_or_renames_is_checked(commit, write, tmp_path):
    write("store/__init__.py", HELPER)  # The package hides the module of the same name.
    write("store.py", f"async {HELPER}")
    write("old.py", DEAD_STORE)
    stage(tmp_path)
    commit("--no-verify")
    run("git", "mv", "old.py", "renamed.py", cwd=tmp_path)
    assert commit() == []
    run("git", "rm", "-r", "store", cwd=tmp_path)
    assert commit() == BROKEN


def test_all_files_compares_the_working_tree_with_head(commit, environment, write, tmp_path):
    write("old.py", DEAD_STORE)
    stage(tmp_path)
    commit("--no-verify")
    assert run_module("pre_commit", "run", "--all-files", cwd=tmp_path, env=environment).returncode == 0
    write("store.py", f"async {HELPER}")
    done = run_module("pre_commit", "run", "--all-files", cwd=tmp_path, env=environment)
    assert (done.returncode, places(done.stdout)) == (1, BROKEN)


def test_an_untracked_file_is_left_out_even_if_it_is_named(commit, write, pyflow):
    write("scratch.py", DEAD_STORE)
    assert pyflow("check", "scratch.py").returncode == 1
    assert pyflow("check", "--tracked-only", "scratch.py").returncode == 0

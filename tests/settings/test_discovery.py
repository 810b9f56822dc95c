import os
import shutil

import pytest

from support import DEAD_STORE, places, posix, run


@pytest.fixture
def checked(pyflow):
    def names(*arguments, **options):
        return [
            place.partition(":")[0].replace(os.sep, "/")
            for place in places(pyflow("check", *arguments, **options).stdout)
        ]

    return names


@pytest.fixture
def plant(write):
    return lambda *names: [write(name, DEAD_STORE) for name in names]


@pytest.fixture
def git(tmp_path):
    def run_git(*arguments, cwd="."):
        done = run("git", "-c", "user.name=t", "-c", "user.email=t@example.invalid", *arguments, cwd=tmp_path / cwd)
        assert done.returncode == 0, done.stderr

    return run_git


def test_environments_and_hidden_folders_are_skipped_but_a_named_file_is_not(checked, plant, write):
    plant("env/lib/a.py", ".tox/a.py", "script", "notes.txt", "-x.py")
    write("env/pyvenv.cfg", "")
    assert checked() == ["-x.py"]
    assert checked("-x.py", "script", ".tox") == ["-x.py", ".tox/a.py", "script"]


def test_it_leaves_out_just_what_git_does(checked, plant, write, tmp_path):
    plant("a.py", "build/keep.py", "local.py", "src/a.py", "src/a_gen.py", "src/b_gen.py", "src/top.py", "top.py")
    plant("src/deep/c_gen.py", "src/deep/build/x.py", "src/deep/top.py")
    run("git", "init", cwd=tmp_path)
    write(".gitignore", "\ufeffbuild/\r\n!build/keep.py\n*_gen.py\n/top.py\n[z-a]\n!\n")
    write("src/.gitignore", "!b_gen.py\ndeep/top.py")
    write(".git/info/exclude", "local.py")
    seen_by_git = run("git", "ls-files", "--others", "--exclude-standard", "*.py", cwd=tmp_path).stdout.split()
    assert checked() == seen_by_git == ["a.py", "src/a.py", "src/b_gen.py", "src/top.py"]
    assert checked("src") == seen_by_git[1:]
    assert checked("build") == ["build/keep.py"]
    assert len(checked("--no-respect-gitignore")) == 11


def test_excludes_apply_to_named_files_only_when_forced(checked, plant, write, pyflow):
    plant("a.py", "app/migrations/m.py", "app/x_pb2.py", ".github/tool.py", "gen/a.py", "app/gen/a.py")
    write(
        "pyproject.toml", "[tool.pyflow]\nexclude = ['migrations', './gen', '!.github']\nextend-exclude = ['*_pb2.py']"
    )
    assert checked() == [".github/tool.py", "a.py", "app/gen/a.py"]
    assert checked("--exclude", "app,.github") == ["a.py"]
    assert checked("gen", "app/migrations/m.py") == ["app/migrations/m.py", "gen/a.py"]
    assert checked("--force-exclude", "gen", "app/migrations/m.py", "a.py") == ["a.py"]
    done = pyflow("fix", "--force-exclude", "--stdin-filename", "gen/new.py", stdin=DEAD_STORE)
    assert (done.returncode, done.stdout) == (0, DEAD_STORE)


@posix
def test_symlink_loops_and_odd_names_do_no_harm(pyflow, plant, tmp_path):
    plant("pkg/a b'é.py", os.fsdecode(b"pkg/\xff.py"), "folder.py/a.py")
    (tmp_path / "pkg" / "up").symlink_to("..")
    (tmp_path / "loop.py").symlink_to("loop.py")
    assert places(pyflow("check").stdout) == [
        "folder.py/a.py:2:5: FLW101",
        "loop.py:1:1: FLW001",
        "pkg/a b'é.py:2:5: FLW101",
        "pkg/\\udcff.py:2:5: FLW101",
    ]
    assert (pyflow("baseline").returncode, pyflow("check").returncode) == (0, 0)


@pytest.mark.parametrize(
    "rules",
    [
        "* !*/ !*.py",
        "gen/** !gen/keep.py",
        "gen/** !gen/**/ !gen/**/k*.py",
        "gen/**/",
        "**/deep",
        "gen/*",
        "[a-f].p? k\\eep.*",
    ],
)
def test_patterns_mean_what_they_do_to_git(checked, plant, write, tmp_path, rules):
    names = ["a.py", "gen/b.py", "gen/deep/keep.py", "gen/keep.py", "src/deep/g.py"]
    plant(*names)
    run("git", "init", cwd=tmp_path)
    write(".gitignore", rules.replace(" ", "\n"))
    seen_by_git = run("git", "ls-files", "--others", "--exclude-standard", "*.py", cwd=tmp_path).stdout.split()
    assert checked() == checked("--force-exclude", *names) == seen_by_git


def test_an_outer_exclude_binds_an_inner_project_and_a_named_folder_keeps_the_other_excludes(checked, plant, write):
    plant("vendor/lib/a.py", "old/a.py", "old/a_pb2.py", "new/a.py")
    write("pyproject.toml", "[tool.pyflow]\nexclude = ['{vendor,old}', '*_pb2.py']")
    write("vendor/lib/pyproject.toml", "[tool.pyflow]")
    assert checked("--force-exclude", "vendor/lib/a.py", "new/a.py") == ["new/a.py"]
    assert checked("old") == ["old/a.py"]


def test_a_tracked_file_is_checked_though_ignored_and_when_named_though_hidden(checked, plant, write, git):
    tracked = [".github/x.py", "a_gen.py", "lib/deep/é.py", "lib/old/a.py", "node_modules/a.py"]
    untracked = [".github/y.py", "b_gen.py", "lib/deep/b.py", "lib/new/a.py"]
    plant(*tracked, *untracked)
    write(".gitignore", "lib/\n*_gen.py\n!b.py")
    write("pyproject.toml", "[tool.pyflow]\nexclude = ['old']")
    git("init")
    git("add", "--force", *tracked)
    assert checked() == tracked[1:3]
    assert checked("--force-exclude", *tracked, *untracked) == tracked[:3]
    assert checked("--force-exclude", "lib", ".github") == [".github/x.py", "lib/deep/é.py"]
    assert checked(env={"PATH": ""}) == []


def test_each_worktree_submodule_and_nested_repository_answers_for_itself(checked, plant, write, git, tmp_path):
    plant("main/lib/a.py")
    write("main/.gitignore", "lib/")
    git("init", "main")
    git("add", "--force", ".", cwd="main")
    git("commit", "--message", "All", cwd="main")
    git("worktree", "add", "../tree", cwd="main")
    git("-c", "protocol.file.allow=always", "submodule", "add", "--force", tmp_path / "main", "lib/sub", cwd="tree")
    git("clone", "main", "tree/lib/clone")
    write("main/.git/info/exclude", "local.py")
    write("main/.git/worktrees/tree/modules/lib/sub/info/exclude", "own.py")
    plant("tree/local.py", "tree/lib/sub/local.py", "tree/lib/sub/own.py", "tree/lib/sub/lib/b.py")
    in_a_hook = {"GIT_DIR": str(tmp_path / "main/.git"), "GIT_INDEX_FILE": str(tmp_path / "main/.git/index")}
    assert checked("tree", env=in_a_hook) == ["tree/lib/a.py", "tree/lib/sub/lib/a.py", "tree/lib/sub/local.py"]


@posix
def test_git_runs_nothing_that_the_repository_names_and_is_asked_only_at_need(pyflow, plant, write, git, tmp_path):
    plant("lib/a.py", ".tox/a.py")
    git("init")
    git("add", "lib")
    git("config", "core.fsmonitor", "echo > monitored")
    write("bin/git", f'#!/bin/sh\necho >> asked\nexec {shutil.which("git")} "$@"').chmod(0o755)
    logged = {"env": {"PATH": str(tmp_path / "bin")}}
    assert (pyflow("check", **logged).returncode, (tmp_path / "asked").exists()) == (1, False)
    write(".gitignore", "lib\nbin")
    assert (pyflow("check", **logged).returncode, (tmp_path / "asked").read_text()) == (1, "\n")
    assert not (tmp_path / "monitored").exists()
    write(".git/index", "damaged")
    assert "warning: git did not list the files" in pyflow("check").stderr

import os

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

import os
import sys

import pytest

from pyflow.rules import RULES
from support import DEAD_STORE, WITHOUT_DEAD_STORE, places, posix, run


def test_clean_code_prints_nothing_and_exits_0(pyflow, write):
    write("a.py", WITHOUT_DEAD_STORE)
    done = pyflow("check")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "Checked 1 file: 0 findings.\n")


def test_findings_are_sorted_with_relative_paths_and_exit_1(pyflow, write, tmp_path):
    write("pkg/b.py", DEAD_STORE)
    write("a.py", DEAD_STORE)
    done = pyflow("check", tmp_path / "pkg", "--output-format", "concise", "./a.py", "a.py")
    message = "2:5: FLW101 Value assigned to `size` is overwritten on line 3 before it is read"
    assert (done.returncode, done.stdout) == (1, f"a.py:{message}\npkg{os.sep}b.py:{message}\n")
    assert "2 with a safe fix" in done.stderr


@posix
@pytest.mark.parametrize("command", ["check", "fix"])
def test_bad_files_are_reported_and_the_others_are_still_checked(pyflow, write, tmp_path, command):
    broken = write("broken.py", "def f(:\n")
    write("good.py", "def f(g):\n    x = g()\n")
    write("huge.py", "#" * 6_000_000)
    (tmp_path / "dangling.py").symlink_to("nowhere")
    os.mkfifo(tmp_path / "pipe.py")
    done = pyflow(command)
    assert places(done.stdout) == [
        "broken.py:1:7: FLW001",
        "dangling.py:1:1: FLW001",
        "good.py:2:5: FLW102",
        "huge.py:1:1: FLW002",
        "pipe.py:1:1: FLW001",
    ]
    assert (done.returncode, broken.read_text()) == (1, "def f(:\n")


@posix
def test_a_file_name_cannot_carry_escapes_or_lines_into_the_output(pyflow, write):
    write("a\x1b[31m\n::error::.py", DEAD_STORE)
    assert pyflow("check").stdout.startswith("a\\x1b[31m\\n::error::.py:2:5:")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["check", "missing.py"], "`missing.py` does not exist"),
        (["check", "--select", "FLW1O1"], "Did you mean `FLW101`"),
        (["fix", "--ignore", "E501"], "`E501` matches no rule"),
        (["check", "--jobs", "0"], "above 0"),
        (["check", "--fix"], "`pyflow fix`"),
        (["check", "--select="], "names no rule"),
        (["check", "--colour"], "--colour"),
        (["check", "-", "."], "standard input"),
        (["rule", "dead-stores"], "Did you mean `dead-store`"),
        ([], "COMMAND"),
    ],
)
def test_a_wrong_call_exits_2(pyflow, arguments, cause):
    done = pyflow(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


def test_standard_input(pyflow):
    assert places(pyflow("check", "-", stdin=DEAD_STORE).stdout) == ["-:2:5: FLW101"]
    assert places(pyflow("check", "--stdin-filename", "a.py", "-", stdin=DEAD_STORE).stdout) == ["a.py:2:5: FLW101"]
    done = pyflow("fix", "-", stdin=DEAD_STORE.replace("\n", "\r\n").encode())
    assert (done.returncode, done.stdout) == (0, WITHOUT_DEAD_STORE.replace("\n", "\r\n").encode())
    assert pyflow("fix", "-", stdin=b"def f(:").stdout == b"def f(:"


def test_workers_give_the_same_output(pyflow, write):
    for number in range(20):
        write(f"m{number}.py", "\n" * number + DEAD_STORE)
    alone = pyflow("check", "--no-cache", "--jobs", "1").stdout
    assert len(places(alone)) == 20
    assert pyflow("check", "--no-cache", "--jobs", "3").stdout == alone
    assert "Made 20 fixes (20 FLW101) in 20 files" in pyflow("fix", "--jobs", "2").stderr


def test_rule_lists_the_rules_and_shows_a_page(pyflow):
    assert [line.split()[0] for line in pyflow("rule").stdout.splitlines()] == list(RULES)
    assert RULES["FLW401"].summary in pyflow("rule", "FLW401").stdout
    assert pyflow("rule", "dead-default").stdout.startswith("# FLW105 dead-default\n\nOff by default.")


def test_fix_reports_what_is_left_at_its_new_place(pyflow, write):
    path = write("a.py", DEAD_STORE + "def f(g):\n    x = g.send()\n")
    done = pyflow("fix")
    assert path.read_text() == WITHOUT_DEAD_STORE + "def f(g):\n    x = g.send()\n"
    assert (done.returncode, places(done.stdout)) == (1, ["a.py:5:5: FLW102"])
    assert done.stderr.splitlines() == [
        "a.py:2: the fix for FLW101 deleted `size = 12`",
        "Made 1 fix (1 FLW101) in 1 file, and left 1 finding (1 warning). `--unsafe-fixes` would fix 1 more.",
    ]


def test_fix_obeys_the_selection(pyflow, write):
    path = write("a.py", DEAD_STORE)
    assert pyflow("fix", "--select", "FLW102").returncode == 0
    assert path.read_text() == DEAD_STORE


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_diff_changes_nothing_and_git_can_apply_it(pyflow, write, tmp_path, newline):
    path = write("a b.py", before := DEAD_STORE.rstrip().replace("\n", newline).encode())
    done = pyflow("fix", "--diff", stdin=b"")
    assert (done.returncode, path.read_bytes()) == (1, before)
    assert run("git", "apply", "-p0", cwd=tmp_path, stdin=done.stdout).returncode == 0
    assert path.read_bytes() == WITHOUT_DEAD_STORE.rstrip().replace("\n", newline).encode()
    assert pyflow("fix", "--diff").returncode == 0


@posix
def test_fix_keeps_the_mode_and_a_symlink_and_leaves_nothing_behind(pyflow, write, tmp_path):
    target = write("real", DEAD_STORE)
    target.chmod(0o750)
    (tmp_path / "link.py").symlink_to("real")
    assert pyflow("fix", "--no-cache").returncode == 0
    assert (target.read_text(), target.stat().st_mode & 0o777) == (WITHOUT_DEAD_STORE, 0o750)
    assert (tmp_path / "link.py").is_symlink()
    assert sorted(os.listdir(tmp_path)) == ["link.py", "real"]


@posix
def test_a_file_with_two_names_is_fixed_once(pyflow, write, tmp_path):
    (tmp_path / "link.py").symlink_to(write("a.py", DEAD_STORE))
    assert pyflow("fix", "--jobs", "2").stderr.endswith("\nMade 1 fix (1 FLW101) in 1 file, and left 0 findings.\n")


def test_fix_leaves_a_read_only_file_alone(pyflow, write):
    path = write("a.py", DEAD_STORE)
    path.chmod(0o444)
    done = pyflow("fix")
    assert (done.returncode, path.read_text()) == (1, DEAD_STORE)
    assert "a.py: not changed: the file is read-only" in done.stderr


@posix
def test_a_closed_pipe_ends_the_run_quietly(write, tmp_path):
    write("a.py", DEAD_STORE * 3000)
    done = run("sh", "-c", '"$0" -m pyflow check | head -n 1', sys.executable, cwd=tmp_path)
    assert (places(done.stdout), done.stderr) == (["a.py:2:5: FLW101"], "")


@posix
def test_closed_streams_do_no_harm(write, tmp_path):
    done = run("sh", "-c", '"$0" -m pyflow check --output-format json - <&- 2>&-', sys.executable, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, "[]\n")

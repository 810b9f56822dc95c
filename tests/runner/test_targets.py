"""The files that commands are told to write: never an input, and never half written."""

import os
import sys

import pytest

from support import DEAD_STORE, places, posix, run

pytestmark = posix


@pytest.fixture
def shell(tmp_path):
    """Run a line of shell, in which `pyflow` is the real command."""
    return lambda line: run("sh", "-c", f'pyflow() {{ "$0" -m pyflow "$@"; }}; {line}', sys.executable, cwd=tmp_path)


@pytest.mark.parametrize(
    "line",
    [
        "pyflow fix pkg/a.py -o pkg/a.py",
        "pyflow fix -o hard",
        "pyflow check --add-noqa script -o soft",
        "pyflow check script -o new/../script",
        "pyflow check - -o script < soft",
        "pyflow fix --stdin-filename unsaved -o ./unsaved < script",
        "cat pkg/a.py | pyflow check - -o pkg/a.py",
        "pyflow fix pkg -o pyproject.toml",
        "pyflow fix -o .pyflow-baseline",
        "pyflow check -o .gitignore",
        "pyflow cfg script::area -o soft",
        "pyflow cfg -o script -- -::area < script",
        "pyflow baseline --baseline pkg/__init__.py",
        "pyflow baseline --baseline pyproject.toml",
    ],
)
def test_an_input_is_refused_as_a_target_before_anything_changes(shell, write, tmp_path, line):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    (tmp_path / "hard").hardlink_to(write("pkg/a.py", DEAD_STORE))
    (tmp_path / "soft").symlink_to(write("script", DEAD_STORE))
    for name in ("pkg/__init__.py", "pyproject.toml", ".pyflow-baseline", ".gitignore"):
        write(name, "")
    before = contents()
    done = shell(f"export PYFLOW_CACHE_DIR=/dev/null; {line}")
    assert (done.returncode, done.stdout, "would overwrite" in done.stderr, contents()) == (2, "", True, before)


@pytest.mark.parametrize("command", ["check --no-cache", "cfg a.py::area"])
def test_a_failed_write_leaves_the_old_report(shell, write, tmp_path, command):
    write("a.py", DEAD_STORE)
    report = write("report.txt", "old")
    done = shell(f"ulimit -f 0; pyflow {command} -o report.txt")
    assert (done.returncode, report.read_text(), sorted(os.listdir(tmp_path))) == (2, "old", ["a.py", "report.txt"])


def test_devices_pipes_links_and_new_folders_take_a_report(shell, write, tmp_path):
    write("a.py", DEAD_STORE)
    (tmp_path / "link").symlink_to(write("real", "old"))
    write("log", "old.py:1:1: FLW101\n")
    done = shell(
        """
        pyflow check - -o /dev/null < /dev/null || exit
        pyflow check -o /dev/stdout >> log
        mkfifo fifo; cat fifo & pyflow check -o fifo; wait
        pyflow check -o link
        pyflow check -o new/deep/report
        cat log real new/deep/report
        """
    )
    assert places(done.stdout) == ["a.py:2:5: FLW101", "old.py:1:1: FLW101", *["a.py:2:5: FLW101"] * 3]

"""Files as people save them, input past the limits, and runs that go wrong. All through the real command."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

from support import DEAD_STORE, WITHOUT_DEAD_STORE, places, posix, run

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")

SOURCE = "def größe(é: int):\n    print('\u2028😀'); maß = 1\n    maß = é\n    return maß\n"
SAVERS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "mixed": lambda text: text.replace(":\n", ":\r\n").replace("é\n", "é\r").encode(),
    "coding": lambda text: text.encode("gb18030"),
    "tabs": lambda text: text.replace("    ", "\t\t\t\t").encode(),
    "feed": lambda text: f"\f{text}\f".encode(),
    "unended": lambda text: text.rstrip().encode(),
}
SLOW = DEAD_STORE * 400


def limited(limit, *arguments, cwd):
    return run("sh", "-c", f'ulimit {limit}; exec "$0" -m pyflow "$@"', sys.executable, *arguments, cwd=cwd)


def test_however_a_file_is_saved_the_finding_is_the_same_and_a_fix_changes_no_other_byte(pyflow, write):
    def saved(name, text):
        return SAVERS[name](("# coding: gb18030\n" if name == "coding" else "#\n") + text)

    paths = {name: write(f"{name}.py", saved(name, SOURCE)) for name in SAVERS}
    assert places(pyflow("check").stdout) == [f"{name}.py:3:18: FLW101" for name in sorted(SAVERS)]
    assert pyflow("fix").returncode == 0
    for name, path in paths.items():
        assert path.read_bytes() == saved(name, SOURCE.replace("; maß = 1", ""))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (DEAD_STORE.encode() + b"\0", "null byte"),
        (DEAD_STORE.encode("utf-16"), "UTF-16"),
        (DEAD_STORE.encode("utf-16-le"), "UTF-16"),
        (DEAD_STORE.encode() + b"print 'old'", "Missing parentheses"),
        (DEAD_STORE.encode() + b"lazy import json as", f"as Python 3.{sys.version_info.minor}"),
    ],
)
def test_a_file_that_is_not_this_python_gets_its_cause_and_is_left_alone(pyflow, write, content, cause):
    path = write("a.py", content)
    done = pyflow("fix")
    assert ("FLW001" in done.stdout, cause in done.stdout, path.read_bytes()) == (True, True, content)


@linux
@pytest.mark.parametrize(
    "source",
    [
        "#" * 5_000_001,
        "x=1\n" * 1_249_000,
        "def f(g):\n" + "  g()\n" * 10_001,
        "def f(n: int):\n  x = " + "+".join("n" * 100_000),
        "def f(n):\n  x = n" + ".m()" * 4_000,
        "x = " + "(" * 100_000,
    ],
    ids=["size", "memory", "statements", "sum", "chain", "brackets"],
)
def test_past_a_limit_a_file_is_skipped_within_a_gigabyte(write, tmp_path, source):
    write("big.py", source)
    write("good.py", DEAD_STORE)
    done = limited("-v 1000000", "fix", "--unsafe-fixes", cwd=tmp_path)
    assert (done.returncode, [place[-6:] for place in places(done.stdout)]) == (1, ["FLW002"])
    assert (tmp_path / "good.py").read_text() == WITHOUT_DEAD_STORE


@linux
def test_a_full_disk_leaves_the_file_wholly_old(write, tmp_path):
    path = write("a.py", SLOW)
    done = limited("-f 1", "fix", cwd=tmp_path)
    assert (done.returncode, path.read_text(), len(places(done.stdout))) == (1, SLOW, 400)
    assert "a.py: not changed: File too large" in done.stderr
    assert sorted(os.listdir(tmp_path)) == [".pyflow_cache", "a.py"]
    done = run("sh", "-c", '"$0" -m pyflow check > /dev/full', sys.executable, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (2, "pyflow: error: No space left on device\n")


@pytest.fixture
def start(tmp_path, write):
    """A long run, with its two workers' ids."""
    for number in range(24):
        write(f"m{number:02}.py", SLOW)

    def start_pyflow(*arguments, jobs=2):
        command = [sys.executable, "-m", "pyflow", *arguments, "--jobs", str(jobs), "--select", "FLW101"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        # A shell starts a background job with Ctrl-C ignored, and children inherit that.
        heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL) if os.name == "posix" else None
        return subprocess.Popen(command, cwd=tmp_path, text=True, start_new_session=True, preexec_fn=heed, **pipes)

    return start_pyflow


def shorten(folder):
    """Make the long run cheap, with a little work left after the first file's batch. Returns the files."""
    paths = sorted(folder.glob("m*.py"))
    for path in paths:
        path.write_text(DEAD_STORE * (100 if path in (paths[4], paths[7]) else 1))
    return paths


def is_fixed(path):
    return path.read_text() in (WITHOUT_DEAD_STORE, WITHOUT_DEAD_STORE * 100)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return result


def workers_of(process):
    """From Python 3.14 on, they are the children of a server."""

    def children(pid):
        return [
            int(child) for task in Path(f"/proc/{pid}/task").glob("*/children") for child in task.read_text().split()
        ]

    own = children(process.pid)
    return own if sys.version_info < (3, 14) else [worker for child in own for worker in children(child)]


@linux
def test_a_kill_during_fix_leaves_each_file_old_or_new_and_no_worker_behind(start, tmp_path):
    process = start("fix")
    wait_for(lambda: (tmp_path / "m00.py").read_text() != SLOW)
    process.kill()
    process.communicate(timeout=60)  # The pipes stay open for as long as any worker lives.
    assert {path.read_text() for path in tmp_path.glob("*.py")} == {SLOW, WITHOUT_DEAD_STORE * 400}


@linux
def test_a_worker_that_is_killed_costs_no_finding(start):
    process = start("check")
    os.kill(wait_for(lambda: workers_of(process))[0], signal.SIGKILL)
    assert len(places(process.communicate(timeout=120)[0])) == 24 * 400


@linux
def test_ctrl_c_ends_the_run_quietly(start, tmp_path):
    process = start("check")
    wait_for(lambda: (tmp_path / ".pyflow_cache").exists())
    os.killpg(process.pid, signal.SIGINT)
    assert (process.communicate(timeout=60), process.returncode) == (("", ""), 130)


@linux
@pytest.mark.parametrize(
    ("command", "jobs", "send"), [("check", 2, "killpg"), ("fix", 2, "kill"), ("fix", 1, "killpg")]
)
def test_any_number_of_ctrl_cs_end_the_run_and_leave_nothing_behind(start, tmp_path, monkeypatch, command, jobs, send):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    paths = shorten(tmp_path) if command == "fix" else []
    process = start(command, jobs=jobs)

    def has_ended():
        getattr(os, send)(process.pid, signal.SIGINT)
        return process.poll() is not None

    try:
        wait_for(lambda: (tmp_path / ".pyflow_cache").exists() if command == "check" else is_fixed(paths[0]))
        wait_for(has_ended)
        assert (process.communicate(timeout=60), process.returncode) == (("", ""), 130)  # A worker would hold a pipe.
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    assert all(is_fixed(path) or path.read_text() in (DEAD_STORE, DEAD_STORE * 100) for path in paths)
    assert [*tmp_path.glob("*.tmp"), *tmp_path.glob("temporary/*")] == []


@posix
def test_ctrl_c_during_the_imports_is_as_quiet(start, write, tmp_path, monkeypatch):
    write("slow/argparse.py", "import os, signal; os.kill(os.getpid(), signal.SIGINT)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "slow"))
    process = start("check")
    assert (process.communicate(timeout=60), process.returncode) == (("", ""), 130)


@linux
def test_after_a_worker_is_killed_the_summary_counts_every_fix(start, tmp_path):
    paths = shorten(tmp_path)
    process = start("fix")
    wait_for(lambda: is_fixed(paths[0]))
    for worker in workers_of(process):
        os.kill(worker, signal.SIGKILL)
    summary = process.communicate(timeout=120)[1]
    assert all(map(is_fixed, paths))
    assert summary.endswith("\nMade 222 fixes (222 FLW101) in 24 files, and left 0 findings.\n")


def test_runs_can_share_a_cache(start):
    processes = [start("check") for _ in range(2)]
    outputs = {process.communicate(timeout=120)[0] for process in (*processes, start("check"))}
    assert [len(places(output)) for output in outputs] == [24 * 400]


@posix
def test_a_pipe_in_the_cache_does_not_hang_the_run(pyflow, write, tmp_path):
    write("a.py", DEAD_STORE)
    expected = pyflow("check").stdout
    for entry in (tmp_path / ".pyflow_cache").iterdir():
        entry.unlink()
        os.mkfifo(entry)
    assert pyflow("check").stdout == expected


@posix
def test_a_long_run_shows_progress_on_a_terminal_only(in_terminal, write, tmp_path, pyflow):
    for number in range(3):
        write(f"m{number}.py", DEAD_STORE)
    write("impatient/sitecustomize.py", "import pyflow.output.progress as p; p._PATIENCE_SECONDS = 0")
    options = {"env": {"PYTHONPATH": str(tmp_path / "impatient")}}
    assert "1/4" in in_terminal("check", "--no-cache", **options)[1]
    assert "1/4" not in pyflow("check", "--no-cache", **options).stderr

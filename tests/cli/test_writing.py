"""Writing a file while another run writes it too, or while a signal arrives."""

import signal
import subprocess
import sys

import pytest

from support import DEAD_STORE, posix, run

# The command, with something to do once a temporary file has been written and before it takes the target's place.
PAUSED = "import os, sys, time; os.fsync = lambda _: {}; from pyflow.cli import main; sys.exit(main())"


def test_runs_that_update_one_baseline_at_once_lose_no_entry(pyflow, write, tmp_path):
    for folder in "abcd":
        for number in range(5):
            write(f"{folder}/m{number}.py", DEAD_STORE)
    command = [sys.executable, "-c", PAUSED.format("time.sleep(0.5)"), "baseline", "--no-cache"]
    runs = [subprocess.Popen([*command, folder], cwd=tmp_path, stderr=subprocess.PIPE, text=True) for folder in "abcd"]
    assert all("5 added, 0 dropped" in process.communicate(timeout=120)[1] for process in runs)
    assert sorted(path.name for path in tmp_path.iterdir()) == [".pyflow-baseline", *"abcd"]
    assert "0 findings. The baseline hides 20 more" in pyflow("check").stderr


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
@pytest.mark.parametrize("command", ["fix", "baseline", "check -o found.txt"])
def test_a_signal_to_end_leaves_nothing_behind(write, tmp_path, command, name):
    path, number = write("a.py", DEAD_STORE), int(getattr(signal, name))
    script = f"import signal; signal.signal({number}, signal.SIG_DFL); " + PAUSED.format(
        f"os.kill(os.getpid(), {number})"
    )
    done = run(sys.executable, "-c", script, *command.split(), "--no-cache", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (128 + number, "")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], DEAD_STORE)

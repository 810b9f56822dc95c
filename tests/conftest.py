import os
import subprocess
import sys
from contextlib import suppress

import pytest

from support import lower_verified, run, run_module


@pytest.fixture(autouse=True)
def verify_every_graph(monkeypatch):
    """A graph that does not verify turns into an FLW003, which no test expects."""
    monkeypatch.setattr("pyflow.engine.check.lower", lower_verified)
    for variable in ("PYFLOW_CACHE_DIR", "NO_COLOR", "FORCE_COLOR"):
        monkeypatch.delenv(variable, raising=False)


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def pyflow(tmp_path):
    """The real command, run in the test's folder."""

    def run_pyflow(*arguments, **options):
        done = run_module("pyflow", *arguments, cwd=tmp_path, **options)
        assert "Traceback" not in str(done.stderr)
        return done

    return run_pyflow


@pytest.fixture
def git(tmp_path):
    """Real git, in a new repository in the test's folder. `git.commit()` commits all that is there."""

    def run_git(*arguments, cwd=tmp_path):
        identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
        done = run("git", *identity, *arguments, cwd=cwd)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run_git.commit = lambda: (run_git("add", "--all"), run_git("commit", "--no-verify", "--message", "All"))
    run_git("init", "--initial-branch", "main")
    return run_git


@pytest.fixture
def in_terminal(tmp_path):
    """The real command on a pseudo-terminal. It gives the exit code, and all that was written to the screen."""

    def run_pyflow(*arguments, env):
        import termios

        screen, terminal = os.openpty()
        termios.tcsetwinsize(terminal, (24, 100))
        environment = os.environ | {"TERM": "xterm"} | env
        command = [sys.executable, "-m", "pyflow", *arguments]
        process = subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=terminal, stderr=terminal)
        os.close(terminal)
        written = b""
        with open(screen, "rb", buffering=0) as reader, suppress(OSError):  # Linux ends the text with an error.
            while chunk := reader.read(4096):
                written += chunk
        return process.wait(), written.decode()

    return run_pyflow

import pytest

from support import lower_verified, run_module


@pytest.fixture(autouse=True)
def verify_every_graph(monkeypatch):
    """A graph that does not verify turns into an FLW003, which no test expects."""
    monkeypatch.setattr("pyflow.engine.check.lower", lower_verified)
    monkeypatch.delenv("PYFLOW_CACHE_DIR", raising=False)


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

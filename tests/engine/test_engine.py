"""The cache, the workers and the writing of files."""

import os

import pytest

from pyflow.runner import runs
from pyflow.runner.cache import Cache
from pyflow.runner.scheduling import WorkerDiedError, run_all
from pyflow.settings.options import Options
from pyflow.system import files
from support import DEAD_STORE, WITHOUT_DEAD_STORE, places


def test_a_second_run_takes_whole_findings_from_the_cache(write, tmp_path, monkeypatch):
    def findings():
        return runs.Run(Cache()).check_files([runs.Task("a.py", Options())])[0].findings

    monkeypatch.chdir(tmp_path)
    write("a.py", DEAD_STORE)
    first = findings()
    monkeypatch.setattr(runs.Checker, "_reports", lambda *_: [])
    assert findings() == first != []
    monkeypatch.setattr("pyflow.runner.cache._own_digest", lambda: b"another pyflow")
    assert findings() == []


def test_the_cache_follows_content_selection_and_path(pyflow, write):
    path = write("a.py", DEAD_STORE)
    before = path.stat()
    assert pyflow("check").returncode == 1
    assert pyflow("check", "--select", "FLW4").returncode == 0
    assert pyflow("check").returncode == 1
    write("a.py", WITHOUT_DEAD_STORE.ljust(len(DEAD_STORE), "#"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert pyflow("check").returncode == 0
    for name in ("b.py", "test_b.py"):
        write(name, "def f(xs): return [x / sum(xs) for x in xs]")
    assert places(pyflow("check").stdout) == places(pyflow("check").stdout) == ["b.py:1:24: FLW401"]


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-9], lambda data: data.replace(b"101", b"102"), lambda _: b"\xff"]
)
def test_a_damaged_cache_is_ignored(pyflow, write, tmp_path, damage):
    write("a.py", DEAD_STORE)
    expected = pyflow("check").stdout
    for entry in (tmp_path / ".pyflow_cache").iterdir():
        entry.write_bytes(damage(entry.read_bytes()))
    assert pyflow("check").stdout == expected


def test_a_cache_that_cannot_be_written_does_no_harm(pyflow, write):
    write("a.py", DEAD_STORE)
    write(".pyflow_cache", "a file in the way")
    assert places(pyflow("check").stdout) == ["a.py:2:5: FLW101"]


def test_the_cache_can_be_moved_or_turned_off(pyflow, write, tmp_path):
    write("a.py", DEAD_STORE)
    pyflow("check", "--no-cache")
    pyflow("check", env={"PYFLOW_CACHE_DIR": "elsewhere"})
    assert sorted(os.listdir(tmp_path)) == ["a.py", "elsewhere"]


def double_or_die(number):
    return os._exit(1) if number in (7, 8, 30) else number * 2


def test_a_worker_that_dies_costs_only_its_own_task():
    results = list(run_all(double_or_die, range(40), 2))
    assert sorted(task for task, _ in results) == list(range(40))
    assert {task for task, result in results if isinstance(result, WorkerDiedError)} == {7, 8, 30}
    assert all(result == task * 2 for task, result in results if task not in (7, 8, 30))


def test_a_file_that_changed_meanwhile_is_not_replaced(write, tmp_path):
    path = write("a.py", "edited by the user")
    with pytest.raises(OSError, match="changed"):
        files.write(str(path), b"fixed", expected=b"as it was read")
    assert (path.read_text(), os.listdir(tmp_path)) == ("edited by the user", ["a.py"])

import ast
import multiprocessing
import os
import sys

import pytest

from flake8_pyflow import Plugin
from support import DEAD_STORE, ROOT, flake8_cases, places, run, run_module

SOURCE = """\
def f(a, xs):
    a = 1
    b = 2
    b = a
    c = 0
    c = a
    unread = a
    return b, c, [x / sum(xs) for x in xs]
"""
NOQA = '''\
def f(g):
    x = 1; x = 2  # noqa
    x = 3  # noqa: FLW101
    x = 4  # NOQA:E501,FLW1 because
    x = 5  # noqa: E501
    x = 6  # noqa: FLW102
    x = 7  # noqa: dead-store
    x = 8  # not noqa
    x = 9 + \\
        1  # noqa: FLW101
    x = """
    """  # noqa
    x = (
        1)  # noqa
    x = "# noqa"
    x = 10  # flake8: noqa
    x = g()
    return x
'''


@pytest.fixture
def flake8(tmp_path):
    def run_flake8(*arguments, cwd=tmp_path, **options):
        done = run_module("flake8", *arguments, cwd=cwd, **options)
        assert done.stderr == ""
        return done.stdout

    return run_flake8


def test_it_gives_the_findings_of_the_command(flake8):
    folder, names = ROOT / "tests" / "cases" / "findings", [os.path.join(*path.parts[-2:]) for path in flake8_cases()]
    expected = run_module("pyflow", "check", "--isolated", "--no-cache", "--select", "ALL", *names, cwd=folder).stdout
    assert len(places(expected)) > 50
    selected = ",".join(f"FLW{digit}" for digit in range(7))
    assert flake8("--isolated", "--jobs", "2", "--select", selected, *names, cwd=folder) == expected


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        ("", "101 401"),
        ("ignore = E501", "101 401"),
        ("ignore =", "101 401"),
        ("select = E,F,W", "101 401"),
        ("select = FLW", "101 401"),
        ("select = E,W", ""),
        ("extend-ignore = FLW4", "101"),
        ("extend-select = FLW105", "101 105 401"),
        ("extend-select = FLW102", "101 102 401"),
        ("select = FLW1", "104 101 105 102"),
    ],
)
def test_rules_that_are_off_stay_off_unless_named(flake8, write, config, expected):
    write(".flake8", f"[flake8]\n{config}\n")
    write("a.py", SOURCE)
    assert [place[-3:] for place in places(flake8()) if "FLW" in place] == expected.split()


def test_it_checks_the_text_of_an_editor_and_not_the_saved_file(flake8, write):
    write("a.py", "")
    text = "\ufeffdef f(g):\r\n    g('é😀'); x = 1\r\n    x = 2\r\n    return x\r\n"
    assert places(flake8("--select", "FLW", "--stdin-display-name", "a.py", "-", stdin=text)) == ["a.py:2:14: FLW101"]


@pytest.mark.parametrize(("source", "count"), [(NOQA, 5), ("# flake8: noqa\n" + NOQA, 0)])
def test_noqa_means_the_same_to_the_command(flake8, pyflow, write, source, count):
    write("a.py", source)
    expected = flake8("--select", "FLW", "a.py")
    assert pyflow("check").stdout == expected
    assert len(places(expected)) == count


def test_no_exception_reaches_flake8():
    not_a_tree = ast.Module(body=[object()], type_ignores=[])
    ((line, column, text, _),) = Plugin(not_a_tree, "a.py", []).run()
    assert (line, column, text[:6]) == (1, 0, "FLW003")


def test_the_shared_tree_is_left_as_it_was():
    tree = ast.parse(SOURCE)
    before = [dict(vars(node)) for node in ast.walk(tree)]
    assert list(Plugin(tree, "a.py", SOURCE.splitlines(keepends=True)).run())
    assert [vars(node) for node in ast.walk(tree)] == before


def test_it_reads_the_analysis_settings_and_the_baseline(flake8, pyflow, write):
    write("pyproject.toml", "[tool.pyflow]\nnever-return = ['abort']")
    write("old.py", DEAD_STORE)
    pyflow("baseline")
    write("new.py", "def f(web):\n    web.abort()\n    print(web)\n")
    assert places(flake8()) == ["./new.py:3:5: FLW201"]
    write("pyproject.toml", "[tool.pyflow]\nnever-returns = []")
    assert "FLW001 Cannot check the file: pyproject.toml: `never-returns` is not a setting" in flake8()


@pytest.mark.parametrize("start_method", multiprocessing.get_all_start_methods())
def test_isolated_leaves_out_the_settings_and_the_baseline(flake8, pyflow, write, tmp_path, start_method):
    write("pyproject.toml", "[tool.pyflow]\nnever-return = ['abort']")
    write("old.py", DEAD_STORE)
    pyflow("baseline")
    write("new.py", "def f(web):\n    web.abort()\n    print(web)\n")
    assert places(flake8("--ignore", "E501")) == ["./new.py:3:5: FLW201"]
    script = f"import flake8.main.cli as c, multiprocessing as m; m.set_start_method({start_method!r}); c.main()"
    for flags in (["--isolated", "--jobs=2"], [".", "--isol"]):
        assert places(run(sys.executable, "-c", script, *flags, cwd=tmp_path).stdout) == ["./old.py:2:5: FLW101"]

import os
import re

import pytest

from support import DEAD_STORE, places


def codes(done):
    return [place[-6:] for place in places(done.stdout)]


def test_the_nearest_settings_apply_under_the_flags_unless_isolated(pyflow, write):
    write("pyproject.toml", "[tool.pyflow]\nignore = ['dead-store']")
    write("other/pyproject.toml", "[tool.black]")
    write("own/pyproject.toml", "[tool.pyflow]")
    write("other/a.py", DEAD_STORE)
    write("own/a.py", DEAD_STORE)
    assert places(pyflow("check").stdout) == [f"own{os.sep}a.py:2:5: FLW101"]
    assert len(places(pyflow("check", "--isolated").stdout)) == 2
    assert len(places(pyflow("check", "--extend-select", "FLW101").stdout)) == 2


def test_per_file_ignores_start_at_the_project_and_bind_fixes(pyflow, write, tmp_path):
    write("app/pyproject.toml", "[tool.pyflow.per-file-ignores]\n'old/*' = ['FLW1']\n'*_pb2.py' = ['dead-store']")
    paths = [write(f"app/{name}", DEAD_STORE) for name in ("old/deep/a.py", "new/x_pb2.py", "new/old/a.py")]
    assert places(pyflow("check", "--select", "ALL").stdout) == [f"{paths[2].relative_to(tmp_path)}:2:5: FLW101"]
    pyflow("fix")
    assert [path.read_text() == DEAD_STORE for path in paths] == [True, True, False]


@pytest.mark.parametrize(
    ("setting", "source", "without", "with_it"),
    [
        ("ignored-names = 'tmp'", "def f(g):\n  tmp_x = g()\n  __tracebackhide__ = True", ["FLW102"], []),
        ("ignored-names = 'tmp'", "def f(g):\n  _x = g()", [], ["FLW102"]),
        ("never-return = ['web.abort']", "from web import abort as a\ndef f(g):\n  a()\n  g()", [], ["FLW201"]),
        ("never-return = ['app.errors.die']", "from .errors import die\ndef f(g):\n  die()\n  g()", [], ["FLW201"]),
        ("never-return = ['app.errors.die']", "from other import die\ndef f(g):\n  die()\n  g()", [], []),
        ("never-return = ['stop']", "def f(g):\n  if g: g.stop()\n  else: x = 1\n  return x", ["FLW302"], []),
        (
            "pure = ['app.a.area']",
            "def area(s): ...\ndef f(s, xs):\n  return [x * area(s) for x in xs]",
            [],
            ["FLW401"],
        ),
        ("pure = ['show']", "def f(g, xs):\n  for x in g:\n    show(xs, x)\n    print(sum(xs))", [], ["FLW401"]),
        (
            "pure = ['numpy.*']",
            "import numpy as np\ndef f(a, xs):\n  return [x + np.sinc(a) + np.random.rand(3) for x in xs]",
            [],
            ["FLW401"],
        ),
        ("swallow-exceptions = ['quietly']", "def f(g):\n  with g.quietly():\n    x = g()\n  return x", [], ["FLW302"]),
    ],
)
def test_an_analysis_setting_counts_even_on_a_cached_run(pyflow, write, setting, source, without, with_it):
    write("app/a.py", source)
    assert codes(pyflow("check")) == without
    write("pyproject.toml", f"[tool.pyflow]\n{setting}")
    assert codes(pyflow("check")) == with_it


def test_no_safe_fix_rests_on_a_declaration(pyflow, write):
    write("pyproject.toml", "[tool.pyflow]\nnever-return = ['die']\npure = ['area']")
    source = "def f(s: int, xs, die, area):\n  print([x * area(s) for x in xs])\n  die()\n  print()\n"
    path = write("a.py", source)
    assert (codes(pyflow("fix")), path.read_text()) == (["FLW401", "FLW201"], source)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("selct = []", "`selct` is not a setting. Did you mean `select`?"),
        ("per_file_ignores = {}", "Did you mean `per-file-ignores`?"),
        ("select = 'ALL'", "`select`: it must be a list of strings"),
        ("ignore = ['FLW1O1']", "`ignore`: `FLW1O1` matches no rule. Did you mean `FLW101`?"),
        ("per-file-ignores = {'a.py' = ['dead-stor']}", "`per-file-ignores`: `dead-stor` matches no rule"),
        ("exclude = ['[z-a]']", "`exclude`: "),
        ("ignored-names = '('", "`ignored-names`: it is not a regular expression"),
        ("pure = ['area()']", "`area()` is not a dotted name"),
        ("lookups = 'no'", "true or false"),
        ("select = [", "Invalid value"),
    ],
)
def test_a_wrong_setting_exits_2_and_names_the_file_and_the_key(pyflow, write, setting, cause):
    write("app/pyproject.toml", f"[tool.pyflow]\n{setting}")
    write("app/a.py", "")
    done = pyflow("check")
    assert done.returncode == 2
    assert done.stderr.startswith(f"pyflow: error: app{os.sep}pyproject.toml: ")
    assert cause in done.stderr


def test_a_pattern_that_misses_deeper_files_gets_a_warning_with_the_spelling_that_works(pyflow, write):
    def check(exclude, extend, ignore, flag):
        settings = f"exclude = ['{exclude}', 'flat/*.py', '/top/*.py']\nextend-exclude = ['{extend}']"
        write("pyproject.toml", f"[tool.pyflow]\n{settings}\nper-file-ignores = {{'{ignore}' = ['FLW1']}}")
        done = pyflow("check", "--exclude", flag)
        return len(places(done.stdout)), re.findall(r"warning: .*?`(.*?)`.* Write `(.*?)`", done.stderr)

    for name in ("a/b/migrations/m", "src/x/y_pb2", "tests/unit/t", "tests/unit/u", "a/b/gen", "flat/f", "top/x/t"):
        write(f"{name}.py", DEAD_STORE)
    copied = ("*/migrations/*", "./src/*_pb2.py", "tests/*.py", "*/gen.py")
    working = ("**/migrations/*", "./src/**/*_pb2.py", "tests/**/*.py", "**/gen.py")
    count, advice = check(*copied)
    assert (count, sorted(advice)) == (6, sorted(zip(copied, working, strict=True)))
    assert check(*working) == (1, [])


def test_settings_as_windows_saves_them(pyflow, write):
    write("a.py", DEAD_STORE)
    settings = "[tool.pyflow]\r\nignore = ['FLW101']\r\n"
    write("pyproject.toml", settings.encode("utf-8-sig"))
    assert pyflow("check").returncode == 0
    write("pyproject.toml", settings.encode("utf-16"))
    assert "must be saved as UTF-8" in pyflow("check").stderr

"""The settings `extend` and `src`."""

import os

import pytest

from support import DEAD_STORE, places

UNUSED = "def f(g):\n    x = g()\n"
CALLER = "from store import save\n\n\ndef run():\n    save()\n"


def found(done):
    return [place.replace(os.sep, "/") for place in places(done.stdout)]


def test_a_project_extends_others_whose_paths_start_at_their_own_folders(pyflow, write):
    write("base.toml", "[tool.pyflow]\nignore = ['FLW101', 'FLW102']\nextend-exclude = ['/app/built.py']")
    root = "[tool.pyflow]\nextend = 'base.toml'\nexclude = ['c.py']\nper-file-ignores = {'app/b.py' = ['FLW101']}"
    write("pyproject.toml", root)
    write("app/pyproject.toml", "[tool.pyflow]\nextend = '../pyproject.toml'\nextend-select = ['FLW101']")
    for name in ("top", "app/a", "app/b", "app/c", "app/built"):
        write(f"{name}.py", DEAD_STORE + UNUSED)
    assert found(pyflow("check")) == ["app/a.py:2:5: FLW101"]
    write("app/pyproject.toml", "[tool.pyflow]\nextend = '../pyproject.toml'\nselect = ['FLW102']\nexclude = ['a.py']")
    assert found(pyflow("check")) == ["app/b.py:6:5: FLW102", "app/c.py:6:5: FLW102"]
    assert pyflow("check", "-o", "base.toml").returncode == 2


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (None, "pyproject.toml: `extend`: there is no file other.toml"),
        ("extend = 'pyproject.toml'", "pyproject.toml extends other.toml extends pyproject.toml"),
        ("[tool", "other.toml: Expected"),
        ("selekt = []", "other.toml: `selekt` is not a setting"),
    ],
)
def test_a_cycle_or_a_missing_file_stops_the_run(pyflow, write, other, cause):
    write("pyproject.toml", "[tool.pyflow]\nextend = 'other.toml'")
    write("a.py", "")
    if other:
        write("other.toml", f"[tool.pyflow]\n{other}")
    done = pyflow("check")
    assert (done.returncode, cause in done.stderr) == (2, True)


def test_src_finds_a_helper_through_two_sibling_packages(pyflow, write):
    write("pyproject.toml", "[tool.pyflow]")
    write("apps/web/pyproject.toml", "[tool.pyflow]\nextend = '../../pyproject.toml'")
    write("apps/web/main.py", CALLER)
    write("libs/store/src/store/__init__.py", "from disk import save\n")
    write("libs/disk/src/disk.py", "async def save():\n    print()\n")
    assert found(pyflow("check")) == []
    write("pyproject.toml", "[tool.pyflow]\nsrc = ['libs/*/src']")
    assert found(pyflow("check")) == ["apps/web/main.py:5:5: FLW606"]

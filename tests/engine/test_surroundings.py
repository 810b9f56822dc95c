"""What a finding rests on outside its own function: the rest of the module, and the folders around the file."""

import pytest

from pyflow import check_source
from pyflow.engine.check import Checker
from pyflow.engine.incremental.memory import Memory
from support import places

OVERWRITTEN = "\nsize = 1\nwork()\nsize = 2\nprint(size)\n"
HARMLESS = [
    "def show(profile):\n    return profile.name",
    "def show(user):\n    profile = user.profile\n    return lambda: profile",
    "def show(eval, globals, pdb):\n    return eval(globals, pdb)",
    "def show(users):\n    return [profile for profile in users]",
    "def show():\n    from accounts import profile\n    return profile",
    "def show():\n    from timeit import default_timer\n    return default_timer()",
    "def eval(model):\n    return model\ndef show():\n    return eval(1)",
    "@profile\ndef show():\n    pass",
    "profile = load()\nprint(profile)",
]
LOOKING_UP = [
    "def show():\n    import pdb\n    pdb.run('size')",
    "def show():\n    import cProfile as profiler\n    profiler.run('size')",
    "def show():\n    from timeit import timeit as measure\n    return measure('size')",
    "def show():\n    def inner():\n        from __main__ import size\n        return size\n    return inner",
    "def show(name):\n    return globals()[name]",
    "def show(text, eval=eval):\n    return eval(text)",
    "def show(modules, name):\n    return getattr(modules[__name__], name)",
    "if old:\n    eval = other\ndef show(text):\n    return eval(text)",
    "eval = wrap(eval)\ndef show(text):\n    return eval(text)",
]


@pytest.mark.parametrize("code", HARMLESS + LOOKING_UP)
def test_only_what_can_look_a_global_up_silences_the_top_level(code):
    assert [finding.code for finding in check_source(code + OVERWRITTEN)] == (["FLW101"] if code in HARMLESS else [])


@pytest.mark.parametrize("code", HARMLESS + LOOKING_UP)
def test_the_top_level_is_checked_again_when_a_function_starts_or_stops_looking_globals_up(code):
    checker, memory = Checker("a.py"), Memory()
    header = code.partition("\n")[0] if code.startswith("def ") else "def show():"
    for version in (code, f"{header}\n    return 1", code):
        assert memory.check(checker, version + OVERWRITTEN) == checker.check(version + OVERWRITTEN)


NOT_IN_TESTS = "def shares(xs):\n    return [x / sum(xs) for x in xs]\n"


@pytest.mark.parametrize(
    ("path", "others", "is_test"),
    [
        ("app/test/a.py", ["pyproject.toml"], True),
        ("app/test/unit/a.py", [".git"], True),
        ("app/tests/a.py", ["setup.py", "app/tests/pyproject.toml"], True),
        ("app/test/a.py", [], True),
        ("app/test/data/a.py", ["app/__init__.py"], True),
        ("test/app/a.py", ["test/app/pyproject.toml"], False),
        ("test/a.py", ["test/pyproject.toml"], False),
        ("test/app/a.py", [], False),
        ("tests/unit/a.py", [], True),
        ("tests/app/a.py", ["tests/app/setup.py"], False),
    ],
)
def test_whether_a_folder_holds_tests_is_the_same_from_everywhere(write, tmp_path, monkeypatch, path, others, is_test):
    file = write(path, NOT_IN_TESTS)
    for other in others:
        write(other, "")
    for folder in (tmp_path, file.parent, file.parent.parent):
        monkeypatch.chdir(folder)
        for name in (file, file.relative_to(folder)):
            assert bool(check_source(NOT_IN_TESTS, name)) is not is_test
        assert check_source(NOT_IN_TESTS)


def test_the_cache_notices_a_new_top_of_the_project(pyflow, write):
    write("test/unit/a.py", NOT_IN_TESTS)
    assert places(pyflow("check", "--no-lookups").stdout) == ["test/unit/a.py:2:17: FLW401"]
    write("setup.cfg", "")
    assert pyflow("check", "--no-lookups").stdout == ""

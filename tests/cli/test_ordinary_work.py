"""Old findings stay hidden through refactoring, and new ones do not: with a baseline, pre-commit and `--since`."""

import json
import os
import sys

import pytest

from pyflow.paths.formulas import MAX_TESTS
from support import DEAD_STORE, places, run_module

ARGUMENTS = ", ".join(f"option_number_{number}={number}" for number in range(20))
SEND = """
def send(client, ready):
    if ready:
        token = client.sign()
    client.post("/orders", retries=3, token=token)
"""
LONG_SEND = SEND.replace("send", "send_long").replace("retries=3", f"retries=3, {ARGUMENTS}")
ORDER = "class Order:\n    def total(self):\n        rate = 1\n        rate = self.rate\n        return rate\n"
START = {"shop/a.py": f"{DEAD_STORE}{SEND}{LONG_SEND}", "shop/b.py": ORDER, "shop/legacy.py": 'x = 1\nprint "old"\n'}
PLANTED = "def planted():\n    lost = 1\n    lost = 2\n    return lost\n"
BY_FIRST_RELEASE = (
    "# pyflow baseline, format 1\n"
    '["shop/a.py", "FLW101", "area", "size = 12"]\n'
    '["shop/a.py", "FLW302", "send", "client.post(\'/orders\', retries=3, token=token)"]\n'
    '["shop/a.py", "FLW302", "send_long", "client.post(\'/orders\', retries=3, ' + ARGUMENTS[:166] + '"]\n'
    '["shop/b.py", "FLW101", "Order.total", "rate = 1"]\n'
    '["shop/legacy.py", "FLW001", "", "line 2: Missing parentheses in call to \'print\'. Did you mean print(...)?"]\n'
)
"""What the first release writes for `START`."""


def edited(name, old, new):
    assert old in START[name]
    return {name: START[name].replace(old, new)}


# Each gives files their new content, or None to delete one. The bug is then planted in the last.
CHANGES = {
    "file-renamed": {"shop/a.py": None, "lib/c.py": START["shop/a.py"]},
    "file-and-class-renamed": {"shop/b.py": None, "shop/purchase.py": ORDER.replace("Order", "Purchase")},
    "function-moved": edited("shop/a.py", DEAD_STORE, "") | {"shop/b.py": ORDER + DEAD_STORE},
    "function-moved-behind-a-wrapper": edited("shop/a.py", DEAD_STORE, "def area(w): return b.area(w)\n")
    | {"shop/new.py": DEAD_STORE},
    "argument-edited": edited("shop/a.py", "retries=3", "retries=4, timeout=1"),
    "line-above-a-syntax-error": {"shop/legacy.py": "import os\n" + START["shop/legacy.py"], "shop/b.py": ORDER + "\n"},
    "unparsable-file-renamed": {"shop/legacy.py": None, "old.py": START["shop/legacy.py"], "shop/b.py": ORDER + "\n"},
}


@pytest.fixture
def change(write, git, tmp_path):
    def apply(files):
        for name, content in files.items():
            (tmp_path / name).unlink() if content is None else write(name, content)
        git("add", "--all")

    apply(START)
    git.commit()
    return apply


@pytest.fixture
def pre_commit(write, git, tmp_path, tmp_path_factory):
    """Runs the hook on the staged files, as a commit does."""
    entry = json.dumps(f"{sys.executable} -m pyflow check --force-exclude")
    hook = f"{{id: pyflow, name: pyflow, entry: {entry}, language: system, types: [python], require_serial: true}}"
    write(".pre-commit-config.yaml", f"repos: [{{repo: local, hooks: [{hook}]}}]")
    git.commit()
    home = {"PRE_COMMIT_HOME": str(tmp_path_factory.mktemp("pre-commit"))}
    return lambda: run_module("pre_commit", "run", cwd=tmp_path, env=home)


def plant(files):
    name, content = list(files.items())[-1]
    return {name: content + PLANTED}, [f"{os.path.normpath(name)}:{content.count(chr(10)) + 2}:5: FLW101"]


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_passes_and_a_planted_bug_fails(name, change, pyflow, pre_commit, git):
    pyflow("baseline")
    git.commit()
    since = ("check", "--no-baseline", "--since", "HEAD")
    change(CHANGES[name])
    unchecked = [f"{os.path.normpath('shop/legacy.py')}:3:1: FLW001"] if name == "line-above-a-syntax-error" else []
    passed = pre_commit()
    assert (passed.returncode, "Passed" in passed.stdout, places(pyflow(*since).stdout)) == (0, True, unchecked)
    files, expected = plant(CHANGES[name])
    change(files)
    assert places(pre_commit().stdout) == places(pyflow("check").stdout) == expected
    assert places(pyflow(*since).stdout) == expected + unchecked
    assert "holds 5 findings" in pyflow("baseline", "--prune").stderr
    assert places(pyflow("check").stdout) == expected


@pytest.mark.parametrize("name", CHANGES)
def test_a_baseline_of_the_first_release_survives_them_too(name, change, pyflow, write):
    write(".pyflow-baseline", BY_FIRST_RELEASE)
    files, expected = plant(CHANGES[name])
    change(CHANGES[name] | files)
    done = pyflow("check")
    assert (places(done.stdout), "The baseline hides 5 more" in done.stderr) == (expected, True)


def test_a_copy_is_new_even_after_its_original_has_moved(change, pyflow, pre_commit, git, tmp_path):
    pyflow("baseline")
    git.commit()
    change({"shop/copy.py": DEAD_STORE})
    expected = [f"{os.path.normpath('shop/copy.py')}:2:5: FLW101"]
    assert places(pre_commit().stdout) == places(pyflow("check", "--no-baseline", "--since=HEAD").stdout) == expected
    change({"shop/copy.py": None} | CHANGES["file-renamed"])
    git.commit()
    assert places(run_module("flake8", "--select", "FLW", "lib", cwd=tmp_path).stdout) == []
    change({"shop/copy.py": DEAD_STORE})
    assert places(pre_commit().stdout) == places(pyflow("check").stdout) == expected


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("shop/a.py", "size = 12", "size = 13"),
        ("shop/a.py", 'client.post("/orders", retries=3, t', 'client.put("/orders", retries=3, t'),
        ("shop/a.py", SEND, SEND.replace("token", "secret")),
        ("shop/legacy.py", "x = 1", 'print "new"'),
    ],
)
def test_another_fault_in_the_same_place_is_new(name, old, new, change, pyflow):
    pyflow("baseline")
    change(edited(name, old, new))
    assert len(places(pyflow("check").stdout)) == 1


def test_fix_leaves_a_moved_finding_alone(change, pyflow, tmp_path):
    pyflow("baseline")
    change({"shop/a.py": None, "c.py": DEAD_STORE + PLANTED})
    piped = pyflow("fix", "--stdin-filename", "c.py", stdin=DEAD_STORE + PLANTED).stdout
    pyflow("fix")
    assert piped == (tmp_path / "c.py").read_text() == DEAD_STORE + PLANTED.replace("    lost = 1\n", "")


def test_a_sparse_checkout_keeps_the_entries_of_absent_files_and_lends_them_to_none(change, pyflow, git, write):
    baseline = write(".pyflow-baseline", BY_FIRST_RELEASE)
    change({"web/view.py": ""})
    git.commit()
    git("sparse-checkout", "set", "web")
    assert "0 added, 0 dropped" in pyflow("baseline", "--prune").stderr
    assert baseline.read_text() == BY_FIRST_RELEASE
    write("web/view.py", DEAD_STORE)
    assert pyflow("check").returncode == pyflow("check", "--no-baseline", "--since", "HEAD").returncode == 1


def test_the_summary_counts_an_unchecked_file_that_is_hidden(change, pyflow):
    pyflow("baseline")
    for command in (["check"], ["fix"], ["check", "--no-baseline", "--since", "HEAD"]):
        done = pyflow(*command)
        assert (done.returncode, done.stderr.endswith(" 1 file could not be checked in full.\n")) == (0, True)


def test_pruning_one_file_moves_its_entries_and_adds_none(change, pyflow):
    pyflow("baseline")
    change({"shop/b.py": None, "shop/c.py": ORDER})
    assert "holds 5 findings: 1 added, 1 dropped" in pyflow("baseline", "--prune", "shop/c.py").stderr


def test_a_method_is_renamed_while_another_class_has_the_old_name(change, pyflow):
    pyflow("baseline")
    change({"shop/b.py": ORDER.replace("total", "sum") + "class Cart:\n    def total(self): ...\n"})
    assert pyflow("check").returncode == pyflow("check", "--no-baseline", "--since", "HEAD").returncode == 0


def test_the_summary_counts_a_function_with_too_many_paths_even_from_the_cache(pyflow, write):
    tests = [f"    if code == {n}:\n        name = {n}" for n in range(MAX_TESTS + 1)]
    write("a.py", "\n".join(["def f(code):", "    name = None", *tests, "    return name.real\n"]))
    for _ in range(2):
        assert "1 file had too many paths" in pyflow("check").stderr


def test_the_summary_counts_a_function_that_assigns_one_attribute_too_often(pyflow, write):
    stores = "".join(f"    if a.k{number}:\n        a.link = None\n" for number in range(40))
    write("many.py", f"def f(a):\n{stores}    return a.link.name\n")
    assert "1 file had too many paths" in pyflow("check").stderr

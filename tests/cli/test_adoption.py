"""The baseline, `--add-noqa` and FLW004."""

import pytest

from support import DEAD_STORE, WITHOUT_DEAD_STORE, places, run, run_module

FORMAT_1 = '# pyflow baseline, format 1\n["pkg/a.py", "FLW101", "area", "size = 12"]\n'
"""As the first release wrote it. Every later one must read this."""
FORMAT_2 = '# pyflow baseline, format 2\n["pkg/a.py", "FLW101", "area", "size = 12", "be0d v452f"]\n'


@pytest.fixture
def baseline(tmp_path):
    return tmp_path / ".pyflow-baseline"


def test_it_hides_todays_findings_from_check_and_fix_and_shows_new_ones(pyflow, write, baseline, tmp_path):
    path = write("pkg/a.py", DEAD_STORE)
    assert pyflow("baseline").stderr == ".pyflow-baseline holds 1 finding: 1 added, 0 dropped.\n"
    assert baseline.read_text() == FORMAT_2
    assert pyflow("check").stderr == "Checked 1 file: 0 findings. The baseline hides 1 more.\n"
    assert run_module("pyflow", "check", cwd=tmp_path / "pkg").returncode == 0
    assert pyflow("check", "--no-baseline").returncode == pyflow("check", "--isolated").returncode == 1
    twin = DEAD_STORE.replace("area", "twin")
    write("pkg/a.py", twin + DEAD_STORE)
    assert places(pyflow("check").stdout)[0].endswith("a.py:2:5: FLW101")
    assert (pyflow("fix").returncode, path.read_text()) == (0, WITHOUT_DEAD_STORE.replace("area", "twin") + DEAD_STORE)


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: "import os\n\n\n" + text,
        lambda text: text.replace("area", "renamed"),
        lambda text: text.replace("    ", "\t").replace("\n", "\r\n"),
        lambda text: text.replace("size = 12", "size=(\n12)  # why"),
    ],
)
@pytest.mark.parametrize("content", [FORMAT_1, FORMAT_2], ids=["format-1", "format-2"])
def test_it_survives_moves_and_reformatting(pyflow, write, baseline, edit, content):
    baseline.write_text(content)
    write("pkg/a.py", edit(DEAD_STORE))
    assert pyflow("check").returncode == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_it_opens_as_windows_saves_it(pyflow, write, baseline, encoding):
    baseline.write_bytes(FORMAT_1.replace("\n", " \r\n\r\n").encode(encoding))
    write("pkg/a.py", DEAD_STORE)
    assert pyflow("check").returncode == 0


def test_pruning_drops_only_what_is_known_to_be_gone(pyflow, write, baseline):
    paths = {name: write(f"{name}.py", DEAD_STORE) for name in ("kept", "mended", "deleted", "broken", "unasked")}
    pyflow("baseline")
    write("new.py", DEAD_STORE.replace("area", "other"))
    write("broken.py", "def f(:")
    for name in ("mended", "unasked"):
        write(f"{name}.py", WITHOUT_DEAD_STORE)
    paths["deleted"].unlink()

    def held():
        return [line.split('"')[1].removesuffix(".py") for line in baseline.read_text().splitlines()[1:]]

    pyflow("baseline", "--prune", "--ignore", "FLW101", "mended.py")
    assert len(held()) == 5
    assert "0 added, 2 dropped" in pyflow("baseline", "--prune", "--exclude", "unasked.py").stderr
    assert held() == ["broken", "kept", "unasked"]


def test_two_branches_merge_and_pruning_resolves_a_conflict(pyflow, write, baseline, tmp_path):
    def git(*arguments):
        return run(
            "git", "-c", "user.name=t", "-c", "user.email=t@example.invalid", *arguments, cwd=tmp_path
        ).returncode

    def mend_on_a_branch(name):
        git("checkout", "-b", name, "start")
        write(f"{name}.py", WITHOUT_DEAD_STORE)
        pyflow("baseline", "--prune")
        git("commit", "--all", "--message", name)

    for name in "abcd":
        write(f"{name}.py", DEAD_STORE)
    git("init")
    pyflow("baseline")
    assert [git("add", "--all"), git("commit", "--message", "start"), git("tag", "start")] == [0, 0, 0]
    for name in "abd":
        mend_on_a_branch(name)
    assert (git("merge", "--no-edit", "a"), pyflow("check").returncode) == (0, 0)
    assert git("merge", "--no-edit", "b") == 1  # Git cannot merge changes to neighbouring lines.
    assert "marks a merge conflict" in pyflow("check").stderr
    pyflow("baseline", "--prune")
    assert baseline.read_text() == FORMAT_2.replace("pkg/a", "c")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FORMAT_1.replace("format 1", "format 3"), "needs a newer pyflow"),
        (FORMAT_1[:-9], "line 2 is not a JSON list"),
        ("[]", "lacks the line"),
    ],
)
def test_a_damaged_baseline_is_an_error_and_is_not_overwritten(pyflow, write, baseline, content, cause):
    write("a.py", DEAD_STORE)
    baseline.write_text(content)
    for command in ("check", "baseline"):
        done = pyflow(command)
        assert (done.returncode, cause in done.stderr, baseline.read_text()) == (2, True, content)


def test_a_named_baseline(pyflow, write, tmp_path):
    write("a.py", DEAD_STORE)
    write("pyproject.toml", "[tool.pyflow]\nbaseline = 'known.txt'")
    assert "known.txt does not exist" in pyflow("check").stderr
    assert (pyflow("baseline").returncode, pyflow("check").returncode) == (0, 0)
    assert pyflow("check", "--isolated", "--baseline", "known.txt").returncode == 0


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("x = g()", "x = g()  # noqa: FLW102"),
        ("x = g() ", "x = g()  # noqa: FLW102 "),
        ("x = g(y)  # why\r\n  y = 1", "x = g(y)  # why  # noqa: FLW102, FLW301\r\n  y = 1  # noqa: FLW101"),
        ("x = g()  # noqa: E501 because", "x = g()  # noqa: FLW102, E501 because"),
        ("x = g()  #NOQA:E501", "x = g()  # noqa: FLW102, E501"),
        ("x = g('#noqa')", "x = g('#noqa')  # noqa: FLW102"),
        ("x = g(\n    1)", "x = g(  # noqa: FLW102\n    1)"),
        ("x = g + \\\n    1", "x = g + \\\n    1  # noqa: FLW102"),
        ("x = g('''é\n''')", "x = g('''é\n''')  # noqa: FLW102"),
    ],
)
def test_add_noqa_hides_a_finding_from_flake8_too(pyflow, write, tmp_path, before, after):
    path = write("a.py", f"def f(g):\n  {before}")
    assert pyflow("check", "--add-noqa").returncode == 0
    assert path.read_bytes().decode() == f"def f(g):\n  {after}"
    assert run_module("flake8", "--select", "FLW1,FLW3,FLW004", cwd=tmp_path).stdout == ""


def test_add_noqa_leaves_a_string_and_a_broken_file_alone(pyflow, write):
    paths = [write("a.py", "def f(g):\n  x = g('# noqa: E1')\n"), write("b.py", "def f(:")]
    before = [path.read_text() for path in paths]
    done = pyflow("check", "--add-noqa")
    assert (done.returncode, len(places(done.stdout)), [path.read_text() for path in paths]) == (1, 2, before)


@pytest.mark.parametrize(
    ("comment", "columns"),
    [
        ("# noqa: FLW102", []),
        ("# noqa", []),
        ("# noqa: FLW102, E501, FLW105, FLW999, FLW3", []),
        ("# noqa: FLW101, FLW102,FLW401", [20, 35]),
        ("# noqa: FLW102, FLW2", [28]),
        ("# noqa: FLW102, FLW2, FLW004", []),
    ],
)
def test_a_noqa_that_hides_nothing_is_reported_if_asked(pyflow, write, comment, columns):
    write("a.py", f"def f(g):\n  x = g()  {comment}\n  g('# noqa: FLW101')\n")
    assert pyflow("check").returncode == 0
    found = places(pyflow("check", "--extend-select", "unused-noqa").stdout)
    assert found == [f"a.py:2:{column}: FLW004" for column in columns]


def test_the_spellings_of_noqa_on_a_line_and_on_a_file(pyflow, write):
    on_line = {
        "#noqa": 0,
        "#NOQA": 0,
        "#  noqa : FLW1": 0,
        "#noqa: E501  # noqa: FLW101": 0,
        "#noqa:E5": 1,
        "#noqad": 1,
    }
    on_file = {"# flake8: noqa": 0, "#flake8:NOQA:E501,FLW1": 0, "# flake8: noqa: E501\n# flake8: noqa: FLW101": 0}
    on_file |= {"# flake8: noqa: E501": 1, "# flake8: noqa: FLW102 why": 1, '"""\n# flake8: noqa\n"""': 1}
    sources = {DEAD_STORE.replace("12", f"12  {comment}"): shows for comment, shows in on_line.items()}
    sources |= {f"{comment}\n{DEAD_STORE}": shows for comment, shows in on_file.items()}
    paths = {write(f"m{number}.py", source): shows for number, (source, shows) in enumerate(sources.items())}
    pyflow("fix")
    assert {path: "size = 12" not in path.read_text() for path in paths} == paths


def test_a_code_that_hides_nothing_is_reported_in_every_spelling(pyflow, write):
    write("a.py", "# flake8: noqa: E501, FLW102, FLW201\ndef f(g):\n  x = g()\n  g()  #noqa:FLW101\n")
    assert places(pyflow("check", "--extend-select", "FLW004").stdout) == ["a.py:1:31: FLW004", "a.py:4:14: FLW004"]


def test_an_entry_that_was_mended_hides_nothing_in_a_new_function(pyflow, write, baseline):
    baseline.write_text(FORMAT_1)
    write("pkg/a.py", WITHOUT_DEAD_STORE + DEAD_STORE.replace("area", "new"))
    assert pyflow("check").returncode == 1


def test_an_accepted_syntax_error_hides_no_other(pyflow, write):
    write("a.py", "def f(:")
    assert "warning: not checked: a.py:1:7" in pyflow("baseline").stderr
    assert pyflow("check").returncode == 0
    write("a.py", "def f(): pass\noops(")
    assert pyflow("check").returncode == 1


@pytest.mark.parametrize("setting", ["", "baseline = 'ci/known.txt'"])
def test_nested_repositories_and_projects_read_what_was_written_for_them(pyflow, write, setting):
    write("pyproject.toml", f"[tool.pyflow]\n{setting}")
    for name in ("lib/.git", "sub/pyproject.toml"):
        write(name, "[tool.pyflow]")
    for name in ("a.py", "lib/a.py", "sub/a.py"):
        write(name, DEAD_STORE)
    assert "holds 3 findings" in pyflow("baseline").stderr
    assert pyflow("check").returncode == 0

"""Code that went unchecked is counted in the summary, whatever hides the finding that says so."""

import json

import pytest

from support import DEAD_STORE, places

TOO_DEEP = "def deep(x):{}\n    return " + " + ".join(["x"] * 1_100) + "\n"
INCOMPLETE = "1 file could not be checked in full."


@pytest.mark.parametrize(
    ("source", "flags", "is_reported"),
    [
        ("# flake8: noqa\n" + TOO_DEEP.format(""), [], True),
        (TOO_DEEP.format("  # noqa"), [], True),
        ("# flake8: noqa: FLW002\n" + TOO_DEEP.format(""), [], False),
        (TOO_DEEP.format("  # noqa: FLW0"), [], False),
        (TOO_DEEP.format(""), ["--ignore", "FLW002"], False),
        ("def broken(:\n", ["--ignore", "FLW001"], False),
    ],
    ids=["file-wide", "bare", "named", "prefix", "ignored", "ignored-syntax"],
)
def test_a_gap_is_counted_and_only_its_own_code_hides_it(pyflow, write, source, flags, is_reported):
    source += DEAD_STORE
    write("a.py", source)
    for command in (["check"], ["check"], ["fix", "--diff"], ["fix", "-"], ["check", "--add-noqa"]):
        done = pyflow(*command, *flags, stdin=source)
        assert INCOMPLETE in done.stderr
        assert ("FLW00" in done.stdout.replace(source[: source.index("def area")], "") + done.stderr) is is_reported


def notebook(metadata, cell_metadata=None, header=""):
    cell = {"cell_type": "code", "metadata": cell_metadata, "source": header + DEAD_STORE}
    return json.dumps({"cells": [cell], "metadata": metadata})


@pytest.mark.parametrize(
    "content",
    [
        notebook({"language_info": {"name": "pyspark"}, "kernelspec": {"language": ""}}),
        notebook({"kernelspec": {"language": "PySpark3"}}),
        notebook({}, {"vscode": {"languageId": "pyspark"}}),
        notebook({}, header="%%pyspark\n"),
        notebook({"language_info": {"name": "pyspark"}}, header="%%local\n"),
    ],
    ids=["language", "kernel", "cell", "magic", "local"],
)
def test_pyspark_is_python(pyflow, write, content):
    write("n.ipynb", content)
    assert [place[-6:] for place in places(pyflow("check").stdout)] == ["FLW101"]


@pytest.mark.parametrize(
    "content",
    [notebook({"language_info": {"name": "R"}}), notebook({}, {"vscode": {"languageId": "sql"}})],
    ids=["notebook", "every-cell"],
)
def test_a_notebook_in_another_language_does_not_count_as_checked(pyflow, write, content):
    write("n.ipynb", content)
    write("empty.ipynb", '{"cells": []}')
    for _ in range(2):
        done = pyflow("check")
        assert (done.returncode, done.stderr) == (
            0,
            "Checked 1 file: 0 findings. Skipped 1 notebook in another language.\n",
        )
    assert "Skipped 1 notebook" in pyflow("fix").stderr

import json

import pytest

from support import DEAD_STORE, places


def notebook(*cells, language="python"):
    listed = [
        {"cell_type": "markdown" if cell.startswith("# Title") else "code", "source": cell.splitlines(keepends=True)}
        for cell in cells
    ]
    return json.dumps({"cells": listed, "metadata": {"kernelspec": {"language": language}}, "nbformat": 4})


def test_functions_are_checked_with_their_cell_and_line_and_never_rewritten(pyflow, write):
    source = notebook(
        "# Title\nsome (prose",
        "%matplotlib inline\n!pip install \\\n  thing\nimport sys\nfiles = !ls\nsys.exit?\npip install thing",
        "print(later)\nawait thing()\nlater = 7 \\\n% 2",
        "%%time\n" + DEAD_STORE,
        "%%bash\nls -l | (",
        "def shell(g):\n    name = g()\n    !echo {name}",
        "def stop(g):\n    sys.exit()\n    g()\n    g()  # noqa",
        "def broken(:",
        "  # set-up\n  !ls\n  d['k'] = !ls\n  t: float = %timeit -o f()\n  df['a'].plot?\n  rm -rf old",
    )
    path = write("n.ipynb", source)
    done = pyflow("fix")
    assert places(done.stdout) == [
        "n.ipynb:cell 4:3:5: FLW101",
        "n.ipynb:cell 7:3:5: FLW201",
        "n.ipynb:cell 8:1:12: FLW001",
    ]
    assert "overwritten on line 4" in done.stdout
    assert "3 |     size = 12\n  |     ^^^^" in pyflow("check", "--output-format", "full").stdout
    assert pyflow("check", "--add-noqa").returncode == 1
    assert path.read_text() == source
    assert (pyflow("baseline").returncode, pyflow("check").returncode) == (0, 0)


def test_another_language_is_passed_over(pyflow, write):
    write("n.ipynb", notebook("x <- function(y) {", language="R"))
    assert pyflow("check").returncode == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"cells": [', "notebook's JSON"),
        ('{"worksheets": []}', "no list of cells"),
        ('{"cells": [{"cell_type": "code", "source": [1]}]}', "cell 1 is not text"),
        ("[" * 100_000, "notebook's JSON"),
    ],
    ids=["cut", "old", "source", "deep"],
)
def test_a_damaged_notebook_gets_its_cause(pyflow, write, content, cause):
    write("n.ipynb", content)
    assert "FLW001" in (output := pyflow("check").stdout) and cause in output

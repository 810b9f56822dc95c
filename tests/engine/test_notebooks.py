import json

import pytest

from pyflow import check_source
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


def found_in(*cells):
    return [(f.code, f.line, f.column) for f in check_source(notebook(*cells), "n.ipynb")]


@pytest.mark.parametrize(
    "cell",
    [
        "%%capture\n%%bash\nls -l | (",
        "\n%%time\n%%capture out --no-stderr\n\n%%sh\necho it's",
        "%%time\n  x = 1\n  y = 2",
        "%%!\nls -l | (",
        "%%bash?",
        "In [1]: %%bash\n   ...: echo it's",
        ">>> import os\n>>> for x in y:\n...     !echo it's\n...\n>>> 1 + 1\n2",
        "import os\n>>> os.sep",
        'def f():\n    """\n    >>> f(\n    """\n    ...',
        "autoreload 2",
        "history -n 1-3",
        "xmode Verbose",
        "uv pip install thing",
        ",print a b\n;print a b\n/print 1, 2",
        "def f(a):\n  if a:\n    !pip install one\n  else:\n    !pip install two",
        "def f(a):\n  if a:\n    x = %env A \\\n  1\n  else:\n    x = %env A \\\n  2\n  return x",
        "def f(xs):\n  for x in xs:\n    !date\n    !date\n    now = !date\n    print(now)",
    ],
)
def test_what_ipython_runs_is_not_refused_or_misread(cell):
    assert found_in(cell) == []


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("%%capture\n%%time\n" + DEAD_STORE, ("FLW101", 4, 5)),
        (">>> def f():\n...     x = 1\n...     x = 2\n...     return x", ("FLW101", 2, 9)),
        ("    >>> def f():\n    ...     x = 1", ("FLW102", 2, 13)),
        ("In [7]: def f():\n   ...:     x = 1\n   ...:", ("FLW102", 2, 13)),
        (">>> def broken(:", ("FLW001", 1, 16)),
        ("time = (1,", ("FLW001", 1, 8)),
        ("def f(a):\n  if a:\n    !pip install one\n  else:\n    !pip install one", ("FLW205", 2, 3)),
    ],
)
def test_a_finding_is_placed_in_the_cell_as_it_was_written(cell, expected):
    assert found_in(cell) == [expected]


@pytest.mark.parametrize(
    ("of_cell", "of_notebook", "is_checked"),
    [
        ({"vscode": {"languageId": "sql"}}, {}, False),
        ({"polyglot_notebook": {"kernelName": "csharp"}}, {}, False),
        ({"dotnet_interactive": {"language": "pwsh"}}, {}, False),
        ({}, {"polyglot_notebook": {"kernelInfo": {"defaultKernelName": "csharp"}}}, False),
        ({"vscode": {"languageId": "python"}}, {}, True),
        ({"vscode": {"languageId": "polyglot-notebook"}, "polyglot_notebook": {"kernelName": "python"}}, {}, True),
        ({"vscode": ["odd"], "polyglot_notebook": {"kernelName": None}}, None, True),
    ],
)
def test_a_cell_is_checked_unless_its_metadata_names_another_language(of_cell, of_notebook, is_checked):
    cell = {"cell_type": "code", "metadata": of_cell, "source": "SELECT a FROM b"}
    assert bool(check_source(json.dumps({"cells": [cell], "metadata": of_notebook}), "n.ipynb")) is is_checked


def test_each_cells_top_level_is_judged_alone(pyflow, write):
    cells = [
        "import numpy as np\nimport pandas as pd\ndef show():\n    print(size)\nsize = None",
        "frame = pd.read_csv('a.csv')\nframe.dropna()\nframe.dropna()",
        "print([value - np.mean(values) for value in values])",
        "size = size.real\nshow()\nsize = 2\nraise SystemExit",
        "rate = 1\nmodel.fit()\nrate = 2",
        "class Model:\n    def fit(self):\n        print(rate)",
        "rows = load(1)\nrows = load(2)",
        "if slow:\n    wait = []\nif wait is None:\n    print('no wait')",
    ]
    write("n.ipynb", notebook(*cells))
    assert places(pyflow("check").stdout) == [
        "n.ipynb:cell 2:2:1: FLW106",
        "n.ipynb:cell 3:1:16: FLW401",
        "n.ipynb:cell 7:1:1: FLW101",
    ]


@pytest.mark.parametrize(
    "magic",
    [
        "%time x = f()",
        "%time   x, y = f()  # slow",
        "%time x = \\\n  f()",
        "%time --no-raise-error x = f();",
        "time x = f()",
        "x = %time f()",
        "%time for x in (f(), g()): pass",
        "if slow:\n    %time x = f()\nelse:\n    %store -r x",
        "%time %run setup.py",
        "%run setup.py",
        "run setup.py",
        "%prun x = f()",
        "%sql x << SELECT 1",
        "y = %R -o x",
        "def load():\n    %run setup.py\nload()",
        "get_ipython().run_line_magic('time', 'x = f()')",
    ],
)
def test_a_magic_may_assign(magic):
    assert [found for found in found_in(f"x = None\n{magic}\nprint(x.size)") if found[0] != "FLW101"] == []


@pytest.mark.parametrize("magic", ["%time y = f()", "%time f()", "!ls", "%matplotlib inline", "%run?", "pip install x"])
def test_a_magic_that_does_not_assign_a_variable_hides_nothing(magic):
    assert found_in(f"x = None\n{magic}\nprint(x.size)") == [("FLW501", 3, 7)]


@pytest.mark.parametrize(
    "line", ["%time print(x.size)", "%time  y = x.size", "y = %time x.size", ">>> %time y = x.size"]
)
def test_the_code_in_time_is_checked_where_it_is_written(line):
    assert found_in(f"x = None\n{line}\n%run later.py") == [("FLW501", 2, line.index("x.size") + 1)]
    assert found_in(f"x = None\n{line}  # noqa") == []


@pytest.mark.parametrize(
    "cell",
    [
        "%time sorted(rows)\n%time 'a'.upper()\nprint()",
        "%time total: int = slow()\n%time total += 1\ntotal = 0",
        "%time total = slow()\n%time total = fast()",
        "for size in sizes:\n    %time total = f(size)\nprint(total)",
        "done = False\nwhile not done:\n    %run step.py",
        "rows = []\n%timeit rows.append(1)\nif rows:\n    print(rows)",
        "%time\n%time # nothing\n%time (",
    ],
)
def test_what_is_timed_or_run_by_a_magic_is_no_slip(cell):
    assert found_in(cell) == []

"""Scripts that `# %%` comments divide into cells."""

import pytest

from pyflow import check_source
from pyflow.engine.check import Checker
from pyflow.engine.incremental.memory import Memory
from support import DEAD_STORE, WITHOUT_DEAD_STORE, fix

SCRIPT = "rows = load()\nrows == 1\nrows == 2\n\n{}\nrows == 3\n"


def lines(source):
    return [(finding.line, finding.code) for finding in check_source(source)]


@pytest.mark.parametrize("marker", ["# %%", "#%%", "# %% [markdown]", "# %%% Part", "# In[12]:", "# <codecell>"])
def test_a_cell_displays_only_its_last_expression(marker):
    source = SCRIPT.format(marker)
    assert lines(source) == [(2, "FLW106")]
    assert lines(b"\xef\xbb\xbf" + source.replace("\n", "\r\n").encode()) == [(2, "FLW106")]


@pytest.mark.parametrize("other", ["# 50 %% of it", "#%%%%%%%%%%", "use()  # %%", 'use("""\n# %%\n""")'])
def test_what_only_looks_like_a_marker(other):
    assert [code for _, code in lines(SCRIPT.format(other))] == ["FLW106"] * 3


def test_any_cell_may_read_what_another_assigns():
    assert lines("# %%\nsize = 12\n# %%\nsize = 13\nprint(size)\n") == []
    assert lines("# %%\nsize = 12\nsize = 13\nprint(size)\n") == [(2, "FLW101")]


def test_an_unbound_read_is_still_found_across_cells():
    source = "# %%\ntry:\n    rows = load()\nexcept OSError:\n    print('failed')\n# %%\nprint(rows)\n"
    assert lines(source) == [(7, "FLW302")]


def test_functions_and_classes_are_checked_as_in_any_file():
    assert lines("# %%\ndef f(a):\n    a == 1\n# %%\nclass A:\n    f == 1\n") == [(3, "FLW106"), (6, "FLW106")]


def test_only_functions_are_fixed():
    cell = "# %%\nwidth = 12\nwidth = 13\n"
    assert fix(cell + DEAD_STORE, "a.py", ["FLW101"], is_unsafe=True).source == cell + WITHOUT_DEAD_STORE


def test_the_editor_sees_a_marker_come_and_go():
    memory, checker = Memory(), Checker("a.py")
    assert [len(memory.check(checker, SCRIPT.format(line))) for line in ("#", "# %%", "#")] == [3, 1, 3]

import libcst as cst
from libcst.codemod import CodemodContext, CodemodTest

from pyflow_codemods import RemoveDeadStores
from support import DEAD_STORE, WITHOUT_DEAD_STORE, run_module


class TestRemoveDeadStores(CodemodTest):
    TRANSFORM = RemoveDeadStores

    def test_it_removes_dead_stores_and_unused_variables(self):
        self.assertCodemod(
            DEAD_STORE + "def f(s: str):\n    n = int(s)\n", WITHOUT_DEAD_STORE + "def f(s: str):\n    int(s)\n"
        )

    def test_it_keeps_what_is_unsafe_hidden_or_off_by_default(self):
        source = "def f(g):\n    a = g()\n    b = 1  # noqa: FLW102\n    c = None\n    c = g()\n    return c\n"
        self.assertCodemod(source, source)

    def test_it_warns_of_a_fix_that_it_drops(self):
        warning = "<module>:2: the fix for FLW101 was dropped: the result would not compile ('return' outside function)"
        self.assertCodemod(DEAD_STORE + "return\n", DEAD_STORE + "return\n", expected_warnings=[warning])


def test_it_analyses_the_tree_and_not_the_file(write):
    context = CodemodContext(filename=str(write("a.py", "other = 1\n")))
    assert RemoveDeadStores(context).transform_module(cst.parse_module(DEAD_STORE)).code == WITHOUT_DEAD_STORE


def test_under_the_libcst_tool_it_keeps_encodings_and_line_ends(write, tmp_path):
    savers = {
        "bom.py": lambda text: text.encode("utf-8-sig"),
        "crlf.py": lambda text: text.replace("\n", "\r\n").encode(),
        "latin.py": lambda text: f"# coding: latin-1\n'é'\n{text}".rstrip().encode("latin-1"),
    }
    paths = [write(name, save(DEAD_STORE)) for name, save in savers.items()]
    done = run_module(
        "libcst.tool", "codemod", "--no-format", "-x", "pyflow_codemods.RemoveDeadStores", ".", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert [path.read_bytes() for path in paths] == [save(WITHOUT_DEAD_STORE) for save in savers.values()]

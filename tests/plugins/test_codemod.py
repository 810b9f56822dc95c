import libcst as cst
import pytest
from libcst.codemod import CodemodContext, CodemodTest, VisitorBasedCodemodCommand

import pyflow_codemods
from pyflow import check_source
from pyflow_codemods import HoistLoopInvariants, Optimize, RemoveDeadStores
from support import DEAD_STORE, WITHOUT_DEAD_STORE, run_module


class TestRemoveDeadStores(CodemodTest):
    TRANSFORM = RemoveDeadStores

    def test_it_removes_dead_stores_and_unused_variables(self):
        self.assertCodemod(DEAD_STORE + "def f(g):\n    n = 1\n    g()\n", WITHOUT_DEAD_STORE + "def f(g):\n    g()\n")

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


EACH_KIND = {
    "RemoveDeadStores": ("x = 1\n  g()", "g()"),
    "RemoveDeadDefaults": ("x = None\n  x = g()\n  g(x)", "x = g()\n  g(x)"),
    "RemoveUselessComputations": ("x = 0\n  while g():\n    x += 1\n    g()", "while g():\n    g()"),
    "RemoveUnreachableCode": ("return\n  return", "return"),
    "HoistLoopInvariants": ("while g():\n    x = n * n\n    g(x)", "x = n * n\n  while g():\n    g(x)"),
    "EliminateCommonSubexpressions": ("x = n * n\n  g(x, n * n)", "x = n * n\n  g(x, x)"),
    "HoistFromBranches": ("if g: g(-n)\n  else: g(1, -n)", "minus_n = -n\n  if g: g(minus_n)\n  else: g(1, minus_n)"),
    "PropagateCopies": ("x = n\n  g(x)", "g(n)"),
    "FoldConstants": ("x = 2\n  g(x, x + 1)", "x = 2\n  g(x, 3)"),
}
UNTYPED = "def f(xs, ys):\n    return [x for x in xs if x in set(ys)]\n"
HOISTED = "def f(xs, ys):\n    ys_set = set(ys)\n    return [x for x in xs if x in ys_set]\n"
ASSUMED = check_source(UNTYPED)[0].fix_assumption


@pytest.mark.parametrize("name", pyflow_codemods.__all__)
def test_each_codemod_makes_its_own_kind_of_fix_and_no_other(name, write):
    def module(changed):
        bodies = (pair[changed in (kind, "Optimize")] for kind, pair in EACH_KIND.items())
        return "".join(f"def f(g):\n  n = 3 if g() else 4\n  g(n)\n  {body}\n" for body in bodies)

    write("pyproject.toml", f"[tool.pyflow]\nselect = {['ALL'] if name == 'Optimize' else ['FLW6']}")
    codemod = getattr(pyflow_codemods, name)(CodemodContext(filename=str(write("a.py", ""))))
    assert codemod.transform_module(cst.parse_module(module(None))).code == module(name)


class TestTheUnsafeSwitch(CodemodTest):
    TRANSFORM = HoistLoopInvariants

    def test_it_is_off_and_is_named_for_each_fix_that_is_withheld(self):
        warning = f"line 2: the fix for FLW401 was withheld, since it assumes that {ASSUMED}. `--unsafe-fixes` makes it"
        self.assertCodemod(UNTYPED, UNTYPED, expected_warnings=[warning])

    def test_a_hidden_finding_gets_no_warning(self):
        source = "# flake8: noqa: FLW401\n" + UNTYPED
        self.assertCodemod(source, source, expected_warnings=[])

    def test_it_warns_of_each_assumption(self):
        warning = f"line 2: the fix for FLW401 assumes that {ASSUMED}"
        self.assertCodemod(UNTYPED, HOISTED, unsafe_fixes=True, expected_warnings=[warning])


def test_the_libcst_tool_passes_the_unsafe_switch(write, tmp_path):
    path = write("a.py", UNTYPED)
    command = ("libcst.tool", "codemod", "--no-format", "-x", "pyflow_codemods.Optimize", "a.py")
    done = run_module(*command, cwd=tmp_path)
    assert (done.returncode, path.read_text()) == (0, UNTYPED)
    assert "was withheld" in done.stderr and "`--unsafe-fixes`" in done.stderr
    assert run_module(*command, "--unsafe-fixes", cwd=tmp_path).returncode == 0
    assert path.read_text() == HOISTED


def test_another_codemod_can_tidy_up_after_itself():
    class DropLogging(VisitorBasedCodemodCommand):
        def leave_Expr(self, original, updated):
            return cst.RemoveFromParent()

        def leave_Module(self, original, updated):
            return Optimize(self.context).transform_module(updated)

    tree = cst.parse_module("def f(s):\n    size = 12\n    log(size)\n    return s\n")
    assert DropLogging(CodemodContext()).transform_module(tree).code == "def f(s):\n    return s\n"


FOLDABLE = "def cells(g):\n    r = 5\n    c = 5\n    g(r, c, r * c)\n"
FOLDED = FOLDABLE.replace("r * c", "25")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("", WITHOUT_DEAD_STORE + FOLDABLE),
        ("extend-select = ['FLW405']", WITHOUT_DEAD_STORE + FOLDED),
        ("select = ['FLW405']", DEAD_STORE + FOLDED),
        ("ignore = ['dead-store']", DEAD_STORE + FOLDABLE),
        ("per-file-ignores = {'app/*' = ['FLW1']}", DEAD_STORE + FOLDABLE),
        ("exclude = ['app']", DEAD_STORE + FOLDABLE),
    ],
)
def test_optimize_follows_the_projects_selection(write, settings, expected):
    write("pyproject.toml", f"[tool.pyflow]\n{settings}")
    context = CodemodContext(filename=str(write("app/a.py", "")))
    assert Optimize(context).transform_module(cst.parse_module(DEAD_STORE + FOLDABLE)).code == expected


def test_optimize_takes_the_default_rules_for_a_tree_with_no_file():
    tree = cst.parse_module(DEAD_STORE + FOLDABLE)
    assert Optimize(CodemodContext()).transform_module(tree).code == WITHOUT_DEAD_STORE + FOLDABLE

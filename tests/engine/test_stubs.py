"""A `.pyi` stub never runs, so no host reports on its flow."""

from pyflow import check_source
from support import DEAD_STORE, run_module

STUB = "class Child(Parent): ...\nclass Parent: ...\nAlias = list[Later]\nclass Later: ...\n" + DEAD_STORE


def test_only_the_syntax_of_a_stub_is_checked():
    assert {finding.code for finding in check_source(STUB, "a.py")} == {"FLW101", "FLW301"}
    assert check_source(STUB, "a.pyi", select=["ALL"]) == []
    assert [finding.code for finding in check_source("def f(:", "a.pyi")] == ["FLW001"]


def test_the_command_and_the_linters_pass_a_stub(pyflow, write, tmp_path):
    path = write("a.pyi", STUB)
    assert (pyflow("fix", "a.pyi").returncode, path.read_text()) == (0, STUB)
    assert run_module("flake8", "--select=FLW", "a.pyi", cwd=tmp_path).returncode == 0
    flags = "--load-plugins=pylint_pyflow", "--disable=all", "--enable=pyflow", "--persistent=n"
    assert run_module("pylint", *flags, "a.pyi", cwd=tmp_path).returncode == 0

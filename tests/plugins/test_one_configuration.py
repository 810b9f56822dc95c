"""`ignore`, `per-file-ignores` and the levels of `[tool.pyflow]`, in the real hosts."""

import asyncio
import re

import libcst
import pytest
from libcst.codemod import CodemodContext
from lsprotocol.types import DiagnosticSeverity

from editor import Editor
from pyflow_codemods import Optimize, RemoveDeadStores
from support import DEAD_STORE, WITHOUT_DEAD_STORE, run_module

SOURCE = (
    DEAD_STORE
    + "def last(lines):\n    for line in lines:\n        pass\n    return line\n"
    + "def total():\n    count += 1\n    return count\n"
)
FOLDERS = {
    "plain": ("", ["101", "302", "301"]),
    "ignore": ('ignore = ["FLW3"]\nextend-select = ["unbound-local"]', ["101", "301"]),
    "per_file": ('per-file-ignores = { "per_*.py" = ["dead-store"], "other.py" = ["FLW3"] }', ["302", "301"]),
    "level": ('level = "warning"', ["302", "301"]),
    "levels": ('level = "error"\nlevels = { FLW101 = "error" }', ["101", "301"]),
    "select": ('select = ["FLW6"]', ["101", "302", "301"]),
    "heir": ('extend = "../ignore/pyproject.toml"\nignore = ["FLW101"]', ["301"]),
    "afresh": ('extend = "../ignore/pyproject.toml"\nselect = ["FLW1"]', ["101", "302", "301"]),
}


@pytest.fixture
def paths(write):
    for folder, (settings, _) in FOLDERS.items():
        write(f"{folder}/pyproject.toml", f"[tool.pyflow]\n{settings}\n")
        write(f"{folder}/{folder}.py", SOURCE)
    return [f"{folder}/{folder}.py" for folder in FOLDERS]


def test_flake8(paths, tmp_path):
    def codes(*arguments):
        shown = run_module("flake8", "--select=FLW", *arguments, *paths, cwd=tmp_path).stdout
        return {folder: re.findall(rf"(?m)^{folder}\W.* FLW(\d+)", shown) for folder in FOLDERS}

    assert codes() == {folder: expected for folder, (_, expected) in FOLDERS.items()}
    assert codes("--extend-ignore=FLW301")["level"] == ["302"]
    assert codes("--isolated")["level"] == ["101", "302", "301"]


def test_pylint(paths, tmp_path):
    flags = ("--load-plugins=pylint_pyflow", "--persistent=n", "--disable=all", "--enable=W6711,E6731,E6732")
    shown = run_module("pylint", *flags, *paths, cwd=tmp_path).stdout
    for folder, (_, expected) in FOLDERS.items():
        assert ["0".join(digits) for digits in re.findall(rf"(?m)^{folder}\W.* [EW]67(\d)(\d)", shown)] == expected


def test_the_editor(paths, tmp_path):
    async def severities():
        editor = Editor(tmp_path)
        await editor.start()
        try:
            for name in ("plain/plain.py", "levels/levels.py"):
                editor.type(name, SOURCE)
            return [[d.severity for d in await editor.diagnostics(name)] for name in editor.texts]
        finally:
            await editor.client.shutdown_session()
            await editor.client.stop()

    assert asyncio.run(severities()) == [
        [DiagnosticSeverity.Information, DiagnosticSeverity.Warning, DiagnosticSeverity.Error],
        [DiagnosticSeverity.Error, DiagnosticSeverity.Error],
    ]


@pytest.mark.parametrize("folder", ["level", "heir"])
def test_only_a_named_codemod_fixes_what_the_project_hides(paths, tmp_path, folder):
    context = CodemodContext(filename=str(tmp_path / folder / "a.py"))
    tree = libcst.parse_module(DEAD_STORE)
    assert Optimize(context).transform_module(tree).code == DEAD_STORE
    assert RemoveDeadStores(context).transform_module(tree).code == WITHOUT_DEAD_STORE

"""pyflow as users get it: from a wheel, from a git URL, and through pre-commit. These need a package index."""

import json
import os
import shutil
import sys
import venv
import zipfile

import pytest

from support import DEAD_STORE, ROOT, WITHOUT_DEAD_STORE, places, run, run_module

pytestmark = pytest.mark.install
IDENTITY = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")


def succeed(*command, cwd):
    done = run(*command, cwd=cwd)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def commit_all(folder):
    for arguments in (["init"], ["add", "--all"], [*IDENTITY, "commit", "--message", "All"]):
        succeed("git", *arguments, cwd=folder)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as it is now, committed elsewhere."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("pyflow", "plugins"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".pre-commit-hooks.yaml", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    commit_all(folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    """Built by way of an sdist."""
    folder = tmp_path_factory.mktemp("dist")
    succeed(sys.executable, "-m", "build", "--outdir", folder, cwd=repository)
    (path,) = folder.glob("*.whl")
    return path


def test_the_wheel_holds_just_the_packages(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == {
        "pyflow",
        "flake8_pyflow",
        "pyflow_codemods",
        "pyflow_lsp",
        "pylint_pyflow",
    }
    assert {"pyflow/py.typed", "pyflow/output/drawing/page.js"} <= set(names)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_every_host_works_outside_the_checkout(request, origin, repository, write, tmp_path):
    requirement = request.getfixturevalue("wheel") if origin == "wheel" else f"git+{repository.as_uri()}"
    venv.create(tmp_path / ".env", with_pip=True)
    scripts = tmp_path / ".env" / ("Scripts" if os.name == "nt" else "bin")
    succeed(scripts / "python", "-m", "pip", "install", "--no-compile", requirement, cwd=tmp_path)
    path = write("a.py", DEAD_STORE)

    assert succeed(scripts / "pyflow", "--version", cwd=tmp_path).startswith("pyflow 0.")
    assert places(run(scripts / "pyflow", "check", cwd=tmp_path).stdout) == ["a.py:2:5: FLW101"]
    assert places(run(scripts / "flake8", "a.py", cwd=tmp_path).stdout) == ["a.py:2:5: FLW101"]
    codemod = ("-m", "libcst.tool", "codemod", "--no-format", "-x", "pyflow_codemods.RemoveDeadStores", "a.py")
    succeed(scripts / "python", *codemod, cwd=tmp_path)
    assert path.read_text() == WITHOUT_DEAD_STORE


def test_the_hooks_check_and_fix_what_is_not_hidden(repository, write, tmp_path, tmp_path_factory):
    revision = succeed("git", "rev-parse", "HEAD", cwd=repository).strip()
    hooks = "[{id: pyflow, args: [--select, FLW1]}, {id: pyflow-fix}]"
    write(".pre-commit-config.yaml", f"repos: [{{repo: '{repository}', rev: '{revision}', hooks: {hooks}}}]")
    write("pyproject.toml", "[tool.pyflow]\nexclude = ['generated']")
    hidden = [write("generated/c.py", DEAD_STORE), write("old.py", DEAD_STORE)]
    succeed(sys.executable, "-m", "pyflow", "baseline", cwd=tmp_path)
    paths = [write("-a.py", DEAD_STORE), write(".github/d.py", DEAD_STORE), write("pkg/b.py", DEAD_STORE)]
    commit_all(tmp_path)
    write(".git/info/exclude", "pkg/")  # Git ignores no file that it tracks, and nor may the hooks.
    home = {"PRE_COMMIT_HOME": str(tmp_path_factory.mktemp("pre-commit"))}

    def pre_commit(*hook):
        return run_module("pre_commit", "run", "--all-files", *hook, cwd=tmp_path, env=home)

    done = pre_commit("pyflow")
    assert (done.returncode, places(done.stdout)) == (1, [f"{p.relative_to(tmp_path)}:2:5: FLW101" for p in paths])
    done = pre_commit("pyflow-fix")
    assert (done.returncode, "files were modified" in done.stdout) == (1, True)
    assert [path.read_text() for path in paths] == [WITHOUT_DEAD_STORE] * 3
    assert [path.read_text() for path in hidden] == [DEAD_STORE] * 2
    assert pre_commit().returncode == 0
    write("n.ipynb", json.dumps({"cells": [{"cell_type": "code", "source": DEAD_STORE}]}))
    for hook in ("pyflow", "pyflow-fix"):
        done = run_module("pre_commit", "run", hook, "--files", "n.ipynb", cwd=tmp_path, env=home)
        assert (done.returncode, places(done.stdout)) == (1, ["n.ipynb:cell 1:2:5: FLW101"])
    (tmp_path / "n.ipynb").unlink()
    assert succeed("git", "status", "--porcelain", cwd=tmp_path) == " M -a.py\n M .github/d.py\n M pkg/b.py\n"

"""The README and the manual say what the product does."""

import re
import sys

import pytest

import pyflow
from pyflow.output.pages import page
from pyflow.rules import RULES
from pyflow.settings.readers import READERS, RESOURCE_READERS
from support import ROOT, run, run_module

README = (ROOT / "README.md").read_text("utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_first_command_prints_what_the_readme_shows():
    arguments = blocks(README, "sh")[0].rpartition("/pyflow ")[2].split()
    done = run_module("pyflow", *arguments, "--no-cache", cwd=ROOT)
    assert (done.returncode, done.stdout.replace("\\", "/")) == (0, blocks(README, "text")[0])


def test_the_readme_shows_the_example_as_it_is():
    assert (ROOT / "examples" / "orders.py").read_text("utf-8").endswith(blocks(README, "python")[0])


def test_flake8_prints_the_same_for_the_readmes_example():
    done = run_module("flake8", *blocks(README, "sh")[1].split()[1:], cwd=ROOT)
    assert done.stdout.replace("\\", "/") == blocks(README, "text")[0]


def test_the_codemod_makes_the_readmes_diff():
    done = run_module(*blocks(README, "sh")[2].split()[2:], cwd=ROOT)
    assert blocks(README, "diff")[0] in done.stdout


def test_ci_runs_the_readmes_test_command():
    assert blocks(README, "sh")[3] in (ROOT / ".ci" / "run").read_text("utf-8")


def test_the_table_of_rules_is_right():
    table = (ROOT / "docs" / "rules.md").read_text("utf-8")
    rows = re.findall(r"^\| \[(FLW\d+)\]\S+ \| (\S+) \| (on|off) \|([^|]*)\|", table, re.MULTILINE)
    listed = [(code, name, default == "on", "fix" in edits) for code, name, default, edits in rows]
    assert listed == [(rule.code, rule.name, rule.is_default, bool(rule.fixing)) for rule in RULES.values()]


def test_every_flag_is_in_the_manual():
    helps = "".join(run_module("pyflow", name, "--help", cwd=ROOT).stdout for name in ("check", "fix", "baseline"))
    flags = set(re.findall(r"--[a-z][a-z-]+", helps)) - {"--help"}
    assert flags == set(re.findall(r"--[a-z][a-z-]+", (ROOT / "docs" / "command.md").read_text("utf-8")))


def test_every_setting_is_in_the_manual_and_its_example_is_valid(pyflow, write):
    manual = (ROOT / "docs" / "settings.md").read_text("utf-8")
    assert {*READERS, *RESOURCE_READERS} == set(
        re.findall(r"`([a-z-]+)`", " ".join(re.findall(r"(?m)^\| ([^|]+)", manual)))
    )
    write("pyproject.toml", blocks(manual, "toml")[0])
    assert pyflow("check").returncode == 0


def test_the_rules_pages_are_as_docs_generate_writes_them():
    pages = {path.stem: path.read_text("utf-8") for path in (ROOT / "docs" / "rules").iterdir()}
    assert pages == {code: f"{page(rule)}\n" for code, rule in RULES.items()}


def test_every_link_leads_somewhere():
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", path.read_text("utf-8")):
            linked = path.parent / (target or path.name)
            headings = re.findall(r"(?m)^#+ (.+)", linked.read_bytes().decode(errors="replace"))
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("name", ["library", "tutorial"])
def test_the_examples_run(name, tmp_path):
    examples = blocks((ROOT / "docs" / f"{name}.md").read_text("utf-8"), "python")
    done = run(sys.executable, "-c", "\n".join(examples), cwd=tmp_path)
    assert (done.returncode, done.stderr, len(examples) > 2) == (0, "", True)


def test_each_public_name_and_method_is_in_the_manual():
    manual = (ROOT / "docs" / "library.md").read_text("utf-8")
    classes = (pyflow.FlowGraph, pyflow.Solution, pyflow.Analysis)
    names = {*pyflow.__all__, *(name for cls in classes for name in dir(cls) if not name.startswith("_"))}
    assert names - set(re.findall(r"`(\w+)", manual)) == set()
